"""The linear system of an interior-point step, for the unknowns u = (Δy, Δt) and s, one per row:

    Bᵀ diag(w) B u + Gᵀ s = right,    G u - diag(κ) s = -sums.

B is the exponent matrix with a column of -1 for t in the objective, and G holds each row's sum of w·B.
Eliminating s fills the matrix wherever a row has many variables, so such rows keep their s.
"""

from typing import Any

import numpy as np

from gpsolv.model.program import Floats, Program

_DENSE_ENTRIES = 200_000
_LONG_ROW = 40
_REGULARISATION = 1e-13


class NormalEquations:
    b: Any  # dense or sparse, like g
    g: Any

    def __init__(self, program: Program) -> None:
        self.program = program
        time_column = -(program.term_rows == 0).astype(float)[:, None]
        self.small = program.terms * (len(program.names) + 1) <= _DENSE_ENTRIES
        if self.small:
            self.b = np.hstack((program.exponents.dense, time_column))
            return
        from scipy import sparse

        self.b = sparse.hstack((program.exponents.sparse, sparse.csr_array(time_column)), format="csr")
        self.b_transposed = self.b.T.tocsr()

    def factor(self, w: Floats, kappa: Floats) -> None:
        self.inverse_kappa = 1 / kappa
        if self.small:
            weighted = self.b * w[:, None]
            self.g = np.add.reduceat(weighted, self.program.starts[:-1])
            self._factor_dense(self.b.T @ weighted + self.g.T @ (self.g * self.inverse_kappa[:, None]))
        else:
            self._factor_sparse(w, kappa)

    def _factor_dense(self, matrix: Floats) -> None:
        scale = 1 / np.sqrt(np.where(matrix.diagonal() > 0, matrix.diagonal(), 1.0))
        scaled = matrix * scale * scale[:, None] + 0.01 * _REGULARISATION * np.eye(len(scale))
        if self.small:
            self._solve = lambda right: scale * np.linalg.solve(scaled, scale * right)
            return
        from scipy import linalg

        try:
            factors, finish = linalg.cho_factor(scaled, check_finite=False), linalg.cho_solve
        except np.linalg.LinAlgError:  # rounding has cost the matrix its definiteness
            factors, finish = linalg.lu_factor(scaled, check_finite=False), linalg.lu_solve
        self._solve = lambda right: scale * finish(factors, scale * right, check_finite=False)

    def _factor_sparse(self, w: Floats, kappa: Floats) -> None:
        import qdldl
        from scipy import sparse

        program = self.program
        weighted = self.b.copy()
        weighted.data *= np.repeat(w, np.diff(weighted.indptr))
        summing = sparse.csr_array((np.ones(program.terms), np.arange(program.terms), program.starts))
        self.g = summing @ weighted
        long = (np.diff(self.g.indptr) > _LONG_ROW) & np.isfinite(kappa)
        matrix = self.b_transposed @ weighted + self.g.T @ (sparse.diags_array(self.inverse_kappa * ~long) @ self.g)
        matrix = matrix + sparse.diags_array(
            np.where(matrix.diagonal() > 0, 0.01 * _REGULARISATION * matrix.diagonal(), 1.0)
        )
        rows, size = self.g[np.flatnonzero(long)], matrix.shape[0]
        if size <= 1500 and matrix.nnz + rows.nnz > 0.01 * size**2:
            dense = rows.toarray()
            self._factor_dense(matrix.toarray() + dense.T @ (dense / kappa[long, None]))
            return
        whole = (
            sparse.block_array([[matrix, rows.T], [None, sparse.diags_array(-kappa[long])]]) if long.any() else matrix
        )
        try:
            factors = qdldl.Solver(sparse.csc_matrix(sparse.triu(whole)), upper=True)
        except (RuntimeError, ValueError) as error:
            raise np.linalg.LinAlgError from error
        self._solve = lambda right: factors.solve(np.append(right, np.zeros(rows.shape[0])))[:size]

    def solve(self, by_variable: Floats, by_time: float, sums: Floats | None = None) -> tuple[Floats, float, Floats]:
        """Δy, Δt and s."""
        sums = np.zeros(self.program.rows) if sums is None else sums
        u = self._solve(np.append(by_variable, by_time) - self.g.T @ (sums * self.inverse_kappa))
        return u[:-1], float(u[-1]), (self.g @ u + sums) * self.inverse_kappa
