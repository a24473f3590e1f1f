"""Sides that are sums of flat terms, as arrays, so that a large model is lowered and checked without its trees.

A flat term has a sign, and multiplies and divides numbers and numeric powers of names. Nothing is rearranged here,
so the values are those of the sides as the user wrote them.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import chain

import numpy as np

from gpsolv.algebra.tree import ONE, Add, Call, Div, Expr, Mul, Neg, Num, Pow, Sym
from gpsolv.limits import EXPONENT
from gpsolv.model.system import System
from gpsolv.numerics.arrays import Flags, Floats, Indices, starts_of

_MINUS_ONE = Num(Fraction(-1))
_HALF = Fraction(1, 2)
_FLOAT_BITS = 1000  # a whole number this long is still a float
# Outside these ranges a product might leave the range of a float on the way, so the trees are used.
_FACTOR_RANGE, _TERM_RANGE = 1e60, 1e200


_NOT_FLAT = ("", math.nan, 1.0, None)


class FlatSums:
    """Side i has the terms from `side_starts[i]`, and term j the factors from `term_starts[j]`.

    The sides `2*x^3 + y` and `5` have side_starts 0, 2, 3 and term_starts 0, 2, 3, 4.
    """

    def __init__(self, sides: Sequence[Expr], names: Sequence[str]) -> None:
        self.names = names
        sums = [side.terms if type(side) is Add else (side,) for side in sides]
        products = [
            term.factors if type(term) is Mul and type(term.factors[0]) is not Div else _factors(term)
            for term in chain.from_iterable(sums)
        ]
        factors = list(chain.from_iterable(products))
        self.side_starts, self.term_starts = starts_of(list(map(len, sums))), starts_of(list(map(len, products)))
        # The reader shares factors that are written alike, so each is looked into once.
        identities = np.fromiter(map(id, factors), np.int64, len(factors))
        _, firsts, self._kinds = np.unique(identities, return_index=True, return_inverse=True)
        described = map(_described, map(factors.__getitem__, firsts.tolist()))
        bases, numbers, powers, fractions = zip(*described, strict=True)
        column = dict(zip(("", *names), range(-1, len(names)), strict=True))
        self._columns = np.fromiter(map(column.__getitem__, bases), np.intp, len(bases))
        self._numbers, self._powers = np.array(numbers), np.array(powers)
        self.fractions = {abs(powers[at]): fractions[at] for at in np.flatnonzero(self._powers % 1).tolist()}

    @property
    def is_all_flat(self) -> bool:
        return not np.isnan(self._numbers).any()

    @cached_property
    def negative_terms(self) -> Flags:
        """By term: whether its numbers multiply to less than 0."""
        return np.logical_xor.reduceat((self._numbers < 0)[self._kinds], self.term_starts[:-1])

    @property
    def subtracts(self) -> Flags:
        """By side: whether it has such a term."""
        return np.logical_or.reduceat(self.negative_terms, self.side_starts[:-1])

    def by_factor(self) -> tuple[Indices, Floats, Floats]:
        """Each factor's column in `names` or -1, its number, and its power."""
        return self._columns[self._kinds], self._numbers[self._kinds], self._powers[self._kinds]

    def values(self, values: Mapping[str, float]) -> tuple[Floats, Floats]:
        """Each side's value and the size of its largest term; NaN where it is not flat, or a step is out of range."""
        known = np.array([*(values.get(name, math.nan) for name in self.names), 1.0])
        with np.errstate(all="ignore"):
            factors = _within((known[self._columns] * self._numbers) ** self._powers, _FACTOR_RANGE)
            terms = _within(np.multiply.reduceat(factors[self._kinds], self.term_starts[:-1]), _TERM_RANGE)
        return np.add.reduceat(terms, self.side_starts[:-1]), np.maximum.reduceat(np.abs(terms), self.side_starts[:-1])


def _within(values: Floats, limit: float) -> Floats:
    sizes = np.abs(values)
    return np.where((sizes > 1 / limit) & (sizes < limit), values, np.nan)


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
        top, bottom = factor.value.as_integer_ratio()
        return ("", top / bottom, 1.0, None) if (abs(top) | bottom).bit_length() < _FLOAT_BITS else _NOT_FLAT
    if type(factor) is Pow and type(factor.exponent) is Num:
        base, exponent = factor.base, factor.exponent.value
    elif type(factor) is Call and factor.function == "sqrt":
        base, exponent = factor.arguments[0], _HALF
    else:
        return _NOT_FLAT
    top, bottom = exponent.as_integer_ratio()
    if 0 < abs(top) <= bottom * EXPONENT and bottom.bit_length() < _FLOAT_BITS:
        name, number, power, inner = _described(base)
        if (top, bottom) == (-1, 1):
            return name, number, -power, inner
        if abs(power) == 1 and number > 0 and (bottom == 1 or top / bottom % 1):  # nothing is rounded away
            return name, number, power * top / bottom, exponent
    return _NOT_FLAT


def flat_sums(system: System) -> FlatSums:
    """The objective and 1, then the two sides of each constraint and each bound."""

    def flatten() -> FlatSums:
        sides = [side for each in (*system.constraints.values(), *system.bounds) for side in (each.lhs, each.rhs)]
        objective = system.objective.expr if system.objective else ONE
        return FlatSums([objective, ONE, *sides], (*system.variables, *system.constants, *system.substitutions))

    return system.remembered("flat_sums", flatten)
