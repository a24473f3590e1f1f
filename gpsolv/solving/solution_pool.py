"""The solution pool: the feasible points and limits that searches have found, and the incumbent among them."""

import math
import time
from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.tree import summands
from gpsolv.checking.newton import refined
from gpsolv.checking.points import Measurement, measure
from gpsolv.diagnosis.limit_paths import Limit, Paths
from gpsolv.diagnosis.proposals import Move, directions, rays_along
from gpsolv.lowering.nonlinear.pole_splitting import Patch, Patches
from gpsolv.lowering.signomial.lowered import Lowered
from gpsolv.model.sense import as_minimised, minimised_without_constant
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.tolerances import NOISE, ROUNDING, TIGHTNESS
from gpsolv.sizes import FEW_VARIABLES, SQP_VARIABLES
from gpsolv.solvers.general.descent import Found
from gpsolv.solvers.general.search import Search
from gpsolv.solvers.interface import Options, Result
from gpsolv.solvers.signomial import local_solver
from gpsolv.solving.candidate import Candidate
from gpsolv.solving.ratio_multipliers import converted_multipliers

_EXAMINED = 8  # of the best distinct ends
_EXAMINED_AMONG_MANY = 2  # variables, where each examination is dear
_FOLLOWED = 3  # of those, outwards and along paths
_SAME_POINT = 1e-3  # in z
_SAME_HEADING = 0.7  # the cosine of the angle between them
_ZERO_SCALE = 1e-3  # of its usual size: what the gap of an objective that is 0 is measured against
_TIE = 1e-9  # relative
_NEAT_DIGITS, _NEAT_CLOSENESS = 8, (10 * ROUNDING, 1e-11)
_OFFER_SECONDS = 2.0


class _Ranking(NamedTuple):
    counts: tuple[int, int]  # of the candidates and the limits that were ranked
    best: Candidate | None
    limit: Limit | None


