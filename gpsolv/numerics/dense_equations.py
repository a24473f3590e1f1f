"""The normal equations of an interior-point step, for the unknowns u and s, one per row of the program:

    Bᵀ diag(w) B u + Gᵀ s = right,    G u - diag(κ) s = -sums.

B has a row for each term, and G holds each row's sum of w·B. With every κ infinite this is weighted least squares.
"""

import numpy as np

from gpsolv.numerics.arrays import Floats, Indices
from gpsolv.numerics.sparse import SparseMatrix

RIDGE = 1e-15  # relative to the diagonal; it covers a deficient rank
EMPTY = 1e-200  # a smaller diagonal entry belongs to an unknown that occurs nowhere


class NormalEquations:
    """The dense form of the normal equations. `starts` gives each row's first term, and one more."""

    def __init__(self, b: SparseMatrix, starts: Indices) -> None:
        self.starts = starts
        self.b = b.dense
        self.b_transposed = self.b.T

    def factor(self, w: Floats, inverse_kappa: Floats, ridge: float = RIDGE) -> None:
        """Prepares `solve` for these weights, with s eliminated."""
        weighted = self.b * w[:, None]
        self.g = np.add.reduceat(weighted, self.starts[:-1])
        self.inverse_kappa = inverse_kappa
        matrix = self.b.T @ weighted + self.g.T @ (self.g * inverse_kappa[:, None])
        self.unit = 1 / np.sqrt(np.where(matrix.diagonal() > EMPTY, matrix.diagonal(), 1.0))
        self.matrix = matrix * self.unit * self.unit[:, None] + ridge * np.eye(len(matrix))

    def solve(self, right: Floats, sums: Floats) -> tuple[Floats, Floats]:
        """Solves the factored system for u and s."""
        u = self.unit * np.linalg.solve(self.matrix, self.unit * (right - (sums * self.inverse_kappa) @ self.g))
        return u, (self.g @ u + sums) * self.inverse_kappa
