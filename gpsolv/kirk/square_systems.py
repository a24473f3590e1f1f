"""Step 5: N equalities in N unknowns. If they are proved to have one solution, those variables take its values."""

import math
from collections.abc import Callable, Mapping

from gpsolv.algebra.names import alphabetical
from gpsolv.document.blocks import counted, listing
from gpsolv.kirk.sums import shown
from gpsolv.kirk.working_copy import Reasons, WorkingCopy
from gpsolv.lowering.signomial.term import Term
from gpsolv.model.system import System
from gpsolv.sizes import KIRK_SQUARE_EQUALITIES, KIRK_SQUARE_UNKNOWNS

# Gives the one point that meets a System's constraints, or None if it is not proved that there is just one.
OnlySolution = Callable[[System], Mapping[str, float] | None]


def solve_square_systems(only_solution: OnlySolution, work: WorkingCopy) -> Reasons:
    for labels, names in _blocks(work):
        if frozenset(labels) in work.unsolved or not all(label in work.rows for label in labels):
            continue
        point = only_solution(_alone(work, names)) if all(map(work.can_eliminate, names)) else None
        if point is None:
            work.unsolved.add(frozenset(labels))
            continue
        values = listing(f"{name} = {shown(math.log(point[name]))}" for name in names)
        count = f"{counted(len(labels), 'equation')} in {counted(len(names), 'unknown')}"
        verb = "is" if len(labels) == 1 else "are"
        reason = f"{listing(labels)} {verb} {count}, with just one solution that is allowed: {values}."
        for label in labels:
            work.drop(label, reason)
        for name in names:
            work.eliminate(name, Term(1, math.log(point[name])))
        yield reason
        return  # the other blocks have changed


def _blocks(work: WorkingCopy) -> list[tuple[list[str], list[str]]]:
    """Sets of equalities with as many variables as members, the smallest first (Dulmage and Mendelsohn 1958)."""
    equalities = {label: list(row.signs) for label, row in work.rows.items() if row.equality and row.signs}
    if len(equalities) > KIRK_SQUARE_EQUALITIES:
        return []
    owners: dict[str, str] = {}  # each variable's equality, in a largest matching

    def assign(label: str, seen: set[str]) -> bool:
        for name in (name for name in equalities[label] if name not in seen):
            seen.add(name)
            if name not in owners or assign(owners[name], seen):
                owners[name] = label
                return True
        return False

    blocks = []
    for label in [label for label in equalities if assign(label, set())]:
        labels = [label]
        for member in labels:  # the list grows as it is read
            labels += dict.fromkeys(
                owners[name] for name in equalities[member] if owners.get(name, label) not in labels
            )
        names = {name for member in labels for name in equalities[member]}
        if len(names) == len(labels) <= KIRK_SQUARE_UNKNOWNS:
            blocks.append(([each for each in equalities if each in labels], sorted(names, key=alphabetical)))
    return sorted(blocks, key=lambda block: len(block[0]))


def _alone(work: WorkingCopy, names: list[str]) -> System:
    """The constraints and bounds on these variables and no others."""
    constants = work.system.constant_values
    rows = {
        label: row.as_constraint(label, constants)
        for label, row in work.rows.items()
        if row.signs and row.signs.keys() <= set(names)
    }
    return System(None, rows, work.system.constants).with_variables(*map(work.record, names))
