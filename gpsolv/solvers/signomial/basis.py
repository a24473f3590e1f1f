"""A point of a polyhedron and its basis, in the form that the reduced gradient method needs (Yan 1976, 4.3 and 4.6).

The unknowns are z, between its bounds, and then a slack for each row, which is not negative. One unknown for each row
is basic: it follows from the others. A nonbasic unknown may lie anywhere between its bounds. Bounds are never rows.
"""

import numpy as np

from gpsolv.numerics.arrays import Floats

_LEAST_PIVOT = 1e-11  # as a share of the largest on offer; two cuts that meet at a slight angle give a small one


class Basis:
    """A basis and its tableau.

    `rates[j, k]` is the change in z[j] for each unit of `nonbasic[k]`, with the basic unknowns following.
    """

    def __init__(self, z: Floats, low: Floats, high: Floats) -> None:
        self.size = len(z)
        self.values = z.copy()
        self.low = low
        self.high = high
        self.nonbasic = np.arange(self.size)
        self.rates = np.eye(self.size)
        self._slopes = np.eye(self.size)  # of each unknown, in z

    @property
    def z(self) -> Floats:
        return self.values[: self.size]

    def add_rows(self, normals: Floats, slacks: Floats) -> None:
        """Adds the rows normal·(z - here) <= slack. Their slacks are basic."""
        self._slopes = np.vstack((self._slopes, -normals))
        self.values = np.append(self.values, slacks)
        self.low = np.append(self.low, np.zeros(len(slacks)))
        self.high = np.append(self.high, np.full(len(slacks), np.inf))

    def following(self, move: Floats) -> Floats:
        """The change in every unknown for this change in z."""
        return self._slopes @ move

    def move(self, change: Floats, stopper: int | None) -> None:
        """Moves every unknown. `stopper` is the one that thereby reaches a bound; if it was basic, it is so no more."""
        self.values = self.values + change
        if stopper is None:
            return
        bounds = self.low[stopper], self.high[stopper]
        self.values[stopper] = min(bounds, key=lambda bound: abs(bound - self.values[stopper]))
        if stopper not in self.nonbasic:
            self._pivot(stopper)

    def _pivot(self, leaving: int) -> None:
        """Swaps it with a nonbasic unknown, preferably one that is clear of its bounds."""
        sizes = np.abs(self._slopes[leaving] @ self.rates)
        inside = ((self.low < self.values) & (self.values < self.high))[self.nonbasic]
        preferred = np.where(inside, sizes, 0.0)
        place = int(preferred.argmax() if preferred.max() >= _LEAST_PIVOT * sizes.max() else sizes.argmax())
        self.nonbasic[place] = leaving
        # Yan updates the inverse (4.35), but the last cuts are nearly parallel, and an update would keep their errors.
        self.rates = np.linalg.inv(self._slopes[self.nonbasic]).astype(float)
