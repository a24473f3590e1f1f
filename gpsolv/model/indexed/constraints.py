"""A System's constraints, by label and as blocks of rows. A row becomes a tree only when it is asked for."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, ItemsView, Iterable, Iterator, Mapping, ValuesView
from functools import cached_property
from itertools import chain, groupby
from typing import Any

from gpsolv.model.core.constraint import Constraint
from gpsolv.model.indexed.families import Family, Members, family_key, subscripted_keys
from gpsolv.model.rows.blocks import Block, TreeRows
from gpsolv.model.rows.token_rows import TokenRows
from gpsolv.sizes import NAMES_FOR_ARRAYS

Entry = Constraint | Family | TokenRows


class Constraints(Mapping[str, Constraint]):
    """Its entries are a family under its statement's key, and under any other label a constraint or the run with it."""

    def __init__(self, entries: Mapping[str, Entry]) -> None:
        self.entries = entries

    def _key(self, label: str) -> str | None:
        """That of the family with a place for this label, even if the member has been removed."""
        return family_key(label, *self._templates)

    @cached_property
    def _templates(self) -> tuple[dict[str, Members], dict[str, str]]:
        families = {key: entry.members for key, entry in self.entries.items() if type(entry) is Family}
        return families, subscripted_keys(families)

    @cached_property
    def blocks(self) -> list[Block]:
        """All the rows, in order."""
        blocks: list[Block] = []
        for are_trees, pieces in groupby(self._pieces(), lambda piece: isinstance(piece, Constraint)):
            own: list[Any] = list(pieces)
            blocks += [TreeRows(own)] if are_trees else own
        return blocks

    def _pieces(self) -> Iterator[Constraint | Block]:
        labels, start = list(self.entries), 0
        for _, same in groupby(self.entries.values(), id):
            entry, *repeats = same
            own, start = labels[start : start + len(repeats) + 1], start + len(repeats) + 1
            if isinstance(entry, TokenRows):
                yield entry if own == entry.labels else entry.part([entry.rows[label] for label in own])
            elif isinstance(entry, Constraint):
                yield entry
            else:
                for piece in entry.pieces:
                    is_small = isinstance(piece, Members) and sum(map(len, piece.leaves)) < NAMES_FOR_ARRAYS
                    yield from piece.trees() if isinstance(piece, Members) and is_small else [piece]

    def singles(self) -> Iterator[Constraint]:
        """Those that no template or run speaks for. Only these can be excluded, or have a history."""
        for entry in self.entries.values():
            if type(entry) is Constraint:
                yield entry
            elif type(entry) is Family:
                yield from (piece for piece in entry.pieces if isinstance(piece, Constraint)) if entry.overrides else ()

    def family(self, key: str) -> Family:
        entry = self.entries[key]
        assert isinstance(entry, Family)
        return entry

    def __getitem__(self, label: str) -> Constraint:
        if isinstance(entry := self.entries.get(label), Constraint):
            return entry
        if isinstance(entry, TokenRows):
            return entry.member(label)
        if (key := self._key(label)) and self.family(key).has(label):
            return self.family(key).member(label)
        raise KeyError(label)

    def __contains__(self, label: object) -> bool:
        if not isinstance(label, str):
            return False
        if isinstance(self.entries.get(label), Constraint | TokenRows):
            return True
        return (key := self._key(label)) is not None and self.family(key).has(label)

    def __iter__(self) -> Iterator[str]:
        if not self._templates[0]:
            return iter(self.entries)
        entries = self.entries.items()
        return chain.from_iterable(each.labels if isinstance(each, Family) else (key,) for key, each in entries)

    @cached_property
    def _count(self) -> int:
        return len(self.entries) + sum(len(self.family(key).labels) - 1 for key in self._templates[0])

    def __len__(self) -> int:
        return self._count

    def values(self) -> ValuesView[Constraint]:
        return self._written_out.values()

    def items(self) -> ItemsView[str, Constraint]:
        return self._written_out.items()

    @cached_property
    def _written_out(self) -> dict[str, Constraint]:
        found: dict[str, Constraint] = {}
        for key, entry in self.entries.items():
            if isinstance(entry, Family):
                found.update((each.label, each) for each in entry.constraints())
            else:
                found[key] = entry if isinstance(entry, Constraint) else entry.member(key)
        return found

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Mapping) or len(self) != len(other):
            return False
        return all(other.get(label) == self[label] for label in self.labels_apart_from(other))

    def labels_apart_from(self, other: Mapping[str, Constraint]) -> Iterator[str]:
        """Leaves out the entries that the other is seen at a glance to share."""
        theirs = as_constraints(other).entries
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
            elif isinstance(entries.get(label), Constraint | TokenRows):
                del entries[label]
        return Constraints(entries | {key: self.family(key).without(own) for key, own in by_family.items()})


def name_groups_of(entry: Entry) -> Iterator[Collection[str]]:
    for piece in entry.pieces if isinstance(entry, Family) else [entry]:
        yield from [piece.names] if isinstance(piece, Constraint) else piece.name_groups()


def as_constraints(constraints: Mapping[str, Constraint]) -> Constraints:
    """A step of algebra may give a System a plain dict of trees."""
    return constraints if isinstance(constraints, Constraints) else Constraints(constraints)


def grouped(constraints: Mapping[str, Constraint], families: Mapping[str, Members]) -> Constraints:
    """With each member back in its family, which stands where its first member did."""
    if isinstance(constraints, Constraints) or not families:
        return as_constraints(constraints)
    entries: dict[str, Entry] = {}
    by_family: dict[str, list[Constraint]] = {key: [] for key in families}
    keys_by_label = subscripted_keys(families)
    for label, each in constraints.items():
        key = family_key(label, families, keys_by_label)
        entries[key or label] = each
        if key:
            by_family[key].append(each)
    for key, own in by_family.items():
        entries[key] = Family(families[key], frozenset(families[key].labels)).with_members(own)
    return Constraints(entries)
