"""Matrices that are NumPy's while they are small and SciPy's sparse ones beyond, behind the same few operations."""

import warnings
from typing import Any

import numpy as np

from gpsolv.numerics.arrays import Floats, Indices

DENSE_SIZE = 120  # rows and columns together
Matrix2D = Any  # an ndarray, or a csr_array
_RIDGE = 1e-11  # on a scaled matrix; it stands in for least squares where the matrix is singular
_REFINEMENTS = 3


def assemble(rows: Indices, columns: Indices, entries: Floats, shape: tuple[int, int], dense: bool) -> Matrix2D:
    """Entries in one place are added."""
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
    """The sum of the absolute values in each row."""
    return abs(matrix) @ np.ones(matrix.shape[1])


def unit_rows(matrix: Matrix2D) -> tuple[Matrix2D, Floats]:
    """With each row divided by its size; and those sizes, with 1 for an empty row."""
    sizes = row_sizes(matrix)
    sizes[sizes == 0] = 1.0
    return rescaled(matrix, 1 / sizes, np.ones(matrix.shape[1])), sizes


def is_finite(matrix: Matrix2D) -> bool:
    return bool(np.isfinite(matrix if isinstance(matrix, np.ndarray) else matrix.data).all())


def solve_bordered(hessian: Matrix2D, normals: Matrix2D, top: Floats, bottom: Floats) -> Floats:
    """The u of H u + Nᵀ v = top and N u = bottom, by least squares if need be. Raises LinAlgError if it overflows."""
    size, count, right = len(top), len(bottom), np.append(top, bottom)
    if not (is_finite(hessian) and is_finite(normals) and is_finite(right)):
        raise np.linalg.LinAlgError
    if isinstance(normals, np.ndarray):
        matrix = np.block([[hessian, normals.T], [normals, np.zeros((count, count))]])
        return np.linalg.lstsq(matrix, right, rcond=_RIDGE / 10)[0][:size]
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
    return solution[:size]


def identity(size: int, dense: bool) -> Matrix2D:
    return assemble(np.arange(size), np.arange(size), np.ones(size), (size, size), dense)
