"""Runs lines, from the prompt, a file or a pipe alike. A line that fails or is interrupted changes nothing."""

import gc
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gpsolv.errors import Defect, GpsolvError, InputError
from gpsolv.formats.saved import require_whole
from gpsolv.language.decoding import cleaned, read_source
from gpsolv.language.lines import Line, split_lines
from gpsolv.language.preview import Preview
from gpsolv.limits import FILES_READ, READ_DEPTH
from gpsolv.shell.arguments import Arguments
from gpsolv.shell.registry import ALIASES, COMMAND_NAMES, find_command
from gpsolv.shell.session import Session

_COMMANDS = frozenset((*COMMAND_NAMES, *ALIASES))
_NEED_NO_PROBLEM = frozenset(("echo", "pause", "help", "examples"))


def run_file(session: Session, path: Path, echo: bool = False, keep_going: bool = False) -> list[GpsolvError]:
    text = read_source(path)
    if any(path.resolve() == other.resolve() for other in session.open_files):
        raise InputError(f"{path} reads itself", 'remove the "read" that leads back to it')
    session.files_read = session.files_read + 1 if session.open_files else 1
    if len(session.open_files) >= READ_DEPTH or session.files_read > FILES_READ:
        raise InputError(f"files may read files {READ_DEPTH} deep, and {FILES_READ:,} in all")
    session.open_files.append(path)
    try:
        return run_text(session, text, str(path), echo, keep_going)
    finally:
        session.open_files.pop()


def run_text(
    session: Session, text: str, source: str, echo: bool = False, keep_going: bool = False
) -> list[GpsolvError]:
    """Raises the first error; with `keep_going`, reports each one as it comes and returns them."""
    errors = []
    with without_collection():
        require_whole(text := cleaned(text), source)
        lines = split_lines(text, source, _COMMANDS)
        preview = Preview(lines)
        for index, line in enumerate(lines):
            if echo:
                session.output.echo(session.prompt, line.raw, narration=line.command in ("echo", "pause"))
            try:
                _run_line(session, line, preview)
            except SystemExit:
                if session.interactive:
                    raise
                break  # in a script, `quit` ends the file that it stands in
            except GpsolvError as error:
                error.place = error.place or line.place(error.offset)
                if not keep_going:
                    raise
                session.output.error(error)
                errors.append(error)
            if line.command == "new":
                preview = Preview(lines, index + 1)
    return errors


@contextmanager
def without_collection() -> Iterator[None]:
    """Trees have no cycles, and looking for some would double the time that a large model takes to load."""
    thresholds = gc.get_threshold()
    gc.set_threshold(max(thresholds[0], 1_000_000), *thresholds[1:])
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


@contextmanager
def without_tracebacks() -> Iterator[None]:
    try:
        yield
    except (GpsolvError, BrokenPipeError):
        raise
    except RecursionError:
        raise InputError("the result is nested too deeply", '"simp all" may flatten the problem') from None
    except MemoryError:
        raise InputError("there is not enough memory for this", "the problem is unchanged") from None
    except Exception as error:
        raise Defect(f"gpsolv failed here: {error!r}", "the problem is unchanged; please report this") from error


def _run_line(session: Session, line: Line, preview: Preview) -> None:
    before = session.workspace if session.watchers and not session.open_files else None
    try:
        with without_tracebacks():
            if line.command:
                _run_command(session, line)
            else:
                session.state(line, preview, _COMMANDS)
            if before:
                for watcher in list(session.watchers.values()):
                    watcher(line, before)
    finally:
        replay, session.replay = session.replay, None
    session.history += [line.raw.strip()] if replay is None else replay


def _run_command(session: Session, line: Line) -> None:
    command = find_command(line.command)
    whole = Arguments(session, line.text.rstrip(), 0, line.raw[: len(line.text.rstrip())])
    arguments = whole.tail(line.arguments)
    session.command_started = time.monotonic()
    if command.name in _NEED_NO_PROBLEM:
        session.show(command.run(session, arguments))
        return
    before = session.workspace
    done, undone = session.done, session.undone
    steps, lines = len(done), len(session.history)
    try:
        session.show(command.run(session, arguments))
    except (Exception, KeyboardInterrupt):
        session.workspace = before
        session.done, session.undone = done, undone
        raise
    finally:
        # A file that is read counts as one line, and as one step.
        del session.history[lines:]
        del done[steps:]
    if command.name not in ("undo", "redo"):
        session.done, session.undone = done, undone
        if session.workspace is not before:
            session.record(line.text, before)
