"""The one table of terms, in which a whole problem is arranged at once.

Its columns are the variables, then the named constants, then whatever the trees bring: auxiliary variables, and
expressions in the constants. So `2*k*x^3 - y`, with k = 5, is two terms: signs +1 and -1, logs ln 10 and 0, and powers

         x  y  k
         3  .  1
         .  1  .
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.tree import Expr, Sym
from gpsolv.lowering.signomial.rows import SignomialRow
from gpsolv.lowering.signomial.term import Power
from gpsolv.model.flat_sums import flat_sums
from gpsolv.model.residuals import distance_from_zero
from gpsolv.model.system import System
from gpsolv.numerics.arrays import Flags, Floats, Indices, runs, starts_of
from gpsolv.numerics.sparse import SparseMatrix

_LIKE = 1e-9  # fingerprints this near may be those of like terms
_CANCELLED = 1e-6


@dataclass(frozen=True, eq=False)
class Table:
    starts: Indices  # row i has the terms starts[i]:starts[i + 1]
    signs: Floats
    logs: Floats  # of the coefficients' sizes, named constants included
    powers: SparseMatrix

    @cached_property
    def term_rows(self) -> Indices:
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

    def count(self, terms: Flags) -> Indices:
        """By row: how many of its terms are among these."""
        return np.bincount(self.term_rows[terms], minlength=len(self.starts) - 1)

    def last(self, terms: Flags) -> Indices:
        """By row: the last of its terms that is among these, or -1."""
        found = np.full(len(self.starts) - 1, -1)
        np.maximum.at(found, self.term_rows[terms], np.flatnonzero(terms))
        return found

    def has_any(self, columns: Flags) -> Flags:
        """By term: whether it has a power in one of these columns."""
        return np.diff(starts_of(columns[self.powers.indices])[self.powers.indptr]) > 0

    def take(self, rows: Indices) -> Table:
        sizes = np.diff(self.starts)[rows]
        terms = runs(self.starts[rows], sizes)
        return Table(starts_of(sizes), self.signs[terms], self.logs[terms], self.powers.rows(terms))

    def followed_by(self, other: Table) -> Table:
        return Table(
            np.concatenate((self.starts, self.starts[-1] + other.starts[1:])),
            np.concatenate((self.signs, other.signs)),
            np.concatenate((self.logs, other.logs)),
            self.powers.above(other.powers),
        )

    def divided(self, divisors: Indices, flipped: Flags) -> Table:
        """Each row over the size of one of its terms, which leaves the row; -1 leaves a row as it is."""
        kept = np.ones(len(self.signs), dtype=bool)
        kept[divisors[divisors >= 0]] = False
        terms, rows = np.flatnonzero(kept), self.term_rows[kept]
        below = divisors[rows]
        sizes = np.append(np.diff(self.powers.indptr), 0)  # so that -1 picks an empty divisor
        pairs = np.column_stack((terms, below)).ravel()
        entries = runs(self.powers.indptr[pairs], sizes[pairs])
        directions = np.repeat(np.tile([1.0, -1.0], len(terms)), sizes[pairs])
        powers = replace(
            self.powers,
            indptr=starts_of(sizes[terms] + sizes[below]),
            indices=self.powers.indices[entries],
            data=self.powers.data[entries] * directions,
        )
        signs = np.where(flipped[rows], -self.signs[terms], self.signs[terms])
        logs = self.logs[terms] - np.append(self.logs, 0.0)[below]
        return Table(starts_of(self.count(kept)), signs, logs, powers.merged())


def from_rows(rows: Sequence[SignomialRow], columns: dict[str | Expr, int]) -> Table:
    """The Table of these rows.

    `columns` gains a place for each auxiliary variable and each expression in the constants that is new to it.
    """
    terms = [term for row in rows for term in row.terms]
    keys: list[str | Expr] = []
    powers: list[Power] = []
    for term in terms:
        keys += [*term.powers, *(scale.name if type(scale) is Sym else scale for scale in term.scales)]
        powers += [*term.powers.values(), *term.scales.values()]
    indices = np.array([columns.setdefault(key, len(columns)) for key in keys], dtype=np.intp)
    fractions = {abs(float(power)): power for power in powers if isinstance(power, Fraction)}
    indptr = starts_of([len(term.powers) + len(term.scales) for term in terms])
    return Table(
        starts_of([len(row.terms) for row in rows]),
        np.array([term.sign for term in terms], dtype=float),
        np.array([term.log for term in terms], dtype=float),
        SparseMatrix(indptr, indices, np.array(powers, dtype=float), len(columns), fractions),
    )


def from_flat_sums(system: System) -> tuple[Table, Flags]:
    """A row for the objective, then each constraint's smaller side less its larger; and which of them can be used.

    A row is left to the trees if a term is not flat, a coefficient is 0 or a constant negative, or terms may cancel.
    """
    assert system.objective
    sums, variables = flat_sums(system), len(system.variables)
    columns, numbers, powers = sums.columns, sums.numbers, sums.powers
    constants = [system.constant_values.get(name, math.nan) for name in sums.names[variables:]]
    constants += [_value_unless_cancelled(formula, system) for formula in sums.formulas]
    width = variables + len(constants)
    with np.errstate(all="ignore"):
        log_names = np.concatenate((np.zeros(variables), np.log(constants), [0.0]))
        logs = np.add.reduceat(powers * (np.log(np.abs(numbers)) + log_names[columns]), sums.term_starts[:-1])
    named = columns >= 0
    matrix = SparseMatrix(starts_of(named)[sums.term_starts], columns[named], powers[named], width, sums.fractions)
    sides = Table(sums.side_starts, np.where(sums.negative_terms, -1.0, 1.0), logs, matrix)
    is_variable = np.arange(width) < variables
    # A side such as `a + b`, with no variable, is one term.
    unfit = (sides.count(~np.isfinite(logs)) > 0) | (
        (sides.count(sides.has_any(is_variable)) == 0) & (np.diff(sides.starts) > 1)
    )

    count = len(system.constraints) + 1
    reversed_ = np.append(system.objective.maximize, system.columns.ways[: count - 1] < 0)
    side_signs = np.column_stack((np.where(reversed_, -1.0, 1.0), np.where(reversed_, 1.0, -1.0))).ravel()
    # The objective's second side is a placeholder, and the bounds have no rows.
    terms = np.flatnonzero((sides.term_rows != 1) & (sides.term_rows < 2 * count))
    starts = np.maximum(sums.side_starts[: 2 * count + 1 : 2] - 1, 0)
    table = Table(starts, sides.signs[terms] * side_signs[sides.term_rows[terms]], logs[terms], matrix.rows(terms))
    usable = ~unfit[: 2 * count].reshape(-1, 2).any(axis=1) & ~_may_cancel(table, is_variable)

    minus, sizes = table.count(table.signs < 0), np.diff(starts)
    usable[1:] &= (minus[1:] > 0) & (minus[1:] < sizes[1:])  # any other always holds, or never does
    if minus[0]:  # a number to set aside, or a lone term to turn over, may yet leave a posynomial
        varying = table.has_any(is_variable)[: sizes[0]]
        usable[0] &= varying.sum() > 1 and (table.signs[: sizes[0]][varying] < 0).any()
    return table, usable


def _value_unless_cancelled(formula: Expr, system: System) -> float:
    """NaN if it may be 0 but for rounding, which the trees settle exactly."""
    values = system.constant_values
    return evaluate(formula, values) if distance_from_zero(formula, values) > _CANCELLED else math.nan


def _may_cancel(table: Table, is_variable: Flags) -> Flags:
    """By row: whether a negative term seems to be like another, by a fingerprint of its exponents."""
    keys = np.where(is_variable, np.sin(np.arange(1.0, len(is_variable) + 1) ** 1.5), 0.0)
    prints, rows, minus = table.powers.times(keys), table.term_rows, table.signs < 0
    lone = table.last(minus)[rows]
    like = (np.abs(prints - prints[lone]) < _LIKE) & (lone >= 0) & (lone != np.arange(len(rows)))
    order = np.flatnonzero((table.count(minus) > 1)[rows])
    order = order[np.lexsort((prints[order], rows[order]))]
    first, second = order[:-1], order[1:]
    alike = (rows[first] == rows[second]) & (prints[second] - prints[first] < _LIKE) & (minus[first] | minus[second])
    like[first[alike]] = True
    return table.count(like) > 0
