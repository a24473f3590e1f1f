"""An iterate of the interior-point method, and Mehrotra's predictor and corrector step from it.

With y = ln x, and for term j of row i a weight δj > 0, a slack zj > 0 and λi = Σ δj, it takes Newton steps on

    aj·y + ln cj - t[i = 0] - ln(δj/λi) + zj = 0,    Σ δj aj = 0,    λ0 = 1,    δj zj = μ,

as μ falls to zero. A monomial equality has no slack, and a weight of either sign. Eliminating δ and z leaves
AᵀWA, where each row's block of W is diag(w) + wwᵀ/κ, with w = δ/(1 + z) and κ = Σ wz.
"""

from typing import NamedTuple

import numpy as np

from gpsolv.lowering.signomial.program import Program
from gpsolv.numerics.arrays import Floats, dot
from gpsolv.numerics.norms import largest
from gpsolv.sizes import SHORT_STEP_TERMS

_TO_BOUNDARY = 0.995  # the share of the way to a zero weight or slack that a step may go
_LONGEST_MOVE = 100.0  # of a logarithm in one step; where the true multipliers are large, the first steps ask far more
_SLACK_GROWTH = 3.0  # a slack may grow by this factor between steps, and up to 1
_LEAST_CENTRING = 1e-3  # the target for μ is at least this share of μ
_SHORTFALL_SHARE = 0.02  # and this share of the mean shortfall,
_SHORTFALL_CENTRING = 0.5  # unless that is more than this share of μ

# Among many terms, some faint one nearly always blocks the step. The step goes on, and such terms are held back.
# A small program gains nothing by it. It keeps the plain steps, which decide the point if the optimum is not unique.
_NEARER_BOUNDARY = 0.999  # in place of _TO_BOUNDARY, since a term that this leaves too faint can be held next time
_HELD_AT = 0.1  # the share of its weight or slack that a held term keeps
_LONG_STEP = 0.9  # one this long is taken as it is
_HOLDING_BUDGET = 0.05  # the residual that holding may add, as a share of the gap
_SETTLED = 0.99  # the search for that length ends when a round keeps this share of it
_FALLING = 0.5  # a row whose multiplier falls below this share in one step has its terms' shares moved separately

# An equality is a stiff spring, and the steps that follow take up its stretch. Its stiffness rises as μ falls.
_START_STIFFNESS = 100.0  # in the least squares that give the start
_STIFFNESS = 1e4  # over μ
_STIFFEST_MU = 1e-6
_SOFTENING = 100.0  # by this factor a step, while rounding in so stiff a matrix keeps the weights from orthogonality
_SLIGHT_STRETCH = 1e-4  # a share of that miss, below which the spring has stiffness to spare

_REFINING_MU = 1e-8  # below this, a step is refined to keep the weights orthogonal
_REFINEMENTS = 2
_ORTHOGONAL = 1e-15  # a miss that needs no refining


class _Direction(NamedTuple):
    u: Floats
    delta: Floats
    z: Floats
    length: float
    held_at: float | None  # the share below which no δ or z may fall; None if the length sees to that


