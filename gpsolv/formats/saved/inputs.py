"""What a `restore system` line derived from the statements above it, and what must go if they have been edited.

Its "inputs" key has a checksum of each statement that the rest of the line replaces or describes. An older file has
none, so there a hidden form is compared with its statement at one point.
"""

import math
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.names import stem_of
from gpsolv.algebra.printer import STARRED, to_text
from gpsolv.algebra.tree import Expr, names_in
from gpsolv.document.blocks import listing
from gpsolv.errors import Doubt
from gpsolv.formats.saved.details import saved_expression, with_details
from gpsolv.formats.saved.symbolic import is_stated, is_stated_plainly, with_differences
from gpsolv.model.system import OBJECTIVE, Constraint, Objective, System

_Data = dict[str, Any]
_MOST_NAMED = 6
_AGREEMENT = 1e-6


def inputs_of(system: System, details: _Data) -> dict[str, int]:
    symbolic, found = system.symbolic, {}
    for label in _labels(details):
        if template := symbolic.template_of(label):
            found[label] = _of_row(template.member(label))
        elif row := system.constraints.get(label):
            found[label] = _of_row(row) if is_stated_plainly(system, row) else _of_units(system, row.names)
    if _has_objective(details):
        made, objective = symbolic.instantiations.get(OBJECTIVE), system.objective
        is_shown = objective and is_stated(system, objective.names)
        found[OBJECTIVE] = _of_objective(made.objective if made else objective if is_shown else None)
    given = symbolic.constants() if _constants(details) else {}
    return found | {f"const {name}": _of_constant(system, name, given.get(name)) for name in _constants(details)}


def _labels(details: _Data) -> list[str]:
    keys = ("members", "deleted", "excluded", "strict", "reshaped")
    return [label for label in dict.fromkeys(x for key in keys for x in details.get(key, ())) if label != OBJECTIVE]


def _has_objective(details: _Data) -> bool:
    return "objective" in details or "turned" in details or OBJECTIVE in details.get("reshaped", ())


def _constants(details: _Data) -> list[str]:
    return [*details.get("constants", ()), *details.get("unfixed", ())]


def _checksum(*parts: object) -> int:
    return zlib.crc32(" ".join(map(str, parts)).encode())


def _of_row(row: Constraint) -> int:
    return _checksum(to_text(row.lhs, STARRED), row.relation, to_text(row.rhs, STARRED))


def _of_objective(objective: Objective | None) -> int:
    return _checksum(objective.maximize, objective.name, objective.text) if objective else 0


def _of_units(system: System, names: Iterable[str]) -> int:
    """A row that no statement shows is in numbers that were converted for these."""
    return _checksum(*sorted({(stem_of(name), unit.text) for name in names if (unit := system.unit(name))}))


def _of_constant(system: System, name: str, value: Expr | None) -> int:
    return _checksum(to_text(value, STARRED), _of_units(system, [name])) if value else 0


def restored_system(stated: System, details: _Data, note: Callable[[str], None], is_first: bool) -> System:
    """The statements with the details, but for those derived from one that has been edited.

    Raises KeyError, TypeError, ValueError or AttributeError if the data is damaged.
    """
    if not (is_first or "inputs" in details):  # the file's last line has checksums for its later copies
        return with_details(stated, details)
    constants = _edited_constants(stated, details)
    details = _without(details, constants, ("constants", "unfixed"))
    sizes: _Data = {key: details[key] for key in ("constants", "unfixed", "units") if key in details}
    sized = with_differences(stated, sizes, saved_expression)
    labels = list(_edited_equations(sized, details) if "inputs" in details else _parted_equations(sized, details))
    system = _without_derived(stated, sized, details, labels)
    if edited := [*constants, *labels]:
        named = listing([*edited[:_MOST_NAMED], *(["others"] if edited[_MOST_NAMED:] else [])])
        dropped = "so what the file derived from the old form is dropped"
        note(Doubt(f'an edit to this saved file changed {named}, {dropped}; "save" writes it afresh'))
    if is_first and ("reshaped" in details or "eliminations" in details or labels):
        from gpsolv.reshape.upkeep import repaired

        system, notes = repaired(system, keeps_idle=not labels)  # a step may rest on a constant, or on another row
        for text in notes:
            note(text)
    return system


def _edited_constants(stated: System, details: _Data) -> list[str]:
    saved = details.get("inputs", {})
    names = (name for name in _constants(details) if f"const {name}" in saved)
    return [name for name in names if saved[f"const {name}"] != _of_constant(stated, name, stated.constants.get(name))]


