"""Wolfe's reduced gradient method: minimise a smooth function over a polyhedron, `normals @ z <= limits`.

The rows that are tight fix the basic variables, and the search moves only in the space that is left. A row joins
them when a step runs into it, and leaves when its multiplier is negative. Wolfe steps down the reduced gradient
itself; here it is scaled by a BFGS metric (Murtagh and Saunders 1978), without which full accuracy takes too long.
"""

from collections.abc import Callable

import numpy as np

from gpsolv.numerics.arrays import Floats

Function = Callable[[Floats], tuple[float, Floats]]  # the value and the gradient


class ReducedGradient:
    """Keeps its metric from one polyhedron to the next, since the function stays the same."""

    def __init__(self, function: Function, start: Floats, resolution: float) -> None:
        self.resolution = resolution  # a shorter step is no step
        self.function = function
        self.metric: Floats = np.eye(len(start)) * (float(np.linalg.norm(function(start)[1])) or 1.0)

    def minimise(self, normals: Floats, limits: Floats, z: Floats) -> Floats:
        """From a point of the polyhedron."""
        tight: list[int] = []
        value, gradient = self.function(z)
        for _ in range(100 + 30 * len(z)):
            if not (np.isfinite(self.metric).all() and np.isfinite(gradient).all()):
                break
            free = np.linalg.qr(normals[tight].T, mode="complete")[0][:, len(tight) :]
            direction = -free @ np.linalg.lstsq(free.T @ self.metric @ free, free.T @ gradient)[0]
            rates, room = normals @ direction, np.maximum(limits - normals @ z, 0.0)
            rates[tight] = 0.0
            length = np.abs(direction).max(initial=0.0)
            blocking = rates > 1e-11 * length
            steps = np.divide(room, rates, out=np.full(len(rates), np.inf), where=blocking)
            longest = min(1.0, steps.min())
            step = self._armijo(z, value, gradient, direction, longest) if length > self.resolution else None
            if step is None:
                multipliers = np.linalg.lstsq(normals[tight].T, -gradient)[0]
                if not tight or multipliers.min() >= -1e-12 * np.abs(gradient).max():
                    break
                del tight[int(multipliers.argmin())]
                continue
            if step == longest < 1.0:
                tight.append(int(steps.argmin()))
            z, last = z + step * direction, gradient
            value, gradient = self.function(z)
            self._update(step * direction, gradient - last)
        return z

    def _armijo(self, z: Floats, value: float, gradient: Floats, direction: Floats, step: float) -> float | None:
        slope, length = gradient @ direction, np.abs(direction).max()
        if step * length <= self.resolution:
            return step
        while step * length > self.resolution:
            trial, trial_gradient = self.function(z + step * direction)
            # Near the minimum values differ by less than rounding, and only the slope still tells.
            level = abs(trial - value) <= 1e-13 * abs(value) and trial_gradient @ direction <= -0.8 * slope
            if trial <= value + 1e-4 * step * slope or level:
                return step
            step /= 2
        return None

    def _update(self, move: Floats, turn: Floats) -> None:
        """With Powell's damping, which keeps the metric positive where the function is not convex."""
        image = self.metric @ move
        curvature = move @ image
        if np.abs(move).max() < 1e-11 or curvature <= 0:
            return
        if move @ turn < 0.2 * curvature:
            share = 0.8 * curvature / (curvature - move @ turn)
            turn = share * turn + (1 - share) * image
        self.metric = self.metric + np.outer(turn, turn) / (move @ turn) - np.outer(image, image) / curvature
