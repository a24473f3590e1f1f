"""A family of constraints: the members that one template gives, and what has been done to some of them since."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby, repeat
from typing import TYPE_CHECKING

from gpsolv.algebra.names import stem_of
from gpsolv.algebra.tree import ZERO, Add, Num, Relation, Sym
from gpsolv.algebra.units import Unit
from gpsolv.model.core.constraint import Constraint
from gpsolv.model.indexed.indexed_expr import (
    Aggregation,
    IndexedExpr,
    Names,
    Node,
    Numbers,
    Scalar,
    Trees,
    is_lone_name,
    names_by_leaf,
    trees_of,
)
from gpsolv.model.rows.blocks import Block, SimpleLimit, TreeRows

if TYPE_CHECKING:
    from gpsolv.model.rows.flat_terms import ColumnFinder, FlatPart


@dataclass(frozen=True, eq=False)
class Members(Block):
    """The constraints that one template gives, before anything is done to them."""

    labels: Sequence[str]
    lhs: IndexedExpr
    relation: Relation
    rhs: IndexedExpr
    must_have: bool = False
    strict: bool = False
    unit: Unit | None = None  # of both sides

    @cached_property
    def leaves(self) -> list[Collection[str]]:
        """The names that stand at each place in the template."""
        count = len(self.labels)
        return [*names_by_leaf(self.lhs, count), *names_by_leaf(self.rhs, count)]

    def part(self, rows: Sequence[int]) -> Members:
        from gpsolv.model.indexed.indexed_arrays import taken

        labels = list(map(self.labels.__getitem__, rows))
        return replace(self, labels=labels, lhs=taken(self.lhs, rows), rhs=taken(self.rhs, rows))

    def _new_trees(self) -> Iterable[Constraint]:
        count = len(self.labels)
        for label, lhs, rhs in zip(self.labels, trees_of(self.lhs, count), trees_of(self.rhs, count), strict=True):
            yield Constraint(label, lhs, self.relation, rhs, self.must_have, strict=self.strict)

    def gives_the_same(self, label: str, other: Members | None) -> bool:
        return self is other or (
            other is not None and label in other.rows and self.member(label) == other.member(label)
        )

    def relations(self) -> Iterable[Relation]:
        return repeat(self.relation, len(self.labels))

    def strict_rows(self) -> Iterable[int]:
        return range(len(self.labels) if self.strict else 0)

    def name_groups(self) -> Iterable[Collection[str]]:
        return self.leaves

    def flat(self, finder: ColumnFinder) -> FlatPart:
        from gpsolv.model.indexed.flat_indexed import flat_part

        return flat_part((self.lhs, self.rhs), len(self.labels), finder) or TreeRows(self.trees()).flat(finder)

    def limits(self, constants: Set[str]) -> Iterable[SimpleLimit]:
        match self.lhs, self.rhs:
            case Names(names), Scalar(Num() as limit) if constants.isdisjoint(names):
                return map(SimpleLimit, self.labels, names, repeat(self.relation), repeat(limit))
            case Names(names), Names(limits) if constants.isdisjoint(names) and constants >= set(limits):
                return map(SimpleLimit, self.labels, names, repeat(self.relation), map(Sym, limits))
        for lone, other in self._against_lone_names():
            is_constant = isinstance(lone, Names) and constants >= set(lone.names)
            if not is_constant and all(constants >= set(names) for names in names_by_leaf(other, len(self.labels))):
                return TreeRows(self.trees()).limits(constants)
        return ()

    def admissions(self) -> Iterable[str]:
        may_admit = any(_may_be_zero(other) for _, other in self._against_lone_names())
        return TreeRows(self.trees()).admissions() if may_admit else ()

    def _against_lone_names(self) -> list[tuple[IndexedExpr, IndexedExpr]]:
        """Each side that may be a lone name in some member, with the other side."""
        pairs = ((self.lhs, self.rhs), (self.rhs, self.lhs))
        return [(lone, other) for lone, other in pairs if _may_be_lone_name(lone)]


def _may_be_lone_name(side: IndexedExpr) -> bool:
    if isinstance(side, Aggregation):  # of one member
        return _may_be_lone_name(side.part)
    return is_lone_name(side) or isinstance(side, Trees)


def _may_be_zero(side: IndexedExpr) -> bool:
    if isinstance(side, Node) and isinstance(side.shape, Add):
        return all(isinstance(part, Aggregation | Trees) for part in side.parts)
    return side.expr == ZERO if isinstance(side, Scalar) else isinstance(side, Numbers | Trees | Aggregation)


@dataclass(frozen=True)
class Family:
    members: Members
    removed: frozenset[str] = frozenset()
    overrides: Mapping[str, Constraint] = field(default_factory=dict)  # members that are not as the template has them

    @cached_property
    def labels(self) -> Sequence[str]:
        labels = self.members.labels
        return [label for label in labels if label not in self.removed] if self.removed else labels

    @cached_property
    def pieces(self) -> list[Constraint | Members]:
        """In order: each override, and each run of members that the template still speaks for."""
        if not (self.removed or self.overrides):
            return [self.members] if self.labels else []
        pieces: list[Constraint | Members] = []
        for is_changed, labels in groupby(self.labels, self.overrides.__contains__):
            if is_changed:
                pieces += map(self.overrides.__getitem__, labels)
            else:
                pieces.append(self.members.part([self.members.rows[label] for label in labels]))
        return pieces

    @cached_property
    def as_stated(self) -> Sequence[str]:
        """The labels of the members whose sides are still the template's."""
        changed = {label for label in self.overrides if not self.is_as_stated(label)}
        return [label for label in self.labels if label not in changed] if changed else self.labels

    def is_as_stated(self, label: str) -> bool:
        override = self.overrides.get(label)
        return self.has(label) and (override is None or override.math == self.members.member(label).math)

    def has(self, label: str) -> bool:
        return label in self.members.rows and label not in self.removed

    def member(self, label: str) -> Constraint:
        return self.overrides.get(label) or self.members.member(label)

    def constraints(self) -> list[Constraint]:
        return [self.overrides.get(each.label, each) for each in self.members.trees() if each.label not in self.removed]

    def with_members(self, changed: Sequence[Constraint]) -> Family:
        overrides = dict(self.overrides)
        for each in changed:
            overrides[each.label] = each
            if each is (fresh := self.members.member(each.label)) or each == fresh:
                del overrides[each.label]
        return Family(self.members, self.removed.difference(each.label for each in changed), overrides)

    def without(self, labels: Iterable[str]) -> Family:
        removed = self.removed.union(labels)
        return Family(self.members, removed, {key: each for key, each in self.overrides.items() if key not in removed})


def family_key(label: str, families: Mapping[str, Members], keys_by_label: Mapping[str, str]) -> str | None:
    """The key of the family whose template gives this label.

    That is the label itself or its stem, unless the key has subscripts: `keys_by_label` has tip[n] for tip[20].
    """
    keys = (label, stem_of(label), keys_by_label.get(label, ""))
    return next((key for key in keys if key in families and label in families[key].rows), None)


def subscripted_keys(families: Mapping[str, Members]) -> dict[str, str]:
    """By label, for `family_key`."""
    return {label: key for key, members in families.items() if "[" in key for label in members.labels}
