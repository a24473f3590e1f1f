"""Constraints tested with no tolerance. Far from the origin a tolerance hides much: x - y >= 1 and x <= y both pass."""

import math
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal, localcontext

import numpy as np

from gpsolv.algebra.evaluate import evaluate, evaluate_wide
from gpsolv.algebra.tree import summands
from gpsolv.model.system import Constraint
from gpsolv.numerics.arrays import Flags, Floats
from gpsolv.numerics.least_squares import nonnegative_least_squares
from gpsolv.numerics.tolerances import TIGHTNESS

_STEP = Decimal("1e-17")  # relative, for a difference
_LAST_DIGITS = 1e-11  # of the smallest term
_SPARE = 1e3  # times the largest miss: more room than this is as good as any
_MENDED = 1e-3  # of the largest miss


def holds_exactly(constraint: Constraint, values: Mapping[str, float]) -> bool:
    return is_met(constraint, evaluate(constraint.difference, values))


def is_met(constraint: Constraint, difference: float | Decimal) -> bool:
    """Given its smaller side less its larger. NaN meets nothing."""
    if math.isnan(difference):
        return False
    return difference == 0 if constraint.relation == "=" else difference < 0 if constraint.strict else difference <= 0


def misses_are_rounding(
    constraints: Iterable[Constraint], values: Mapping[str, float], movable: Collection[str]
) -> bool:
    """Whether a move in the last digits of the movable variables would meet all the constraints, to first order."""
    tight, misses, least_term = [], [], np.inf
    for each in constraints:
        miss = evaluate(each.difference, values)
        terms = [size for side in each.sides for term in summands(side) if (size := abs(evaluate(term, values)))]
        if not is_met(each, miss) and (each.strict or math.isnan(miss)):
            return False
        if miss > -TIGHTNESS * max(terms, default=0.0) or each.relation == "=":
            tight.append(each)
            misses.append(miss)
            least_term = min([least_term, *terms])
    broken = [abs(miss) for each, miss in zip(tight, misses, strict=True) if not is_met(each, miss)]
    if max(broken, default=0.0) <= _LAST_DIGITS * least_term:  # so too where the slopes are dependent, as at a tangent
        return True
    names = sorted({name for each in tight for name in each.names if name in movable})
    slopes = np.array([[_slope(each, name, values) for name in names] for each in tight]).reshape(len(tight), -1)
    return _is_mendable(slopes, np.array(misses), np.array([each.relation == "=" for each in tight]))


def _slope(constraint: Constraint, name: str, values: Mapping[str, float]) -> float:
    """In the logarithm of the variable's size; 0 where it is not known."""
    if name not in constraint.names:
        return 0.0
    with localcontext(prec=40):
        own: dict[str, float | Decimal] = {each: values[each] for each in constraint.names}
        moved = own | {name: Decimal(repr(values[name])) * (1 + _STEP)}
        before, after = (evaluate_wide(constraint.difference, each) for each in (own, moved))
        return float((after - before) / _STEP) if after.is_finite() and before.is_finite() else 0.0


def _is_mendable(slopes: Floats, misses: Floats, equalities: Flags) -> bool:
    """Whether misses + slopes·move <= 0, or = 0 in the equalities, for a small move."""
    sizes = np.abs(slopes).max(axis=1, initial=0.0)
    is_broken = (misses > 0) | (equalities & (misses != 0))
    if not np.isfinite(np.append(sizes, misses)).all() or (is_broken & (np.abs(misses) > TIGHTNESS * sizes)).any():
        return False
    sizes[sizes == 0] = 1.0
    largest = np.abs(misses / sizes)[is_broken].max()
    target = np.minimum(-misses / sizes / (largest or 1.0), _SPARE)
    matrix = np.hstack((slopes / sizes[:, None], np.eye(len(misses))[:, ~equalities]))
    found = nonnegative_least_squares(matrix, target, np.arange(matrix.shape[1]) < slopes.shape[1])
    return bool(np.abs(matrix @ found - target).max() <= _MENDED)
