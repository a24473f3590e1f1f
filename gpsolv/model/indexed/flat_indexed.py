"""The flat terms of a family's sides, broadcast from the template. flat_terms.py says what a flat term is.

Since a family may be large, more counts as flat here:

- A part with no variable, such as `1 + margin`, is one factor: a formula.
- An exponent may be any constant that all members share, or a member of a table of constants.
- A `prod` brings each of its factors.
- Brackets are opened, as in `(x + y)/z` or `(x/y)^0.5`, where nothing is negative.

No member's tree is built, and one term that is not flat sends the whole family to the trees. It is those that
lowering/nonlinear/brackets.py rewrites, as far as it can and for any signs.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpsolv.algebra.evaluate import evaluate, evaluate_exactly
from gpsolv.algebra.tree import ZERO, Add, Call, Div, Expr, Mul, Neg, Num, Pow, Sym, children, names_in, number
from gpsolv.limits import EXPONENT
from gpsolv.model.indexed.indexed_arrays import taken
from gpsolv.model.indexed.indexed_expr import (
    Aggregation,
    IndexedExpr,
    Names,
    Node,
    Numbers,
    Scalar,
    names_by_leaf,
    trees_of,
)
from gpsolv.model.rows.flat_terms import ColumnFinder, FlatPart, is_float
from gpsolv.numerics.arrays import Floats, Indices, runs, starts_of


class _NotFlat(Exception):
    pass


class _Factor(NamedTuple):
    base: IndexedExpr  # names, numbers or a formula; a sum, until it is opened
    power: Fraction


class _Block(NamedTuple):
    """Terms of one shape."""

    sides: Indices  # the side that each belongs to
    order: list[Indices]  # its place in that side: keys to sort by, the weightiest first
    factors: list[_Factor]


class _Entries(NamedTuple):
    """What one factor of a block puts into each of its terms. Each field is by entry, or one for all."""

    sizes: int | Indices  # by term: a product brings several
    columns: ArrayLike
    numbers: ArrayLike
    powers: ArrayLike
    exponents: ArrayLike


def flat_part(sides: Sequence[IndexedExpr], count: int, finder: ColumnFinder) -> FlatPart | None:
    """The sides of the first member, then of the second, and so on; None if some term is not flat."""
    try:
        return _flat_part(sides, count, _Opener(finder))
    except _NotFlat:
        return None


def _flat_part(sides: Sequence[IndexedExpr], count: int, opener: _Opener) -> FlatPart:
    blocks = []
    for place, side in enumerate(sides):
        blocks += opener.blocks(_Block(np.arange(count) * len(sides) + place, [], []), side)
    filled = np.bincount(np.concatenate([block.sides for block in blocks]), minlength=count * len(sides))
    blocks.append(_Block(np.flatnonzero(filled == 0), [], [_Factor(Scalar(ZERO), Fraction(1))]))  # an empty sum
    order = _order_of_terms(blocks)
    entries = [[_entries(*factor, len(block.sides), opener) for factor in block.factors] for block in blocks]
    sizes = [
        sum((each.sizes for each in own), np.zeros(len(block.sides), dtype=np.intp))
        for block, own in zip(blocks, entries, strict=True)
    ]
    term_sizes = np.concatenate(sizes)[order]
    starts = starts_of(term_sizes)
    firsts = np.empty(len(order), dtype=np.intp)  # by term, in the order of the blocks: where its factors go
    firsts[order] = starts[:-1]

    columns, numbers, powers = np.full(starts[-1], -1), np.ones(starts[-1]), np.ones(starts[-1])
    exponents = np.full(starts[-1], -1)
    for own, places in zip(
        entries, np.split(firsts, starts_of([len(block.sides) for block in blocks])[1:-1]), strict=True
    ):
        for each in own:
            at = places if isinstance(each.sizes, int) else runs(places, each.sizes)
            columns[at], numbers[at], powers[at], exponents[at] = each[1:]
            places += each.sizes
    if ((numbers < 0) & (opener.has_regrouped | (np.abs(powers) != 1))).any():
        raise _NotFlat
    side_sizes = np.maximum(filled, 1)
    return FlatPart(side_sizes, term_sizes, columns, numbers, powers, opener.fractions, opener.has_regrouped, exponents)


def _entries(base: IndexedExpr, power: Fraction, count: int, opener: _Opener) -> _Entries:
    if not count:
        return _Entries(1, -1, 1.0, 1.0, -1)
    match base:
        case Aggregation("prod", part, starts) if not opener.is_constant(base):
            return _product(part, starts, power, opener)
        case Node(Pow(), (leaf, Names(names))) if not opener.is_constant(leaf):
            columns, _ = _columns_and_numbers(leaf, count, opener.finder)
            powers = opener.tabled_powers(names, power)
            is_gone = powers == 0
            return _Entries(1, np.where(is_gone, -1, columns), 1.0, powers + is_gone, opener.finder.of_list(names))
    if power.denominator > 1:
        opener.fractions[abs(float(power))] = power
    return _Entries(1, *_columns_and_numbers(base, count, opener.finder), float(power), -1)


def _product(part: IndexedExpr, starts: Indices, power: Fraction, opener: _Opener) -> _Entries:
    """The factors of each member of the product in turn, after a 1 in case it has none."""
    inner = [_entries(*factor, int(starts[-1]), opener) for factor in opener.factors_of_product(part, power)]
    sizes = np.diff(starts) * len(inner)
    fields = [
        np.insert(
            np.column_stack([np.broadcast_to(each[at], starts[-1]) for each in inner]), starts_of(sizes)[:-1], one
        )
        for at, one in enumerate((-1, 1.0, 1.0, -1), 1)
    ]
    return _Entries(sizes + 1, *fields)


def _order_of_terms(blocks: Sequence[_Block]) -> Indices:
    levels = max(len(block.order) for block in blocks)
    keys = [
        np.concatenate([each.order[level] if level < len(each.order) else 0 * each.sides for each in blocks])
        for level in reversed(range(levels))
    ]
    return np.lexsort([*keys, np.concatenate([block.sides for block in blocks])])


def _columns_and_numbers(base: IndexedExpr, count: int, finder: ColumnFinder) -> tuple[ArrayLike, ArrayLike]:
    """For each member, or one for all: its column and 1, or else -1 and its number."""
    match base:
        case Names(names):
            return finder.of_list(names), 1.0
        case Scalar(Sym(name)):
            return finder.by_name[name], 1.0
        case Numbers(values):
            return -1, values
    formulas = [base.expr] if isinstance(base, Scalar) else trees_of(base, count)
    columns, numbers = [], []
    for formula in formulas:
        if type(formula) is Sym:
            column = finder.by_name[formula.name]
        else:
            column = finder.of_formula(formula) if names_in(formula) else -1
        columns.append(column)
        numbers.append(evaluate(formula, {}) if column < 0 else 1.0)
    return columns, numbers


class _Opener:
    """Takes a template apart into blocks of terms. Raises _NotFlat if it cannot."""

    def __init__(self, finder: ColumnFinder) -> None:
        self.finder = finder
        self.fractions: dict[float, Fraction] = {}
        self.has_regrouped = False  # whether the terms or the powers are other than those that were typed

    def blocks(self, outer: _Block, indexed: IndexedExpr) -> list[_Block]:
        """The terms of the expression, each with the outer block's factors."""
        factors = [*outer.factors, *self._factors(indexed, Fraction(1))]
        is_spliced = bool(outer.order) and _is_sum(indexed)  # a sum within a sum is opened, even if it is constant
        sums = factors[-1:] if is_spliced else [each for each in factors if self._is_varying_sum(each.base)]
        if not sums:
            self.has_regrouped |= _is_sum(indexed)
            return [outer._replace(factors=factors)]
        if len(sums) > 1 or sums[0].power != 1:
            raise _NotFlat
        others = [each for each in factors if each is not sums[0]]
        self.has_regrouped |= bool(others)
        sides, order, _ = outer
        match _opened(sums[0].base):
            case Aggregation(_, part, starts):
                owners = np.repeat(np.arange(len(sides)), np.diff(starts))
                order = [*(key[owners] for key in order), np.arange(len(owners))]
                others = [_Factor(taken(base, owners), power) for base, power in others]
                return self.blocks(_Block(sides[owners], order, others), part)
            case Node(_, parts):
                places = (_Block(sides, [*order, np.full(len(sides), at)], others) for at in range(len(parts)))
                return list(chain.from_iterable(map(self.blocks, places, parts)))
        raise _NotFlat

    def _factors(self, indexed: IndexedExpr, power: Fraction) -> list[_Factor]:
        if isinstance(indexed, Scalar) and type(indexed.expr) is Num and not is_float(indexed.expr.value):
            raise _NotFlat
        match _opened(indexed):
            case Node(Mul(), parts):
                return [factor for part in parts for factor in self._factors(part, power)]
            case Node(Div(), (top, bottom)):
                return self._factors(top, power) + self._factors(bottom, -power)
            case Node(Neg(), (operand,)):
                return [_Factor(Scalar(number(-1)), power), *self._factors(operand, power)]
            case Node(Call("sqrt"), (base,)) if not self._is_formula(base):
                return self._raised(base, power / 2)
            case Node(Pow(), (base, Scalar(Num(value)))) if not self._is_formula(base):
                return self._raised(base, power * value)
            case Node(Pow(), (base, Scalar(exponent))) if not self.is_constant(base):
                return self._raised(base, power * self._exponent(exponent))
            case Node(Pow(), (base, Names() as exponents)) if _is_leaf(base) and self.is_constant(exponents):
                return [_Factor(indexed, power)]
            case Aggregation("prod"):
                self.has_regrouped |= abs(power) != 1
                return [_Factor(indexed, power)]
        if _is_leaf(indexed) or _is_sum(indexed) or self.is_constant(indexed):
            return [_Factor(indexed, power)]
        raise _NotFlat

    def factors_of_product(self, part: IndexedExpr, power: Fraction) -> list[_Factor]:
        factors = self._factors(part, power)
        if any(isinstance(base, Aggregation) or self._is_varying_sum(base) for base, _ in factors):
            raise _NotFlat
        return factors

    def tabled_powers(self, names: Sequence[str], outer: Fraction) -> Floats:
        """The value of each of these constants, times the outer power."""
        constants = self.finder.constants
        typed = (constants[name] for name in names)
        values = [x.value if type(x) is Num else evaluate_exactly(x, constants) if x else None for x in typed]
        if any(value is None for value in values):
            raise _NotFlat
        ratios, powers = [value.as_integer_ratio() for value in values if value is not None], {}
        for ratio in set(ratios):
            if (power := Fraction(*ratio) * outer) and not _is_usable(power):
                raise _NotFlat
            powers[ratio] = float(power)
            self.fractions |= {abs(float(power)): power} if power.denominator > 1 else {}
        self.finder.tabled_exponents.update(names)
        return np.fromiter(map(powers.__getitem__, ratios), float, len(values))

    def _exponent(self, expr: Expr) -> Fraction:
        if not self.is_constant(Scalar(expr)) or (value := evaluate_exactly(expr, self.finder.constants)) is None:
            raise _NotFlat
        self.finder.exponents |= names_in(expr)
        return value

    def _raised(self, base: IndexedExpr, power: Fraction) -> list[_Factor]:
        if not _is_usable(power):
            raise _NotFlat
        self.has_regrouped |= not _is_leaf(base)
        return self._factors(base, power)

    def _is_varying_sum(self, indexed: IndexedExpr) -> bool:
        return _is_sum(indexed) and not self.is_constant(indexed)

    def _is_formula(self, indexed: IndexedExpr) -> bool:
        return not _is_leaf(indexed) and self.is_constant(indexed)

    def is_constant(self, indexed: IndexedExpr) -> bool:
        match indexed:
            case Node(_, parts):
                return all(map(self.is_constant, parts))
            case Aggregation(_, part, _):
                return self.is_constant(part)
        return all(name in self.finder.constants for names in names_by_leaf(indexed, 1) for name in names)


def _is_usable(power: Fraction) -> bool:
    """Whether a float stands for it, and does not round it to a whole number."""
    return 0 < abs(power) <= EXPONENT and is_float(power) and (power.denominator == 1 or bool(float(power) % 1))


def _opened(indexed: IndexedExpr) -> IndexedExpr:
    """A tree that all members share, as a Node."""
    if isinstance(indexed, Scalar) and (parts := children(indexed.expr)):
        return Node(indexed.expr, tuple(map(Scalar, parts)))
    return indexed


def _is_leaf(indexed: IndexedExpr) -> bool:
    return isinstance(indexed, Names | Numbers) or (isinstance(indexed, Scalar) and type(indexed.expr) in (Sym, Num))


def _is_sum(indexed: IndexedExpr) -> bool:
    match _opened(indexed):
        case Node(Add()) | Aggregation("sum"):
            return True
    return False
