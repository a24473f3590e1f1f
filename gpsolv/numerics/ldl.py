"""Sparse LDLᵀ factors of symmetric matrices that share one pattern, by QDLDL (Stellato and others 2020)."""

from typing import Any

import numpy as np
import qdldl

from gpsolv.numerics.arrays import Floats


class Factors:
    """The ordering is found for the first matrix, and kept."""

    def __init__(self) -> None:
        self._solver: Any = None
        self._last_pivot = 0.0  # its reciprocal

    def update(self, upper: Any) -> None:
        """Factors the matrix with this upper triangle, a `csc_array`. Raises LinAlgError if it is singular."""
        try:
            if self._solver is None:
                self._solver = qdldl.Solver(upper, upper=True)
                self._last = int(self._solver.factors()[2][-1])  # the unknown that is eliminated last
            else:
                self._solver.update(upper, upper=True)
        except (RuntimeError, ValueError) as error:
            raise np.linalg.LinAlgError from error
        # QDLDL's own `update` stops at a zero pivot without a word, and leaves the rest of the old factors in place.
        # One solve shows whether it reached the last pivot, and costs less than fetching them all.
        probe = np.zeros(upper.shape[0])
        probe[self._last] = 1.0
        before = self._last_pivot
        self._last_pivot = self.solve(probe)[self._last]
        if not np.isfinite(self._last_pivot) or (self._last_pivot == before and not self.pivots().all()):
            raise np.linalg.LinAlgError

    def pivots(self) -> Floats:
        """The diagonal of D."""
        return self._solver.factors()[1]

    def heights(self) -> Floats:
        """The number of entries below the diagonal in each column of L."""
        return np.diff(self._solver.factors()[0].tocsc().indptr).astype(float)

    def solve(self, right: Floats) -> Floats:
        return self._solver.solve(right)
