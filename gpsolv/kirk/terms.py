"""Terms with exact exponents, since a step may hang on whether an exponent is zero."""

from __future__ import annotations

import decimal
import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple, TypeVar

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.names import alphabetical
from gpsolv.algebra.printer import brief
from gpsolv.algebra.products import as_product
from gpsolv.algebra.tree import ONE, Expr, Neg, Num, Pow, Sym, names_in, number, product, total
from gpsolv.errors import InputError
from gpsolv.lowering import expansion

Power = int | Fraction
Signature = frozenset[tuple[str, Power]]
_Key = TypeVar("_Key")
_DIGITS = decimal.Context(prec=13)  # what a coefficient keeps after a trip through its logarithm


class Term(NamedTuple):
    sign: int
    log: float  # of the whole coefficient, named constants included
    powers: Mapping[str, Power]
    scales: Mapping[Expr, Power]  # the named constants in the coefficient, kept so that sensitivities survive

    @property
    def signature(self) -> Signature:
        return frozenset(self.powers.items())

    def times(self, other: Term) -> Term:
        powers, scales = _added(self.powers, other.powers), _added(self.scales, other.scales)
        return Term(self.sign * other.sign, self.log + other.log, powers, scales)

    def raised(self, power: Power) -> Term:
        """The term's size to a power."""
        return Term(1, self.log * power, _scaled(self.powers, power), _scaled(self.scales, power))

    def negated(self) -> Term:
        return self._replace(sign=-self.sign)

    def without(self, name: str) -> Term:
        return self._replace(powers={other: power for other, power in self.powers.items() if other != name})

    def solved_for(self, name: str) -> Term:
        """The value of the variable that makes the term 1."""
        return self.without(name).raised(_whole(Fraction(-1) / self.powers[name]))

    def substituted(self, name: str, value: Term) -> Term:
        return self.without(name).times(value.raised(self.powers[name])) if name in self.powers else self


def constant(log: float) -> Term:
    return Term(1, log, {}, {})


def _whole(power: Power) -> Power:
    return power.numerator if power.denominator == 1 else power


def _added(first: Mapping[_Key, Power], second: Mapping[_Key, Power]) -> dict[_Key, Power]:
    sums = {key: first.get(key, 0) + second.get(key, 0) for key in (*first, *second)}
    return {key: _whole(power) for key, power in sums.items() if power}


def _scaled(powers: Mapping[_Key, Power], factor: Power) -> dict[_Key, Power]:
    return {key: _whole(power * factor) for key, power in powers.items()}


@lru_cache(maxsize=4096)
def _exact(power: float) -> Power:
    simple = Fraction(power).limit_denominator(10_000)
    return _whole(simple if abs(simple - power) <= 1e-14 * abs(power) else Fraction(repr(power)))


def from_expansion(term: expansion.Term) -> Term:
    powers = {name: _exact(power) for name, power in term.powers.items()}
    return Term(term.sign, term.log, powers, _factors_of(term.scale) if term.scale else {})


def _factors_of(scale: Expr) -> dict[Expr, Power]:
    """Taken apart so that constants can cancel. Only sizes matter here, so their signs do not."""
    try:
        return {base: _whole(power) for base, power in as_product(scale, ()).powers.items() if names_in(base)}
    except InputError:  # a number in it is too long to work out exactly
        return {scale: 1}


def log_sum(logs: Iterable[float]) -> float:
    items = list(logs)
    top = max(items, default=-math.inf)
    return top + math.log(math.fsum(math.exp(log - top) for log in items)) if math.isfinite(top) else top


def joined(terms: Iterable[Term]) -> list[Term]:
    """Like terms added together, and left out where they cancel."""
    groups: dict[object, list[Term]] = {}
    for term in terms:
        groups.setdefault((term.signature, frozenset(term.scales.items())), []).append(term)
    result = []
    for like in groups.values():
        top = max(term.log for term in like)
        share = math.fsum(term.sign * math.exp(term.log - top) for term in like)
        if abs(share) > 1e-13:
            result.append(like[0]._replace(sign=1 if share > 0 else -1, log=top + math.log(abs(share))))
    return result


def written(terms: Iterable[Term], constants: Mapping[str, float]) -> Expr:
    return total(_written_term(term, constants) for term in terms)


def _written_term(term: Term, constants: Mapping[str, float]) -> Expr:
    log = term.log
    factors: list[tuple[Expr, Power]] = []
    for scale, power in term.scales.items():
        value = evaluate(scale, constants)
        if 0 < abs(value) < math.inf:
            log -= power * math.log(abs(value))
            factors.append((scale if value > 0 else Neg(scale), power))
    factors += [(Sym(name), term.powers[name]) for name in sorted(term.powers, key=alphabetical)]
    coefficient = Num(Fraction(_DIGITS.exp(decimal.Decimal(log))))
    powers = [base if power == 1 else Pow(base, number(power)) for base, power in factors]
    size = product(powers if coefficient == ONE else [coefficient, *powers])
    return size if term.sign > 0 else Neg(size)


def shown(log: float) -> str:
    """A number for a sentence, from its logarithm."""
    return brief(Num(Fraction(decimal.Context(prec=6).exp(decimal.Decimal(log)))))
