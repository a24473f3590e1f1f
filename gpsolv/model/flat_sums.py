"""Sums of plain terms as arrays, so that a large model is lowered and checked without a walk through its trees.

A plain term multiplies and divides positive numbers and numeric powers of names. Nothing is rearranged here, so the
values are those of the sides as the user wrote them.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import chain

import numpy as np

from gpsolv.algebra.tree import ONE, Add, Div, Expr, Mul, Num, Pow, Sym
from gpsolv.limits import EXPONENT
from gpsolv.model.system import System
from gpsolv.numerics.arrays import Floats, Indices, starts_of

_MINUS_ONE = Num(Fraction(-1))
_NOT_PLAIN = ("", math.nan, 1.0)


class FlatSums:
    """Each factor is `numbers`^`powers`, or names[`columns`]^`powers` where its column is not -1."""

    def __init__(self, sides: Sequence[Expr], names: Sequence[str]) -> None:
        self.names = names
        sums = [side.terms if type(side) is Add else (side,) for side in sides]
        products = [term.factors if type(term) is Mul else _factors(term) for term in chain.from_iterable(sums)]
        factors = list(chain.from_iterable(products))
        self.side_starts, self.term_starts = starts_of(list(map(len, sums))), starts_of(list(map(len, products)))
        # The reader shares factors that are written alike, so each is looked into once.
        identities = np.fromiter(map(id, factors), np.int64, len(factors))
        _, firsts, self._kinds = np.unique(identities, return_index=True, return_inverse=True)
        bases, numbers, powers = zip(*map(_described, map(factors.__getitem__, firsts.tolist())), strict=True)
        column = dict(zip(("", *names), range(-1, len(names)), strict=True))
        self._columns = np.fromiter(map(column.__getitem__, bases), np.intp, len(bases))
        self._numbers, self._powers = np.array(numbers), np.array(powers)

    def by_factor(self) -> tuple[Indices, Floats, Floats]:
        """Columns, numbers and powers. A factor that is not plain has NaN for its number."""
        return self._columns[self._kinds], self._numbers[self._kinds], self._powers[self._kinds]

    def values(self, values: Mapping[str, float]) -> Floats:
        """By side; NaN where it is not plain, a name is not positive, or a step may leave the range of a float."""
        known = np.array([*(values.get(name, math.nan) for name in self.names), 1.0])
        bases = known[self._columns] * self._numbers
        with np.errstate(all="ignore"):
            factors = np.where(bases > 0, bases**self._powers, np.nan)
            factors[~((factors > 1e-60) & (factors < 1e60))] = np.nan
            terms = np.multiply.reduceat(factors[self._kinds], self.term_starts[:-1])
            terms[~((terms > 1e-200) & (terms < 1e200))] = np.nan
        return np.add.reduceat(terms, self.side_starts[:-1])


def _factors(term: Expr) -> tuple[Expr, ...]:
    if type(term) is Div:
        return (*_factors(term.top), *(Pow(factor, _MINUS_ONE) for factor in _factors(term.bottom)))
    return term.factors if type(term) is Mul else (term,)


def _described(factor: Expr) -> tuple[str, float, float]:
    """Its name or "", its number or 1, and its power."""
    if type(factor) is Sym:
        return factor.name, 1.0, 1.0
    if type(factor) is Num:
        top, bottom = factor.value.as_integer_ratio()
        return ("", top / bottom, 1.0) if top > 0 and (top | bottom).bit_length() < 1000 else _NOT_PLAIN
    if type(factor) is Pow and type(factor.exponent) is Num:
        top, bottom = factor.exponent.value.as_integer_ratio()
        if 0 < abs(top) <= bottom * EXPONENT and bottom < 10**14:
            name, number, power = _described(factor.base)
            if power in (1.0, -1.0) or (top, bottom) == (-1, 1):  # any other product of powers would be rounded
                return name, number, power * top / bottom
    return _NOT_PLAIN


def flat_sums(system: System) -> FlatSums:
    """The objective and 1, then the two sides of each constraint and each bound."""

    def flatten() -> FlatSums:
        sides = [side for each in (*system.constraints.values(), *system.bounds) for side in (each.lhs, each.rhs)]
        objective = system.objective.expr if system.objective else ONE
        return FlatSums([objective, ONE, *sides], (*system.variables, *system.constants, *system.substitutions))

    return system.remembered("flat_sums", flatten)
