"""The normal equations of a large program. Their pattern is worked out once, and each step only fills in numbers.

Eliminating s adds a product ggᵀ/κ for each row, and each term adds w·bbᵀ. A row or a term with many variables would
fill the matrix, so it stays as a border (bordered.py), unless the matrix is full anyway.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csc_array

from gpsolv.numerics.arrays import Flags, Floats, Indices
from gpsolv.numerics.bordered import BorderedFactors, upper_pattern
from gpsolv.numerics.dense_equations import EMPTY, RIDGE, NormalEquations
from gpsolv.numerics.libraries import library
from gpsolv.numerics.patterns import RowSums, pairs_within
from gpsolv.numerics.sparse import SparseMatrix
from gpsolv.sizes import ALWAYS_DENSE_UNKNOWNS, BORDER_ENTRIES, NEVER_DENSE_UNKNOWNS, TRIAL_FACTOR_UNKNOWNS

_CROWDED = 1 / 3  # of the triangle; such a matrix is not even tried
_DENSE_SPEED = 25  # operations of LAPACK in the time of one sparse operation
_DENSE_OVERHEAD = 100  # operations for each entry, to fill in a dense matrix
_HUB = 10  # an unknown with this many times the median number of neighbours
_TANGLED = 0.8  # the share of the unknowns that three steps reach
_LONG_TERM_RIDGE = 1e3  # for an unknown that occurs in long terms alone, in place of its diagonal of zero
# Of the diagonal, tried in turn, since rounding may cost the matrix its definiteness.
_LIFTS = (0.0, 1e-14, 1e-12, 1e-9)


class SparseEquations(NormalEquations):
    b: Any
    b_transposed: Any
    g: Any
    _solve: Callable[[Floats], Floats]

    def __init__(self, b: SparseMatrix, starts: Indices) -> None:
        self.starts = starts
        self.size = b.columns
        self.b = b.sparse
        self.b_transposed = self.b.T
        counts = np.diff(starts)
        self._prepare_row_sums(b, counts)
        self._long_rows = np.diff(self._g_pattern.indptr) > BORDER_ENTRIES
        self._long_terms = np.diff(b.indptr) > BORDER_ENTRIES
        # The product of a row with one term is a multiple of that term's own.
        self._lone_rows = np.flatnonzero((counts == 1) & ~self._long_rows)
        self._lone_terms = starts[self._lone_rows]
        self._prepare_core(b, summed=(counts > 1) & ~self._long_rows)
        self._prepare_borders(b)
        self._dense = self._starts_dense()
        self._is_first = True

    def _prepare_row_sums(self, b: SparseMatrix, counts: Indices) -> None:
        """The pattern of G, and the matrix that gives its entries from w."""
        sums = RowSums(b, np.repeat(np.arange(len(counts)), counts), len(counts))
        self._g_pattern = sums.pattern
        self.g = sums.pattern.sparse
        self.g_transposed = self.g.T
        self._g_from_w = csc_array((b.data, sums.slots, b.indptr), shape=(len(sums.pattern.data), b.shape[0]))

    def _prepare_core(self, b: SparseMatrix, summed: Flags) -> None:
        """Where each product of two entries, of a short term or of a `summed` row of G, goes in the upper triangle."""
        g, size, terms = self._g_pattern, self.size, b.shape[0]
        self._p, self._q = pairs_within(g.indptr, summed)
        p, q = pairs_within(b.indptr, ~self._long_terms)
        ends = (np.append(b.indices[p], g.indices[self._p]), np.append(b.indices[q], g.indices[self._q]))
        self._core_keys, slots, self._diagonal = upper_pattern(*ends, size)
        self._pair_slots = slots[len(p) :]
        by_term = np.searchsorted(b.entry_rows[p], np.arange(terms + 1))
        shape = (len(self._core_keys), terms)
        self._core_from_w = csc_array((b.data[p] * b.data[q], slots[: len(p)], by_term), shape=shape)

    def _prepare_borders(self, b: SparseMatrix) -> None:
        """The entries of the long rows of G, and then those of the long terms."""
        g = self._g_pattern
        self._g_border = np.flatnonzero(self._long_rows[g.entry_rows])
        self._b_border = b.take(self._long_terms)
        self._border_sizes = np.append(np.diff(g.indptr)[self._long_rows], np.diff(self._b_border.indptr))
        self._border_columns = np.append(g.indices[self._g_border], self._b_border.indices)
        rows = np.repeat(np.arange(len(self._border_sizes)), self._border_sizes)
        self._border_places = rows * self.size + self._border_columns  # in a dense matrix

    def _starts_dense(self) -> bool:
        """A guess. If it says no, the first sparse factor shows whether it was right."""
        if max(self.size, len(self._border_sizes)) > NEVER_DENSE_UNKNOWNS:
            return False
        if self.size > TRIAL_FACTOR_UNKNOWNS:
            return self._is_tangled()
        entries = len(self._core_keys) + len(self._border_columns)
        return self.size <= ALWAYS_DENSE_UNKNOWNS or entries > _CROWDED * self.size**2 / 2

    def _is_tangled(self) -> bool:
        """Whether three steps from one unknown reach most others, hubs apart. No ordering then avoids heavy fill."""
        first, second = np.divmod(self._core_keys, self.size)
        degrees = np.bincount(first) + np.bincount(second)
        ordinary = degrees <= _HUB * np.median(degrees)
        reached = np.arange(self.size) == np.argmax(degrees * ordinary)
        for _ in range(3):
            links = reached[first] | reached[second]
            reached[first[links]] = reached[second[links]] = True
            reached &= ordinary
        return bool(reached.sum() > _TANGLED * self.size)

    def factor(self, w: Floats, inverse_kappa: Floats, ridge: float = RIDGE) -> None:
        self.inverse_kappa = inverse_kappa
        g = self.g.data
        g[:] = self._g_from_w @ w
        merged = w.copy()
        merged[self._lone_terms] *= 1 + w[self._lone_terms] * inverse_kappa[self._lone_rows]
        core = self._core_from_w @ merged
        if len(self._p):
            products = (g * inverse_kappa.take(self._g_pattern.entry_rows)).take(self._p) * g.take(self._q)
            core += np.bincount(self._pair_slots, products, len(core))
        strengths = np.sqrt(np.append(inverse_kappa[self._long_rows], w[self._long_terms]))
        border = np.append(g.take(self._g_border), self._b_border.data) * np.repeat(strengths, self._border_sizes)
        diagonal = core[self._diagonal]
        if len(self._b_border.data):
            from_borders = np.bincount(self._border_columns, border**2, self.size)
            diagonal = np.where(diagonal == 0, _LONG_TERM_RIDGE * from_borders, diagonal)
        core[self._diagonal] += np.where(diagonal > EMPTY, ridge * diagonal, 1.0)
        if self._dense:
            self._factor_dense(core, border)
        else:
            self._factor_sparse(core, border)

    @cached_property
    def _dense_room(self) -> tuple[Floats, Indices]:
        """Room for the matrix by columns, and the core's places in the lower triangle, which is quicker to factor."""
        columns, rows = np.divmod(self._core_keys, self.size)
        return np.zeros(self.size**2), rows * self.size + columns

    def _factor_dense(self, core: Floats, border: Floats) -> None:
        blas, lapack = library("scipy.linalg.blas"), library("scipy.linalg.lapack")
        flat, places = self._dense_room
        matrix = flat.reshape(self.size, self.size).T
        rows = np.zeros((max(len(self._border_sizes), 1), self.size))
        rows.ravel()[self._border_places] = border
        for lift in _LIFTS:
            blas.dsyrk(1.0, rows.T, 0.0, matrix, lower=True, overwrite_c=True)  # this also clears the last factor
            flat[places] += core
            if lift:
                matrix[np.diag_indices(self.size)] *= 1 + lift
            cholesky, failed = lapack.dpotrf(matrix, lower=True, overwrite_a=True, clean=False)
            if not failed:
                break
        else:
            raise np.linalg.LinAlgError
        self._solve = lambda right: blas.dtrsv(cholesky, blas.dtrsv(cholesky, right, lower=True), lower=True, trans=1)

    @cached_property
    def _factors(self) -> BorderedFactors:
        return BorderedFactors(self.size, self._core_keys, self._border_sizes, self._border_columns)

    def _factor_sparse(self, core: Floats, border: Floats) -> None:
        # Without its long terms the core may be singular.
        self._factors.factor(core, border, lifts=_LIFTS if len(self._b_border.data) else ())
        if self._is_first:
            self._is_first = False
            self._dense = self._has_filled()
        self._solve = self._factors.solve

    def _has_filled(self) -> bool:
        """Whether the factor is so full that dense arithmetic would be quicker from now on."""
        if self.size > NEVER_DENSE_UNKNOWNS:
            return False
        return _DENSE_SPEED * self._factors.operations() > self.size**2 * (
            self.size / 3 + len(self._border_sizes) + _DENSE_OVERHEAD
        )

    def solve(self, right: Floats, sums: Floats) -> tuple[Floats, Floats]:
        u = self._solve(right - self.g_transposed @ (sums * self.inverse_kappa))
        return u, (self.g @ u + sums) * self.inverse_kappa
