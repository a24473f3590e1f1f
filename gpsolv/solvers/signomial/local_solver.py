"""A local minimum of a signomial program of any size, with no start from the user.

In z = ln x every row is ln P - ln Q. A least-squares start (`starting_points`) is carried to near a minimum by an
interior-point method that may violate rows at a penalty (`elastic_path`), and Newton's method ends the work
(`newton_finish`). All three solve the same sparse linear system (`newton_system`).
"""

from collections.abc import Iterator
from itertools import count

import numpy as np

from gpsolv.lowering.signomial.program import Program
from gpsolv.lowering.signomial.ratios import Ratios
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.log_sums import LARGEST_LOG
from gpsolv.numerics.norms import largest
from gpsolv.solvers.interface import Iteration, Options, Result
from gpsolv.solvers.signomial import starting_points
from gpsolv.solvers.signomial.convergence import COLD_BARRIER, GIVEN_BARRIER, WARM_BARRIER, Convergence
from gpsolv.solvers.signomial.newton_finish import Estimate
from gpsolv.solvers.signomial.newton_system import NewtonSystem, Point
from gpsolv.solvers.stopping import RAN_AWAY, Stopped

_ITERATIONS = 500
_RIGID = 1e7  # the stiffness of an active row in the test for a saddle
_FLAT = 1e-6  # a smaller negative curvature may be rounding
_NUDGE = 0.1  # off a saddle, in logarithms
_BETTER = 1e-9  # a relative gain that is more than rounding


def solve(program: Program, options: Options) -> Result:
    """Solves from a start of its own. `program.start` settles only what the problem leaves open."""
    with np.errstate(all="ignore"):
        run = _Run(program, options)
        return run.result(starting_points.balanced(run.system, np.log(program.start)), COLD_BARRIER)


def solve_from(program: Program, options: Options, start: Floats) -> Result:
    """Solves from a given point, which need not be feasible."""
    with np.errstate(all="ignore"):
        run = _Run(program, options)
        z = np.log(start)
        violation = largest(run.system.violations(run.system.point(z)))
        return run.result(z, min(max(violation, GIVEN_BARRIER), COLD_BARRIER))


def solve_warm(program: Program, options: Options, multipliers: Floats | None = None) -> Result:
    """A warm start from `program.start`, the answer to a like problem, whose `Result.multipliers` save a few steps."""
    with np.errstate(all="ignore"):
        run = _Run(program, options)
        z = np.log(program.start)
        if multipliers is None or len(multipliers) != run.system.ratios.rows:
            return run.result(z, WARM_BARRIER)
        return run.result(z, WARM_BARRIER, multipliers[1:] / run.multiplier_scale(z))


def further_starts(program: Program, seed: int = 0) -> Iterator[Floats]:
    """Points for `solve_from`, without end. In each, other terms dominate the sums and other rows are active."""
    system = NewtonSystem(Ratios.of(program.with_bounds_as_rows))
    random = np.random.default_rng(seed)
    for number in count():
        with np.errstate(all="ignore"):
            z = starting_points.drawn(system, np.log(program.start), random, number)
        yield _within_bounds(program, z)


def _within_bounds(program: Program, z: Floats) -> Floats:
    return np.clip(np.exp(np.clip(z, -LARGEST_LOG, LARGEST_LOG)), program.lower, program.upper)


class _Run:
    """One solve, which reports its steps."""

    def __init__(self, program: Program, options: Options) -> None:
        self.program = program
        self.options = options
        self.system = NewtonSystem(Ratios.of(program.with_bounds_as_rows))
        self._convergence = Convergence(self.system, options, options.iterations or _ITERATIONS, self._report)
        objective = program.span(0)
        constant = np.diff(program.exponents.indptr)[objective] == 0
        self._constants = program.signs[objective][constant] * np.exp(program.log_coefficients[objective][constant])

    def result(self, z: Floats, barrier: float, multipliers: Floats | None = None) -> Result:
        try:
            best = self._off_a_saddle(self._convergence.converged(z, barrier, multipliers))
        except Stopped as stop:
            return Result(
                _within_bounds(self.program, self._convergence.last.z), self._convergence.steps, stopped=stop.reason
            )
        z = best.point.z
        multipliers = np.append(1.0, best.multipliers * self.multiplier_scale(z))
        return Result(_within_bounds(self.program, z), self._convergence.steps, multipliers=multipliers)

    def multiplier_scale(self, z: Floats) -> float:
        """The objective's larger side without its constant terms, over its larger side with them."""
        ratios, constants = self.system.ratios, self._constants
        sides = np.array(ratios.objective_sides(ratios.log_terms(z)))
        if not len(constants) or sides.max() == -np.inf:
            return 1.0
        added = np.log([constants[constants > 0].sum(), -constants[constants < 0].sum()])
        return float(np.exp(sides.max() - np.logaddexp(sides, added).max()))

    def _off_a_saddle(self, found: Estimate) -> Estimate:
        """A symmetric problem keeps a symmetric start on its ridge. If the curvature shows that, steps aside."""
        system, z = self.system, found.point.z
        system.linearise_at(found.point)
        stiffness = np.where(system.ratios.equalities[1:] | (found.multipliers > 0), _RIGID, 0.0)
        if system.curves_up(found.multipliers, stiffness, shift=_FLAT):
            return found
        system.factor(np.zeros(len(stiffness)), stiffness, shift=1.0)  # so that the nudge keeps to the active rows
        nudge = system.solve(np.random.default_rng(0).normal(0.0, _NUDGE, len(z)))
        try:
            other = self._convergence.converged(z + nudge, WARM_BARRIER, found.multipliers)
        except Stopped as stop:
            if stop.reason is RAN_AWAY:
                raise
            return found
        return other if other.point.rise_from(found.point) < -_BETTER else found

    def _report(self, point: Point) -> None:
        plus, minus = np.exp(point.objective_sides)
        objective = float(plus - minus + self._constants.sum())
        violation = largest(self.system.violations(point))
        self.options.report(Iteration(self._convergence.steps, objective, {"violation": violation}))
