"""Bound propagation through linear rows and links (Savelsbergh 1994)."""

import numpy as np

from gpsolv.bounding.logspace.softplus_form import Links, softplus
from gpsolv.numerics.arrays import Flags, Floats
from gpsolv.numerics.intervals import Interval
from gpsolv.numerics.sparse import SparseMatrix

_PASSES = 12
_WORTH_ANOTHER_PASS = 0.1  # of a range, or of 1 if it is wider
_MARGIN = 1e-9  # for rounding, beside the sizes that were added; it also keeps a range wider than a solver's tolerance
_FARTHEST = 1e4  # an end beyond this says nothing useful, and would cost a solver its digits


def propagate(links: Links, ranges: Interval) -> bool:
    """Narrows the ranges in place. False if one is left empty."""
    for _ in range(_PASSES):
        low, high = ranges.low.copy(), ranges.high.copy()
        _along_rows(links.matrix, links.rows.high, ranges, way=1.0)
        _along_rows(links.matrix, -links.rows.low, ranges, way=-1.0)
        _along_links(links, ranges)
        if ranges.is_empty.any():
            return False
        gains = np.fmax(ranges.low - low, high - ranges.high)
        if not (gains > _WORTH_ANOTHER_PASS * np.minimum(high - low, 1.0)).any():
            break
    return True


def implied_ends(matrix: SparseMatrix, limits: Floats, ranges: Interval, way: float = 1.0) -> tuple[Floats, Flags]:
    """In way·matrix·x <= limits, each part is at most what the others leave when they are least.

    Gives the end that each entry sets for its column, or NaN; and by row, whether it cannot hold within the ranges.
    """
    rows, columns, entries, count = matrix.entry_rows, matrix.indices, way * matrix.data, len(limits)
    least = entries * np.where(entries > 0, ranges.low[columns], ranges.high[columns])
    is_open = np.isinf(least)
    least[is_open] = 0.0
    open_parts = np.bincount(rows, is_open, count)
    room = limits - np.bincount(rows, least, count) + _MARGIN * (1 + np.bincount(rows, np.abs(least), count))
    return np.where(open_parts[rows] == is_open, (room[rows] + least) / entries, np.nan), (room < 0) & (open_parts == 0)


def _along_rows(matrix: SparseMatrix, limits: Floats, ranges: Interval, way: float) -> None:
    ends, entries = implied_ends(matrix, limits, ranges, way)[0], way * matrix.data
    is_usable = np.abs(ends) < _FARTHEST
    above, below = is_usable & (entries > 0), is_usable & (entries < 0)
    np.minimum.at(ranges.high, matrix.indices[above], ends[above])
    np.maximum.at(ranges.low, matrix.indices[below], ends[below])


def _along_links(links: Links, ranges: Interval) -> None:
    """Softplus rises, so each end of d and of u limits the same end of the other."""
    d, u = links.d, links.u
    ranges.low[u] = np.fmax(ranges.low[u], softplus(ranges.low[d]) - _MARGIN)
    ranges.high[u] = np.fmin(ranges.high[u], softplus(ranges.high[d]) + _MARGIN)
    ranges.low[d] = np.fmax(ranges.low[d], _inverse(ranges.low[u] - _MARGIN))
    ranges.high[d] = np.fmin(ranges.high[d], _inverse(ranges.high[u] + _MARGIN))


def _inverse(u: Floats) -> Floats:
    """Of softplus; NaN below 0, which limits nothing."""
    return u + np.log(-np.expm1(-u))
