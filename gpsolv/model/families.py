"""A System's constraints when some come in families. A member becomes a tree only when it is asked for."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence, Set, ValuesView
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, groupby

from gpsolv.algebra.names import stem_of
from gpsolv.algebra.tree import ZERO, Add, Relation, Sym
from gpsolv.algebra.units import Unit
from gpsolv.model.constraint import Constraint
from gpsolv.model.spread import Joined, Names, Node, Numbers, Same, Spread, Trees, is_lone_name, names_by_leaf, trees_of
from gpsolv.model.text_rows import ConstraintsWithText, TextRows

_MOST_SINGLY = 200  # members made one at a time, after which all are made at once, which is quicker for each


@dataclass(frozen=True, eq=False)
class Members:
    """The constraints that one template gives, before anything is done to them."""

    labels: Sequence[str]
    lhs: Spread
    relation: Relation
    rhs: Spread
    must_have: bool = False
    strict: bool = False
    unit: Unit | None = None  # of both sides
    _made: dict[int, Constraint] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def rows(self) -> dict[str, int]:
        return dict(zip(self.labels, range(len(self.labels)), strict=True))

    @cached_property
    def leaves(self) -> list[Collection[str]]:
        """The names that stand at each place in the template."""
        count = len(self.labels)
        return [*names_by_leaf(self.lhs, count), *names_by_leaf(self.rhs, count)]

    def part(self, rows: Sequence[int]) -> Members:
        from gpsolv.model.spread_arrays import taken

        labels = list(map(self.labels.__getitem__, rows))
        return replace(self, labels=labels, lhs=taken(self.lhs, rows), rhs=taken(self.rhs, rows))

    def all(self) -> list[Constraint]:
        count = len(self.labels)
        if len(self._made) < count:
            sides = zip(self.labels, trees_of(self.lhs, count), trees_of(self.rhs, count), strict=True)
            for row, (label, lhs, rhs) in enumerate(sides):
                made = Constraint(label, lhs, self.relation, rhs, self.must_have, strict=self.strict)
                self._made.setdefault(row, made)
        return list(map(self._made.__getitem__, range(count)))

    def member(self, label: str) -> Constraint:
        return self.tree(self.rows[label])

    def tree(self, row: int) -> Constraint:
        if row not in self._made and len(self._made) >= _MOST_SINGLY:
            self.all()
        elif row not in self._made:
            (self._made[row],) = self.part([row]).all()
        return self._made[row]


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
        return [self.overrides.get(each.label, each) for each in self.members.all() if each.label not in self.removed]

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


Entry = Constraint | Family


def family_key(label: str, families: Mapping[str, Members]) -> str | None:
    """The key of the family whose template gives this label."""
    others = (key for key in families if "[" in key) if "[" in label else ()  # such as tip[n] for tip[20]
    keys = chain((label, stem_of(label)), others)
    return next((key for key in keys if key in families and label in families[key].rows), None)


class Constraints(Mapping[str, Constraint]):
    """The entries are single constraints by label, and families by their statements' keys."""

    def __init__(self, entries: Mapping[str, Entry]) -> None:
        self.entries = entries

    def _key(self, label: str) -> str | None:
        """That of the family with a place for this label, even if the member has been removed."""
        return family_key(label, self._templates)

    @cached_property
    def _templates(self) -> dict[str, Members]:
        return {key: entry.members for key, entry in self.entries.items() if isinstance(entry, Family)}

    def family(self, key: str) -> Family:
        entry = self.entries[key]
        assert isinstance(entry, Family)
        return entry

    def __getitem__(self, label: str) -> Constraint:
        if isinstance(entry := self.entries.get(label), Constraint):
            return entry
        if (key := self._key(label)) and self.family(key).has(label):
            return self.family(key).member(label)
        raise KeyError(label)

    def __contains__(self, label: object) -> bool:
        if not isinstance(label, str):
            return False
        if isinstance(self.entries.get(label), Constraint):
            return True
        return (key := self._key(label)) is not None and self.family(key).has(label)

    def __iter__(self) -> Iterator[str]:
        entries = self.entries.items()
        return chain.from_iterable(each.labels if isinstance(each, Family) else (key,) for key, each in entries)

    @cached_property
    def _count(self) -> int:
        return sum(len(each.labels) if isinstance(each, Family) else 1 for each in self.entries.values())

    def __len__(self) -> int:
        return self._count

    def values(self) -> ValuesView[Constraint]:
        return self._written_out.values()

    @cached_property
    def _written_out(self) -> dict[str, Constraint]:
        groups = (each.constraints() if isinstance(each, Family) else (each,) for each in self.entries.values())
        return {each.label: each for group in groups for each in group}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Mapping) or len(self) != len(other):
            return False
        return all(other.get(label) == self[label] for label in self.labels_apart_from(other))

    def labels_apart_from(self, other: Mapping[str, Constraint]) -> Iterator[str]:
        """Leaves out the entries that the other is seen at a glance to share."""
        theirs = entries_of(other)
        for key, entry in self.entries.items():
            if theirs.get(key) != entry:
                yield from entry.labels if isinstance(entry, Family) else (key,)

    def with_members(self, changed: Iterable[Constraint]) -> Constraints:
        entries, by_family = dict(self.entries), defaultdict(list)
        for each in changed:
            if key := self._key(each.label):
                by_family[key].append(each)
            else:
                entries[each.label] = each
        return Constraints(entries | {key: self.family(key).with_members(own) for key, own in by_family.items()})

    def without(self, labels: Iterable[str]) -> Constraints:
        entries, by_family = dict(self.entries), defaultdict(list)
        for label in labels:
            if key := self._key(label):
                by_family[key].append(label)
            elif isinstance(entries.get(label), Constraint):
                del entries[label]
        return Constraints(entries | {key: self.family(key).without(own) for key, own in by_family.items()})


