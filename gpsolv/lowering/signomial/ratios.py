"""The rows of a signomial program as ratios of posynomials, ln P - ln Q <= 0, in z = ln x.

The row x - y + 2z <= 1 has P = x + 2z and Q = y + 1.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpsolv.lowering.signomial.program import Program
from gpsolv.numerics.arrays import Flags, Floats, Indices, starts_of
from gpsolv.numerics.log_sums import log_sums_and_shares
from gpsolv.numerics.patterns import RowSums, no_entries
from gpsolv.numerics.sparse import SparseMatrix

_NEGLIGIBLE = -700.0  # the logarithm of the constant that stands for a side with no term
_SAME_SIZE = 1e-15  # logarithms this close are equal

Sides = tuple[float, float]  # ln P and ln Q of an objective P - Q


def objective_rise(old: Sides, new: Sides) -> float:
    """The rise in the objective, over the logarithmic mean of its larger side before and after.

    For a posynomial that is the rise in its logarithm. Whatever the signs, the way back falls just as far.
    """
    if max(old) == -math.inf:  # the objective is constant
        return 0.0
    top = max(*old, *new)
    old_plus, old_minus, new_plus, new_minus = (math.exp(side - top) for side in (*old, *new))
    apart = abs(max(new) - max(old))
    mean = -math.expm1(-apart) / apart if apart > _SAME_SIZE else 1.0
    return ((new_plus - old_plus) - (new_minus - old_minus)) / mean


def log_bounds(program: Program) -> tuple[Floats, Floats]:
    with np.errstate(divide="ignore"):
        return np.log(program.lower), np.log(program.upper)


def log_start(program: Program) -> Floats:
    return np.clip(np.log(program.start), *log_bounds(program))


@dataclass(frozen=True, eq=False)
class Ratios:
    """Row i is side 2i over side 2i + 1, and side k is the sum of the terms `starts[k]:starts[k + 1]`.

    Row 0 is the objective P - Q without its constant terms. Each of its sides ends in a constant that `levels` gives.
    """

    log_coefficients: Floats  # by term
    exponents: SparseMatrix
    starts: Indices  # by side, and one more; no side is empty
    equalities: Flags  # by row

    @classmethod
    def of(cls, program: Program) -> Ratios:
        """Moves each negative term, and each right side, to where it is positive. Bounds are left out."""
        varying = np.diff(program.exponents.indptr) > 0
        terms = np.flatnonzero(varying | (program.term_rows > 0))
        sides = 2 * program.term_rows[terms] + (program.signs[terms] < 0)
        ones = 2 * np.arange(1, program.rows) + (program.right_sides[1:] > 0)
        padded = np.bincount(np.concatenate((sides, ones)), minlength=2 * program.rows) == 0
        padded[:2] = True
        pads = np.flatnonzero(padded)
        sides = np.concatenate((sides, ones, pads))
        logs = np.concatenate((program.log_coefficients[terms], np.zeros(len(ones)), np.full(len(pads), _NEGLIGIBLE)))
        constants = no_entries(len(ones) + len(pads), len(program.names))
        exponents = program.exponents.rows(terms).above(constants)
        order = np.argsort(sides, kind="stable")
        equalities = program.equalities.copy()
        return cls(logs[order], exponents.rows(order), starts_of(np.bincount(sides)), equalities)

    @property
    def rows(self) -> int:
        return len(self.equalities)

    @cached_property
    def sizes(self) -> Indices:
        """The number of terms in each side."""
        return np.diff(self.starts)

    @cached_property
    def term_sides(self) -> Indices:
        return np.repeat(np.arange(2 * self.rows), self.sizes)

    @cached_property
    def level_terms(self) -> Indices:
        """The objective's two constants."""
        return self.starts[1:3] - 1

    def log_terms(self, z: Floats) -> Floats:
        return self.log_coefficients + self.exponents.times(z)

    def objective_sides(self, log_terms: Floats) -> Sides:
        """ln P and ln Q of the objective, without its constants; minus infinity where there is no term."""
        top, bottom = self.level_terms
        return np.logaddexp.reduce(log_terms[:top]), np.logaddexp.reduce(log_terms[top + 1 : bottom])

    @staticmethod
    def levels(top: float, bottom: float) -> tuple[float, float]:
        """The logarithms of the constants that make the objective's two sides equal, given theirs.

        With them, row 0 is negative exactly where the objective is lower than here, whatever its sign (Dinkelbach
        1967). If the objective is 3 - 5 here, the row is ln(P + 2) - ln Q.
        """
        if top == bottom:
            return (0.0, 0.0) if top == -np.inf else (-np.inf, -np.inf)
        difference = max(top, bottom) + np.log(-np.expm1(-abs(top - bottom)))
        return (-np.inf, difference) if top > bottom else (difference, -np.inf)

    def evaluated(self, log_terms: Floats) -> tuple[Floats, Floats]:
        """Each row's ln P - ln Q, and each term's share of its side."""
        sides, shares = self.log_sides(log_terms)
        return sides[::2] - sides[1::2], shares

    def log_sides(self, log_terms: Floats) -> tuple[Floats, Floats]:
        """Each side's logarithm, and each term's share of its side."""
        return log_sums_and_shares(log_terms, self.starts, self.term_sides)

    def violations(self, values: Floats) -> Floats:
        """Each constraint's violation, given every row's value."""
        return np.where(self.equalities, np.abs(values), np.maximum(values, 0.0))[1:]

    @cached_property
    def _by_side(self) -> RowSums:
        return RowSums(self.exponents, self.term_sides, 2 * self.rows)

    @cached_property
    def _by_row(self) -> RowSums:
        return RowSums(self._by_side.pattern, np.arange(2 * self.rows) // 2, self.rows)

    @cached_property
    def side_signs(self) -> Floats:
        return np.tile((1.0, -1.0), self.rows)

    def side_gradients(self, shares: Floats) -> SparseMatrix:
        """The gradient of each side's logarithm, which is also the exponents of that side condensed."""
        return self._by_side.of(self.exponents.data, shares)

    def row_gradients(self, side_gradients: SparseMatrix) -> SparseMatrix:
        """The gradient of each row's ln P - ln Q."""
        return self._by_row.of(side_gradients.data, self.side_signs)
