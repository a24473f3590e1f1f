"""A product as an exact coefficient and powers, with its factors in the order typed (SymPy would sort them)."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction

from gpsolv.algebra.tree import PI, ZERO, Add, Call, Div, Expr, Mul, Neg, Num, Pow, Sym, negative, product, total
from gpsolv.errors import InputError
from gpsolv.limits import EXPONENT, NUMBER_DIGITS

_UNIT = Fraction(1)
_MOST_BITS = int(NUMBER_DIGITS * 3.3)
_EXACT_IN_A_FLOAT = 10**15
_DEEPEST_EXACT_ROOT = 64
_TOO_LONG = f"a number in the result would be past the limit of {NUMBER_DIGITS:,} digits"


@dataclass(frozen=True)
class Product:
    coefficient: Fraction
    powers: dict[Expr, Fraction]  # a base is a name, or whatever cannot be taken apart

    def __mul__(self, other: Product) -> Product:
        return product_of((self, other))

    def __neg__(self) -> Product:
        return Product(-self.coefficient, self.powers)

    def __pow__(self, exponent: Fraction | int) -> Product:
        """The product to a power. A fractional one needs a positive coefficient and positive bases."""
        power = Fraction(exponent)
        top, bottom = self.coefficient.as_integer_ratio()
        if not top and power < 0:
            raise InputError("this divides by zero")
        if (max(top.bit_length(), bottom.bit_length()) - 1) * abs(power) > _MOST_BITS or abs(power) > EXPONENT:
            raise InputError(_TOO_LONG)
        rest = Product(Fraction(1), {base: own * power for base, own in self.powers.items()})
        if power.denominator == 1:
            return Product(self.coefficient**power.numerator, {}) * rest
        if max(top, bottom) < _EXACT_IN_A_FLOAT and power.denominator < _DEEPEST_EXACT_ROOT:
            root = Fraction(round(top ** (1 / power.denominator)), round(bottom ** (1 / power.denominator)))
            if root**power.denominator == self.coefficient:
                return Product(root**power.numerator, {}) * rest
        return Product(Fraction(1), {} if top == bottom else {Num(self.coefficient): power}) * rest

    @property
    def expr(self) -> Expr:
        if max(part.bit_length() for part in self.coefficient.as_integer_ratio()) > _MOST_BITS:
            raise InputError(_TOO_LONG)
        if not self.coefficient:
            return ZERO
        factors = [base if power == 1 else Pow(base, Num(power)) for base, power in self.powers.items()]
        size = abs(self.coefficient)
        unsigned = product(factors if size == 1 else [Num(size), *factors])
        return negative(unsigned) if self.coefficient < 0 else unsigned


def product_of(factors: Iterable[Product]) -> Product:
    """Their product, with like bases joined where the first stood."""
    coefficient = _UNIT
    powers: dict[Expr, Fraction] = {}
    for factor in factors:
        if factor.coefficient != 1:
            coefficient *= factor.coefficient
        for base, power in factor.powers.items():
            powers[base] = powers[base] + power if base in powers else power
    for root in [base for base, power in powers.items() if isinstance(base, Num) and power.denominator == 1]:
        coefficient *= root.value ** int(powers.pop(root))
    return Product(coefficient, {base: power for base, power in powers.items() if power})


def constant(value: int | Fraction) -> Product:
    return Product(Fraction(value), {})


def as_product(expr: Expr, signed: Container[str]) -> Product:
    """The expression as one product. `signed` are the names that may not be positive; no root is spread over those."""
    match expr:
        case Sym():
            return Product(_UNIT, {expr: _UNIT})
        case Pow(Sym() as name, Num(value)) if value.denominator == 1 and 0 < abs(value.numerator) <= EXPONENT:
            return Product(_UNIT, {name: value})
        case Num(value):
            return constant(value)
        case Neg(operand):
            return -as_product(operand, signed)
        case Mul(factors):
            return product_of([as_product(factor, signed) for factor in factors])
        case Div(top, bottom):
            return as_product(top, signed) * as_product(bottom, signed) ** -1
        case Call("sqrt", (base,)):
            return as_product(Pow(base, Num(Fraction(1, 2))), signed)
        case Pow(base, exponent) if not (power := as_product(exponent, signed)).powers:
            inner = as_product(base, signed)
            if power.coefficient.denominator == 1 or isinstance(base, Add):
                return inner**power.coefficient
            if inner.coefficient > 0 and all(is_positive(each, signed) for each in inner.powers):
                return inner**power.coefficient
    return Product(Fraction(1), {expr: Fraction(1)})


def is_positive(base: Expr, signed: Container[str]) -> bool:
    """Whether the expression is built of positive names and numbers with no minus sign."""
    match base:
        case Sym(name):
            return name not in signed
        case Num(value):
            return value > 0
        case Add(items) | Mul(items):
            return all(is_positive(item, signed) for item in items)
        case Div(top, bottom):
            return is_positive(top, signed) and is_positive(bottom, signed)
        case Pow(inner, _) | Call("sqrt", (inner,)):
            return is_positive(inner, signed)
    return base == PI or (isinstance(base, Call) and base.function == "exp")


def as_products(expr: Expr, signed: Container[str]) -> list[Product]:
    """The terms of a sum, through brackets that nothing multiplies."""
    match expr:
        case Add(terms):
            return [each for term in terms for each in as_products(term, signed)]
        case Neg(operand):
            return [-each for each in as_products(operand, signed)]
    return [as_product(expr, signed)]


def written_factors(expr: Expr, above: bool = True) -> Iterator[tuple[Expr, bool]]:
    """Each base of a product as it is written, and whether it stands above the line."""
    match expr:
        case Mul(factors):
            for factor in factors:
                yield from written_factors(factor, above)
        case Neg(operand):
            yield from written_factors(operand, above)
        case Div(top, bottom):
            yield from written_factors(top, above)
            yield from written_factors(bottom, not above)
        case Pow(base, Num(power)):
            if power:
                yield from written_factors(base, above == (power > 0))
        case Call("sqrt", (base,)):
            yield from written_factors(base, above)
        case _:
            yield expr, above


def as_sum(products: Iterable[Product]) -> Expr:
    return total(each.expr for each in products if each.coefficient)
