"""Yan's method of multipliers for signomial programs with equalities (Yan 1976, algorithms 3.2 and 5.1).

Only the equalities h(x) = 0 go into the augmented Lagrangian l = g0 + λ·h + K h·h. Each iteration minimises l under
the inequalities, by `cuts`, and then moves λ up the dual function, whose gradient is h.

    scheme   step on λ                          penalty K
    I        2K (Hestenes and Powell)           times φ when ‖h‖ has not fallen
    II       2K                                 times φ every time
    III      cubic fit on even iterations       as in I
    IV       cubic fit on even iterations       as in II
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from gpsolv.errors import InputError
from gpsolv.lowering.nonlinear.nonlinear_problem import NonlinearProblem
from gpsolv.lowering.signomial.ratios import log_start
from gpsolv.model.system import System
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.cubic_fit import cubic_minimum
from gpsolv.numerics.norms import largest
from gpsolv.solvers.interface import Iteration, Options, Result
from gpsolv.solvers.signomial import cuts
from gpsolv.solvers.signomial.reduced_gradient import Function
from gpsolv.solvers.stopping import OUT_OF_TIME, RUNAWAY, Stopped

_ITERATIONS = 100
_INNER_ITERATIONS = 50
_TOLERANCE = 1e-10  # on the relative move that would meet an equality
_LARGEST_PENALTY = 1e6
_TINY = 1e-300  # stands in for a gradient of zero

# Early subproblems need only be rough. Each is solved to a share of the last error, within limits.
_ACCURACY_SHARE = 0.01
_ROUGHEST = 1e-2
_FINEST = 1e-9
_FINE_ENOUGH = 1e-7  # for the last one

# A point that has gone this far, and misses the equalities by this much, shows that K was too small to hold it.
_ESCAPED = math.log(1e6)
_MISSED = 1e-3
_RESTART_GROWTH = 10.0


@dataclass(frozen=True)
class _Scheme:
    always_grows: bool
    fits_cubic: bool
    growth: float  # φ


class _Ascent:
    """The multipliers and the penalty, with all that their next step remembers. A restart makes a new one."""

    def __init__(self, scheme: _Scheme, equalities: int, penalty: float) -> None:
        self.multipliers = np.zeros(equalities)
        self.penalty = penalty
        self._scheme = scheme
        self._steps = 0
        self._last_residuals = np.full(equalities, np.inf)
        self._last_dual = 0.0

    def step(self, cost: float, h: Floats) -> None:
        """Takes the objective and the residuals at the minimum of the augmented Lagrangian."""
        self._steps += 1
        step = 2 * self.penalty
        dual = cost + float((self.multipliers + step * h) @ h)  # the ordinary dual function at λ + 2Kh
        if self._scheme.fits_cubic and self._steps % 2 == 0:
            start_slope, end_slope = step * float(self._last_residuals @ h), step * float(h @ h)
            peak = cubic_minimum(self._last_dual - dual, -start_slope, -end_slope)
            step *= min(max(peak, 1.0), 2.0)  # between 2K and 4K (Bertsekas 1975)
        self.multipliers = self.multipliers + step * h
        if self._scheme.always_grows or np.linalg.norm(h) >= np.linalg.norm(self._last_residuals):
            self.penalty = min(self.penalty * self._scheme.growth, max(self.penalty, _LARGEST_PENALTY))
        self._last_residuals = h
        self._last_dual = dual


class _Scaled:
    """The objective and the equalities, scaled so that a 1% change from the start moves each about equally."""

    def __init__(self, objective: Function, equalities: list[Function], start: Floats) -> None:
        self._objective = objective
        self._equalities = equalities
        self.unit = float(np.linalg.norm(objective(start)[1])) or 1.0
        self.scales = np.array([np.linalg.norm(equality(start)[1]) or 1.0 for equality in equalities])

    def residuals(self, z: Floats) -> tuple[Floats, Floats]:
        """h and its Jacobian."""
        pairs = [equality(z) for equality in self._equalities]
        jacobian = np.array([gradient for _, gradient in pairs]).reshape(len(pairs), len(z))
        return np.array([value for value, _ in pairs]) / self.scales, jacobian / self.scales[:, None]

    def lagrangian(self, multipliers: Floats, penalty: float) -> Function:
        def function(z: Floats) -> tuple[float, Floats]:
            value, gradient = self._objective(z)
            h, jacobian = self.residuals(z)
            total = value / self.unit + float((multipliers + penalty * h) @ h)
            return total, gradient / self.unit + (multipliers + 2 * penalty * h) @ jacobian

        return function


def solve(system: System, options: Options) -> Result:
    scheme = _scheme(options)
    first_penalty = _setting(options, "k0", default=1.0, above=0.0)
    program = cuts.feasible_set(system)
    nlp = NonlinearProblem(system)
    objective = cuts.in_logarithms(nlp.objective)
    equalities = [cuts.in_logarithms(nlp.rows[row]) for row in np.flatnonzero(nlp.equalities)]
    try:
        start = cuts.feasible_start(program, objective, options)
    except Stopped as stop:
        return Result(np.exp(log_start(program)), stopped=stop.reason)
    scaled = _Scaled(objective, equalities, start)
    ascent = _Ascent(scheme, len(equalities), first_penalty)
    limit = options.iterations or _ITERATIONS
    z = start
    error = 1.0
    for number in range(1, limit + 1):
        accuracy = min(max(_ACCURACY_SHARE * error, _FINEST), _ROUGHEST)
        inner_options = replace(options, tolerance=accuracy, iterations=_INNER_ITERATIONS)
        inner = cuts.minimise(scaled.lagrangian(ascent.multipliers, ascent.penalty), program, z, inner_options)
        assert inner.point is not None
        z = np.log(inner.point)
        cost = objective(z)[0]
        h, jacobian = scaled.residuals(z)
        error = largest(h / np.maximum(np.linalg.norm(jacobian, axis=1), _TINY))
        shown = {f"λ{k + 1}": value for k, value in enumerate(ascent.multipliers * scaled.unit / scaled.scales)}
        options.report(Iteration(number, cost, {"‖h‖": error, "K": ascent.penalty} | shown))
        if error <= (options.tolerance or _TOLERANCE) and accuracy < _FINE_ENOUGH:
            return Result(inner.point, number, stopped=inner.stopped)
        if options.out_of_time:
            return Result(inner.point, number, stopped=OUT_OF_TIME)
        if error > _MISSED and largest(z - start) > _ESCAPED and ascent.penalty < _LARGEST_PENALTY:
            z = start
            ascent = _Ascent(scheme, len(equalities), _RESTART_GROWTH * ascent.penalty)
        elif largest(z) > RUNAWAY:
            return Result(inner.point, number, stopped="the variables ran away")
        else:
            ascent.step(cost / scaled.unit, h)
    return Result(np.exp(z), limit, stopped=f"the equalities were not met after {limit} iterations")


def _scheme(options: Options) -> _Scheme:
    name = options.settings.get("scheme", "II").upper()
    if name not in ("I", "II", "III", "IV"):
        raise InputError(f"there is no scheme {name}", "choose I, II, III or IV")
    always_grows = name in ("II", "IV")
    growth = _setting(options, "phi", default=4.0 if always_grows else 2.0, above=1.0)
    return _Scheme(always_grows=always_grows, fits_cubic=name in ("III", "IV"), growth=growth)


def _setting(options: Options, name: str, default: float, above: float) -> float:
    try:
        value = float(options.settings.get(name, default))
    except ValueError:
        value = math.nan
    if not above < value < math.inf:
        raise InputError(f"{name} must be a number above {above:g}", f"write {name}={default:g}")
    return value
