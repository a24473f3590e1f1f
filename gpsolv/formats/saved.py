"""A workspace as `.alg` text. What statements cannot say is said by `restore` lines, which hold JSON.

Format 1: each system is written as statements and one `restore system` line. One that was preprocessed is preceded
by the problem it came from, closed by `restore unreduced`. `restore next` starts another system, and
`restore workspace` ends the file. Format 2 adds the statement `choose`, and is written only where one is needed.
"""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from gpsolv.algebra.names import alphabetical, is_piece
from gpsolv.algebra.printer import STARRED, to_text
from gpsolv.algebra.tree import Expr, names_in
from gpsolv.errors import InputError
from gpsolv.formats.saved_details import details_of, with_details
from gpsolv.formats.saved_edits import checksums_of, copies_in, edited_problem
from gpsolv.language.decoding import cleaned
from gpsolv.language.draft import read_system
from gpsolv.language.keywords import KEYWORD
from gpsolv.model.system import OBJECTIVE, System
from gpsolv.model.workspace import Workspace

_KEYWORD = re.compile(KEYWORD).fullmatch
VERSION = 2  # the latest that can be read


def saved_text(workspace: Workspace) -> str:
    copies = copies_in(workspace)
    chooses = any(each.choices for system in copies for each in system.records.values())
    lines = [f"# gpsolv format {2 if chooses else 1}", "new"]
    for index, system in enumerate(workspace.systems):
        if index:
            lines.append("restore next")
        if system.unreduced:
            lines += [*_system_lines(system.unreduced), "restore unreduced"]
        lines += _system_lines(system)
    layout: dict[str, object] = {"parents": workspace.parents, "selected": workspace.selected, "focus": workspace.focus}
    if len(copies) > 1:
        layout["checksums"] = list(map(checksums_of, copies))
    return "\n".join([*lines, f"restore workspace {_json(layout)}", ""])


def editable_text(system: System) -> str:
    """The problem in statements alone, or as it is saved if they cannot say it all."""
    lines = ["new", *_statements(system)]
    for name, variable in system.records.items():
        if variable.sign == "nonnegative":
            lines.append(f"nonnegative {name}")
        if variable.lower and variable.upper:
            relation = "<" if variable.lower.strict else "<="
            lines.append(f"{_text(variable.lower.value)} {relation} {name} <= {_text(variable.upper.value)}")
    with suppress(InputError):
        if _essence(read_system("\n".join(lines[1:]))) == _essence(system):
            return "\n".join([*lines, ""])
    return saved_text(Workspace((system,)))


def _essence(system: System) -> tuple[object, ...]:
    details = details_of(system)
    for key in ("point", "declared", "program_style", "implied", "derived"):
        details.pop(key, None)
    return checksums_of(system), details


def require_whole(text: str, source: str) -> None:
    """A saved file that was cut short would otherwise open as a different problem."""
    if not (header := re.match(r"# gpsolv format ([0-9]{1,9})\s*$", text[:40].partition("\n")[0])):
        return
    if int(header[1]) > VERSION:
        raise InputError(f"{source} was saved in format {header[1]}, by a later gpsolv", "upgrade gpsolv to open it")
    if not re.search(r"(?im)^\s*restore\s+workspace\b", text):
        raise InputError(
            f"{source} is a saved file that has lost its end", "to read what is left, delete its first line"
        )


def restored(workspace: Workspace, part: str, data: str, note: Callable[[str], None], trusted: bool) -> Workspace:
    """The workspace after the line `restore PART DATA`. Unless it is trusted, only the problem as stated is kept."""
    try:
        details = {} if part in ("next", "unreduced") else _without_controls(json.loads(data))
        after = _restored(workspace, part, details)
        if not trusted:
            return _as_stated(after, part, note)
        if part == "workspace" and (edited := edited_problem(copies_in(after), details.get("checksums"))):
            note(
                'this file was edited after it was saved, so what was deduced from it is dropped; "kirk" starts afresh'
            )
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
    """Keeps a `restore` line from putting another objective in the place of the one that a reader of the file sees."""
    system = workspace.system
    objective = system.as_typed.objective
    if part == "system" and objective:
        is_replaced = not system.as_typed.substitutions.keys().isdisjoint({*objective.names, objective.name})
        if objective.turned or objective.history or is_replaced:
            raise InputError(
                '--safe does not let "restore" change the objective', 'hand in the problem as typed, or "save history"'
            )
    if system.unreduced or (part == "workspace" and len(workspace.systems) > 1):
        note("--safe keeps the problem as it was typed, and drops what was deduced from it")
        return (
            Workspace((workspace.systems[0].as_typed,))
            if part == "workspace"
            else workspace.with_system(system.as_typed)
        )
    return workspace


def _restored(workspace: Workspace, part: str, details: Any) -> Workspace:
    """A preprocessed system is read after its original, which stands as its parent until it is whole."""
    systems, parents = workspace.systems, workspace.parents
    if part in ("next", "unreduced"):
        return Workspace((*systems, System()), (*parents, None if part == "next" else len(systems) - 1), len(systems))
    if part == "system":
        system = with_details(workspace.system, details)
        if parents[-1] is not None:
            return Workspace(
                (*systems[:-2], replace(system, unreduced=systems[-2])), (*parents[:-2], None), len(systems) - 2
            )
        return workspace.with_system(system)
    parents = tuple(details["parents"])
    selected = range(len(systems))[details["selected"]]
    focus = details["focus"]
    in_order = all(parent is None or parent in range(index) for index, parent in enumerate(parents))
    if part != "workspace" or len(parents) != len(systems) or not in_order:
        raise ValueError(part)
    return Workspace(systems, parents, selected, focus if focus in systems[selected].constraints else OBJECTIVE)


def _json(value: object) -> str:
    return json.dumps(value).replace("#", "\\u0023")  # a bare # would start a comment


def _text(expr: Expr) -> str:
    return to_text(expr, STARRED)


def _system_lines(system: System) -> list[str]:
    return [*_statements(system), f"restore system {_json(details_of(system))}"]


def _statements(system: System) -> Iterator[str]:
    names = {*system.variables, *system.substitutions}
    if long := sorted((name for name in names if name == "e" or not is_piece(name)), key=alphabetical):
        yield f"var {', '.join(long)}"
    yield from (
        f"{kind} {', '.join(sorted(group))}"
        for kind, group in (("free", system.free), ("integer", system.integers))
        if group
    )
    defined: set[str] = set()
    for name, value in system.constants.items():
        ready = value is not None and names_in(value) <= defined
        yield f"const {name} = {_text(value)}" if value is not None and ready else f"const {name}"
        defined.add(name)
    defined.clear()
    for name, value in system.constants.items():  # one that was redefined may use a later one
        if value is not None and not names_in(value) <= defined:
            yield f"const {name} = {_text(value)}"
        defined.add(name)
    for variable in system.records.values():
        if variable.choices:
            yield f"choose {variable.name} from {', '.join(map(_text, variable.choices))}"
    if objective := system.objective:
        named = f"{objective.name} = " if objective.name else ""
        yield f"{'maximize' if objective.maximize else 'minimize'} {named}{objective.text}"
    for each in system.constraints.values():
        lead = "s.t. " if _KEYWORD(each.label) else ""  # or `max : x = 2` would be an objective
        yield f"{lead}{each.label} {'!' if each.must_have else ':'} {each.text}"
