"""The primal-dual interior-point method of Kortanek, Xu and Ye (1997): its main loop and stopping tests."""

from typing import NamedTuple

import numpy as np

from gpsolv.errors import NotApplicable
from gpsolv.lowering.signomial.program import Program
from gpsolv.numerics.arrays import Floats, dot
from gpsolv.numerics.norms import largest
from gpsolv.solvers.geometric.interior_steps import Iterate
from gpsolv.solvers.interface import Iteration, Options, Result
from gpsolv.solvers.stopping import OUT_OF_TIME, not_converged

_ITERATIONS = 150
_TOLERANCE = 1e-11  # on the error
_LOOSEST_TOLERANCE = 1e-3
_NEAR_ENOUGH = 1e-9  # an error that counts as converged, if rounding allows no better
_GAP_WEIGHT = 0.1  # in the error, beside the violation and the miss in orthogonality
_RUNAWAY = 700.0  # a logarithm near the end of the floats

# Once the error is in the noise, only a clear fall is progress. The smaller it is, the fewer steps are waited for one.
_NOISE = 1e-8
_CLEAR_FALL = 0.5
_PATIENCE = ((_NEAR_ENOUGH, 3), (1e-7, 10), (np.inf, 25))  # below this error, so many steps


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


def solve(program: Program, options: Options, plain: bool = False) -> Result:
    """Follows the central path to the optimum. `plain` gives a large program the shorter steps of a small one."""
    if not program.is_posynomial:
        raise NotApplicable("interior needs a geometric program", '"show" says why this is none; try plain "solve"')
    rows = program.with_bounds_as_rows
    tolerance = min(options.tolerance or _TOLERANCE, _LOOSEST_TOLERANCE)
    with np.errstate(all="ignore"):
        best, number = _follow_path(Iterate(rows, plain), tolerance, options)
        point = np.exp(best.u[:-1])
    stopped = ""
    if best.error > max(tolerance, _NEAR_ENOUGH):
        stopped = OUT_OF_TIME if options.out_of_time else not_converged(number)
    return Result(point, number, weights=best.delta, stopped=stopped)


def _follow_path(state: Iterate, tolerance: float, options: Options) -> tuple[_Best, int]:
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
