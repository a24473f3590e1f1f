"""The value of a tree at a point."""

import decimal
import math
from collections.abc import Callable, Mapping
from decimal import Decimal

from gpsolv.algebra.tree import Add, Call, Div, Expr, Mul, Neg, Num, Pow, Sym

_WIDE = decimal.Context(prec=20, Emax=10**15, Emin=-(10**15), traps=[decimal.InvalidOperation, decimal.DivisionByZero])
_FLOAT_FUNCTIONS: dict[str, Callable[..., float]] = {
    "pi": lambda: math.pi,
    "sqrt": math.sqrt,
    "exp": math.exp,
    "ln": math.log,
    "log10": math.log10,
    "abs": abs,
    "max": max,
    "min": min,
}
_WIDE_FUNCTIONS: dict[str, Callable[..., Decimal]] = {
    "pi": lambda: Decimal(math.pi),
    "sqrt": Decimal.sqrt,
    "exp": Decimal.exp,
    "ln": Decimal.ln,
    "log10": Decimal.log10,
    "abs": abs,
    "max": max,
    "min": min,
}


def evaluate(expr: Expr, values: Mapping[str, float]) -> float:
    """NaN where the expression is undefined or a name has no value; infinity beyond the range of a float."""
    try:
        return _in_floats(expr, values)
    except (ValueError, KeyError):
        return math.nan
    except ArithmeticError:
        return float(evaluate_wide(expr, values))


def evaluate_wide(expr: Expr, values: Mapping[str, float]) -> Decimal:
    """The same with a far wider range, for values such as 30^-250 and for their logarithms."""
    with decimal.localcontext(_WIDE):
        try:
            return _in_decimals(expr, values)
        except (ArithmeticError, KeyError):
            return Decimal("NaN")


def _in_floats(expr: Expr, values: Mapping[str, float]) -> float:
    """Raises an ArithmeticError when a step may have left the range of a float."""
    if type(expr) is Sym:
        return float(values[expr.name])
    if type(expr) is Num:
        top, bottom = expr.value.as_integer_ratio()
        return _in_range(top / bottom) if top else 0.0
    if type(expr) is Pow:
        base = _in_floats(expr.base, values)
        result = math.pow(base, _in_floats(expr.exponent, values))
        return _in_range(result) if base else result
    if type(expr) is Mul:
        factors = [_in_floats(factor, values) for factor in expr.factors]
        return _in_range(math.prod(factors)) if all(factors) else 0.0
    match expr:
        case Add(terms):
            return math.fsum([_in_floats(term, values) for term in terms])
        case Neg(operand):
            return -_in_floats(operand, values)
        case Div(dividend, divisor):
            above = _in_floats(dividend, values)
            result = above / _in_floats(divisor, values)
            return _in_range(result) if above else result
    assert isinstance(expr, Call)
    return _FLOAT_FUNCTIONS[expr.function](*(_in_floats(argument, values) for argument in expr.arguments))


def _in_range(value: float) -> float:
    if not 1e-300 < abs(value) < math.inf:
        raise ArithmeticError
    return value


def _in_decimals(expr: Expr, values: Mapping[str, float]) -> Decimal:
    match expr:
        case Sym(name):
            return +Decimal(float(values[name]))
        case Num(value):
            return Decimal(value.numerator) / value.denominator
        case Pow(base, exponent):
            bottom, power = _in_decimals(base, values), _in_decimals(exponent, values)
            return Decimal("NaN") if not bottom and power < 0 else bottom**power if power else Decimal(1)
        case Mul(factors):
            return math.prod((_in_decimals(factor, values) for factor in factors), start=Decimal(1))
        case Add(terms):
            return sum((_in_decimals(term, values) for term in terms), Decimal(0))
        case Neg(operand):
            return -_in_decimals(operand, values)
        case Div(dividend, divisor):
            return _in_decimals(dividend, values) / _in_decimals(divisor, values)
        case Call(function, arguments):
            return _WIDE_FUNCTIONS[function](*(_in_decimals(argument, values) for argument in arguments))
