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


def starts_within_the_family(system: System, stated: list[Stated]) -> Iterator[str]:
    """`const s[1] = 5` for s[0] leaves s[0] a variable, and fixes a member that a loop takes for one."""
    symbolic = system.symbolic
    rules = (made for made in symbolic.instantiations.values() if made.rule.kind == "const" and not made.rule.loops)
    starts = {made.rule.stem: made.names[0] for made in rules if len(made.names) == 1 and "[" in made.names[0]}
    uses: dict[str, list[MemberUse]] = defaultdict(list)
    for use in (use for each in stated for use in each.uses if len(use.columns) == 1 and len(use.columns[0])):
        uses[stem_of(use.pattern)] += [use] if use.columns[0].dtype != object else []
    for stem, start in starts.items():
        if keys := [key for use in uses[stem] for key in (use.columns[0].min(), use.columns[0].max())]:
            ends = [uses[stem][0].pattern.format(key) for key in (min(keys), max(keys))]
            if system.variable_set.issuperset(ends) and stem not in symbolic.ranges:
                fix = f'"var {stem}[...]" says that this is meant'
                yield f"{start} is a constant, but {ends[0]} and {ends[1]}, at the ends, are variables; {fix}"


def _strays(system: System, occurrences: Sequence[_Occurrence]) -> Iterator[tuple[_Occurrence, str]]:
    """Members with a subscript that only one statement gives."""
    is_in_one_statement = len({each.statement for each in occurrences}) < 2
    for place in range(len(occurrences[0].keys)):
        alone = _given_by_one_statement(occurrences, place)
        looped = set().union(*(each.keys[place] for each in occurrences if each.use.are_bare[place]))
        for each in reversed(occurrences) if looped and alone else ():
            if own := each.keys[place] & alone:
                if each.use.are_bare[place]:
                    own = own if _runs_over_other_members(each, occurrences) else set()
                elif own := own - looped:
                    index = _index_of(system, looped)
                    own = own - index if index or not is_in_one_statement else set()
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
