"""The normal equations of a large program. Their pattern is worked out once, and each step only fills in numbers.

Eliminating s adds a product ggᵀ/κ for each row, and each term adds w·bbᵀ. A row or a term with many variables would
fill the matrix, so it stays as a border of a quasi-definite matrix (Vanderbei 1995), unless the matrix is full anyway.
"""

from typing import Any

import numpy as np
import qdldl
from scipy.linalg import blas, lapack
from scipy.sparse import csc_array, csr_array

from gpsolv.numerics.arrays import Floats, Indices, starts_of
from gpsolv.numerics.dense_equations import RIDGE, NormalEquations
from gpsolv.numerics.patterns import pairs_within
from gpsolv.numerics.sparse import SparseMatrix

_LONG = 40  # variables in a row or a term
_ALWAYS_DENSE, _NEVER_DENSE = 400, 6000  # unknowns
_DENSE_SPEED = 25  # operations of LAPACK in the time of one sparse operation


class SparseEquations(NormalEquations):
    b: Any
    b_transposed: Any
    g: Any

    def __init__(self, b: SparseMatrix, starts: Indices) -> None:
        self.size = size = b.columns
        self.b = b.sparse
        self.b_transposed = self.b.T.tocsr()
        terms, counts = b.shape[0], np.diff(starts)
        term_rows = np.repeat(np.arange(len(counts)), counts)

        keys, slots = np.unique(term_rows[b.entry_rows] * size + b.indices, return_inverse=True)
        g_rows, g_columns = np.divmod(keys, size)
        g_indptr = np.searchsorted(g_rows, np.arange(len(counts) + 1))
        self.g = csr_array((np.zeros(len(keys)), g_columns, g_indptr), shape=(len(counts), size))
        self.g_transposed = self.g.T
        self._g_from_w = csc_array((b.data, slots, b.indptr), shape=(len(keys), terms))

        self._long_rows, self._long_terms = np.diff(g_indptr) > _LONG, np.diff(b.indptr) > _LONG
        # The product of a row with one term is a multiple of that term's own.
        self._lone_rows = np.flatnonzero((counts == 1) & ~self._long_rows)
        self._lone_terms = starts[self._lone_rows]
        self._p, self._q = pairs_within(g_indptr, (counts > 1) & ~self._long_rows)
        self._pair_rows = g_rows[self._p]
        p, q = pairs_within(b.indptr, ~self._long_terms)
        ends = (np.append(b.indices[p], g_columns[self._p]), np.append(b.indices[q], g_columns[self._q]))
        diagonal = np.arange(size) * (size + 1)
        keys = np.append(np.maximum(*ends) * size + np.minimum(*ends), diagonal)
        keys, slots = np.unique(keys, return_inverse=True)
        self._core_keys, self._diagonal = keys, slots[-size:]
        by_term = np.searchsorted(b.entry_rows[p], np.arange(terms + 1))
        self._core_from_w = csc_array((b.data[p] * b.data[q], slots[: len(p)], by_term), shape=(len(keys), terms))
        self._pair_slots = slots[len(p) : -size]

        self._g_border = np.flatnonzero(self._long_rows[g_rows])
        self._b_border = b.take(self._long_terms)
        self._border_sizes = np.append(np.diff(g_indptr)[self._long_rows], np.diff(self._b_border.indptr))
        self._border_columns = np.append(g_columns[self._g_border], self._b_border.indices)
        self._border_rows = np.repeat(np.arange(len(self._border_sizes)), self._border_sizes)
        self._dense = max(size, len(self._border_sizes)) <= _NEVER_DENSE and (
            size <= _ALWAYS_DENSE or self._is_tangled()
        )
        self._factors: Any = None
        self._upper = None if self._dense else self._bordered_pattern()

    def _is_tangled(self) -> bool:
        """Whether three steps from one unknown reach most others, hubs apart. No ordering then avoids heavy fill."""
        first, second = np.divmod(self._core_keys, self.size)
        degrees = np.bincount(first) + np.bincount(second)
        ordinary = degrees <= 10 * np.median(degrees)
        reached = np.arange(self.size) == np.argmax(degrees * ordinary)
        for _ in range(3):
            links = reached[first] | reached[second]
            reached[first[links]] = reached[second[links]] = True
            reached &= ordinary
        return bool(reached.sum() > 0.8 * self.size)

    def _bordered_pattern(self) -> Any:
        """The upper triangle by columns: the core, then each border with its diagonal entry last."""
        columns, rows = np.divmod(self._core_keys, self.size)
        ends = np.cumsum(self._border_sizes)
        border = np.insert(self._border_columns, ends, self.size + np.arange(len(ends)))
        indptr = starts_of(np.append(np.bincount(columns), self._border_sizes + 1))
        self._border_ends = len(rows) + ends + np.arange(len(ends))
        self._border_slots = len(rows) + np.arange(len(self._border_rows)) + self._border_rows
        return csc_array((np.zeros(indptr[-1]), np.append(rows, border), indptr), shape=(len(indptr) - 1,) * 2)

    def factor(self, w: Floats, inverse_kappa: Floats, ridge: float = RIDGE) -> None:
        g, self.inverse_kappa = self.g.data, inverse_kappa
        g[:] = self._g_from_w @ w
        merged = w.copy()
        merged[self._lone_terms] *= 1 + w[self._lone_terms] * inverse_kappa[self._lone_rows]
        core = self._core_from_w @ merged
        if len(self._p):
            core += np.bincount(self._pair_slots, g[self._p] * g[self._q] * inverse_kappa[self._pair_rows], len(core))
        strengths = np.sqrt(np.append(inverse_kappa[self._long_rows], w[self._long_terms]))
        border = np.append(g[self._g_border], self._b_border.data) * strengths[self._border_rows]
        diagonal = core[self._diagonal]
        if len(self._b_border.data):  # a variable may occur in long terms alone
            diagonal = diagonal + 1e3 * np.bincount(self._border_columns, border**2, self.size) * (diagonal == 0)
        core[self._diagonal] += np.where(diagonal > 1e-200, ridge * diagonal, 1.0)
        if self._dense:
            self._factor_dense(core, border)
        else:
            self._factor_sparse(core, border)

    def _factor_dense(self, core: Floats, border: Floats) -> None:
        for lift in (0.0, 1e-14, 1e-12, 1e-9):  # rounding may cost the matrix its definiteness
            flat = np.zeros(self.size**2)
            flat[self._core_keys] = core
            matrix = flat.reshape(self.size, self.size).T
            if len(border):
                rows = np.zeros((len(self._border_sizes), self.size))
                rows[self._border_rows, self._border_columns] = border
                matrix = blas.dsyrk(1.0, rows.T, 1.0, matrix, overwrite_c=True)
            matrix[np.diag_indices(self.size)] *= 1 + lift
            cholesky, failed = lapack.dpotrf(matrix, overwrite_a=True, clean=False)
            if not failed:
                self._solve = lambda right: blas.dtrsv(cholesky, blas.dtrsv(cholesky, right, trans=1))  # noqa: B023
                return
        raise np.linalg.LinAlgError

    def _factor_sparse(self, core: Floats, border: Floats) -> None:
        upper: Any = self._upper
        upper.data[: len(core)], upper.data[self._border_slots], upper.data[self._border_ends] = core, border, -1.0
        padding = np.zeros(len(self._border_sizes))
        try:
            if self._factors is None:
                self._factors = qdldl.Solver(upper, upper=True)
                self._dense = self._has_filled()
            else:
                self._factors.update(upper, upper=True)
        except (RuntimeError, ValueError) as error:
            raise np.linalg.LinAlgError from error
        self._solve = lambda right: self._factors.solve(np.append(right, padding))[: self.size]

    def _has_filled(self) -> bool:
        """Whether the factor is so full that dense arithmetic would be quicker from now on."""
        if self.size > _NEVER_DENSE:
            return False
        heights = np.diff(self._factors.factors()[0].tocsc().indptr).astype(float)
        return _DENSE_SPEED * (heights**2).sum() > self.size**2 * (self.size / 3 + len(self._border_sizes) + 100)

    def solve(self, right: Floats, sums: Floats) -> tuple[Floats, Floats]:
        u = self._solve(right - self.g_transposed @ (sums * self.inverse_kappa))
        return u, (self.g @ u + sums) * self.inverse_kappa
