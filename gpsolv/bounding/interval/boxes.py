"""Branch and bound on boxes, in interval arithmetic (Hansen and Walster 2004). It takes any function, and open ranges.

A box's bound is the best of the objective's own range and the mean-value forms of the objective and of the Lagrangian,
each about its best centre (Baumann 1988). The last is right to second order at a constrained minimum. While no point is
known, each row's own mean-value form is tried too, which can show that a box is empty.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from gpsolv.bounding.incumbent import Incumbent, cutoff
from gpsolv.bounding.interval.enclosure import Enclosure
from gpsolv.bounding.interval.hc4 import enclose, enclose_gradient, is_undefined
from gpsolv.lowering.nonlinear.tape import Tape
from gpsolv.numerics import intervals
from gpsolv.numerics.arrays import Flags, Floats, Indices
from gpsolv.numerics.intervals import Interval
from gpsolv.numerics.tolerances import NOISE, TIGHTNESS, WHOLE

_BATCH = 600  # boxes that are split together; NumPy takes hardly longer over these than over one
_LEAST_BATCH = 100  # fewer are split again before they are bounded
_MOST_BOXES = 300_000
_PATIENCE = 25  # rounds in which the bound does not move
_DECADES = 3.0  # in ln x: ranges are halved evenly within this of a variable's natural size, and more coarsely beyond
_WIDEST = 690.0


class _Pool(NamedTuple):
    """The open boxes, by column."""

    low: Floats
    high: Floats
    merits: Floats  # of splitting each variable
    bounds: Floats

    def take(self, chosen: Indices | Flags) -> "_Pool":
        return _Pool(*(part[..., chosen] for part in self))

    def joined(self, other: "_Pool") -> "_Pool":
        return _Pool(*(np.concatenate(parts, axis=-1) for parts in zip(self, other, strict=True)))


def bounds_by_boxes(enclosure: Enclosure, box: Interval, incumbent: Incumbent) -> Iterator[float]:
    """Yields the lower bound after each round, until it has stopped rising."""
    search = _BoxSearch(enclosure, incumbent)
    pool = search.bounded(box.low.copy(), box.high.copy(), np.array([-np.inf]))
    stuck, best, idle = math.inf, -math.inf, 0
    for number in count(1):
        pool = pool.take(pool.bounds < cutoff(incumbent))
        least = float(pool.bounds.min(initial=math.inf))
        best, idle = (least, 0) if least > best + incumbent.slack / 100 else (best, idle + 1)
        yield min(least, stuck, search.lowest_cutoff)
        if least >= stuck or len(pool.bounds) > _MOST_BOXES or idle > _PATIENCE + 3 * len(box.low):
            break
        order = np.argsort(pool.bounds, kind="stable")
        if number >= 4 and number & (number - 1) == 0:
            incumbent.offer(search.centre(pool, int(order[0])))
        chosen, pool = pool.take(order[:_BATCH]), pool.take(order[_BATCH:])
        can_split = chosen.merits.max(axis=0) > 0
        stuck = min(stuck, float(chosen.bounds[~can_split].min(initial=math.inf)))
        if can_split.any():
            halves = search.split(chosen.take(can_split))
            pool = search.bounded(halves.low, halves.high, halves.bounds).joined(pool)
    if len(pool.bounds):
        incumbent.offer(search.centre(pool, int(pool.bounds.argmin())))


class _BoxSearch:
    def __init__(self, enclosure: Enclosure, incumbent: Incumbent) -> None:
        self.enclosure, self.domains, self.incumbent = enclosure, enclosure.domains, incumbent
        self.lowest_cutoff = cutoff(incumbent)
        self._log_sizes = np.log(self.domains.sizes)[:, None]
        self._offered = math.inf

    def _squashed(self, size: Floats) -> Floats:
        return np.arcsinh((np.clip(np.log(size), -_WIDEST, _WIDEST) - self._log_sizes) / _DECADES)

    def middles(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """Where to split each range, and its width on a scale on which even an endless one is finite."""
        near, far = np.minimum(np.abs(low), np.abs(high)), np.maximum(np.abs(low), np.abs(high))
        crosses = (low < 0) & (high > 0)
        # A variable that may be 0 has nothing special there, so what lies near 0 is split evenly.
        floor = np.where(self.domains.positive[:, None], 0.0, np.minimum(far, self.domains.sizes[:, None]) / 2)
        ends = self._squashed(np.maximum(np.where(crosses, 0.0, near), floor)), self._squashed(far)
        coarse = np.sign(np.where(high > 0, 1.0, -1.0)) * np.exp(
            self._log_sizes + _DECADES * np.sinh((ends[0] + ends[1]) / 2)
        )
        is_narrow = far <= 4 * np.maximum(near, floor)
        middles = np.where(crosses, 0.0, np.where(is_narrow, low / 2 + high / 2, coarse))
        widths = np.where(
            is_narrow,
            (high - low) / np.maximum(far, self.domains.sizes[:, None] * ~self.domains.positive[:, None]) / _DECADES,
            ends[1] - ends[0] + crosses,
        )
        return np.clip(middles, low, high), np.where((low < middles) & (middles < high), widths, 0.0)

    def centre(self, pool: _Pool, index: int) -> dict[str, float]:
        middle = self.middles(pool.low[:, [index]], pool.high[:, [index]])[0][:, 0]
        return self.domains.point(self.domains.nearest(middle))

    def split(self, pool: _Pool) -> _Pool:
        """Bisects each box, and again while there are few."""
        while True:
            middles, widths = self.middles(pool.low, pool.high)
            merits = np.where(widths > 0, pool.merits, 0.0)
            chosen = (np.arange(len(merits))[:, None] == merits.argmax(axis=0)) & (merits > 0)
            merits = np.where(chosen, merits / 2, merits)
            below = self.domains.down(middles)
            above = np.where(
                self.domains.discrete[:, None],
                self.domains.up(np.maximum(middles, below + 4 * WHOLE * np.maximum(np.abs(below), 1.0))),
                middles,
            )
            upper = _Pool(np.where(chosen, above, pool.low), pool.high, merits, pool.bounds).take(chosen.any(axis=0))
            pool = _Pool(pool.low, np.where(chosen, below, pool.high), merits, pool.bounds).joined(upper)
            if len(pool.bounds) >= _LEAST_BATCH or not chosen.any():
                return pool

    def bounded(self, low: Floats, high: Floats, known: Floats) -> _Pool:
        """What is left of these boxes once they are contracted, each with its lower bound."""
        enclosure, variables = self.enclosure, len(low)
        self.lowest_cutoff = min(self.lowest_cutoff, cutoff(self.incumbent))
        alive = ~enclosure.contract(Interval(low, high), cutoff(self.incumbent))
        boxes = Interval(low[:, alive], high[:, alive])
        middles, widths = self.middles(*boxes)
        steps = enclose(enclosure.objective, boxes)
        own = lagrangian = enclose_gradient(enclosure.objective, steps, variables)
        merits = _merits(own, boxes, widths)
        if (
            has_no_point := self.incumbent.value == math.inf
        ):  # only its domain can then help to show that a box is empty
            merits *= (own.low == -np.inf) & (own.high == np.inf)
        is_empty = np.zeros(middles.shape[1], dtype=bool)
        multipliers = [self.incumbent.multipliers.get(each.label, 0.0) for each in enclosure.constraints]
        multipliers = [
            m if each.relation == "=" else max(m, 0.0)
            for m, each in zip(multipliers, enclosure.constraints, strict=True)
        ]
        for tape, allowed, multiplier in zip(enclosure.rows, enclosure.allowed, multipliers, strict=True):
            row = enclose(tape, boxes)
            is_open = (row[-1].low < allowed.low) | (row[-1].high > allowed.high)
            if multiplier or is_open.any():
                gradient = enclose_gradient(tape, row, variables)
                merits += is_open * _merits(gradient, boxes, widths)
                if has_no_point:
                    is_empty |= _mean_value([(tape, 1.0)], gradient, boxes, middles) > allowed.high
                    if allowed.low > -np.inf:
                        is_empty |= _mean_value([(tape, -1.0)], -gradient, boxes, middles) > -allowed.low
                lagrangian = (
                    intervals.plus(lagrangian, intervals.scaled(gradient, multiplier)) if multiplier else lagrangian
                )
        parts = list(zip((enclosure.objective, *enclosure.rows), (1.0, *multipliers), strict=True))
        bounds = np.fmax(np.fmax(known[alive], steps[-1].low), _mean_value(parts[:1], own, boxes, middles))
        if any(multipliers):
            bounds = np.fmax(bounds, _mean_value(parts, lagrangian, boxes, middles))
        self._offer_the_best(middles)
        self.lowest_cutoff = min(self.lowest_cutoff, cutoff(self.incumbent))
        return _Pool(*boxes, merits + widths * NOISE, bounds).take(~is_empty)

    def _offer_the_best(self, middles: Floats) -> None:
        """The lowest middle that surely meets the inequalities, if it would be a gain."""
        enclosure = self.enclosure
        if any(each.relation == "=" for each in enclosure.constraints) or not middles.size:
            return
        points = np.clip(self.domains.down(middles), self.domains.low[:, None], self.domains.high[:, None])
        steps = enclose(enclosure.objective, at := Interval(points, points))
        values = np.where(is_undefined(enclosure.objective, steps), np.inf, steps[-1].high)
        to_beat = min(cutoff(self.incumbent), self._offered)
        for tape in enclosure.rows:
            if not (values < to_beat).any():
                return
            steps = enclose(tape, at)
            values[is_undefined(tape, steps) | ~(steps[-1].high <= 0)] = np.inf
        if values.min() < to_beat:
            self._offered = values.min() - max(self.incumbent.slack, TIGHTNESS * abs(values.min()))
            self.incumbent.offer(self.domains.point(points[:, values.argmin()]))


def _mean_value(parts: Iterable[tuple[Tape, float]], gradient: Interval, boxes: Interval, middles: Floats) -> Floats:
    """By box: a lower bound on a sum of multiples of functions, given a range for its gradient."""
    balanced = (gradient.high * boxes.low - gradient.low * boxes.high) / (gradient.high - gradient.low)
    centres = np.where(gradient.low >= 0, boxes.low, np.where(gradient.high <= 0, boxes.high, balanced))
    centres = np.clip(np.where(np.isfinite(centres), centres, middles), *boxes)
    at = Interval(centres, centres)
    result = Interval(np.zeros(centres.shape[1]), np.zeros(centres.shape[1]))
    for tape, multiplier in parts:
        if multiplier:
            steps = enclose(tape, at)
            value = intervals.choose(is_undefined(tape, steps), intervals.EVERYTHING, steps[-1])
            result = intervals.plus(result, intervals.scaled(value, multiplier))
    changes = intervals.times(gradient, intervals.plus(boxes, -at)).low.sum(axis=0)
    return intervals.plus(result, intervals.widened(changes, changes, NOISE)).low


def _merits(gradient: Interval, boxes: Interval, widths: Floats) -> Floats:
    """Each variable's share of how much a function can change over the box (Araya, Trombettoni and Neveu 2013)."""
    changes = np.where((gradient.size > 0) & (widths > 0), gradient.size * (boxes.high - boxes.low), 0.0)
    endless = ~np.isfinite(changes)
    changes = np.where(
        endless.any(axis=0), np.where(gradient.size > 0, widths * np.where(endless, 1.0, 0.25), 0.0), changes
    )
    return np.nan_to_num(changes / changes.sum(axis=0))
