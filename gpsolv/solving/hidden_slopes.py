"""Slopes that are too small for a float. Where a term has underflowed, floats see a plateau that is not there."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import mpmath

from gpsolv.algebra.evaluate import Arithmetic, fold
from gpsolv.algebra.tree import Expr, names_in, summands
from gpsolv.checking.exact_rows import holds_exactly
from gpsolv.model.sense import minimised
from gpsolv.model.system import System
from gpsolv.numerics.tolerances import STATIONARITY


def ways_down(
    system: System, point: Mapping[str, float], multipliers: Mapping[str, float], reaches: Mapping[str, float]
) -> Iterator[tuple[str, int]]:
    """Those of these variables, in which floats see no slope, that gain by a move; each with the move's sign.

    The slope must keep its sign over the variable's relative reach, or the point is beside a very flat minimum.
    """
    assert system.objective
    values, rows = system.values(point), (*system.included, *system.bounds)
    priced = [(weight, each.difference) for each in rows if (weight := multipliers.get(each.label, 0.0))]
    lagrangian = [
        (weight, term, names_in(term))
        for weight, expr in ((1.0, minimised(system.objective)), *priced)
        for term in summands(expr)
    ]
    continuous = set(system.variables) - system.discrete
    for name, reach in reaches.items():
        terms = [(weight, term) for weight, term, used in lagrangian if name in used]
        if not (way := -_sign_of_slope(terms, values, name)):
            continue
        size = max(abs(values[name]), 1.0) if name in system.free else values[name] or 1.0
        moved, further = ({**values, name: values[name] + way * step * size} for step in (STATIONARITY, reach))
        # In any other row, the other variables can make room at no cost that floats would see.
        own_limits = (each for each in rows if each.names & continuous == {name})
        if _sign_of_slope(terms, further, name) == -way and all(holds_exactly(each, moved) for each in own_limits):
            yield name, way


def _sign_of_slope(terms: Sequence[tuple[float, Expr]], values: Mapping[str, float], name: str) -> int:
    """0 where there is no slope. A difference of values would not do: no digits keep exp(-1e6) beside 1."""
    used = names_in(*(term for _, term in terms))
    duals = {each: _Dual(mpmath.mpf(values[each]), int(each == name)) for each in used}
    try:
        slope = mpmath.fsum(weight * fold(term, duals, _DUALS).slope for weight, term in terms)
        return int(slope > 0) - int(slope < 0)
    except (ArithmeticError, TypeError):  # at a pole, or complex past the edge of a root
        return 0


class _Dual(NamedTuple):
    """A value and its derivative, in mpmath's numbers, whose exponents have no limit."""

    value: Any
    slope: Any = 0

    def __neg__(self) -> "_Dual":
        return _Dual(-self.value, -self.slope)


def _number(value: Fraction) -> _Dual:
    return _Dual(mpmath.mpf(value.numerator) / value.denominator)


def _sum(terms: Sequence[_Dual]) -> _Dual:
    return _Dual(mpmath.fsum(each.value for each in terms), mpmath.fsum(each.slope for each in terms))


def _product(factors: Sequence[_Dual]) -> _Dual:
    value, slope = mpmath.mpf(1), 0
    for each in factors:
        value, slope = value * each.value, slope * each.value + value * each.slope
    return _Dual(value, slope)


def _power(base: _Dual, exponent: _Dual) -> _Dual:
    value = base.value**exponent.value
    by_base = base.slope and base.slope * exponent.value * base.value ** (exponent.value - 1)
    by_exponent = exponent.slope and value and exponent.slope * value * mpmath.ln(base.value)
    return _Dual(value, by_base + by_exponent)


def _exp(argument: _Dual) -> _Dual:
    if argument.value > _LARGEST_EXPONENT:
        raise OverflowError
    value = mpmath.exp(argument.value)
    return _Dual(value, value * argument.slope)


def _ln(argument: _Dual) -> _Dual:
    return _Dual(mpmath.ln(argument.value), argument.slope / argument.value)


def _largest(*arguments: _Dual) -> _Dual:
    top = max(each.value for each in arguments)
    if len(slopes := {each.slope for each in arguments if each.value == top}) > 1:
        raise ArithmeticError  # a corner
    return _Dual(top, slopes.pop())


_LARGEST_EXPONENT = 1e4  # the work of an exp grows with the digits of its argument, which may be another exp
_DUALS = Arithmetic(
    number=_number,
    value=lambda dual: dual,
    add=_sum,
    multiply=_product,
    divide=lambda top, bottom: _product((top, _power(bottom, _Dual(-1)))),
    power=_power,
    functions={
        "pi": lambda: _number(Fraction(math.pi)),
        "sqrt": lambda argument: _power(argument, _Dual(0.5)),
        "exp": _exp,
        "ln": _ln,
        "log10": lambda argument: _product((_ln(argument), _Dual(1 / math.log(10)))),
        "abs": lambda argument: _largest(argument, -argument),
        "max": _largest,
        "min": lambda *arguments: -_largest(*(-each for each in arguments)),
    },
)
