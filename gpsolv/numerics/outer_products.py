"""Linear systems whose matrix is a sum of outer products, Vᵀ diag(w) V, with weights of either sign.

The Hessian of a signomial program has this form. The pattern of V stays the same while its entries and weights change.
"""

import numpy as np

from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.dense_equations import RIDGE
from gpsolv.numerics.sparse import SparseMatrix


class OuterProducts:
    """The dense form, for problems that are solved sooner than SciPy loads."""

    def __init__(self, pattern: SparseMatrix) -> None:
        self._pattern = pattern
        self._vectors = np.zeros(pattern.shape)

    def factor(self, entries: Floats, weights: Floats, shift: float) -> bool:
        """Factors Vᵀ diag(weights) V + shift·I. Returns whether it is positive definite, which `solve` needs."""
        vectors = self._vectors
        vectors[self._pattern.entry_rows, self._pattern.indices] = entries
        matrix = (vectors.T * weights) @ vectors
        diagonal = matrix.reshape(-1)[:: len(matrix) + 1]
        diagonal += RIDGE * np.abs(diagonal) + shift
        try:
            self._inverse_root = np.linalg.inv(np.linalg.cholesky(matrix))
        except np.linalg.LinAlgError:
            return False
        return bool(np.isfinite(self._inverse_root).all())

    def solve(self, right: Floats) -> Floats:
        return (self._inverse_root @ right) @ self._inverse_root
