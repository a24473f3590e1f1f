"""Members that lie outside the indices which the rest of the model uses for their family.

A family with no `var` has whatever members are named: `s[t-1]` brings s[0], and `f[m,p]` for `f[p,m]` a whole new set.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gpsolv.algebra.names import stem_of
from gpsolv.doubts.statements import Stated
from gpsolv.model.indexed.symbolic_model import MemberUse
from gpsolv.model.system import System

_Keys = set[int | str]


class _Occurrence(NamedTuple):
    statement: int
    use: MemberUse
    keys: Sequence[_Keys]  # by subscript


def stray_members(system: System, stated: list[Stated]) -> Iterator[str]:
    families: dict[str, list[_Occurrence]] = defaultdict(list)
    for place, statement in enumerate(stated):
        for use in statement.uses:
            if (stem := stem_of(use.pattern)) not in system.symbolic.ranges and len(use.columns[0]):
                families[stem].append(_Occurrence(place, use, [set(column.tolist()) for column in use.columns]))
    held = {name for row in system.singles() for name in row.names} if families else set()
    for stem, occurrences in families.items():
        for occurrence, name in _strays(system, occurrences):
            if name not in held and name not in system.constants:
                label = stated[occurrence.statement].label
                fix = f'check its subscripts, or declare the members with "var {stem}[...]"'
                yield f"{name}, in {label}, is outside the members that the rest of the model uses for {stem}; {fix}"
                break


def _strays(system: System, occurrences: Sequence[_Occurrence]) -> Iterator[tuple[_Occurrence, str]]:
    """Members with a subscript that only one statement gives."""
    if len({each.statement for each in occurrences}) < 2:
        return
    for place in range(len(occurrences[0].keys)):
        alone = _given_by_one_statement(occurrences, place)
        looped = set().union(*(each.keys[place] for each in occurrences if each.use.are_bare[place]))
        for each in reversed(occurrences) if looped and alone else ():
            if own := each.keys[place] & alone:
                if each.use.are_bare[place]:
                    own = own if _runs_over_other_members(each, occurrences) else set()
                elif own := own - looped:
                    own -= _index_of(system, looped)
            for row in (row for row, key in enumerate(each.use.columns[place].tolist()) if key in own) if own else ():
                yield each, each.use.pattern.format(*(column[row] for column in each.use.columns))


def _given_by_one_statement(occurrences: Sequence[_Occurrence], place: int) -> _Keys:
    by_statement: dict[int, _Keys] = defaultdict(set)
    for each in occurrences:
        by_statement[each.statement] |= each.keys[place]
    seen: _Keys = set()
    repeated: _Keys = set()
    for keys in by_statement.values():
        repeated |= seen & keys
        seen |= keys
    return seen - repeated


def _runs_over_other_members(occurrence: _Occurrence, occurrences: Sequence[_Occurrence]) -> bool:
    """A loop may cover more of a family than the other loops do, but then it leaves out none of theirs."""
    for place in range(len(occurrence.keys)):
        ours = set().union(*(each.keys[place] for each in occurrences if each.statement == occurrence.statement))
        others = (each for each in occurrences if each.statement != occurrence.statement and each.use.are_bare[place])
        if any(not ours.issuperset(each.keys[place]) for each in others):
            return True
    return False


def _index_of(system: System, keys: _Keys) -> _Keys:
    """The members of the smallest index that has all these; none if no index has."""
    parts = (part for columns in system.symbolic.indices.values() for part in columns if len(part) >= len(keys))
    return min((own for part in parts if (own := set(part.tolist())) >= keys), key=len, default=set())
