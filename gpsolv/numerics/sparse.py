"""A compressed sparse row (CSR) matrix of our own, since a textbook problem is solved sooner than SciPy loads."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from gpsolv.numerics.arrays import Flags, Floats, Indices, runs, starts_of
from gpsolv.numerics.tolerances import ROUNDING

_SHORT, _SIMPLE = 10**5, 24  # denominators: of a decimal as people type it, and of a fraction
_CLOSE = 2e-6
_MOST_COMPARED = 40  # long entries; among more, as from a fit, some are close by chance


@dataclass(frozen=True, eq=False)
class SparseMatrix:
    """A CSR matrix: row i has the columns `indices[indptr[i]:indptr[i + 1]]`, and that stretch of `data`."""

    indptr: Indices
    indices: Indices
    data: Floats
    columns: int
    # The fraction that each entry which is not whole stands for, by the size of its float: {0.333...: 1/3}.
    fractions: Mapping[float, Fraction] = field(default_factory=dict)

    def exact(self, entry: float) -> Fraction:
        """The entry as it was typed, or as it follows exactly from what was."""
        size = abs(self.fractions.get(abs(entry)) or Fraction(entry))
        return size if entry > 0 else -size

    @cached_property
    def has_close_entries(self) -> bool:
        """Whether an entry nearly equals another, 0 or a simple fraction, as 0.6666666667 does 2/3.

        A solver's tolerance would take the two for equal.
        """
        if not self._long_sizes:
            return False
        sizes = np.unique(np.abs(self.data))
        long = sizes[np.isin(sizes, self._long_sizes)]
        if len(long) <= _MOST_COMPARED:
            multiples = np.outer(long, np.arange(1, _SIMPLE + 1))
            misses = np.abs(multiples - np.round(multiples))
            if ((misses > ROUNDING * multiples) & (misses < _CLOSE * np.arange(1, _SIMPLE + 1))).any():
                return True
            return bool(((np.diff(sizes) > ROUNDING * sizes[1:]) & (np.diff(sizes) < _CLOSE)).any())
        return bool(sizes[sizes > 0].min() < _CLOSE)

    @property
    def _long_sizes(self) -> list[float]:
        return [size for size, exact in self.fractions.items() if exact.denominator > _SHORT]

    def rows_linked_to_long_entries(self) -> Flags:
        """The rows with an entry of many digits, and all that share columns with them, however indirectly."""
        reached, rows = np.isin(np.abs(self.data), self._long_sizes), np.zeros(self.shape[0], dtype=bool)
        while not rows[self.entry_rows[reached]].all():
            rows[self.entry_rows[reached]] = True
            reached = np.isin(self.indices, self.indices[rows[self.entry_rows]])
        return rows

    @classmethod
    def from_dense(cls, matrix: Floats) -> SparseMatrix:
        rows, columns = np.nonzero(matrix)
        indptr = np.searchsorted(rows, np.arange(len(matrix) + 1))
        return cls(indptr, columns, matrix[rows, columns].astype(float), matrix.shape[1])

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.indptr) - 1, self.columns

    @cached_property
    def entry_rows(self) -> Indices:
        return np.repeat(np.arange(self.shape[0]), np.diff(self.indptr))

    @cached_property
    def dense(self) -> Floats:
        matrix = np.zeros(self.shape)
        matrix[self.entry_rows, self.indices] = self.data
        return matrix

    @cached_property
    def sparse(self) -> Any:
        """As a `scipy.sparse.csr_array`."""
        from scipy.sparse import csr_array

        return csr_array((self.data, self.indices, self.indptr), shape=self.shape, copy=True)

    def entries(self, term: int) -> Iterator[tuple[int, float]]:
        """The term's columns, each with its exponent."""
        span = slice(self.indptr[term], self.indptr[term + 1])
        return zip(self.indices[span].tolist(), self.data[span].tolist(), strict=True)

    def times(self, vector: Floats) -> Floats:
        return np.bincount(self.entry_rows, self.data * vector[self.indices], self.shape[0]).astype(float, copy=False)

    def transposed_times(self, vector: Floats) -> Floats:
        return np.bincount(self.indices, self.data * vector[self.entry_rows], self.columns).astype(float, copy=False)

    def take(self, kept: Flags) -> SparseMatrix:
        entries = kept[self.entry_rows]
        indptr = starts_of(np.diff(self.indptr)[kept])
        return SparseMatrix(indptr, self.indices[entries], self.data[entries], self.columns, self.fractions)

    def with_entries(self, columns: Indices, values: Floats, width: int) -> SparseMatrix:
        """With one more entry at the end of each term whose value is not zero."""
        added = values != 0
        ends, indptr = self.indptr[1:][added], self.indptr + starts_of(added)
        indices, data = np.insert(self.indices, ends, columns[added]), np.insert(self.data, ends, values[added])
        return SparseMatrix(indptr, indices, data, width, self.fractions)

    def rows(self, chosen: Indices) -> SparseMatrix:
        """These rows in this order, with any repeats."""
        sizes = np.diff(self.indptr)[chosen]
        entries = runs(self.indptr[chosen], sizes)
        return SparseMatrix(starts_of(sizes), self.indices[entries], self.data[entries], self.columns, self.fractions)

    def above(self, other: SparseMatrix) -> SparseMatrix:
        """These rows, then the other's."""
        return SparseMatrix(
            np.concatenate((self.indptr, self.indptr[-1] + other.indptr[1:])),
            np.concatenate((self.indices, other.indices)),
            np.concatenate((self.data, other.data)),
            max(self.columns, other.columns),
            {**self.fractions, **other.fractions},
        )

    def with_columns(self, places: Indices, width: int) -> SparseMatrix:
        """With column j moved to places[j], or left out where that is -1."""
        moved = places[self.indices]
        if (kept := moved >= 0).all():
            return SparseMatrix(self.indptr, moved, self.data, width, self.fractions)
        return SparseMatrix(starts_of(kept)[self.indptr], moved[kept], self.data[kept], width, self.fractions)

    def merged(self) -> SparseMatrix:
        """With entries in one place added exactly, where the first of them stood, and left out if they cancel."""
        places = self.entry_rows * self.columns + self.indices
        order = np.argsort(places, kind="stable")
        repeats = np.flatnonzero(np.diff(places[order]) == 0) + 1
        if not len(repeats):
            return self
        data, fractions = self.data.copy(), dict(self.fractions)
        result = replace(self, fractions=fractions)
        for later, earlier in zip(order[repeats][::-1].tolist(), order[repeats - 1][::-1].tolist(), strict=True):
            if data[later] % 1 or data[earlier] % 1:
                exact = result.exact(data[later]) + result.exact(data[earlier])
                data[earlier], fractions[abs(float(exact))] = float(exact), exact
            else:
                data[earlier] += data[later]
            data[later] = 0.0
        kept = data != 0
        return SparseMatrix(starts_of(kept)[self.indptr], self.indices[kept], data[kept], self.columns, fractions)
