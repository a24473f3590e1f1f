"""From one start to a nearby minimum, by sequential quadratic programming (Kraft 1988).

A positive variable is searched as x = exp z. Any other is x = size·sinh z, which behaves in the same way far from zero
and passes smoothly through it. A function whose terms all have known signs is searched as ln(positive terms) less
ln(negative terms), which is nearly linear in z and has no units. Any other is divided by the size of its slopes.
"""

import math
import warnings
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gpsolv.lowering.smooth import Linearised, Smooth
from gpsolv.lowering.tape import UNDEFINED
from gpsolv.model.signs import NEGATIVE, POSITIVE
from gpsolv.numerics.arrays import Flags, Floats, Indices
from gpsolv.numerics.tolerances import FEASIBILITY, NOISE, ROUNDING
from gpsolv.solvers.interface import Options

_UNDEFINED_VALUE = 1e10  # makes the line search step back
_ROUNDS = 4  # each measures the functions afresh
_DEPENDENT = 1e-10  # relative singular value of the equalities' gradients
_WIDEST = 700.0  # in z; exp overflows beyond


class Box(NamedTuple):
    """Limits on x."""

    low: Floats
    high: Floats

    def clip(self, x: Floats) -> Floats:
        return np.clip(x, self.low, self.high)

    def fixing(self, chosen: Flags, x: Floats) -> "Box":
        return Box(np.where(chosen, x, self.low), np.where(chosen, x, self.high))


class Found(NamedTuple):
    """A feasible point, and the value there of the function being minimised, without its constant."""

    value: float
    x: Floats


class Chart(NamedTuple):
    """The coordinates z of a search."""

    positive: Flags
    sizes: Floats

    def x(self, z: Floats) -> Floats:
        z = np.clip(z, -_WIDEST, _WIDEST)
        return np.where(self.positive, np.exp(z), self.sizes * np.sinh(z))

    def z(self, x: Floats) -> Floats:
        return np.where(self.positive, np.log(x), np.arcsinh(x / self.sizes))

    def stretch(self, x: Floats) -> Floats:
        """dx/dz."""
        return np.where(self.positive, x, np.hypot(x, self.sizes))


class _OutOfTime(Exception):
    pass


