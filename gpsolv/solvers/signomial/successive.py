"""The loop that `condense` and `reversed` share: a signomial program as a sequence of geometric programs.

Each denominator Q is replaced by a mean that is never larger and is exact at the current point. The geometric
program's feasible set then lies inside the true one, so every iterate is feasible and no worse than the last.
"""

from collections.abc import Callable

import numpy as np

from gpsolv.document.blocks import listing
from gpsolv.errors import NotApplicable
from gpsolv.lowering.program import Program
from gpsolv.lowering.ratios import Posynomial, Ratio, constraint_ratios, log_bounds, log_start, signed_parts
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.sparse import SparseMatrix
from gpsolv.solvers.geometric import interior
from gpsolv.solvers.interface import Iteration, Options, Result

Reciprocal = Callable[[Posynomial, Floats], Posynomial]

MOVE_LIMIT = np.log(100.0)  # in one step; it stands in for the bounds that the sources require on every variable
RUNAWAY = np.log(1e60)
NO_FEASIBLE_POINT = "phase I ended without a feasible point; try another start"
_FEASIBLE = 1e-9
_MARGIN = 1e-7  # phase I aims just inside, so that rounding does not leave it outside


def _step(
    objective: Posynomial, ratios: list[Ratio], reciprocal: Reciprocal, z: Floats, box: tuple[Floats, Floats]
) -> Floats | None:
    """The optimum of the geometric program that is exact at z."""
    rows = [objective, *(ratio.top.times(reciprocal(ratio.bottom, z)) for ratio in ratios)]
    exponents = np.vstack([row.exponents for row in rows])
    logs = np.concatenate([row.logs for row in rows]) + exponents @ z  # in x/x̂, which scales it
    program = Program(
        names=tuple(map(str, range(len(z)))),
        log_coefficients=logs,
        signs=np.ones(len(logs)),
        exponents=SparseMatrix.from_dense(exponents),
        starts=np.cumsum([0, *(len(row.logs) for row in rows)]),
        labels=("",) * len(rows),
        right_sides=np.ones(len(rows)),
        equalities=np.array([False, *(ratio.equality for ratio in ratios)]),
        lower=np.exp(np.maximum(box[0] - z, -MOVE_LIMIT)),
        upper=np.exp(np.minimum(box[1] - z, MOVE_LIMIT)),
        bound_labels=("",) * (2 * len(z)),
        start=np.ones(len(z)),
    )
    point = interior.solve(program, Options()).point
    return None if point is None or not (np.isfinite(point) & (point > 0)).all() else z + np.log(point)


def phase_one(
    ratios: list[Ratio], reciprocal: Reciprocal, z: Floats, box: tuple[Floats, Floats], options: Options
) -> Floats | None:
    """Dembo (1972): minimise Π ω subject to P/Q <= ω and ω >= 1, until every ω is 1."""
    count, size = len(ratios), len(z)
    relaxed = [ratio.widened(-row * (not ratio.equality)) for ratio, row in zip(ratios, np.eye(count), strict=True)]
    objective = Posynomial(np.zeros(1), np.append(np.zeros(size), np.ones(count))[None])
    wide_box = np.append(box[0], np.full(count, -_MARGIN)), np.append(box[1], np.full(count, np.inf))
    last = np.inf
    for _ in range(200):
        values = [ratio.log_value(z) for ratio in ratios]
        excess = np.array([abs(v) if ratio.equality else max(v, 0.0) for ratio, v in zip(ratios, values, strict=True)])
        if excess.sum() <= _FEASIBLE and (last < np.inf or not excess.any()):
            return z
        if abs(last - excess.sum()) < 1e-8 * excess.sum() or options.out_of_time:
            break
        last = excess.sum()
        if (moved := _step(objective, relaxed, reciprocal, np.append(z, excess), wide_box)) is None:
            break
        z = moved[:size]
    return None


def refuse_signomial_equalities(program: Program, method: str) -> None:
    sums = program.equalities & (np.diff(program.starts) > 1)
    if labels := [program.labels[row] for row in np.flatnonzero(sums)]:
        raise NotApplicable(
            f"{method} takes no equality with a sum in it, such as {listing(labels)}", 'try "solve multipliers"'
        )


def _objective_step(program: Program, ratios: list[Ratio], reciprocal: Reciprocal, z: Floats) -> Floats | None:
    plus, minus = signed_parts(program, 0)
    low, high = log_bounds(program)
    if not len(minus.logs):
        return _step(plus, ratios, reciprocal, z, (low, high))
    # Minimise t subject to P + c <= t + Q, with the constant c that puts t at the size of Q.
    log_t = minus.log_value(z)
    top, bottom = plus.widened(np.zeros(1)), minus.widened(np.zeros(1))
    only_t = np.append(np.zeros(len(z)), 1.0)
    shift = 2 - np.exp(plus.log_value(z) - log_t)
    if shift > 0:
        top = top.plus(log_t + np.log(shift), 0 * only_t)
    else:
        log_t += np.log1p(-shift)
    epigraph = Ratio(top, bottom.plus(0.0, only_t))
    rows = [epigraph, *(ratio.widened(np.zeros(1)) for ratio in ratios)]
    box = np.append(low, -np.inf), np.append(high, np.inf)
    moved = _step(Posynomial(np.zeros(1), only_t[None]), rows, reciprocal, np.append(z, log_t), box)
    return None if moved is None else moved[:-1]


def solve_successively(program: Program, options: Options, reciprocal: Reciprocal) -> Result:
    ratios = constraint_ratios(program)
    start = log_start(program)
    z = phase_one(ratios, reciprocal, start, log_bounds(program), options)
    if z is None:
        return Result(np.exp(start), stopped=NO_FEASIBLE_POINT)
    limit = options.iterations or 5000
    for number in range(1, limit + 1):
        if (moved := _objective_step(program, ratios, reciprocal, z)) is None:
            return Result(np.exp(z), number, stopped="one of its geometric programs could not be solved")
        change, z = float(np.abs(moved - z).max(initial=0.0)), moved
        point = np.exp(z)
        working = {**dict(zip(program.names[:8], point.tolist(), strict=False)), "change": change}
        options.report(Iteration(number, float(program.row_values(point)[0]), working))
        if change <= (options.tolerance or 1e-9):
            return Result(point, number)
        if np.abs(z).max() > RUNAWAY:
            return Result(point, number, stopped="the variables ran away while the objective kept falling")
        if options.out_of_time:
            return Result(point, number, stopped="its time ran out")
    return Result(np.exp(z), limit, stopped=f"it had not converged after {limit} iterations")
