"""Wolfe's reduced gradient method with simple bounds (Yan 1976, algorithms 4.1 and 4.1(a)).

1. The reduced gradient v is the slope along each nonbasic unknown, with the basic ones following.
2. A nonbasic unknown stays if it is on a bound and v presses it there. The others move downhill.
3. The step ends at the first bound that any unknown meets, or earlier by a line search (algorithm 4.3).
4. A basic unknown that meets its bound changes places with a nonbasic one.

Yan moves along -v itself. Here v is scaled by a BFGS metric (Murtagh and Saunders 1978), without which full accuracy
takes too long.
"""

from collections.abc import Callable

import numpy as np

from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.cubic_fit import cubic_minimum
from gpsolv.numerics.norms import largest
from gpsolv.solvers.interface import Options
from gpsolv.solvers.signomial.basis import Basis

Function = Callable[[Floats], tuple[float, Floats]]  # the value and the gradient

_STEPS = 100
_STEPS_PER_VARIABLE = 30
_ALONG = 1e-11  # an unknown that changes by less than this share of the move runs along its bound, and is not stopped
_SUFFICIENT_FALL = 1e-4  # Armijo's share of the fall that the slope promises
_LEAST_SHRINK = 0.1  # the cubic fit keeps at least this share of the step
_SAME_VALUE = 1e-13  # relative; between such values only the slopes still tell
_FLATTER = 0.8  # and the slope uphill must then be below this share of the first slope down
_LEAST_MOVE = 1e-11  # a shorter one tells the metric nothing
_DAMPING = 0.2  # Powell's least share of the old curvature


class ReducedGradient:
    """The method's state. It keeps its BFGS metric from one polyhedron to the next, as the function is the same."""

    def __init__(self, function: Function, start: Floats, resolution: float, options: Options) -> None:
        self._function = function
        self._resolution = resolution  # a shorter step is no step
        self._options = options
        self._steps = _STEPS + _STEPS_PER_VARIABLE * len(start)
        self._metric: Floats = np.eye(len(start)) * (float(np.linalg.norm(function(start)[1])) or 1.0)

    def minimise(self, basis: Basis) -> None:
        """Moves the basis, from a point of its polyhedron, to a minimum there."""
        value, gradient = self._function(basis.z)
        for _ in range(self._steps):
            direction = self._direction(basis, gradient)
            length = largest(direction[: basis.size])
            if not self._resolution < length < np.inf:
                return
            longest, stopper = _first_bound(basis, direction)
            z = basis.z
            found = self._search(z, value, gradient, direction[: basis.size], min(1.0, longest))
            if found is None:
                return
            step, value, new_gradient = found
            basis.move(step * direction, stopper if step == longest else None)
            self._update_metric(basis.z - z, new_gradient - gradient)
            gradient = new_gradient

    def meet_cut(self, basis: Basis, normal: Floats) -> bool:
        """Raises the last slack to zero by the same steps (Yan's problem AUX, 4.4.3). Returns whether that worked."""
        cut = len(basis.values) - 1
        for _ in range(self._steps):
            direction = self._direction(basis, normal)
            if not 0 < direction[cut] < np.inf:
                return False
            longest, stopper = _first_bound(basis, direction)
            needed = -basis.values[cut] / direction[cut]
            if needed <= longest:
                basis.move(needed * direction, cut)
                return True
            basis.move(longest * direction, stopper)
        return False

    def _direction(self, basis: Basis, gradient: Floats) -> Floats:
        """The change in every unknown; none, if the function has overflowed."""
        reduced = gradient @ basis.rates
        at_low = (basis.values <= basis.low)[basis.nonbasic]
        at_high = (basis.values >= basis.high)[basis.nonbasic]
        moving = ~(at_low & (reduced >= 0)) & ~(at_high & (reduced <= 0))
        while True:
            self._options.check_time()
            # The moves that they span, made orthonormal so that the metric's condition is not squared.
            span = np.linalg.qr(basis.rates[:, moving])[0]
            curvature = span.T @ self._metric @ span
            if not (np.isfinite(curvature).all() and np.isfinite(reduced).all()):
                return np.zeros(len(basis.values))
            direction = basis.following(-span @ np.linalg.lstsq(curvature, gradient @ span)[0])
            direction[basis.nonbasic[~moving]] = 0.0
            change = direction[basis.nonbasic]
            outwards = (at_low & (change < 0)) | (at_high & (change > 0))  # the metric can turn one round
            if not outwards.any():
                return direction
            moving &= ~outwards

    def _search(
        self, z: Floats, value: float, gradient: Floats, direction: Floats, step: float
    ) -> tuple[float, float, Floats] | None:
        """A step that passes Armijo's test, with the value and gradient there. A cubic fit shortens one that fails."""
        slope = float(gradient @ direction)
        length = largest(direction)
        if step * length <= self._resolution:
            return step, value, gradient
        while step * length > self._resolution:
            trial, trial_gradient = self._function(z + step * direction)
            trial_slope = float(trial_gradient @ direction)
            level = abs(trial - value) <= _SAME_VALUE * abs(value) and trial_slope <= -_FLATTER * slope
            if trial <= value + _SUFFICIENT_FALL * step * slope or level:
                return step, trial, trial_gradient
            share = 0.5
            if trial_slope > 0:  # so there is a minimum in between
                share = min(max(cubic_minimum(trial - value, step * slope, step * trial_slope), _LEAST_SHRINK), share)
            step *= share
        return None

    def _update_metric(self, move: Floats, turn: Floats) -> None:
        """BFGS with Powell's damping, which keeps the metric positive where the function is not convex."""
        image = self._metric @ move
        curvature = move @ image
        if largest(move) < _LEAST_MOVE or not curvature > 0 or not turn.any():
            return
        if move @ turn < _DAMPING * curvature:
            share = (1 - _DAMPING) * curvature / (curvature - move @ turn)
            turn = share * turn + (1 - share) * image
        metric = self._metric + np.outer(turn, turn) / (move @ turn) - np.outer(image, image) / curvature
        if np.isfinite(metric).all():
            self._metric = metric


def _first_bound(basis: Basis, direction: Floats) -> tuple[float, int]:
    """The longest step that keeps every unknown within its bounds, and the unknown that it brings to one."""
    room = np.where(direction < 0, basis.values - basis.low, basis.high - basis.values)
    blocked = np.abs(direction) > _ALONG * largest(direction[: basis.size])
    steps = np.divide(np.maximum(room, 0.0), np.abs(direction), out=np.full(len(room), np.inf), where=blocked)
    return float(steps.min()), int(steps.argmin())