class Descent:
    def __init__(self, smooth: Smooth, options: Options) -> None:
        self.smooth, self.options, self.iterations = smooth, options, 0
        space = smooth.space
        self.chart = Chart(space.positive, space.sizes)
        # Simple limits are bounds of the search, and no rows of it.
        self._equal = np.flatnonzero(smooth.equalities & ~smooth.is_simple) + 1
        self._unequal = np.flatnonzero(~smooth.equalities & ~smooth.is_simple) + 1
        signs = np.sign(smooth.coefficients)
        signs[smooth.powers.entry_rows[~space.positive[smooth.powers.indices]]] = np.nan
        for term, expr in smooth.curved.items():
            signs[term] = smooth.term_signs[term] * {POSITIVE: 1.0, NEGATIVE: -1.0}.get(space.signs_of(expr), np.nan)
        self._plus, self._minus = signs > 0, signs < 0
        has_plus, has_minus, unknown = (
            np.bincount(smooth.owners, each) > 0 for each in (self._plus, self._minus, np.isnan(signs))
        )
        self._logarithmic = has_plus & has_minus & ~unknown
        self._logarithmic[0] = has_plus[0] != has_minus[0] and not unknown[0]

    def found_at(self, x: Floats) -> Found | None:
        if not (np.isfinite(x).all() and (x[self.smooth.space.positive] > 0).all()):
            return None
        value = self.smooth.value(x)
        return Found(value, x) if math.isfinite(value) and (self.smooth.excesses(x) <= FEASIBILITY).all() else None

    def run(self, x: Floats, box: Box, margin: float = 0.0) -> Found | None:
        """With a margin, every inequality holds with room to spare, so that no term hides in another's rounding."""
        x, best = box.clip(x), None
        for _ in range(_ROUNDS):
            try:
                start, x = x, self.smooth.on_its_limits(self._search(x, box, margin))
            except (*UNDEFINED, _OutOfTime):
                break
            found = self.found_at(x)
            if found and margin and (self.smooth.excesses(x)[self._unequal - 1] > -margin / 100).any():
                found = None
            if found and (best is None or found.value < best.value):
                best = found
            if np.abs(self.chart.z(x) - self.chart.z(start)).max() < 1.0 or (found and self._logarithmic[0]):
                break
        return best

    def _searched(self, here: Linearised, units: Floats) -> tuple[Floats, Floats]:
        """Each function in the form that the search sees, and the weight of each term in its gradient."""
        owners = self.smooth.owners
        plus, minus = here.by_function(here.terms * self._plus), -here.by_function(here.terms * self._minus)
        plus[0], minus[0] = plus[0] or 1.0, minus[0] or 1.0
        values = np.where(self._logarithmic, np.log(plus / minus), np.arcsinh(here.values / units))
        divisors = np.where(
            self._logarithmic[owners],
            np.where(self._minus, minus[owners], plus[owners]),
            np.hypot(units, here.values)[owners],
        )
        return np.nan_to_num(values, nan=_UNDEFINED_VALUE, posinf=_UNDEFINED_VALUE, neginf=-_WIDEST), 1 / divisors

    def _search(self, x: Floats, box: Box, margin: float) -> Floats:
        from scipy.optimize import least_squares, minimize

        smooth, chart, moving = self.smooth, self.chart, box.low < box.high
        if not moving.any():
            return x
        z, low, high = chart.z(x)[moving], chart.z(box.low)[moving], chart.z(box.high)[moving]
        start = smooth.at(x, chart.stretch(x))
        units = np.abs(start.weighted_gradients(np.ones(len(start.terms)))[:, moving]).max(axis=1)
        units = np.where(units > 0, units, 1.0)

        def whole(part: Floats) -> Floats:
            full = chart.z(x)
            full[moving] = part
            return np.where(moving, chart.x(full), x)

        @lru_cache(maxsize=1)
        def searched(key: bytes) -> tuple[Floats, Floats, Linearised | None]:
            if self.options.out_of_time:
                raise _OutOfTime
            at = whole(np.frombuffer(key))
            try:
                here = smooth.at(at, chart.stretch(at))
            except UNDEFINED:
                return np.full(len(units), _UNDEFINED_VALUE), units, None
            return *self._searched(here, units), here

        @lru_cache(maxsize=1)
        def slopes(key: bytes) -> Floats:
            _, weights, here = searched(key)
            with suppress(*UNDEFINED):
                if here:
                    return np.nan_to_num(here.weighted_gradients(weights))[:, moving]
            return np.zeros((len(units), len(z)))

        def values(part: Floats) -> Floats:
            return searched(part.tobytes())[0]

        def constraint(kind: str, rows: Indices, sign: float, room: float) -> dict[str, object]:
            return {
                "type": kind,
                "fun": lambda part: sign * values(part)[rows] - room,
                "jac": lambda part: sign * slopes(part.tobytes())[rows],
            }

        equal, constraints = self._equal, [constraint("ineq", self._unequal, -1.0, margin)]
        if len(equal) and np.linalg.matrix_rank(slopes(z.tobytes())[equal], rtol=_DEPENDENT) < len(equal):
            # The method needs independent equalities; a thin band on each side of each does not.
            constraints += [constraint("ineq", equal, sign, -FEASIBILITY / 100) for sign in (1.0, -1.0)]
            with warnings.catch_warnings(action="ignore"):
                roots = least_squares(
                    lambda part: values(part)[equal],
                    z,
                    lambda part: slopes(part.tobytes())[equal],
                    (low, high),
                    xtol=ROUNDING,
                    ftol=ROUNDING,
                    gtol=ROUNDING,
                    max_nfev=50,
                )
            z = roots.x
        elif len(equal):
            constraints.append(constraint("eq", equal, 1.0, 0.0))
        with warnings.catch_warnings(action="ignore"):
            result = minimize(
                lambda part: values(part)[0],
                z,
                jac=lambda part: slopes(part.tobytes())[0].copy(),
                bounds=list(zip(low, high, strict=True)),
                constraints=constraints,
                method="SLSQP",
                options={"maxiter": 60 + 5 * len(z), "ftol": 10 * NOISE},
            )
        self.iterations += result.nit
        if not np.isfinite(result.x).all():
            return x
        end = box.clip(whole(result.x))
        for edge, limit in ((low, box.low), (high, box.high)):
            end[moving] = np.where(np.abs(result.x - edge) < 10 * NOISE, limit[moving], end[moving])
        return end
