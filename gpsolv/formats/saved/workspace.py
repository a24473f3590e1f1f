"""A workspace as `.alg` text. What statements cannot say is said by `restore` lines, which hold JSON.

Format 1: each system is written as statements and one `restore system` line. One that was preprocessed is preceded
by the problem it came from, closed by `restore unreduced`. `restore next` starts another system, and
`restore workspace` ends the file. Format 2 adds `choose` and all that symbolic.py writes, and is
used only where it is needed.
"""

import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from gpsolv.algebra.names import alphabetical, is_compound, is_piece, stem_of
from gpsolv.algebra.printer import STARRED, to_text
from gpsolv.algebra.tree import Expr, names_in
from gpsolv.errors import InputError
from gpsolv.formats.saved.details import details_of
from gpsolv.formats.saved.edits import checksums_of, copies_in, edited_problem
from gpsolv.formats.saved.inputs import inputs_of, restored_system
from gpsolv.formats.saved.limits import limit_statements
from gpsolv.formats.saved.symbolic import declarations, is_stated, is_stated_plainly, plain_constants
from gpsolv.formats.saved.untrusted import as_shown
from gpsolv.language.resolving.draft import read_system
from gpsolv.language.text.decoding import cleaned
from gpsolv.language.text.keywords import KEYWORD
from gpsolv.model.indexed.descriptions import commented
from gpsolv.model.indexed.families import Family
from gpsolv.model.indexed.rule_text import statement_of
from gpsolv.model.indexed.symbolic_model import VARIABLE_KINDS
from gpsolv.model.system import OBJECTIVE, System
from gpsolv.model.views.extrapolation import live_fits
from gpsolv.model.workspace import Workspace
from gpsolv.reshape.edits import after_edit

_KEYWORD = re.compile(KEYWORD).fullmatch


def saved_text(workspace: Workspace) -> str:
    copies = copies_in(workspace)
    lines = [f"# gpsolv format {max(map(_format_for, copies))}", "new"]
    for index, system in enumerate(workspace.systems):
        if index:
            lines.append("restore next")
        if system.unreduced:
            lines += [*_system_lines(system.unreduced), "restore unreduced"]
        lines += _system_lines(system)
    layout: dict[str, object] = {"parents": workspace.parents, "selected": workspace.selected, "focus": workspace.focus}
    if any(each.symbolic for each in copies) and any('"' in line for line in lines if not line.startswith("restore ")):
        layout["listed_units"] = True  # a file without this may hold any word that pint reads
    if len(copies) > 1:
        layout["checksums"] = list(map(checksums_of, copies))
    return "\n".join([*lines, f"restore workspace {_json(layout)}", ""])


def _format_for(system: System) -> int:
    names = (*system.variables, *system.substitutions, *system.constants, *system.constraints)
    chooses = any(each.choices for each in system.records.values())
    return 2 if system.symbolic or live_fits(system) or chooses or is_compound("".join(names)) else 1


def editable_text(system: System) -> str:
    """The problem in statements alone, or as it is saved if they cannot say it all."""
    lines = ["new", *_statements(system)]
    with suppress(InputError):
        if _essence(read_system("\n".join(lines[1:]))) == _essence(system):
            return "\n".join([*lines, ""])
    return saved_text(Workspace((system,)))


def _essence(system: System) -> tuple[object, ...]:
    details = details_of(system)
    for key in ("point", "declared", "program_style", "implied", "derived"):
        details.pop(key, None)
    return checksums_of(system), details


def restored(workspace: Workspace, part: str, data: str, note: Callable[[str], None], trusted: bool) -> Workspace:
    """The workspace after the line `restore PART DATA`. Unless it is trusted, only the problem as stated is kept."""
    try:
        details = {} if part in ("next", "unreduced") else _without_controls(json.loads(data))
        is_first = len(workspace.systems) == 1
        if part != "system":
            after = _restored(workspace, part, details)
        elif trusted:
            after = _with_system(workspace, restored_system(workspace.system, details, note, is_first))
        else:
            after = _with_system(workspace, as_shown(workspace.system, details, note) if is_first else workspace.system)
        if not trusted:
            return _as_stated(after, part, note)
        if part == "workspace" and (edited := edited_problem(copies_in(after), details.get("checksums"))):
            note(
                'this file was edited after it was saved, so what was deduced from it is dropped; "kirk" starts afresh'
            )
            edited, notes = after_edit(edited)
            for text in notes:
                note(text)
            return Workspace((edited,))
        return after
    except (KeyError, TypeError, ValueError, AttributeError, IndexError):
        raise InputError(
            "this saved line is damaged, or from a later version", "read a copy that was not edited"
        ) from None


def _without_controls(value: Any) -> Any:
    """JSON's escapes can spell what the reading of a file would have taken out."""
    if isinstance(value, dict):
        return {cleaned(key): _without_controls(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_without_controls, value))
    return cleaned(value) if isinstance(value, str) else value


