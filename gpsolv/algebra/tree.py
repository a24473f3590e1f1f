"""Immutable expression nodes that keep what was typed: term order, brackets and exact numbers.

Build nodes with the lower-case constructors. They give the one shape that the reader gives for the
printed text, so that printing and reading back is the identity.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal


@dataclass(frozen=True, slots=True)
class Num:
    value: Fraction


@dataclass(frozen=True, slots=True)
class Sym:
    """A variable or a named constant; the System knows which."""

    name: str


@dataclass(frozen=True, slots=True)
class Add:
    terms: tuple[Expr, ...]


@dataclass(frozen=True, slots=True)
class Neg:
    operand: Expr


@dataclass(frozen=True, slots=True)
class Mul:
    factors: tuple[Expr, ...]


@dataclass(frozen=True, slots=True)
class Div:
    top: Expr
    bottom: Expr


@dataclass(frozen=True, slots=True)
class Pow:
    base: Expr
    exponent: Expr


@dataclass(frozen=True, slots=True)
class Call:
    """sqrt, exp, ln, log10, abs, max or min; and pi, which has no arguments."""

    function: str
    arguments: tuple[Expr, ...]


# The nodes from here to `Over` stand only in templates. model/indexed/template_scope.py makes ordinary trees of them.


@dataclass(frozen=True, slots=True)
class Member:
    """`leg[i].G[j, 2]` has the pattern "leg[{}].G[{},{}]" and three subscripts."""

    pattern: str
    subscripts: tuple[Expr, ...]


@dataclass(frozen=True, slots=True)
class Word:
    """A member of an index that was typed in quotes, spelled as it is in names."""

    spelling: str

    @property
    def is_numeral(self) -> bool:
        """Whether it was typed bare, as 010 or 0.50, so that the indices decide which member it is."""
        return self.spelling[0] in ".0123456789"


@dataclass(frozen=True, slots=True)
class Quantity:
    value: Expr
    unit: str


@dataclass(frozen=True, slots=True)
class Span:
    """The whole numbers `first..last`, or `first..last by step`."""

    first: Expr
    last: Expr
    step: Expr | None = None


@dataclass(frozen=True, slots=True)
class Listed:
    """Members given one by one. Each is a tuple of whole numbers and spellings, and all have one length."""

    members: tuple[tuple[int | str, ...], ...]
    quoted: frozenset[str] = field(default=frozenset(), compare=False)  # plain words that were typed in quotes


@dataclass(frozen=True, slots=True)
class Computed:
    """Members that are worked out: a set such as `{i for i in a if i > 1}`, or the Call of "union" on sets.

    A set is an Over of "set", whose body is the Call of "tuple" on a member's parts. `set_of` makes one of any domain.
    """

    members: Expr


Domain = str | Span | Listed | Computed  # a string names an index


@dataclass(frozen=True, slots=True)
class Loop:
    """`for (i, j) in wires if i < j`.

    A condition is made of Calls of the comparisons, of "and" and "or", and of "in" and "not in" on a tuple and a set.
    """

    names: tuple[str, ...]
    domain: Domain
    condition: Expr | None = None

    @property
    def is_implicit(self) -> bool:
        """Whether it was typed as a subscript, as in `load[parts]`. Its name is then one that nobody can type."""
        return self.names[0].startswith("#")


@dataclass(frozen=True, slots=True)
class Over:
    """The sum, prod, max or min of the body over the loops."""

    function: str
    body: Expr
    loops: tuple[Loop, ...]


Expr = Num | Sym | Add | Neg | Mul | Div | Pow | Call | Member | Word | Quantity | Over
Relation = Literal["<=", ">=", "="]

ZERO = Num(Fraction(0))
ONE = Num(Fraction(1))
PI = Call("pi", ())
INDEX_FUNCTIONS = ("len", "mod", "floor", "ceil")  # of indices and constants; they stand only in templates


def set_of(domain: Domain) -> Over:
    return Over("set", ONE, (Loop(("#",), domain),))


def number(value: int | float | Fraction) -> Num:
    """A float becomes the shortest decimal that gives it back."""
    return Num(Fraction(repr(float(value))) if isinstance(value, float) else Fraction(value))


def is_decimal(value: Fraction) -> bool:
    """Whether the number's decimal expansion ends."""
    return pow(10, value.denominator.bit_length(), value.denominator) == 0


def negative(operand: Expr) -> Expr:
    return Num(-operand.value) if isinstance(operand, Num) and operand.value > 0 else Neg(operand)


