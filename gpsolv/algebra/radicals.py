"""Products of powers from SymPy, written as a textbook would: sqrt(2DK/h), not sqrt(2)·sqrt(D)·sqrt(K)/sqrt(h)."""

import math
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import sympy

from gpsolv.algebra import tree
from gpsolv.algebra.bridge import from_sympy
from gpsolv.algebra.tree import ONE, Call, Div, Expr, Pow

_DEEPEST_ROOT = 6
_LONGEST_NUMBER = 10**9


def as_ratio(value: Any) -> Expr:
    """A rational function with each factor led by 1, which keeps n/(n + 4.84) from becoming 25n/(25n + 121)."""
    number, factors = _factored(value)
    size = _quotient(abs(number), factors)
    return tree.negative(size) if number < 0 else size


def _factored(value: Any) -> tuple[Any, dict[Any, Any]]:
    number, factors = sympy.Integer(1), defaultdict[Any, Any](int)
    for factor in sympy.Mul.make_args(sympy.factor(value)):
        base, exponent = factor.as_base_exp()
        if factor.is_Rational:
            number *= factor
            continue
        if base.is_Add and exponent.is_Integer:
            lead = abs(base.as_ordered_terms()[0].as_coeff_Mul()[0])
            if lead > 12 and all(10**6 % (term.as_coeff_Mul()[0] / lead).q == 0 for term in base.args):
                base, number = sympy.expand(base / lead), number * lead**exponent
        factors[base] += exponent
    return number, factors


def _quotient(number: Any, powers: dict[Any, Any]) -> Expr:
    def raised(base: Any, exponent: Any) -> Expr:
        return from_sympy(base) if exponent == 1 else Pow(from_sympy(base), as_ratio(exponent))

    top: list[Expr] = []
    bottom: list[Expr] = []
    if not number.is_Rational or max(number.p, number.q) > _LONGEST_NUMBER:
        top.append(tree.Num(Fraction(str(sympy.N(number, 10)))))
    elif number.q > 12 and 10**6 % number.q == 0:
        top.append(from_sympy(number))
    elif min(number.p, number.q) > 12 and 10**6 % number.p == 0:
        bottom.append(from_sympy(1 / number))
    else:
        top, bottom = ([] if part == 1 else [from_sympy(sympy.Integer(part))] for part in (number.p, number.q))
    for base, exponent in powers.items():
        if exponent != 0:
            below = exponent.could_extract_minus_sign()
            (bottom if below else top).append(raised(base, -exponent if below else exponent))
    return Div(tree.product(top), tree.product(bottom)) if bottom else tree.product(top)


def product_of_powers(pairs: Iterable[tuple[Any, Any]], sample: dict[Any, Any]) -> Expr:
    """Π base^exponent. Every base is positive at the sample values of the symbols."""
    pairs = [(base, sympy.cancel(exponent)) for base, exponent in pairs if exponent != 0]
    numbers = []
    powers: dict[Any, Any] = defaultdict(int)
    for base, exponent in pairs:
        number, factors = _factored(base)
        if abs(number) != 1:
            numbers.append((abs(number), exponent))
        for factor, own in factors.items():
            powers[-factor if factor.subs(sample).is_negative else factor] += own * exponent
    powers = {base: total for base, exponent in powers.items() if (total := sympy.cancel(exponent)) != 0}
    exponents = [*powers.values(), *(exponent for _, exponent in numbers)]
    common = next((e * sympy.sign(e.subs(sample)) for e in exponents if not e.is_Rational), sympy.Integer(1))
    if not all(sympy.cancel(exponent / common).is_Rational for exponent in exponents):
        upright = ((1 / base, -e) if e.subs(sample).is_negative else (base, e) for base, e in pairs if base != 1)
        return tree.product(_raised(as_ratio(base), exponent) for base, exponent in upright)
    powers = {base: sympy.cancel(exponent / common) for base, exponent in powers.items()}
    numbers = [(number, sympy.cancel(exponent / common)) for number, exponent in numbers]
    root = math.lcm(*(exponent.q for exponent in powers.values()))
    for depth in range(root, _DEEPEST_ROOT + 1, root):
        if (number := _exactly(numbers, depth)) is not None:
            return _raised(_quotient(number, {base: e * depth for base, e in powers.items()}), common / depth)
    number = sympy.exp(sum(exponent * sympy.log(sympy.N(base, 20)) for base, exponent in numbers))
    return _raised(_quotient(number, powers), common)


def _exactly(numbers: list[tuple[Any, Any]], depth: int) -> Any:
    """The product to this power, if that is a short rational number."""
    if any(max(base.p, base.q) > _LONGEST_NUMBER or abs(e.p) > 60 or e.q > 60 for base, e in numbers):
        return None
    primes: dict[int, Any] = defaultdict(int)
    for base, exponent in numbers:
        for prime, count in sympy.factorrat(base).items():
            primes[prime] += count * exponent * depth
    if not all(count.is_Integer for count in primes.values()):
        return None
    value = sympy.Mul(*(sympy.Integer(prime) ** count for prime, count in primes.items()))
    return value if max(value.p, value.q) <= _LONGEST_NUMBER else None


def _raised(base: Expr, exponent: Any) -> Expr:
    if exponent == 1 or base == ONE:
        return base
    return Call("sqrt", (base,)) if exponent == sympy.S.Half else Pow(base, as_ratio(exponent))
