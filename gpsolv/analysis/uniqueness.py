"""Whether an optimum of a geometric program is the only one, and whether its multipliers are."""

import math

import numpy as np

from gpsolv.analysis.certificate import DENSE_ENTRIES, Certificate, row_gradients, rows_and_shares
from gpsolv.model.program import Flags, Floats
from gpsolv.model.standing import TIGHTNESS
from gpsolv.solvers.nonnegative import nonnegative_least_squares

_COSTLY = 1e-7  # a smaller multiplier counts as none
_MOST_COLUMNS = 400


def null_space(matrix: Floats, tolerance: float = 1e-10) -> Floats:
    """An orthonormal basis, by rows."""
    _, sizes, basis = np.linalg.svd(matrix, full_matrices=len(matrix) < matrix.shape[1])
    return basis[int((sizes > tolerance * sizes.max(initial=0.0)).sum()) :]


def loose_variables(certificate: Certificate) -> Flags:
    """Every optimum has the same terms in the objective and in each costly row; these variables can still move."""
    program = certificate.program
    tight = certificate.log_rows > -TIGHTNESS
    tight[0] = True
    exponents = program.exponents.take(tight[program.term_rows])
    if not 0 < math.prod(exponents.shape) <= DENSE_ENTRIES or exponents.columns > _MOST_COLUMNS:
        return np.bincount(exponents.indices, minlength=exponents.columns) == 0
    costly = tight & (program.equalities | (certificate.multipliers > _COSTLY))
    moves = null_space(program.exponents.take(costly[program.term_rows]).dense)
    if len(moves) and (tight & ~costly).any():
        shares = rows_and_shares(program, certificate.log_point)[1]
        if not _can_leave(row_gradients(program, shares, tight & ~costly) @ moves.T):
            moves = null_space(exponents.dense)
    return (moves**2).sum(axis=0) > 1e-9


def _can_leave(gradients: Floats) -> bool:
    """Some direction lowers all these rows unless a mixture of their gradients is zero (Gordan 1873)."""
    matrix, target = np.vstack((gradients.T, np.ones(len(gradients)))), np.append(np.zeros(gradients.shape[1]), 1.0)
    mixture = nonnegative_least_squares(matrix, target, np.zeros(len(gradients), dtype=bool))
    return bool(np.linalg.norm(matrix @ mixture - target) > 1e-5)


def dependent_rows(gradients: Floats, multipliers: Floats) -> Flags:
    """The tight rows that can pass their cost to one another, given their gradients in logarithms."""
    units = gradients / np.maximum(np.linalg.norm(gradients, axis=1, keepdims=True), 1e-300)
    costly, found = np.abs(multipliers) > _COSTLY, np.zeros(len(units), dtype=bool)
    for extra in (None, *np.flatnonzero(~costly)):
        rows = costly | (np.arange(len(units)) == extra)
        if rows.any():
            found[rows] |= (null_space(units[rows].T, 1e-7) ** 2).sum(axis=0) > 1e-9
    return found & (found & costly).any()
