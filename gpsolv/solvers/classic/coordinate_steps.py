"""What the unconstrained methods share: one variable's terms condensed to two, and the loop of passes.

Points are in logarithms, z = ln x.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpsolv.document.blocks import listing
from gpsolv.lowering.program import Program
from gpsolv.lowering.ratios import Posynomial, log_bounds, log_start
from gpsolv.numerics.arrays import Floats
from gpsolv.solvers.interface import Iteration, Options, Result

MOST_TERMS = 2000
SETTLED = 1e-10  # the relative move of a variable that counts as none
_RUNAWAY = np.log(1e250)


class Diverged(Exception):
    """The method cannot go on; the message says why, as a clause."""


class Monomial(NamedTuple):
    log_value: float  # at the current point
    power: float


def condensed(posynomial: Posynomial, z: Floats, variable: int) -> tuple[Monomial | None, Monomial | None]:
    """The terms that rise with this variable, and those that fall, each as their weighted geometric mean."""
    logs, powers = posynomial.logs + posynomial.exponents @ z, posynomial.exponents[:, variable]

    def mean(group: np.ndarray) -> Monomial | None:
        if not group.any():
            return None
        log_sum = float(np.logaddexp.reduce(logs[group]))
        return Monomial(log_sum, float(np.exp(logs[group] - log_sum) @ powers[group]))

    return mean(powers > 0), mean(powers < 0)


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
    z, limit = log_start(program), options.iterations or 10_000
    for number in range(1, limit + 1):
        try:
            old, z = z, in_range(program, one_pass(z.copy()))
        except Diverged as reason:
            return Result(None, number, stopped=str(reason))
        point = np.exp(z)
        with np.errstate(over="ignore", invalid="ignore"):
            value = float(program.row_values(point)[0])
        working: dict[str, str | float] = dict(zip(program.names[:8], point.tolist(), strict=False))
        options.report(Iteration(number, value, working))
        if settled(old, z) if settled else np.abs(z - old).max(initial=0.0) <= (options.tolerance or SETTLED):
            return Result(point, number, _weights(program, z) if program.is_posynomial else None)
        if options.out_of_time:
            return Result(point, number, stopped="its time ran out")
    return Result(np.exp(z), limit, stopped=f"it had not converged after {limit:,} passes")


def _weights(program: Program, z: Floats) -> Floats:
    """Each term's share of the objective, then what each bound that is reached must add to balance its variable."""
    objective, (low, high) = Posynomial(program.log_coefficients, program.exponents.dense), log_bounds(program)
    slope = objective.log_gradient(z)
    at_lower, at_upper = np.maximum(slope, 0) * (z <= low), np.maximum(-slope, 0) * (z >= high)
    return np.concatenate((np.exp(objective.log_shares(z)), at_lower[np.isfinite(low)], at_upper[np.isfinite(high)]))
