"""A tree multiplied out into Terms."""

import decimal
import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from gpsolv.algebra.evaluate import Underflow, evaluate, evaluate_constant, evaluate_exactly, evaluate_wide
from gpsolv.algebra.printer import brief
from gpsolv.algebra.tree import Add, Call, Div, Expr, Mul, Neg, Num, Pow, Sym, names_in, number
from gpsolv.errors import InputError, NotApplicable
from gpsolv.limits import EXPANSION_TERMS, EXPONENT
from gpsolv.lowering.signomial.term import (
    UNIT,
    Power,
    Signature,
    Term,
    Terms,
    all_positive,
    negated,
    simplest,
    sum_of_like,
)
from gpsolv.model.system import System
from gpsolv.numerics.tolerances import ROUNDING
from gpsolv.sizes import EXPANDED_PRODUCT_TERMS

_MOST_PRODUCTS = 20 * EXPANSION_TERMS  # of two terms, in raising one sum to a power
_LOGARITHMS = decimal.Context(prec=20)


class NotSignomial(NotApplicable):
    """The problem cannot be written as sums of terms in positive variables; the message names the piece."""


class Auxiliary(NamedTuple):
    """A variable that stands for a positive subexpression: a sum, or the max or min of its arguments."""

    expr: Expr
    kind: str  # "sum", "max" or "min"
    arguments: list[Terms]


