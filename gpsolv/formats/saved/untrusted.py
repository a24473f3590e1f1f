"""`restore system` under --safe and in marking, where the problem must be the one that a reader of the file sees."""

from collections.abc import Callable, Iterator
from typing import Any

from gpsolv.algebra.printer import brief
from gpsolv.document.blocks import listing
from gpsolv.errors import Doubt, InputError
from gpsolv.formats.saved.details import with_details
from gpsolv.model.core.constraint import holding_label
from gpsolv.model.system import System

_HARMLESS = (
    "point",
    "turned",
    "declared",
    "program_style",
    "removed",
    "deductions",
    "fits",
    "fit_origins",
    "model_fits",
    "instances",
)


_LIMITS = ("lower", "upper", "nonnegative", "strict")


def as_shown(stated: System, details: dict[str, Any], note: Callable[[str], None]) -> System:
    """What would contradict a statement is refused, and the record of algebra is dropped.

    Earlier releases kept bounds and fixed members in `restore` alone, so those are taken, and the note shows each.
    """
    if changed := _first_change(stated, details):
        hint = 'hand in the problem as typed, or "save history"'
        raise InputError(f'--safe does not let "restore" change {changed}', hint)
    members = details.get("members", {})
    kept = {key: details[key] for key in (*_HARMLESS, *_LIMITS) if key in details}
    kept["members"] = {label: row for label, row in members.items() if label not in stated.constraints}
    if stated.variable_set.isdisjoint(substitutions := details.get("substitutions", {})):
        kept["substitutions"] = substitutions  # they only give the values of variables that have gone
    system = with_details(stated, kept)
    if len(kept["members"]) < len(members) or "objective" in details or len(system.substitutions) < len(substitutions):
        note(Doubt('--safe takes each equation as the file shows it, and drops the other forms in "restore"'))
    if added := list(_additions(stated, system)):
        note(Doubt(f'"restore" adds {listing(added)}, which no statement shows; "save" writes the file afresh'))
    return system


def _first_change(stated: System, details: dict[str, Any]) -> str:
    if details.get("units") or details.get("objective_unit"):
        return "a unit"
    if stated.objective is None and "objective" in details:
        return "the objective"
    if goal := stated.objective:
        is_replaced = not {goal.name, *goal.names}.isdisjoint(details.get("substitutions", ()))
        if is_replaced or (details.get("turned") and "reshaped" not in details):
            return "the objective"
    hidden = (label for label in details.get("members", ()) if label not in stated.constraints)
    changes = [
        *(name for key in ("constants", "unfixed", "deleted", "excluded") for name in details.get(key, ())),
        *(label for label in hidden if label != holding_label(details["members"][label][0])),
    ]
    return str(changes[0]) if changes else ""


def _additions(stated: System, system: System) -> Iterator[str]:
    shown = {(row.lhs, row.relation, row.rhs, row.strict) for row in (*stated.bounds, *stated.singles())}
    for row in (*system.bounds, *system.singles()):
        if (row.lhs, row.relation, row.rhs, row.strict) not in shown:
            yield f"{brief(row.lhs)} {row.shown_relation} {brief(row.rhs)}"
    signs = ((name, each.sign) for name, each in system.records.items())
    yield from (f"{name} >= 0" for name, sign in signs if sign != stated.variable(name).sign)
