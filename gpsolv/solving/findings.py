"""The points and limits that the searches of one problem have met, and which of them is the best."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.tree import summands
from gpsolv.checking.balance import FEW_VARIABLES
from gpsolv.checking.newton import refined
from gpsolv.checking.optimality import Examination, examine_at
from gpsolv.checking.points import Measurement, measure
from gpsolv.diagnosis.paths import Limit, Paths, directions
from gpsolv.lowering.patches import Patch, Patches
from gpsolv.lowering.tape import UNDEFINED
from gpsolv.model.sense import as_minimised, minimised_without_constant
from gpsolv.model.system import Constraint
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.matrices import row_sizes
from gpsolv.numerics.tolerances import FEASIBILITY, NEAR_A_POLE, NOISE, ROUNDING, TIGHTNESS
from gpsolv.solvers.general.descent import Found
from gpsolv.solvers.general.search import Search
from gpsolv.solvers.interface import Options

_EXAMINED = 8  # of the best distinct ends
_FOLLOWED = 3  # of those, outwards and along paths
_SAME_POINT = 1e-3  # in z
_SAME_HEADING = 0.7  # the cosine of the angle between them
_TIE = 1e-9  # relative
_FAINT = 1e-6  # a variable's share of a tight constraint
_FAR = 10.0  # in z, from the natural centre
_NEAT_DIGITS = (10, 14)
MOST_FOR_DESCENT = 300  # variables; its linear algebra is dense


@dataclass(eq=False)
class Candidate:
    """A point that is feasible as typed."""

    patch: Patch
    x: Floats
    point: dict[str, float]
    measured: Measurement
    value: float  # of the function being minimised, without its constant
    guess: Floats | None = None  # multipliers from the solver
    is_explored: bool = False  # whether the paths from it have been tried
    is_drifting: bool = False  # whether one of them leads on downhill to a limit

    @cached_property
    def examination(self) -> Examination:
        return examine_at(self.patch.smooth, self.x, guess=self.guess)

    @property
    def is_minimum(self) -> bool:
        return self.examination.nothing_better and not self.is_drifting

    @cached_property
    def tight_rows(self) -> list[tuple[Constraint, float, float]]:
        """Each tight constraint, with the least share of it that a term has, and the largest miss that is harmless.

        At x = y = 1e20, u + x <= y looks true for any modest u. So a miss must be small beside every term, and a small
        move must be able to mend it.
        """
        smooth = self.patch.smooth
        tight = np.flatnonzero(smooth.excesses(self.x) > -TIGHTNESS)
        try:
            here = smooth.at(self.x)
            slopes = row_sizes(here.gradients)
        except UNDEFINED:
            return [(smooth.constraints[row], 0.0, 0.0) for row in tight]
        sizes = np.abs(here.terms)
        totals, least = here.by_function(sizes), np.full(len(here.values), np.inf)
        np.minimum.at(least, smooth.owners, np.where(here.vanished, np.inf, sizes))
        shares = np.nan_to_num(least / totals, nan=1.0)[tight + 1].tolist()
        harmless = np.minimum(NEAR_A_POLE * least, 10 * FEASIBILITY * slopes)[tight + 1].tolist()
        return list(zip((smooth.constraints[row] for row in tight), shares, harmless, strict=True))

    @cached_property
    def is_solid(self) -> bool:
        """Whether it owes nothing to the tolerance."""
        original = self.patch.original
        values = original.values(self.point)
        for lifted, _, harmless in self.tight_rows:
            if constraint := original.constraints.get(lifted.label):
                miss = evaluate(constraint.difference, values)
                if (abs(miss) if constraint.relation == "=" else miss) > harmless:
                    return False
        return True

    @property
    def is_calm(self) -> bool:
        """Whether it is a strict minimum in which no term is so faint that it might be on its way to 0."""
        return self.examination.kind == "minimum" and all(share > _FAINT for _, share, _ in self.tight_rows)


class Findings:
    """It is also the Goal of the provers."""

    def __init__(self, patches: Patches, options: Options, gap: float) -> None:
        self.patches, self.system, self.options, self.gap = patches, patches.system, options, gap
        self.candidates: list[Candidate] = []
        self.limits: list[Limit] = []
        self.constant = patches.at(self.system.point).smooth.constant
        self._searches: dict[Patch, Search] = {}
        self._headings: list[tuple[Search, Floats]] = []  # from the centre, of the points that led to a limit
        self._off_the_domain: list[tuple[Search, Found]] = []  # ends that are nearer to a pole than floats can say

    def search_on(self, patch: Patch) -> Search:
        if patch not in self._searches:
            self._searches[patch] = Search(patch, self.options)
        return self._searches[patch]

    @property
    def iterations(self) -> int:
        return sum(search.descent.iterations for search in self._searches.values())

    def add_ends(self, ends: Iterable[tuple[Search, Found]]) -> None:
        """Refines and keeps the best of them that differ."""
        kept: list[tuple[Search, Floats]] = []
        for search, end in sorted(ends, key=lambda each: (float(f"{each[1].value:.9g}"), each[0].distance(each[1].x))):
            z = search.chart.z(end.x)
            if len(kept) < _EXAMINED and all(
                other is not search or np.abs(z - known).max() > _SAME_POINT for other, known in kept
            ):
                kept.append((search, z))
                if not self.add(search.patch, refined(search.smooth, end.x)):
                    self._off_the_domain.append((search, end))

    def add(self, patch: Patch, x: Floats, guess: Floats | None = None) -> Candidate | None:
        """None if the point is not feasible as typed. Rounder numbers are preferred where they are no worse."""
        best = None
        for digits in (17, *reversed(_NEAT_DIGITS)) if patch.smooth.is_small else (17,):
            point = {name: float(f"{value:.{digits}g}") for name, value in patch.point(x).items()}
            if (measured := measure(self.system, point)).is_feasible:
                value = self._value_at(patch, measured)
                if best is None or (
                    value <= best.value + ROUNDING * abs(best.value)
                    and _excess(patch, point) <= max(_excess(patch, best.point), ROUNDING)
                ):
                    best = Candidate(
                        patch, x, {name: measured.variables[name] for name in point}, measured, value, guess
                    )
        if best and not any(each.point == best.point for each in self.candidates):
            self.candidates = sorted([*self.candidates, best], key=lambda each: each.value)
        return best

    def _value_at(self, patch: Patch, measured: Measurement) -> float:
        assert self.system.objective
        whole = as_minimised(self.system.objective, measured.objective)
        if abs(self.constant) <= 1e3 * abs(whole - self.constant):
            return whole - self.constant
        value = evaluate(minimised_without_constant(self.system), self.system.values(measured.variables))
        return value if abs(value + self.constant - whole) <= NOISE * abs(whole) else whole - self.constant

    def offer(self, point: Mapping[str, float]) -> None:
        patch = self.patches.at(point)
        x = patch.smooth.space.nearest(patch.vector(point))
        if not np.isfinite(x).all() or (x[patch.smooth.space.positive] <= 0).any():
            return
        before = self.value
        if len(x) <= MOST_FOR_DESCENT:
            search = self.search_on(patch)
            end = search.settle(x, search.box(x).fixing(search.space.discrete, x))
            self.add_ends([(search, end)] if end and end.value < before - self.slack / 10 else [])
        if patch.smooth.value(x) < self.value - self.slack / 10 and (patch.smooth.excesses(x) <= TIGHTNESS).all():
            self.add(patch, refined(patch.smooth, x)) or self.add(patch, x)

    @property
    def best(self) -> Candidate | None:
        """The lowest point that can be believed; a minimum, if one ties with that."""
        believed = (each for each in self.candidates if each.is_minimum or each.is_solid)
        if (lowest := next(believed, None)) is None:
            return None
        tie = lowest.value + _TIE * abs(lowest.value) + lowest.measured.noise
        tie += ROUNDING * min(abs(self.constant), self.scale) if self.constant else 0.0
        ties = [each for each in self.candidates if each.value <= tie + each.measured.noise and each.is_minimum]
        return min(ties, key=lambda each: not each.is_calm, default=lowest)

    @property
    def limit(self) -> Limit | None:
        """The lowest limit, unless a point is as good and is not on its way there."""
        limit, best = min(self.limits, key=lambda each: each.value, default=None), self.best
        if limit is None or best is None:
            return limit
        room = _TIE * abs(best.value) + best.measured.noise + ROUNDING * abs(self.constant)
        gain = best.value + self.constant - limit.value
        return limit if gain > room or (gain >= -room and (best.is_drifting or not best.is_minimum)) else None

    @property
    def value(self) -> float:
        limit, best = self.limit, self.best
        return limit.value - self.constant if limit else best.value if best else math.inf

    @cached_property
    def scale(self) -> float:
        """A size for the objective, for when it is 0: its terms' where the variables have their natural sizes."""
        space = self.patches.space
        values = self.system.values(space.point(space.nearest(space.sizes)))
        terms = (abs(evaluate(term, values)) for term in summands(minimised_without_constant(self.system)))
        return min(max((term for term in terms if 0 < term < math.inf), default=1.0), 1.0) * _FAINT**0.5

    @property
    def slack(self) -> float:
        """Half the gap, measured with and without the constant, so that a large constant hides nothing."""
        value, best = self.value, None if self.limit else self.best
        if not math.isfinite(value):
            return 0.0
        noise, terms = (best.measured.noise, best.measured.largest_term) if best else (0.0, 0.0)
        sizes = [abs(each) if abs(each) > noise else max(terms, self.scale) for each in (value, value + self.constant)]
        return self.gap * min(sizes) / 2

    @property
    def multipliers(self) -> Mapping[str, float]:
        best = self.best
        return best.examination.multipliers if best else {}

    def explore_limits(self) -> None:
        """Follows the best points outwards, and tries the paths from where they end."""
        for _ in range(_FOLLOWED):
            waiting = [each for each in self.candidates[:_FOLLOWED] if not each.is_explored]
            waiting += [best] if (best := self.best) and not best.is_explored and best not in waiting else []
            ends, self._off_the_domain = self._off_the_domain[:_FOLLOWED], []
            for search, end in ends:
                self._explore(search, end, None)
            for each in waiting:
                each.is_explored = True
                if len(each.x) <= FEW_VARIABLES and not self.options.out_of_time and self.value > -math.inf:
                    self._explore(self.search_on(each.patch), Found(each.value, each.x), each)
            if not (waiting or ends):
                return

    def _explore(self, search: Search, found: Found, candidate: Candidate | None) -> None:
        heading = search.chart.z(found.x) - search.centre
        heading /= np.linalg.norm(heading) or 1.0
        if not (candidate and candidate.examination.nothing_better) and any(
            other is search and heading @ known > _SAME_HEADING for other, known in self._headings
        ):
            return
        known_limits = len(self.limits)
        self._follow(search, found, candidate)
        if len(self.limits) > known_limits:
            self._headings.append((search, heading))

    def _follow(self, search: Search, found: Found, candidate: Candidate | None) -> None:
        trail = [found] if candidate and candidate.is_calm else search.outwards(found)
        places = [search.centre, *(search.chart.z(each.x) for each in trail)]
        moves = [after - before for before, after in pairwise(places)]
        for index in dict.fromkeys([len(trail) - 1, min(1, len(trail) - 1), 0]):
            to_beat = min(self.value, trail[index].value) + self.constant
            outcome = Paths(search.patch, trail[index].x, self.options).along(
                directions(search.space, moves[index : index + 2]), to_beat
            )
            self.limits += outcome.limits
            leads_on = any(each.leads_on for each in outcome.limits)
            if candidate and leads_on and not (index and candidate.examination.kind == "minimum"):
                candidate.is_drifting = True
            if index == len(trail) - 1 > 0 and not leads_on:  # perhaps a minimum that lies far out
                self.offer(search.patch.point(trail[-1].x))
            if leads_on and candidate and (candidate.is_drifting or not candidate.examination.nothing_better):
                return
            for point in outcome.points:
                if (measured := measure(self.system, point)).is_feasible and self._value_at(
                    search.patch, measured
                ) < self.value - self.slack / 10:
                    self.offer(point)

    def may_be_drifting(self, candidate: Candidate) -> bool:
        """For a point that is no minimum: whether it lies where a search ends when there is nothing to stop it."""
        if candidate.is_drifting or candidate.examination.nothing_better:
            return candidate.is_drifting
        return self.search_on(candidate.patch).distance(candidate.x) > _FAR


def _excess(patch: Patch, point: Mapping[str, float]) -> float:
    return float(patch.smooth.excesses(patch.vector(point)).max(initial=0.0))
