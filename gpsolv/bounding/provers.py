"""The provers that suit a problem, and the ranges that they start from."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import product

import numpy as np

from gpsolv.bounding.enumeration import bounds_by_enumeration, can_enumerate
from gpsolv.bounding.incumbent import Incumbent, loose_cutoff
from gpsolv.bounding.interval.boxes import bounds_by_boxes
from gpsolv.bounding.interval.enclosure import Enclosure
from gpsolv.bounding.interval.hc4 import enclose
from gpsolv.bounding.linear_conflict import bounds_by_linear_rows
from gpsolv.bounding.logspace.log_branch_and_bound import bounds_in_logarithms
from gpsolv.bounding.logspace.signomial_form import SignomialForm
from gpsolv.bounding.portfolio import Portfolio, Prover
from gpsolv.bounding.scip.proof import bounds_by_scip
from gpsolv.errors import GpsolvError
from gpsolv.lowering.nonlinear.pole_splitting import Patch, Patches
from gpsolv.model.core.solution import Proof
from gpsolv.numerics.intervals import Interval, meet
from gpsolv.sizes import BOX_VARIABLES, INTERVAL_VARIABLES, LATE_BOX_VARIABLES
from gpsolv.solvers.interface import Options

_RANGE_SECONDS = 1.5  # wherever the narrowing stops, its ranges are sound
_MOST_OPEN_POLES = 3  # each doubles the number of patches


class Provers:
    def __init__(self, patches: Patches) -> None:
        self.patches = patches
        self.size = len(patches.system.variables)
        self._last_ranges: tuple[float, Interval | None] | None = None

    @cached_property
    def enclosure(self) -> Enclosure:
        return Enclosure(self.patches)

    def _ranges(self, incumbent: Incumbent, options: Options) -> Interval | None:
        """Around every point that is nearly as good as the best; None if there is no such point."""
        highest = loose_cutoff(incumbent)
        if self._last_ranges is None or self._last_ranges[0] != highest:
            self._last_ranges = highest, self.enclosure.ranges(highest, options.within(_RANGE_SECONDS))
        return self._last_ranges[1]

    def rule_out_limits(self, incumbent: Incumbent, options: Options) -> bool:
        """Whether the incumbent's sublevel set keeps away from infinity, and from any 0 or pole that is barred."""
        patches = self.patches
        if self.size > INTERVAL_VARIABLES or patches.strict or (box := self._ranges(incumbent, options)) is None:
            return False
        is_compact = np.isfinite(box).all() and (box.low[patches.domains.positive] > 0).all()
        tapes = (self.enclosure.objective, *self.enclosure.rows)
        return bool(is_compact and all(np.isfinite(enclose(tape, box)).all() for tape in tapes))

    def portfolio(self, incumbent: Incumbent, options: Options, inside: Interval | None = None) -> Portfolio:
        """A portfolio for the feasible set, or its part `inside` a box. `options` hold for as long as it runs."""
        if self.patches.domains.is_empty:
            return Portfolio([], incumbent, math.inf)
        if self.size > INTERVAL_VARIABLES:
            return Portfolio([Prover("branching", self._in_logarithms(self._forms(None), incumbent))], incumbent)
        provers = []
        if incumbent.value == math.inf:
            provers.append(Prover("branching", bounds_by_linear_rows(self.patches.system, options)))
        is_all_discrete = self.patches.domains.discrete.all()
        if self.size > BOX_VARIABLES and not (inside or is_all_discrete) and _are_natural(forms := self._forms(None)):
            # Logarithms need no ranges, so those wait until SCIP has its first turn.
            provers.append(Prover("branching", self._in_logarithms(forms, incumbent)))
            return Portfolio([*provers, Prover("scip", self._by_scip(incumbent, options))], incumbent)
        if (box := self._ranges(incumbent, options)) is None:
            # With a point in hand, that point is feasible only within the tolerance, and nothing is proved.
            return Portfolio([], incumbent, math.inf if incumbent.value == math.inf else -math.inf)
        if inside and (box := meet(box, inside)).is_empty.any():
            return Portfolio([], incumbent)
        first = float(enclose(self.enclosure.objective, box)[-1].low[0])
        return Portfolio([*provers, *self._within(box, incumbent, options)], incumbent, first)

    def _within(self, box: Interval, incumbent: Incumbent, options: Options) -> Iterator[Prover]:
        """In the order of their first turns."""
        enclosure, forms = self.enclosure, self._forms(box)
        first: Proof | None = "enumeration" if can_enumerate(enclosure, box) else None
        if first:
            yield Prover(first, bounds_by_enumeration(enclosure, box, incumbent, options))
        by_boxes = Prover("intervals", bounds_by_boxes(enclosure, box, incumbent), first)
        by_scip = Prover("scip", bounds_by_scip(enclosure, box, incumbent, options), first)
        in_logarithms = Prover("branching", self._in_logarithms(forms, incumbent), first)
        few = [by_boxes] if self.size <= BOX_VARIABLES else []
        if _are_natural(forms):
            yield from (in_logarithms, by_scip, *few)
            return
        yield from (*few, by_scip, in_logarithms._replace(after="scip"))
        if BOX_VARIABLES < self.size <= LATE_BOX_VARIABLES:
            yield by_boxes._replace(after="scip")

    def _by_scip(self, incumbent: Incumbent, options: Options) -> Iterator[float]:
        if (box := self._ranges(incumbent, options)) is not None:
            yield from bounds_by_scip(self.enclosure, box, incumbent, options)
        elif incumbent.value == math.inf:
            yield math.inf

    def _forms(self, box: Interval | None) -> list[SignomialForm]:
        """One for each patch; none unless they all have one."""
        poles = len(self.patches.open_poles)
        if poles > _MOST_OPEN_POLES:
            return []
        patches = map(self.patches.on_sides, product((1, -1), repeat=poles))
        try:
            return [SignomialForm(patch, self._ranges_on(patch, box)) for patch in patches]
        except GpsolvError:
            return []

    def _ranges_on(self, patch: Patch, box: Interval | None) -> Interval:
        domains = patch.nlp.domains
        ranges = Interval(domains.low.copy(), domains.high.copy())
        for name, column in self.patches.domains.columns.items():
            if box and name in domains.columns:
                ranges.low[domains.columns[name]] = box.low[column, 0]
                ranges.high[domains.columns[name]] = box.high[column, 0]
        return ranges

    def _in_logarithms(self, forms: list[SignomialForm], incumbent: Incumbent) -> Iterator[float]:
        """Each step goes to the patch whose bound is least."""
        searches = [bounds_in_logarithms(form, incumbent) for form in forms]
        bounds = [-math.inf] * len(searches)
        while searches:
            lowest = bounds.index(min(bounds))
            if (bound := next(searches[lowest], None)) is None:
                return
            bounds[lowest] = max(bounds[lowest], bound)
            yield min(bounds)


def _are_natural(forms: list[SignomialForm]) -> bool:
    return bool(forms) and all(each.is_natural for each in forms)