def _edited_equations(stated: System, details: _Data) -> Iterator[str]:
    saved, hidden = details["inputs"], details.get("members", {})
    if saved.get(OBJECTIVE, now := _of_objective(stated.objective)) != now:
        yield OBJECTIVE
    for label in filter(saved.__contains__, _labels(details)):
        if row := stated.constraints.get(label):
            is_same = saved[label] == _of_row(row)
        else:
            names = names_in(*map(saved_expression, hidden[label][:3:2])) if label in hidden else None
            is_same = names is not None and saved[label] == _of_units(stated, names)
        if not is_same:
            yield label


def _parted_equations(stated: System, details: _Data) -> Iterator[str]:
    """In a file with no checksums: those that have gone, and those whose form before algebra is not the stated one."""
    hidden, reshaped = details.get("members", {}), details.get("reshaped", {})
    if "objective" in details and stated.objective and not _is_same_objective(stated, details):
        yield OBJECTIVE
    sources = {each["source"]["label"]: each["source"] for each in details.get("eliminations", {}).values()}
    singles = set(details.get("order", ()))
    for label in _labels(details):
        if label not in stated.constraints:
            is_bound = " " in label and label in details.get("strict", ())
            is_single = label in singles or stem_of(label) not in stated.grouped.entries
            if not (is_bound or (label in hidden and is_single)):
                yield label
        elif stated.symbolic.template_of(label):
            record = sources.get(label) or reshaped.get(label, {})
            first = record["history"][0]["form"] if record.get("history") else record
            if "sides" in first and not _is_same_row(stated, stated.constraints[label], first["sides"]):
                yield label


def _sampled(stated: System, *exprs: Expr) -> list[float]:
    values = {name: 1 + _checksum(name) / 2**32 for name in names_in(*exprs)} | dict(stated.constant_values)
    return [evaluate(expr, values) for expr in exprs]


def _agree(first: float, second: float) -> bool:
    return not math.isfinite(first + second) or math.isclose(first, second, rel_tol=_AGREEMENT)


def _is_same_objective(stated: System, details: _Data) -> bool:
    assert stated.objective
    text, maximize, _ = details["objective"]
    first = {"sides": [text], "maximize": maximize, "turned": details.get("turned")}
    if history := details.get("reshaped", {}).get(OBJECTIVE, {}).get("history"):
        first = history[0]["form"]
    hidden = Objective(saved_expression(first["sides"][0]), bool(first.get("maximize")), turned=first.get("turned"))
    is_same = _agree(*_sampled(stated, hidden.written, stated.objective.expr))
    return is_same and hidden.seeks_maximum == stated.objective.maximize


def _is_same_row(stated: System, row: Constraint, sides: list[str]) -> bool:
    """Algebra may have moved terms across, or divided both sides; any other step cannot be told from an edit."""
    (a, b, c, d), names = _sampled(stated, *row.sides, *map(saved_expression, sides)), row.names
    if names != names_in(*map(saved_expression, sides)):
        return True
    return _agree(abs(a - b), abs(c - d)) or _agree(a * d, b * c) or _agree(a * c, b * d)


def _without(details: _Data, gone: Iterable[str], keys: Iterable[str]) -> _Data:
    gone, result = set(gone), dict(details)
    for key in details.keys() & keys if gone else ():
        kept = [each for each in details[key] if each not in gone]
        result[key] = {each: details[key][each] for each in kept} if isinstance(details[key], dict) else kept
    return result


def _without_derived(stated: System, sized: System, details: _Data, labels: list[str]) -> System:
    """Each edited equation is as the file shows it, and the variable that it gave a formula for comes back."""
    if not labels:
        return with_details(stated, details)
    from gpsolv.reshape.upkeep import brought_back

    edited = set(labels)
    sources = {name: each["source"]["label"] for name, each in details.get("eliminations", {}).items()}
    details = _without(details, edited, ("members", "excluded", "strict", "reshaped"))
    details = _without(details, edited.difference(sources.values()), ("deleted",))
    details = {**details, "deleted": [each for each in details.get("deleted", ()) if each in sized.constraints]}
    if OBJECTIVE in edited:
        details = {key: value for key, value in details.items() if key not in ("objective", "turned", "implied")}
    system = with_details(stated, details)
    for name, label in sources.items():
        if label in edited:
            system = brought_back(system, name)
            row = sized.constraints.get(label)
            system = system.with_constraints(row) if row else system.without_constraints([label])
    return _as_shown(system, edited)


def _as_shown(system: System, edited: set[str]) -> System:
    """A statement that the file shows is not given up for an earlier form, just because it rested on an edited one."""
    changed = []
    for row in system.singles():
        rests = any(step.rests_on in edited for step in row.history)
        if (rests or row.serves in edited) and is_stated_plainly(system, row):
            changed.append(replace(row, history=() if rests else row.history, serves=""))
    objective = system.objective
    if (
        objective
        and OBJECTIVE not in system.symbolic.instantiations
        and any(x.rests_on in edited for x in objective.history)
    ):
        system = replace(system, objective=replace(objective, history=()))
    return system.with_constraints(*changed) if changed else system
