"""Reading, saving and exporting."""

import json
from dataclasses import replace
from pathlib import Path

from gpsolv.display.screen import screen
from gpsolv.document import Blocks, say
from gpsolv.errors import InputError
from gpsolv.formats.saved import restored_system, saved_text
from gpsolv.formats.writing import write_atomically
from gpsolv.model.system import OBJECTIVE, System
from gpsolv.model.workspace import Workspace
from gpsolv.shell.arguments import Arguments
from gpsolv.shell.dispatcher import run_file
from gpsolv.shell.registry import command
from gpsolv.shell.session import Session

_PROBLEM = "min x + 4/x\n"


@command(
    "read",
    usage="read FILE",
    summary="Replay a file, as one step.",
    example=_PROBLEM + "save lot.alg\nnew\nread lot.alg",
    completes=("files",),
)
def read(session: Session, args: Arguments) -> Blocks:
    path = args.path()
    beside = session.directory / path
    run_file(session, beside if beside.exists() else path)
    shows = session.interactive and not session.open_files and not session.workspace.solution
    return screen(session.system) if shows else []


def _write(session: Session, path: Path, text: str) -> Blocks:
    if path.exists() and not (session.overwrite or session.confirm(f"Replace {path}?")):
        raise InputError(f"{path} exists, and was left as it is", "choose another name, or run with --overwrite")
    write_atomically(path, text)
    return [say(f"Wrote {path}.")]


@command(
    "save",
    usage="save [history] FILE",
    summary="Write the whole state, or the lines that succeeded, as .alg.",
    example=_PROBLEM + "save lot.alg",
    completes=("files",),
)
def save(session: Session, args: Arguments) -> Blocks:
    if len(args.words) > 1 and args.words[0].lower() == "history":
        lines = [line for line in session.history if not line.lower().startswith(("save ", "export "))]
        return _write(session, args.tail(len("history")).path(), "".join(f"{line}\n" for line in lines))
    return _write(session, args.path(), saved_text(session.workspace))


@command(
    "export",
    usage="export FILE",
    summary="Write the last solution or sweep as .csv or .json.",
    example=_PROBLEM + "solve\nexport lot.csv",
    completes=("files",),
)
def export(session: Session, args: Arguments) -> Blocks:
    from gpsolv.analysis.sweep import Sweep, SweepPoint
    from gpsolv.formats.results import as_csv, as_json

    path, workspace = args.path(), session.workspace
    if not (writer := {".csv": as_csv, ".json": as_json}.get(path.suffix.lower())):
        raise args.error("export writes .csv and .json", 'use one of those endings; "save" writes .alg')
    if session.last_sweep and session.last_sweep[0] is workspace:
        return _write(session, path, writer(session.last_sweep[1]))
    if not (solution := workspace.solution):
        raise args.error("there is no result to export", 'run "solve" or "sweep" first')
    return _write(session, path, writer(Sweep(tuple(solution.variables), [SweepPoint({}, solution)])))


@command(
    "restore",
    usage="restore PART [DATA]",
    summary="Used in saved files, for what statements cannot say.",
    example=_PROBLEM + 'restore system {"point": {"x": 2}}',
)
def restore(session: Session, args: Arguments) -> Blocks:
    part, _, data = args.raw.partition(" ")
    try:
        session.workspace = _restored(session.workspace, part, data)
    except (KeyError, TypeError, ValueError, AttributeError, IndexError):
        raise args.error(
            "this saved line is damaged, or from a later version", "read a copy that was not edited"
        ) from None
    return []


def _restored(workspace: Workspace, part: str, data: str) -> Workspace:
    """A preprocessed system is read after its original, which stands as its parent until it is whole."""
    systems, parents = workspace.systems, workspace.parents
    if part in ("next", "unreduced"):
        return Workspace((*systems, System()), (*parents, None if part == "next" else len(systems) - 1), len(systems))
    if part == "system":
        system = restored_system(workspace.system, json.loads(data))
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
