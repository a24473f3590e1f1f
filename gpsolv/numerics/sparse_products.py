"""A large sum of outer products, Vᵀ diag(w) V. Its pattern is worked out once, and each step only fills in numbers.

A long vector v would fill the matrix, so it becomes a border instead: a further row and column √|w|·v, with -sign(w)
on the diagonal. Eliminating that unknown gives back w·vvᵀ.
"""

import numpy as np
from scipy.sparse import csc_array

from gpsolv.numerics.arrays import Floats, starts_of
from gpsolv.numerics.dense_equations import RIDGE
from gpsolv.numerics.ldl import Factors
from gpsolv.numerics.outer_products import OuterProducts
from gpsolv.numerics.patterns import LONG, pairs_within
from gpsolv.numerics.sparse import SparseMatrix


class SparseProducts(OuterProducts):
    def __init__(self, pattern: SparseMatrix) -> None:
        self._pattern = pattern
        size = pattern.columns
        lengths = np.diff(pattern.indptr)
        self._long = np.flatnonzero(lengths > LONG)
        self._first, self._second = pairs_within(pattern.indptr, lengths <= LONG)
        self._border_entries = np.flatnonzero((lengths > LONG)[pattern.entry_rows])
        self._border_of = np.repeat(np.arange(len(self._long)), lengths[self._long])

        # The upper triangle by columns. A place in it has the key column·order + row.
        order = size + len(self._long)
        one, other = pattern.indices[self._first], pattern.indices[self._second]
        pair_keys = np.maximum(one, other) * order + np.minimum(one, other)
        border_keys = (size + self._border_of) * order + pattern.indices[self._border_entries]
        diagonal_keys = np.arange(order) * (order + 1)
        keys, slots = np.unique(np.concatenate((pair_keys, border_keys, diagonal_keys)), return_inverse=True)
        self._pair_slots, self._border_slots, self._diagonal, self._corner = np.split(
            slots, np.cumsum((len(pair_keys), len(border_keys), size))
        )
        columns, rows = np.divmod(keys, order)
        self._upper = csc_array((np.zeros(len(keys)), rows, starts_of(np.bincount(columns))), shape=(order, order))
        self._factors = Factors()

    def factor(self, entries: Floats, weights: Floats, shift: float) -> bool:
        data = self._upper.data
        weighted = entries * weights.take(self._pattern.entry_rows)
        data[:] = np.bincount(self._pair_slots, weighted.take(self._first) * entries.take(self._second), len(data))
        data[self._diagonal] += RIDGE * np.abs(data[self._diagonal]) + shift
        adding = weights[self._long] >= 0
        data[self._border_slots] = entries[self._border_entries] * np.sqrt(np.abs(weights[self._long]))[self._border_of]
        data[self._corner] = np.where(adding, -1.0, 1.0)
        try:
            self._factors.update(self._upper)
        except np.linalg.LinAlgError:
            return False
        # By Sylvester's law of inertia, the sum is definite when the borders account for every negative pivot.
        return np.count_nonzero(self._factors.pivots() < 0) == np.count_nonzero(adding)

    def solve(self, right: Floats) -> Floats:
        return self._factors.solve(np.concatenate((right, np.zeros(len(self._long)))))[: len(right)]
