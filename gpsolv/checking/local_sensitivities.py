"""The multipliers of a KKT point, and the sensitivities to the constraints' right sides that they give."""

import math

import numpy as np

from gpsolv.checking.multiplier_sets import (
    WEAKLY_ACTIVE,
    Gradients,
    agreed,
    generic_weights,
    is_testable,
    multiplier_move,
    shared_limits,
)
from gpsolv.checking.qualification import unsettled_multipliers
from gpsolv.lowering.nonlinear.nonlinear_problem import Linearised, NonlinearProblem
from gpsolv.model.core.variable import declared_as
from gpsolv.numerics.arrays import Flags, Floats, Indices
from gpsolv.numerics.matrices import row_sizes
from gpsolv.numerics.tolerances import NOISE

_VANISHED = 1e-60  # a smaller figure, where a variable is 0, comes of the number that stands in for 0


def multiplier_sets(here: Linearised, active: Flags, multipliers: Floats) -> list[Floats]:
    """These multipliers, by function; and others that differ in every way that they can, if they are not unique."""
    nlp = here.nlp
    rows = np.flatnonzero(active & ~_of_binaries(nlp)) + 1
    if not len(rows):
        return [multipliers]
    gradients = _gradients(here, rows)
    counts = np.bincount(gradients.rows, minlength=len(rows))
    # No continuous variable can mend such a row, so any multiplier suits it.
    move, stuck = np.zeros(len(multipliers)), rows[counts == 0]
    sizes = here.by_function(np.abs(here.terms))
    move[stuck] = generic_weights(len(stuck)) / np.where(sizes > _least(here), sizes, 1.0)[stuck]
    tested = counts > 0
    if not is_testable(int(tested.sum()), len(here.x)):
        tested = counts == 1
        tested[tested] = shared_limits(gradients.columns[tested[gradients.rows]])
    if tested.any() and is_testable(int(tested.sum()), int(tested.sum())):
        rows, pulls = rows[tested], row_sizes(here.gross)
        is_weakly_active = ~nlp.equalities[rows - 1] & (multipliers[rows] * pulls[rows] <= WEAKLY_ACTIVE * pulls[0])
        if (found := multiplier_move(_gradients(here, rows), is_weakly_active)) is not None:
            move[rows] = found
    size = abs(here.values[0] + nlp.constant) or 1.0
    sets = [multipliers, multipliers + size * move] if move.any() else [multipliers]
    if (unsettled := unsettled_multipliers(here, multipliers)).any():  # a nearer point would have larger ones
        sets.append(np.where(unsettled, 2 * multipliers, multipliers))
    return sets


def _of_binaries(nlp: NonlinearProblem) -> Flags:
    """By constraint: whether it is the upper bound that `binary` gives, which has no right side to change."""
    records = map(nlp.system.variable, nlp.system.integers)
    labels = {each.upper.label for each in records if each.upper and each.upper == declared_as(each, "binary").upper}
    return np.array([each.label in labels for each in nlp.constraints], dtype=bool)


def _least(here: Linearised) -> float:
    return 0.0 if here.x.all() else _VANISHED


def _gradients(here: Linearised, functions: Indices) -> Gradients:
    """In the continuous variables that these functions have."""
    gross = here.gross[functions]
    rows, columns = gross.nonzero()
    if not len(rows):
        return Gradients(rows, columns, np.zeros(0), np.zeros(0), (len(functions), 0))
    slopes, sizes = here.gradients[functions][rows, columns], gross[rows, columns]
    kept = ~here.nlp.domains.discrete[columns] & (sizes > _least(here))
    used, places = np.unique(columns[kept], return_inverse=True)
    return Gradients(rows[kept].astype(np.intp), places, slopes[kept], sizes[kept], (len(functions), len(used)))


def local_sensitivities(here: Linearised, sets: list[Floats], shown: Indices) -> dict[str, float]:
    """d ln objective / d ln rhs for these constraints, by label."""
    nlp, system = here.nlp, here.nlp.system
    assert system.objective
    objective = here.values[0] + nlp.constant
    if abs(objective) <= max(NOISE * here.by_function(np.abs(here.terms))[0], _least(here)):
        # A percentage of 0 means nothing.
        return {nlp.constraints[row].label: math.nan for row in shown if any(each[row + 1] for each in sets)}
    scale = -1 / objective if system.objective.turned == "reciprocal" else 1 / objective
    # The terms have the signs that they have in their functions.
    right_sides = np.add.reduceat(here.terms, nlp.sums.side_starts[:-1])[3::2]
    right_sides[np.abs(right_sides) <= _least(here)] = 0.0
    labels = [nlp.constraints[row].label for row in shown]
    return agreed(
        [dict(zip(labels, (scale * each[1:] * right_sides + 0.0)[shown].tolist(), strict=True)) for each in sets]
    )