class Expander:
    def __init__(self, system: System) -> None:
        self.constants = system.constant_values
        self.auxiliaries: dict[str, Auxiliary] = {}
        self.structural: set[str] = set()  # constants whose values decided more than a coefficient
        self.has_rounded_to_zero = False  # whether terms were taken to cancel that may differ in their last digits
        self._system = system
        self._names: dict[Expr, str] = {}
        self._constant_terms: dict[Expr, Terms] = {}

    def expand(self, expr: Expr) -> Terms:
        """The terms in the order typed. Zero terms are dropped, so zero is the empty list."""
        match expr:
            case Sym(name) if name not in self.constants:
                if name in self._system.free:
                    raise NotSignomial(f"{name} is free to be negative")
                return [Term(1, 0.0, {name: 1}, exact=UNIT.exact)]
            case Num(value):
                return [Term.of_number(value)] if value else []
            case Neg(operand):
                return negated(self.expand(operand))
            case Mul(factors):
                return self._product([(factor, self.expand(factor)) for factor in factors])
            case Div(top, bottom):
                return self._product([(top, self.expand(top)), (bottom, self._power(bottom, -1, expr))])
            case Pow(base, Num() as exponent):
                return self._power(base, self._exponent(exponent), expr)
            case Call("sqrt", (argument,)):
                return self._power(argument, Fraction(1, 2), expr)
            case _ if self._is_constant(expr):
                return self._constant(expr)
            case Add(summands):
                return [term for summand in summands for term in self.expand(summand)]
            case Pow(base, exponent) if self._is_constant(exponent):
                return self._power(base, self._exponent(exponent), expr)
            case Pow():
                raise NotSignomial(f"{brief(expr)} has a variable in its exponent")
            case Call("max" | "min" | "abs"):
                return self._extreme(expr)
        raise NotSignomial(f"{brief(expr)} is not a power of the variables")

    def _is_constant(self, expr: Expr) -> bool:
        return names_in(expr) <= self.constants.keys()

    def _constant(self, expr: Expr) -> Terms:
        """One term for an expression with no variable, however many it is written with."""
        if expr not in self._constant_terms:
            self._constant_terms[expr] = self._valued(expr)
        terms = self._constant_terms[expr]
        if not (terms and terms[0].scales):
            self.structural |= names_in(expr)
        return terms

    def _valued(self, expr: Expr) -> Terms:
        value = evaluate(expr, self.constants)
        scales = {expr: 1} if names_in(expr) and 0 < abs(value) < math.inf else {}
        if (exact := evaluate_exactly(expr, self._system.constants)) is not None:
            return [Term.of_number(exact)._replace(scales=scales)] if exact else []
        wide = evaluate_wide(expr, self.constants)
        if not wide.is_finite():
            raise _no_value(expr)
        if not wide and isinstance(evaluate_constant(expr, self.constants), Underflow):
            raise NotSignomial(f"{brief(expr)} is too small to work out")
        # A named constant that is no fraction is known only to a float's digits.
        first = evaluate(expr.terms[0], self.constants) if isinstance(expr, Add) and scales else 0.0
        if not wide or abs(value) < ROUNDING * abs(first):
            return []
        return [Term(1 if wide > 0 else -1, float(wide.copy_abs().ln(_LOGARITHMS)), scales=scales)]

    def _exponent(self, expr: Expr) -> Power:
        if type(expr) is Num:
            exact: Fraction | None = expr.value
        else:
            self.structural |= names_in(expr)
            exact = evaluate_exactly(expr, self._system.constants)
        value: float | Fraction = evaluate(expr, self.constants) if exact is None else exact
        if not -EXPONENT <= value <= EXPONENT:
            raise InputError(f"the exponent {brief(expr)} is not a number of size {EXPONENT:,} or less")
        return simplest(number(value).value)

    def _product(self, factors: list[tuple[Expr, Terms]]) -> Terms:
        sizes = [len(terms) for _, terms in factors]
        large = math.prod(sizes) > max(EXPANDED_PRODUCT_TERMS, *sizes)
        result = [UNIT]
        for expr, terms in factors:
            stand_in = large and len(terms) > 1 and all_positive(terms)
            result = self.times(result, [self._auxiliary(expr, "sum", [terms])] if stand_in else terms)
        return result

    def times(self, left: Terms, right: Terms) -> Terms:
        if len(left) == 1 and left[0] is UNIT:
            return right
        if len(left) * len(right) > max(EXPANSION_TERMS, len(left), len(right)):
            raise NotSignomial(f"multiplied out it would have more than {EXPANSION_TERMS:,} terms")
        terms = [a.times(b) for a in left for b in right]
        return self.joined(terms) if len(left) > 1 and len(right) > 1 else terms

    def whole_power(self, terms: Terms, power: int) -> Terms:
        count = len(terms)
        if power > 1 and count**2 * power * math.comb(count + power - 1, min(power, count - 1)) > _MOST_PRODUCTS:
            raise NotSignomial(f"multiplied out it would have too many terms (a sum to the power {power})")
        result = [UNIT]
        for _ in range(power):
            result = self.times(result, terms)
        return result

    def _power(self, base: Expr, power: Power, whole: Expr) -> Terms:
        terms = self.joined(self.expand(base))
        if power == 0:
            return [UNIT]
        if not terms:
            if power < 0:
                raise _no_value(whole) if self._is_constant(whole) else InputError(f"{brief(whole)} divides by zero")
            return []
        positive = all_positive(terms)
        if len(terms) == 1 and (positive or isinstance(power, int)):
            return [terms[0].raised(power)]
        if self._is_constant(base):
            raise _no_value(whole)
        if isinstance(power, int) and power > 0:
            small = power < 50 and math.comb(len(terms) + power - 1, power) <= EXPANDED_PRODUCT_TERMS
            if small or not positive:
                return self.whole_power(terms, power)
        if positive:
            return [self._auxiliary(base, "sum", [terms]).raised(power)]
        if isinstance(power, int) and all_positive(flipped := negated(terms)):
            return [self._auxiliary(Neg(base), "sum", [flipped]).negated().raised(power)]
        raise NotSignomial(f"{brief(whole)} " + ("divides by" if power < 0 else "takes a root of") + " a difference")

    def _extreme(self, call: Call) -> Terms:
        arguments = [self.joined(self.expand(argument)) for argument in call.arguments]
        if not all(map(all_positive, arguments)):
            raise NotSignomial(f"{brief(call)} has a minus sign inside it")
        nonzero = [terms for terms in arguments if terms]
        if not nonzero or (call.function == "min" and len(nonzero) < len(arguments)):
            return []
        return nonzero[0] if len(nonzero) == 1 else [self._auxiliary(call, call.function, nonzero)]

    def _auxiliary(self, expr: Expr, kind: str, arguments: list[Terms]) -> Term:
        if expr not in self._names:
            self._names[expr] = f"#{len(self._names) + 1}"  # no user can type this name
            self.auxiliaries[self._names[expr]] = Auxiliary(expr, kind, arguments)
        return UNIT._replace(powers={self._names[expr]: 1})

    def joined(self, terms: Terms, keep_apart: Callable[[Terms], bool] = lambda like: False) -> Terms:
        """Like terms added together, each sum where the first of them stood."""
        if len(terms) < 2:
            return terms
        signatures = [term.signature for term in terms]
        groups: dict[Signature, Terms] = {}
        for signature, term in zip(signatures, terms, strict=True):
            groups.setdefault(signature, []).append(term)
        apart = {signature for signature, like in groups.items() if len(like) == 1 or keep_apart(like)}
        result = []
        for signature, term in zip(signatures, terms, strict=True):
            if signature in apart:
                result.append(term)
            elif like := groups.pop(signature, None):
                result += (joined := sum_of_like(like, self.constants))
                if not joined:
                    self.has_rounded_to_zero |= not all(each.exact for each in like)
                    self.structural |= names_in(*(scale for each in like for scale in each.scales))
        return result


def _no_value(expr: Expr) -> InputError:
    return InputError(f"{brief(expr)} has no finite value", "look for a division by zero or a negative root")
