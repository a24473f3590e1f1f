"""Spatial branch and bound in logarithms, for signomial rows and discrete variables. No variable needs a bound.

Without its secants a node is the geometric program that relaxes the problem, drawn by tangents (Kelley 1960). Only
the links on a larger side, and discrete variables, are branched on (Falk and Soland 1969). Before that, the ranges of
the links that cost most are narrowed by further linear programs, and all ranges by their reduced costs (Ryoo and
Sahinidis 1996).
"""

import heapq
import math
import time
from collections.abc import Generator, Iterator
from fractions import Fraction
from itertools import count
from typing import NamedTuple

import numpy as np

from gpsolv.bounding.incumbent import Incumbent, cutoff
from gpsolv.bounding.logspace.link_relaxation import LinkRelaxation, Vertex
from gpsolv.bounding.logspace.propagation import propagate
from gpsolv.bounding.logspace.signomial_form import SignomialForm
from gpsolv.bounding.logspace.softplus_form import Links, softplus
from gpsolv.lowering.signomial.rows import SignomialRow
from gpsolv.lowering.signomial.term import UNIT, Term
from gpsolv.numerics.arrays import Floats, Indices
from gpsolv.numerics.intervals import Interval
from gpsolv.numerics.tolerances import GLOBAL_GAP, NOISE, ROUNDING

_LEVEL = "#level"
_DEPTH = 20.0  # in the level: how far below the cutoff the solver looks for a point to branch at
_CUT_ROUNDS = 30
_CUT_SHARE = 0.03  # of a node's gap: a row that is broken by less gets no more tangents
_FINEST_CUT = 1e-9
_NARROWED = 6  # links, in each round at a node
_ROUNDS = 30
_WORTH_ANOTHER_ROUND = 0.7  # the share of its gap that the last round left
_MARGIN = 1e-9  # left around a narrowed range, so that it stays wider than the solver's tolerance
_NARROWEST = 1e-7  # a link's range that is not split again
_FRACTIONAL = 1e-7  # in ln x
_OFF_CENTRE = 0.2  # of a range: the least that a branch takes
_LONGEST_STEP = 4.0  # in d: from the end of an open range, or from 0, to where it is split
_OFFERING_SHARE = 0.25  # of the time, for local searches from the nodes' points
_MOST_NUMBERS = 2e7  # held in waiting nodes

_Work = Generator[None, None, "Vertex"]  # it pauses after each linear program


class _Level(NamedTuple):
    """The column that is minimised in place of the objective, which is at most way·exp(way·level) - offset."""

    way: int
    offset: float

    @classmethod
    def near(cls, incumbent: Incumbent) -> "_Level":
        if abs(incumbent.value) > incumbent.slack:
            return cls(1 if incumbent.value > 0 else -1, 0.0)
        return cls(1, incumbent.slack / GLOBAL_GAP or 1.0)

    def row(self, form: SignomialForm) -> SignomialRow:
        level = UNIT._replace(sign=-self.way, powers={_LEVEL: self.way})
        offset = [Term.of_number(Fraction(self.offset))] if self.offset else []
        return SignomialRow(_LEVEL, [*form.objective, *offset, level])

    def of(self, value: float) -> float:
        """The level of an objective value, rounded up; infinite where the level cannot stand for it."""
        size = self.way * (value + self.offset)
        return self.way * (math.log(size) if size > 0 else -math.inf) + NOISE

    def value(self, level: float) -> float:
        if math.isinf(level):
            return level
        return self.way * float(np.exp(self.way * (level - NOISE))) - self.offset * (1 + ROUNDING)


class _Node(NamedTuple):
    least: float  # level
    order: int
    ranges: Interval


def bounds_in_logarithms(form: SignomialForm, incumbent: Incumbent) -> Iterator[float]:
    """Yields the lower bound after each linear program. It starts afresh if the incumbent changes its sign."""
    while True:
        search = _LogSearch(form, incumbent)
        yield from search.bounds()
        if search.level.way == _Level.near(incumbent).way or search.is_current:
            return


