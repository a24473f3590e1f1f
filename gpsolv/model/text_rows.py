"""A System's constraints when many are generated rows. These stay text until a tree of one is asked for."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence, ValuesView
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import TYPE_CHECKING

from gpsolv.algebra.tree import Expr, Relation
from gpsolv.model.constraint import Constraint

if TYPE_CHECKING:
    from gpsolv.model.flat_spreads import FlatPart


@dataclass(frozen=True, eq=False)
class TextRows:
    """Inequalities that follow one another. No side is a lone name, so none is a simple limit."""

    labels: Sequence[str]
    texts: Sequence[str]
    names: Sequence[str]
    terms: FlatPart  # of each row's two sides in turn; its columns are places in `names`
    read: Callable[[Sequence[str]], Sequence[tuple[Expr, Relation, Expr]]]

    @property
    def relations(self) -> list[Relation]:
        return ["<=" if "<" in text else ">=" for text in self.texts]

    @cached_property
    def constraints(self) -> dict[str, Constraint]:
        return {label: Constraint(label, *row) for label, row in zip(self.labels, self.read(self.texts), strict=True)}

    def tree(self, row: int) -> Constraint:
        return Constraint(self.labels[row], *self.read([self.texts[row]])[0])


class ConstraintsWithText(Mapping[str, Constraint]):
    """The entry for a label is its constraint, or else the rows that have it."""

    def __init__(self, entries: Mapping[str, Constraint | TextRows]) -> None:
        self._entries = entries

    def __getitem__(self, label: str) -> Constraint:
        entry = self._entries[label]
        return entry if isinstance(entry, Constraint) else entry.constraints[label]

    def __contains__(self, label: object) -> bool:
        return label in self._entries

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def values(self) -> ValuesView[Constraint]:
        return self._written_out.values()

    @cached_property
    def _written_out(self) -> dict[str, Constraint]:
        return {label: self[label] for label in self._entries}

    @cached_property
    def pieces(self) -> list[Constraint | TextRows]:
        """In order. Rows of which a later statement has replaced one are given singly."""
        labels, pieces, start = list(self._entries), list[Constraint | TextRows](), 0
        for _, group in groupby(self._entries.values(), id):
            same = list(group)
            if isinstance(same[0], TextRows) and len(same) == len(same[0].labels):
                pieces.append(same[0])
            else:
                pieces += map(self.__getitem__, labels[start : start + len(same)])
            start += len(same)
        return pieces
