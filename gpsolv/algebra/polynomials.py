"""Factoring and cancelling by SymPy, which sees a tree as a ratio of polynomials in numbered symbols.

Each symbol stands for a name, a root or a function. Domains are the caller's to keep.
"""

import math
from collections.abc import Container
from fractions import Fraction
from typing import Any

import sympy

from gpsolv.algebra.like_terms import fraction, rational
from gpsolv.algebra.printer import brief
from gpsolv.algebra.products import Product, as_product, as_products, as_sum, constant, written_factors
from gpsolv.algebra.tree import Add, Expr, map_children, negative, quotient, summands, total, walk
from gpsolv.errors import InputError

# SymPy can take minutes over a polynomial beyond any of these.
_MOST_NODES = 1500
_MOST_SYMBOLS = 20
_MOST_TERMS = 300  # once multiplied out
_MOST_DEGREE = 30
_MOST_DEGREE_TIMES_SYMBOLS = 80
_MOST_BITS = 200  # in one coefficient
_DEEPEST_ROOT = 6  # x and x^(1/6) are powers of one symbol; x^0.37 has its own


class TooLarge(InputError):
    """An expression that SymPy is not asked to factor, since it might not finish."""

    def __init__(self, expr: Expr) -> None:
        super().__init__(f"{brief(expr)} is too large to factor", '"let" can name a part of it first')


class _Ratio:
    """An expression as `top`/`bottom`, and the way back."""

    def __init__(self, expr: Expr, signed: Container[str]) -> None:
        if sum(1 for _ in walk(expr)) > _MOST_NODES:
            raise TooLarge(expr)
        self._signed = signed
        self._depths: dict[Expr, int] = {}  # of the deepest root of each base, in the order typed
        self._symbols: dict[tuple[Expr, Fraction], Any] = {}
        self._first_sum: list[Product] = []
        self._survey(expr)
        value = self.value(expr)
        numbers = value.atoms(sympy.Rational)
        if len(self._symbols) > _MOST_SYMBOLS or any(max(abs(n.p), n.q).bit_length() > _MOST_BITS for n in numbers):
            raise TooLarge(expr)
        if value.has(sympy.zoo, sympy.nan):
            raise InputError("this divides by zero")
        self.top, self.bottom = sympy.fraction(sympy.together(value))
        if not (_is_small(self.top) and _is_small(self.bottom)):
            raise TooLarge(expr)
        if sympy.expand(self.bottom) == 0:
            raise InputError("this divides by zero")
        self._meanings = {symbol: Product(Fraction(1), {base: unit}) for (base, unit), symbol in self._symbols.items()}

    def _survey(self, expr: Expr) -> None:
        terms = as_products(expr, self._signed)
        if len(terms) > 1 and not self._first_sum:
            self._first_sum = terms
        for term in terms:
            for base, power in term.powers.items():
                if isinstance(base, Add) and power.denominator == 1:
                    self._survey(base)
                else:
                    self._depths[base] = math.lcm(self._depths.get(base, 1), power.denominator)

    def value(self, expr: Expr) -> Any:
        terms = as_products(expr, self._signed)
        return sympy.Add(*(sympy.Mul(rational(t.coefficient), *map(self._power, t.powers.items())) for t in terms))

    def _power(self, factor: tuple[Expr, Fraction]) -> Any:
        base, power = factor
        if isinstance(base, Add) and power.denominator == 1:
            if abs(power) > _MOST_DEGREE:
                raise TooLarge(base)
            return self.value(base) ** int(power)
        if (depth := self._depths[base]) <= _DEEPEST_ROOT:
            return self._symbol(base, Fraction(1, depth)) ** int(power * depth)
        whole, part = divmod(power, 1)
        return self._symbol(base, Fraction(1)) ** whole * (self._symbol(base, part) if part else 1)

    def _symbol(self, base: Expr, unit: Fraction) -> Any:
        return self._symbols.setdefault((base, unit), sympy.Symbol(f"t{len(self._symbols)}"))

    def symbol_of(self, variable: Expr) -> Any:
        """None if the variable also stands under a root or inside a function."""
        holders = [key for key in self._symbols if variable in walk(key[0])]
        return self._symbols[holders[0]] if holders == [(variable, Fraction(1))] else None

    def degree_below(self, expr: Expr) -> int:
        """The degree of the product of the terms' denominators, each counted once, before anything cancels."""
        lowest: dict[Expr, Fraction] = {}
        for term in as_products(expr, self._signed):
            for base, power in term.powers.items():
                if power < lowest.get(base, 0):
                    lowest[base] = power
        below = (sympy.denom(sympy.together(self._power(factor))) for factor in lowest.items())
        return sum(_size(each)[1] for each in below)

    def product(self, value: Any) -> Product:
        """A product of symbols and sums, with the sums last and each led by a plus."""
        number, rest = value.as_coeff_Mul()
        powers = rest.as_powers_dict() if rest != 1 else {}
        result = constant(fraction(number))
        for symbol, meaning in self._meanings.items():
            if symbol in powers:
                result *= meaning ** int(powers[symbol])
        sums = [(self.terms(base), int(power)) for base, power in powers.items() if base.is_Add]
        sums.sort(key=lambda pair: (len(pair[0]), [(self._place(term), term.coefficient) for term in pair[0]]))
        for terms, power in sums:
            sign = constant(1 if terms[0].coefficient > 0 else -1)
            result *= Product(sign.coefficient, {as_sum(term * sign for term in terms): Fraction(1)}) ** power
        return result

    def terms(self, value: Any) -> list[Product]:
        return sorted(map(self.product, sympy.Add.make_args(value)), key=self._place)

    def _place(self, term: Product) -> list[Fraction]:
        """A sort key: powers of each base rise or fall as they did from the first term typed to the last."""
        first, last = (self._first_sum[end].powers if self._first_sum else {} for end in (0, -1))
        key = []
        for base in self._depths:
            power = term.powers.get(base, Fraction(0))
            key.append(power if first.get(base, 0) < last.get(base, 0) else -power)
        return key


