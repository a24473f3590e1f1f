"""A product as an exact coefficient and powers, with its factors in the order typed (SymPy would sort them)."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from fractions import Fraction

from gpsolv.algebra.tree import PI, Add, Call, Div, Expr, Mul, Neg, Num, Pow, Sym, negative, product, total
from gpsolv.errors import InputError
from gpsolv.limits import EXPONENT, NUMBER_DIGITS

_MOST_BITS = int(NUMBER_DIGITS * 3.3)
_TOO_LONG = f"a number in the result would be past the limit of {NUMBER_DIGITS:,} digits"


@dataclass(frozen=True)
class Product:
    coefficient: Fraction
    powers: dict[Expr, Fraction]  # a base is a name, or whatever cannot be taken apart

    def __mul__(self, other: Product) -> Product:
        powers = dict(self.powers)
        for base, power in other.powers.items():
            powers[base] = powers.get(base, 0) + power
        coefficient = self.coefficient * other.coefficient
        for root in [base for base, power in powers.items() if isinstance(base, Num) and power.denominator == 1]:
            coefficient *= root.value ** int(powers.pop(root))
        return Product(coefficient, {base: power for base, power in powers.items() if power})

    def __neg__(self) -> Product:
        return Product(-self.coefficient, self.powers)

    def __pow__(self, exponent: Fraction | int) -> Product:
        """A fractional power needs a positive coefficient and positive bases."""
        power, (top, bottom) = Fraction(exponent), self.coefficient.as_integer_ratio()
        if not top and power < 0:
            raise InputError("this divides by zero")
        if (max(top.bit_length(), bottom.bit_length()) - 1) * abs(power) > _MOST_BITS or abs(power) > EXPONENT:
            raise InputError(_TOO_LONG)
        rest = Product(Fraction(1), {base: own * power for base, own in self.powers.items()})
        if power.denominator == 1:
            return Product(self.coefficient**power.numerator, {}) * rest
        if max(top, bottom) < 1e15 and power.denominator < 64:
            root = Fraction(round(top ** (1 / power.denominator)), round(bottom ** (1 / power.denominator)))
            if root**power.denominator == self.coefficient:
                return Product(root**power.numerator, {}) * rest
        return Product(Fraction(1), {} if top == bottom else {Num(self.coefficient): power}) * rest

    @property
    def expr(self) -> Expr:
        if max(part.bit_length() for part in self.coefficient.as_integer_ratio()) > _MOST_BITS:
            raise InputError(_TOO_LONG)
        factors = [base if power == 1 else Pow(base, Num(power)) for base, power in self.powers.items()]
        size = abs(self.coefficient)
        unsigned = product([Num(size)] * (size != 1) + factors) if size else Num(size)
        return negative(unsigned) if self.coefficient < 0 else unsigned


def constant(value: int | Fraction) -> Product:
    return Product(Fraction(value), {})


def as_product(expr: Expr, signed: Collection[str]) -> Product:
    """`signed` are the names that may be negative; a root is not spread over those."""
    match expr:
        case Num(value):
            return constant(value)
        case Neg(operand):
            return -as_product(operand, signed)
        case Mul(factors):
            result = constant(1)
            for factor in factors:
                result *= as_product(factor, signed)
            return result
        case Div(top, bottom):
            return as_product(top, signed) * as_product(bottom, signed) ** -1
        case Call("sqrt", (base,)):
            return as_product(Pow(base, Num(Fraction(1, 2))), signed)
        case Pow(base, exponent) if not (power := as_product(exponent, signed)).powers:
            inner = as_product(base, signed)
            positive = inner.coefficient > 0 and all(_is_positive(each, signed) for each in inner.powers)
            if positive or power.coefficient.denominator == 1:
                return inner**power.coefficient
            if isinstance(base, Add):
                return Product(Fraction(1), {base: power.coefficient})
    return Product(Fraction(1), {expr: Fraction(1)})


def _is_positive(base: Expr, signed: Collection[str]) -> bool:
    match base:
        case Sym(name):
            return name not in signed
        case Num(value):
            return value > 0
        case Add(items) | Mul(items):
            return all(_is_positive(item, signed) for item in items)
        case Pow(inner, _):
            return _is_positive(inner, signed)
    return base == PI or (isinstance(base, Call) and base.function == "exp")


def as_products(expr: Expr, signed: Collection[str]) -> list[Product]:
    """The terms of a sum, through brackets that nothing multiplies."""
    match expr:
        case Add(terms):
            return [each for term in terms for each in as_products(term, signed)]
        case Neg(operand):
            return [-each for each in as_products(operand, signed)]
    return [as_product(expr, signed)]


def joined(products: Iterable[Product]) -> list[Product]:
    """Like terms added together, each where the first stood."""
    like: dict[frozenset[tuple[Expr, Fraction]], Product] = {}
    for each in products:
        first = like.get(key := frozenset(each.powers.items()))
        like[key] = Product(first.coefficient + each.coefficient, first.powers) if first else each
    return [each for each in like.values() if each.coefficient]


def as_sum(products: Iterable[Product]) -> Expr:
    return total(each.expr for each in products if each.coefficient)
