"""Reading and saving."""

import os
import tempfile
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from gpsolv.display.screen import changes, screen
from gpsolv.document.blocks import Blocks, Table, counted, listing, say
from gpsolv.errors import InputError
from gpsolv.formats.saved.workspace import editable_text, restored, saved_text
from gpsolv.formats.writing import write_atomically
from gpsolv.language.text.decoding import cleaned, read_source
from gpsolv.model.workspace import Workspace
from gpsolv.shell.arguments import Arguments
from gpsolv.shell.dispatcher import run_file
from gpsolv.shell.editor import open_in_editor
from gpsolv.shell.past_lines import history_text
from gpsolv.shell.registry import command
from gpsolv.shell.session import Session

_PROBLEM = "min x + 4/x\n"


@command(
    "read",
    usage="read FILE",
    summary="Replay a file, as one step. Reading it again replaces what it stated.",
    example=_PROBLEM + "save lot.alg\nnew\nread lot.alg",
    completes=("files",),
)
def read(session: Session, args: Arguments) -> Blocks:
    return _read(session, session.located(args.path()))


def _read(session: Session, path: Path) -> Blocks:
    before = session.workspace
    is_again = Path(os.path.realpath(path)) in before.readings
    if not session.open_files:
        session.last_file = path.absolute()  # even if it fails, since `edit` is how to mend it
    run_file(session, path)
    if before == Workspace():
        session.saved = session.workspace
    if is_again:
        session.replay = session.workspace  # the file no longer holds what was first read
        return _changes_since(before, session)
    shows = session.interactive and not session.open_files and not session.workspace.solution
    return screen(session.system) if shows else []


def _changes_since(before: Workspace, session: Session) -> Blocks:
    old, new = before.systems[0].as_typed, session.workspace.systems[0].as_typed
    stated = {label for reading in session.workspace.readings.values() for label in reading.labels}
    blocks = list(changes(replace(old, point=new.point), new)) or [say("The problem has not changed.")]
    if kept := [label for label in new.grouped.entries if label not in stated]:
        blocks.append(say(f"Kept, as no file stated {'it' if len(kept) == 1 else 'them'}: {listing(kept)}."))
    return blocks


@command(
    "reload",
    usage="reload",
    summary="Read the last file again, in place of what it stated, and list what changed.",
    example=_PROBLEM + "save lot.alg\nread lot.alg\nreload",
)
def reload(session: Session, args: Arguments) -> Blocks:
    args.none()
    if not session.last_file:
        raise args.error("no file has been read", 'write "read FILE" first')
    blocks = _read(session, session.last_file)
    session.replay = session.workspace
    return blocks


@command(
    "edit",
    usage="edit [FILE|problem]",
    summary="Open the last file that was read, or else the problem, in your editor, and read it back.",
    example="help edit",
    completes=("files",),
)
def edit(session: Session, args: Arguments) -> Blocks:
    session.refuse_if_safe("open an editor")
    if args.text.lower() == "problem" or not (args.text or session.last_file):
        blocks = _edit_problem(session)
    else:
        path = session.directory / args.path() if args.text else session.last_file
        assert path
        open_in_editor(path, may_choose=session.interactive)
        blocks = _read(session, path)
    session.replay = session.workspace
    return blocks


def _edit_problem(session: Session) -> Blocks:
    before = session.workspace
    text = editable_text(before.systems[0].as_typed)
    descriptor, name = tempfile.mkstemp(".alg", "problem-")
    os.close(descriptor)  # Windows lets no editor replace a file that is open
    path, last_file = Path(name), session.last_file
    write_atomically(path, text, durable=False)
    session.last_file = path  # after an error, `edit` goes back to what was typed
    open_in_editor(path, may_choose=session.interactive)
    if cleaned(read_source(path)) != cleaned(text):
        session.workspace = Workspace()
        run_file(session, path)
        last_file = None
    session.last_file = last_file
    with suppress(OSError):
        path.unlink()
    return _changes_since(before, session)


def write_file(session: Session, path: Path, content: str | bytes) -> Blocks:
    session.refuse_if_safe("write files")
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
        return write_file(session, args.tail(len("history")).path(), history_text(session.history))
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

    session.refuse_if_safe("see unsaved work")
    found = unsaved_work()
    rows = [(number, *_described(path)) for number, path in enumerate(found, 1)]
    if args.text.lower() == "list":
        return [Table(("", "left at", "objective"), rows)] if rows else [say("There is no unsaved work.")]
    if not found:
        raise args.error("there is no unsaved work to recover", "a prompt that is still open keeps its own")
    if (choice := args.text or "1") not in map(str, range(1, len(found) + 1)):
        raise args.error(f'there is no unsaved work numbered "{choice}"', '"recover list" shows what there is')
    run_file(session, found[int(choice) - 1])
    session.replay = session.workspace
    others = f' "recover list" shows {counted(len(found) - 1, "other")}.' if len(found) > 1 else ""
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
    session.workspace = restored(session.workspace, part, data, session.note, trusted=not session.safe)
    return []
