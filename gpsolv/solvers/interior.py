"""The primal-dual interior-point method of Kortanek, Xu and Ye (1997), with Mehrotra's predictor and corrector.

With y = ln x, and for term j of row i a weight δj > 0, a slack zj > 0 and λi = Σ δj, it takes Newton steps on

    aj·y + ln cj - t[i = 0] - ln(δj/λi) + zj = 0,    Σ δj aj = 0,    λ0 = 1,    δj zj = μ,

as μ falls to zero. A monomial equality has no slack, and a weight of either sign. Eliminating δ and z leaves
AᵀWA, where each row's block of W is diag(w) + wwᵀ/κ, with w = δ/(1 + z) and κ = Σ wz.
"""

import numpy as np

from gpsolv.errors import NotApplicable
from gpsolv.model.program import Floats, Program
from gpsolv.solvers.interface import Iteration, Options, Result
from gpsolv.solvers.normal_equations import NormalEquations

_TO_BOUNDARY = 0.995
_RUNAWAY = 700.0


class _Iterate:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.equal = program.equalities[program.term_rows]
        self.inside = (~self.equal).astype(float)
        self.objective = (program.term_rows == 0).astype(float)
        self.equations = NormalEquations(program)
        self.y, self.t = self._least_squares_start()
        logs = program.log_terms(self.y) - self.t * self.objective
        sizes = np.diff(program.starts)[program.term_rows]
        self.delta = self.inside / sizes
        self.z = self.inside * np.maximum(np.abs(logs + np.log(sizes)), 1.0)

    def _least_squares_start(self) -> tuple[Floats, float]:
        """Each term as near as may be to an equal share of its row, which makes the start independent of units."""
        program = self.program
        target = -program.log_coefficients - np.log(np.diff(program.starts))[program.term_rows]
        weights = np.where(self.equal, 100.0, 1.0)
        self.equations.factor(weights, np.full(program.rows, np.inf))
        y, t, _ = self.equations.solve(program.exponents.transposed_times(weights * target), -target @ self.objective)
        return y, t

    def residuals(self) -> tuple[Floats, Floats, float]:
        program = self.program
        log_shares = np.log(np.where(self.equal, 1.0, self.delta / program.row_sums(self.delta)[program.term_rows]))
        primal = program.log_terms(self.y) - self.t * self.objective - log_shares + self.z
        return primal, program.exponents.transposed_times(self.delta), 1 - self.delta @ self.objective

    def step(self, primal: Floats, dual: Floats, normality: float, floor: float) -> None:
        program, delta, z, count = self.program, self.delta, self.z, self.inside.sum()
        mu = delta @ z / count
        safe = np.where(self.equal, 1.0, delta)
        # An equality is a stiff spring, and the steps that follow take up its stretch.
        w = np.where(self.equal, 1e4 / min(max(mu, 1e-6), 1.0), delta / (1 + z))
        kappa = np.where(program.equalities, np.inf, program.row_sums(w * z))
        self.equations.factor(w, kappa)

        def direction(centring: Floats) -> tuple[Floats, float, Floats, Floats]:
            shift = primal + self.inside * centring / safe
            sums = program.row_sums(w * shift)
            right = -dual - program.exponents.transposed_times(w * shift)
            dy, dt, growth = self.equations.solve(right, sums[0] - normality, sums)
            d_delta = w * (program.exponents.times(dy) - dt * self.objective + shift + growth[program.term_rows])
            return dy, dt, d_delta, self.inside * (centring - z * d_delta) / safe

        _, _, d_delta, dz = direction(-delta * z)
        length = self._longest(d_delta, dz)
        predicted = (delta + length * d_delta) @ (z + length * dz) / count
        target = max(
            mu * max((predicted / mu) ** 3, 1e-3), floor, min(0.5 * mu, 0.02 * np.abs(delta * primal).sum() / count)
        )
        dy, dt, d_delta, dz = direction(target - delta * z - length * d_delta * dz)
        length = self._longest(d_delta, dz)
        self.y, self.t = self.y + length * dy, self.t + length * dt
        self.delta, self.z = delta + length * d_delta, z + length * dz

    def _longest(self, d_delta: Floats, dz: Floats) -> float:
        inside = ~self.equal
        fall = max((-d_delta[inside] / self.delta[inside]).max(), (-dz[inside] / self.z[inside]).max())
        return min(1.0, _TO_BOUNDARY / fall) if fall > 0 else 1.0


def solve(program: Program, options: Options) -> Result:
    if not program.is_posynomial:
        raise NotApplicable("interior needs a geometric program", '"show" says why this is none; try plain "solve"')
    rows = program.with_bounds_as_rows
    tolerance, limit = min(options.tolerance or 1e-11, 1e-3), options.iterations or 150
    with np.errstate(all="ignore"):
        state = _Iterate(rows)
        best = (np.inf, 0, state.y, state.delta)
        for number in range(limit + 1):
            primal, dual, normality = state.residuals()
            gap = state.delta @ state.z + np.abs(state.delta * primal).sum()
            values = np.log(rows.row_sums(np.exp(rows.log_terms(state.y) - state.t * state.objective)))
            broken = np.where(rows.equalities, np.abs(values), values)[1:].max(initial=0.0)
            error = max(gap / 10, broken, np.abs(dual).max(initial=0.0), abs(normality))
            if error < best[0]:
                best = (error, number, state.y, state.delta)
            if number:
                options.report(
                    Iteration(
                        number, float(np.exp(state.t + values[0])), {"gap": float(gap), "violation": float(broken)}
                    )
                )
            stalled = number - best[1] >= (3 if best[0] < 1e-8 else 25)
            lost = not np.abs(state.y).max(initial=0.0) < _RUNAWAY or not np.isfinite(gap)
            if error <= tolerance or stalled or lost or options.out_of_time or number == limit:
                break
            try:
                state.step(primal, dual, normality, 0.1 * tolerance / rows.terms)
            except np.linalg.LinAlgError:
                break
        stopped = "" if best[0] <= max(tolerance, 1e-9) else f"it had not converged after {number} iterations"
        return Result(np.exp(best[2]), number, best[3], stopped=stopped)
