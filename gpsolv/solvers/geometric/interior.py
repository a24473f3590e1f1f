"""The primal-dual interior-point method of Kortanek, Xu and Ye (1997), with Mehrotra's predictor and corrector.

With y = ln x, and for term j of row i a weight δj > 0, a slack zj > 0 and λi = Σ δj, it takes Newton steps on

    aj·y + ln cj - t[i = 0] - ln(δj/λi) + zj = 0,    Σ δj aj = 0,    λ0 = 1,    δj zj = μ,

as μ falls to zero. A monomial equality has no slack, and a weight of either sign. Eliminating δ and z leaves
AᵀWA, where each row's block of W is diag(w) + wwᵀ/κ, with w = δ/(1 + z) and κ = Σ wz.
"""

import numpy as np

from gpsolv.errors import NotApplicable
from gpsolv.lowering.program import Program
from gpsolv.numerics.arrays import Floats, dot
from gpsolv.numerics.normal_equations import is_small, normal_equations
from gpsolv.solvers.interface import Iteration, Options, Result

_TO_BOUNDARY = 0.995
_RUNAWAY = 700.0


class _Iterate:
    """The unknowns u are y and then t. An equality's terms have z = 0 throughout."""

    def __init__(self, program: Program) -> None:
        self.program, self.sizes = program, np.diff(program.starts)
        self.equal = np.flatnonzero(program.equalities[program.term_rows])
        self.count = program.terms - len(self.equal)
        size, in_objective = len(program.names), -(program.term_rows == 0).astype(float)
        b = program.exponents.with_entries(np.full(program.terms, size), in_objective, size + 1)
        self.equations = normal_equations(b, program.starts)
        self.normality = np.append(np.zeros(size), 1.0)
        log_sizes = self.by_term(np.log(self.sizes))
        self.u = self._least_squares(-program.log_coefficients - log_sizes)
        self.logs = program.log_coefficients + self.equations.b @ self.u
        self.delta, self.z = 1 / self.by_term(self.sizes), np.maximum(np.abs(self.logs + log_sizes), 1.0)
        self.delta[self.equal] = self.z[self.equal] = 0.0

    def by_term(self, by_row: Floats) -> Floats:
        return by_row.take(self.program.term_rows)

    def _least_squares(self, target: Floats) -> Floats:
        """Each term as near as may be to an equal share of its row, which makes the start independent of units."""
        weights, zeros = np.ones(len(target)), np.zeros(self.program.rows)
        weights[self.equal] = 100.0
        self.equations.factor(weights, zeros)
        return self.equations.solve(self.equations.b_transposed @ (weights * target), zeros)[0]

    def residuals(self) -> tuple[Floats, Floats]:
        shares = self.delta / self.by_term(self.program.row_sums(self.delta))
        shares[self.equal] = 1.0
        room = np.log(shares) - self.logs
        # A small slack takes up spare room at no cost. A large one would only speed a drift along a ray.
        self.z = np.maximum(self.z, np.minimum(room, np.minimum(3 * self.z, 1.0)))
        return self.z - room, self.equations.b_transposed @ self.delta + self.normality

    def step(self, primal: Floats, dual: Floats, shortfall: float, floor: float) -> None:
        """`shortfall` is Σ δ·|primal|. The target for μ stays above a part of it, and above `floor`."""
        program, equations, equal, delta, z = self.program, self.equations, self.equal, self.delta, self.z
        mu = dot(delta, z) / self.count
        w, over_delta, over_z = delta / (1 + z), 1 / delta, 1 / z
        # An equality is a stiff spring, and the steps that follow take up its stretch.
        w[equal], over_delta[equal], over_z[equal] = 1e4 / min(max(mu, 1e-6), 1.0), 0.0, 0.0
        inverse_kappa = 1 / program.row_sums(w * z)
        inverse_kappa[program.equalities] = 0.0
        equations.factor(w, inverse_kappa)

        def direction(centring: Floats, refinements: int) -> tuple[Floats, Floats, Floats, float]:
            """`centring` is the wanted change in δz, over δ. Gives Δu, Δδ, Δz and the longest step."""
            shift = primal + centring
            pull = w * shift
            du, growth = equations.solve(-dual - equations.b_transposed @ pull, program.row_sums(pull))
            d_delta = pull + w * (equations.b @ du + self.by_term(growth))
            for _ in range(refinements):  # as κ falls, rounding spoils orthogonality first
                miss = dual + equations.b_transposed @ d_delta
                if np.abs(miss).max() <= max(1e-15, mu):
                    break
                more, growth = equations.solve(-miss, np.zeros(program.rows))
                du, d_delta = du + more, d_delta + w * (equations.b @ more + self.by_term(growth))
            relative = d_delta * over_delta
            dz = centring - z * relative
            fall = -min(relative.min(), (dz * over_z).min())
            return du, d_delta, dz, min(1.0, _TO_BOUNDARY / fall) if fall > 0 else 1.0

        _, d_delta, dz, length = direction(-z, 0)
        predicted = dot(delta + length * d_delta, z + length * dz) / self.count
        target = max(mu * max((predicted / mu) ** 3, 1e-3), floor, min(0.5 * mu, 0.02 * shortfall / self.count))
        du, d_delta, dz, length = direction((target - length * d_delta * dz) * over_delta - z, 2 * (mu < 1e-8))
        self.u, self.delta, self.z = self.u + length * du, delta + length * d_delta, z + length * dz
        self.logs = program.log_coefficients + equations.b @ self.u


def solve(program: Program, options: Options) -> Result:
    if not program.is_posynomial:
        raise NotApplicable("interior needs a geometric program", '"show" says why this is none; try plain "solve"')
    rows = program.with_bounds_as_rows
    tolerance, limit = (
        min(options.tolerance or (1e-11 if is_small(rows.exponents) else 1e-10), 1e-3),
        options.iterations or 150,
    )
    with np.errstate(all="ignore"):
        state = _Iterate(rows)
        best = (np.inf, 0, state.u, state.delta)
        for number in range(limit + 1):
            primal, dual = state.residuals()
            shortfall = np.abs(state.delta * primal).sum()
            gap = dot(state.delta, state.z) + shortfall
            values = np.log(rows.row_sums(np.exp(state.logs)))
            broken = max(values[1:].max(initial=0.0), np.abs(state.logs[state.equal]).max(initial=0.0))
            error = max(gap / 10, broken, np.abs(dual).max())
            if error < best[0] * (0.8 if best[0] < 1e-8 else 1.0):
                best = (error, number, state.u, state.delta)
            if number:
                working = {"gap": float(gap), "violation": float(broken)}
                options.report(Iteration(number, float(np.exp(state.u[-1] + values[0])), working))
            stalled = number - best[1] >= (3 if best[0] < 5e-10 else 10 if best[0] < 1e-7 else 25)
            lost = not np.abs(state.u[:-1]).max(initial=0.0) < _RUNAWAY or not np.isfinite(gap)
            if error <= tolerance or stalled or lost or options.out_of_time or number == limit:
                break
            try:
                state.step(primal, dual, shortfall, tolerance / rows.terms)
            except np.linalg.LinAlgError:
                break
        stopped = "" if best[0] <= max(tolerance, 1e-9) else f"it had not converged after {number} iterations"
        return Result(np.exp(best[2][:-1]), number, best[3], stopped=stopped)
