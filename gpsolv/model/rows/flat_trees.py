"""The flat terms of sides that are trees. flat_terms.py says what a flat term is."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from gpsolv.algebra.tree import PI, Add, Call, Div, Expr, Mul, Neg, Num, Pow, Sym
from gpsolv.limits import EXPONENT
from gpsolv.model.rows.flat_terms import FLOAT_BITS, FlatPart, is_float

_MINUS_ONE = Num(Fraction(-1))
_HALF = Fraction(1, 2)
_HUGE = 1 << (FLOAT_BITS - 1)
_NOT_FLAT = ("", math.nan, 1.0, None)


def flat_part_of_trees(sides: Sequence[Expr], column: Mapping[str, int]) -> FlatPart:
    """A factor that is not flat has the number NaN.

    A large model has a hundred thousand factors, so the usual ones, `x`, `2.5` and `x^3`, are read without a call.
    """
    side_ends, term_ends = [0], [0]
    columns: list[int] = []
    figures: list[float] = []  # by factor: a name's power, or else the number
    powers_of_numbers: dict[int, float] = {}  # by place
    powers_met: dict[int, float] = {}  # by the identity of the exponent, which the reader shares
    fractions: dict[float, Fraction] = {}
    for side in sides:
        for term in side.terms if type(side) is Add else (side,):
            if type(term) is Mul and type(term.factors[0]) is not Div:
                factors = term.factors
            else:
                factors = (term,) if type(term) is Num else _factors(term)
            for factor in factors:
                if type(factor) is Sym:
                    columns.append(column[factor.name])
                    figures.append(1.0)
                elif type(factor) is Num:
                    top, bottom = factor.value.as_integer_ratio()
                    columns.append(-1)
                    figures.append(top / bottom if abs(top) < _HUGE and bottom < _HUGE else math.nan)
                elif type(factor) is Pow and type(factor.base) is Sym and id(factor.exponent) in powers_met:
                    columns.append(column[factor.base.name])
                    figures.append(powers_met[id(factor.exponent)])
                else:
                    name, number, power, typed = _described(factor)
                    if not name:
                        powers_of_numbers[len(columns)] = power
                    elif type(factor) is Pow and type(factor.base) is Sym:
                        powers_met[id(factor.exponent)] = power
                    if typed and power % 1:
                        fractions[abs(power)] = typed
                    columns.append(column[name] if name else -1)
                    figures.append(power if name else number)
            term_ends.append(len(columns))
        side_ends.append(len(term_ends) - 1)

    places, values = np.fromiter(columns, np.intp), np.fromiter(figures, float)
    numbers, powers = np.where(places < 0, values, 1.0), np.where(places < 0, 1.0, values)
    powers[list(powers_of_numbers)] = list(powers_of_numbers.values())
    return FlatPart(np.diff(side_ends), np.diff(term_ends), places, numbers, powers, fractions)


def _factors(term: Expr) -> tuple[Expr, ...]:
    if type(term) is Mul:
        return (*_factors(term.factors[0]), *term.factors[1:])
    if type(term) is Div:
        return (*_factors(term.top), *(Pow(factor, _MINUS_ONE) for factor in _factors(term.bottom)))
    return (_MINUS_ONE, *_factors(term.operand)) if type(term) is Neg else (term,)


def _described(factor: Expr) -> tuple[str, float, float, Fraction | None]:
    """Its name or "", its number or 1, its power, and that power (up to sign) as it was typed."""
    if type(factor) is Sym:
        return factor.name, 1.0, 1.0, None
    if type(factor) is Num:
        return ("", float(factor.value), 1.0, None) if is_float(factor.value) else _NOT_FLAT
    if type(factor) is Pow and type(factor.exponent) is Num:
        base, exponent = factor.base, factor.exponent.value
    elif type(factor) is Call and factor.function == "sqrt":
        base, exponent = factor.arguments[0], _HALF
    else:
        return ("", math.pi, 1.0, None) if factor == PI else _NOT_FLAT
    top, bottom = exponent.as_integer_ratio()
    if 0 < abs(top) <= bottom * EXPONENT and bottom.bit_length() < FLOAT_BITS:
        name, number, power, inner = _described(base)
        if (top, bottom) == (-1, 1):
            return name, number, -power, inner
        if abs(power) == 1 and number > 0 and (bottom == 1 or top / bottom % 1):  # nothing is rounded away
            return name, number, power * top / bottom, exponent
    return _NOT_FLAT
