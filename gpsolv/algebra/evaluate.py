"""The value of a tree: one fold, in whichever arithmetic is needed."""

import decimal
import math
import operator
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from gpsolv.algebra.tree import Add, Call, Div, Expr, Mul, Neg, Num, Pow, Sym
from gpsolv.deadline import check_deadline

_CANCELLATION = 1e-3  # a sum that is a smaller share of its largest term has lost too many digits
_STEEP_POWER = 1e3  # a larger exponent magnifies its base's rounding as much
_SMALLEST_FLOAT = 1e-300
_WIDE_DIGITS, _GUARD_DIGITS, _MOST_DIGITS = 40, 6, 1500
_SPARE_DIGITS = 8  # one step may lose so many of the wide digits
_SHORT_DIGITS = 120  # with more, the decimal module takes far longer over exp and ln than mpmath does
_MOST_EXACT_BITS = 4000
_TEN = Decimal(10)
_PI = Decimal("3.14159265358979323846264338327950288419716939937510582097494")


class Arithmetic(NamedTuple):
    """The meaning of each kind of node."""

    number: Callable[[Fraction], Any]
    value: Callable[[Any], Any]  # of a name, from what was given for it
    add: Callable[[Sequence[Any]], Any]
    multiply: Callable[[Sequence[Any]], Any]
    divide: Callable[[Any, Any], Any]
    power: Callable[[Any, Any], Any]
    functions: Mapping[str, Callable[..., Any]]


class Underflow(float):
    """A constant that is too small for a float to hold. It acts as the nearest one, which may be 0, but is not that."""

    wide: Decimal  # its value; 0 if it is too small even for that


def fold(expr: Expr, values: Mapping[str, Any], arithmetic: Arithmetic) -> Any:
    """Evaluates from the leaves up. Raises KeyError for a name with no value, and whatever the arithmetic raises."""
    if type(expr) is Sym:
        return arithmetic.value(values[expr.name])
    if type(expr) is Num:
        return arithmetic.number(expr.value)
    if type(expr) is Pow:
        return arithmetic.power(fold(expr.base, values, arithmetic), fold(expr.exponent, values, arithmetic))
    if type(expr) is Mul:
        return arithmetic.multiply([fold(factor, values, arithmetic) for factor in expr.factors])
    if type(expr) is Add:
        return arithmetic.add([fold(term, values, arithmetic) for term in expr.terms])
    if type(expr) is Div:
        return arithmetic.divide(fold(expr.top, values, arithmetic), fold(expr.bottom, values, arithmetic))
    if type(expr) is Neg:
        return -fold(expr.operand, values, arithmetic)
    assert type(expr) is Call
    return arithmetic.functions[expr.function](*(fold(each, values, arithmetic) for each in expr.arguments))


def evaluate(expr: Expr, values: Mapping[str, float]) -> float:
    """NaN where the expression is undefined or a name has no value; infinity beyond the range of a float.

    Where floats would lose the value to rounding, as in ln(1 + 5/B) at B = 1e16, it is worked out in wide arithmetic.
    """
    try:
        return fold(expr, values, _FLOATS)
    except (ValueError, KeyError):
        return math.nan
    except ArithmeticError:
        return float(evaluate_wide(expr, values))


def evaluate_constant(expr: Expr, values: Mapping[str, float]) -> float:
    """As `evaluate`, but an Underflow where that would lose the value for being so small."""
    value = evaluate(expr, values)
    if not abs(value) < _SMALLEST_FLOAT:
        return value
    with suppress(ArithmeticError):
        return fold(expr, values, _FLOATS)  # a plain 0
    wide = evaluate_surely(expr, values)
    if wide == 0:
        return 0.0
    small = Underflow(value)
    small.wide = evaluate_wide(expr, values) if wide is None else wide
    return small


def evaluate_wide(expr: Expr, values: Mapping[str, float | Decimal]) -> Decimal:
    """The value with a far wider range, and with digits enough that no term of a sum is lost in another.

    A float stands for the shortest decimal that gives it back, which is the one that is printed.
    """
    return _widely(expr, values, _WIDE_DIGITS)[0]


