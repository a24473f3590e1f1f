"""Whether an optimum is the only one, and whether its multipliers are."""

import math

import numpy as np

from gpsolv.checking.certificate import DENSE_ENTRIES, Certificate
from gpsolv.lowering.dual import row_gradients
from gpsolv.model.solution import Solution
from gpsolv.model.system import System
from gpsolv.numerics.arrays import Flags, Floats
from gpsolv.numerics.least_squares import nonnegative_least_squares, null_space, sparse_null_space
from gpsolv.numerics.tolerances import TIGHTNESS

_COSTLY = 1e-7  # a smaller multiplier counts as none
_MOST_COLUMNS = 400


def loose_variables(certificate: Certificate) -> Flags:
    """Every optimum has the same terms in the objective and in each costly row; these variables can still move."""
    program = certificate.program
    tight = certificate.log_rows > -TIGHTNESS
    tight[0] = True
    exponents = program.exponents.take(tight[program.term_rows])
    if not 0 < math.prod(exponents.shape) <= DENSE_ENTRIES or exponents.columns > _MOST_COLUMNS:
        return np.bincount(exponents.indices, minlength=exponents.columns) == 0
    costly = tight & (program.equalities | (certificate.multipliers > _COSTLY))
    moves = sparse_null_space(program.exponents.take(costly[program.term_rows]))
    if len(moves) and (tight & ~costly).any():
        shares = program.log_rows_and_shares(certificate.log_point)[1]
        if not _can_leave(row_gradients(program, shares, tight & ~costly) @ moves.T):
            others = program.exponents.take((tight & ~costly)[program.term_rows]).dense
            moves = null_space(others @ moves.T, size=np.abs(others).max()) @ moves
    return (moves**2).sum(axis=0) > 1e-9


def _can_leave(gradients: Floats) -> bool:
    """Some direction lowers all these rows unless a mixture of their gradients is zero (Gordan 1873)."""
    matrix, target = np.vstack((gradients.T, np.ones(len(gradients)))), np.append(np.zeros(gradients.shape[1]), 1.0)
    mixture = nonnegative_least_squares(matrix, target, np.zeros(len(gradients), dtype=bool))
    return bool(np.linalg.norm(matrix @ mixture - target) > 1e-5)


def sharing_constraints(system: System, solution: Solution) -> list[str]:
    """The tight constraints whose gradients are dependent, so that they can pass their cost to one another."""
    from gpsolv.lowering.smooth import Smooth
    from gpsolv.lowering.tape import UNDEFINED

    tight = {each.label: each.sensitivity for each in (*solution.constraints, *solution.bound_reports) if each.tight}
    if not tight or len(tight) * len(system.variables) > DENSE_ENTRIES / 4:
        return []
    smooth = Smooth(system)
    try:
        with np.errstate(all="ignore"):
            here = smooth.at(smooth.space.vector(solution.variables))
            gradients = here.gradients[[row + 1 for row, each in enumerate(smooth.constraints) if each.label in tight]]
    except UNDEFINED:
        return []
    rows = [each.label for each in smooth.constraints if each.label in tight]
    slopes = gradients if smooth.is_small else gradients.toarray()
    units = {label: slope / np.linalg.norm(slope) for label, slope in zip(rows, slopes, strict=True) if slope.any()}
    costly = [label for label in units if (cost := tight[label]) is None or cost > _COSTLY]
    sharing: set[str] = set()
    for labels in (costly, *([*costly, label] for label in units if label not in costly)) if costly else ():
        mixtures = null_space(np.array([units[label] for label in labels]).T, 1e-7)
        sharing.update(label for label, part in zip(labels, mixtures.T, strict=True) if part @ part > 1e-9)
    return [label for label in units if label in sharing]
