"""Multistart on one patch, with branching (Dakin 1965) for discrete variables, and searches in widening boxes.

Basin hopping leaves the best minimum for a neighbouring one (Wales and Doye 1997).
"""

from collections.abc import Iterator
from itertools import count, islice

import numpy as np

from gpsolv.lowering.nonlinear.pole_splitting import Patch
from gpsolv.numerics.arrays import Flags, Floats
from gpsolv.numerics.tolerances import TIGHTNESS
from gpsolv.solvers.general.chart import Box
from gpsolv.solvers.general.descent import Descent, Found
from gpsolv.solvers.interface import Options

REACH = 14.0  # in z: about six powers of ten each way, where no limit is given
_MARGIN = 1e-9
_SPREADS = (1.0, 2.5, 5.0)  # of random starts, in z
_GENEROUS = 30.0  # a range, over its variable's size
_REDRAWN = 0.3  # the share of the variables, in a hop
_BRANCHES = 60
_ENOUGH_BRANCHES = 12  # once there is a point; the provers search the rest of the tree far more quickly
_WHOLE = 1e-7
_WIDEST = 500.0  # in z


class Search:
    def __init__(self, patch: Patch) -> None:
        self.patch, self.nlp = patch, patch.nlp
        self.domains, self.descent = patch.nlp.domains, Descent(patch.nlp)
        self.chart = self.descent.chart
        self.limits = Box(self.domains.low, np.maximum(self.domains.high, self.domains.low))
        self._low, self._high = self.chart.z(self.limits.low), self.chart.z(self.limits.high)
        self._random = np.random.default_rng(0)
        self._trees = 0
        self.centre = self.chart.z(self.limits.clip(self.domains.sizes))
        self._draws = islice(self.starts(self.domains.sizes), 2, None)

    def box(self, x: Floats, reach: float = REACH) -> Box:
        """The given limits, and where there are none, this reach beyond both the point and the centre."""
        z = self.chart.z(self.limits.clip(x))
        low, high = self.chart.x(np.minimum(z, self.centre) - reach), self.chart.x(np.maximum(z, self.centre) + reach)
        return Box(
            np.where(np.isfinite(self._low), self.limits.low, low),
            np.where(np.isfinite(self._high), self.limits.high, high),
        )

    def starts(self, first: Floats) -> Iterator[Floats]:
        """Yields the first point, the centre, then points around each in turn and within the bounds, without end."""
        random, chart, size = np.random.default_rng(0), self.chart, len(first)
        bounded = np.isfinite(self.limits.low) & np.isfinite(self.limits.high)
        if not self.descent.is_small:  # there are too few starts to spend any on the far end of a generous range
            bounded &= self.limits.high - self.limits.low <= _GENEROUS * self.domains.sizes
        centres = (self.centre, chart.z(self.limits.clip(first)))
        yield from map(chart.x, reversed(centres))
        for number in count():
            share = random.random(size)
            even_in_x = self.limits.low + share * (self.limits.high - self.limits.low)
            inside = even_in_x if number % 2 else chart.x(self._low + share * (self._high - self._low))
            if number % 5 == 4:
                offset = random.uniform(-3 * REACH, 3 * REACH, size)
            else:
                offset = random.normal(0, _SPREADS[number % 3], size)
            around = centres[number % 4 == 3] + offset
            around = np.where(~chart.positive & (random.random(size) < 0.5), -around, around)
            # Reflecting in a single limit keeps the starts from piling up on it.
            around = chart.x(np.clip(2 * np.clip(around, self._low, self._high) - around, self._low, self._high))
            yield np.where(bounded & np.isfinite(inside) & (number % 4 < 3), inside, around)

    def settle(self, x: Floats, box: Box, options: Options, margin: float = 0.0) -> Found | None:
        """One descent, then a depth-first search that splits the range of each discrete variable."""
        domains, best, pending = self.domains, None, [(x, box)]
        self._trees += 1
        for number in range(_BRANCHES + 2 * int(domains.discrete.sum())):
            if not pending or options.out_of_time or (best and number >= _ENOUGH_BRANCHES):
                break
            x, box = pending.pop()
            found = (
                self.descent.run(x, box, options, margin, is_near=number > 0) if (box.low <= box.high).all() else None
            )
            if found is None or (best and found.value >= best.value):
                continue
            if not domains.discrete.any():
                return found
            x, nearest, below, above = found.x, domains.nearest(found.x), domains.down(found.x), domains.up(found.x)
            apart = np.where(above > below, np.abs(x - nearest) / (above - below), 0.0)
            if apart.max() <= _WHOLE:
                fixed = self.descent.run(nearest, box.fixing(domains.discrete, nearest), options, margin, is_near=True)
                best = fixed if fixed and not (best and best.value < fixed.value) else best
                continue
            # Different starts often give the same relaxed point, so later trees are drawn by lot.
            lots = np.full(len(x), 0.5) if self._trees == 1 else self._random.random(len(x))
            chosen = np.arange(len(x)) == np.where(apart > _WHOLE, apart * lots, 0.0).argmax()
            down, up = Box(box.low, np.where(chosen, below, box.high)), Box(np.where(chosen, above, box.low), box.high)
            is_down_first = ((x - below) <= lots * (above - below))[chosen].all()
            pending += [(x, side) for side in ((up, down) if is_down_first else (down, up))]
        return best

    def hop(self, x: Floats, options: Options) -> Found | None:
        """One descent from a minimum with some variables drawn afresh, and one or two discrete ones moved a step."""
        domains, random = self.domains, self._random
        x = np.where((random.random(len(x)) < _REDRAWN) & ~domains.discrete, self.limits.clip(next(self._draws)), x)
        for column, value in self._discrete_steps(x)[: random.integers(1, 3)]:
            x[column] = value
        found = self.descent.run(x, self.box(x).fixing(domains.discrete, x), options, is_near=True)
        return found and self._stepped_down(found, options)

    def _discrete_steps(self, x: Floats) -> list[tuple[int, float]]:
        """Each discrete variable's column with each value next to its own, in a random order."""
        domains = self.domains
        nudge = _WHOLE * np.maximum(np.abs(x), domains.sizes)
        steps = [
            (column, values[column])
            for values in (domains.down(x - nudge), domains.up(x + nudge))
            for column in np.flatnonzero(domains.discrete & np.isfinite(values) & (values == self.limits.clip(values)))
        ]
        return [steps[index] for index in self._random.permutation(len(steps))]

    def _stepped_down(self, found: Found, options: Options) -> Found:
        """After each step of one discrete variable that gains with no other change, such as closing an idle unit."""
        best = found
        for column, value in self._discrete_steps(found.x):
            x = np.where(np.arange(len(best.x)) == column, value, best.x)
            if not options.out_of_time and self.nlp.value(x) < best.value:
                best = self.descent.found_at(x) or best
        if best is found:
            return found
        again = self.descent.run(best.x, self.box(best.x).fixing(self.domains.discrete, best.x), options, is_near=True)
        return again if again and again.value <= best.value else best

    def outwards(self, found: Found, options: Options) -> list[Found]:
        """Where the search ends in wider and wider boxes, for as long as it goes on moving and gaining."""
        trail, reach = [found], REACH / 2
        while reach < _WIDEST / 2 and not options.out_of_time:
            last, box = trail[-1], self.box(trail[-1].x, reach)
            z = self.chart.z(last.x)
            move = z - (self.chart.z(trail[-2].x) if len(trail) > 1 else self.centre)
            move *= np.abs(move) > 1.0
            # A search stops where the objective is flat to rounding, so the leading variable is also pushed on.
            leader = np.arange(len(z)) == np.abs(move * self._is_open(move)).argmax()
            pushed = box.clip(self.chart.x(z + move * reach / max(np.abs(move).max(), 1.0)))
            pushed = np.where(self.domains.discrete, self.domains.nearest(pushed), pushed)
            ends = [
                self.settle(last.x, box, options, _MARGIN),
                self.settle(pushed, box.fixing(leader, pushed), options, _MARGIN),
            ]
            gains = [end for end in ends if end and end.value <= last.value + TIGHTNESS * abs(last.value)]
            moved = [end for end in gains if np.abs(self.chart.z(end.x) - z).max() > 1.0]
            if not moved:
                break
            trail.append(min(reversed(moved), key=lambda end: float(f"{end.value:.8g}")))
            reach *= 2
        return trail

    def _is_open(self, move: Floats) -> Flags:
        """By variable: whether it has no limit in the direction of the move."""
        return np.isinf(np.where(move > 0, self._high, self._low))

    def distance(self, x: Floats) -> float:
        """How far the point is from the centre, in z, in the directions that have no limit."""
        move = self.chart.z(x) - self.centre
        return float(np.abs(move[self._is_open(move)]).max(initial=0.0))
