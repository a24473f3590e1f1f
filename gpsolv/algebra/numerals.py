"""Numbers as text: exact for equations, rounded for results."""

import math
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, Context, Decimal
from fractions import Fraction

from gpsolv.algebra.tree import is_decimal

_UNROUNDED = Context(prec=MAX_PREC, Emax=MAX_EMAX, Emin=MIN_EMIN)


def exact_text(value: Fraction) -> str:
    """A decimal if the expansion ends, and otherwise a fraction."""
    if value.denominator == 1 and abs(value.numerator) < 10**6:
        return str(value.numerator)
    if not is_decimal(value):
        return f"{Decimal(value.numerator)}/{Decimal(value.denominator)}"
    places = value.denominator.bit_length()
    digits = value.numerator * 10**places // value.denominator
    return _decimal_text(Decimal(digits).scaleb(-places, _UNROUNDED))


def rounded_text(value: float | Fraction, digits: int = 6) -> str:
    """The value to so many significant digits, in the spelling that the reader takes."""
    context = Context(prec=digits, Emax=MAX_EMAX, Emin=MIN_EMIN)
    if isinstance(value, Fraction):
        return _decimal_text(context.divide(value.numerator, value.denominator), digits + 1)
    if not math.isfinite(value):
        return "undefined" if math.isnan(value) else "inf" if value > 0 else "-inf"
    if 10**digits <= abs(value) < 10 ** (digits + 1):
        return f"{value:.0f}"  # shorter than scientific notation, and no digit is made up
    return _decimal_text(context.create_decimal_from_float(float(value) + 0.0), digits + 1)


def _decimal_text(value: Decimal, widest: int = 15) -> str:
    value = value.normalize(_UNROUNDED)
    trailing_zeros = int(value.as_tuple().exponent)
    if -5 < value.adjusted() < widest and trailing_zeros < 6:
        return f"{value:f}"
    return f"{value:e}".replace("e+", "e")
