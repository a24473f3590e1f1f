"""A local solve from one start: by SQP in a few variables, and by an interior-point method in more."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gpsolv.lowering.nonlinear.nonlinear_problem import NonlinearProblem
from gpsolv.lowering.nonlinear.tape import UNDEFINED
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.tolerances import FEASIBILITY
from gpsolv.sizes import SQP_VARIABLES
from gpsolv.solvers.general.chart import Box, Chart, SearchedForm
from gpsolv.solvers.general.nonlinear_system import NonlinearSystem
from gpsolv.solvers.general.quasi_newton import QuasiNewton
from gpsolv.solvers.interface import Options
from gpsolv.solvers.signomial.convergence import GIVEN_BARRIER, WARM_BARRIER, Convergence
from gpsolv.solvers.stopping import Stopped

_ROUNDS = 4  # each measures the functions afresh
_NEARNESSES = (1e-6, 1e-3)  # of a variable's size
_STEPS = 200  # of the interior-point method


class Found(NamedTuple):
    """A feasible point, and the value there of the function being minimised, without its constant."""

    value: float
    x: Floats


class Descent:
    def __init__(self, nlp: NonlinearProblem) -> None:
        self.nlp, self.iterations = nlp, 0
        self.chart = Chart(nlp.domains.positive, nlp.domains.sizes)
        self.is_small = len(nlp.columns) <= SQP_VARIABLES

    @cached_property
    def _form(self) -> SearchedForm:
        nlp = self.nlp
        return SearchedForm(
            NonlinearProblem(nlp.system, opens_brackets=True) if nlp.tapes and not self.is_small else nlp
        )

    def found_at(self, x: Floats) -> Found | None:
        if not (np.isfinite(x).all() and (x[self.nlp.domains.positive] > 0).all()):
            return None
        value = self.nlp.value(x)
        return Found(value, x) if math.isfinite(value) and (self.nlp.excesses(x) <= FEASIBILITY).all() else None

    def run(self, x: Floats, box: Box, options: Options, margin: float = 0.0, is_near: bool = False) -> Found | None:
        """Descends from a start.

        With a margin, every inequality holds with room to spare, so that no term hides in another's rounding.
        `is_near` says that the start is near a minimum, which is not to be left for another.
        """
        if self.is_small:
            return self._by_rounds(x, box, options, margin)
        end = self._ended(x, box, options, margin, is_near)
        if end is None:
            return None
        return self._accepted(end, margin) or self.on_the_same_face(end, box, options, margin)

    def on_the_same_face(self, x: Floats, box: Box, options: Options, margin: float = 0.0) -> Found | None:
        """Descends from a nearly feasible point, with each variable that is near a bound, or near 0, fixed there.

        Where a flow is 0 its balances are 0 = 0. No step of Newton's makes those hold to a share of their own size.
        """
        domains, last = self.nlp.domains, None
        for nearness in _NEARNESSES:
            held = np.full(len(x), np.nan)
            for limit in (box.clip(np.zeros(len(x))), box.low, box.high):
                reach = nearness * np.where(domains.positive, limit, np.maximum(domains.sizes, np.abs(limit)))
                held = np.where(np.isfinite(limit) & (np.abs(x - limit) <= reach), limit, held)
            is_held = ~np.isnan(held)
            if last is not None and (is_held == last).all():
                continue
            last = is_held
            end = self._ended(x, box.fixing(is_held, held), options, margin, is_near=True)
            if end is not None and (found := self._accepted(end, margin)):
                return found
            x = x if end is None else end  # more may be on their way to 0 there
        return None

    def _by_rounds(self, x: Floats, box: Box, options: Options, margin: float) -> Found | None:
        best = None
        for _ in range(_ROUNDS):
            start = box.clip(x)
            if (end := self._ended(start, box, options, margin)) is None:
                break
            x, found = end, self._accepted(end, margin)
            if found and (best is None or found.value < best.value):
                best = found
            if np.abs(self.chart.z(x) - self.chart.z(start)).max() < 1.0 or (found and self._form.logarithmic[0]):
                break
        return best

    def _accepted(self, x: Floats, margin: float) -> Found | None:
        found = self.found_at(x)
        if found and margin and (self.nlp.excesses(x)[self._form.unequal - 1] > -margin / 100).any():
            return None
        return found

    def _ended(self, x: Floats, box: Box, options: Options, margin: float, is_near: bool = False) -> Floats | None:
        """Where one search ends; None if it breaks down."""
        try:
            return self.nlp.on_its_limits(self._search(box.clip(x), box, options, margin, is_near))
        except (*UNDEFINED, Stopped):
            return None

    def _search(self, x: Floats, box: Box, options: Options, margin: float, is_near: bool) -> Floats:
        if not (box.low < box.high).any():
            return x
        if self.is_small:
            search = QuasiNewton(self._form, self.chart, x, box, options)
            end = search.run(margin)
            self.iterations += search.iterations
            return end
        system = NonlinearSystem(self._form, x, box, margin, is_near)
        convergence = Convergence(system, options, _STEPS, lambda point: options.tell("searching from a new start"))
        try:
            best = convergence.best_estimate(system.start, WARM_BARRIER if is_near else GIVEN_BARRIER)
        finally:
            self.iterations += convergence.steps
        return system.settled(best.point.z, best.multipliers)
