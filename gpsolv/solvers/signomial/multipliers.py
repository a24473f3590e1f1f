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
from dataclasses import replace

import numpy as np

from gpsolv.errors import InputError
from gpsolv.lowering.ratios import log_start
from gpsolv.lowering.smooth import Smooth
from gpsolv.model.system import System
from gpsolv.numerics.arrays import Floats
from gpsolv.solvers.interface import Iteration, Options, Result
from gpsolv.solvers.signomial import cuts
from gpsolv.solvers.signomial.successive import NO_FEASIBLE_POINT, RUNAWAY

_LARGEST_PENALTY = 1e6
_ESCAPED = math.log(1e6)


def solve(system: System, options: Options) -> Result:
    scheme = options.settings.get("scheme", "II").upper()
    if scheme not in ("I", "II", "III", "IV"):
        raise InputError(f"there is no scheme {scheme}", "choose I, II, III or IV")
    always_grows, fits_cubic = scheme in ("II", "IV"), scheme in ("III", "IV")
    penalty, growth = _setting(options, "k0", 1.0, 0.0), _setting(options, "phi", 4.0 if always_grows else 2.0, 1.0)
    program = cuts.feasible_set(system)
    if (z := cuts.feasible_start(program, options)) is None:
        return Result(np.exp(log_start(program)), stopped=NO_FEASIBLE_POINT)
    smooth = Smooth(system)
    objective = cuts.in_logarithms(smooth.objective)
    equalities = [cuts.in_logarithms(smooth.rows[row]) for row in np.flatnonzero(smooth.equalities)]
    # Scaled so that a 1% change in the variables moves the objective and each equality about equally.
    unit = float(np.linalg.norm(objective(z)[1])) or 1.0
    scales = np.array([np.linalg.norm(equality(z)[1]) or 1.0 for equality in equalities])
    multipliers, last_residuals, last_dual = np.zeros(len(equalities)), np.full(len(equalities), np.inf), 0.0

    def residuals_at(z: Floats) -> tuple[Floats, Floats]:
        pairs = [equality(z) for equality in equalities]
        jacobian = np.array([gradient for _, gradient in pairs]).reshape(len(pairs), len(z))
        return np.array([value for value, _ in pairs]) / scales, jacobian / scales[:, None]

    def lagrangian(z: Floats) -> tuple[float, Floats]:
        (value, gradient), (h, jacobian) = objective(z), residuals_at(z)
        return value / unit + float((multipliers + penalty * h) @ h), gradient / unit + (
            multipliers + 2 * penalty * h
        ) @ jacobian

    limit, start, error = options.iterations or 100, z, 1.0
    for number in range(1, limit + 1):
        accuracy = min(max(0.01 * error, 1e-9), 1e-2)  # early subproblems need only be rough
        inner = cuts.minimise(lagrangian, program, z, replace(options, tolerance=accuracy, iterations=50))
        assert inner.point is not None
        z = np.log(inner.point)
        (h, jacobian), cost = residuals_at(z), objective(z)[0]
        error = float((np.abs(h) / np.maximum(np.linalg.norm(jacobian, axis=1), 1e-300)).max(initial=0.0))
        working = {"‖h‖": error, "K": penalty} | {f"λ{k + 1}": v for k, v in enumerate(multipliers * unit / scales)}
        options.report(Iteration(number, cost, working))
        if (error <= (options.tolerance or 1e-10) and accuracy < 1e-7) or options.out_of_time:
            return Result(inner.point, number, stopped=inner.stopped)
        if error > 1e-3 and np.abs(z - start).max() > _ESCAPED and penalty < _LARGEST_PENALTY:
            z, multipliers, penalty = start, 0 * multipliers, 10 * penalty  # K was too small to hold the point
            continue
        if np.abs(z).max() > RUNAWAY:
            return Result(inner.point, number, stopped="the variables ran away")
        step = 2 * penalty
        dual = cost / unit + float((multipliers + step * h) @ h)  # the ordinary dual function at λ + 2Kh
        if fits_cubic and number % 2 == 0:
            step *= _cubic_peak(last_dual, step * float(last_residuals @ h), dual, step * float(h @ h))
        multipliers = multipliers + step * h
        if always_grows or np.linalg.norm(h) >= np.linalg.norm(last_residuals):
            penalty = min(penalty * growth, max(penalty, _LARGEST_PENALTY))
        last_residuals, last_dual = h, dual
    return Result(np.exp(z), limit, stopped=f"the equalities were not met after {limit} iterations")


def _cubic_peak(start: float, start_slope: float, end: float, end_slope: float) -> float:
    """Where the cubic through these values and slopes at 0 and 1 peaks, kept between 1 and 2 (Bertsekas 1975)."""
    cubic = start_slope + end_slope - 2 * (end - start)
    square = end - start - start_slope - cubic
    discriminant = square**2 - 3 * cubic * start_slope
    if discriminant < 0 or math.sqrt(discriminant) <= square:
        return 2.0
    return min(max(start_slope / (math.sqrt(discriminant) - square), 1.0), 2.0)


def _setting(options: Options, name: str, default: float, above: float) -> float:
    try:
        value = float(options.settings.get(name, default))
    except ValueError:
        value = math.nan
    if not above < value < math.inf:
        raise InputError(f"{name} must be a number above {above:g}", f"write {name}={default:g}")
    return value