class SolutionPool:
    """The candidates and limits so far, ranked. Searches add to it, and so do provers, as their Incumbent."""

    def __init__(self, patches: Patches, options: Options, gap: float, signomial: Lowered | None) -> None:
        """`signomial` is the problem as a signomial program in positive, continuous variables, if it is one."""
        self.signomial = signomial
        self.patches, self.system, self.options, self.gap = patches, patches.system, options, gap
        self.candidates: list[Candidate] = []
        self.limits: list[Limit] = []
        self.constant = patches.at(self.system.point).nlp.constant
        self._ranking = _Ranking((0, 0), None, None)
        self.seconds_searching = 0.0
        self._signomial_iterations = 0
        self._cuts = 0  # searches for a path that ran out of time
        self._searches: dict[Patch, Search] = {}
        self._headings: list[tuple[Search, Floats]] = []  # from the centre, of the points that led to a limit
        self._off_the_domain: list[tuple[Search, Found]] = []  # ends that are nearer to a pole than floats can say

    def search_on(self, patch: Patch) -> Search:
        if patch not in self._searches:
            self._searches[patch] = Search(patch)
        return self._searches[patch]

    @property
    def iterations(self) -> int:
        return self._signomial_iterations + sum(search.descent.iterations for search in self._searches.values())

    def add_ends(self, ends: Iterable[tuple[Search, Found]]) -> None:
        """Refines and keeps the best distinct points at which searches ended."""
        kept: list[tuple[Search, Floats]] = []
        most = _EXAMINED if len(self.system.variables) <= SQP_VARIABLES else _EXAMINED_AMONG_MANY
        for search, end in sorted(ends, key=lambda each: (float(f"{each[1].value:.9g}"), each[0].distance(each[1].x))):
            z = search.chart.z(end.x)
            if kept and self.options.out_of_time:
                return
            if len(kept) < most and all(
                other is not search or np.abs(z - known).max() > _SAME_POINT for other, known in kept
            ):
                kept.append((search, z))
                if not self.add(search.patch, refined(search.nlp, end.x)):
                    self._off_the_domain.append((search, end))

    def add(self, patch: Patch, x: Floats, guess: Floats | None = None) -> Candidate | None:
        """Keeps a point; None if it is not feasible as typed. Rounder numbers are preferred where they are no worse."""
        best = None
        for point in _neater(patch, x):
            if not (measured := measure(self.system, point)).is_feasible:
                continue
            value = self._value_of(measured)
            if best and (
                value > best.value + ROUNDING * abs(best.value)
                or _excess(patch, point) > max(_excess(patch, best.point), ROUNDING)
            ):
                continue
            best = Candidate(patch, x, {name: measured.variables[name] for name in point}, measured, value, guess)
        if best and not any(each.point == best.point for each in self.candidates):
            self.candidates = sorted([*self.candidates, best], key=lambda each: each.value)
        return best

    def add_result(self, result: Result) -> None:
        """Keeps the point at which the signomial solver ended, unless it is a minimum that is known."""
        assert self.signomial
        assert result.point is not None
        self._signomial_iterations += result.iterations
        point = dict(zip(self.system.variables, result.point.tolist(), strict=False))
        patch = self.patches.at(point)
        x, nlp = patch.vector(point), patch.nlp
        value, guess = nlp.value(x), None
        known = (each for each in self.candidates if math.isclose(each.value, value, rel_tol=TIGHTNESS))
        # One on its way to a limit cannot stand for a point that may attain it.
        if any(each.is_minimum and not (self.limits and each.examination.fading) for each in known):
            return
        if result.multipliers is not None and nlp.system is self.system:
            guess = converted_multipliers(self.signomial, nlp, x, result.multipliers)
        # Terms that were multiplied out can cancel, which costs the solver digits that the typed form has.
        if guess is not None and not nlp.tapes and nlp.domains.positive.all() and self.add(patch, x, guess):
            return
        if (nlp.excesses(x) <= TIGHTNESS).all():
            self.add(patch, refined(nlp, x, guess), guess)

    def _value_of(self, measured: Measurement) -> float:
        assert self.system.objective
        whole = as_minimised(self.system.objective, measured.objective)
        if abs(self.constant) <= 1e3 * abs(whole - self.constant):
            return whole - self.constant
        value = evaluate(minimised_without_constant(self.system), self.system.values(measured.variables))
        return value if abs(value + self.constant - whole) <= NOISE * abs(whole) else whole - self.constant

    def offer(self, point: Mapping[str, float]) -> None:
        started = time.thread_time()
        if self.signomial and len(self.system.variables) > FEW_VARIABLES:
            self._solve_from(self.signomial, point)
        else:
            self._search_from(point)
        self.seconds_searching += time.thread_time() - started

    def _solve_from(self, signomial: Lowered, point: Mapping[str, float]) -> None:
        start = signomial.vector(point)
        if (np.isfinite(start) & (start > 0)).all():
            options = replace(self.options, iterations=None, tolerance=None, report=lambda iteration: None)
            self.add_result(local_solver.solve_from(signomial.program, options, start))

    def _search_from(self, point: Mapping[str, float]) -> None:
        patch = self.patches.at(point)
        x = patch.nlp.domains.nearest(patch.vector(point))
        if not np.isfinite(x).all() or (x[patch.nlp.domains.positive] <= 0).any():
            return
        wanted = self._to_beat
        search = self.search_on(patch)
        box = search.box(x).fixing(search.domains.discrete, x)
        descent, options = search.descent, self.options.within(_OFFER_SECONDS)
        near = None if descent.is_small else descent.on_the_same_face(x, box, options)
        ends = near, descent.run(near.x if near else x, box, options, is_near=True)
        self.add_ends((search, end) for end in ends if end and end.value < wanted)
        if patch.nlp.value(x) < self._to_beat and (patch.nlp.excesses(x) <= TIGHTNESS).all():
            self.add(patch, refined(patch.nlp, x)) or self.add(patch, x)

    @property
    def _to_beat(self) -> float:
        """A point that ties with a limit is a gain, since it is attained."""
        return self.value + self.slack if self.limit else self.value - self.slack / 10

    @property
    def best(self) -> Candidate | None:
        """The incumbent: the lowest point that can be believed; a minimum, if one ties with that."""
        return self._ranked().best

    @property
    def limit(self) -> Limit | None:
        """The lowest limit, unless a point is as good and is not on its way there."""
        return self._ranked().limit

    def _ranked(self) -> _Ranking:
        counts = len(self.candidates), len(self.limits)  # a point is found to drift only with a new limit
        if counts != self._ranking.counts:
            best = self._find_best()
            self._ranking = _Ranking(counts, best, self._find_limit(best))
        return self._ranking

    def _find_best(self) -> Candidate | None:
        believed = (each for each in self.candidates if each.is_believed)
        if (lowest := next(believed, None)) is None:
            return None
        tie = lowest.value + self.gap / 4 * abs(lowest.value) + lowest.measured.noise
        tie += ROUNDING * min(abs(self.constant), self.scale) if self.constant else 0.0
        near = [each for each in self.candidates if each.value <= tie + each.measured.noise]
        if near == [lowest]:  # which spares the provers an examination of each point that they meet
            return lowest
        ties = (each for each in near if each.is_minimum and each.is_believed)
        if len(lowest.x) > FEW_VARIABLES:  # none is followed to a limit, so one is as good as another
            if self.limits:  # but only one that is not on its way there attains a limit
                return min(ties, key=lambda each: bool(each.examination.fading or each.may_be_drifting), default=lowest)
            return next(ties, lowest)
        return min(ties, key=lambda each: (not each.is_calm, each.may_be_drifting, each.is_far), default=lowest)

    def _find_limit(self, best: Candidate | None) -> Limit | None:
        limit = min(self.limits, key=lambda each: each.value, default=None)
        if limit is None or best is None:
            return limit
        room = _TIE * abs(best.value) + best.measured.noise + ROUNDING * abs(self.constant)
        gain = best.value + self.constant - limit.value
        is_near = abs(gain) <= room + self.gap / 2 * abs(best.value)
        if is_near and (best.is_far or best.tail_variables) and not best.is_calm and not best.reaches(limit.value):
            return limit  # it is on a flat tail, where the tolerance can take it past the limit
        if abs(gain) > room:
            return limit if gain > 0 else None
        return limit if best.may_be_drifting or not best.is_minimum or best.examination.fading else None

    @property
    def value(self) -> float:
        limit, best = self.limit, self.best
        return limit.value - self.constant if limit else best.value if best else math.inf

    @cached_property
    def scale(self) -> float:
        """A size for the objective, for when it is 0: its terms' where the variables have their natural sizes."""
        domains = self.patches.domains
        values = self.system.values(domains.point(domains.nearest(domains.sizes)))
        terms = (abs(evaluate(term, values)) for term in summands(minimised_without_constant(self.system)))
        return min(max((term for term in terms if 0 < term < math.inf), default=1.0), 1.0) * _ZERO_SCALE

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

    @property
    def point(self) -> Mapping[str, float]:
        best = self.best
        return best.point if best else {}

    @property
    def has_unexplored_points(self) -> bool:
        return bool(self._off_the_domain or self._unexplored())

    @property
    def has_only_poor_leads(self) -> bool:
        """Whether a limit is known, and no point that is still to be followed can be believed to be better."""
        return bool(self.limit) and not any(each.is_believed and each.value < self.value for each in self._unexplored())

    def _unexplored(self) -> list[Candidate]:
        leading = dict.fromkeys([*self.candidates[:_FOLLOWED], self.best])
        return [each for each in leading if each and not each.is_explored]

    def explore_limits(self, options: Options) -> None:
        """Follows the best points outwards, and tries the paths from where they end."""
        for _ in range(_FOLLOWED):
            waiting = self._unexplored()
            ends, self._off_the_domain = self._off_the_domain[:_FOLLOWED], []
            for search, end in ends:
                self._explore(search, end, None, options)
            for each in waiting:
                each.is_explored = True
                if len(each.x) <= FEW_VARIABLES and not options.out_of_time and self.value > -math.inf:
                    cuts = self._cuts
                    self._explore(self.search_on(each.patch), Found(each.value, each.x), each, options)
                    each.is_cleared = self._cuts == cuts and not options.out_of_time
            if not (waiting or ends):
                return

    def follow_fading_variables(self, options: Options) -> None:
        """Among many variables, paths are tried only in those that lie far out, or whose terms have nearly vanished."""
        best = self.best
        if not best or best.is_explored or self.limit:
            return
        best.is_explored, domains = True, best.patch.nlp.domains
        fading = [*best.examination.fading, *best.tail_variables]
        if not (fading or best.joint_drift.any()):
            return
        is_large = np.abs(best.x) > domains.sizes
        together = {name: Move(Fraction(1 if is_large[domains.columns[name]] else -1)) for name in fading}
        paths = Paths(best.patch, best.x, options)
        tried = [together, *({name: move} for name, move in together.items()), *rays_along(domains, best.joint_drift)]
        paths.try_along(filter(None, tried), best.value + self.constant)
        self.limits += paths.limits
        best.is_drifting = any(each.leads_on for each in paths.limits)

    def _explore(self, search: Search, found: Found, candidate: Candidate | None, options: Options) -> None:
        heading = search.chart.z(found.x) - search.centre
        heading /= np.linalg.norm(heading) or 1.0
        lowest = min((each.value for each in self.limits), default=math.inf)
        margin = self.slack if self.limit else 0.0  # rounding can take a point on a flat tail past its limit
        is_no_better = found.value + self.constant > lowest - margin
        is_known_way = any(other is search and heading @ known > _SAME_HEADING for other, known in self._headings)
        if is_no_better and is_known_way and not (candidate and candidate.is_minimum and not candidate.may_be_drifting):
            return
        known_limits = len(self.limits)
        self._follow(search, found, candidate, options)
        if len(self.limits) > known_limits:
            self._headings.append((search, heading))

    def _follow(self, search: Search, found: Found, candidate: Candidate | None, options: Options) -> None:
        trail = [found] if candidate and candidate.is_calm else search.outwards(found, options)
        places = np.log(np.abs([search.domains.sizes, *(each.x for each in trail)]))
        for index in dict.fromkeys([len(trail) - 1, min(1, len(trail) - 1), 0]):
            paths = self._paths_from(search, trail[index], np.diff(places, axis=0)[index : index + 2], options)
            self.limits += paths.limits
            leads_on = any(each.leads_on for each in paths.limits)
            if candidate and leads_on and not (index and candidate.examination.kind == "minimum"):
                candidate.is_drifting = True
            if paths.limits and not (candidate and candidate.is_minimum):
                return
            if index == len(trail) - 1 > 0 and not paths.limits:  # perhaps a minimum that lies far out
                self._search_from(search.patch.point(trail[-1].x))
            self._add_the_best_of(paths.points)

    def _add_the_best_of(self, points: list[dict[str, float]]) -> None:
        feasible = [(point, measured) for point in points if (measured := measure(self.system, point)).is_feasible]
        for point, measured in sorted(feasible, key=lambda each: self._value_of(each[1]))[:1]:
            if self._value_of(measured) <= self.value + self.slack:
                patch = self.patches.at(point)
                self.add(patch, refined(patch.nlp, patch.vector(point)))

    def _paths_from(self, search: Search, end: Found, moves: Floats, options: Options) -> Paths:
        to_beat = min(self.value, end.value) + self.constant
        for x in (refined(search.nlp, end.x), end.x):  # refining may cost a margin that a path needs
            paths = Paths(search.patch, x, options)
            paths.try_along(directions(search.domains, moves), to_beat)
            self._cuts += paths.is_cut_short
            if paths.limits or not paths.proposer.tight or options.out_of_time:
                break
        return paths


def _excess(patch: Patch, point: Mapping[str, float]) -> float:
    return float(patch.nlp.excesses(patch.vector(point)).max(initial=0.0))


def _neater(patch: Patch, x: Floats) -> list[dict[str, float]]:
    """The point, and the same with what is a short decimal but for rounding made one. Each is within every domain."""
    point = patch.point(x)
    points = [point]
    for closeness in _NEAT_CLOSENESS if patch.nlp.is_small else ():
        short = {name: float(f"{value:.{_NEAT_DIGITS}g}") for name, value in point.items()}
        points.append(
            {
                name: short[name] if math.isclose(short[name], value, rel_tol=closeness) else value
                for name, value in point.items()
            }
        )
    return [patch.within_domain(each) for index, each in enumerate(points) if each not in points[:index]]
