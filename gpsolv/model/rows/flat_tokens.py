"""The flat terms of rows that are held as tokens: worked out once for each shape of term, and then gathered."""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from itertools import chain, count
from typing import NamedTuple, TypeVar

import numpy as np

from gpsolv.algebra.tree import Div, Expr, Neg, Num, Pow, Sym, map_children, number
from gpsolv.model.rows.flat_terms import FlatPart
from gpsolv.model.rows.flat_trees import flat_part_of_trees
from gpsolv.model.rows.term_shapes import NAME, NUMBER, RowShape, TermShape
from gpsolv.numerics.arrays import Floats, Indices, runs, starts_of

_Item = TypeVar("_Item")
_FIRST_MARK = 2  # no power that a template has by itself is so large
_SMALLEST, _LARGEST = 1e-290, 1e290  # a number outside this range is left to the trees, which keep it exactly


class TokenTerms(NamedTuple):
    names: list[str]
    part: FlatPart  # its columns are places in `names`

    def with_columns(self, columns: Indices) -> FlatPart:
        return self.part._replace(columns=np.append(columns, -1)[self.part.columns])


class _Factor(NamedTuple):
    """Of a shape. Offsets are from the term's first token, and -1 is none."""

    base: int
    is_name: bool
    number: float  # where there is no base: -1, pi, or NaN for what is not flat
    power: float  # this multiplies the exponent, if there is one
    exponent: int
    divisor: int  # of an exponent such as 2/3


def flat_terms_of(shapes: Sequence[RowShape], starts: Sequence[int], tokens: Sequence[str]) -> TokenTerms:
    # From the rows to their terms, and from the terms to their factors, each by a table of the different shapes.
    row_shapes, of_row = _numbered(shapes)
    sides = [side for shape in row_shapes for side in shape.sides]
    side_sizes = np.array([len(side.terms) for side in sides]).reshape(-1, 2)
    term_shapes, of_place = _numbered(list(chain.from_iterable(side.terms for side in sides)))
    offsets = np.fromiter(chain.from_iterable(side.offsets for side in sides), np.intp)
    places, row_sizes = _gathered(side_sizes.sum(axis=1), of_row)
    by_shape = list(map(_factors_of, term_shapes))
    factors, term_sizes = _gathered(np.array(list(map(len, by_shape))), of_place[places])
    firsts = np.repeat(np.repeat(starts, row_sizes) + offsets[places], term_sizes)
    table = np.array(list(chain.from_iterable(by_shape)), dtype=float).T
    base, is_name, numbers, powers, exponent, divisor = (column[factors] for column in table)

    def tokens_at(offset: Floats, chosen: Indices) -> list[str]:
        return list(map(tokens.__getitem__, (firsts[chosen] + offset[chosen].astype(np.intp)).tolist()))

    named, figures = np.flatnonzero(is_name), np.flatnonzero((base >= 0) & (is_name == 0))
    columns = np.full(len(factors), -1)
    names, columns[named] = _numbered(tokens_at(base, named))
    numbers[figures] = _values(tokens_at(base, figures))

    fractions = {0.5: Fraction(1, 2)} if (np.abs(powers) == 0.5).any() else {}
    for chosen in (np.flatnonzero((exponent >= 0) & (divisor < 0)), ratios := np.flatnonzero(divisor >= 0)):
        tops = tokens_at(exponent, chosen)
        bottoms = tokens_at(divisor, chosen) if chosen is ratios else None
        typed, which = _numbered(list(map("/".join, zip(tops, bottoms, strict=True))) if bottoms else tops)
        raised = _raised(typed)
        powers[chosen] *= raised.powers[which]
        numbers[chosen] *= np.where(np.isnan(raised.numbers[which]) | (numbers[chosen] == 0), np.nan, 1.0)
        fractions |= raised.fractions
    return TokenTerms(names, FlatPart(side_sizes[of_row].ravel(), term_sizes, columns, numbers, powers, fractions))


def _numbered(items: Sequence[_Item]) -> tuple[list[_Item], Indices]:
    """The different items, and each item's place among them."""
    places = dict(zip(dict.fromkeys(items), count()))
    return list(places), np.fromiter(map(places.__getitem__, items), np.intp, len(items))


def _gathered(sizes: Indices, chosen: Indices) -> tuple[Indices, Indices]:
    """From runs of these sizes, which lie end to end: the places of the chosen runs' items, and those runs' sizes."""
    return runs(starts_of(sizes)[chosen], sizes[chosen]), sizes[chosen]


def _values(figures: Sequence[str]) -> Floats:
    values = np.fromiter(map(float, figures), float, len(figures))
    for place in np.flatnonzero((values < _SMALLEST) | (values > _LARGEST)).tolist():
        values[place] = math.nan if Decimal(figures[place]) else 0.0
    return values


def _raised(exponents: Sequence[str]) -> FlatPart:
    """A name to each of these powers, since the trees say which are flat and what fractions they stand for."""
    trees: list[Expr] = []
    for text in exponents:
        top, bottom = (Fraction(Decimal(part or "1")) for part in text.partition("/")[::2])
        trees.append(Pow(Sym("x"), Num(top / bottom if bottom else bottom)))
    return flat_part_of_trees(trees, {"x": 0})


@lru_cache(maxsize=4096)
def _factors_of(shape: TermShape) -> list[_Factor]:
    """The template is flattened as any tree is, with each exponent as a whole number that says where it stands."""
    offsets = {str(offset): offset for offset in range(len(shape.kinds))}
    part = flat_part_of_trees([_with_marks(shape.template, shape)], offsets)
    if len(part.term_sizes) > 1 or np.isnan(part.numbers).any():
        # The names are kept, so that none is missing from the block's list.
        named = (offset for offset, kind in enumerate(shape.kinds) if kind == NAME)
        return [_Factor(-1, False, math.nan, 1.0, -1, -1), *(_Factor(at, True, 1.0, 1.0, -1, -1) for at in named)]
    factors = []
    for base, figure, power in zip(part.columns.tolist(), part.numbers.tolist(), part.powers.tolist(), strict=True):
        exponent = divisor = -1
        if abs(power) >= _FIRST_MARK:
            exponent, is_ratio = divmod(int(abs(power)) - _FIRST_MARK, 2)
            power, divisor = math.copysign(1.0, power), exponent + 2 if is_ratio else -1
        factors.append(_Factor(base, base >= 0 and shape.kinds[base] == NAME, figure, power, exponent, divisor))
    return factors


def _with_marks(template: Expr, shape: TermShape) -> Expr:
    if isinstance(template, Pow) and (mark := _mark_of(template.exponent, shape)):
        return Pow(_with_marks(template.base, shape), number(mark))
    return map_children(template, lambda child: _with_marks(child, shape))


def _mark_of(exponent: Expr, shape: TermShape) -> int:
    """With the exponent's sign; 0 unless it is a number, or a ratio of two that stand on either side of the slash."""
    match exponent:
        case Neg(operand):
            return -_mark_of(operand, shape)
        case Sym(offset) if shape.kinds[int(offset)] == NUMBER:
            return _FIRST_MARK + 2 * int(offset)
        case Div(Sym(top), Sym(bottom)) if shape.kinds[int(top) : int(bottom) + 1] == f"{NUMBER}/{NUMBER}":
            return _FIRST_MARK + 2 * int(top) + 1
    return 0