class _LogSearch:
    """The branch-and-bound tree. Column 0 is the level, and the form's variables follow it."""

    def __init__(self, form: SignomialForm, incumbent: Incumbent) -> None:
        self.form, self.incumbent, self.level = form, incumbent, _Level.near(incumbent)
        logs = form.logs_at(incumbent.point)
        logs[_LEVEL] = self.level.of(incumbent.value) if math.isfinite(incumbent.value) else 0.0
        self.links = Links([_LEVEL, *form.names], [self.level.row(form), *form.rows], logs)
        self.own = slice(1, 1 + len(form.shifts))  # the columns of the patch's variables
        self.lowest_cutoff = cutoff(incumbent)
        self.top = self.level.of(self.lowest_cutoff)
        low, high = np.full(len(self.links.reach), -np.inf), np.full(len(self.links.reach), np.inf)
        low[self.own], high[self.own] = form.log_ranges
        low[self.links.u] = 0.0
        self.root = Interval(low, high)
        self.relaxation = LinkRelaxation(self.links, self.root)
        self.least = -math.inf  # of the node in hand
        self._next_offer = 0.0

    @property
    def is_current(self) -> bool:
        """Whether the level can still stand for the cutoff."""
        return self.level.of(cutoff(self.incumbent)) > -math.inf

    def bounds(self) -> Iterator[float]:
        order = count()
        waiting = [] if self.links.is_contradictory else [_Node(-math.inf, 0, self.root)]
        stuck = math.inf  # the least level of the nodes that cannot be split
        for number in count(1):
            if not self.is_current or len(waiting) * len(self.links.reach) > _MOST_NUMBERS:
                return
            self.lowest_cutoff = min(self.lowest_cutoff, cutoff(self.incumbent))
            self.top = self.level.of(self.lowest_cutoff)
            if not waiting or waiting[0].least >= self.top:
                yield self._value(stuck)
                return
            self.least, _, ranges = heapq.heappop(waiting)
            others = min(stuck, waiting[0].least if waiting else math.inf)
            halves: list[Interval] = []
            for _ in self._work_on(ranges, number, halves):
                yield self._value(min(others, self.least))
            if self.least < self.top and not halves:
                stuck = min(stuck, self.least)
                if stuck == -math.inf:
                    return
            for half in halves:
                heapq.heappush(waiting, _Node(self.least, next(order), half))

    def _value(self, level: float) -> float:
        return self.lowest_cutoff if level >= self.top else min(self.level.value(level), self.lowest_cutoff)

    def _work_on(self, ranges: Interval, number: int, halves: list[Interval]) -> Iterator[None]:
        """Raises `least` as far as it can. If that does not settle the node, it puts its two parts in `halves`."""
        ranges.high[0] = min(ranges.high[0], self.top)
        vertex = yield from self._solved(ranges)
        for _ in range(_ROUNDS):
            if self.least >= self.top or vertex.values is None:
                break
            before = self.top - vertex.values[0]
            chosen = self._worth_narrowing(vertex, every=number == 1)
            if not len(chosen) or self.relaxation.is_slow_to_narrow:
                break
            yield from self._narrow(ranges, chosen)
            vertex = yield from self._solved(ranges)
            if vertex.values is None or not self.top - vertex.values[0] < _WORTH_ANOTHER_ROUND * before:
                break
        if self.least >= self.top:
            return
        halves += self._split_discrete(ranges, vertex) or self._split_link(ranges, vertex)
        if vertex.values is not None and (not halves or self._is_time_to_offer(vertex.values, number)):
            self._offer(vertex.values)
            if self.level.of(cutoff(self.incumbent)) < self.top and not halves:
                halves.append(ranges)  # for another try, against the better value

    def _solved(self, ranges: Interval) -> _Work:
        """Adds tangents while they matter to the node's gap."""
        if self.least >= self.top or not (self._round_inwards(ranges) and propagate(self.links, ranges)):
            self.least = math.inf
            return Vertex(math.inf)
        self._restrict(ranges)
        for _ in range(_CUT_ROUNDS):
            vertex = yield from self.relaxation.lowest(0)
            self.least = max(self.least, vertex.least)
            yield
            if self.least >= self.top or vertex.values is None:
                return vertex
            gap = min(self.top - vertex.values[0], 1.0) if self.top < math.inf else 0.0
            if not self.relaxation.cut_off(vertex.values, max(_CUT_SHARE * gap, _FINEST_CUT)):
                break
        self._narrow_by_reduced_costs(ranges, vertex)
        return vertex

    def _restrict(self, ranges: Interval) -> None:
        self.relaxation.restrict(ranges, floor=self.top - _DEPTH if self.top < math.inf else -(_DEPTH**2))

    def _narrow_by_reduced_costs(self, ranges: Interval, vertex: Vertex) -> None:
        """A column can leave the limit that it rests on only as far as the node's gap pays for."""
        costs = vertex.reduced_costs
        room = (self.top - vertex.least) / np.abs(costs) * (1 + _MARGIN) + _MARGIN
        highest = np.where((costs > _NARROWEST) & np.isfinite(ranges.low), ranges.low + room, np.inf)
        lowest = np.where((costs < -_NARROWEST) & np.isfinite(ranges.high), ranges.high - room, -np.inf)
        ranges.low[:] = np.fmax(ranges.low, lowest)
        ranges.high[:] = np.fmin(ranges.high, highest)

    def _errors(self, values: Floats) -> Floats:
        """By capped link: how far it lies above softplus."""
        capped = self.relaxation.capped
        return np.maximum(values[self.links.u[capped]] - softplus(values[self.links.d[capped]]), 0.0)

    def _merits(self, vertex: Vertex) -> Floats:
        """By capped link: its error times its dual, which is about what it costs the bound."""
        assert vertex.values is not None
        errors = self._errors(vertex.values)
        return np.where(errors > _FINEST_CUT, errors * (self.relaxation.secant_duals(vertex) + _NARROWEST), 0.0)

    def _worth_narrowing(self, vertex: Vertex, every: bool) -> Indices:
        """The columns d of the links that cost most, or of all that are in error."""
        merits = self._merits(vertex)
        worst = np.argsort(-merits, kind="stable")[: np.count_nonzero(merits)]
        return self.links.d[self.relaxation.capped[worst if every else worst[:_NARROWED]]]

    def _narrow(self, ranges: Interval, columns: Indices) -> Iterator[None]:
        for column in columns.tolist():
            for way, ends in ((1.0, ranges.low), (-1.0, ranges.high)):
                vertex = yield from self.relaxation.lowest(column, way)
                ends[column] = way * max(way * ends[column], vertex.least - _MARGIN)
                if vertex.least == math.inf or ranges.low[column] > ranges.high[column]:
                    self.least = math.inf
                    return
                if vertex.values is not None:
                    self.relaxation.cut_off(vertex.values, max(min(self.top - self.least, 1.0), _FINEST_CUT))
                yield
                if self.relaxation.is_slow_to_narrow:
                    return
            if not propagate(self.links, ranges):
                self.least = math.inf
                return
            self._restrict(ranges)

    def _round_inwards(self, ranges: Interval) -> bool:
        """Brings discrete variables' ranges to values that they may take. False if some range is empty."""
        form, columns = self.form, 1 + self.form.discrete
        if len(columns):
            low = form.domains.up(form.values_at(ranges.low[self.own] - _MARGIN))
            high = form.domains.down(form.values_at(ranges.high[self.own] + _MARGIN))
            if (low > high)[form.discrete].any():
                return False
            logs = form.logs_of(Interval(low, high))
            ranges.low[columns] = np.fmax(ranges.low[columns], logs.low[form.discrete])
            ranges.high[columns] = np.fmin(ranges.high[columns], logs.high[form.discrete])
        return not ranges.is_empty.any()

    def _neighbours(self, values: Floats) -> tuple[Interval, Floats]:
        """By discrete variable: the logarithms of its values just below and above, and its distance from the nearer."""
        form, logs = self.form, values[self.own]
        x = form.values_at(logs)
        around = form.logs_of(Interval(form.domains.down(x), form.domains.up(x)))
        around = Interval(around.low[form.discrete], around.high[form.discrete])
        distances = np.minimum(logs[form.discrete] - around.low, around.high - logs[form.discrete])
        return around, np.where(np.isfinite(distances) & (distances > _FRACTIONAL), distances, 0.0)

    def _split_discrete(self, ranges: Interval, vertex: Vertex) -> list[Interval]:
        if vertex.values is None or not len(self.form.discrete):
            return []
        around, distances = self._neighbours(vertex.values)
        if not distances.any():
            return []
        at = int(distances.argmax())
        return _halves(ranges, 1 + self.form.discrete[at], around.low[at] + _MARGIN, around.high[at] - _MARGIN)

    def _split_link(self, ranges: Interval, vertex: Vertex) -> list[Interval]:
        """At the node's point, but not too near an end. Without a point, the widest link is halved."""
        columns = self.links.d[self.relaxation.capped]
        widths = ranges.high[columns] - ranges.low[columns]
        merits = widths if vertex.values is None else self._merits(vertex)
        merits = np.where(widths > _NARROWEST, merits, 0.0)
        if not merits.any():
            return []
        column = columns[merits.argmax()]
        low, high = ranges.low[column], ranges.high[column]
        if high - low < math.inf:
            first, last = low + _OFF_CENTRE * (high - low), high - _OFF_CENTRE * (high - low)
            wanted = (low + high) / 2 if vertex.values is None else vertex.values[column]
        else:
            first, last = low + 1, high - 1
            wanted = 0.0 if vertex.values is None else np.clip(vertex.values[column], -_LONGEST_STEP, _LONGEST_STEP)
        middle = float(np.clip(wanted, first, last))
        return _halves(ranges, column, middle, middle)

    def _is_time_to_offer(self, values: Floats, number: int) -> bool:
        if time.thread_time() < self._next_offer:
            return False
        is_whole = len(self.form.discrete) > 0 and not self._neighbours(values)[1].any()
        return is_whole or (number > 1 and number.bit_count() == 1)

    def _offer(self, values: Floats) -> None:
        started = time.thread_time()
        self.incumbent.offer(self.form.patch.point(self.form.domains.nearest(self.form.values_at(values[self.own]))))
        self._next_offer = started + (time.thread_time() - started) / _OFFERING_SHARE


def _halves(ranges: Interval, column: int, below: float, above: float) -> list[Interval]:
    lower, upper = (Interval(ranges.low.copy(), ranges.high.copy()) for _ in range(2))
    lower.high[column] = min(lower.high[column], below)
    upper.low[column] = max(upper.low[column], above)
    return [lower, upper]
