"""The second-order test: the Lagrangian's Hessian on the null space of the active constraints (McCormick 1967)."""

from typing import NamedTuple

import numpy as np

from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.least_squares import null_space
from gpsolv.numerics.matrices import Matrix2D, is_finite
from gpsolv.sizes import CURVATURE_BORDER_ENTRIES, DENSE_CURVATURE_VARIABLES

_RANK = 1e-9
_PENALTIES = (1e4, 1e7)  # on leaving the constraints; a larger one would cost the small curvatures their digits
_SAMPLES = 6  # of directions in which the curvature is not positive
_SPARSE_SAMPLES = 2
_SPARSE_FLAT = 1e-6


class Curvature(NamedTuple):
    """The inertia of the reduced Hessian: how many independent directions curve up, and down.

    A large problem's counts only tell none from some.
    """

    directions: int
    up: int
    down: int
    doubtful: Floats  # by row: directions, in the scaled variables, that do not curve up


def curvature_along(hessian: Matrix2D, normals: Matrix2D, flat: float) -> Curvature:
    """The curvature of the Hessian on the null space of the normals.

    Both are scaled to have entries of about 1; a curvature smaller than `flat` is none.
    """
    if not (is_finite(hessian) and is_finite(normals)):
        raise np.linalg.LinAlgError
    if isinstance(hessian, np.ndarray):
        return _dense(hessian, normals, flat, _SAMPLES)
    if hessian.shape[0] <= DENSE_CURVATURE_VARIABLES:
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
    from gpsolv.numerics.bordered import BorderedSum

    size, flat = hessian.shape[0], max(flat, _SPARSE_FLAT)
    for penalty in _PENALTIES:
        matrix = BorderedSum(hessian, normals, np.full(normals.shape[0], penalty), CURVATURE_BORDER_ENTRIES)
        factors = matrix.factored(shift=flat)
        if not (negative := factors.negative_eigenvalues()):
            break
    else:
        return Curvature(size, 0, min(negative, size - 1), np.zeros((0, size)))
    if not matrix.factored(shift=-flat).negative_eigenvalues():
        return Curvature(size, size, 0, np.zeros((0, size)))
    # Inverse iteration draws any direction into the flat ones.
    starts = np.random.default_rng(0).normal(size=(_SPARSE_SAMPLES, size))
    return Curvature(size, 0, 0, np.array([factors.solve(factors.solve(start)) for start in starts]))
