"""Sides that are sums of flat terms, as arrays, so that a large model is lowered and checked without its trees.

A flat term has a sign, and multiplies and divides numbers and numeric powers of names. Nothing is rearranged here,
so the values are those of the sides as the user wrote them.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import chain, groupby, repeat
from typing import Any, NamedTuple

import numpy as np

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.tree import ONE, PI, Add, Call, Div, Expr, Mul, Neg, Num, Pow, Sym
from gpsolv.limits import EXPONENT
from gpsolv.model.families import Members, pieces_of
from gpsolv.model.flat_spreads import FLOAT_BITS, ColumnFinder, FlatPart, flat_part
from gpsolv.model.spread import Spread, trees_of
from gpsolv.model.system import System
from gpsolv.numerics.arrays import Flags, Floats, Indices, starts_of
from gpsolv.numerics.patterns import distinct

_MINUS_ONE = Num(Fraction(-1))
_HALF = Fraction(1, 2)
_FEWEST_BROADCAST = 20  # names in a family; with fewer, its trees are quicker than arrays
# Outside these ranges a product might leave the range of a float on the way, so the trees are used.
_FACTOR_RANGE, _TERM_RANGE = 1e60, 1e200


_NOT_FLAT = ("", math.nan, 1.0, None)


class Broadcast(NamedTuple):
    """The sides of each member of a family in turn."""

    sides: tuple[Spread, ...]
    size: int


class FlatSums:
    """Side i has the terms from `side_starts[i]`, and term j the factors from `term_starts[j]`.

    The sides `2*x^3 + y` and `5` have side_starts 0, 2, 3 and term_starts 0, 2, 3, 4.
    """

    def __init__(self, sides: Sequence[Expr | Broadcast], names: Sequence[str], system: System | None = None) -> None:
        """A Broadcast needs the system, for its constants."""
        self.names = names
        finder = ColumnFinder(names, system.constants if system else {})
        parts = []
        for is_broadcast, group in groupby(sides, lambda side: type(side) is Broadcast):
            run: list[Any] = list(group)
            if is_broadcast:
                parts += [_broadcast_part(each, finder) for each in run]
            else:
                parts.append(_part_of_trees(run, finder.by_name))
        side_sizes, term_sizes, kinds, columns, numbers, powers, fractions, need_positive = zip(*parts, strict=True)
        self.formulas = list(finder.formulas)  # their columns follow those of the names
        self.exponents = {name: system.constant_values[name] for name in finder.exponents} if system else {}
        self._needs_positive = np.repeat(need_positive, list(map(len, columns)))
        self.side_starts, self.term_starts = (
            starts_of(np.concatenate(side_sizes)),
            starts_of(np.concatenate(term_sizes)),
        )
        firsts = starts_of(list(map(len, columns)))
        self._kinds = np.concatenate([own + first for own, first in zip(kinds, firsts, strict=False)])
        self._columns, self._numbers, self._powers = map(np.concatenate, (columns, numbers, powers))
        is_formula = self._columns >= len(names)
        self._may_be_zero = (self._powers > 0) & ~is_formula
        self.fractions = {power: typed for each in fractions for power, typed in each.items()}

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
        """Each factor's column or -1, its number, and its power."""
        return self._columns[self._kinds], self._numbers[self._kinds], self._powers[self._kinds]

    def values(self, values: Mapping[str, float]) -> tuple[Floats, Floats]:
        """Each side's value and the size of its largest term; NaN where it is not flat, or a step is out of range."""
        named = map(values.get, self.names, repeat(math.nan))
        known = np.array([*named, *(evaluate(formula, values) for formula in self.formulas), 1.0])
        bases = known[self._columns] * self._numbers
        bases[self._needs_positive & (bases < 0)] = np.nan
        is_zero = (bases == 0) & self._may_be_zero
        with np.errstate(all="ignore"):
            factors = np.where(is_zero, 0.0, _within(bases**self._powers, _FACTOR_RANGE))
            products = np.multiply.reduceat(factors[self._kinds], self.term_starts[:-1])
            terms = _within(products, _TERM_RANGE)
        if is_zero.any():  # such a term is 0, and not merely too small for a float
            terms[np.logical_or.reduceat(is_zero[self._kinds], self.term_starts[:-1]) & (products == 0)] = 0.0
        return np.add.reduceat(terms, self.side_starts[:-1]), np.maximum.reduceat(np.abs(terms), self.side_starts[:-1])


