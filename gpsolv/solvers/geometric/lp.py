"""A problem with one term in every row is a linear program in z = ln x (Federowicz 1967; step 7 of Kirk's algorithm).

    minimise a0·z    subject to    ai·z <= -ln ci

The simplex multipliers are the weights.
"""

import numpy as np

from gpsolv.document.blocks import Table, listing
from gpsolv.errors import NotApplicable
from gpsolv.lowering.program import Program
from gpsolv.numerics import linear_programs
from gpsolv.solvers.applicability import alternative, require_posynomial
from gpsolv.solvers.interface import Options, Result

_REASONS = {
    linear_programs.INFEASIBLE: "the linear program is infeasible",
    linear_programs.UNBOUNDED: "the linear program is unbounded",
}


def solve(program: Program, options: Options) -> Result:
    require_posynomial(program, "lp")
    if sums := [program.labels[row] for row in np.flatnonzero(np.diff(program.starts) > 1)]:
        message = f"lp needs a single term in every row, and there is a sum in {listing(dict.fromkeys(sums), most=4)}"
        raise NotApplicable(message, alternative(program))
    program = program.with_bounds_as_rows
    size, limits = len(program.names), -program.log_coefficients[1:]
    if not size:
        return Result(np.ones(0), weights=np.ones(1))
    rows = program.exponents.take(program.term_rows > 0)
    model = linear_programs.new_model()
    model.addVars(size, np.full(size, -np.inf), np.full(size, np.inf))
    model.changeColsCost(size, np.arange(size), program.exponents.transposed_times(1.0 * (program.term_rows == 0)))
    floors = np.where(program.equalities[1:], limits, -np.inf)
    model.addRows(len(limits), floors, limits, len(rows.data), rows.indptr[:-1], rows.indices, rows.data)
    if options.seconds is not None:
        model.setOptionValue("time_limit", float(options.seconds))
    if options.iterations is not None:
        model.setOptionValue("simplex_iteration_limit", min(options.iterations, 2**31 - 1))
    model.run()
    pivots = max(model.getInfo().simplex_iteration_count, 0)
    if (status := model.getModelStatus()) != linear_programs.OPTIMAL:
        return Result(None, pivots, stopped=_REASONS.get(status, "the simplex method did not finish"))
    answer = model.getSolution()
    weights = np.append(1.0, 0.0 - np.array(answer.row_dual))
    working = [_tableau(program, weights.tolist())] if options.tracing and size <= 12 else []
    with np.errstate(over="ignore"):
        return Result(np.exp(answer.col_value), pivots, weights, working=working)


def _tableau(program: Program, weights: list[float]) -> Table:
    rows = zip(
        program.labels, program.exponents.dense.tolist(), program.log_coefficients.tolist(), weights, strict=True
    )
    headers = ["row", *(f"ln {name}" for name in program.names), "ln c", "weight"]
    return Table(headers, [[label, *powers, log, weight] for label, powers, log, weight in rows])
