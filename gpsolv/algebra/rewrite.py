"""Expanding and gathering. Terms and factors keep their order, and nothing else is rearranged.

SymPy does the arithmetic. It is imported only once there is a bracket to open or a pair of like terms to join.
"""

import math
from collections.abc import Container
from fractions import Fraction

from gpsolv.algebra.products import Product, as_product, as_products, as_sum, is_positive
from gpsolv.algebra.tree import (
    ONE,
    PI,
    Add,
    Call,
    Expr,
    Mul,
    Neg,
    Num,
    Pow,
    Sym,
    map_children,
    names_in,
    summands,
    total,
    walk,
)
from gpsolv.errors import InputError
from gpsolv.limits import EXPANSION_TERMS, EXPONENT

LOGARITHMS = ("ln", "log10")
_HIGHEST_COUNTED_POWER = 1000  # any sum to this power is far past the limit already


def gather(expr: Expr, signed: Container[str] = ()) -> Expr:
    """Joins like factors and like terms, inside brackets too."""
    if is_gathered_sum(expr):
        return expr
    inner = total(map_children(term, lambda child: gather(child, signed)) for term in summands(expr))
    return as_sum(_joined([each for term in as_products(inner, signed) for each in _combined(term, signed)]))


def is_gathered_sum(expr: Expr) -> bool:
    """Whether these are unlike terms, each a positive number and then powers of different names: nothing to do."""
    seen = set()
    terms = summands(expr)
    for term in terms:
        factors = term.factors if type(term) is Mul else (term,)
        if type(first := factors[0]) is Num:
            top, bottom = first.value.as_integer_ratio()
            if top <= 0 or (top == bottom and len(factors) > 1):
                return False
            factors = factors[1:]
        powers = {}
        for factor in factors:
            if type(factor) is Sym:
                powers[factor.name] = (1, 1)
            elif type(factor) is Pow and type(factor.base) is Sym and type(factor.exponent) is Num:
                top, bottom = powers[factor.base.name] = factor.exponent.value.as_integer_ratio()
                if top in (0, bottom) or abs(top) > bottom * EXPONENT:
                    return False
        if len(powers) < len(factors):
            return False
        seen.add(frozenset(powers.items()))
    return len(seen) == len(terms)


def _joined(terms: list[Product]) -> list[Product]:
    if len(terms) < 2 or len({frozenset(term.powers.items()) for term in terms}) == len(terms):
        return terms
    from gpsolv.algebra.like_terms import joined

    return joined(terms)


def _combined(term: Product, signed: Container[str]) -> list[Product]:
    """The term with its exponentials and its powers by a name put together."""

    def beyond_powers(node: Expr) -> bool:
        if isinstance(node, Pow):
            return not isinstance(node.exponent, Num)
        return isinstance(node, Call) and node.function in ("exp", "ln")

    nodes = [node for base in term.powers if type(base) is not Sym for node in walk(base)]
    other_function = any(isinstance(node, Call) and node != PI and not beyond_powers(node) for node in nodes)
    if other_function or not any(map(beyond_powers, nodes)):
        return as_products(term.expr, signed) if nodes else [term]  # a bracket that is left alone is opened
    from gpsolv.algebra.bridge import with_powers_combined

    return as_products(with_powers_combined(term.expr, signed), signed)


def expand(expr: Expr, signed: Container[str] = (), logarithms: bool = True) -> Expr:
    """Multiplies out the innermost brackets of each term, and opens the logarithm of a product of positive factors."""
    terms = [_expanded_term(term, signed, logarithms) for term in summands(expr)]
    flat = [piece for term in terms for piece in summands(term)]
    _check_size(len(flat), len(terms))
    return total(flat)


def _expanded_term(term: Expr, signed: Container[str], logarithms: bool) -> Expr:
    deeper = _inside_brackets(term, signed, logarithms)
    if deeper != term or isinstance(term, Add):
        return deeper
    if not any(isinstance(node, Add) for node in walk(term)):
        return term
    whole = as_product(term, signed)
    if not any(_can_open(base, power) for base, power in whole.powers.items()):
        return term
    from gpsolv.algebra.like_terms import multiplied_out

    brackets = [[Product(whole.coefficient, {})]]
    size = 1
    for base, power in whole.powers.items():
        if _can_open(base, power):
            brackets.append(_whole_power(as_products(base, signed), int(power)))
        else:
            brackets.append([Product(Fraction(1), {base: power})])
        size *= len(brackets[-1])
        _check_size(size, len(brackets[-1]))
    return as_sum(multiplied_out(brackets))


def _can_open(base: Expr, power: Fraction) -> bool:
    return isinstance(base, Add) and power > 0 and power.denominator == 1


def _inside_brackets(expr: Expr, signed: Container[str], logarithms: bool) -> Expr:
    if isinstance(expr, Add):
        return expand(expr, signed, logarithms)
    if not isinstance(expr, Call):
        return map_children(expr, lambda child: _inside_brackets(child, signed, logarithms))
    if logarithms and expr.function in LOGARITHMS and (opened := _opened(expr, signed)):
        return opened
    return map_children(expr, lambda argument: expand(argument, signed, logarithms))


def _opened(logarithm: Call, signed: Container[str]) -> Expr | None:
    """ln(x·y^2) as ln(x) + 2ln(y); None if there is nothing to open, or a factor may not be positive."""
    argument = logarithm.arguments[0]
    if isinstance(argument, Add | Sym) or not names_in(argument):
        return None
    whole = as_product(argument, signed)
    factors: list[tuple[Expr, Expr]] = [] if whole.coefficient == 1 else [(Num(whole.coefficient), ONE)]
    for base, power in whole.powers.items():
        if isinstance(base, Pow):
            factors.append((base.base, gather(Mul((Num(power), base.exponent)), signed)))
        else:
            factors.append((base, Num(power)))
    if not factors or (len(factors) == 1 and factors[0][1] == ONE):
        return None
    if not all(is_positive(base, signed) for base, _ in factors):
        return None
    from gpsolv.algebra.bridge import opened_logarithm

    return as_sum(as_products(opened_logarithm(logarithm.function, factors), signed))


def _whole_power(terms: list[Product], power: int) -> list[Product]:
    if power == 1:
        return terms
    from gpsolv.algebra.like_terms import multiplied_out

    # A high power has long coefficients, so its terms count for more.
    count = math.comb(len(terms) + min(power, _HIGHEST_COUNTED_POWER) - 1, len(terms) - 1)
    _check_size(len(terms) * power * count // 4, 0)
    return _joined(multiplied_out([terms], power))


def _check_size(terms: int, typed: int) -> None:
    if terms > max(EXPANSION_TERMS, typed):
        raise InputError(
            f"multiplying this out is past the limit of {EXPANSION_TERMS:,} terms", '"solve" needs no expanding'
        )


def simplify(expr: Expr, signed: Container[str] = (), logarithms: bool = True) -> Expr:
    """Expands and gathers until nothing changes."""
    seen = set()
    while not is_gathered_sum(expr) and expr not in seen:
        seen.add(expr)
        expr = gather(expand(gather(expr, signed), signed, logarithms), signed)
    return expr


def difference(left: Expr, right: Expr, signed: Container[str]) -> list[Product]:
    """The terms of left - right, multiplied out and gathered. Logarithms stay closed."""
    if is_gathered_sum(left) and is_gathered_sum(right):
        return _joined(as_products(Add((left, Neg(right))), signed))
    return as_products(simplify(Add((left, Neg(right))), signed, logarithms=False), signed)
