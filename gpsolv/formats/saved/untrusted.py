"""`restore system` under --safe and in marking, where the problem must be the one that a reader of the file sees."""

from collections.abc import Callable
from typing import Any

from gpsolv.errors import Doubt, InputError
from gpsolv.formats.saved.details import with_details
from gpsolv.model.system import System

_HARMLESS = (
    "point",
    "declared",
    "program_style",
    "removed",
    "deductions",
    "fits",
    "fit_origins",
    "model_fits",
    "instances",
)


def as_shown(stated: System, details: dict[str, Any], note: Callable[[str], None]) -> System:
    """The record of algebra is dropped. Anything else that would change the problem is refused."""
    whole = with_details(stated, details)
    if changed := _first_change(stated, whole, details):
        hint = 'hand in the problem as typed, or "save history"'
        raise InputError(f'--safe does not let "restore" change {changed}', hint)
    if details.get("members"):
        note(Doubt('--safe takes each constraint as the file shows it, and drops the other forms in "restore"'))
    return with_details(stated, {key: details[key] for key in _HARMLESS if key in details})


def _first_change(stated: System, whole: System, details: dict[str, Any]) -> str:
    objective = whole.objective
    if "objective" in details or (objective and (objective.turned or objective.history)):
        return "the objective"
    if objective and not whole.substitutions.keys().isdisjoint({*objective.names, objective.name}):
        return "the objective"
    if details.get("units") or details.get("objective_unit"):
        return "a unit"
    added = (label for label in details.get("members", ()) if label not in stated.constraints)
    strict = (label for label, row in stated.constraints.items() if row.strict != whole.constraints[label].strict)
    changes = [
        *details.get("constants", ()),
        *details.get("unfixed", ()),
        *details.get("deleted", ()),
        *details.get("excluded", ()),
        *added,
        *sorted(stated.variable_set.intersection(whole.substitutions)),
        *(name for name in whole.records if _limits(whole, name) != _limits(stated, name)),
    ]
    return str(changes[0]) if changes else next(strict, "") if details.get("strict") else ""


def _limits(system: System, name: str) -> tuple[object, ...]:
    each = system.variable(name)
    return each.sign, *(end and (end.value, end.strict) for end in (each.lower, each.upper))
