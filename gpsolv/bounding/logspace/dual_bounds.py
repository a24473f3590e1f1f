"""Safe bounds from a linear program's dual values, however inexact (Neumaier and Shcherbina 2004).

For any duals y, the cost c·x is y·(A x) + (c - Aᵀy)·x, and each part is bounded by the limits of its rows or columns.
"""

import math
from typing import NamedTuple

import numpy as np

from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.intervals import Interval
from gpsolv.numerics.sparse import SparseMatrix
from gpsolv.numerics.tolerances import ROUNDING

_BALANCE = 1e-10  # of the largest dual: how nearly the duals must cancel in a column that has no limit


class DualBound(NamedTuple):
    least: float  # no point costs less; minus infinity if the duals prove nothing
    reduced_costs: Floats


class Polyhedron(NamedTuple):
    """The points within `columns` for which matrix·x is within `rows`."""

    matrix: SparseMatrix
    rows: Interval
    columns: Interval
    reach: Floats  # by column: the size at which rounding is charged where there is no limit

    def bound(self, costs: Floats, duals: Floats) -> DualBound:
        """The lower bound that these duals prove.

        A real reduced cost on an unbounded column leaves no bound. What the solver's rounding leaves there is charged
        over the whole range of floats.
        """
        matrix = self.matrix
        limits = np.where(duals > 0, self.rows.low, self.rows.high)
        is_usable = np.isfinite(limits)
        duals = np.where(is_usable, duals, 0.0)
        from_rows = duals * np.where(is_usable, limits, 0.0)

        entries = matrix.data * duals[matrix.entry_rows]
        reduced = costs - np.bincount(matrix.indices, entries, matrix.columns)
        sizes = np.abs(costs) + np.bincount(matrix.indices, np.abs(entries), matrix.columns)
        ends = np.where(reduced > 0, self.columns.low, self.columns.high)
        is_open = np.isinf(ends)
        if (is_open & (np.abs(reduced) > _BALANCE * np.abs(duals).max(initial=0.0))).any():
            return DualBound(-math.inf, reduced)
        from_columns = reduced * np.where(is_open, -np.sign(reduced) * self.reach, ends)

        widest = self.columns.size
        widest = np.where(np.isinf(widest), self.reach, widest)
        rounding = ROUNDING * (np.abs(from_rows).sum() + sizes @ widest)
        least = float(from_rows.sum() + from_columns.sum() - rounding)
        return DualBound(least if math.isfinite(least) else -math.inf, reduced)

    def is_emptied_by(self, ray: Floats) -> bool:
        """Whether these multiples of the rows are a Farkas certificate: no point meets their sum."""
        largest = np.abs(ray).max(initial=0.0)
        return bool(largest > 0 and self.bound(np.zeros(self.matrix.columns), ray / largest).least > 0)
