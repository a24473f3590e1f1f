"""Sides that are sums of flat terms, as arrays, so that a large model is lowered and checked without its trees.

Nothing is rearranged here, so the values are those of the sides as the user wrote them.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import repeat
from typing import NamedTuple

import numpy as np

from gpsolv.algebra.evaluate import Underflow, evaluate_constant
from gpsolv.algebra.tree import ONE, Expr
from gpsolv.model.indexed.flat_indexed import flat_part
from gpsolv.model.indexed.indexed_expr import IndexedExpr, trees_of
from gpsolv.model.rows.blocks import Block
from gpsolv.model.rows.flat_terms import ColumnFinder, FlatPart
from gpsolv.model.rows.flat_trees import flat_part_of_trees
from gpsolv.model.system import System
from gpsolv.numerics.arrays import Flags, Floats, starts_of

# Outside these ranges a product might leave the range of a float on the way, so the trees are used.
_FACTOR_RANGE, _TERM_RANGE = 1e60, 1e200


class _Template(NamedTuple):
    """One side that is held by its template, as a long objective is."""

    side: IndexedExpr


_Group = list[Expr] | _Template | Block


class FlatSums:
    """Side i has the terms from `side_starts[i]`, and term j the factors from `term_starts[j]`.

    The sides `2*x^3 + y` and `5` have side_starts 0, 2, 3 and term_starts 0, 2, 3, 4.
    """

    def __init__(self, groups: Sequence[_Group], names: Sequence[str], system: System | None = None) -> None:
        """The sides come in groups. A template needs the system, for its constants."""
        self.names = names
        finder = ColumnFinder(names, system.constants if system else {})
        parts = [_part(group, finder) for group in groups if group]
        side_sizes, term_sizes, columns, numbers, powers, fractions, need_positive, _ = zip(*parts, strict=True)
        self.formulas = list(finder.formulas)  # their columns follow those of the names
        in_exponents = finder.exponents | finder.tabled_exponents
        self.exponents = {name: system.constant_values[name] for name in in_exponents} if system else {}
        self.has_shared_exponents = bool(finder.exponents)
        self._exponent_columns = [(len(each.columns), each.exponents) for each in parts]
        self._needs_positive = np.repeat(need_positive, list(map(len, columns)))
        self.side_starts, self.term_starts = (
            starts_of(np.concatenate(side_sizes)),
            starts_of(np.concatenate(term_sizes)),
        )
        # By factor: its column or -1, its number, and its power.
        self.columns, self.numbers, self.powers = map(np.concatenate, (columns, numbers, powers))
        is_formula = self.columns >= len(names)
        self._may_be_zero = (self.powers > 0) & ~is_formula
        self.fractions = {power: typed for each in fractions for power, typed in each.items()}

    @property
    def is_all_flat(self) -> bool:
        return not np.isnan(self.numbers).any()

    @cached_property
    def negative_terms(self) -> Flags:
        """By term: whether its numbers multiply to less than 0."""
        return np.logical_xor.reduceat(self.numbers < 0, self.term_starts[:-1])

    @property
    def subtracts(self) -> Flags:
        """By side: whether it has such a term."""
        return np.logical_or.reduceat(self.negative_terms, self.side_starts[:-1])

    def values(self, values: Mapping[str, float]) -> tuple[Floats, Floats]:
        """Each side's value and the size of its largest term; NaN where it is not flat, or a step is out of range."""
        terms = self._bases_and_terms(values)[1]
        return np.add.reduceat(terms, self.side_starts[:-1]), np.maximum.reduceat(np.abs(terms), self.side_starts[:-1])

    def log_slopes(self, values: Mapping[str, float], multipliers: Floats) -> Floats:
        """By column: d / d ln of its value, for the sum of the sides times these. Shared exponents are held."""
        bases, terms = self._bases_and_terms(values)
        weighted = terms * np.repeat(multipliers, np.diff(self.side_starts))
        slopes = np.repeat(weighted, np.diff(self.term_starts)) * self.powers
        exponents = np.concatenate([np.full(size, -1) if own is None else own for size, own in self._exponent_columns])
        width, is_named, is_raised = len(self.names) + len(self.formulas), self.columns >= 0, exponents >= 0
        with np.errstate(all="ignore"):
            by_exponent = np.bincount(exponents[is_raised], slopes[is_raised] * np.log(bases[is_raised]), width)
        return np.asarray(np.bincount(self.columns[is_named], slopes[is_named], width) + by_exponent, dtype=float)

    def _bases_and_terms(self, values: Mapping[str, float]) -> tuple[Floats, Floats]:
        named = map(values.get, self.names, repeat(math.nan))
        listed = [*named, *(evaluate_constant(formula, values) for formula in self.formulas), 1.0]
        known = np.array(listed)
        if not known.all() and Underflow in map(type, listed):  # such a constant is not 0, so it is left to the trees
            known[[type(each) is Underflow for each in listed]] = np.nan
        bases = known[self.columns] * self.numbers
        bases[self._needs_positive & (bases < 0)] = np.nan
        is_zero = (bases == 0) & self._may_be_zero
        with np.errstate(all="ignore"):
            factors = np.where(is_zero, 0.0, _within(bases**self.powers, _FACTOR_RANGE))
            products = np.multiply.reduceat(factors, self.term_starts[:-1])
            terms = _within(products, _TERM_RANGE)
        if is_zero.any():  # such a term is 0, and not merely too small for a float
            terms[np.logical_or.reduceat(is_zero, self.term_starts[:-1]) & (products == 0)] = 0.0
        return bases, terms

    def term_value(self, term: int, values: Mapping[str, float]) -> float:
        """Of one term of a side that came from a tree."""
        factors = slice(self.term_starts[term], self.term_starts[term + 1])
        named = [values[self.names[column]] if column >= 0 else 1.0 for column in self.columns[factors].tolist()]
        return float(((named * self.numbers[factors]) ** self.powers[factors]).prod())


def _part(group: _Group, finder: ColumnFinder) -> FlatPart:
    if isinstance(group, _Template):
        return flat_part([group.side], 1, finder) or flat_part_of_trees(trees_of(group.side, 1), finder.by_name)
    return group.flat(finder) if isinstance(group, Block) else flat_part_of_trees(group, finder.by_name)


def _within(values: Floats, limit: float) -> Floats:
    sizes = np.abs(values)
    return np.where((sizes > 1 / limit) & (sizes < limit), values, np.nan)


def flat_sums(system: System) -> FlatSums:
    """The objective and 1, then the two sides of each constraint and each bound."""

    def flatten() -> FlatSums:
        indexed, objective = system.indexed_objective, system.objective.expr if system.objective else ONE
        groups: list[_Group] = [_Template(indexed), [ONE]] if indexed else [[objective, ONE]]
        groups += system.blocks
        return FlatSums(groups, (*system.variables, *system.constants, *system.substitutions), system)

    sums = system.remembered("flat_sums", flatten)
    if sums.exponents.items() <= system.constant_values.items():
        return sums
    return system.memo.get("flat_sums with other exponents", (*system.equations, system.constants), flatten)
