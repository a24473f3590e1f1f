"""A tree multiplied out into numeric terms, with coefficients kept as logarithms so that none overflows."""

from __future__ import annotations

import decimal
import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from gpsolv.algebra.evaluate import evaluate, evaluate_wide
from gpsolv.algebra.printer import brief
from gpsolv.algebra.tree import ONE, Add, Call, Div, Expr, Mul, Neg, Num, Pow, Sym, names_in, number, total
from gpsolv.errors import InputError, NotApplicable
from gpsolv.limits import EXPANSION_TERMS, EXPONENT

# A product of sums with more terms than this is kept as auxiliary variables when they allow it.
_WORTH_EXPANDING = 500
_ROUNDING = 4e-15
_LOGARITHMS = decimal.Context(prec=20)


class NotSignomial(NotApplicable):
    """The problem cannot be written as sums of terms in positive variables; the message names the piece."""


class Term(NamedTuple):
    sign: int
    log: float
    powers: dict[str, float]  # never changed once made
    # The coefficient is proportional to this expression in the named constants, if it depends on any.
    scale: Expr | None = None


Terms = list[Term]
UNIT = Term(1, 0.0, {})


class Auxiliary(NamedTuple):
    """A variable that stands for a positive subexpression: a sum, or the max or min of its arguments."""

    expr: Expr
    kind: str  # "sum", "max" or "min"
    arguments: list[Terms]


def multiply(a: Term, b: Term) -> Term:
    powers = a.powers | b.powers
    if len(powers) < len(a.powers) + len(b.powers):
        for name in a.powers.keys() & b.powers.keys():
            powers[name] = _tidy(a.powers[name] + b.powers[name])
            if not powers[name]:
                del powers[name]
    scale = Mul((a.scale, b.scale)) if a.scale and b.scale else a.scale or b.scale
    return Term(a.sign * b.sign, a.log + b.log, powers, scale)


def raised(term: Term, power: float) -> Term:
    sign = -1 if term.sign < 0 and power % 2 else 1
    powers = {name: _tidy(exponent * power) for name, exponent in term.powers.items()}
    return Term(sign, term.log * power, powers, term.scale and Pow(term.scale, number(power)))


def negated(terms: Iterable[Term]) -> Terms:
    return [Term(-sign, log, powers, scale) for sign, log, powers, scale in terms]


def _tidy(exponent: float) -> float:
    """Without the last bits, so that 0.1 + 0.2 and 0.3 are the same exponent."""
    return exponent if exponent.is_integer() else 0.0 if abs(exponent) < 1e-14 else float(f"{exponent:.15g}")


