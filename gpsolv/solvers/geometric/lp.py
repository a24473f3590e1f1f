"""A problem with one term in every row is a linear program in z = ln x (Federowicz 1967; step 7 of Kirk's algorithm).

    minimise a0·z    subject to    ai·z <= -ln ci

The simplex multipliers are the weights.
"""

import math
import time
from collections.abc import Callable

import numpy as np

from gpsolv.document.blocks import listing
from gpsolv.errors import NotApplicable
from gpsolv.lowering.signomial.program import Program
from gpsolv.model.core.solution import Worksheet
from gpsolv.numerics.linear_programs import LinearProgram
from gpsolv.solvers.applicability import alternative, require_posynomial
from gpsolv.solvers.interface import Iteration, Options, Result
from gpsolv.solvers.stopping import OUT_OF_TIME

_MOST_SHOWN = 12  # variables in the tableau of the trace
_REPORT_SECONDS = 0.25
_REASONS = {
    "infeasible": "the linear program is infeasible",
    "unbounded": "the linear program is unbounded",
}


def solve(program: Program, options: Options) -> Result:
    require_posynomial(program, "lp")
    if sums := [program.labels[row] for row in np.flatnonzero(np.diff(program.starts) > 1)]:
        message = f"lp needs a single term in every row, and there is a sum in {listing(dict.fromkeys(sums), most=4)}"
        raise NotApplicable(message, alternative(program))
    program = program.with_bounds_as_rows
    size = len(program.names)
    limits = -program.log_coefficients[1:]
    if not size:
        return Result(np.ones(0), weights=np.ones(1))
    rows = program.exponents.take(program.term_rows > 0)
    costs = program.exponents.transposed_times((program.term_rows == 0).astype(float))
    model = LinearProgram(costs, np.full(size, -np.inf), np.full(size, np.inf))
    model.add_rows(rows, np.where(program.equalities[1:], limits, -np.inf), limits)
    if (outcome := model.solve(options.seconds_left, options.iterations, _reporter(options))) != "solved":
        unfinished = OUT_OF_TIME if options.out_of_time else "the simplex method did not finish"
        return Result(None, model.pivots, stopped=_REASONS.get(outcome, unfinished))
    weights = np.append(1.0, 0.0 - model.duals)
    working = [_tableau(program, weights.tolist())] if options.tracing and size <= _MOST_SHOWN else []
    with np.errstate(over="ignore"):
        return Result(np.exp(model.values), model.pivots, weights, working=working)


def _reporter(options: Options) -> Callable[[int], None]:
    """Reports the count of pivots now and then. HiGHS gives no objective until it has finished."""
    last = time.perf_counter()

    def watch(pivots: int) -> None:
        nonlocal last
        if time.perf_counter() - last > _REPORT_SECONDS:
            last = time.perf_counter()
            options.report(Iteration(pivots, math.nan))

    return watch


def _tableau(program: Program, weights: list[float]) -> Worksheet:
    rows = zip(
        program.labels, program.exponents.dense.tolist(), program.log_coefficients.tolist(), weights, strict=True
    )
    headers = ["row", *(f"ln {name}" for name in program.names), "ln c", "weight"]
    return Worksheet(headers, [[label, *powers, log, weight] for label, powers, log, weight in rows])
