"""Matrices that are NumPy's while they are small and SciPy's sparse ones beyond, behind the same few operations."""

import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from gpsolv.numerics.arrays import Floats, Indices
from gpsolv.numerics.dense_equations import RIDGE
from gpsolv.sizes import BORDER_ENTRIES

Matrix2D = Any  # an ndarray, or a csr_array
_RIDGE = 1e-11  # on a scaled matrix; it stands in for least squares where the matrix is singular
_REFINEMENTS = 3
_MOST_GROWTH = 1e3  # from the right side to the solution; more suggests a singular matrix
Solver = Callable[[Floats], Floats]


def assemble(rows: Indices, columns: Indices, entries: Floats, shape: tuple[int, int], dense: bool) -> Matrix2D:
    """A dense or sparse matrix from its triplets. Entries in one place are added."""
    if dense:
        return np.bincount(rows * shape[1] + columns, entries, shape[0] * shape[1]).reshape(shape).astype(float)
    from scipy.sparse import csr_array

    return csr_array((entries, (rows, columns)), shape=shape)


def rescaled(matrix: Matrix2D, by_row: Floats, by_column: Floats) -> Matrix2D:
    if isinstance(matrix, np.ndarray):
        return matrix * by_row[:, None] * by_column
    result = matrix.copy()
    result.data *= np.repeat(by_row, np.diff(matrix.indptr)) * by_column[matrix.indices]
    return result


def row_sizes(matrix: Matrix2D) -> Floats:
    """The 1-norm of each row."""
    return abs(matrix) @ np.ones(matrix.shape[1])


def unit_rows(matrix: Matrix2D) -> tuple[Matrix2D, Floats]:
    """The matrix with each row divided by its 1-norm; and those norms, with 1 for an empty row."""
    sizes = row_sizes(matrix)
    sizes[sizes == 0] = 1.0
    return rescaled(matrix, 1 / sizes, np.ones(matrix.shape[1])), sizes


def is_finite(matrix: Matrix2D) -> bool:
    return bool(np.isfinite(matrix if isinstance(matrix, np.ndarray) else matrix.data).all())


def solve_bordered(hessian: Matrix2D, normals: Matrix2D, top: Floats, bottom: Floats) -> Floats:
    """The u of `solve_kkt`, for a caller that finds the multipliers in another way."""
    return solve_kkt(hessian, normals, np.append(top, bottom))[: len(top)]


def solve_kkt(hessian: Matrix2D, normals: Matrix2D, right: Floats, tries_lu: bool = False) -> Floats:
    """Solves the KKT system (H u + Nᵀ v, N u) = right for u and then v. Raises LinAlgError on overflow.

    Least squares copes with a singular matrix. LU is five times as quick, but may wander along a flat direction.
    """
    count, size = normals.shape
    if not (is_finite(hessian) and is_finite(normals) and is_finite(right)):
        raise np.linalg.LinAlgError
    if isinstance(normals, np.ndarray):
        matrix = np.zeros((size + count, size + count))
        matrix[:size, :size], matrix[size:, :size], matrix[:size, size:] = hessian, normals, normals.T
        with suppress(np.linalg.LinAlgError):
            if tries_lu and np.abs(step := np.linalg.solve(matrix, right)).max() <= _MOST_GROWTH * np.abs(right).max():
                return step.astype(float, copy=False)
        return np.linalg.lstsq(matrix, right, rcond=_RIDGE / 10)[0].astype(float, copy=False)
    from scipy.sparse import block_array, diags_array
    from scipy.sparse.linalg import splu

    matrix = block_array([[hessian, normals.T], [normals, None]], format="csc")
    try:
        with warnings.catch_warnings(action="ignore"):
            factors = splu((matrix + diags_array(np.repeat([_RIDGE, -_RIDGE], [size, count]))).tocsc())
    except RuntimeError as error:
        raise np.linalg.LinAlgError from error
    solution = np.zeros(size + count)
    for _ in range(_REFINEMENTS):
        solution += factors.solve(right - matrix @ solution)
    return solution


def diagonal(entries: Floats, dense: bool) -> Matrix2D:
    places = np.arange(len(entries))
    return assemble(places, places, entries, (len(entries), len(entries)), dense)


def identity(size: int, dense: bool) -> Matrix2D:
    return diagonal(np.ones(size), dense)


def stacked(parts: Sequence[Matrix2D]) -> Matrix2D:
    if isinstance(parts[0], np.ndarray):
        return np.vstack(parts)
    from scipy.sparse import vstack

    return vstack(parts, format="csr")


def definite_solver(base: Matrix2D, vectors: Matrix2D, weights: Floats) -> Callable[[float], Solver | None]:
    """Given a lift, it gives a solver for base + Vᵀ diag(weights) V + lift·I; None if that is not positive definite."""
    return (_dense_solver if isinstance(base, np.ndarray) else _sparse_solver)(base, vectors, weights)


def _dense_solver(base: Floats, vectors: Floats, weights: Floats) -> Callable[[float], Solver | None]:
    from scipy.linalg import lapack

    matrix = base + (vectors.T * weights) @ vectors
    if not is_finite(matrix):
        raise np.linalg.LinAlgError

    def lifted(lift: float) -> Solver | None:
        root, failed = lapack.dpotrf(matrix + np.diag(lift + RIDGE * np.abs(matrix.diagonal())))
        return None if failed else lambda right: lapack.dpotrs(root, right)[0]

    return lifted


def _sparse_solver(base: Matrix2D, vectors: Matrix2D, weights: Floats) -> Callable[[float], Solver | None]:
    from gpsolv.numerics.bordered import BorderedSum

    matrix = BorderedSum(base, vectors, weights, BORDER_ENTRIES)

    def lifted(lift: float) -> Solver | None:
        try:
            factors = matrix.factored(lift, RIDGE)
        except np.linalg.LinAlgError:
            return None
        return None if factors.negative_eigenvalues() else factors.solve

    return lifted
