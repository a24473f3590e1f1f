"""The values that a statement's loop variables take, as columns."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpsolv.algebra.faults import ModelError
from gpsolv.algebra.tree import Listed
from gpsolv.limits import MEMBERS
from gpsolv.numerics.arrays import Indices, runs

_DECIMAL = re.compile(r'"-?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?"')
Keys = NDArray[Any]  # members of an index: whole numbers, or objects that are whole numbers and spellings


class Grid(NamedTuple):
    """`for i in 1..2, j in i..2` has three rows: the columns i = 1, 1, 2 and j = 1, 2, 2."""

    size: int
    columns: Mapping[str, Keys]

    def take(self, rows: Indices) -> Grid:
        return Grid(len(rows), {name: column[rows] for name, column in self.columns.items()})

    def place(self, row: int) -> str:
        """As in " where i = 3", for a message."""
        known = [f"{name} = {column[row]}" for name, column in self.columns.items() if not name.startswith("#")]
        return f" where {', '.join(known)}" if known else ""


ONCE = Grid(1, {})


class TooManyMembers(ModelError):
    count = 0.0


def require_few(count: float) -> None:
    if count > MEMBERS:
        hint = "make the index smaller, or loop over a list of pairs in place of two indices"
        error = TooManyMembers(f"this would have {count:,.0f} members, past the limit of {MEMBERS:,}", hint)
        error.count = count
        raise error


def number_of(key: int | str) -> Fraction | None:
    """The value of a member such as 3 or "0.75"; None for a word."""
    if isinstance(key, int):
        return Fraction(key)
    return Fraction(key[1:-1]) if _DECIMAL.fullmatch(key) else None


def joined(columns: Sequence[Keys]) -> Keys:
    """Each member as one key, as it stands between a name's brackets."""
    return columns[0] if len(columns) == 1 else as_keys([",".join(map(str, member)) for member in rows_of(columns)])


def as_keys(keys: Sequence[int | str]) -> Keys:
    return np.array(keys, dtype=object if any(isinstance(key, str) for key in keys) else np.intp)


def listed_columns(listed: Listed) -> tuple[Keys, ...]:
    return tuple(map(as_keys, zip(*listed.members, strict=True)))


def every_pair(rows: int, members: int) -> tuple[Indices, Indices]:
    """For each row of a grid in turn, each member of an index."""
    require_few(rows * members)
    return np.repeat(np.arange(rows), members), np.tile(np.arange(members), rows)


def matching_pairs(wanted: Sequence[Keys], offered: Sequence[Keys]) -> tuple[Indices, Indices]:
    """The same, but only where these columns agree, in time that grows with the matches and not with all pairs."""
    places: dict[object, list[int]] = defaultdict(list)
    for place, key in enumerate(rows_of(offered)):
        places[key].append(place)
    matches = [places.get(key, ()) for key in rows_of(wanted)]
    sizes = np.fromiter(map(len, matches), np.intp, len(matches))
    require_few(int(sizes.sum()))
    return np.repeat(np.arange(len(sizes)), sizes), np.array([at for each in matches for at in each], dtype=np.intp)


def rows_of(columns: Sequence[Keys]) -> Iterator[tuple[int | str, ...]]:
    return zip(*(column.tolist() for column in columns), strict=True)


def spans(firsts: Indices, lasts: Indices, steps: Indices | None = None) -> tuple[Indices, Indices]:
    """For each row in turn, the whole numbers from its first to its last."""
    sizes = np.maximum((lasts - firsts if steps is None else (lasts - firsts) // steps) + 1, 0)
    require_few(float(sizes.sum(dtype=float)))
    rows = np.repeat(np.arange(len(sizes)), sizes)
    return rows, runs(firsts, sizes) if steps is None else firsts[rows] + steps[rows] * runs(0 * firsts, sizes)
