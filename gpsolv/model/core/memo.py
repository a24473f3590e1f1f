"""A cache of what has been derived from a System, shared by every later System that has the same parts."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

_KEPT = 3  # results of each kind: a problem, the one before preprocessing, and one being tried
_Value = TypeVar("_Value")


class _Entry(NamedTuple):
    parts: tuple[object, ...]
    detail: object
    value: Any


class Memo:
    """Systems that are made from one another share one Memo. Their parts are immutable, so identity is proof enough."""

    def __init__(self) -> None:
        self._entries: dict[str, list[_Entry]] = {}

    def get(
        self, kind: str, parts: tuple[object, ...], work_out: Callable[[], _Value], detail: object = None
    ) -> _Value:
        """The value kept for these very parts and an equal detail, or else a new one."""
        entries = self._entries.get(kind, [])
        for entry in entries:
            if all(a is b for a, b in zip(entry.parts, parts, strict=True)) and entry.detail == detail:
                break
        else:
            entry = _Entry(parts, detail, work_out())
        self._entries[kind] = [entry, *(other for other in entries if other is not entry)][:_KEPT]
        return entry.value

    def latest(self, kind: str) -> Any:
        """The last value of this kind, whatever it was worked out from; None if there is none."""
        return next((entry.value for entry in self._entries.get(kind, ())), None)

    def __reduce__(self) -> tuple[type, tuple[()]]:
        """A copy, such as one sent to another process, starts empty."""
        return Memo, ()
