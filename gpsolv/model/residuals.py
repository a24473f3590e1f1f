"""How nearly a constraint holds at a point, judged on the two sides as the user wrote them."""

import decimal
import math
from collections import ChainMap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from gpsolv.algebra.evaluate import evaluate, evaluate_wide
from gpsolv.algebra.tree import ZERO, Add, Call, Div, Expr, Mul, Neg, Pow, Sym, names_in, summands
from gpsolv.model.rows.constraint_columns import WAYS
from gpsolv.model.signs import ANY_SIGN, SignReader
from gpsolv.model.system import Constraint, System
from gpsolv.numerics.arrays import Floats, Indices
from gpsolv.numerics.tolerances import FEASIBILITY, NOISE, ROUNDING, TIGHTNESS

_CANCELLED = 0.1  # a sum that is a larger share of its terms is nowhere near 0
_TINY = 1e-290  # terms this small may have underflowed, and 0 = 0 would then hide anything
_ANY_SIZE = decimal.Context(Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)
_STEP = 1e-7  # relative, for a difference


class Residual(NamedTuple):
    lhs: float
    rhs: float
    excess: float  # relative to the constraint's own scale: above zero when broken, infinite when undefined

    @property
    def holds(self) -> bool:
        return self.excess <= FEASIBILITY

    @property
    def tight(self) -> bool:
        return abs(self.excess) <= TIGHTNESS


class Rows(Sequence[Constraint]):
    """A System's constraints and then its bounds, by place. Each is looked up when it is asked for."""

    def __init__(self, system: System) -> None:
        self._system = system

    def __len__(self) -> int:
        return len(self._system.columns.labels)

    def __getitem__(self, place: Any) -> Any:
        system = self._system
        label, past = system.columns.labels[place], place - len(system.constraints)
        return system.constraints[label] if past < 0 else system.bounds[past]


def residual_of(constraint: Constraint, values: Mapping[str, float]) -> Residual:
    """The scale is the largest term, whatever the units. A product that should be zero is measured by its factors."""
    lhs, rhs = evaluate(constraint.lhs, values), evaluate(constraint.rhs, values)
    difference = {"<=": lhs - rhs, ">=": rhs - lhs, "=": abs(lhs - rhs)}[constraint.relation]
    if not math.isfinite(difference):
        return Residual(lhs, rhs, -1.0 if difference < 0 else math.inf)
    terms = [term for side in (constraint.lhs, constraint.rhs) for term in summands(side) if term != ZERO]
    largest, uncancelled = sizes_of(terms, values)
    if largest < _TINY and (size := max((evaluate_wide(term, values).copy_abs() for term in terms), default=None)):
        excess = float(evaluate_wide(constraint.difference, values).scaleb(-size.adjusted(), _ANY_SIZE))
        return Residual(lhs, rhs, abs(excess) if constraint.relation == "=" else excess)
    if not largest and terms and (unseen := _excess_of_underflow(constraint, terms, values)):
        return Residual(lhs, rhs, unseen)
    scale = uncancelled if len(terms) == 1 else max(largest, abs(lhs), abs(rhs), uncancelled * NOISE / FEASIBILITY)
    return Residual(lhs, rhs, difference / scale if difference else 0.0)


def _excess_of_underflow(constraint: Constraint, terms: list[Expr], values: Mapping[str, float]) -> float:
    """Where even wide arithmetic makes every term 0, as with exp(-1e22), only the signs can show that the row holds."""
    reader = SignReader(lambda _: ANY_SIGN, values)
    if all(0 in reader.signs(term) for term in terms):
        return 0.0
    holds = constraint.relation != "=" and 1 not in reader.signs(constraint.difference)
    return -1.0 if holds else 1.0


def residuals_of(
    constraints: Sequence[Constraint],
    sides: Floats,
    sizes: Floats,
    values: Mapping[str, float],
    ways: Indices | None = None,
) -> tuple[Floats, Floats, Floats]:
    """The same for many at once, given the value and the largest term of each flat side, in pairs, or NaN.

    With `ways`, as System.columns has them, only the constraints that are not flat are looked at.
    """
    lhs, rhs = sides.reshape(-1, 2).T
    if ways is None:
        ways = np.array([WAYS[each.relation] for each in constraints])
    scales = np.maximum(np.abs(sides), sizes).reshape(-1, 2).max(axis=1)
    excess = (lhs - rhs) / np.where(scales == 0, 1.0, scales)
    excess = np.where(ways == 0, np.abs(excess), ways * excess)
    for index in np.flatnonzero(np.isnan(excess)).tolist():
        lhs[index], rhs[index], excess[index] = residual_of(constraints[index], values)
    return lhs, rhs, excess


def sizes_of(terms: Iterable[Expr], values: Mapping[str, float]) -> tuple[float, float]:
    """The largest term, and the largest that one would be if the factor nearest to zero had not cancelled."""
    largest = uncancelled = 0.0
    for term in terms:
        if size := abs(evaluate(term, values)):
            largest = max(largest, size)
            uncancelled = max(uncancelled, size / max(distance_from_zero(term, values), ROUNDING**2))
    return largest, uncancelled


def distance_from_zero(expr: Expr, values: Mapping[str, float]) -> float:
    """From 0 to 1: how far the factor nearest to zero is from it, as a share of how much that factor varies."""
    match expr:
        case Mul(factors):
            return min(distance_from_zero(factor, values) for factor in factors)
        case Neg(inner) | Div(inner, _) | Call("sqrt" | "abs", (inner,)):
            return distance_from_zero(inner, values)
        case Pow(base, exponent) if type(base) is not Sym and evaluate(exponent, values) > 0:
            return distance_from_zero(base, values)
        case Call("max" | "min", arguments):
            value = evaluate(expr, values)
            return min((distance_from_zero(a, values) for a in arguments if evaluate(a, values) == value), default=1.0)
        case Add(terms):
            return _share_of_variation(expr, values, max(abs(evaluate(term, values)) for term in terms))
        case Call("ln" | "log10"):
            return _share_of_variation(expr, values, 1.0)
    return 1.0


def _share_of_variation(expr: Expr, values: Mapping[str, float], usual_size: float) -> float:
    """x - 1000 varies as much as x does, so it is near 0 only by cancelling. exp(u) - 1 is as small as it varies."""
    value = evaluate(expr, values)
    if not 0 < abs(value) < _CANCELLED * usual_size:
        return 1.0 if value else 0.0
    moved = ({name: values[name] * (1 + _STEP)} for name in names_in(expr))
    changes = (abs(evaluate(expr, ChainMap(move, cast(dict[str, float], values))) - value) for move in moved)
    return min(abs(value) * _STEP / (sum(filter(math.isfinite, changes)) or math.inf) or 1.0, 1.0)
