"""Expanding and gathering. Terms and factors keep their order, and nothing else is rearranged."""

import math
from collections.abc import Collection
from fractions import Fraction

from gpsolv.algebra.products import Product, as_product, as_products, as_sum, constant, joined
from gpsolv.algebra.tree import PI, Add, Call, Expr, Neg, Num, Pow, map_children, summands, total, walk
from gpsolv.errors import InputError
from gpsolv.limits import EXPANSION_TERMS


def gather(expr: Expr, signed: Collection[str] = ()) -> Expr:
    """Joins like factors and like terms, inside brackets too."""
    inner = total(map_children(term, lambda child: gather(child, signed)) for term in summands(expr))
    terms = [_combined(term.expr, signed) for term in as_products(inner, signed)]
    return as_sum(joined(as_products(total(terms), signed)))


def _combined(term: Expr, signed: Collection[str]) -> Expr:
    def beyond_powers(node: Expr) -> bool:
        return (isinstance(node, Pow) and not isinstance(node.exponent, Num)) or (
            isinstance(node, Call) and node.function in ("exp", "ln")
        )

    nodes = list(walk(term))
    if not any(map(beyond_powers, nodes)) or any(
        isinstance(node, Call) and node != PI and not beyond_powers(node) for node in nodes
    ):
        return term
    from gpsolv.algebra.bridge import with_powers_combined

    return with_powers_combined(term, signed)


def expand(expr: Expr, signed: Collection[str] = ()) -> Expr:
    """Multiplies out the innermost brackets of each term."""
    terms = [_expanded_term(term, signed) for term in summands(expr)]
    flat = [piece for term in terms for piece in summands(term)]
    _check_size(len(flat), len(terms))
    return total(flat)


def _expanded_term(term: Expr, signed: Collection[str]) -> Expr:
    deeper = _inside_brackets(term, signed)
    if deeper != term or isinstance(term, Add):
        return deeper
    if not any(isinstance(node, Add) for node in walk(term)):
        return term
    result, opened = [constant(1)], False
    whole = as_product(term, signed)
    for base, power in whole.powers.items():
        if isinstance(base, Add) and power > 0 and power.denominator == 1:
            factor, opened = _whole_power(as_products(base, signed), int(power)), True
        else:
            factor = [Product(Fraction(1), {base: power})]
        _check_size(len(result) * len(factor), len(factor))
        result = [a * b for a in result for b in factor]
    return as_sum(constant(whole.coefficient) * each for each in result) if opened else term


def _inside_brackets(expr: Expr, signed: Collection[str]) -> Expr:
    if isinstance(expr, Add):
        return expand(expr, signed)
    if isinstance(expr, Call):
        return map_children(expr, lambda argument: expand(argument, signed))
    return map_children(expr, lambda child: _inside_brackets(child, signed))


def _whole_power(terms: list[Product], power: int) -> list[Product]:
    if power > 1:
        _check_size(len(terms) * power * math.comb(len(terms) + min(power, 1000) - 1, len(terms) - 1) // 4, 0)
    result = terms
    for _ in range(power - 1):
        result = joined(a * b for a in result for b in terms)
    return result


def _check_size(terms: int, typed: int) -> None:
    if terms > max(EXPANSION_TERMS, typed):
        raise InputError(
            f"multiplying this out is past the limit of {EXPANSION_TERMS:,} terms", '"solve" needs no expanding'
        )


def simplify(expr: Expr, signed: Collection[str] = ()) -> Expr:
    """Both, until nothing changes."""
    seen = set()
    while expr not in seen:
        seen.add(expr)
        expr = gather(expand(gather(expr, signed), signed), signed)
    return expr


def difference(left: Expr, right: Expr, signed: Collection[str]) -> list[Product]:
    return as_products(simplify(Add((left, Neg(right))), signed), signed)