def _as_stated(workspace: Workspace, part: str, note: Callable[[str], None]) -> Workspace:
    """With the first copy of the problem alone."""
    system = workspace.system
    if system.unreduced or (part == "workspace" and len(workspace.systems) > 1):
        note("--safe keeps the problem as it was typed, and drops what was deduced from it")
        return (
            Workspace((workspace.systems[0].as_typed,))
            if part == "workspace"
            else workspace.with_system(system.as_typed)
        )
    return workspace


def _with_system(workspace: Workspace, system: System) -> Workspace:
    """A preprocessed system is read after its original, which stands as its parent until it is whole."""
    systems, parents = workspace.systems, workspace.parents
    if parents[-1] is None:
        return workspace.with_system(system)
    return Workspace((*systems[:-2], replace(system, unreduced=systems[-2])), (*parents[:-2], None), len(systems) - 2)


def _restored(workspace: Workspace, part: str, details: Any) -> Workspace:
    systems, parents = workspace.systems, workspace.parents
    if part in ("next", "unreduced"):
        return Workspace((*systems, System()), (*parents, None if part == "next" else len(systems) - 1), len(systems))
    parents = tuple(details["parents"])
    selected = range(len(systems))[details["selected"]]
    focus = details["focus"]
    in_order = all(parent is None or parent in range(index) for index, parent in enumerate(parents))
    if part != "workspace" or len(parents) != len(systems) or not in_order:
        raise ValueError(part)
    return Workspace(systems, parents, selected, focus if systems[selected].has_label(focus) else OBJECTIVE)


def _json(value: object) -> str:
    return json.dumps(value).replace("#", "\\u0023")  # a bare # would start a comment


def _text(expr: Expr) -> str:
    return to_text(expr, STARRED)


def _system_lines(system: System) -> list[str]:
    details = details_of(system)
    if inputs := inputs_of(system, details):
        details["inputs"] = inputs
    return [*_statements(system), f"restore system {_json(details)}"]


def _statements(system: System) -> Iterator[str]:
    symbolic = system.symbolic
    names = {name for name in (*system.variables, *system.substitutions) if not is_compound(name)}
    # Where no equation has x, a later `free x` or `0 <= x <= 1` would be read as meaning x1, x2 and so on.
    absent = {name for name in system.records if is_piece(name) and name not in system.variable_set}
    if declared := absent.union(name for name in names if name == "e" or not is_piece(name)):
        yield f"var {', '.join(sorted(declared, key=alphabetical))}"
    kinds = _kinds(system)
    yield from (f"{kind} {', '.join(sorted(kinds[kind]))}" for kind in ("free", "integer") if kinds[kind])
    unwritten = dict(system.descriptions)
    yield from declarations(system, unwritten) if symbolic else _constants(plain_constants(system), unwritten)
    yield from (commented(f"var {name}", text) for name, text in unwritten.items() if name in names)
    for name in kinds["choose"]:
        yield f"choose {name} from {', '.join(map(_text, system.variable(name).choices))}"
    if OBJECTIVE in symbolic.instantiations:
        yield statement_of(symbolic.instantiations[OBJECTIVE].rule)
    elif (objective := system.objective) and is_stated(system, objective.names):
        named = f"{objective.name} = " if objective.name else ""
        yield f"{'maximize' if objective.maximize else 'minimize'} {named}{objective.text}"
    for key, entry in system.grouped.entries.items():
        lead = "s.t. " if _KEYWORD(stem_of(key).partition(".")[0]) else ""  # or `max : x = 2` would be an objective
        if key in symbolic.instantiations:
            yield lead + statement_of(symbolic.instantiations[key].rule)
        elif not isinstance(entry, Family) and is_stated_plainly(system, each := system.constraints[key]):
            yield f"{lead}{each.label} {'!' if each.must_have else ':'} {each.text}"
    yield from limit_statements(system)


def _kinds(system: System) -> dict[str, list[str]]:
    """The variables of each kind, but for those that a rule declares."""
    chosen = [name for name, each in system.records.items() if each.choices]
    ruled: dict[str, set[str]] = defaultdict(set)
    for made in system.symbolic.instantiations.values():
        if made.rule.kind in VARIABLE_KINDS:
            ruled["integer" if made.rule.kind == "binary" else made.rule.kind].update(made.names)
    ruled["free"] |= ruled["choose"]
    groups = {"free": system.free, "integer": system.integers, "choose": chosen}
    return {kind: [name for name in group if name not in ruled[kind]] for kind, group in groups.items()}


def _constants(constants: Mapping[str, Expr | None], descriptions: Mapping[str, str]) -> Iterator[str]:
    defined: set[str] = set()
    for name, value in constants.items():
        ready = value is not None and names_in(value) <= defined
        statement = f"const {name} = {_text(value)}" if value is not None and ready else f"const {name}"
        yield commented(statement, descriptions.get(name))
        defined.add(name)
    defined.clear()
    for name, value in constants.items():  # one that was redefined may use a later one
        if value is not None and not names_in(value) <= defined:
            yield f"const {name} = {_text(value)}"
        defined.add(name)
