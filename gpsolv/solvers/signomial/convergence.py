"""The interior-point method (`elastic_path`) as far as it is quick, and then Newton's method (`newton_finish`)."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.norms import largest
from gpsolv.solvers.interface import Options
from gpsolv.solvers.signomial.elastic_path import ElasticPath, Infeasible
from gpsolv.solvers.signomial.newton_finish import Estimate, newton_steps
from gpsolv.solvers.signomial.row_system import Place, RowSystem
from gpsolv.solvers.stopping import RAN_AWAY, RUNAWAY, SINGULAR, Stopped, not_converged

INFEASIBLE = "it found no point that meets every constraint"

_TOLERANCE = 1e-10  # on stationarity; active rows hold a hundred times more closely
_NEAR_ENOUGH = 10.0  # times the tolerance: rounding may keep Newton's method from going further

# The barrier μ. A high one forgets the start and finds the middle of the feasible set; a low one stays near the start.
COLD_BARRIER = 0.1
GIVEN_BARRIER = 1e-2  # for a feasible start; one that breaks a row needs more room to get back
WARM_BARRIER = 1e-4
_FINISH_BARRIERS = (5e-7, 5e-9, 5e-11)  # Newton's method is tried below each of these in turn
# Among thousands of rows each multiplier is small, and the path must be followed further, and more closely.
_LAST_BARRIERS = (5e-13, 5e-15)
_CLOSE_LEEWAY = 30.0

_FINISH_STEPS = 40
_FINISH_PATIENCE = 8  # steps without progress
_PROGRESS = 0.7  # the error must fall to this share
_BROKEN = 1e-3  # a point that breaks a row by more has not shown that the objective can run away


class Convergence:
    """The progress of one solve. It counts the steps, tells `on_step` of each, and remembers the last point."""

    last: Place

    def __init__(
        self, system: RowSystem, options: Options, most_steps: int, on_step: Callable[[Any], None] = lambda point: None
    ) -> None:
        self.system, self.options, self._most_steps, self._on_step = system, options, most_steps, on_step
        self._tolerance = options.tolerance or _TOLERANCE
        self.steps = 0

    def converged(self, z: Floats, barrier: float, multipliers: Floats | None = None) -> Estimate:
        """A KKT point within the tolerance. Raises Stopped if none is reached."""
        best = self.best_estimate(z, barrier, multipliers, is_thorough=True)
        if not self._is_accurate(best):
            self.last = best.point
            raise Stopped(not_converged(self.steps))
        return best

    def best_estimate(
        self, z: Floats, barrier: float, multipliers: Floats | None = None, is_thorough: bool = False
    ) -> Estimate:
        """The best estimate of a KKT point. Raises Stopped if the path does not come to its end.

        A thorough one goes further if Newton's method fails.
        """
        path = ElasticPath(self.system, z, barrier, multipliers)
        self.last = path.point
        try:
            for low_enough in _FINISH_BARRIERS + (_LAST_BARRIERS if is_thorough else ()):
                while path.barrier > low_enough:
                    self._check_limits()
                    path.step()
                    self._record(path.point)
                    if not largest(path.point.z - path.start) < RUNAWAY:
                        is_broken = largest(self.system.violations(path.point)) > _BROKEN
                        raise Stopped(INFEASIBLE if is_broken else RAN_AWAY)
                best = self._finish(path)
                if self._is_accurate(best):
                    break
                if is_thorough:
                    path.leeway = _CLOSE_LEEWAY
        except Infeasible:
            raise Stopped(INFEASIBLE) from None
        except np.linalg.LinAlgError:
            raise Stopped(SINGULAR) from None
        return best

    def _is_accurate(self, estimate: Estimate) -> bool:
        return estimate.error <= _NEAR_ENOUGH * self._tolerance

    def _finish(self, path: ElasticPath) -> Estimate:
        """The most accurate of Newton's iterates."""
        estimates = newton_steps(self.system, path.point, path.multipliers, path.barrier, self._tolerance)
        best = next(estimates)
        milestone = best.error
        waited = 0
        for _ in range(_FINISH_STEPS):
            if best.error <= self._tolerance or waited == _FINISH_PATIENCE:
                break
            self._check_limits()
            try:
                estimate = next(estimates)
            except np.linalg.LinAlgError:
                break
            if not np.isfinite(estimate.error):
                break
            self._record(estimate.point)
            waited += 1
            if estimate.error < best.error:
                best = estimate
            if best.error < _PROGRESS * milestone:
                milestone = best.error
                waited = 0
        return best

    def _check_limits(self) -> None:
        self.options.check_time()
        if self.steps >= self._most_steps:
            raise Stopped(not_converged(self.steps))

    def _record(self, point: Place) -> None:
        self.steps += 1
        self.last = point
        self._on_step(point)
