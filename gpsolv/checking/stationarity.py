"""Stationarity: the multipliers that come nearest to ∇f + Σ λi ∇gi = 0 over the active set (Karush 1939).

Each variable's condition is measured against the terms that make it up, so units play no part.
"""

from typing import NamedTuple

import numpy as np

from gpsolv.lowering.nonlinear.nonlinear_problem import Linearised
from gpsolv.numerics.arrays import Flags, Floats
from gpsolv.numerics.least_squares import nonnegative_least_squares
from gpsolv.numerics.linear_programs import LinearProgram
from gpsolv.numerics.matrices import Matrix2D, rescaled, row_sizes, unit_rows
from gpsolv.numerics.sparse import SparseMatrix
from gpsolv.numerics.tolerances import NOISE, STATIONARITY
from gpsolv.sizes import FEW_VARIABLES

_LP_SECONDS = 30.0
_ROUNDS = 3  # the scales depend on the multipliers
_COSTLY = 1e-6  # of the largest scale: a smaller force may be a multiplier that is 0 but for rounding
_NOISY = 1e-4  # of the largest scale: the least one for a variable that only such forces reach
# A real model often has a load or a mass that would be 0 if it could, with no effect that floats can show. Paths to a
# limit are sought only among a few variables; among more, the point is taken with a remark that names them.
_VANISHED = 1e-9  # of the objective, or of the largest scale
_LEAST_SHARE = 1e-9  # of the largest scale; a smaller entry is nothing to the simplex method


class MultiplierEstimate(NamedTuple):
    """Multipliers, with the residual of the stationarity condition that they leave."""

    multipliers: Floats  # by function, with 1 for the objective
    residuals: Floats  # by variable, relative to `scales`
    scales: Floats
    fading: Flags  # variables of a large problem that are unbalanced, but whose terms have all but vanished

    @property
    def error(self) -> float:
        return float(np.abs(self.residuals).max(initial=0.0))


def estimate_multipliers(
    here: Linearised, active: Flags, either_sign: Flags, guess: Floats | None = None
) -> MultiplierEstimate:
    """The multipliers with the least residual.

    `active` and `either_sign` go by constraint. A guess, by function, is used if it is good enough.
    """
    rows = np.flatnonzero(active) + 1
    if guess is not None:
        signed = np.where(np.append(True, either_sign), guess, np.maximum(guess, 0.0))
        if (guessed := _measured(here, np.where(np.append(True, active), signed, 0.0))).error <= STATIONARITY:
            return guessed
    multipliers = np.eye(1, len(here.values))[0]
    result = _measured(here, multipliers)
    moving = np.where(here.nlp.domains.discrete, 0.0, 1.0)
    slope, scales = multipliers @ here.gradients * moving, np.full(len(moving), result.scales.max(initial=1.0))
    for _ in range(_ROUNDS if len(rows) else 0):
        normals = rescaled(here.gradients[rows], np.ones(len(rows)), moving / scales)
        solve = nonnegative_least_squares if here.nlp.is_small else _least_absolute_misses
        multipliers = multipliers.copy()
        multipliers[rows] = solve(normals.T, -slope / scales, either_sign[active])
        result = _measured(here, multipliers)
        scales = np.maximum(result.scales, 0.0 if here.nlp.is_small else _LEAST_SHARE * result.scales.max())
        if result.error < NOISE or (result.error <= STATIONARITY and not here.nlp.is_small):
            break
    return result


def _measured(here: Linearised, multipliers: Floats) -> MultiplierEstimate:
    forces = np.abs(multipliers) * row_sizes(here.gross)
    scales = np.abs(multipliers) @ here.gross
    largest = scales.max(initial=0.0) or 1.0
    costly = forces > _COSTLY * largest
    costly[0] = True
    scales = np.where(costly.astype(float) @ here.gross > 0, scales, np.maximum(scales, _NOISY * largest))
    # A variable that is 0 hides its terms behind the number that stands in for 0.
    scales = np.where(here.nlp.domains.positive, scales, np.maximum(scales, NOISE * largest))
    scales[scales == 0] = largest
    residuals = np.where(here.nlp.domains.discrete, 0.0, multipliers @ here.gradients / scales)
    fading = np.zeros(len(scales), dtype=bool)
    if len(scales) > FEW_VARIABLES:
        vanished = _VANISHED * max(largest, abs(here.values[0]))
        fading = (np.abs(residuals) > STATIONARITY) & (scales < vanished)
        residuals, scales = np.where(fading, 0.0, residuals), np.maximum(scales, vanished)
    return MultiplierEstimate(multipliers, residuals, scales, fading)


def _least_absolute_misses(matrix: Matrix2D, target: Floats, either_sign: Flags) -> Floats:
    """What `nonnegative_least_squares` does, for a sparse matrix, as a linear program."""
    transposed, sizes = unit_rows(matrix.T.tocsr())
    rows, (count, width) = transposed.T.tocsr(), matrix.shape
    entries = SparseMatrix(rows.indptr, rows.indices, rows.data, width)
    for offset, sign in ((width, 1.0), (width + count, -1.0)):
        entries = entries.with_entries(offset + np.arange(count), np.full(count, sign), width + 2 * count)
    lower = np.append(np.where(either_sign, -np.inf, 0.0), np.zeros(2 * count))
    model = LinearProgram(np.repeat([0.0, 1.0], [width, 2 * count]), lower, np.full(len(lower), np.inf))
    model.add_rows(entries, target, target)
    if model.solve(_LP_SECONDS) != "solved":
        raise np.linalg.LinAlgError
    return model.values[:width] / sizes
