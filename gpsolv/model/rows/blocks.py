"""A block of rows: constraints that follow one another, behind one interface.

    TreeRows    single constraints, each with its trees
    Members     the members of a family, held by their template (families.py)
    TokenRows   a run of statements, held by their tokens (token_rows.py)

A pass through a large problem asks each block for arrays. Only what needs algebra asks for a row's trees.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Sequence, Set
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from gpsolv.algebra.tree import Expr, Relation, Sym, names_in
from gpsolv.model.core.constraint import Constraint

if TYPE_CHECKING:
    from gpsolv.model.rows.flat_terms import ColumnFinder, FlatPart

_MOST_SINGLY = 200  # trees made one at a time, after which all are made at once, which is quicker for each
FLIPPED: dict[Relation, Relation] = {"<=": ">=", ">=": "<=", "=": "="}


class SimpleLimit(NamedTuple):
    """A constraint such as `x <= 2*k`, which has a lone variable against no other."""

    label: str
    name: str
    relation: Relation
    value: Expr


def limit_of(row: Constraint, constants: Set[str]) -> SimpleLimit | None:
    if row.excluded:
        return None
    if type(row.lhs) is Sym and row.lhs.name not in constants and names_in(row.rhs) <= constants:
        return SimpleLimit(row.label, row.lhs.name, row.relation, row.rhs)
    if type(row.rhs) is Sym and row.rhs.name not in constants and names_in(row.lhs) <= constants:
        return SimpleLimit(row.label, row.rhs.name, FLIPPED[row.relation], row.lhs)
    return None


class Block(ABC):
    labels: Sequence[str]

    @abstractmethod
    def relations(self) -> Iterable[Relation]: ...

    @abstractmethod
    def name_groups(self) -> Iterable[Collection[str]]:
        """The names that stand in it, in groups that may overlap."""

    @abstractmethod
    def flat(self, finder: ColumnFinder) -> FlatPart:
        """The flat terms of each row's two sides in turn."""

    @abstractmethod
    def limits(self, constants: Set[str]) -> Iterable[SimpleLimit]: ...

    @abstractmethod
    def admissions(self) -> Iterable[str]:
        """The names that a row such as `x >= 0` lets be 0."""

    @abstractmethod
    def part(self, rows: Sequence[int]) -> Block: ...

    @abstractmethod
    def _new_trees(self) -> Iterable[Constraint]: ...

    def strict_rows(self) -> Iterable[int]:
        return ()

    def excluded_rows(self) -> Iterable[int]:
        return ()

    @cached_property
    def rows(self) -> dict[str, int]:
        return dict(zip(self.labels, range(len(self.labels)), strict=True))

    @cached_property
    def _trees(self) -> dict[int, Constraint]:
        """Each is made once, so that a row which is asked for again is the same object."""
        return {}

    def trees(self) -> list[Constraint]:
        if len(self._trees) < len(self.labels):
            for row, made in enumerate(self._new_trees()):
                self._trees.setdefault(row, made)
        return list(map(self._trees.__getitem__, range(len(self.labels))))

    def tree(self, row: int) -> Constraint:
        if row not in self._trees and len(self._trees) >= _MOST_SINGLY:
            self.trees()
        elif row not in self._trees:
            (self._trees[row],) = self.part([row]).trees()
        return self._trees[row]

    def member(self, label: str) -> Constraint:
        return self.tree(self.rows[label])


class TreeRows(Block):
    def __init__(self, constraints: Sequence[Constraint]) -> None:
        self._constraints = constraints
        self.labels = [each.label for each in constraints]

    def relations(self) -> Iterable[Relation]:
        return (each.relation for each in self._constraints)

    def strict_rows(self) -> Iterable[int]:
        return (row for row, each in enumerate(self._constraints) if each.strict)

    def excluded_rows(self) -> Iterable[int]:
        return (row for row, each in enumerate(self._constraints) if each.excluded)

    def name_groups(self) -> Iterable[Collection[str]]:
        return (each.names for each in self._constraints)

    def flat(self, finder: ColumnFinder) -> FlatPart:
        from gpsolv.model.rows.flat_trees import flat_part_of_trees

        return flat_part_of_trees([side for each in self._constraints for side in each.sides], finder.by_name)

    def limits(self, constants: Set[str]) -> Iterable[SimpleLimit]:
        return filter(None, (limit_of(each, constants) for each in self._constraints))

    def admissions(self) -> Iterable[str]:
        return filter(None, (each.admission for each in self._constraints if not each.excluded))

    def part(self, rows: Sequence[int]) -> TreeRows:
        return TreeRows([self._constraints[row] for row in rows])

    def _new_trees(self) -> Iterable[Constraint]:
        return self._constraints

    def tree(self, row: int) -> Constraint:
        return self._constraints[row]
