"""Column generation on the dual as a generalised linear program (Rajgopal and Bricker 1990).

Write the weights of row k as δ = λk ρ, with shares ρ that sum to 1. For fixed shares the dual is linear in λ:

    maximise Σ λk Gk    subject to    Σ λk Ak = 0,  λ0 = 1,  λ >= 0,    where Gk = Σ ρ ln(c/ρ) and Ak = Σ ρ a.

Each choice of ρ is a column. Start with one for every term, and solve. The simplex multipliers w give the point
x = exp(-w) and the lower bound exp(w0). Each row that x breaks, and the objective if it exceeds the bound, yields a
new column from its terms' shares at x. Slack constraints need no special care, and no start point is needed.
"""

import numpy as np

from gpsolv.lowering.program import Program
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.linear_programs import LinearProgram, Outcome
from gpsolv.numerics.sparse import SparseMatrix
from gpsolv.solvers.applicability import require_at_most, require_posynomial
from gpsolv.solvers.interface import Iteration, Options, Result

_COST_SCALE = 1000.0  # HiGHS prices columns to 1e-10 at best, which would leave the point only five good digits
_REASONS = {
    "infeasible": "no weights satisfy the dual, so the problem has no minimum",
    "unbounded": "the dual is unbounded, so no point meets the constraints",
}


class _Master:
    """The linear program over the columns so far. HiGHS keeps its basis from one solve to the next."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.columns: list[tuple[int, Floats]] = []
        self.model = LinearProgram(np.zeros(0), np.zeros(0), np.zeros(0))
        sides = np.append(np.zeros(len(program.names)), 1.0)
        self.model.add_rows(SparseMatrix.from_dense(np.zeros((len(sides), 0))), sides, sides)

    def add(self, row: int, shares: Floats) -> None:
        program, span, positive = self.program, self.program.span(row), shares > 0
        gain = shares[positive] @ (program.log_coefficients[span][positive] - np.log(shares[positive]))
        entries = np.append(shares @ program.exponents.dense[span], float(row == 0))
        where, floor = np.flatnonzero(entries), -np.inf if program.equalities[row] else 0.0
        self.model.add_column(-_COST_SCALE * float(gain), floor, where, entries[where])
        self.columns.append((row, shares))

    def solve(self) -> Outcome:
        if self.model.solve() == "solved":
            return "solved"
        self.model.forget_basis()  # nearly parallel columns can spoil it
        return self.model.solve()

    def weights(self, multipliers: list[float]) -> Floats:
        weights = np.zeros(self.program.terms)
        for (row, shares), multiplier in zip(self.columns, multipliers, strict=False):
            weights[self.program.span(row)] += shares * (
                multiplier if self.program.equalities[row] else max(multiplier, 0)
            )
        return weights


def solve(program: Program, options: Options) -> Result:
    require_posynomial(program, "columns")
    require_at_most(program, "columns", 2000)
    program = program.with_bounds_as_rows
    master = _Master(program)
    for row in range(program.rows):
        for shares in np.eye(program.starts[row + 1] - program.starts[row]):
            master.add(row, shares)

    limit, last = options.iterations or 2000, np.full(len(program.names) + 1, np.nan)
    stopped = f"it had not converged after {limit:,} linear programs"
    for number in range(1, limit + 1):
        if (status := master.solve()) != "solved":
            return Result(None, number, stopped=_REASONS.get(status, "one of its linear programs could not be solved"))
        prices = master.model.prices / _COST_SCALE
        z, log_bound = prices[:-1], -prices[-1]
        log_terms = program.log_terms(z)
        log_rows = np.logaddexp.reduceat(log_terms, program.starts[:-1])
        excess = log_rows - log_bound * (np.arange(program.rows) == 0)
        with np.errstate(over="ignore"):
            point, value, bound = np.exp(z), float(np.exp(log_rows[0])), float(np.exp(log_bound))
        working = {"lower bound": bound, "worst excess": float(excess.max()), "columns": float(len(master.columns))}
        options.report(Iteration(number, value, working))
        broken = np.flatnonzero(excess > (options.tolerance or 1e-12)).tolist()
        # Unchanged prices mean that the last columns were too slight a gain for HiGHS to take.
        if not broken or np.array_equal(prices, last):
            stopped = ""
            break
        if options.out_of_time:
            stopped = "its time ran out"
            break
        last = prices
        for row in broken:
            master.add(row, np.exp(log_terms[program.span(row)] - log_rows[row]))
    return Result(point, number, master.weights(master.model.values.tolist()), stopped=stopped)
