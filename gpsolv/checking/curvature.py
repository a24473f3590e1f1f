"""The curvature of the Lagrangian along the constraints that hold a point back (McCormick 1967)."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.least_squares import null_space
from gpsolv.numerics.matrices import Matrix2D, identity, is_finite

_RANK = 1e-9
_PENALTIES = (1e4, 1e7)  # on leaving the constraints; a larger one would cost the small curvatures their digits
_LONG_ROW = 300  # variables; such a row would fill the matrix
_MOST_DENSE = 200  # variables; only the dense test can name the directions that curve down
_SAMPLES = 6  # of directions in which the curvature is not positive
_SPARSE_SAMPLES = 2
_SPARSE_FLAT = 1e-6


class Curvature(NamedTuple):
    """How many independent directions curve up, and down. A large problem's counts only tell none from some."""

    directions: int
    up: int
    down: int
    doubtful: Floats  # by row: directions, in the scaled variables, that do not curve up


def curvature_along(hessian: Matrix2D, normals: Matrix2D, flat: float) -> Curvature:
    """Both are scaled to have entries of about 1; a curvature smaller than `flat` is none."""
    if not (is_finite(hessian) and is_finite(normals)):
        raise np.linalg.LinAlgError
    if isinstance(hessian, np.ndarray):
        return _dense(hessian, normals, flat, _SAMPLES)
    if hessian.shape[0] <= _MOST_DENSE:
        return _dense(hessian.toarray(), normals.toarray(), max(flat, _SPARSE_FLAT), _SPARSE_SAMPLES)
    return _sparse(hessian, normals, flat)


def _dense(hessian: Floats, normals: Floats, flat: float, samples: int) -> Curvature:
    along = null_space(normals, _RANK) if normals.size else np.eye(len(hessian))
    curvatures, axes = np.linalg.eigh(along @ hessian @ along.T)
    doubtful = axes.T[curvatures <= flat] @ along
    if len(doubtful) > 1:
        mixtures = np.random.default_rng(0).normal(size=(samples, len(doubtful))) @ doubtful
        doubtful = np.vstack((doubtful[:samples], mixtures))
    return Curvature(len(curvatures), int((curvatures > flat).sum()), int((curvatures < -flat).sum()), doubtful)


def _sparse(hessian: Matrix2D, normals: Matrix2D, flat: float) -> Curvature:
    """H curves up along the constraints just when H + ρNᵀN is positive definite for a large ρ (Finsler 1937)."""
    size, flat = hessian.shape[0], max(flat, _SPARSE_FLAT)
    for penalty in _PENALTIES:
        negative, solve = _factored(hessian, normals, penalty, shift=flat)
        if not negative:
            break
    else:
        return Curvature(size, 0, min(negative, size - 1), np.zeros((0, size)))
    if not _factored(hessian, normals, penalty, shift=-flat)[0]:
        return Curvature(size, size, 0, np.zeros((0, size)))
    # Inverse iteration draws any direction into the flat ones.
    starts = np.random.default_rng(0).normal(size=(_SPARSE_SAMPLES, size))
    return Curvature(size, 0, 0, np.array([solve(solve(start)) for start in starts]))


def _factored(
    hessian: Matrix2D, normals: Matrix2D, penalty: float, shift: float
) -> tuple[int, Callable[[Floats], Floats]]:
    """How many eigenvalues of H + ρNᵀN + shift·I are negative (Sylvester 1852), and a solver for that matrix."""
    from scipy.sparse import block_array, triu

    from gpsolv.numerics.ldl import Factors

    size, is_long = hessian.shape[0], np.diff(normals.indptr) > _LONG_ROW
    short, border = normals[np.flatnonzero(~is_long)], normals[np.flatnonzero(is_long)] * math.sqrt(penalty)
    matrix = hessian + penalty * (short.T @ short) + shift * identity(size, dense=False)
    if count := border.shape[0]:
        matrix = block_array([[matrix, border.T], [border, -identity(count, dense=False)]])
    factors = Factors()
    factors.update(triu(matrix, format="csc"))
    negative = int((factors.pivots() < 0).sum()) - count
    return negative, lambda right: factors.solve(np.append(right, np.zeros(count)))[:size]
