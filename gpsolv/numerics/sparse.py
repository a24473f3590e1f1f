"""A sparse matrix of our own, since a textbook problem is solved sooner than SciPy loads."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gpsolv.numerics.arrays import Flags, Floats, Indices, starts_of


@dataclass(frozen=True, eq=False)
class SparseMatrix:
    """In compressed rows: row i has the columns `indices[indptr[i]:indptr[i + 1]]`, and that stretch of `data`."""

    indptr: Indices
    indices: Indices
    data: Floats
    columns: int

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
        return SparseMatrix(indptr, self.indices[entries], self.data[entries], self.columns)

    def with_entries(self, columns: Indices, values: Floats, width: int) -> SparseMatrix:
        """With one more entry at the end of each term whose value is not zero."""
        added = values != 0
        ends, indptr = self.indptr[1:][added], self.indptr + starts_of(added)
        indices, data = np.insert(self.indices, ends, columns[added]), np.insert(self.data, ends, values[added])
        return SparseMatrix(indptr, indices, data, width)
