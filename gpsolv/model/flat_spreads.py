"""The flat terms of a family's sides, broadcast from the template. flat_sums.py says what a flat term is."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gpsolv.algebra.tree import ZERO, Add, Call, Div, Mul, Neg, Num, Pow, Sym, children, number
from gpsolv.limits import EXPONENT
from gpsolv.model.spread import Joined, Names, Node, Numbers, Same, Spread
from gpsolv.numerics.arrays import Floats, Indices, starts_of

FLOAT_BITS = 1000  # a whole number this long is still a float


class FlatPart(NamedTuple):
    """Some sides in a row. Factor k is of the kind kinds[k], and a kind is a column or -1, a number and a power."""

    side_sizes: Indices
    term_sizes: Indices
    kinds: Indices
    columns: Indices
    numbers: Floats
    powers: Floats
    fractions: Mapping[float, Fraction]  # each power that is not whole, up to sign, as it was typed


class ColumnFinder:
    """The column of each name. Families often share a list of names, which is then looked up once."""

    def __init__(self, names: Sequence[str]) -> None:
        self.by_name = dict(zip(names, range(len(names)), strict=True))
        self.by_name[""] = -1
        self._found: dict[int, tuple[Indices, Sequence[str]]] = {}  # the list is kept so that its id is not used again

    def of_list(self, names: Sequence[str]) -> Indices:
        if id(names) not in self._found:
            self._found[id(names)] = np.fromiter(map(self.by_name.__getitem__, names), np.intp, len(names)), names
        return self._found[id(names)][0]


class _NotFlat(Exception):
    pass


class _Block(NamedTuple):
    """Terms of one shape."""

    sides: Indices  # the side that each belongs to
    order: list[Indices]  # its place in that side: keys to sort by, the weightiest first
    factors: list[tuple[Spread, Fraction]]  # each a name or a number, with its power


def flat_part(sides: Sequence[Spread], count: int, finder: ColumnFinder) -> FlatPart | None:
    """The sides of the first member, then of the second, and so on; None if some term is not flat."""
    try:
        blocks = [
            block
            for place, side in enumerate(sides)
            for block in _blocks(side, np.arange(count) * len(sides) + place, [])
        ]
    except _NotFlat:
        return None
    filled = np.bincount(np.concatenate([block.sides for block in blocks]), minlength=count * len(sides))
    blocks.append(_Block(np.flatnonzero(filled == 0), [], [(Same(ZERO), Fraction(1))]))  # an empty sum
    lengths = [len(block.sides) for block in blocks]
    levels = max(len(block.order) for block in blocks)
    keys = [
        np.concatenate([each.order[level] if level < len(each.order) else 0 * each.sides for each in blocks])
        for level in reversed(range(levels))
    ]
    order = np.lexsort([*keys, np.concatenate([block.sides for block in blocks])])
    term_sizes = np.repeat([len(block.factors) for block in blocks], lengths)[order]
    starts = starts_of(term_sizes)
    firsts = np.empty(len(order), dtype=np.intp)  # by term, in the order of the blocks: where its factors go
    firsts[order] = starts[:-1]

    columns, numbers, powers = np.full(starts[-1], -1), np.ones(starts[-1]), np.ones(starts[-1])
    fractions = {}
    for block, own in zip(blocks, np.split(firsts, starts_of(lengths)[1:-1]), strict=True):
        for place, (leaf, power) in enumerate(block.factors if len(own) else ()):
            powers[own + place] = float(power)
            if power.denominator > 1:
                fractions[abs(float(power))] = power
            match leaf:
                case Names(names):
                    columns[own + place] = finder.of_list(names)
                case Same(Sym(name)):
                    columns[own + place] = finder.by_name[name]
                case Same(Num(value)):
                    numbers[own + place] = float(value)
                case Numbers(values):
                    numbers[own + place] = values
    return FlatPart(np.maximum(filled, 1), term_sizes, np.arange(starts[-1]), columns, numbers, powers, fractions)


def _opened(spread: Spread) -> Spread:
    """A tree that all members share, as a Node."""
    if isinstance(spread, Same) and (parts := children(spread.expr)):
        return Node(spread.expr, tuple(map(Same, parts)))
    return spread


def _blocks(spread: Spread, sides: Indices, order: list[Indices]) -> list[_Block]:
    match _opened(spread):
        case Node(Add(), parts):
            blocks = (_blocks(part, sides, [*order, np.full(len(sides), place)]) for place, part in enumerate(parts))
            return [block for group in blocks for block in group]
        case Joined("sum", part, starts):
            owners = np.repeat(np.arange(len(sides)), np.diff(starts))
            return _blocks(part, sides[owners], [*(key[owners] for key in order), np.arange(len(owners))])
    return [_Block(sides, order, _factors(spread, Fraction(1)))]


def _factors(spread: Spread, power: Fraction) -> list[tuple[Spread, Fraction]]:
    """A product is raised only to the power 1 or -1, so that nothing is rearranged, as with single constraints."""
    is_whole = abs(power) == 1
    match _opened(spread):
        case Names() | Same(Sym()):
            return [(spread, power)]
        case Numbers(values) if is_whole or (values > 0).all():
            return [(spread, power)]
        case Same(Num(value)) if (is_whole or value > 0) and _is_float(value):
            return [(spread, power)]
        case Node(Mul(), parts) if is_whole:
            return [factor for part in parts for factor in _factors(part, power)]
        case Node(Div(), (top, bottom)) if is_whole:
            return _factors(top, power) + _factors(bottom, -power)
        case Node(Neg(), (operand,)) if is_whole:
            return [(Same(number(-1)), power), *_factors(operand, power)]
        case Node(Call("sqrt"), (base,)) if is_whole:
            return _factors(base, power / 2)
        case Node(Pow(), (base, Same(Num(exponent)))) if is_whole and 0 < abs(exponent) <= EXPONENT:
            if _is_float(exponent) and (exponent.denominator == 1 or float(exponent) % 1):
                return _factors(base, power * exponent)
    raise _NotFlat


def _is_float(value: Fraction) -> bool:
    return (abs(value.numerator) | value.denominator).bit_length() < FLOAT_BITS
