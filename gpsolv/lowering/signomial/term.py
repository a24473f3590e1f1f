"""A signed monomial: a coefficient, kept as a logarithm so that it cannot overflow, times exact powers."""

from __future__ import annotations

import decimal
import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

from gpsolv.algebra.evaluate import evaluate, exact_power
from gpsolv.algebra.names import alphabetical
from gpsolv.algebra.tree import ONE, Expr, Neg, Num, Pow, Sym, number, product, total
from gpsolv.numerics.log_sums import LARGEST_LOG, bounded_exp
from gpsolv.numerics.tolerances import ROUNDING

Power = int | Fraction
Signature = frozenset[tuple[str, Power]]
_Key = TypeVar("_Key")
_WRITTEN_DIGITS = 13  # what a coefficient keeps after a trip through its logarithm
_FLOAT_BITS = 1000  # a whole number this long is still a float
_NONE: Mapping[Any, Power] = {}


class Term(NamedTuple):
    """-6·rho·x²/y, with `const rho = 0.5`, is Term(-1, ln 3, {"x": 2, "y": -1}, {rho: 1}, 3)."""

    sign: int
    log: float  # of the coefficient's size, named constants included
    powers: Mapping[str, Power] = _NONE
    scales: Mapping[Expr, Power] = _NONE  # the expressions in named constants whose sizes are factors of it
    exact: Fraction | None = None  # its size, where that is known exactly, so that terms which cancel lose nothing

    @classmethod
    def of_number(cls, value: Fraction) -> Term:
        """The constant term with this value, which is not 0."""
        top, bottom = abs(value.numerator), value.denominator
        log = math.log(top / bottom) if (top | bottom).bit_length() < _FLOAT_BITS else math.log(top) - math.log(bottom)
        return cls(1 if value > 0 else -1, log, exact=abs(value))

    @property
    def signature(self) -> Signature:
        """What like terms share."""
        return frozenset(self.powers.items())

    @property
    def value(self) -> float:
        """The coefficient, with its sign."""
        return self.sign * (float(self.exact) if self.exact and self.log < LARGEST_LOG else bounded_exp(self.log))

    def times(self, other: Term) -> Term:
        exact = self.exact * other.exact if self.exact and other.exact else None
        powers, scales = _added(self.powers, other.powers), _added(self.scales, other.scales)
        return Term(self.sign * other.sign, self.log + other.log, powers, scales, exact)

    def raised(self, power: Power) -> Term:
        """The term to a power, which must be whole if the term is negative."""
        exact = self.exact if self.exact == 1 else None
        if self.exact and not exact:
            with suppress(ArithmeticError):
                exact = exact_power(self.exact, power)
        sign = -1 if self.sign < 0 and power % 2 else 1
        return Term(sign, self.log * power, _scaled(self.powers, power), _scaled(self.scales, power), exact)

    def negated(self) -> Term:
        return Term(-self.sign, *self[1:])

    def without(self, name: str) -> Term:
        return self._replace(powers={other: power for other, power in self.powers.items() if other != name})

    def solved_for(self, name: str) -> Term:
        """The value of the variable that makes this positive term 1."""
        return self.without(name).raised(simplest(Fraction(-1) / self.powers[name]))

    def substituted(self, name: str, value: Term) -> Term:
        return self.without(name).times(value.raised(self.powers[name])) if name in self.powers else self


Terms = list[Term]
UNIT = Term(1, 0.0, exact=Fraction(1))


def simplest(power: Power) -> Power:
    """A whole power as an int, which is many times quicker than a Fraction."""
    return power.numerator if power.denominator == 1 else power


def _added(first: Mapping[_Key, Power], second: Mapping[_Key, Power]) -> Mapping[_Key, Power]:
    if not (first and second):
        return first or second
    sums = {**first, **second}
    for key in first.keys() & second.keys():
        sums[key] = simplest(first[key] + second[key])
        if not sums[key]:
            del sums[key]
    return sums


def _scaled(powers: Mapping[_Key, Power], factor: Power) -> Mapping[_Key, Power]:
    return {key: simplest(power * factor) for key, power in powers.items()}


def negated(terms: Iterable[Term]) -> Terms:
    return [term.negated() for term in terms]


def all_positive(terms: Terms) -> bool:
    return all(term.sign > 0 for term in terms)


def sum_of_like(like: Terms, constants: Mapping[str, float], rounding: float = ROUNDING) -> Terms:
    """The one term that like terms add up to; none if they cancel. Unlike scales become one scale, their sum."""
    if len(like) == 1:
        return like
    if all(term.exact for term in like):
        value = sum((term.sign * term.exact for term in like if term.exact), Fraction())
        if not value:
            return []
        result = Term.of_number(value)
    else:
        largest = max(term.log for term in like)
        share = math.fsum(term.sign * math.exp(term.log - largest) for term in like)
        if abs(share) <= rounding * (len(like) + abs(largest)):
            return []
        result = Term(1 if share > 0 else -1, largest + math.log(abs(share)))
    scales = like[0].scales
    if any(term.scales != scales for term in like):
        scales = {written((term._replace(powers=_NONE) for term in like), constants, digits=17): 1}
    return [result._replace(powers=like[0].powers, scales=scales)]


def written(terms: Iterable[Term], constants: Mapping[str, float], digits: int = _WRITTEN_DIGITS) -> Expr:
    """The terms as a tree, with the named constants by name."""
    return total(_written_term(term, constants, decimal.Context(prec=digits)) for term in terms)


def _written_term(term: Term, constants: Mapping[str, float], digits: decimal.Context) -> Expr:
    log = term.log
    factors: list[tuple[Expr, Power]] = []
    for scale, power in term.scales.items():
        value = evaluate(scale, constants)
        if 0 < abs(value) < math.inf:
            log -= power * math.log(abs(value))
            factors.append((scale if value > 0 else Neg(scale), power))
    factors += [(Sym(name), term.powers[name]) for name in sorted(term.powers, key=alphabetical)]
    coefficient = Num(Fraction(digits.exp(decimal.Decimal(log))))
    powers = [base if power == 1 else Pow(base, number(power)) for base, power in factors]
    size = product(powers if coefficient == ONE else [coefficient, *powers])
    return size if term.sign > 0 else Neg(size)
