"""Tables that are changed in place, and can be put back as they were or copied out.

A System is immutable, but copying its tables for each statement would make a long file take the square of its length.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Set
from typing import Any, TypeVar

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")
Journal = list[Callable[[], None]]  # how to undo each change, oldest first


def roll_back(journal: Journal, length: int) -> None:
    while len(journal) > length:
        journal.pop()()


class JournaledDict(dict[_Key, _Value]):
    """Adding a key or changing a value costs no pass through it. Removing one does, to keep the order."""

    def __init__(self, journal: Journal, frozen: Mapping[_Key, _Value]) -> None:
        super().__init__(frozen)
        self._journal = journal
        self._frozen: Mapping[_Key, _Value] | None = frozen

    def frozen(self) -> Mapping[_Key, _Value]:
        """A copy, which is the same object as before if nothing has changed."""
        if self._frozen is None:
            self._frozen = dict(self)
        return self._frozen

    def load(self, frozen: Mapping[_Key, _Value]) -> None:
        if frozen is not self._frozen:
            self._before_removing()
            super().clear()
            super().update(frozen)
            self._frozen = frozen

    def put(self, key: _Key, value: _Value) -> None:
        """Unless it has an equal value already."""
        if key not in self or self[key] != value:
            self[key] = value

    def __setitem__(self, key: _Key, value: _Value) -> None:
        self._before_writing((key,) if key in self else ())
        super().__setitem__(key, value)

    def update(self, items: Any) -> None:
        if new := items if isinstance(items, dict) else dict(items):
            self._before_writing(self.keys() & new.keys())
            super().update(new)

    def setdefault(self, key: _Key, value: _Value) -> _Value:
        if key not in self:
            self[key] = value
        return self[key]

    def pop(self, key: _Key, *default: Any) -> Any:
        if key in self:
            self._before_removing()
        return super().pop(key, *default)

    def __delitem__(self, key: _Key) -> None:
        self.pop(key)

    def __copy__(self) -> dict[_Key, _Value]:
        return dict(self)

    def _before_writing(self, present: Iterable[_Key]) -> None:
        size, frozen, old = len(self), self._frozen, [(key, self[key]) for key in present]

        def undo() -> None:
            while len(self) > size:
                self.popitem()
            dict.update(self, old)
            self._frozen = frozen

        self._journal.append(undo)
        self._frozen = None

    def _before_removing(self) -> None:
        old = self.frozen()

        def undo() -> None:
            dict.clear(self)
            dict.update(self, old)
            self._frozen = old

        self._journal.append(undo)
        self._frozen = None


class JournaledSet(set[_Key]):
    """It only grows, until it is loaded afresh."""

    def __init__(self, journal: Journal, frozen: Set[_Key]) -> None:
        super().__init__(frozen)
        self._journal = journal
        self._frozen: Set[_Key] | None = frozen

    def frozen(self) -> Set[_Key]:
        if self._frozen is None:
            self._frozen = set(self)
        return self._frozen

    def load(self, frozen: Set[_Key]) -> None:
        if frozen is not self._frozen:
            old = self.frozen()
            self._journal.append(lambda: self._replace(old))
            self._replace(frozen)

    def _replace(self, frozen: Set[_Key]) -> None:
        super().clear()
        super().update(frozen)
        self._frozen = frozen

    def add(self, item: _Key) -> None:
        self.update((item,))

    def update(self, *groups: Iterable[_Key]) -> None:
        if not (new := {item for items in groups for item in items}.difference(self)):
            return
        frozen = self._frozen

        def undo() -> None:
            self.difference_update(new)
            self._frozen = frozen

        self._journal.append(undo)
        super().update(new)
        self._frozen = None

    def __copy__(self) -> set[_Key]:
        return set(self)