def total(terms: Iterable[Expr]) -> Expr:
    items = tuple(terms)
    return Add(items) if len(items) > 1 else items[0] if items else ZERO


def product(factors: Iterable[Expr]) -> Expr:
    items = tuple(factors)
    return Mul(items) if len(items) > 1 else items[0] if items else ONE


def quotient(top: Expr, bottom: Expr) -> Expr:
    """2/3 is a number, since that is the only way to write it; 1/2 and 4/6 stay as typed."""
    if isinstance(top, Num) and isinstance(bottom, Num) and top.value > 0 and bottom.value > 0:
        ratio = top.value / bottom.value
        if top.value == ratio.numerator and not is_decimal(ratio):
            return Num(ratio)
    return Div(top, bottom)


def summands(expr: Expr) -> tuple[Expr, ...]:
    return expr.terms if isinstance(expr, Add) else (expr,)


def children(expr: Expr) -> tuple[Expr, ...]:
    match expr:
        case Mul(items) | Add(items) | Call(_, items):
            return items
        case Pow(first, second) | Div(first, second):
            return first, second
        case Neg(operand):
            return (operand,)
        case Num() | Sym():
            return ()
        case Member(_, subscripts):
            return subscripts
        case Quantity(value):
            return (value,)
        case Over(_, body, loops):
            return body, *loop_parts(loops)
    return ()


def loop_parts(loops: Iterable[Loop]) -> Iterator[Expr]:
    """The ends of the loops' ranges, and their conditions."""
    for loop in loops:
        if isinstance(loop.domain, Span):
            yield from filter(None, (loop.domain.first, loop.domain.last, loop.domain.step))
        elif isinstance(loop.domain, Computed):
            yield loop.domain.members
        if loop.condition:
            yield loop.condition


def _with_parts(loop: Loop, parts: Iterator[Expr]) -> Loop:
    domain = loop.domain
    if isinstance(domain, Span):
        domain = Span(next(parts), next(parts), domain.step and next(parts))
    elif isinstance(domain, Computed):
        domain = Computed(next(parts))
    return Loop(loop.names, domain, next(parts) if loop.condition else None)


def map_children(expr: Expr, change: Callable[[Expr], Expr]) -> Expr:
    """The node with each child changed; the same object when none did, so that states share structure."""
    old = children(expr)
    new = tuple(map(change, old))
    if all(a is b for a, b in zip(old, new, strict=True)):
        return expr
    return with_children(expr, new)


def with_children(expr: Expr, new: tuple[Expr, ...]) -> Expr:
    match expr:
        case Add():
            return Add(new)
        case Mul():
            return Mul(new)
        case Pow():
            return Pow(*new)
        case Div():
            return quotient(*new)
        case Call(function):
            return Call(function, new)
        case Member(pattern):
            return Member(pattern, new)
        case Quantity(_, unit):
            return Quantity(new[0], unit)
        case Over(function, _, loops):
            parts = iter(new[1:])
            return Over(function, new[0], tuple(_with_parts(loop, parts) for loop in loops))
    return negative(*new)


def walk(expr: Expr) -> Iterator[Expr]:
    """Every node, parents first, from left to right."""
    pending = [expr]
    while pending:
        node = pending.pop()
        yield node
        pending.extend(reversed(children(node)))


def is_plain(expr: Expr) -> bool:
    """Whether it has none of the nodes that only templates have."""
    return not any(
        isinstance(node, Member | Word | Over | Quantity) or (type(node) is Call and node.function in INDEX_FUNCTIONS)
        for node in walk(expr)
    )


def names_in(*expressions: Expr) -> set[str]:
    found: set[str] = set()
    pending = list(expressions)
    for node in pending:  # the list grows as it is read; this loop is hot when a large model loads
        if type(node) is Sym:
            found.add(node.name)
        elif type(node) is Mul:
            pending += node.factors
        elif type(node) is Pow:
            pending += (node.base, node.exponent)
        elif type(node) is not Num:
            pending += children(node)
    return found


def is_bare_number(expr: Expr, counters: frozenset[str] = frozenset()) -> bool:
    """Whether it has no unit and no name but the loops' counters. It takes the unit of the name that it is given to."""
    return names_in(expr) <= counters and not any(isinstance(node, Quantity | Member) for node in walk(expr))


def substitute(expr: Expr, replacements: Mapping[str, Expr]) -> Expr:
    if isinstance(expr, Sym):
        return replacements.get(expr.name, expr)
    return map_children(expr, lambda child: substitute(child, replacements))
