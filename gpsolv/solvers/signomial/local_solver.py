"""A local minimum of a signomial program of any size, with no start from the user.

In z = ln x every row is ln P - ln Q. A least-squares start (`starting_points`) is carried to near a minimum by an
interior-point method that may break rows at a price (`elastic_path`), and Newton's method ends the work
(`newton_finish`). All three solve the same sparse linear system (`newton_system`).
"""

from collections.abc import Iterator
from itertools import count

import numpy as np

from gpsolv.lowering.program import Program
from gpsolv.lowering.ratios import Ratios
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.log_sums import LARGEST_LOG
from gpsolv.numerics.norms import largest
from gpsolv.solvers.interface import Iteration, Options, Result
from gpsolv.solvers.signomial import starting_points
from gpsolv.solvers.signomial.elastic_path import ElasticPath, Infeasible
from gpsolv.solvers.signomial.newton_finish import Estimate, newton_steps
from gpsolv.solvers.signomial.newton_system import NewtonSystem, Point
from gpsolv.solvers.stopping import RAN_AWAY, RUNAWAY, SINGULAR, Stopped, not_converged

INFEASIBLE = "it found no point that meets every constraint"

_TOLERANCE = 1e-10  # on the balance of the slopes; tight rows hold a hundred times more closely
_NEAR_ENOUGH = 10.0  # times the tolerance: rounding may keep Newton's method from going further
_ITERATIONS = 500

# The barrier μ. A high one forgets the start and finds the middle of the feasible set; a low one stays near the start.
_COLD_BARRIER = 0.1
_GIVEN_BARRIER = 1e-2  # for a feasible start; one that breaks a row needs more room to get back
_WARM_BARRIER = 1e-4
_FINISH_BARRIERS = (5e-7, 5e-9, 5e-11)  # Newton's method is tried below each of these in turn

_FINISH_STEPS = 40
_FINISH_PATIENCE = 8  # steps without progress
_PROGRESS = 0.7  # the error must fall to this share
_RIGID = 1e7  # the stiffness of a tight row in the test for a saddle
_FLAT = 1e-6  # a smaller negative curvature may be rounding
_NUDGE = 0.1  # off a saddle, in logarithms
_BROKEN = 1e-3  # a point that breaks a row by more has not shown that the objective can run away
_BETTER = 1e-9  # a relative gain that is more than rounding


def solve(program: Program, options: Options) -> Result:
    """From a start of its own. `program.start` settles only what the problem leaves open."""
    with np.errstate(all="ignore"):
        run = _Run(program, options)
        return run.result(starting_points.balanced(run.system, np.log(program.start)), _COLD_BARRIER)


def solve_from(program: Program, options: Options, start: Floats) -> Result:
    """From a given point, which need not be feasible."""
    with np.errstate(all="ignore"):
        run = _Run(program, options)
        z = np.log(start)
        violation = largest(run.system.violations(run.system.point(z)))
        return run.result(z, min(max(violation, _GIVEN_BARRIER), _COLD_BARRIER))


def solve_warm(program: Program, options: Options, multipliers: Floats | None = None) -> Result:
    """From `program.start`, taken to be the answer to a like problem, whose `Result.multipliers` save a few steps."""
    with np.errstate(all="ignore"):
        run = _Run(program, options)
        z = np.log(program.start)
        if multipliers is None or len(multipliers) != run.system.ratios.rows:
            return run.result(z, _WARM_BARRIER)
        return run.result(z, _WARM_BARRIER, multipliers[1:] / run.multiplier_scale(z))


def further_starts(program: Program, seed: int = 0) -> Iterator[Floats]:
    """Points for `solve_from`, without end. In each, other terms dominate the sums and other rows are tight."""
    system = NewtonSystem(Ratios.of(program.with_bounds_as_rows))
    random = np.random.default_rng(seed)
    for number in count():
        with np.errstate(all="ignore"):
            z = starting_points.drawn(system, np.log(program.start), random, number)
        yield _within_bounds(program, z)


