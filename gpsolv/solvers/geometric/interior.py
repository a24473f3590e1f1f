"""The primal-dual interior-point method of Kortanek, Xu and Ye (1997), with Mehrotra's predictor and corrector.

With y = ln x, and for term j of row i a weight δj > 0, a slack zj > 0 and λi = Σ δj, it takes Newton steps on

    aj·y + ln cj - t[i = 0] - ln(δj/λi) + zj = 0,    Σ δj aj = 0,    λ0 = 1,    δj zj = μ,

as μ falls to zero. A monomial equality has no slack, and a weight of either sign. Eliminating δ and z leaves
AᵀWA, where each row's block of W is diag(w) + wwᵀ/κ, with w = δ/(1 + z) and κ = Σ wz.
"""

from typing import NamedTuple

import numpy as np

from gpsolv.errors import NotApplicable
from gpsolv.lowering.program import Program
from gpsolv.numerics.arrays import Floats, dot
from gpsolv.numerics.normal_equations import is_small
from gpsolv.numerics.norms import largest
from gpsolv.solvers.interface import Iteration, Options, Result
from gpsolv.solvers.stopping import OUT_OF_TIME, not_converged

_ITERATIONS = 150
_SMALL_TOLERANCE = 1e-11  # on the error, for a small program
_LARGE_TOLERANCE = 1e-10
_LOOSEST_TOLERANCE = 1e-3
_NEAR_ENOUGH = 1e-9  # an error that counts as converged, if rounding allows no better
_GAP_WEIGHT = 0.1  # in the error, beside the violation and the miss in orthogonality
_RUNAWAY = 700.0  # a logarithm near the end of the floats

# Once the error is in the noise, only a clear fall is progress. The smaller it is, the fewer steps are waited for one.
_NOISE = 1e-8
_CLEAR_FALL = 0.5
_PATIENCE = ((_NEAR_ENOUGH, 3), (1e-7, 10), (np.inf, 25))  # below this error, so many steps

_TO_BOUNDARY = 0.995  # the share of the way to a zero weight or slack that a step may go
_SLACK_GROWTH = 3.0  # a slack may grow by this factor between steps, and up to 1
_LEAST_CENTRING = 1e-3  # the target for μ is at least this share of μ
_SHORTFALL_SHARE = 0.02  # and this share of the mean shortfall,
_SHORTFALL_CENTRING = 0.5  # unless that is more than this share of μ

# Among many terms, some faint one nearly always blocks the step. The step goes on, and such terms are held back.
# A small program gains nothing by it. It keeps the plain steps, which decide the point if the optimum is not unique.
_MANY_TERMS = 100
_SLACK_FALL = 0.7  # the share to which a slack may fall between steps, to match its term's room
_HELD_AT = 0.1  # the share of its weight or slack that a held term keeps
_LONG_STEP = 0.9  # one this long is taken as it is
_HOLDING_BUDGET = 0.05  # the residual that holding may add, as a share of the gap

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


