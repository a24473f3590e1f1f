"""Flat terms as arrays. A flat term has a sign, and multiplies and divides numbers and numeric powers of names."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gpsolv.algebra.tree import Expr
from gpsolv.numerics.arrays import Floats, Indices

FLOAT_BITS = 1000  # a whole number this long is still a float


class FlatPart(NamedTuple):
    """Some sides in a row. Each factor has a column or -1, a number and a power."""

    side_sizes: Indices
    term_sizes: Indices
    columns: Indices
    numbers: Floats
    powers: Floats
    fractions: Mapping[float, Fraction]  # each power that is not whole, up to sign, as it was typed
    needs_positive: bool = False  # brackets were opened, so the values are right only where no name is negative
    exponents: Indices | None = None  # by factor: the column of the table's member that gave its power, or -1


class ColumnFinder:
    """The column of each name, and after those of each formula."""

    def __init__(self, names: Sequence[str], constants: Mapping[str, Expr | None]) -> None:
        self.constants = constants
        self.exponents: set[str] = set()  # the constants that were met in an exponent that all members share
        self.tabled_exponents: set[str] = set()
        self.by_name = dict(zip(names, range(len(names)), strict=True))
        self.formulas: dict[Expr, int] = {}
        self._first_formula = len(names)
        self._found: dict[int, tuple[Indices, Sequence[str]]] = {}  # the list is kept so that its id is not used again

    def of_list(self, names: Sequence[str]) -> Indices:
        """Families often share a list of names, which is then looked up once."""
        if id(names) not in self._found:
            self._found[id(names)] = np.fromiter(map(self.by_name.__getitem__, names), np.intp, len(names)), names
        return self._found[id(names)][0]

    def of_formula(self, formula: Expr) -> int:
        return self.formulas.setdefault(formula, self._first_formula + len(self.formulas))


def is_float(value: Fraction) -> bool:
    return (abs(value.numerator) | value.denominator).bit_length() < FLOAT_BITS
