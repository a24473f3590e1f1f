"""Multipliers that are not unique, because the active constraints' gradients are dependent (LICQ fails).

The optimum's one-sided slopes in a parameter are the least and the greatest slope of the Lagrangian over all the
multipliers (Gauvin and Dubeau 1982). That slope is linear in them, so one move at random shows whether the two differ.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gpsolv.numerics.arrays import Flags, Floats, Indices
from gpsolv.numerics.least_squares import nonnegative_least_squares, null_space
from gpsolv.sizes import DEGENERACY_ENTRIES, DEGENERACY_ROWS

WEAKLY_ACTIVE = 1e-6  # of the objective: a row with a smaller force has no multiplier to give up
_INDEPENDENT = 1e-4  # the least pivot, among gradients of size 1, that needs no closer look
_NEGLIGIBLE = 1e-6  # of a slope's parts, or of the largest singular value
_SAME, _SAME_SHARE = 1e-6, 1e-5  # two sensitivities that differ by less, or by a smaller share, are one


class Gradients(NamedTuple):
    """The active constraints' gradients, as triplets. Entries in one place are added."""

    rows: Indices
    columns: Indices
    slopes: Floats
    gross: Floats  # the size of each slope before its parts cancelled
    shape: tuple[int, int]

    def dense(self, entries: Floats) -> Floats:
        places = self.rows * self.shape[1] + self.columns
        return np.bincount(places, entries, math.prod(self.shape)).astype(float, copy=False).reshape(self.shape)


def is_testable(rows: int, variables: int) -> bool:
    """Whether so many active rows are few enough for the dense test."""
    return rows <= DEGENERACY_ROWS and rows * variables <= DEGENERACY_ENTRIES


def shared_limits(columns: Indices) -> Flags:
    """The active bounds that share their variable with another. Among very many rows, only these are tested."""
    return np.bincount(columns)[columns] > 1


def multiplier_move(gradients: Gradients, is_weakly_active: Flags) -> Floats | None:
    """A change in the multipliers that keeps stationarity, with a part in every way that they can change.

    None if they are unique. A weakly active row's multiplier is 0 and may only rise. The largest change in a
    multiplier times its gradient is 1.
    """
    sizes = np.bincount(gradients.rows, gradients.gross, len(is_weakly_active))
    sizes = np.where(sizes > 0, sizes, 1.0)
    normals = gradients.dense(gradients.slopes) / sizes[:, None]
    if not np.isfinite(normals).all() or _is_independent(normals):
        return None
    gross = gradients.dense(gradients.gross) / sizes[:, None]
    normals[np.abs(normals) <= _NEGLIGIBLE * gross] = 0.0
    # A variable with a faint part in every row must balance all the same.
    used = normals.any(axis=0)
    normals = normals[:, used] / gross[:, used].max(axis=0, initial=0.0)
    moves = null_space(normals.T, _NEGLIGIBLE, size=1.0) if used.any() else np.eye(len(normals))
    moves = _span_of_cone(moves, is_weakly_active)
    if not len(moves):
        return None
    move = generic_weights(len(moves)) @ moves
    move /= np.abs(move).max()
    return np.where(np.abs(move) > _NEGLIGIBLE, move / sizes, 0.0)


def generic_weights(count: int) -> Floats:
    """Numbers from 1 to 2, no few of which cancel. NumPy's generator takes longer to load than a problem to solve."""
    return 1.5 + np.sin(np.arange(1.0, count + 1) ** 2) / 2


def _is_independent(normals: Floats) -> bool:
    if len(normals) > normals.shape[1]:
        return False
    try:
        return bool(np.linalg.cholesky(normals @ normals.T).diagonal().min(initial=1.0) > _INDEPENDENT)
    except np.linalg.LinAlgError:
        return False


def _span_of_cone(moves: Floats, rising: Flags) -> Floats:
    """A basis for the span of those mixtures of the moves in which no `rising` entry falls.

    Some mixture raises all these entries, unless a mixture of the entries is always 0 (Gordan 1873). Those stay at 0.
    """
    while len(moves):
        entries = moves[:, rising & (np.linalg.norm(moves, axis=0) > _NEGLIGIBLE)].T
        entries = entries / np.linalg.norm(entries, axis=1)[:, None]
        if not len(entries) or (mixture := vanishing_mixture(entries)) is None:
            break
        moves = null_space(entries[mixture > _NEGLIGIBLE], 10 * _NEGLIGIBLE) @ moves
    return moves


def vanishing_mixture(vectors: Floats) -> Floats | None:
    """The weights of a convex combination of the vectors that is 0; None if there is none."""
    matrix, target = np.vstack((vectors.T, np.ones(len(vectors)))), np.append(np.zeros(vectors.shape[1]), 1.0)
    mixture = nonnegative_least_squares(matrix, target, np.zeros(len(vectors), dtype=bool))
    return None if np.linalg.norm(matrix @ mixture - target) > 1e-5 else mixture


def agreed(figures: Sequence[Mapping[str, float]]) -> dict[str, float]:
    """The first of these sets of sensitivities, with NaN wherever another has a different one."""
    result = dict(figures[0])
    for other in figures[1:]:
        for name, value in result.items():
            if not math.isclose(value, other.get(name, 0.0), rel_tol=_SAME_SHARE, abs_tol=_SAME):
                result[name] = math.nan
    return result
