"""An equation solved for a variable that stands in it once, or to one power, by undoing one operation at a time."""

from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple, cast

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.printer import without_minus
from gpsolv.algebra.products import Product, as_products
from gpsolv.algebra.tree import (
    ONE,
    ZERO,
    Add,
    Call,
    Div,
    Expr,
    Mul,
    Neg,
    Pow,
    Sym,
    children,
    names_in,
    number,
    product,
    total,
    walk,
)
from gpsolv.errors import InputError


class Inverse(NamedTuple):
    formula: Expr
    conditions: tuple[Expr, ...]  # it solves the equation where it has a value and none of these is negative


def solved_for(zero: Expr, name: str, values: Mapping[str, float]) -> Inverse | None:
    """The name's value that makes the expression 0. Of two roots it takes the one that the values lie on."""
    if _count(zero, name) > 1:
        zero = _collected(zero, name)
    if _count(zero, name) != 1:
        return None
    side, other, conditions = zero, cast(Expr, ZERO), []
    while side != Sym(name):
        inner = next(child for child in children(side) if name in names_in(child))
        rest = [child for child in children(side) if child is not inner]
        match side:
            case Add():
                other = total([other, *map(_minus, rest)] if other != ZERO else map(_minus, rest))
            case Neg():
                other = _minus(other)
            case Mul():
                other = Div(other, product(rest))
            case Div(top, bottom):
                other = Mul((other, bottom)) if inner is top else Div(top, other)
            case Pow(base, exponent) if inner is exponent:
                other = Div(Call("ln", (other,)), Call("ln", (base,)))
            case Pow(base, exponent):
                size = other if evaluate(side, values) >= 0 else _minus(other)
                conditions.append(size)
                other = Pow(size, Div(ONE, exponent))
                other = other if evaluate(base, values) >= 0 else _minus(other)
            case Call("sqrt" | "abs" as function):
                conditions.append(other)
                other = (
                    Pow(other, number(2))
                    if function == "sqrt"
                    else other
                    if evaluate(inner, values) >= 0
                    else _minus(other)
                )
            case Call("exp"):
                other = Call("ln", (other,))
            case Call("ln"):
                other = Call("exp", (other,))
            case Call("log10"):
                other = Pow(number(10), other)
            case _:
                return None
        side = inner
    return Inverse(other, tuple(conditions))


def _count(expr: Expr, name: str) -> int:
    return sum(node == Sym(name) for node in walk(expr))


def _collected(zero: Expr, name: str) -> Expr:
    """As a·x^p + b, if every term that has the name has it to one power; otherwise as it was."""
    with suppress(InputError):  # a number too long to work out exactly
        terms = as_products(zero, names_in(zero))
        powers = {term.powers.get(Sym(name)) for term in terms} - {None}
        if len(powers) == 1 and (power := powers.pop()):
            factor = Product(Fraction(1), {Sym(name): power})
            holding = total((term * factor**-1).expr for term in terms if Sym(name) in term.powers)
            return Add(
                (Mul((holding, factor.expr)), total(term.expr for term in terms if Sym(name) not in term.powers))
            )
    return zero


def _minus(expr: Expr) -> Expr:
    return without_minus(expr) or Neg(expr)
