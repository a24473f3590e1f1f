"""Constraints tested with no tolerance. Far from the origin a tolerance hides much: x - y >= 1 and x <= y both pass."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from decimal import Decimal, localcontext

import numpy as np

from gpsolv.algebra.evaluate import Underflow, evaluate, evaluate_constant, evaluate_wide
from gpsolv.algebra.tree import Add, Div, Expr, Mul, Neg, children, names_in, summands
from gpsolv.model.signs import ANY_SIGN, SignReader
from gpsolv.model.system import Constraint
from gpsolv.numerics.arrays import Flags, Floats
from gpsolv.numerics.least_squares import nonnegative_least_squares
from gpsolv.numerics.tolerances import NOISE, TIGHTNESS

_STEP = Decimal("1e-17")  # relative, for a difference
_LAST_DIGITS = 1e-11  # of the smallest term
_SPARE = 1e3  # times the largest miss: more room than this is as good as any
_MOVES, _MOVED_DIGITS = 8, 100
_MENDED = 1e-3  # of the largest miss


def holds_exactly(constraint: Constraint, values: Mapping[str, float]) -> bool:
    difference = evaluate_constant(constraint.difference, values)
    if not isinstance(difference, Underflow):
        return is_met(constraint, difference)
    if difference.wide:
        return is_met(constraint, difference.wide)
    signs = SignReader(lambda _: ANY_SIGN, values).signs(constraint.difference)  # too small even for wide arithmetic
    return all(is_met(constraint, sign) for sign in signs)


def is_met(constraint: Constraint, difference: float | Decimal) -> bool:
    """Whether a constraint holds, given its smaller side less its larger. NaN meets nothing."""
    if math.isnan(difference):
        return False
    return difference == 0 if constraint.relation == "=" else difference < 0 if constraint.strict else difference <= 0


def misses_are_rounding(
    constraints: Iterable[Constraint], values: Mapping[str, float], movable: Collection[str]
) -> bool:
    """Whether a move in the last digits of the movable variables would meet all the constraints."""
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
    # At a tangent the slopes are dependent, and only the curvature mends a miss. Linear rows have no such excuse.
    is_linear = all(_is_linear(each.difference, movable) for each in tight)
    allowed = (NOISE if is_linear else _LAST_DIGITS) * least_term
    return _worst(tight, misses) <= allowed or _is_mendable(tight, values, movable, allowed)


def _worst(constraints: Sequence[Constraint], misses: Sequence[float]) -> float:
    pairs = zip(constraints, misses, strict=True)
    return float(np.max([abs(miss) for each, miss in pairs if not is_met(each, miss)], initial=0.0))


def _is_linear(expr: Expr, names: Collection[str]) -> bool:
    moving = [child for child in children(expr) if any(name in names for name in names_in(child))]
    is_multiple = isinstance(expr, Mul) and len(moving) == 1
    keeps_it = is_multiple or isinstance(expr, Add | Neg) or (isinstance(expr, Div) and expr.bottom not in moving)
    return not moving or (keeps_it and all(_is_linear(child, names) for child in moving))


def _is_mendable(
    rows: Sequence[Constraint], values: Mapping[str, float], movable: Collection[str], allowed: float
) -> bool:
    """The moves are made, in wide arithmetic, since a conflict may be far smaller than the misses that hide it."""
    names = sorted({name for each in rows for name in each.names if name in movable})
    slopes = np.array([[_slope(each, name, values) for name in names] for each in rows]).reshape(len(rows), -1)
    equalities = np.array([each.relation == "=" for each in rows])
    moved = {name: Decimal(repr(float(values[name]))) for each in rows for name in each.names}
    for _ in range(_MOVES):
        misses = [float(evaluate_wide(each.difference, moved)) for each in rows]
        if _worst(rows, misses) <= allowed:
            return True
        if (move := _mending_move(slopes, np.array(misses), equalities)) is None:
            break
        with localcontext(prec=_MOVED_DIGITS):
            moved |= {name: moved[name] * (1 + Decimal(step)) for name, step in zip(names, move.tolist(), strict=True)}
    return False


def _slope(constraint: Constraint, name: str, values: Mapping[str, float]) -> float:
    """In the logarithm of the variable's size; 0 where it is not known."""
    if name not in constraint.names:
        return 0.0
    with localcontext(prec=40):
        own: dict[str, float | Decimal] = {each: values[each] for each in constraint.names}
        moved = own | {name: Decimal(repr(values[name])) * (1 + _STEP)}
        before, after = (evaluate_wide(constraint.difference, each) for each in (own, moved))
        return float((after - before) / _STEP) if after.is_finite() and before.is_finite() else 0.0


def _mending_move(slopes: Floats, misses: Floats, equalities: Flags) -> Floats | None:
    """A small move with misses + slopes·move <= 0, or = 0 in the equalities; None if there is none."""
    sizes = np.abs(slopes).max(axis=1, initial=0.0)
    is_broken = (misses > 0) | (equalities & (misses != 0))
    if not np.isfinite(np.append(sizes, misses)).all() or (is_broken & (np.abs(misses) > TIGHTNESS * sizes)).any():
        return None
    sizes[sizes == 0] = 1.0
    largest = np.abs(misses / sizes)[is_broken].max()
    target = np.minimum(-misses / sizes / (largest or 1.0), _SPARE)
    matrix = np.hstack((slopes / sizes[:, None], np.eye(len(misses))[:, ~equalities]))
    found = nonnegative_least_squares(matrix, target, np.arange(matrix.shape[1]) < slopes.shape[1])
    return largest * found[: slopes.shape[1]] if np.abs(matrix @ found - target).max() <= _MENDED else None
