"""Local searches from seeded starts, with branching (Dakin 1965) to make the integer variables whole."""

import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from gpsolv.lowering.smooth import Smooth
from gpsolv.numerics.arrays import Floats
from gpsolv.solvers.interface import Iteration, Options
from gpsolv.solving.descent import Box, Descent, Found

REACH = 14.0  # in z: about six powers of ten each way, where no bound is given
MARGIN = 1e-9
_SPREADS = (1.0, 2.5, 5.0)
_BRANCHES = 60
_SAME_POINT = 1e-3


class Search:
    def __init__(self, smooth: Smooth, options: Options) -> None:
        self.smooth, self.options = smooth, options
        self.descent = Descent(smooth)
        system = smooth.system
        self.whole = np.array([name in system.integers for name in smooth.columns], dtype=bool)
        low, high = np.array([system.given_range(name) for name in smooth.columns]).T
        low = np.where(self.whole, np.ceil(np.where(smooth.free, low, np.maximum(low, 1.0))), low)
        self.given = Box(smooth.z(low), smooth.z(np.where(self.whole, np.floor(high), high)))
        start = smooth.vector(system.point)
        self.centre = self.given.clip(np.where(np.isfinite(start), start, 0.0))
        self.starts = 0

    def box(self, reach: float) -> Box:
        """The given bounds, with artificial ones where there are none."""
        low, high = self.given
        return Box(
            np.where(np.isfinite(low), low, self.centre - reach), np.where(np.isfinite(high), high, self.centre + reach)
        )

    def explore(self) -> list[Found]:
        """The distinct points where searches ended, best first."""
        box, ends = self.box(REACH), []
        wanted = self.options.iterations or min(20 + 2 * len(self.centre), 60)
        if not (box.low <= box.high).all():
            return []
        for start, far in self._starts():
            self.starts += 1
            if end := (self.descent.run(start, self.box(4 * REACH), MARGIN) if far else self.descent.run(start, box)):
                ends.append(end)
                self.options.report(Iteration(self.starts, min(each.value for each in ends), {"this start": end.value}))
            # Go on for longer while there is no feasible point, or while new minima keep turning up.
            patient = not self.options.iterations and (not ends or 4 * len(_levels(ends)) > len(ends))
            if self.starts >= wanted * (3 if patient else 1) or self.options.out_of_time:
                break
        ends = distinct(ends)
        if self.whole.any():
            ends = distinct([end for each in ends[:3] if (end := self.settle(each.z, self.box(self.reach_of(each.z))))])
        return ends

    def reach_of(self, z: Floats) -> float:
        """Of the least box that holds the point."""
        open_side = np.isinf(np.where(z > self.centre, self.given.high, self.given.low))
        return float(np.abs(z - self.centre)[open_side].max(initial=REACH))

    def _starts(self) -> Iterator[tuple[Floats, bool]]:
        random, (low, high), size = np.random.default_rng(0), self.box(REACH), len(self.centre)
        bounded = np.isfinite(self.given.low) & np.isfinite(self.given.high)
        yield self.centre, False
        for number in count():
            share = random.random(size)
            even_in_x = self.smooth.z(self.smooth.x(low) * (1 - share) + self.smooth.x(high) * share)
            inside = even_in_x if number % 2 else low + share * (high - low)
            # Far out, an equality can seem to hold through rounding alone.
            far = number % 5 == 4 and not bounded.all() and not self.smooth.equalities.any()
            offset = (
                random.uniform(-4 * REACH, 4 * REACH, size) if far else random.normal(0, _SPREADS[number % 3], size)
            )
            around = self.centre + offset
            # Reflecting in a single bound keeps the starts from piling up on it.
            around = np.where(self.given.clip(around) == around, around, 2 * self.given.clip(around) - around)
            yield np.where(bounded, inside, around), far

    def settle(self, z: Floats, box: Box, margin: float = 0.0) -> Found | None:
        """One descent, then a depth-first search that splits the range of each variable that is not whole."""
        smooth, best, pending = self.smooth, None, [(z, box)]
        for _ in range(_BRANCHES + 2 * int(self.whole.sum())):
            if not pending or (best and self.options.out_of_time):
                break
            z, box = pending.pop()
            found = self.descent.run(z, box, margin) if (box.low <= box.high).all() else None
            if found is None or (best and found.value >= best.value):
                continue
            if not self.whole.any():
                return found
            x = smooth.x(found.z)
            apart = np.where(self.whole, np.abs(x - np.round(x)) - 1e-12 * np.abs(x), -1.0)
            column = int(apart.argmax())
            if apart[column] <= 1e-7:
                z = np.where(self.whole, smooth.z(np.round(x)), found.z)
                best = self.descent.run(z, box.fixing(np.flatnonzero(self.whole), z), margin) or best
                continue
            chosen = np.arange(len(x)) == column
            down = Box(box.low, np.where(chosen, smooth.z(np.floor(x)), box.high))
            up = Box(np.where(chosen, smooth.z(np.ceil(x)), box.low), box.high)
            pending += [(found.z, side) for side in ((up, down) if x[column] % 1 < 0.5 else (down, up))]
        return best


def _levels(ends: list[Found]) -> set[str]:
    return {f"{end.value:.4e}" for end in ends}


def distinct(ends: list[Found]) -> list[Found]:
    """Best first; of those that tie, the one with the most moderate numbers."""
    kept: list[Found] = []
    for end in sorted(ends, key=lambda end: end.value):
        if all(np.abs(end.z - other.z).max() > _SAME_POINT for other in kept):
            kept.append(end)
    return sorted(kept, key=lambda end: (0, np.abs(end.z).max()) if _ties(end, kept[0]) else (1, end.value))


def _ties(one: Found, other: Found) -> bool:
    return math.isclose(one.value, other.value, rel_tol=1e-10)