def constraints_in(piece: Constraint | Members) -> list[Constraint]:
    return piece.all() if isinstance(piece, Members) else [piece]


def entries_of(constraints: Mapping[str, Constraint]) -> Mapping[str, Entry]:
    return constraints.entries if isinstance(constraints, Constraints) else constraints


def from_entries(entries: Mapping[str, Entry], has_families: bool) -> Mapping[str, Constraint]:
    """A problem with no family keeps a plain dict, which is quicker."""
    return Constraints(entries) if has_families else entries  # type: ignore[return-value]


def grouped(constraints: Mapping[str, Constraint], families: Mapping[str, Members]) -> Constraints:
    """With each member back in its family, which stands where its first member did."""
    if isinstance(constraints, Constraints) or not families:
        return Constraints(entries_of(constraints))
    entries: dict[str, Entry] = {}
    by_family: dict[str, list[Constraint]] = {key: [] for key in families}
    for label, each in constraints.items():
        key = family_key(label, families)
        entries[key or label] = each
        if key:
            by_family[key].append(each)
    for key, own in by_family.items():
        entries[key] = Family(families[key], frozenset(families[key].labels)).with_members(own)
    return Constraints(entries)


def pieces_of(constraints: Mapping[str, Constraint]) -> Iterable[Constraint | Members | TextRows]:
    """The constraints in order, with each run of a family's members or of generated rows as one piece."""
    if isinstance(constraints, ConstraintsWithText):
        return constraints.pieces
    if not isinstance(constraints, Constraints):
        return constraints.values()
    entries = constraints.entries.values()
    return chain.from_iterable(each.pieces if isinstance(each, Family) else (each,) for each in entries)


def singles_of(constraints: Mapping[str, Constraint]) -> Iterator[Constraint]:
    """Those that no template or text speaks for. Only these can be excluded, or have a history."""
    return (each for each in pieces_of(constraints) if isinstance(each, Constraint))


def names_of(constraints: Mapping[str, Constraint]) -> Iterator[Collection[str]]:
    """In groups, which may overlap."""
    for each in pieces_of(constraints):
        if isinstance(each, (Constraint, TextRows)):
            yield each.names
        else:
            yield from each.leaves


def possible_limits(
    constraints: Mapping[str, Constraint], constants: Set[str], only_zero: bool = False
) -> Iterator[Constraint | Members]:
    """All but those that plainly do not set a lone variable against constants, or against 0."""

    def may_limit(lone: Spread, other: Spread, count: int) -> bool:
        if not (is_lone_name(lone) or isinstance(lone, Trees | Joined)):
            return False
        if only_zero:
            if isinstance(other, Node) and isinstance(other.shape, Add):
                return all(isinstance(part, Joined | Trees) for part in other.parts)
            return other.expr == ZERO if isinstance(other, Same) else isinstance(other, Numbers | Trees | Joined)
        if isinstance(lone, Names) and constants >= set(lone.names):
            return False
        return all(constants >= set(names) for names in names_by_leaf(other, count))

    for each in pieces_of(constraints):
        if isinstance(each, Constraint):
            if type(each.lhs) is Sym or type(each.rhs) is Sym or each.admits:
                yield each
        elif isinstance(each, Members):
            count = len(each.labels)
            if may_limit(each.lhs, each.rhs, count) or may_limit(each.rhs, each.lhs, count):
                yield each
