"""LDLᵀ factors of a sparse symmetric matrix plus outer products, C + Σ w·vvᵀ, in which each long v is a border.

A long vector would fill the matrix. So it becomes a further row and column √|w|·v, with -sign(w) on the diagonal, and
eliminating that unknown gives back w·vvᵀ (Vanderbei 1995).
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.sparse import csc_array, diags_array, triu

from gpsolv.numerics.arrays import Flags, Floats, Indices, starts_of
from gpsolv.numerics.ldl import Factors
from gpsolv.numerics.patterns import distinct


def upper_pattern(one: Indices, other: Indices, size: int) -> tuple[Indices, Indices, Indices]:
    """The sparsity pattern of an upper triangle that holds these places and the diagonal.

    Gives its keys, column·size + row, and the position of each place among them.
    """
    places = np.maximum(one, other).astype(np.intp) * size + np.minimum(one, other)
    keys, slots = distinct(np.append(places, np.arange(size) * (size + 1)), size * size)
    return keys, slots[: len(places)], slots[len(places) :]


class BorderedFactors:
    """LDLᵀ factors of matrices with one pattern: the core C's, from `upper_pattern`, and the borders' columns."""

    def __init__(self, size: int, core_keys: Indices, border_sizes: Indices, border_columns: Indices) -> None:
        self._size, self._padding = size, np.zeros(len(border_sizes))
        # The upper triangle by columns: the core, then each border with its diagonal entry last.
        columns, rows = np.divmod(core_keys, size)
        ends, numbers = np.cumsum(border_sizes), np.arange(len(border_sizes))
        indices = np.append(rows, np.insert(border_columns, ends, size + numbers))
        indptr = starts_of(np.append(np.bincount(columns), border_sizes + 1))
        self._corners = len(rows) + ends + numbers
        self._border_slots = len(rows) + np.arange(len(border_columns)) + np.repeat(numbers, border_sizes)
        self._upper = csc_array((np.zeros(indptr[-1]), indices, indptr), shape=(len(indptr) - 1,) * 2)
        self._factors = Factors()
        self._solve: Callable[[Floats], Floats] = self._factors.solve

    def factor(self, core: Floats, border: Floats, adding: Flags | bool = True, lifts: Sequence[float] = ()) -> None:
        """Factors the matrix with these entries.

        `border` has the entries of each √|w|·v, and `adding` whether its w is positive. May raise LinAlgError.
        `lifts` are for a core that may be singular by itself: see `Factors.refined_solver`.
        """
        data = self._upper.data
        data[: len(core)], data[self._border_slots], data[self._corners] = core, border, np.where(adding, -1.0, 1.0)
        if lifts:
            self._solve = self._factors.refined_solver(self._upper, lifts)
        else:
            self._factors.update(self._upper)
            self._solve = self._factors.solve

    def negative_eigenvalues(self) -> int:
        """How many the sum has: by the law of inertia (Sylvester 1852), the negative pivots less the borders'."""
        return int(np.count_nonzero(self._factors.pivots() < 0) - np.count_nonzero(self._upper.data[self._corners] < 0))

    def operations(self) -> float:
        """An estimate of the floating-point operations in one factorisation."""
        return float((self._factors.heights() ** 2).sum())

    def solve(self, right: Floats) -> Floats:
        return self._solve(np.concatenate((right, self._padding)))[: self._size]


class BorderedSum:
    """base + Vᵀ diag(weights) V, for SciPy's matrices. A row of V with more than `long` entries is a border."""

    def __init__(self, base: Any, vectors: Any, weights: Floats, long: int) -> None:
        """Raises LinAlgError unless every entry is finite."""
        size, is_long = base.shape[0], np.diff(vectors.indptr) > long
        short, borders = vectors[np.flatnonzero(~is_long)], vectors[np.flatnonzero(is_long)]
        upper = triu(base + short.T @ (diags_array(weights[~is_long]) @ short), format="coo")
        keys, slots, self._diagonal = upper_pattern(upper.row, upper.col, size)
        lengths = np.diff(borders.indptr)
        self._pattern = size, keys, lengths, borders.indices
        self._core = np.bincount(slots, upper.data, len(keys)).astype(float, copy=False)
        self._border = borders.data * np.repeat(np.sqrt(np.abs(weights[is_long])), lengths)
        self._adding = weights[is_long] >= 0
        if not (np.isfinite(self._core).all() and np.isfinite(self._border).all()):
            raise np.linalg.LinAlgError

    def factored(self, shift: float, ridge: float = 0.0) -> BorderedFactors:
        """The factors, with the core's diagonal raised by `shift` and by the share `ridge`. May raise LinAlgError."""
        core, factors = self._core.copy(), BorderedFactors(*self._pattern)
        core[self._diagonal] += ridge * np.abs(core[self._diagonal]) + shift
        factors.factor(core, self._border, self._adding)
        return factors