def _broadcast_part(broadcast: Broadcast, finder: ColumnFinder) -> FlatPart:
    sides, size = broadcast
    return flat_part(sides, size, finder) or _part_of_trees(_as_trees(broadcast), finder.by_name)


def _as_trees(broadcast: Broadcast) -> list[Expr]:
    columns = [trees_of(side, broadcast.size) for side in broadcast.sides]
    return list(chain.from_iterable(zip(*columns, strict=True)))


def _part_of_trees(sides: Sequence[Expr], column: Mapping[str, int]) -> FlatPart:
    sums = [side.terms if type(side) is Add else (side,) for side in sides]
    products = [
        term.factors if type(term) is Mul and type(term.factors[0]) is not Div else _factors(term)
        for term in chain.from_iterable(sums)
    ]
    factors = list(chain.from_iterable(products))
    # The reader shares factors that are written alike, so each is looked into once.
    identities = np.fromiter(map(id, factors), np.int64, len(factors))
    identities -= identities.min()
    different, kinds = distinct(identities, int(identities.max()) + 1)
    examples = np.empty_like(different)
    examples[kinds] = np.arange(len(kinds))
    described = map(_described, map(factors.__getitem__, examples.tolist()))
    bases, numbers, listed_powers, fractions = zip(*described, strict=True)
    powers = np.array(listed_powers)
    return FlatPart(
        side_sizes=np.fromiter(map(len, sums), np.intp, len(sums)),
        term_sizes=np.fromiter(map(len, products), np.intp, len(products)),
        kinds=kinds,
        columns=np.fromiter(map(column.__getitem__, bases), np.intp, len(bases)),
        numbers=np.array(numbers),
        powers=powers,
        fractions={abs(listed_powers[at]): fractions[at] for at in np.flatnonzero(powers % 1).tolist()},
    )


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
        return ("", top / bottom, 1.0, None) if (abs(top) | bottom).bit_length() < FLOAT_BITS else _NOT_FLAT
    if type(factor) is Pow and type(factor.exponent) is Num:
        base, exponent = factor.base, factor.exponent.value
    elif type(factor) is Call and factor.function == "sqrt":
        base, exponent = factor.arguments[0], _HALF
    else:
        return ("", math.pi, 1.0, None) if factor == PI else _NOT_FLAT
    top, bottom = exponent.as_integer_ratio()
    if 0 < abs(top) <= bottom * EXPONENT and bottom.bit_length() < FLOAT_BITS:
        if type(base) is Sym and bottom == 1:  # the usual case, without the call
            return base.name, 1.0, float(top), exponent
        name, number, power, inner = _described(base)
        if (top, bottom) == (-1, 1):
            return name, number, -power, inner
        if abs(power) == 1 and number > 0 and (bottom == 1 or top / bottom % 1):  # nothing is rounded away
            return name, number, power * top / bottom, exponent
    return _NOT_FLAT


def flat_sums(system: System) -> FlatSums:
    """The objective and 1, then the two sides of each constraint and each bound."""

    def flatten() -> FlatSums:
        sides: list[Expr | Broadcast] = [system.objective.expr if system.objective else ONE, ONE]
        if system.objective_spread:
            sides[0] = Broadcast((system.objective_spread,), 1)
        for each in (*pieces_of(system.constraints), *system.bounds):
            if not isinstance(each, Members):
                sides += (each.lhs, each.rhs)
                continue
            broadcast = Broadcast((each.lhs, each.rhs), len(each.labels))
            sides += [broadcast] if sum(map(len, each.leaves)) >= _FEWEST_BROADCAST else _as_trees(broadcast)
        return FlatSums(sides, (*system.variables, *system.constants, *system.substitutions), system)

    sums = system.remembered("flat_sums", flatten)
    if sums.exponents.items() <= system.constant_values.items():
        return sums
    return system.memo.get("flat_sums with other exponents", (*system.equations, system.constants), flatten)