class _Iterate:
    """The unknowns u are y and then t. An equality's terms have z = 0 throughout."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.equal = np.flatnonzero(program.equalities[program.term_rows])
        self.count = program.terms - len(self.equal)  # of the products δz
        self.has_many_terms = program.terms > _MANY_TERMS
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
        """The misses of the primal equations, by term, and of orthogonality and normality. It first adjusts z."""
        shares = self.delta / self.by_term(self.program.row_sums(self.delta))
        shares[self.equal] = 1.0
        room = np.log(shares) - self.logs
        # A slack follows the room that its term has, within limits: a large one would only speed a drift along a ray.
        widest = np.maximum(self.z, np.minimum(_SLACK_GROWTH * self.z, 1.0))
        narrowest = _SLACK_FALL * self.z if self.has_many_terms else self.z
        self.z = np.minimum(np.maximum(room, narrowest), widest)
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
        self.u = self.u + corrector.length * corrector.u
        self.delta, self.z = self._moved(corrector)
        self.logs = self.program.log_coefficients + self.equations.b @ self.u

    def _moved(self, direction: _Direction) -> tuple[Floats, Floats]:
        """δ and z after the step."""
        delta, z = self.delta + direction.length * direction.delta, self.z + direction.length * direction.z
        if direction.held_at is None:
            return delta, z
        least = direction.held_at * self.delta
        least[self.equal] = -np.inf
        return np.maximum(delta, least), np.maximum(z, direction.held_at * self.z)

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
        delta_falls = -d_delta * self._over_delta
        dz = centring + self.z * delta_falls
        z_falls = -dz * self._over_z
        fastest = max(delta_falls.max(), z_falls.max())
        length = _TO_BOUNDARY / fastest if fastest > _TO_BOUNDARY else 1.0
        if self.has_many_terms and length < _LONG_STEP:
            weights, slacks = np.flatnonzero(delta_falls > 1 - held_at), np.flatnonzero(z_falls > 1 - held_at)
            falls = np.concatenate((delta_falls[weights], z_falls[slacks]))
            costs = np.concatenate((self.delta[weights], self.delta[slacks] * self.z[slacks]))
            longer = _length_with_holding(falls, costs, 1 - held_at, budget=_HOLDING_BUDGET * mu * self.count)
            if longer > length:
                return _Direction(du, d_delta, dz, longer, held_at)
        return _Direction(du, d_delta, dz, length, None)


def _length_with_holding(falls: Floats, costs: Floats, allowed: float, budget: float) -> float:
    """The greatest length, up to 1, at which Σ cost·max(length·fall - allowed, 0) is within the budget.

    That sum is convex and piecewise linear, so Newton's method comes down to it from 1 in a few steps.
    """
    length = 1.0
    while (shorter := (budget + allowed * costs.sum()) / dot(costs, falls)) < length:
        length = shorter
        is_held = length * falls > allowed
        falls, costs = falls[is_held], costs[is_held]
    return length


class _Best(NamedTuple):
    """The most accurate iterate so far."""

    error: float
    number: int
    u: Floats
    delta: Floats

    def is_beaten_by(self, error: float) -> bool:
        if self.error < _NOISE:
            return error < _CLEAR_FALL * self.error
        return error < self.error

    def has_stalled_by(self, number: int) -> bool:
        return any(self.error <= below and number - self.number >= steps for below, steps in _PATIENCE)


def solve(program: Program, options: Options) -> Result:
    if not program.is_posynomial:
        raise NotApplicable("interior needs a geometric program", '"show" says why this is none; try plain "solve"')
    rows = program.with_bounds_as_rows
    default = _SMALL_TOLERANCE if is_small(rows.exponents) else _LARGE_TOLERANCE
    tolerance = min(options.tolerance or default, _LOOSEST_TOLERANCE)
    with np.errstate(all="ignore"):
        best, number = _follow_path(_Iterate(rows), tolerance, options)
        point = np.exp(best.u[:-1])
    stopped = ""
    if best.error > max(tolerance, _NEAR_ENOUGH):
        stopped = OUT_OF_TIME if options.out_of_time else not_converged(number)
    return Result(point, number, weights=best.delta, stopped=stopped)


def _follow_path(state: _Iterate, tolerance: float, options: Options) -> tuple[_Best, int]:
    """Steps until the error is within the tolerance or falls no more. Gives the best iterate and the count of steps."""
    rows = state.program
    limit = options.iterations or _ITERATIONS
    best = _Best(np.inf, 0, state.u, state.delta)
    for number in range(limit + 1):
        primal, dual = state.residuals()
        shortfall = np.abs(state.delta * primal).sum()
        gap = dot(state.delta, state.z) + shortfall
        values = np.log(rows.row_sums(np.exp(state.logs)))  # each term is a share here, so none needs scaling
        broken = max(values[1:].max(initial=0.0), largest(state.logs[state.equal]))
        error = max(_GAP_WEIGHT * gap, broken, largest(dual))
        if best.is_beaten_by(error):
            best = _Best(error, number, state.u, state.delta)
        if number:
            working = {"gap": float(gap), "violation": float(broken)}
            options.report(Iteration(number, float(np.exp(state.u[-1] + values[0])), working))
        lost = not largest(state.u[:-1]) < _RUNAWAY or not np.isfinite(gap)
        if error <= tolerance or best.has_stalled_by(number) or lost or options.out_of_time or number == limit:
            break
        try:
            state.step(primal, dual, shortfall, floor=tolerance / rows.terms)
        except np.linalg.LinAlgError:
            break
    return best, number
