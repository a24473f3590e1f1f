"""One search of a small problem, by sequential quadratic programming (Kraft 1988). Its linear algebra is dense."""

import warnings
from contextlib import suppress
from functools import lru_cache

import numpy as np

from gpsolv.lowering.nonlinear.nonlinear_problem import Linearised
from gpsolv.lowering.nonlinear.tape import UNDEFINED
from gpsolv.numerics.arrays import Floats, Indices
from gpsolv.numerics.tolerances import FEASIBILITY, NOISE, ROUNDING
from gpsolv.solvers.general.chart import WIDEST, Box, Chart, SearchedForm
from gpsolv.solvers.interface import Options

_UNDEFINED_VALUE = 1e10  # makes the line search step back
_DEPENDENT = 1e-10  # relative singular value of the equalities' gradients
_LEAST_GAIN = 1e-12  # in the searched objective
_MENDING = 0.9  # a violation that falls to this share is progress
_PATIENCE = 60  # evaluations without progress, and
_PATIENCE_EACH = 10  # this many more for each variable


class _Stalled(Exception):
    pass


class QuasiNewton:
    def __init__(self, form: SearchedForm, chart: Chart, x: Floats, box: Box, options: Options) -> None:
        self.form, self.chart, self.start, self.box, self.options = form, chart, x, box, options
        self.iterations = 0
        self._moving = moving = box.low < box.high
        self._start_z = chart.z(x)
        self._low, self._high = chart.z(box.low)[moving], chart.z(box.high)[moving]
        here = form.nlp.at(x, chart.stretch(x))
        units = np.abs(here.weighted_gradients(np.ones(len(here.terms)))[:, moving]).max(axis=1)
        self._units = np.where(units > 0, units, 1.0)
        self._searched, self._slopes = lru_cache(1)(self._searched_at), lru_cache(1)(self._slopes_at)
        self._last = self._start_z[moving]
        self._records: list[tuple[float, float]] = []  # the objective and the violation, of the points that gained
        self._idle = 0

    def run(self, margin: float) -> Floats:
        from scipy.optimize import minimize

        z, equal = self._last, self.form.equal
        constraints = [self._constraint("ineq", self.form.unequal, -1.0, margin)]
        if len(equal) and np.linalg.matrix_rank(self._slopes(z.tobytes())[equal], rtol=_DEPENDENT) < len(equal):
            # The method needs independent equalities; a thin band on each side of each does not.
            constraints += [self._constraint("ineq", equal, sign, -FEASIBILITY / 100) for sign in (1.0, -1.0)]
            z = self._on_the_equalities(z)
        elif len(equal):
            constraints.append(self._constraint("eq", equal, 1.0, 0.0))
        try:
            with warnings.catch_warnings(action="ignore"):
                z = minimize(
                    lambda part: self._objective(part, margin),
                    z,
                    jac=self._gradient,
                    bounds=list(zip(self._low, self._high, strict=True)),
                    constraints=constraints,
                    method="SLSQP",
                    options={"maxiter": 60 + 5 * len(z), "ftol": 10 * NOISE},
                ).x
        except _Stalled:
            z = self._last
        if not np.isfinite(z).all():
            return self.start
        moving, end = self._moving, self.box.clip(self._whole(z))
        for edge, limit in ((self._low, self.box.low), (self._high, self.box.high)):
            end[moving] = np.where(np.abs(z - edge) < 10 * NOISE, limit[moving], end[moving])
        return end

    def _objective(self, part: Floats, margin: float) -> float:
        """The method has no test of its own for going nowhere. A point gains if no earlier one is as good both ways."""
        values = self._values(part)
        misses = np.append(np.abs(values[self.form.equal]), values[self.form.unequal] + margin)
        objective, violation = float(values[0]), float(misses.max(initial=NOISE))
        self._idle += 1
        if all(objective < other - _LEAST_GAIN or violation < _MENDING * miss for other, miss in self._records):
            self._records = [each for each in self._records if each[0] < objective or each[1] < violation]
            self._records.append((objective, violation))
            self._idle = 0
        if self._idle > _PATIENCE + _PATIENCE_EACH * len(part):
            raise _Stalled
        return objective

    def _gradient(self, part: Floats) -> Floats:
        """The method asks for one at each of its iterates."""
        self.iterations += 1
        self._last = part.copy()
        return self._slopes(part.tobytes())[0].copy()

    def _on_the_equalities(self, z: Floats) -> Floats:
        from scipy.optimize import least_squares

        equal = self.form.equal
        with warnings.catch_warnings(action="ignore"):
            return least_squares(
                lambda part: self._values(part)[equal],
                z,
                lambda part: self._slopes(part.tobytes())[equal],
                (self._low, self._high),
                xtol=ROUNDING,
                ftol=ROUNDING,
                gtol=ROUNDING,
                max_nfev=50,
            ).x

    def _constraint(self, kind: str, rows: Indices, sign: float, room: float) -> dict[str, object]:
        return {
            "type": kind,
            "fun": lambda part: sign * self._values(part)[rows] - room,
            "jac": lambda part: sign * self._slopes(part.tobytes())[rows],
        }

    def _whole(self, part: Floats) -> Floats:
        z = self._start_z.copy()
        z[self._moving] = part
        return np.where(self._moving, self.chart.x(z), self.start)

    def _values(self, part: Floats) -> Floats:
        return self._searched(part.tobytes())[0]

    def _searched_at(self, key: bytes) -> tuple[Floats, Floats, Linearised | None]:
        """Each function in the form that the search sees, and the weight of each term in its gradient."""
        self.options.check_time()
        form, units, x = self.form, self._units, self._whole(np.frombuffer(key))
        try:
            here = form.nlp.at(x, self.chart.stretch(x))
        except UNDEFINED:
            return np.full(len(units), _UNDEFINED_VALUE), units, None
        plus, minus = form.sides(here)
        values = np.where(form.logarithmic, np.log(plus / minus), np.arcsinh(here.values / units))
        if not np.isfinite(values).all():
            values = np.nan_to_num(values, nan=_UNDEFINED_VALUE, posinf=_UNDEFINED_VALUE, neginf=-WIDEST)
        return values, 1 / form.divisors((plus, minus), np.hypot(units, here.values)), here

    def _slopes_at(self, key: bytes) -> Floats:
        _, weights, here = self._searched(key)
        with suppress(*UNDEFINED):
            if here:
                return np.nan_to_num(here.weighted_gradients(weights))[:, self._moving]
        return np.zeros((len(self._units), len(self._low)))
