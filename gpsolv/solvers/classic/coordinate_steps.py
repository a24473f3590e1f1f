"""Coordinate descent, as the unconstrained methods share it: the loop of passes, and its stopping test.

Points are in logarithms, z = ln x.
"""

from collections.abc import Callable

import numpy as np

from gpsolv.document.blocks import listing
from gpsolv.lowering.signomial.program import Program
from gpsolv.lowering.signomial.ratios import log_bounds, log_start
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.norms import largest
from gpsolv.solvers.interface import Iteration, Options, Result, shown_values
from gpsolv.solvers.stopping import OUT_OF_TIME, Stopped, not_converged

MOST_TERMS = 2000
SETTLED = 1e-10  # the relative move of a variable that counts as none
_PASSES = 10_000
_RUNAWAY = np.log(1e250)  # a variable beyond this, either way, has diverged


class Diverged(Exception):
    """The method cannot go on; the message says why, as a clause."""


def at_its_bound(program: Program, variable: int, rises: bool) -> float:
    """Where a variable goes when every term moves the same way with it."""
    bound = program.lower[variable] if rises else program.upper[variable]
    if not 0 < bound < np.inf:
        name, way = program.names[variable], "to 0" if rises else "to infinity"
        raise Diverged(f"{name} is unbalanced: no term holds it back, and the objective falls as it goes {way}")
    return float(np.log(bound))


def in_range(program: Program, z: Floats) -> Floats:
    if len(gone := np.flatnonzero(~(np.abs(z) < _RUNAWAY))):
        ways = listing(f"{program.names[index]} towards {'0' if z[index] < 0 else 'infinity'}" for index in gone)
        raise Diverged(f"it diverged, sending {ways}, which suggests that the problem has no minimum")
    return z


def repeat(
    program: Program,
    options: Options,
    one_pass: Callable[[Floats], Floats],
    settled: Callable[[Floats, Floats], bool] | None = None,
) -> Result:
    """Passes from the current point until one leaves it where it was."""
    z = log_start(program)
    limit = options.iterations or _PASSES
    for number in range(1, limit + 1):
        old = z
        try:
            z = in_range(program, one_pass(z.copy()))
        except Diverged as reason:
            return Result(None, number, stopped=str(reason))
        except Stopped as stop:
            return Result(np.exp(z), number - 1, stopped=stop.reason)
        point = np.exp(z)
        with np.errstate(over="ignore", invalid="ignore"):
            value = float(program.row_values(point)[0])
        options.report(Iteration(number, value, shown_values(program.names, point)))
        if settled(old, z) if settled else largest(z - old) <= (options.tolerance or SETTLED):
            return Result(point, number, _weights(program, z) if program.is_posynomial else None)
        if options.out_of_time:
            return Result(point, number, stopped=OUT_OF_TIME)
    return Result(np.exp(z), limit, stopped=not_converged(limit, "pass"))


def _weights(program: Program, z: Floats) -> Floats:
    """Each term's share of the objective, then what each bound that is reached must add to balance its variable."""
    low, high = log_bounds(program)
    shares = program.log_rows_and_shares(z)[1]
    slope = program.exponents.transposed_times(shares)
    at_lower = np.where(z <= low, np.maximum(slope, 0.0), 0.0)
    at_upper = np.where(z >= high, np.maximum(-slope, 0.0), 0.0)
    return np.concatenate((shares, at_lower[np.isfinite(low)], at_upper[np.isfinite(high)]))