def evaluate_surely(expr: Expr, values: Mapping[str, float | Decimal]) -> Decimal | None:
    """As `evaluate_wide`, with 0 for what is only rounding; None where the terms are too unlike for any digits."""
    value, digits = _widely(expr, values, _WIDE_DIGITS, insists=True)
    if not digits:
        return None
    if not (value and value.is_finite()):
        return value
    closer = _widely(expr, values, digits + _WIDE_DIGITS)[0]
    is_rounding = closer.is_finite() and (not closer or closer.adjusted() < value.adjusted() - _WIDE_DIGITS // 4)
    return Decimal(0) if is_rounding else closer


def _widely(
    expr: Expr, values: Mapping[str, float | Decimal], digits: int, insists: bool = False
) -> tuple[Decimal, int]:
    """The value and the digits that it took. If it `insists` on losing no term, those are 0 where it cannot."""
    while True:
        watched = _Watched()
        traps = [decimal.InvalidOperation, decimal.DivisionByZero]
        with decimal.localcontext(decimal.Context(prec=digits, Emax=10**15, Emin=-(10**15), traps=traps)) as context:
            try:
                result = fold(expr, values, watched.arithmetic)
            except (ArithmeticError, KeyError):
                result = Decimal("NaN")
        # A second-order effect, such as exp(u) - 1 - u, needs twice the spread.
        needed = _WIDE_DIGITS // 2 + 2 * watched.spread
        is_out_of_range = context.flags[decimal.Overflow] or context.flags[decimal.Underflow]
        if insists and (needed > _MOST_DIGITS or watched.has_lost_a_term or is_out_of_range):
            return result, 0
        if min(needed, _MOST_DIGITS) <= digits or not (insists or watched.has_cancelled):
            return result, digits
        digits = min(needed, _MOST_DIGITS)


def evaluate_exactly(expr: Expr, definitions: Mapping[str, Expr | None]) -> Fraction | None:
    """The value as a fraction, where each name stands for its definition; None if it is no fraction of modest size."""
    known: dict[Expr, Fraction] = {}

    def defined(definition: Expr | None) -> Fraction:
        if definition is None:
            raise ArithmeticError
        if definition not in known:
            known[definition] = fold(definition, definitions, arithmetic)
        return known[definition]

    arithmetic = _FRACTIONS._replace(value=defined)
    with suppress(ArithmeticError, KeyError, RecursionError):
        return fold(expr, definitions, arithmetic)
    return None


# Floats. Each step raises an ArithmeticError where its result cannot be trusted.


def _in_range(value: float) -> float:
    if not _SMALLEST_FLOAT < abs(value) < math.inf:
        raise ArithmeticError
    return value


def _float_number(value: Fraction) -> float:
    top, bottom = value.as_integer_ratio()
    return _in_range(top / bottom) if top else 0.0


def _float_value(value: float) -> float:
    if type(value) is Underflow:
        raise ArithmeticError
    return float(value)


def _float_sum(terms: Sequence[float]) -> float:
    result = math.fsum(terms)
    if abs(result) < _CANCELLATION * max(map(abs, terms)):
        raise ArithmeticError
    return result


def _float_power(base: float, exponent: float) -> float:
    if abs(exponent) > _STEEP_POWER:
        raise ArithmeticError
    result = math.pow(base, exponent)
    return _in_range(result) if base else result


def _away_from_one(value: float) -> float:
    if abs(value - 1) < _CANCELLATION:
        raise ArithmeticError
    return value


_CORNERS: dict[str, Callable[..., Any]] = {"abs": abs, "max": max, "min": min}
_FLOATS = Arithmetic(
    number=_float_number,
    value=_float_value,
    add=_float_sum,
    multiply=lambda factors: _in_range(math.prod(factors)) if all(factors) else 0.0,
    divide=lambda top, bottom: _in_range(top / bottom) if top else top / bottom,
    power=_float_power,
    functions={
        "pi": lambda: math.pi,
        "sqrt": math.sqrt,
        "exp": lambda value: _in_range(math.exp(value)),
        "ln": lambda value: math.log(_away_from_one(value)),
        "log10": lambda value: math.log10(_away_from_one(value)),
        **_CORNERS,
    },
)


# Decimals


class _Watched:
    """The steps in which a small number can be lost beside a large one."""

    def __init__(self) -> None:
        self.spread = 0  # the most powers of ten between the two
        self.has_lost_a_term = False
        self.has_cancelled = False  # whether a step magnified its rounding so much that small terms may matter
        functions = {**_DECIMALS.functions, "exp": self.exp, "ln": self.ln, "log10": lambda a: self.ln(a) / _ln(_TEN)}
        self.arithmetic = _DECIMALS._replace(add=self.add, power=self.power, functions=functions)

    def _note(self, spread: int) -> None:
        if spread < _MOST_DIGITS:  # past that, more digits would not help
            self.spread = max(self.spread, spread)
        else:
            self.has_lost_a_term = True

    def add(self, terms: Sequence[Decimal]) -> Decimal:
        """A result that is only the last digits of its terms is 0, as in sqrt(2)^2 - 2."""
        result = sum(terms, Decimal(0))
        if not (sizes := [term.adjusted() for term in terms if term and term.is_finite()]):
            return result
        self._note(max(sizes) - min(sizes))
        self.has_cancelled |= not result or result.adjusted() < max(sizes) - _SPARE_DIGITS
        is_rounding = result.is_finite() and result.adjusted() < max(sizes) - decimal.getcontext().prec + _GUARD_DIGITS
        return Decimal(0) if is_rounding else result

    def exp(self, value: Decimal) -> Decimal:
        self._note(-value.adjusted() if value else 0)
        self.has_cancelled |= value.adjusted() > _SPARE_DIGITS
        return _exp(value)

    def ln(self, value: Decimal) -> Decimal:
        result = _ln(value)
        self.has_cancelled |= not result or result.adjusted() < -_SPARE_DIGITS
        return result

    def power(self, base: Decimal, exponent: Decimal) -> Decimal:
        self._note(abs(exponent.adjusted()) if exponent else 0)
        self.has_cancelled |= exponent.adjusted() > _SPARE_DIGITS
        return _decimal_power(base, exponent)


def _decimal_power(base: Decimal, exponent: Decimal) -> Decimal:
    if not base and exponent < 0:
        raise ZeroDivisionError
    if exponent == exponent.to_integral_value() or not base > 0:
        return base**exponent if exponent else Decimal(1)
    return base.sqrt() if exponent == Decimal("0.5") else _exp(exponent * _ln(base))


def _exp(value: Decimal) -> Decimal:
    return _by_mpmath("exp", value) if _is_long() and abs(value) < _MOST_DIGITS**2 else value.exp()


def _ln(value: Decimal) -> Decimal:
    if not value > 0:
        raise ArithmeticError
    return _by_mpmath("ln", value) if _is_long() and value.is_finite() else value.ln()


def _is_long() -> bool:
    return decimal.getcontext().prec > _SHORT_DIGITS


def _by_mpmath(function: str, value: Decimal) -> Decimal:
    import mpmath

    check_deadline()
    digits = decimal.getcontext().prec + _GUARD_DIGITS
    with mpmath.workdps(digits):
        return +Decimal(mpmath.nstr(getattr(mpmath, function)(mpmath.mpf(str(value))), digits))


def _decimal_value(value: float | Decimal) -> Decimal:
    if isinstance(value, Underflow):
        decimal.getcontext().flags[decimal.Underflow] |= not value.wide
        return value.wide
    return value if isinstance(value, Decimal) else Decimal(repr(float(value)))


_DECIMALS = Arithmetic(
    number=lambda value: Decimal(value.numerator) / value.denominator,
    value=_decimal_value,
    add=sum,
    multiply=math.prod,
    divide=operator.truediv,
    power=_decimal_power,
    functions={
        "pi": lambda: +_PI,
        "sqrt": Decimal.sqrt,
        **_CORNERS,
    },
)


# Fractions


def _bits(value: Fraction) -> int:
    return max(value.numerator.bit_length(), value.denominator.bit_length())


def _exact_product(factors: Sequence[Fraction]) -> Fraction:
    if sum(map(_bits, factors)) > _MOST_EXACT_BITS:
        raise ArithmeticError
    return math.prod(factors, start=Fraction(1))


def exact_power(base: Fraction, exponent: Fraction | int) -> Fraction:
    """Raises an ArithmeticError unless the exponent is whole and the result of modest size."""
    if exponent.denominator != 1 or (_bits(base) - 1) * abs(exponent.numerator) > _MOST_EXACT_BITS:
        raise ArithmeticError
    return base**exponent.numerator


_FRACTIONS = Arithmetic(Fraction, Fraction, sum, _exact_product, operator.truediv, exact_power, _CORNERS)