class Expander:
    def __init__(self, constants: Mapping[str, float], free: frozenset[str]) -> None:
        self.constants = constants
        self.free = free
        self.auxiliaries: dict[str, Auxiliary] = {}
        self.structural: set[str] = set()  # constants whose values decided more than a coefficient
        self._names: dict[Expr, str] = {}

    def expand(self, expr: Expr) -> Terms:
        """The terms in the order typed. Zero terms are dropped, so zero is the empty list."""
        if type(expr) is Add and not (self.constants and self._is_constant(expr)):
            return [term for summand in expr.terms for term in self.expand(summand)]
        if (plain := self._plain_term(expr)) is not None:
            return [plain]
        if self._is_constant(expr):
            return self._constant(expr)
        match expr:
            case Sym(name):
                raise NotSignomial(f"{name} is free to be negative")
            case Neg(operand):
                return negated(self.expand(operand))
            case Mul(factors):
                return self._product([(factor, self.expand(factor)) for factor in factors])
            case Div(top, bottom):
                return self._product([(top, self.expand(top)), (bottom, self._power(bottom, -1.0, expr))])
            case Pow(base, exponent) if self._is_constant(exponent):
                return self._power(base, self._exponent(exponent), expr)
            case Pow():
                raise NotSignomial(f"{brief(expr)} has a variable in its exponent")
            case Call("sqrt", (argument,)):
                return self._power(argument, 0.5, expr)
            case Call("max" | "min" | "abs"):
                return self._extreme(expr)
        raise NotSignomial(f"{brief(expr)} is not a power of the variables")

    def _plain_term(self, expr: Expr) -> Term | None:
        """The usual case, a number times powers of distinct variables, without any general machinery."""
        log, powers = 0.0, {}
        for factor in expr.factors if type(expr) is Mul else (expr,):
            if type(factor) is Num:
                top, bottom = factor.value.as_integer_ratio()
                if top <= 0:
                    return None
                log += (
                    math.log(top / bottom) if (top | bottom).bit_length() < 1000 else math.log(top) - math.log(bottom)
                )
                continue
            power = 1.0
            if type(factor) is Pow and type(factor.exponent) is Num:
                top, bottom = factor.exponent.value.as_integer_ratio()
                if not 0 < abs(top) <= bottom * EXPONENT:
                    return None
                factor, power = factor.base, top / bottom
            if (
                type(factor) is not Sym
                or (name := factor.name) in powers
                or name in self.constants
                or name in self.free
            ):
                return None
            powers[name] = power if power.is_integer() else _tidy(power)
        return Term(1, log, powers)

    def _is_constant(self, expr: Expr) -> bool:
        return type(expr) is Num or names_in(expr) <= self.constants.keys()

    def _constant(self, expr: Expr) -> Terms:
        value, names = evaluate(expr, self.constants), names_in(expr)
        if 1e-300 < abs(value) < math.inf and not self._cancels(expr, value):
            return [Term(1 if value > 0 else -1, math.log(abs(value)), {}, expr if names else None)]
        self.structural |= names
        wide = evaluate_wide(expr, self.constants)
        if not wide.is_finite():
            raise InputError(f"{brief(expr)} has no finite value", "look for a division by zero or a negative root")
        if not wide or self._cancels(expr, value):
            return []
        return [Term(1 if wide > 0 else -1, float(wide.copy_abs().ln(_LOGARITHMS)), {})]

    def _cancels(self, expr: Expr, value: float) -> bool:
        """Whether a sum such as 0.1 + 0.2 - 0.3 is zero but for rounding."""
        return isinstance(expr, Add) and abs(value) < _ROUNDING * abs(evaluate(expr.terms[0], self.constants))

    def _exponent(self, expr: Expr) -> float:
        self.structural |= names_in(expr)
        value = evaluate(expr, self.constants)
        if not abs(value) <= EXPONENT:
            raise InputError(f"the exponent {brief(expr)} is not a number of size {EXPONENT:,} or less")
        return value

    def _product(self, factors: list[tuple[Expr, Terms]]) -> Terms:
        sizes = [len(terms) for _, terms in factors]
        large = math.prod(sizes) > max(_WORTH_EXPANDING, *sizes)
        result = [UNIT]
        for expr, terms in factors:
            stand_in = large and len(terms) > 1 and _all_positive(terms)
            result = self.times(result, [self._auxiliary(expr, "sum", [terms])] if stand_in else terms)
        return result

    def times(self, left: Terms, right: Terms) -> Terms:
        if len(left) * len(right) > max(EXPANSION_TERMS, len(left), len(right)):
            raise NotSignomial(f"multiplied out it would have more than {EXPANSION_TERMS:,} terms")
        terms = [multiply(a, b) for a in left for b in right]
        return self.joined(terms) if len(left) > 1 and len(right) > 1 else terms

    def whole_power(self, terms: Terms, power: int) -> Terms:
        if (
            len(terms) ** 2 * power * math.comb(len(terms) + power - 1, min(power, len(terms) - 1))
            > 20 * EXPANSION_TERMS
        ):
            if power > 1:
                raise NotSignomial(f"multiplied out it would have too many terms (a sum to the power {power})")
            return terms
        result = [UNIT]
        for _ in range(power):
            result = self.times(result, terms)
        return result

    def _power(self, base: Expr, power: float, whole: Expr) -> Terms:
        terms = self.joined(self.expand(base))
        if power == 0:
            return [UNIT]
        if not terms:
            if power < 0:
                raise InputError(f"{brief(whole)} divides by zero")
            return []
        positive, whole_number = _all_positive(terms), power.is_integer()
        if len(terms) == 1 and (positive or whole_number):
            return [raised(terms[0], power)]
        if whole_number and power > 0:
            small = power < 50 and math.comb(len(terms) + int(power) - 1, int(power)) <= _WORTH_EXPANDING
            if small or not positive:
                return self.whole_power(terms, int(power))
        if positive:
            return [raised(self._auxiliary(base, "sum", [terms]), power)]
        if whole_number and _all_positive(flipped := negated(terms)):
            return [raised(self._auxiliary(Neg(base), "sum", [flipped])._replace(sign=-1), power)]
        raise NotSignomial(f"{brief(whole)} " + ("divides by" if power < 0 else "takes a root of") + " a difference")

    def _extreme(self, call: Call) -> Terms:
        arguments = [self.joined(self.expand(argument)) for argument in call.arguments]
        if not all(map(_all_positive, arguments)):
            raise NotSignomial(f"{brief(call)} has a minus sign inside it")
        nonzero = [terms for terms in arguments if terms]
        if not nonzero or (call.function == "min" and len(nonzero) < len(arguments)):
            return []
        return nonzero[0] if len(nonzero) == 1 else [self._auxiliary(call, call.function, nonzero)]

    def _auxiliary(self, expr: Expr, kind: str, arguments: list[Terms]) -> Term:
        if expr not in self._names:
            self._names[expr] = f"#{len(self._names) + 1}"  # no user can type this name
            self.auxiliaries[self._names[expr]] = Auxiliary(expr, kind, arguments)
        return Term(1, 0.0, {self._names[expr]: 1.0})

    def joined(self, terms: Terms, opposed_only: bool = False) -> Terms:
        """Like terms added together, each where the first stood; or only those that differ in sign."""
        if len(terms) < 2:
            return terms
        keys = [frozenset(term.powers.items()) for term in terms]
        if len(set(keys)) == len(keys):
            return terms
        groups: dict[frozenset[tuple[str, float]], Terms] = {}
        for key, term in zip(keys, terms, strict=True):
            groups.setdefault(key, []).append(term)
        kept_apart = {key for key, like in groups.items() if opposed_only and len({t.sign for t in like}) == 1}
        result = []
        for key, term in zip(keys, terms, strict=True):
            if key in kept_apart:
                result.append(term)
            elif key in groups:
                result += self._sum_of_like(groups.pop(key))
        return result

    def _sum_of_like(self, like: Terms) -> Terms:
        if len(like) == 1:
            return like
        largest = max(term.log for term in like)
        shares = [term.sign * math.exp(term.log - largest) for term in like]
        share = math.fsum(shares)
        if abs(share) <= _ROUNDING * (len(like) + abs(largest)):
            self.structural |= names_in(*(term.scale for term in like if term.scale))
            return []
        scale = None
        if any(term.scale for term in like):
            scale = total(
                Mul((number(part / evaluate(term.scale or ONE, self.constants)), term.scale or ONE))
                for part, term in zip(shares, like, strict=True)
            )
        return [Term(1 if share > 0 else -1, largest + math.log(abs(share)), like[0].powers, scale)]


def _all_positive(terms: Terms) -> bool:
    return all(term.sign > 0 for term in terms)
