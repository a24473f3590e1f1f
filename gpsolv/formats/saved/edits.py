"""Edits to a saved file that holds its problem more than once: as typed, and then reduced or in parts.

The file ends with a checksum of each statement of each copy. Deductions hold only for the problem that they were made
for, so after any edit the copies go, and the problem as typed stays.
"""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import replace

from gpsolv.algebra.printer import STARRED, to_text
from gpsolv.errors import InputError
from gpsolv.model.system import OBJECTIVE, System
from gpsolv.model.workspace import Workspace

Checksums = Mapping[str, int]  # by a constraint's label, "obj", "const NAME" or "kind NAME"


def copies_in(workspace: Workspace) -> list[System]:
    """In the order in which they are saved."""
    return [copy for system in workspace.systems for copy in (system.unreduced, system) if copy]


def checksums_of(system: System) -> Checksums:
    texts = {label: each.text for label, each in system.constraints.items()}
    if objective := system.objective:
        texts[OBJECTIVE] = f"{objective.maximize} {objective.name} {objective.text}"
    for name, value in system.constants.items():
        texts[f"const {name}"] = to_text(value, STARRED) if value else ""
    for name, each in system.records.items():
        ends = [end.value for end in (each.lower, each.upper) if end]
        if ends or each.choices or each.whole or each.sign != "positive":
            values = " ".join(to_text(value, STARRED) for value in (*ends, *each.choices))
            texts[f"kind {name}"] = f"{each.sign} {each.whole} {values}"
    return {key: zlib.crc32(text.encode()) for key, text in texts.items()}


def edited_problem(copies: Sequence[System], saved: Sequence[Checksums] | None) -> System | None:
    """The problem as typed with every edit in it, or None if there has been none."""
    if saved is None:
        return copies[0] if len(copies) > 1 and _have_parted(copies[0], copies[1]) else None
    edits = [_differing(then, checksums_of(copy)) for copy, then in zip(copies, saved, strict=True)]
    problem = copies[0]
    for copy, then, keys in zip(copies[1:], saved[1:], edits[1:], strict=True):
        for key in keys:
            if key in edits[0]:
                continue
            if then.get(key) != saved[0].get(key):
                raise InputError(
                    f"{key} was edited in the reduced copy of the problem, where it is not as it was typed",
                    "make the change in the first copy, at the top of the file",
                )
            problem = _with_statement(problem, copy, key)
    return problem if any(edits) else None


def _differing(then: Checksums, now: Checksums) -> list[str]:
    return [key for key in {**then, **now} if then.get(key) != now.get(key)]


def _have_parted(typed: System, copy: System) -> bool:
    """Release 1.0 saved no checksums. What shows without them is a constant that differs, or a new constraint."""
    has_new = any(label not in copy.constraints and label not in copy.removed for label in typed.constraints)
    return copy.unreduced is typed and (has_new or typed.constants != copy.constants)


def _with_statement(problem: System, copy: System, key: str) -> System:
    """With the copy's version of one statement, which may be to leave it out."""
    kind, _, name = key.partition(" ")
    if key == OBJECTIVE:
        return replace(problem, objective=copy.objective)
    if kind == "kind":
        return problem.with_variables(copy.variable(name))
    if kind == "const" and name in copy.constants:
        return replace(problem, constants={**problem.constants, name: copy.constants[name]})
    if kind == "const":
        return replace(problem, constants={other: each for other, each in problem.constants.items() if other != name})
    return problem.with_constraints(copy.constraints[key]) if key in copy.constraints else problem.without([key])
