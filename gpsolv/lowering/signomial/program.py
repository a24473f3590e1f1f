"""A signomial program in standard form, as the arrays that solvers see.

minimise    g0(x)
subject to  gi(x) <= right_sides[i], or = where equalities[i];  lower <= x <= upper,  x > 0
where       gi(x) = Σ signs[j]·exp(log_coefficients[j])·Π x^exponents[j],  j in starts[i]:starts[i + 1]
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gpsolv.numerics.arrays import Flags, Floats, Indices, starts_of
from gpsolv.numerics.dense_equations import NormalEquations
from gpsolv.numerics.log_sums import log_sums_and_shares
from gpsolv.numerics.normal_equations import normal_equations, solve_weighted
from gpsolv.numerics.sparse import SparseMatrix

_SHORT_ROW = 8  # terms, on average; counting then sums the rows sooner than NumPy's reduction does


@dataclass(frozen=True, eq=False)
class Program:
    names: tuple[str, ...]  # the user's variables in alphabetical order, then any auxiliary ones
    log_coefficients: Floats  # by term
    signs: Floats  # by term: +1 or -1
    exponents: SparseMatrix
    starts: Indices  # by row, and one more; row 0 is the objective, and no row is empty
    labels: tuple[str, ...]  # by row; the rows that define auxiliary variables share their constraint's label
    right_sides: Floats  # by row: +1 or -1
    equalities: Flags  # by row
    lower: Floats  # by variable; 0 where there is none
    upper: Floats  # by variable; infinity where there is none
    bound_labels: tuple[str, ...]  # every lower bound's, then every upper bound's
    start: Floats  # the current point
    auxiliaries: int = 0  # how many of the last variables stand for subexpressions

    @property
    def terms(self) -> int:
        return len(self.signs)

    @property
    def rows(self) -> int:
        return len(self.labels)

    @property
    def coefficients(self) -> Floats:
        """The coefficients, without their signs."""
        return np.exp(self.log_coefficients)

    @cached_property
    def term_rows(self) -> Indices:
        return np.repeat(np.arange(self.rows), np.diff(self.starts))

    @cached_property
    def used(self) -> Flags:
        """The variables that occur in some term."""
        return np.bincount(self.exponents.indices, minlength=len(self.names)) > 0

    @property
    def difficulty(self) -> int:
        return self.terms - int(self.used.sum()) - 1

    @cached_property
    def is_posynomial(self) -> bool:
        """Whether this is a geometric program: no minus sign, and only monomials in equalities."""
        monomial_equalities = (np.diff(self.starts)[self.equalities] == 1).all()
        return bool((self.signs > 0).all() and (self.right_sides > 0).all() and monomial_equalities)

    @cached_property
    def dual_equations(self) -> NormalEquations:
        """The normal equations of B, the exponents with one more column that is -1 in the objective's terms.

        Bᵀδ = (0, ..., 0, -1) are orthogonality and normality. The solver and the checker both project onto them, and
        share the work of finding the pattern; each factors the matrix for itself.
        """
        size = len(self.names)
        in_objective = np.where(self.term_rows == 0, -1.0, 0.0)
        return normal_equations(
            self.exponents.with_entries(np.full(self.terms, size), in_objective, size + 1), self.starts
        )

    def imbalance_shares(self, weights: Floats, scale: Floats) -> Floats:
        """The least s, measured by Σ scale·s², such that weights - scale·s are orthogonal, with the same normality."""
        equations = self.dual_equations
        imbalance = np.append(self.exponents.transposed_times(weights), 0.0)
        return equations.b @ solve_weighted(equations, scale, imbalance)

    def span(self, row: int) -> slice:
        return slice(int(self.starts[row]), int(self.starts[row + 1]))

    def terms_of(self, row: int) -> range:
        return range(self.terms)[self.span(row)]

    def log_terms(self, log_point: Floats) -> Floats:
        return self.log_coefficients + self.exponents.times(log_point)

    def row_sums(self, by_term: Floats) -> Floats:
        if self.terms < _SHORT_ROW * self.rows and by_term.dtype == float and by_term.ndim == 1:
            return np.bincount(self.term_rows, by_term, self.rows).astype(float, copy=False)
        return np.add.reduceat(by_term, self.starts[:-1])

    def row_values(self, point: Floats) -> Floats:
        return self.row_sums(self.signs * np.exp(self.log_terms(np.log(point))))

    def log_rows_and_shares(self, log_point: Floats) -> tuple[Floats, Floats]:
        """For a geometric program: the logarithm of each row's value, and each term's share of its row."""
        return log_sums_and_shares(self.log_terms(log_point), self.starts, self.term_rows)

    def keeping(self, kept: Flags) -> Program:
        """The program with these terms alone. A row that loses all its terms goes; the objective must keep one."""
        counts = np.bincount(self.term_rows[kept], minlength=self.rows)
        rows = np.flatnonzero(counts)
        return replace(
            self,
            log_coefficients=self.log_coefficients[kept],
            signs=self.signs[kept],
            exponents=self.exponents.take(kept),
            starts=starts_of(counts[rows]),
            labels=tuple(self.labels[row] for row in rows),
            right_sides=self.right_sides[rows],
            equalities=self.equalities[rows],
        )

    @cached_property
    def with_bounds_as_rows(self) -> Program:
        """The same problem with each bound as a monomial row at the end, in the order of `bound_labels`."""
        if not self.bound_labels:
            return self
        low, high = np.flatnonzero(self.lower > 0), np.flatnonzero(np.isfinite(self.upper))
        added, old = len(self.bound_labels), self.exponents
        steps = np.arange(1, added + 1)
        return replace(
            self,
            log_coefficients=np.concatenate(
                (self.log_coefficients, np.log(self.lower[low]), -np.log(self.upper[high]))
            ),
            signs=np.concatenate((self.signs, np.ones(added))),
            exponents=SparseMatrix(
                np.concatenate((old.indptr, old.indptr[-1] + steps)),
                np.concatenate((old.indices, low, high)),
                np.concatenate((old.data, -np.ones(len(low)), np.ones(len(high)))),
                old.columns,
                old.fractions,
            ),
            starts=np.concatenate((self.starts, self.starts[-1] + steps)),
            labels=self.labels + self.bound_labels,
            right_sides=np.concatenate((self.right_sides, np.ones(added))),
            equalities=np.concatenate((self.equalities, np.zeros(added, dtype=bool))),
            lower=np.zeros(len(self.names)),
            upper=np.full(len(self.names), np.inf),
            bound_labels=(),
        )
