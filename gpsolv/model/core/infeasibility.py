"""Constraints that cannot hold together, and the changes that would let them."""

import math
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from gpsolv.algebra.numerals import rounded_text

Form = Literal["to", "by", "%", "-fold"]  # a figure is a new value, an amount, a percentage or a factor
LEAST_FOLD = 10  # a change by so large a factor is not given in percent
_DIGITS = 15


class Mend(NamedTuple):
    """A change to what was typed, with which the whole problem was tried and found feasible."""

    name: str  # of a constant, a constraint, a bound, or a family of constants or constraints
    subject: str  # what changes, in words: "k", "cap's right side"
    is_rise: bool
    form: Form
    figure: float  # exactly as it was tried
    now: float = 0.0  # beside a new value, the present one
    unit: str = ""
    is_family: bool = False
    proportion: str = ""  # beside a new value, the same change in percent or as a factor, if that was tried too

    @property
    def amount(self) -> str:
        text = rounded_text(self.figure, _DIGITS)
        return f"{self.form} {text} {self.unit}".rstrip() if self.form in ("to", "by") else text + self.form

    @property
    def demand(self) -> str:
        """What follows the subject: "must rise to 2, from 1"."""
        told = f"must {'rise' if self.is_rise else 'fall'} {self.amount}"
        told += f", from {rounded_text(self.now, _DIGITS)}" * (self.form == "to")
        return told + f" ({self.proportion})" * bool(self.proportion) + ", in all its members" * self.is_family

    @property
    def size(self) -> float:
        """For ranking: the percentage, or 100 times a large factor. A change from 0, or across it, comes last."""
        if self.form in ("%", "-fold"):
            return self.figure * (1 if self.form == "%" else 100)
        if self.form == "by" or not self.now or (ratio := self.figure / self.now) <= 0:
            return math.inf
        fold = max(ratio, 1 / ratio)
        return round(100 * (fold if fold >= LEAST_FOLD else abs(ratio - 1)), 7)


class Conflict(NamedTuple):
    """Constraints and bounds that cannot hold together."""

    labels: Sequence[str]
    # For some of them: the mend that eases that one alone, or None if the others cannot hold even without it.
    easings: Mapping[str, Mend | None] = {}
    minimal: bool = False  # whether the others are known to hold without any one
    in_part: bool = False  # whether it was found among the geometric constraints alone
    cut_short: float | None = None  # the limit, in seconds, that ended the search for mends
