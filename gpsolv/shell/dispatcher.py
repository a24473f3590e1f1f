"""Runs lines, from the prompt, a file or a pipe alike. A line that fails or is interrupted changes nothing."""

import gc
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from gpsolv.errors import Defect, GpsolvError, InputError, OutputLost
from gpsolv.formats.saved import require_whole
from gpsolv.language.decoding import cleaned, read_source
from gpsolv.language.lines import Line
from gpsolv.language.preview import Preview
from gpsolv.limits import FILES_READ, READ_DEPTH
from gpsolv.model.readings import Reading
from gpsolv.model.workspace import Workspace
from gpsolv.shell.arguments import Arguments
from gpsolv.shell.past_lines import PastLine, previewed_lines
from gpsolv.shell.registry import ALIASES, COMMAND_NAMES, find_command
from gpsolv.shell.session import Session

_COMMANDS = frozenset((*COMMAND_NAMES, *ALIASES))
_REPORTED = (GpsolvError, BrokenPipeError, OutputLost)
_NEED_NO_PROBLEM = frozenset(("echo", "pause", "help", "examples"))


def run_file(session: Session, path: Path, echo: bool = False, keep_going: bool = False) -> list[GpsolvError]:
    text = read_source(path)
    if any(path.resolve() == other.resolve() for other in session.open_files):
        raise InputError(f"{path} reads itself", 'remove the "read" that leads back to it')
    session.files_read = session.files_read + 1 if session.open_files else 1
    if len(session.open_files) >= READ_DEPTH or session.files_read > FILES_READ:
        raise InputError(f"files may read files {READ_DEPTH} deep, and {FILES_READ:,} in all")
    key, was_rereading = path.resolve(), session.is_rereading
    before = session.workspace
    session.open_files.append(path)
    try:
        if key in before.readings:
            session.workspace = before.without_file(key)
            session.edit(session.system)
            session.is_rereading = True
        start, statements = session.workspace, session.statements_read
        errors = run_text(session, text, str(path), echo, keep_going)
    except BaseException:
        if key in before.readings:
            session.workspace = before
        raise
    finally:
        session.open_files.pop()
        session.is_rereading = was_rereading
    if session.statements_read > statements:  # a file of commands alone may be meant to act again and again
        _record_reading(session, key, start)
    if key in before.readings:
        first = before.readings[key].before.constraints
        session.workspace = session.workspace.with_last(
            [label for label in start.system.constraints if label not in first]
        )
    return errors


def _record_reading(session: Session, path: Path, start: Workspace) -> None:
    end = session.workspace
    inner = tuple(other for other in end.readings if other not in start.readings)
    reading = Reading.between(start.systems[0].as_typed, end.systems[0].as_typed, inner)
    session.workspace = replace(end, readings={**end.readings, path: reading})


def run_text(
    session: Session, text: str, source: str, echo: bool = False, keep_going: bool = False
) -> list[GpsolvError]:
    """Raises the first error; with `keep_going`, reports each one as it comes and returns them."""
    errors = []
    with without_collection():
        require_whole(text := cleaned(text), source)
        for line, preview in previewed_lines(text, source, _COMMANDS):
            preview.starts_problem = session.is_rereading
            if echo:
                session.output.echo(session.prompt, line.raw, narration=line.command in ("echo", "pause"))
            try:
                _run_line(session, line, preview)
            except SystemExit:
                if session.interactive and not session.open_files:
                    raise
                break  # in a script, `quit` ends the file that it stands in
            except GpsolvError as error:
                error.place = error.place or line.place(error.offset)
                if not keep_going:
                    raise
                session.output.error(error)
                errors.append(error)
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
    except _REPORTED:
        raise
    except Exception as error:
        raise _reportable(error) from error


def _reportable(error: Exception) -> GpsolvError:
    if isinstance(error, RecursionError):
        return InputError("the result is nested too deeply", '"simp all" may flatten the problem')
    if isinstance(error, MemoryError):
        return InputError("there is not enough memory for this", "the problem is unchanged")
    return Defect(f"gpsolv failed here: {error!r}", "the problem is unchanged; please report this")


def _run_line(session: Session, line: Line, preview: Preview) -> None:
    before = session.workspace if session.watchers and not session.open_files else None
    try:  # `without_tracebacks`, written out since a large model has many lines
        if line.command:
            _run_command(session, line)
        else:
            session.state(line, preview, _COMMANDS)
        if before:
            for watcher in list(session.watchers.values()):
                watcher(line, before)
    except _REPORTED:
        raise
    except Exception as error:
        raise _reportable(error) from error
    finally:
        replay, session.replay = session.replay, None
    # A whole state in the history is many steps when it is read, so a later undo could not be counted out.
    if line.command in ("undo", "redo") and any(isinstance(past.replay, Workspace) for past in session.history):
        replay = session.workspace
    session.history.append(PastLine(line, preview, replay))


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
