"""SymPy's arithmetic on Products: adding like terms, multiplying brackets out, and finding one product in another.

SymPy sorts what it is given, and assumes nothing about a pole or a root. So it sees a numbered symbol in place of each
base, or of each term, and the numbers put its result back in the order typed.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

import sympy

from gpsolv.algebra.products import Product, constant, product_of
from gpsolv.algebra.tree import Expr

_Pattern = list[tuple[Fraction, list[tuple[int, int]]]]  # by term: its number, and (position, power) for each factor


def rational(value: Fraction) -> Any:
    return sympy.Rational(value.numerator, value.denominator)


def fraction(value: Any) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def _numbered(index: int) -> Any:
    return sympy.Symbol(f"t{index}")


def joined(products: Iterable[Product]) -> list[Product]:
    """Like terms added together, each where the first stood."""
    like: dict[frozenset[tuple[Expr, Fraction]], list[Product]] = {}
    for each in products:
        like.setdefault(frozenset(each.powers.items()), []).append(each)
    groups = list(like.values())
    repeated = {index: _numbered(index) for index, group in enumerate(groups) if len(group) > 1}
    terms = [rational(each.coefficient) * symbol for index, symbol in repeated.items() for each in groups[index]]
    totals = sympy.Add(*terms).as_coefficients_dict()
    result = [group[0] for group in groups]
    for index, symbol in repeated.items():
        result[index] = Product(fraction(totals.get(symbol, sympy.S.Zero)), result[index].powers)
    return [each for each in result if each.coefficient]


def multiplied_out(brackets: Sequence[Sequence[Product]], power: int = 1) -> list[Product]:
    """The terms of (the product of these sums)^power, first terms first. Like terms are not joined."""
    terms = [term for bracket in brackets for term in bracket]
    return [
        product_of(
            [constant(count), *(terms[place] ** times if times > 1 else terms[place] for place, times in factors)]
        )
        for count, factors in _pattern(tuple(map(len, brackets)), power)
    ]


@lru_cache(maxsize=32)
def _pattern(sizes: tuple[int, ...], power: int) -> _Pattern:
    """The expansion of sums of these lengths. For sizes (2,) and power 2 it is t0^2 + 2·t0·t1 + t1^2."""
    places = {_numbered(index): index for index in range(sum(sizes))}
    symbols = iter(places)
    sums = [sympy.Add(*(next(symbols) for _ in range(size))) ** power for size in sizes]
    expand = sympy.expand_mul if power == 1 else sympy.expand_multinomial
    pattern: _Pattern = []
    for monomial, count in expand(sympy.Mul(*sums), deep=False).as_coefficients_dict().items():
        if count:
            factors = sorted((places[symbol], int(times)) for symbol, times in monomial.as_powers_dict().items())
            pattern.append((fraction(count), factors))
    return sorted(pattern, key=lambda term: [(place, -times) for place, times in term[1]])


def times_within(term: Product, piece: Product) -> int:
    """The whole power of the piece in the term, numbers apart: 2 for x^2 in x^4·y, and -1 for x·y in z/(x·y)."""
    symbols = {base: _numbered(index) for index, base in enumerate(piece.powers, 1)}
    # With each base counted in units of its power in the piece, the piece is a plain product of symbols.
    units = [symbols[base] ** int(term.powers.get(base, 0) / power) for base, power in piece.powers.items()]
    whole = _numbered(0)
    replaced = sympy.Mul(*units).subs(sympy.Mul(*symbols.values()), whole)
    return int(replaced.as_powers_dict().get(whole, 0))
