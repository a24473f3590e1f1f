"""A problem's equations and defs as they were typed, one entry for each statement, however many members it has."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from gpsolv.algebra.names import stem_of
from gpsolv.algebra.tree import Expr
from gpsolv.model.indexed.symbolic_model import EQUATION_KINDS, Instantiation, MemberUse
from gpsolv.model.rows.token_rows import TokenRows
from gpsolv.model.system import OBJECTIVE, System


class Stated(NamedTuple):
    label: str
    stems: Collection[str]  # of its names
    sides: Sequence[Expr] = ()  # none for a run of plain rows
    relation: str = ""  # none for the objective, a def or a run
    uses: Sequence[MemberUse] = ()
    doubts: Sequence[str] = ()


def statements_of(system: System) -> list[Stated]:
    found = []
    for key, made in system.symbolic.instantiations.items():
        rule = made.rule
        if rule.kind not in (*EQUATION_KINDS, "def"):
            found += [Stated(key, (), doubts=made.doubts)] if made.doubts else []
        elif rule.kind != "constraint" or not _is_deleted(system, made):
            relation = rule.relation if rule.kind == "constraint" else ""
            found.append(Stated(key, rule.mentions, rule.sides, relation, made.uses, made.doubts))
    if system.objective and OBJECTIVE not in system.symbolic.instantiations:
        found.append(Stated(OBJECTIVE, _stems(system, system.objective.names), system.objective.sides))
    for row in system.singles():
        if not system.stating_key(row.label):
            found.append(Stated(row.label, _stems(system, row.names), row.sides, row.relation))
    runs = (block for block in system.blocks if isinstance(block, TokenRows))
    return found + [Stated("", run.terms.names) for run in runs]


def _is_deleted(system: System, made: Instantiation) -> bool:
    return all(system.symbolic.families[key].labels and not system.has_label(key) for key in made.names)


def _stems(system: System, names: Collection[str]) -> Collection[str]:
    return set(map(stem_of, names)) if system.symbolic.examples else names
