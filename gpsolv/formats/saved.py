"""A workspace as `.alg` text. What statements cannot say is said by `restore` lines, which hold JSON.

Format 1: each system is written as statements and one `restore system` line. One that was preprocessed is preceded
by the problem it came from, closed by `restore unreduced`. `restore next` starts another system, and
`restore workspace` ends the file. Format 2 adds the statement `choose`, and is written only where one is needed.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import replace

from gpsolv.algebra.names import alphabetical, is_piece
from gpsolv.algebra.printer import STARRED, to_text
from gpsolv.algebra.tree import Expr, names_in
from gpsolv.errors import InputError
from gpsolv.formats.saved_details import details_of, with_details
from gpsolv.model.system import OBJECTIVE, System
from gpsolv.model.workspace import Workspace

VERSION = 2  # the latest that can be read


def saved_text(workspace: Workspace) -> str:
    chooses = any(
        each.choices
        for system in workspace.systems
        for each in (*system.records.values(), *system.as_typed.records.values())
    )
    lines = [f"# gpsolv format {2 if chooses else 1}", "new"]
    for index, system in enumerate(workspace.systems):
        lines += ["restore next"] * bool(index)
        if system.unreduced:
            lines += [*_system_lines(system.unreduced), "restore unreduced"]
        lines += _system_lines(system)
    layout = {"parents": workspace.parents, "selected": workspace.selected, "focus": workspace.focus}
    return "\n".join([*lines, f"restore workspace {_json(layout)}", ""])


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


def restored(workspace: Workspace, part: str, data: str) -> Workspace:
    """The workspace after the line `restore PART DATA`."""
    try:
        return _restored(workspace, part, data)
    except (KeyError, TypeError, ValueError, AttributeError, IndexError):
        raise InputError(
            "this saved line is damaged, or from a later version", "read a copy that was not edited"
        ) from None


def _restored(workspace: Workspace, part: str, data: str) -> Workspace:
    """A preprocessed system is read after its original, which stands as its parent until it is whole."""
    systems, parents = workspace.systems, workspace.parents
    if part in ("next", "unreduced"):
        return Workspace((*systems, System()), (*parents, None if part == "next" else len(systems) - 1), len(systems))
    if part == "system":
        system = with_details(workspace.system, json.loads(data))
        if parents[-1] is not None:
            return Workspace(
                (*systems[:-2], replace(system, unreduced=systems[-2])), (*parents[:-2], None), len(systems) - 2
            )
        return workspace.with_system(system)
    layout = json.loads(data)
    parents, selected, focus = tuple(layout["parents"]), range(len(systems))[layout["selected"]], layout["focus"]
    in_order = all(parent is None or parent in range(index) for index, parent in enumerate(parents))
    if part != "workspace" or len(parents) != len(systems) or not in_order:
        raise ValueError(part)
    return Workspace(systems, parents, selected, focus if focus in systems[selected].constraints else OBJECTIVE)


def _json(value: object) -> str:
    return json.dumps(value).replace("#", "\\u0023")  # a bare # would start a comment


def _text(expr: Expr) -> str:
    return to_text(expr, STARRED)


def _system_lines(system: System) -> Iterator[str]:
    names = {*system.variables, *system.substitutions}
    if long := sorted((name for name in names if not is_piece(name)), key=alphabetical):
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
        yield f"{each.label} {'!' if each.must_have else ':'} {each.text}"
    yield f"restore system {_json(details_of(system))}"