def _within_bounds(program: Program, z: Floats) -> Floats:
    return np.clip(np.exp(np.clip(z, -LARGEST_LOG, LARGEST_LOG)), program.lower, program.upper)


class _Run:
    """One solve: it counts and reports the steps, and remembers the last point."""

    _last: Point

    def __init__(self, program: Program, options: Options) -> None:
        self.program = program
        self.options = options
        self.system = NewtonSystem(Ratios.of(program.with_bounds_as_rows))
        self._tolerance = options.tolerance or _TOLERANCE
        self._steps = 0
        objective = program.span(0)
        constant = np.diff(program.exponents.indptr)[objective] == 0
        self._constants = program.signs[objective][constant] * np.exp(program.log_coefficients[objective][constant])

    def result(self, z: Floats, barrier: float, multipliers: Floats | None = None) -> Result:
        try:
            best = self._off_a_saddle(self._converge(z, barrier, multipliers))
        except Stopped as stop:
            return Result(_within_bounds(self.program, self._last.z), self._steps, stopped=stop.reason)
        z = best.point.z
        multipliers = np.append(1.0, best.multipliers * self.multiplier_scale(z))
        return Result(_within_bounds(self.program, z), self._steps, multipliers=multipliers)

    def multiplier_scale(self, z: Floats) -> float:
        """The objective's larger side without its constant terms, over its larger side with them."""
        ratios, constants = self.system.ratios, self._constants
        sides = np.array(ratios.objective_sides(ratios.log_terms(z)))
        if not len(constants) or sides.max() == -np.inf:
            return 1.0
        added = np.log([constants[constants > 0].sum(), -constants[constants < 0].sum()])
        return float(np.exp(sides.max() - np.logaddexp(sides, added).max()))

    def _converge(self, z: Floats, barrier: float, multipliers: Floats | None = None) -> Estimate:
        path = ElasticPath(self.system, z, barrier, multipliers)
        self._last = path.point
        try:
            for low_enough in _FINISH_BARRIERS:
                while path.barrier > low_enough:
                    self._check_limits()
                    path.step()
                    self._record(path.point)
                    if not largest(path.point.z - path.start) < RUNAWAY:
                        is_broken = largest(self.system.violations(path.point)) > _BROKEN
                        raise Stopped(INFEASIBLE if is_broken else RAN_AWAY)
                best = self._finish(path)
                if best.error <= _NEAR_ENOUGH * self._tolerance:
                    return best
        except Infeasible:
            raise Stopped(INFEASIBLE) from None
        except np.linalg.LinAlgError:
            raise Stopped(SINGULAR) from None
        self._last = best.point
        raise Stopped(not_converged(self._steps))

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

    def _off_a_saddle(self, found: Estimate) -> Estimate:
        """A symmetric problem keeps a symmetric start on its ridge. If the curvature shows that, steps aside."""
        system, z = self.system, found.point.z
        system.linearise(found.point.shares)
        stiffness = np.where(system.ratios.equalities[1:] | (found.multipliers > 0), _RIGID, 0.0)
        if system.curves_up(found.multipliers, stiffness, shift=_FLAT):
            return found
        system.factor(np.zeros(len(stiffness)), stiffness, shift=1.0)  # so that the nudge keeps to the tight rows
        nudge = system.solve(np.random.default_rng(0).normal(0.0, _NUDGE, len(z)))
        try:
            other = self._converge(z + nudge, _WARM_BARRIER, found.multipliers)
        except Stopped as stop:
            if stop.reason is RAN_AWAY:
                raise
            return found
        return other if other.point.rise_from(found.point) < -_BETTER else found

    def _check_limits(self) -> None:
        self.options.check_time()
        if self._steps >= (self.options.iterations or _ITERATIONS):
            raise Stopped(not_converged(self._steps))

    def _record(self, point: Point) -> None:
        self._steps += 1
        self._last = point
        plus, minus = np.exp(point.objective_sides)
        objective = float(plus - minus + self._constants.sum())
        self.options.report(Iteration(self._steps, objective, {"violation": largest(self.system.violations(point))}))
