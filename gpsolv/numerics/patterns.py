"""Symbolic work on a sparsity pattern, which is done once and used at every step."""

import numpy as np

from gpsolv.numerics.arrays import Flags, Floats, Indices, runs
from gpsolv.numerics.sparse import SparseMatrix

_TABLE_PER_KEY = 16  # a table of every possible key is quickest, unless it has more entries than this for each
_USABLE_BITS = 63


def no_entries(rows: int, columns: int) -> SparseMatrix:
    return SparseMatrix(np.zeros(rows + 1, dtype=np.intp), np.zeros(0, dtype=np.intp), np.zeros(0), columns)


def distinct(keys: Indices, limit: int) -> tuple[Indices, Indices]:
    """The different keys in rising order, and each key's place among them: 7, 2, 7 give 2, 7 and 1, 0, 1.

    Every key is below the limit. This is `np.unique` without its indirect sort, which takes several times as long.
    """
    if limit <= _TABLE_PER_KEY * len(keys):
        is_used = np.zeros(limit, dtype=bool)
        is_used[keys] = True
        used = np.flatnonzero(is_used)
        places = np.empty(limit, dtype=np.intp)
        places[used] = np.arange(len(used))
        return used, places[keys]
    shift = len(keys).bit_length()
    if limit.bit_length() + shift > _USABLE_BITS or not len(keys):
        return np.unique(keys, return_inverse=True)
    packed = np.sort((keys << shift) | np.arange(len(keys)))  # each key, with its position in the low bits
    ordered = packed >> shift
    is_first = np.append(True, ordered[1:] != ordered[:-1])
    places = np.empty(len(keys), dtype=np.intp)
    places[packed & ((1 << shift) - 1)] = np.cumsum(is_first) - 1
    return ordered[is_first], places


def pairs_within(indptr: Indices, chosen: Flags) -> tuple[Indices, Indices]:
    """Positions p <= q of every two entries within each chosen row: a row at 4 and 5 gives 4, 4, 5 and 4, 5, 5."""
    sizes = np.diff(indptr)[chosen]
    positions = runs(indptr[:-1][chosen], sizes)
    later = np.repeat(indptr[1:][chosen], sizes) - positions
    return np.repeat(positions, later), runs(positions, later)


class RowSums:
    """Weighted sums of a matrix's rows, where row j goes into the sum `owners[j]`.

    `slots` gives the place in `pattern` to which each entry of the matrix is added.
    """

    def __init__(self, matrix: SparseMatrix, owners: Indices, count: int) -> None:
        width = max(matrix.columns, 1)
        self._entry_rows = matrix.entry_rows
        keys, self.slots = distinct(owners[matrix.entry_rows] * width + matrix.indices, count * width)
        rows, columns = np.divmod(keys, width)
        indptr = np.searchsorted(rows, np.arange(count + 1))
        self.pattern = SparseMatrix(indptr, columns, np.zeros(len(keys)), matrix.columns)

    def of(self, entries: Floats, weights: Floats) -> SparseMatrix:
        """The sums, for the matrix with these entries and a weight for each of its rows."""
        pattern = self.pattern
        data = np.bincount(self.slots, entries * weights.take(self._entry_rows), len(pattern.data))
        return SparseMatrix(pattern.indptr, pattern.indices, data.astype(float, copy=False), pattern.columns)
