"""Multipliers that exist only because the point is not exact.

Where the constraints leave no interior, as (x - 3)^2 <= 0 does, the optimum may have no multipliers (Fritz John 1948).
A point that misses it by rounding has huge ones. They differ from honest large ones in that they change by a good
part of themselves when the rows are moved by as much as the point misses them.
"""

import numpy as np

from gpsolv.checking.multiplier_sets import WEAKLY_ACTIVE
from gpsolv.lowering.nonlinear.nonlinear_problem import Linearised
from gpsolv.numerics.arrays import Flags, Floats, Indices
from gpsolv.numerics.matrices import row_sizes
from gpsolv.numerics.tolerances import NOISE, ROUNDING

_SUSPECT = 100.0  # times the objective's force: rows with less do not nearly cancel
_UNSETTLED = 0.1  # of a multiplier; that of u^p <= 0 changes by (p - 1)/p, however small u is


def unsettled_multipliers(here: Linearised, multipliers: Floats) -> Flags:
    """By function: whether the accuracy of the point leaves its multiplier open. Only a small problem is tested."""
    unsettled, pulls = np.zeros(len(multipliers), dtype=bool), row_sizes(here.gross)
    if not (here.nlp.is_small and (np.abs(multipliers) * pulls > _SUSPECT * pulls[0]).any()):
        return unsettled
    rows = np.flatnonzero(multipliers[1:]) + 1
    changes = np.abs(_multiplier_changes(here, multipliers, rows))
    matters = changes * pulls[rows] > WEAKLY_ACTIVE * pulls[0]
    unsettled[rows] = matters & (changes > _UNSETTLED * np.abs(multipliers[rows]))
    return unsettled


def _multiplier_changes(here: Linearised, multipliers: Floats, rows: Indices) -> Floats:
    """To first order, when each row is eased by its miss and its rounding: a Newton step on the KKT conditions."""
    nlp = here.nlp
    misses = np.abs(here.values) + ROUNDING * here.by_function(np.abs(here.terms) * ~nlp.is_constant)
    scales = np.abs(multipliers) @ here.gross
    moving = np.flatnonzero(~nlp.domains.discrete & (scales > 0))
    units = 1 / np.sqrt(scales[moving])
    normals = here.gradients[rows][:, moving] * units
    hessian = here.hessian(multipliers)[moving][:, moving] * units * units[:, None]
    if not (len(moving) and np.isfinite(normals).all() and np.isfinite(hessian).all()):
        return np.zeros(len(rows))
    sizes = np.abs(normals).max(axis=1)
    sizes[sizes == 0] = 1.0
    left, singular, right = np.linalg.svd(normals / sizes[:, None])
    rank = int((singular > NOISE).sum())
    inverse, along = (right[:rank].T / singular[:rank]) @ left[:, :rank].T, right[rank:]
    step = inverse @ ((np.sign(multipliers) * misses)[rows] / sizes)
    if len(along):
        step -= np.linalg.lstsq(along @ hessian @ along.T, along @ hessian @ step, rcond=NOISE)[0] @ along
    return np.asarray(inverse.T @ hessian @ step / sizes, dtype=float)