class Iterate:
    """A primal-dual iterate. The unknowns u are y and then t. An equality's terms have z = 0 throughout."""

    def __init__(self, program: Program, plain: bool) -> None:
        self.program = program
        self.equal = np.flatnonzero(program.equalities[program.term_rows])
        self.count = program.terms - len(self.equal)  # of the products δz
        self.takes_long_steps = program.terms > SHORT_STEP_TERMS and not plain
        self.equations = program.dual_equations
        self.normality = np.append(np.zeros(len(program.names)), 1.0)

        row_sizes = self.by_term(np.diff(program.starts).astype(float))
        self.u = self._least_squares(-program.log_coefficients - np.log(row_sizes))
        self.logs = program.log_coefficients + self.equations.b @ self.u
        self.delta = 1 / row_sizes
        self.delta[self.equal] = 0.0
        self.z = np.maximum(np.abs(self.logs + np.log(row_sizes)), 1.0)
        self.z[self.equal] = 0.0
        self._stiffness = _STIFFNESS

    def by_term(self, by_row: Floats) -> Floats:
        return by_row.take(self.program.term_rows)

    def _least_squares(self, target: Floats) -> Floats:
        """The u that brings each term nearest to an equal share of its row, a start that is independent of units."""
        weights = np.ones(len(target))
        weights[self.equal] = _START_STIFFNESS
        zeros = np.zeros(self.program.rows)
        self.equations.factor(weights, zeros)
        return self.equations.solve(self.equations.b_transposed @ (weights * target), zeros)[0]

    def residuals(self) -> tuple[Floats, Floats]:
        """The primal residuals, by term, and the dual ones of orthogonality and normality. It first adjusts z."""
        self._multipliers = self.program.row_sums(self.delta)
        shares = self.delta / self.by_term(self._multipliers)
        shares[self.equal] = 1.0
        room = np.log(shares) - self.logs
        # A slack grows to the room that its term has, within limits: a large one would only speed a drift along a ray.
        self.z = np.maximum(self.z, np.minimum(np.minimum(_SLACK_GROWTH * self.z, 1.0), room))
        return self.z - room, self.equations.b_transposed @ self.delta + self.normality

    def step(self, primal: Floats, dual: Floats, shortfall: float, floor: float) -> None:
        """Takes one step. The target for μ stays above `floor` and a part of `shortfall`, which is Σ δ·|primal|."""
        mu = dot(self.delta, self.z) / self.count
        self._adjust_stiffness(mu, dual)
        self._factor()

        predictor = self._direction(primal, dual, centring=-self.z, mu=mu, held_at=0.0, refinements=0)
        predicted = dot(*self._moved(predictor)) / self.count
        by_mehrotra = mu * max((predicted / mu) ** 3, _LEAST_CENTRING)
        by_shortfall = min(_SHORTFALL_CENTRING * mu, _SHORTFALL_SHARE * shortfall / self.count)
        target = max(by_mehrotra, floor, by_shortfall)

        centring = (target - predictor.length * predictor.delta * predictor.z) * self._over_delta - self.z
        refinements = _REFINEMENTS if mu < _REFINING_MU else 0
        corrector = self._direction(primal, dual, centring, mu, held_at=_HELD_AT, refinements=refinements)
        if corrector.length * (move := largest(corrector.u[:-1])) > _LONGEST_MOVE:
            corrector = corrector._replace(length=_LONGEST_MOVE / move)
        self.u = self.u + corrector.length * corrector.u
        delta, self.z = self._moved(corrector)
        self.delta = self._with_steady_shares(delta, corrector) if self.takes_long_steps else delta
        self.logs = self.program.log_coefficients + self.equations.b @ self.u

    def _moved(self, direction: _Direction) -> tuple[Floats, Floats]:
        """δ and z after the step."""
        delta, z = self.delta + direction.length * direction.delta, self.z + direction.length * direction.z
        if direction.held_at is None:
            return delta, z
        least = direction.held_at * self.delta
        least[self.equal] = -np.inf
        return np.maximum(delta, least), np.maximum(z, direction.held_at * self.z)

    def _with_steady_shares(self, moved: Floats, direction: _Direction) -> Floats:
        """The weights after a step, with each falling row's total shared out as Newton's equations foresaw.

        If two equal weights fall by 98% and 99%, those equations take their ratio to change by 1%, but it doubles. So
        a term's share moves by its weight's relative change less its row's. What that costs in orthogonality is of the
        second order, and blocks no later step.
        """
        row_sums = self.program.row_sums
        row_changes = direction.length * row_sums(direction.delta) / self._multipliers
        is_falling = (row_changes < _FALLING - 1) & ~self.program.equalities
        if not is_falling.any():
            return moved
        factors = direction.length * direction.delta * self._over_delta + self.by_term(1 - row_changes)
        parts = self.delta * np.maximum(factors, _HELD_AT)
        shared_out = parts * self.by_term(row_sums(moved) / row_sums(parts))
        return np.where(is_falling.take(self.program.term_rows), shared_out, moved)

    def _adjust_stiffness(self, mu: float, dual: Floats) -> None:
        if not len(self.equal):
            return
        miss, stretch = largest(dual), largest(self.logs[self.equal])
        if mu < _STIFFEST_MU and miss > mu and stretch < _SLIGHT_STRETCH * miss:
            self._stiffness = max(self._stiffness / _SOFTENING, _STIFFNESS)
        else:
            self._stiffness = _STIFFNESS / min(max(mu, _STIFFEST_MU), 1.0)

    def _factor(self) -> None:
        """Factors AᵀWA, and keeps what both directions of a step need."""
        self._w = self.delta / (1 + self.z)
        self._w[self.equal] = self._stiffness
        self._over_delta = 1 / self.delta
        self._over_delta[self.equal] = 0.0
        self._over_z = 1 / self.z
        self._over_z[self.equal] = 0.0
        inverse_kappa = 1 / self.program.row_sums(self._w * self.z)
        inverse_kappa[self.program.equalities] = 0.0
        self.equations.factor(self._w, inverse_kappa)

    def _direction(
        self, primal: Floats, dual: Floats, centring: Floats, mu: float, held_at: float, refinements: int
    ) -> _Direction:
        """Newton's direction, where `centring` is the wanted change in δz, over δ."""
        equations, w = self.equations, self._w
        pull = w * (primal + centring)
        du, growth = equations.solve(-dual - equations.b_transposed @ pull, self.program.row_sums(pull))
        d_delta = pull + w * (equations.b @ du + self.by_term(growth))
        for _ in range(refinements):  # as κ falls, rounding spoils orthogonality first
            miss = dual + equations.b_transposed @ d_delta
            if largest(miss) <= max(_ORTHOGONAL, mu):
                break
            more, growth = equations.solve(-miss, np.zeros(self.program.rows))
            du = du + more
            d_delta = d_delta + w * (equations.b @ more + self.by_term(growth))
        delta_changes = d_delta * self._over_delta
        dz = centring - self.z * delta_changes
        z_changes = dz * self._over_z
        fastest = -min(delta_changes.min(), z_changes.min())
        share = _NEARER_BOUNDARY if self.takes_long_steps else _TO_BOUNDARY
        length = share / fastest if fastest > share else 1.0
        if self.takes_long_steps and length < _LONG_STEP:
            weights, slacks = np.flatnonzero(delta_changes < held_at - 1), np.flatnonzero(z_changes < held_at - 1)
            falls = -np.concatenate((delta_changes[weights], z_changes[slacks]))
            costs = np.concatenate((self.delta[weights], self.delta[slacks] * self.z[slacks]))
            longer = _length_with_holding(falls, costs, 1 - held_at, budget=_HOLDING_BUDGET * mu * self.count)
            if longer > length:
                return _Direction(du, d_delta, dz, longer, held_at)
        return _Direction(du, d_delta, dz, length, None)


def _length_with_holding(falls: Floats, costs: Floats, allowed: float, budget: float) -> float:
    """About the greatest length, up to 1, at which Σ cost·max(length·fall - allowed, 0) is within the budget.

    That sum is convex and piecewise linear, so Newton's method comes down to it from 1 in a few steps.
    """
    length = 1.0
    while (shorter := (budget + allowed * costs.sum()) / dot(costs, falls)) < _SETTLED * length:
        length = shorter
        is_held = length * falls > allowed
        falls, costs = falls[is_held], costs[is_held]
    return min(shorter, length)
