"""Signs that can be read off a tree."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import reduce

from gpsolv.algebra.evaluate import Underflow, evaluate
from gpsolv.algebra.tree import Add, Call, Div, Expr, Mul, Neg, Num, Pow, Sym, names_in, number, summands
from gpsolv.model.system import Signs, System

POSITIVE = frozenset({1})
NEGATIVE = frozenset({-1})
NAUGHT = frozenset({0})
NONNEGATIVE = POSITIVE | NAUGHT
NONZERO = POSITIVE | NEGATIVE
ANY_SIGN = NONZERO | NAUGHT
NO_VALUE: Signs = frozenset()

_MINUS_ONE = number(-1)
_ROUNDING = 1e-13  # a sum of constants that is this small beside its terms may really be 0


def sign_of(expr: Expr, system: System) -> int:
    """+1 or -1 if the expression has that sign wherever no unsigned variable is 0, and otherwise 0."""

    def of_name(name: str) -> Signs:
        return ANY_SIGN if name in system.free or name in system.constants else POSITIVE

    signs = SignReader(of_name, system.constant_values).signs(expr)
    return 1 if signs == POSITIVE else -1 if signs == NEGATIVE else 0


def opposite(signs: Signs) -> Signs:
    return frozenset(-sign for sign in signs)


def _of_number(value: float) -> Signs:
    if type(value) is Underflow:
        return POSITIVE if value.wide > 0 else NEGATIVE if value.wide < 0 else ANY_SIGN
    return NO_VALUE if math.isnan(value) else POSITIVE if value > 0 else NEGATIVE if value < 0 else NAUGHT


def _combined(rule: Callable[[int, int], Iterable[int]], parts: Iterable[Signs]) -> Signs:
    def pair(first: Signs, second: Signs) -> Signs:
        if first is POSITIVE and second is POSITIVE:  # by far the commonest case
            return POSITIVE
        return frozenset(sign for a in first for b in second for sign in rule(a, b))

    return reduce(pair, parts)


def _of_sum(first: int, second: int) -> Iterable[int]:
    return ANY_SIGN if first * second < 0 else (first or second,)


class SignReader:
    """The signs that an expression may take where it has a value; none if it never has one."""

    def __init__(self, of_name: Callable[[str], Signs], values: Mapping[str, float]) -> None:
        self._of_name = of_name  # for each name that has no value
        self._values = values

    def signs(self, expr: Expr) -> Signs:
        match expr:
            case Sym(name):
                return _of_number(self._values[name]) if name in self._values else self._of_name(name)
            case Num(value):
                return POSITIVE if value.numerator > 0 else NEGATIVE if value.numerator else NAUGHT
            case Mul(factors):
                return _combined(lambda a, b: (a * b,), map(self.signs, factors))
            case Pow(base, exponent):
                return self._of_power(self.signs(base), exponent)
            case Neg(operand):
                return opposite(self.signs(operand))
            case Div(top, bottom):
                return _combined(lambda a, b: (a * b,), (self.signs(top), self.signs(bottom) - NAUGHT))
            case Add(terms):
                return self._of_terms(terms)
        assert isinstance(expr, Call)
        return self._of_call(expr)

    def value(self, expr: Expr) -> float | None:
        """None unless it is made of numbers and constants that have values."""
        return evaluate(expr, self._values) if all(name in self._values for name in names_in(expr)) else None

    def _of_terms(self, terms: tuple[Expr, ...]) -> Signs:
        parts = [self.signs(term) for term in terms]
        if (signs := _combined(_of_sum, parts)) != ANY_SIGN:
            return signs
        values = [self.value(term) for term in terms]
        fixed = [value for value in values if value is not None]
        if len(fixed) < 2 or not math.isfinite(size := sum(map(abs, fixed))):
            return signs
        if 0 < abs(value := math.fsum(fixed)) <= _ROUNDING * size:
            return signs
        if not value and any(known == 0 and 0 not in part for part, known in zip(parts, values, strict=True)):
            return signs  # a term has underflowed, and the others leave it to decide
        varying = [part for part, known in zip(parts, values, strict=True) if known is None]
        return _combined(_of_sum, (_of_number(value), *varying))

    def _of_power(self, base: Signs, exponent: Expr) -> Signs:
        if base == POSITIVE and (type(exponent) is Num or self.signs(exponent)):
            return POSITIVE
        powers = self.signs(exponent)
        signs = set(base & POSITIVE if powers else ())
        if 0 in base:
            signs.update(0 if power else 1 for power in powers if power >= 0)
        if -1 in base and powers:
            if (value := self.value(exponent)) is None:
                signs.update(NONZERO)
            elif value % 1 == 0:
                signs.add(-1 if value % 2 else 1)
        return frozenset(signs)

    def _of_call(self, call: Call) -> Signs:
        if not call.arguments:
            return POSITIVE
        parts = [self.signs(argument) for argument in call.arguments]
        match call.function:
            case "exp":
                return POSITIVE if parts[0] else NO_VALUE
            case "sqrt":
                return parts[0] - NEGATIVE
            case "abs":
                return frozenset(map(abs, parts[0]))
            case "max":
                return _combined(lambda a, b: (max(a, b),), parts)
            case "min":
                return _combined(lambda a, b: (min(a, b),), parts)
        if 1 not in parts[0]:
            return NO_VALUE
        # A logarithm has the sign of its argument less 1.
        return self._of_terms((*summands(call.arguments[0]), _MINUS_ONE))
