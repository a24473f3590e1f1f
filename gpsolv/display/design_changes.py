"""The answer of `versus`."""

import math
from collections import Counter
from collections.abc import Sequence

from gpsolv.algebra.names import stem_of
from gpsolv.algebra.numerals import rounded_text
from gpsolv.display.tabulation import objective_unit, with_unit
from gpsolv.document.blocks import Block, Blocks, Cell, Table, Toned, listing, say
from gpsolv.model.system import System
from gpsolv.studies.versus import Change, Differences

_MOST_ROWS = 20


def design_changes(found: Differences, system: System, old_name: str, new_name: str) -> Blocks:
    blocks = _table("constant", found.constants, system, old_name, new_name)
    if change := found.objective:
        name = (system.objective and system.objective.name) or "objective"
        before, after = rounded_text(change.before, 8), rounded_text(change.after, 8)
        if before == after:
            blocks.append(say(f"The {name} is still {after}{objective_unit(system)}."))
        else:
            told = f"The {name} went from {before} to {after}{objective_unit(system)}, "
            blocks.append(say(told, Toned(_percent(change), "strong"), "."))
    blocks += _table("variable", found.variables, system, old_name, new_name)
    lists = {
        "New constraints": found.new_constraints,
        "Constraints that are gone": found.lost_constraints,
        "New names": found.new_names,
        "Names that are gone": found.lost_names,
        "Now tight": found.now_tight,
        "No longer tight": found.now_slack,
    }
    blocks += [say(f"{title}: {listing(names)}.") for title, names in lists.items() if names]
    if not found.variables:
        blocks.append(say("No variable has moved."))
    if not (found.now_tight or found.now_slack):
        blocks.append(say("The same constraints are tight."))
    return blocks


def _percent(change: Change) -> str:
    if math.isinf(change.relative):
        return "from 0"
    return f"{'+' if change.relative > 0 else ''}{rounded_text(100 * change.relative, 3)}%"


def _table(kind: str, changes: Sequence[Change], system: System, old_name: str, new_name: str) -> list[Block]:
    """In a long list, a family is shown by the member that changed most."""
    counts: Counter[str] = Counter()
    shown = list(changes)
    if len(changes) > _MOST_ROWS:
        counts.update(stem_of(each.name) for each in changes)
        largest = {stem_of(each.name): each for each in reversed(changes)}
        shown = sorted(largest.values(), key=lambda each: -abs(each.relative))
    rows: list[list[Cell]] = []
    for each in shown[:_MOST_ROWS]:
        count = counts[stem_of(each.name)]
        remark = Toned(f"  the largest of {count:,}" if count > 1 else "", "faint")
        rows.append([Toned(with_unit(each.name, system), "name"), each.before, each.after, (_percent(each), remark)])
    blocks: list[Block] = [Table((kind, old_name, new_name, "change"), rows)] if rows else []
    if len(shown) > len(rows):
        blocks.append(say(Toned(f"and {len(shown) - len(rows):,} smaller changes", "faint")))
    return blocks
