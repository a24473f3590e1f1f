"""The loop that `condense` and `reversed` share: a signomial program as a sequence of geometric programs.

Each denominator Q is replaced by a mean that is never larger and is exact at the current point. The geometric
program's feasible set then lies inside the true one, so every iterate is feasible and no worse than the last.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gpsolv.document.blocks import listing
from gpsolv.errors import NotApplicable
from gpsolv.lowering.signomial.program import Program
from gpsolv.lowering.signomial.ratios import Ratios, log_bounds, log_start, objective_rise
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.norms import largest
from gpsolv.numerics.sparse import SparseMatrix
from gpsolv.solvers.geometric import interior
from gpsolv.solvers.interface import Iteration, Options, Result, shown_values
from gpsolv.solvers.signomial.condensation import Box, Reciprocal, Sums, condensed_program
from gpsolv.solvers.stopping import RAN_AWAY, RUNAWAY, Stopped, not_converged

MOVE_LIMIT = math.log(100.0)  # in one step; it stands in for the bounds that the sources require on every variable

_ITERATIONS = 5000
_STILL = 1e-9  # a relative move that counts as none, unless `tol` gives another
_SETTLED = 1e-12  # a relative fall in the objective that counts as none: the geometric programs are no more exact
_SETTLED_STEPS = 3  # in a row
_LEAST_CONSTANT = 0.1  # added to an objective with negative terms, as a share of those terms

_PHASE_ONE_ITERATIONS = 200
_FEASIBLE = 1e-9  # the sum of the rows' excesses, in logarithms
_MARGIN = 1e-7  # phase I aims just inside, so that rounding does not leave it outside
_STALLED = 1e-8  # a relative fall in that sum


def solve_successively(program: Program, options: Options, mean: Reciprocal) -> Result:
    def cost(z: Floats) -> float:
        return float(program.row_values(np.exp(z))[0])

    ratios = Ratios.of(program)
    tolerance = options.tolerance or _STILL
    z = log_start(program)
    number = 0
    settled_steps = 0
    try:
        z = phase_one(program, ratios, mean, options, cost)
        for number in range(1, (options.iterations or _ITERATIONS) + 1):
            last = z
            z = _objective_step(ratios, mean, last, log_bounds(program), options)
            change = largest(z - last)
            point = np.exp(z)
            working = {**shown_values(program.names, point), "change": change}
            options.report(Iteration(number, cost(z), working))
            # Near a minimum the objective falls by about the square of the move.
            rise = objective_rise(*(ratios.objective_sides(ratios.log_terms(each)) for each in (last, z)))
            settled_steps = settled_steps + 1 if -rise <= max(tolerance**2, _SETTLED) else 0
            if change <= tolerance or settled_steps == _SETTLED_STEPS:
                return Result(point, number)
            if largest(z) > RUNAWAY:
                raise Stopped(RAN_AWAY)
    except Stopped as stop:
        return Result(np.exp(z), number, stopped=stop.reason)
    return Result(np.exp(z), number, stopped=not_converged(number))


def refuse_signomial_equalities(program: Program, method: str) -> None:
    sums = program.equalities & (np.diff(program.starts) > 1)
    if labels := [program.labels[row] for row in np.flatnonzero(sums)]:
        raise NotApplicable(
            f"{method} takes no equality with a sum in it, such as {listing(labels)}", 'try "solve multipliers"'
        )


def phase_one(
    program: Program, ratios: Ratios, mean: Reciprocal, options: Options, cost: Callable[[Floats], float]
) -> Floats:
    """A feasible z near the start, by Dembo (1972): minimise Π ω subject to P/Q <= ω and ω >= 1, until every ω is 1.

    Its steps are reported as iteration 0, with the objective that `cost` gives for z.
    """
    z = log_start(program)
    size, count = len(z), ratios.rows - 1
    rows = ratios.term_sides // 2
    relaxing = (ratios.term_sides % 2 == 0) & (rows > 0) & ~ratios.equalities[rows]
    exponents = ratios.exponents.with_entries(size + rows - 1, np.where(relaxing, -1.0, 0.0), size + count)
    relaxed = replace(ratios, exponents=exponents)
    low, high = log_bounds(program)
    box = np.append(low, np.full(count, -_MARGIN)), np.append(high, np.full(count, np.inf))
    last = np.inf
    for number in range(_PHASE_ONE_ITERATIONS):
        excesses = ratios.violations(ratios.evaluated(ratios.log_terms(z))[0])
        total = float(excesses.sum())
        if total == 0 or (number > 0 and total <= _FEASIBLE):
            return z
        if abs(last - total) < _STALLED * total:
            break
        if number > 0:
            options.report(Iteration(0, cost(z), {"phase I excess": total}))
        last = total
        z = _step(_product_of_last(count, size), relaxed, 1, mean, np.append(z, excesses), box, options)[:size]
    raise Stopped("phase I ended without a feasible point; try another start")


def _objective_step(ratios: Ratios, mean: Reciprocal, z: Floats, box: Box, options: Options) -> Floats:
    logs = ratios.log_terms(z)
    log_plus, log_minus = ratios.objective_sides(logs)
    constant, level = ratios.level_terms
    if log_minus == -np.inf:
        terms = np.arange(max(constant, 1))  # a constant objective has only its level
        objective = Sums(logs[terms] - logs[terms].max(), ratios.exponents.rows(terms), np.array([len(terms)]))
        return _step(objective, ratios, 1, mean, z, box, options)
    # Minimise t subject to P + c <= Q + t, with a constant c that makes t at least as large as Q.
    coefficients = ratios.log_coefficients.copy()
    coefficients[constant] = log_minus + math.log(max(2 - math.exp(min(log_plus - log_minus, 1.0)), _LEAST_CONSTANT))
    coefficients[level] = 0.0
    is_level = np.arange(len(logs)) == level
    exponents = ratios.exponents.with_entries(np.full(len(logs), len(z)), is_level.astype(float), len(z) + 1)
    log_t = ratios.levels(np.logaddexp(log_plus, coefficients[constant]), log_minus)[1]
    epigraph = replace(ratios, log_coefficients=coefficients, exponents=exponents)
    wider = np.append(box[0], -np.inf), np.append(box[1], np.inf)
    return _step(_product_of_last(1, len(z)), epigraph, 0, mean, np.append(z, log_t), wider, options)[:-1]


def _product_of_last(count: int, before: int) -> Sums:
    exponents = SparseMatrix(np.array([0, count]), before + np.arange(count), np.ones(count), before + count)
    return Sums(np.zeros(1), exponents, np.ones(1, dtype=np.intp))


def _step(
    objective: Sums, ratios: Ratios, first_row: int, mean: Reciprocal, z: Floats, box: Box, options: Options
) -> Floats:
    """The optimum of the geometric program that is exact at z."""
    near = np.maximum(box[0], z - MOVE_LIMIT), np.minimum(box[1], z + MOVE_LIMIT)
    program = condensed_program(objective, ratios, np.arange(ratios.rows) >= first_row, mean, z, near)
    point = interior.solve(program, options.clock_only()).point
    options.check_time()
    if point is None or not (np.isfinite(point) & (point > 0)).all():
        raise Stopped("one of its geometric programs could not be solved")
    return z + np.log(point[: len(z)])
