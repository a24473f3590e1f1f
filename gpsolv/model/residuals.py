"""How nearly a constraint holds at a point, judged on the two sides as the user wrote them."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.tree import Expr, summands
from gpsolv.model.system import Constraint
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.tolerances import FEASIBILITY, TIGHTNESS

_WAYS = {"<=": 1, ">=": -1, "=": 0}


class Residual(NamedTuple):
    lhs: float
    rhs: float
    excess: float  # relative to the largest term: above zero when broken, infinite when undefined

    @property
    def holds(self) -> bool:
        return self.excess <= FEASIBILITY

    @property
    def tight(self) -> bool:
        return abs(self.excess) <= TIGHTNESS


def residual_of(constraint: Constraint, values: Mapping[str, float], free: frozenset[str] = frozenset()) -> Residual:
    """With a free variable every term may be zero, so the size to measure against is then at least 1."""
    floor = 1.0 if free and not free.isdisjoint(constraint.names) else 0.0
    (lhs, left_size), (rhs, right_size) = _side(constraint.lhs, values), _side(constraint.rhs, values)
    difference = {"<=": lhs - rhs, ">=": rhs - lhs, "=": abs(lhs - rhs)}[constraint.relation]
    if not math.isfinite(difference):
        return Residual(lhs, rhs, -1.0 if difference < 0 else math.inf)
    return Residual(lhs, rhs, difference / (max(left_size, right_size, floor) or 1.0))


def residuals_of(
    constraints: Sequence[Constraint], sides: Floats, values: Mapping[str, float], free: frozenset[str]
) -> tuple[Floats, Floats, Floats]:
    """The same for many at once. `sides` has the values of their plain sums, in pairs, or NaN."""
    lhs, rhs = sides.reshape(-1, 2).T
    ways = np.array([_WAYS[each.relation] for each in constraints])
    excess = (lhs - rhs) / np.maximum(lhs, rhs)
    excess = np.where(ways == 0, np.abs(excess), ways * excess)
    for index in range(len(constraints)) if free else np.flatnonzero(np.isnan(excess)).tolist():
        lhs[index], rhs[index], excess[index] = residual_of(constraints[index], values, free)
    return lhs, rhs, excess


def _side(expr: Expr, values: Mapping[str, float]) -> tuple[float, float]:
    """The side's value, and the size against which rounding in it should be measured."""
    terms = [evaluate(term, values) for term in summands(expr)]
    value = sum(terms)
    return value, max(abs(value), *map(abs, terms))
