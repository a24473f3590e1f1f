"""A number as a student wrote it, with the digits that may have been rounded away."""

import re
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from gpsolv.algebra.numerals import rounded_text

_DECIMAL = re.compile(r"-?[0-9]*\.?[0-9]*(?:[eE][-+]?[0-9]+)?")
_FRACTION = re.compile("-?[0-9]+/[0-9]+")
_FLOAT_ROUNDING = 1e-14  # relative, of a value that was worked out from an expression
SOLVER_ACCURACY = 1e-6  # relative: no student is held to more digits than the answer has


class Given(NamedTuple):
    value: Fraction
    rounding: float = 0.0  # half a unit in the last place of a decimal that looks rounded

    @classmethod
    def written_as(cls, text: str, value: float) -> "Given":
        """0.33 and 1.26 may have been rounded; 2/5, 0.4 and 12 are taken as they stand."""
        if _FRACTION.fullmatch(text):
            return cls(Fraction(text))
        if not _DECIMAL.fullmatch(text):
            return cls(Fraction(value), _FLOAT_ROUNDING * abs(value))
        _, digits, place = Decimal(text).as_tuple()
        if len(digits) >= 3 or (len(digits) == 2 and int(place) <= -2):
            return cls(Fraction(text), 0.5 * 10.0 ** int(place))
        return cls(Fraction(text))

    def matches(self, truth: float, accuracy: float = SOLVER_ACCURACY) -> bool:
        """Whether the true value rounds to this one."""
        return abs(float(self.value) - truth) <= self.rounding + accuracy * abs(truth)


def percent(share: float) -> str:
    return f"{rounded_text(100 * share, 3)}%"
