"""A large sum of outer products, Vᵀ diag(w) V, whose pattern is worked out once. Each step only fills in numbers."""

import numpy as np

from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.bordered import BorderedFactors, upper_pattern
from gpsolv.numerics.dense_equations import RIDGE
from gpsolv.numerics.outer_products import OuterProducts
from gpsolv.numerics.patterns import pairs_within
from gpsolv.numerics.sparse import SparseMatrix
from gpsolv.sizes import BORDER_ENTRIES


class SparseProducts(OuterProducts):
    def __init__(self, pattern: SparseMatrix) -> None:
        self._pattern = pattern
        size = pattern.columns
        lengths = np.diff(pattern.indptr)
        self._long = np.flatnonzero(lengths > BORDER_ENTRIES)
        self._first, self._second = pairs_within(pattern.indptr, lengths <= BORDER_ENTRIES)
        self._border_entries = np.flatnonzero((lengths > BORDER_ENTRIES)[pattern.entry_rows])
        self._border_sizes = lengths[self._long]
        columns = pattern.indices
        keys, self._pair_slots, self._diagonal = upper_pattern(columns[self._first], columns[self._second], size)
        self._core_size = len(keys)
        self._factors = BorderedFactors(size, keys, self._border_sizes, columns[self._border_entries])

    def factor(self, entries: Floats, weights: Floats, shift: float) -> bool:
        weighted = entries * weights.take(self._pattern.entry_rows)
        products = weighted.take(self._first) * entries.take(self._second)
        core = np.bincount(self._pair_slots, products, self._core_size).astype(float, copy=False)
        core[self._diagonal] += RIDGE * np.abs(core[self._diagonal]) + shift
        border = entries[self._border_entries] * np.repeat(np.sqrt(np.abs(weights[self._long])), self._border_sizes)
        try:
            self._factors.factor(core, border, weights[self._long] >= 0)
        except np.linalg.LinAlgError:
            return False
        return not self._factors.negative_eigenvalues()

    def solve(self, right: Floats) -> Floats:
        return self._factors.solve(right)
