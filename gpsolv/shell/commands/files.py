"""Reading and saving."""

import os
import time
from pathlib import Path

from gpsolv.display.screen import screen
from gpsolv.document.blocks import Blocks, Table, counted, say
from gpsolv.errors import InputError
from gpsolv.formats.saved import restored, saved_text
from gpsolv.formats.writing import write_atomically
from gpsolv.language.decoding import cleaned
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
    was_empty = session.workspace == Workspace()
    run_file(session, beside if os.path.exists(beside) else path)
    if was_empty:
        session.saved = session.workspace
    shows = session.interactive and not session.open_files and not session.workspace.solution
    return screen(session.system) if shows else []


def write_file(session: Session, path: Path, content: str | bytes) -> Blocks:
    if os.path.lexists(path) and not (session.overwrite or session.confirm(f"Replace {path}?")):
        raise InputError(f"{path} exists, and was left as it is", "choose another name, or run with --overwrite")
    write_atomically(path, content)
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
        lines = [line for line in session.history if not line.lower().startswith(("save ", "export ", "report "))]
        return write_file(session, args.tail(len("history")).path(), "".join(f"{line}\n" for line in lines))
    told = write_file(session, args.path(), saved_text(session.workspace))
    session.saved = session.workspace
    return told


@command(
    "recover",
    usage="recover [N|list]",
    summary="Bring back the last work that was left unsaved at the prompt, or an earlier one.",
    example="recover list",
)
def recover(session: Session, args: Arguments) -> Blocks:
    from gpsolv.shell.recovery import unsaved_work

    found = unsaved_work()
    rows = [(number, *_described(path)) for number, path in enumerate(found, 1)]
    if args.text.lower() == "list":
        return [Table(("", "left at", "objective"), rows)] if rows else [say("There is no unsaved work.")]
    if not found:
        raise args.error("there is no unsaved work to recover", "a prompt that is still open keeps its own")
    if (choice := args.text or "1") not in map(str, range(1, len(found) + 1)):
        raise args.error(f'there is no unsaved work numbered "{choice}"', '"recover list" shows what there is')
    run_file(session, found[int(choice) - 1])
    session.replay = saved_text(session.workspace).splitlines()[1:]
    others = f' "recover list" shows {counted(len(found) - 1, "other")}.' * (len(found) > 1)
    return [*screen(session.system), say(f"Recovered the work left at {rows[int(choice) - 1][1]}.{others}")]


def _described(path: Path) -> tuple[str, str]:
    try:
        with path.open(encoding="utf-8", errors="replace") as lines:
            objective = next((line for line in lines if line.startswith(("minimize ", "maximize "))), "none")
        return time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(path.stat().st_mtime)), cleaned(objective[:50])
    except OSError:
        return "", "cannot be read"


@command(
    "restore",
    usage="restore PART [DATA]",
    summary="Used in saved files, for what statements cannot say.",
    example=_PROBLEM + 'restore system {"point": {"x": 2}}',
)
def restore(session: Session, args: Arguments) -> Blocks:
    part, _, data = args.raw.partition(" ")
    session.workspace = restored(session.workspace, part, data)
    return []
