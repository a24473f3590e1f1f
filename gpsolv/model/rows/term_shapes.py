"""Terms that differ only in their names and numbers have one shape, and so one tree with places left for those.

`2*x^3/y` and `0.5*width^2/h1` both have the shape `n*w^n/w`. Its template is (0*2^4)/6, in which each leaf is the
offset of a token from the term's first. The parser reads each shape once; its terms are then filled in by columns.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, partial
from itertools import islice

from gpsolv.algebra.tree import Expr, Num, Relation, Sym, children, total, with_children

NAME, NUMBER = "w", "n"  # in a shape


@dataclass(frozen=True, eq=False)
class TermShape:
    kinds: str  # a character for each token
    template: Expr


@dataclass(frozen=True, eq=False)
class SideShape:
    terms: tuple[TermShape, ...]
    offsets: tuple[int, ...]  # of each term's first token from the row's

    @cached_property
    def lone(self) -> str:
        """NAME or NUMBER, if it is no more than that."""
        return self.terms[0].kinds if len(self.terms) == 1 and self.terms[0].kinds in (NAME, NUMBER) else ""

    @cached_property
    def name_offsets(self) -> list[int]:
        pairs = zip(self.terms, self.offsets, strict=True)
        return [first + at for term, first in pairs for at, kind in enumerate(term.kinds) if kind == NAME]


@dataclass(frozen=True, eq=False)
class RowShape:
    sides: tuple[SideShape, ...]
    relations: tuple[Relation, ...]
    is_labelled: bool = False  # its first token is the label
    must_have: bool = False


class Leaves(dict[str, Expr]):
    """The leaf for each name and number, so that all its occurrences are one object."""

    def __missing__(self, token: str) -> Expr:
        self[token] = leaf = Sym(token) if token[0].isalpha() else Num(Fraction(*Decimal(token).as_integer_ratio()))
        return leaf


def side_trees(sides: Sequence[SideShape], starts: Sequence[int], tokens: Sequence[str]) -> list[Expr]:
    """The tree of each side, in the row that starts at that token."""
    firsts: dict[TermShape, list[int]] = defaultdict(list)
    for side, start in zip(sides, starts, strict=True):
        for shape, offset in zip(side.terms, side.offsets, strict=True):
            firsts[shape].append(start + offset)
    leaves = Leaves()
    filled = {shape: iter(_filled(shape.template, own, tokens, leaves)) for shape, own in firsts.items()}
    terms = (next(filled[shape]) for side in sides for shape in side.terms)
    return [total(islice(terms, len(side.terms))) for side in sides]


def _filled(template: Expr, firsts: Sequence[int], tokens: Sequence[str], leaves: Mapping[str, Expr]) -> list[Expr]:
    if isinstance(template, Sym):
        offset = int(template.name)
        return [leaves[tokens[first + offset]] for first in firsts]
    if not (parts := children(template)):
        return [template] * len(firsts)
    columns = [_filled(part, firsts, tokens, leaves) for part in parts]
    return list(map(partial(with_children, template), zip(*columns, strict=True)))