def _is_small(polynomial: Any) -> bool:
    """Whether SymPy will soon be done with it. A factor that is one symbol to a power costs little."""
    sums = sympy.Mul(*(each for each in sympy.Mul.make_args(polynomial) if each.has(sympy.Add)))
    terms, degree = _size(sums)
    symbols = len(sums.free_symbols)
    if degree > _MOST_DEGREE or degree * symbols > _MOST_DEGREE_TIMES_SYMBOLS:
        return False
    return _size(polynomial)[1] <= _MOST_TERMS and min(terms, math.comb(degree + symbols, symbols)) <= _MOST_TERMS


def _size(polynomial: Any) -> tuple[int, int]:
    """Upper bounds on the number of terms and on the degree."""
    if polynomial.is_Pow:
        terms, degree = _size(polynomial.base)
        power = abs(int(polynomial.exp))
        return math.comb(terms + min(power, _MOST_DEGREE) - 1, min(power, _MOST_DEGREE)), degree * power
    if not polynomial.args:
        return 1, int(polynomial.is_Symbol)
    counts, degrees = zip(*map(_size, polynomial.args), strict=True)
    return (sum(counts), max(degrees)) if polynomial.is_Add else (math.prod(counts), sum(degrees))


def _as_fraction(whole: Product) -> Expr:
    top = Product(abs(whole.coefficient), {base: power for base, power in whole.powers.items() if power > 0})
    bottom = Product(Fraction(1), {base: -power for base, power in whole.powers.items() if power < 0})
    if not bottom.powers:
        return whole.expr
    size = quotient(top.expr, bottom.expr)
    return negative(size) if whole.coefficient < 0 else size


def factors(expr: Expr, signed: Container[str]) -> Product:
    """The expression as a product of factors that do not split over the rational numbers."""
    ratio = _Ratio(expr, signed)
    return ratio.product(sympy.factor(ratio.top)) * ratio.product(sympy.factor(ratio.bottom)) ** -1


def factor(expr: Expr, signed: Container[str]) -> Expr:
    """The expression as a product; as typed if nothing splits. The inside of a root or a function is left alone."""
    if not any(isinstance(node, Add) for node in walk(expr)):
        return expr
    found = factors(expr, signed)
    typed = as_product(expr, signed)
    if found == typed:
        return expr
    is_one_sum = [(type(base), power) for base, power in found.powers.items()] == [(Add, Fraction(1))]
    if is_one_sum and (found.coefficient.denominator > 1 or abs(found.coefficient) == 1):
        return expr  # 1.2x + 3.7y is no better as 0.1(12x + 37y)
    return _as_fraction(found)


def cancel(expr: Expr, signed: Container[str]) -> Expr:
    """Each fraction in its lowest terms, inside functions too. Fractions are added only if something then cancels."""
    terms = [_in_lowest_terms(map_children(term, lambda part: cancel(part, signed)), signed) for term in summands(expr)]
    result = total(piece for term in terms for piece in summands(term))
    if sum(any(map(_is_divided_by_sum, as_products(term, signed))) for term in terms) < 2:
        return result
    try:
        return _in_lowest_terms(result, signed)
    except TooLarge:
        return result


def _is_divided_by_sum(term: Product) -> bool:
    return any(isinstance(base, Add) and power < 0 for base, power in term.powers.items())


def _in_lowest_terms(expr: Expr, signed: Container[str]) -> Expr:
    if not isinstance(expr, Add):
        whole = as_product(expr, signed)
        written = list(written_factors(expr))
        if {base for base, above in written if above} & {base for base, above in written if not above}:
            expr = _as_fraction(whole)
        if not any(isinstance(base, Add) for base in whole.powers) or min(whole.powers.values()) > 0:
            return expr
    ratio = _Ratio(expr, signed)
    top, bottom = sympy.fraction(sympy.cancel(ratio.top / ratio.bottom))
    if _size(bottom)[1] >= ratio.degree_below(expr):
        return expr
    if bottom.is_number:
        return as_sum(ratio.terms(sympy.expand(top / bottom)))
    return _as_fraction(ratio.product(top) * ratio.product(bottom) ** -1)


def coefficients(expr: Expr, variable: Expr, signed: Container[str]) -> list[Expr] | None:
    """Those of the numerator as a polynomial in the variable, highest first; None if it is no such polynomial."""
    ratio = _Ratio(expr, signed)
    if (symbol := ratio.symbol_of(variable)) is None:
        return None
    return [as_sum(ratio.terms(sympy.expand(each))) for each in sympy.Poly(ratio.top, symbol).all_coeffs()]


def never_both_zero(first: Expr, second: Expr, signed: Container[str]) -> bool:
    """Whether that is certain, because their resultant is a number other than 0."""
    ratio = _Ratio(Add((first, second)), signed)
    one, other = (sympy.numer(sympy.together(ratio.value(each))) for each in (first, second))
    if len(symbols := one.free_symbols | other.free_symbols) != 1 or not (_is_small(one) and _is_small(other)):
        return False
    return bool(sympy.resultant(one, other, *symbols) != 0)
