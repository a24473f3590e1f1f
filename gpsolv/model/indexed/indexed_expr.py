"""One expression for each member of a family, held by columns so that no tree is made until it is asked for.

`2*w[i] + sum(x[j] for j in 1..i)` for i in 1..2 is

    Node(+, Node(*, Scalar(2), Names(w[1], w[2])), Aggregation(sum, Names(x[1], x[1], x[2]), starts 0, 1, 3))
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

from gpsolv.algebra.tree import (
    ONE,
    ZERO,
    Add,
    Call,
    Div,
    Expr,
    Mul,
    Sym,
    children,
    names_in,
    number,
    product,
    quotient,
    total,
    with_children,
)

if TYPE_CHECKING:
    from gpsolv.numerics.arrays import Indices


@dataclass(frozen=True, eq=False)
class Scalar:
    expr: Expr


@dataclass(frozen=True, eq=False)
class Names:
    names: Sequence[str]


@dataclass(frozen=True, eq=False)
class Numbers:
    values: Indices


@dataclass(frozen=True, eq=False)
class Trees:
    trees: Sequence[Expr]


@dataclass(frozen=True, eq=False)
class Node:
    shape: Expr  # the operation; the parts stand in place of its children
    parts: tuple[IndexedExpr, ...]


@dataclass(frozen=True, eq=False)
class Aggregation:
    """Member i is the sum, prod, max or min of the part's members from starts[i] up to starts[i + 1]."""

    function: str
    part: IndexedExpr
    starts: Indices


IndexedExpr = Scalar | Names | Numbers | Trees | Node | Aggregation


def trees_of(indexed: IndexedExpr, count: int) -> Sequence[Expr]:
    """A sum within a sum is spliced into it, as is a product within a product."""
    match indexed:
        case Scalar(expr):
            return [expr] * count
        case Names(names):
            return list(map(Sym, names))
        case Numbers(values):
            return list(map(number, values.tolist()))
        case Trees(trees):
            return trees
        case Aggregation(function, part, starts):
            items = trees_of(part, int(starts[-1]))
            return [_joined(function, items[first:last]) for first, last in pairwise(starts.tolist())]
    columns = [trees_of(part, count) for part in indexed.parts]
    if isinstance(indexed.shape, Div):
        has_name = any(map(is_lone_name, indexed.parts))
        return list(map(Div if has_name else quotient, *columns))
    rows = zip(*columns, strict=True)
    if isinstance(indexed.shape, Mul) and all(isinstance(part, Names) for part in indexed.parts):
        return list(map(Mul, rows))
    if isinstance(indexed.shape, Add | Mul):
        return [_joined("sum" if isinstance(indexed.shape, Add) else "prod", row) for row in rows]
    return [with_children(indexed.shape, row) for row in rows]


def is_lone_name(indexed: IndexedExpr) -> bool:
    return isinstance(indexed, Names) or (isinstance(indexed, Scalar) and isinstance(indexed.expr, Sym))


def _joined(function: str, items: Sequence[Expr]) -> Expr:
    if function in ("max", "min"):
        return Call(function, tuple(items)) if len(items) > 1 else items[0]
    kind, empty = (Add, ZERO) if function == "sum" else (Mul, ONE)
    spliced: list[Expr] = []
    for item in items:
        if type(item) is kind:
            spliced += children(item)
        elif item is not empty:  # that very object comes from an empty sum or product, and not from a typed number
            spliced.append(item)
    return total(spliced) if function == "sum" else product(spliced)


def names_by_leaf(indexed: IndexedExpr, count: int) -> Iterator[Sequence[str] | set[str]]:
    match indexed:
        case Scalar(expr) if count:
            yield names_in(expr)
        case Names(names):
            yield names
        case Trees(trees):
            yield names_in(*trees)
        case Node(_, parts):
            for part in parts:
                yield from names_by_leaf(part, count)
        case Aggregation(_, part, starts):
            yield from names_by_leaf(part, int(starts[-1]))


class Ruler:
    """Measures trees that share their branches, without walking a branch twice."""

    def __init__(self) -> None:
        self._seen: dict[int, tuple[int, int, Expr]] = {}  # the tree is kept so that its id is not used again

    def of_tree(self, tree: Expr) -> tuple[int, int]:
        """Its nodes, and its depth."""
        if type(tree) is Sym:
            return 1, 1
        if id(tree) not in self._seen:
            self._seen[id(tree)] = (*_above([self.of_tree(child) for child in children(tree)], 1), tree)
        return self._seen[id(tree)][:2]

    def repetition(self, tree: Expr) -> float:
        """Its nodes, over those that it would have if each shared branch stood in it only once."""
        nodes = self.of_tree(tree)[0]
        return nodes / (1 + sum(len(children(branch)) for _, _, branch in self._seen.values()))

    def of_indexed(self, indexed: IndexedExpr, count: int) -> tuple[int, int]:
        """The nodes of all the members, and the greatest depth."""
        match indexed:
            case Scalar(expr):
                size, depth = self.of_tree(expr)
                return size * count, depth
            case Trees(trees):
                size, depth = _above(list(map(self.of_tree, trees)), 0)
                return size, depth - 1
            case Node(_, parts):
                return _above([self.of_indexed(part, count) for part in parts], count)
            case Aggregation(_, part, starts):
                return _above([self.of_indexed(part, int(starts[-1]))], count)
        return count, 1


def _above(parts: list[tuple[int, int]], own: int) -> tuple[int, int]:
    return own + sum(size for size, _ in parts), 1 + max((depth for _, depth in parts), default=0)
