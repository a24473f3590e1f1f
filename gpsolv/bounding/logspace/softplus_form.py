"""Signomial rows as linear ones in logarithms, with all that is not linear gathered in softplus links.

The logarithm of a sum of two is ln(e^s + e^t) = s + u, where u = softplus(d) = ln(1 + e^d) and d = t - s. Each such
pair (d, u) is a link, and a longer sum takes one link for each further term.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gpsolv.bounding.logspace.signomial_form import log_of, sides_of_row
from gpsolv.lowering.signomial.rows import SignomialRow
from gpsolv.lowering.signomial.term import Term, Terms
from gpsolv.numerics.arrays import Floats, starts_of
from gpsolv.numerics.intervals import Interval
from gpsolv.numerics.sparse import SparseMatrix
from gpsolv.numerics.tolerances import NOISE, ROUNDING

_LONGEST_CHAIN = 8  # terms; a longer sum is halved, so that no row grows dense
_LOG_OF_ANY_FLOAT = 745.0
_LEAST_SLOPE = 1e-7  # a line that is nearer to flat, or to 1, would be lost in a linear program's tolerances


def softplus(d: Floats) -> Floats:
    return np.logaddexp(0.0, d)


def _snapped(slopes: Floats) -> Floats:
    return np.where(slopes < _LEAST_SLOPE, 0.0, np.where(slopes > 1 - _LEAST_SLOPE, 1.0, slopes))


def tangents(d: Floats) -> tuple[Floats, Floats]:
    """The slopes and intercepts of lines that touch softplus near d, and lie below it everywhere."""
    slopes = _snapped(np.exp(-softplus(-d)))
    entropies = -slopes * np.log(slopes) - (1 - slopes) * np.log1p(-slopes)
    return slopes, np.nan_to_num(entropies) - NOISE


def secants(ranges: Interval) -> tuple[Floats, Floats]:
    """The slopes and intercepts of lines above softplus over these ranges. Only the whole line has none."""
    low, high = ranges
    chords = np.nan_to_num((softplus(high) - softplus(low)) / (high - low), nan=0.5)
    slopes = _snapped(np.where(np.isinf(low), 0.0, np.where(np.isinf(high), 1.0, chords)))
    # Softplus is convex, so a line that is above it at both ends is above it between them.
    at_low = np.where(np.isinf(low), 0.0, softplus(low) - slopes * low)
    at_high = np.where(np.isinf(high), 0.0, softplus(high) - slopes * high)
    rounding = NOISE + ROUNDING * np.nan_to_num(np.abs(ranges), posinf=0.0).sum(axis=0)
    return slopes, np.where(np.isinf(low) & np.isinf(high), np.inf, np.maximum(at_low, at_high) + rounding)


class _Logarithm(NamedTuple):
    """The logarithm of a sum of terms: a constant plus multiples of columns."""

    constant: float
    multiples: Mapping[int, float]
    near: float  # its value near the best point
    reach: float  # its greatest size while every variable is a float


class Links:
    """The softplus form. The columns are the variables' logarithms, then d and u for each link in turn."""

    def __init__(self, names: Sequence[str], rows: Sequence[SignomialRow], near: Mapping[str, float]) -> None:
        self._columns = {name: column for column, name in enumerate(names)}
        self._near = near
        self._reach = [_LOG_OF_ANY_FLOAT] * len(names)
        self._entries: list[dict[int, float]] = []
        self._limits: list[tuple[float, float]] = []
        self._differences: list[float] = []
        self.is_contradictory = False
        owners: list[int] = []
        pushed: list[tuple[bool, bool]] = []
        for row in rows:
            small, large = sides_of_row(row.terms)
            if not (small and large):
                self.is_contradictory |= bool(small or (large and row.equality))
                continue
            self._add_row(self._logarithm(small), self._logarithm(large), row.equality)
            pushed += [(True, row.equality)] * (len(small) - 1) + [(row.equality, True)] * (len(large) - 1)
            owners += [len(self._limits) - 1] * (len(small) + len(large) - 2)

        self.owners = np.array(owners, dtype=np.intp)  # by link: the row that it serves
        # By link: whether its row would gain from a u that is too low, and from one that is too high.
        self.needs_floor, self.needs_ceiling = np.array(pushed, dtype=bool).reshape(-1, 2).T
        self.d = len(names) + 2 * np.arange(len(owners))
        self.u = self.d + 1
        self.near = np.array(self._differences)
        self.reach = np.array(self._reach)
        self.rows = Interval(*np.array(self._limits).reshape(-1, 2).T)
        self.matrix = SparseMatrix(
            starts_of([len(each) for each in self._entries]),
            np.array([column for each in self._entries for column in each], dtype=np.intp),
            np.array([entry for each in self._entries for entry in each.values()], dtype=float),
            len(self.reach),
        )

    def _logarithm(self, terms: Terms) -> _Logarithm:
        """The largest terms come first, so that the links of small ones are nearly flat."""
        return self._joined(sorted(map(self._of_term, terms), key=lambda each: -each.near))

    def _of_term(self, term: Term) -> _Logarithm:
        multiples = {self._columns[name]: float(power) for name, power in term.powers.items()}
        reach = abs(term.log) + _LOG_OF_ANY_FLOAT * sum(map(abs, multiples.values()))
        return _Logarithm(term.log, multiples, log_of(term, self._near), reach)

    def _joined(self, parts: list[_Logarithm]) -> _Logarithm:
        if len(parts) == 1:
            return parts[0]
        cut = len(parts) - 1 if len(parts) <= _LONGEST_CHAIN else len(parts) // 2
        first, second = self._joined(parts[:cut]), self._joined(parts[cut:])
        d = len(self._reach)
        self._reach += [first.reach + second.reach + 1] * 2
        self._differences.append(second.near - first.near)
        self._add_row(first._replace(multiples={**first.multiples, d: 1.0}), second, equality=True)
        near = float(np.logaddexp(first.near, second.near))
        return _Logarithm(first.constant, {**first.multiples, d + 1: 1.0}, near, max(first.reach, second.reach) + 1)

    def _add_row(self, small: _Logarithm, large: _Logarithm, equality: bool) -> None:
        """It is eased by the rounding of its coefficients."""
        entries = defaultdict(float, small.multiples)
        for column, multiple in large.multiples.items():
            entries[column] -= multiple
        limit = large.constant - small.constant
        rounding = NOISE + ROUNDING * (abs(large.constant) + abs(small.constant))
        self._entries.append({column: entry for column, entry in entries.items() if entry})
        self._limits.append((limit - rounding if equality else -math.inf, limit + rounding))
