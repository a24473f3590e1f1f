"""Sparse LDLᵀ factors of symmetric matrices that share one pattern, by QDLDL (Stellato and others 2020)."""

from typing import Any

import numpy as np
import qdldl

from gpsolv.numerics.arrays import Floats


class Factors:
    """The ordering is found for the first matrix, and kept."""

    lower: Any  # L without its diagonal, as a SciPy matrix
    pivots: Floats  # the diagonal of D

    def __init__(self) -> None:
        self._solver: Any = None

    def update(self, upper: Any) -> None:
        """Factors the matrix with this upper triangle, a `csc_array`. Raises LinAlgError if it is singular."""
        try:
            if self._solver is None:
                self._solver = qdldl.Solver(upper, upper=True)
            else:
                self._solver.update(upper, upper=True)
        except (RuntimeError, ValueError) as error:
            raise np.linalg.LinAlgError from error
        # QDLDL's own `update` stops at a zero pivot without a word, and leaves the rest of the last matrix's factors.
        self.lower, self.pivots, _ = self._solver.factors()
        if not (self.pivots.all() and np.isfinite(self.pivots).all()):
            raise np.linalg.LinAlgError

    def solve(self, right: Floats) -> Floats:
        return self._solver.solve(right)
