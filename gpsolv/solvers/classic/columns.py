"""Column generation on the dual as a generalised linear program (Rajgopal and Bricker 1990).

Write the weights of row k as δ = λk ρ, with shares ρ that sum to 1. For fixed shares the dual is linear in λ:

    maximise Σ λk Gk    subject to    Σ λk Ak = 0,  λ0 = 1,  λ >= 0,    where Gk = Σ ρ ln(c/ρ) and Ak = Σ ρ a.

Each choice of ρ is a column. Start with one for every term, and solve. The simplex multipliers w give the point
x = exp(-w) and the lower bound exp(w0). Each row that x breaks, and the objective if it exceeds the bound, yields a
new column from its terms' shares at x. Slack constraints need no special care, and no start point is needed.
"""

import numpy as np

from gpsolv.lowering.signomial.program import Program
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.linear_programs import LinearProgram, Outcome
from gpsolv.numerics.sparse import SparseMatrix
from gpsolv.solvers.applicability import require_at_most, require_posynomial
from gpsolv.solvers.interface import Iteration, Options, Result
from gpsolv.solvers.stopping import OUT_OF_TIME, not_converged

_COST_SCALE = 1000.0  # HiGHS prices columns to 1e-10 at best, which would leave the point only five good digits
_MOST_TERMS = 2000
_ITERATIONS = 2000
_TOLERANCE = 1e-12  # on a row's excess, in logarithms
_REASONS = {
    "infeasible": "no weights satisfy the dual, so the problem has no minimum",
    "unbounded": "the dual is unbounded, so no point meets the constraints",
}


class _Master:
    """The restricted master problem, over the columns so far. HiGHS keeps its basis from one solve to the next."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.columns: list[tuple[int, Floats]] = []
        self.model = LinearProgram(np.zeros(0), np.zeros(0), np.zeros(0))
        sides = np.append(np.zeros(len(program.names)), 1.0)
        self.model.add_rows(SparseMatrix.from_dense(np.zeros((len(sides), 0))), sides, sides)

    def add(self, row: int, shares: Floats) -> None:
        """Adds the column for these shares of the row's terms."""
        program = self.program
        positive = np.flatnonzero(shares > 0)
        terms = program.starts[row] + positive
        gain = shares[positive] @ (program.log_coefficients[terms] - np.log(shares[positive]))
        entries = np.append(program.exponents.rows(terms).transposed_times(shares[positive]), float(row == 0))
        where = np.flatnonzero(entries)
        floor = -np.inf if program.equalities[row] else 0.0
        self.model.add_column(-_COST_SCALE * float(gain), floor, where, entries[where])
        self.columns.append((row, shares))

    def solve(self, options: Options) -> Outcome:
        if self.model.solve(options.seconds_left) == "solved":
            return "solved"
        self.model.forget_basis()  # nearly parallel columns can spoil it
        return self.model.solve(options.seconds_left)

    def weights(self, multipliers: list[float]) -> Floats:
        weights = np.zeros(self.program.terms)
        for (row, shares), multiplier in zip(self.columns, multipliers, strict=False):
            weights[self.program.span(row)] += shares * (
                multiplier if self.program.equalities[row] else max(multiplier, 0)
            )
        return weights


def solve(program: Program, options: Options) -> Result:
    require_posynomial(program, "columns")
    require_at_most(program, "columns", _MOST_TERMS)
    program = program.with_bounds_as_rows
    master = _Master(program)
    for row in range(program.rows):
        for shares in np.eye(program.starts[row + 1] - program.starts[row]):
            master.add(row, shares)

    limit = options.iterations or _ITERATIONS
    last_duals = np.full(len(program.names) + 1, np.nan)
    point = None
    multipliers: list[float] = []
    stopped = not_converged(limit, "linear program")
    for number in range(1, limit + 1):
        outcome = master.solve(options)
        if outcome == "unfinished" and options.out_of_time:
            stopped = OUT_OF_TIME
            break
        if outcome != "solved":
            return Result(None, number, stopped=_REASONS.get(outcome, "one of its linear programs could not be solved"))
        multipliers = master.model.values.tolist()
        duals = master.model.duals / _COST_SCALE
        z = duals[:-1]
        log_bound = -duals[-1]
        log_rows, shares = program.log_rows_and_shares(z)
        excess = np.append(log_rows[0] - log_bound, log_rows[1:])
        with np.errstate(over="ignore"):
            point = np.exp(z)
            value, bound = np.exp([log_rows[0], log_bound]).tolist()
        working = {"lower bound": bound, "worst excess": float(excess.max()), "columns": float(len(master.columns))}
        options.report(Iteration(number, value, working))
        broken = np.flatnonzero(excess > (options.tolerance or _TOLERANCE)).tolist()
        # Unchanged duals mean that the last columns were too slight a gain for HiGHS to take.
        if not broken or np.array_equal(duals, last_duals):
            stopped = ""
            break
        if options.out_of_time:
            stopped = OUT_OF_TIME
            break
        last_duals = duals
        for row in broken:
            master.add(row, shares[program.span(row)])
    return Result(point, number, master.weights(multipliers) if multipliers else None, stopped=stopped)
