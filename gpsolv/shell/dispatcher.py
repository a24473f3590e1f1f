"""Runs lines, from the prompt, a file or a pipe alike. A line that fails or is interrupted changes nothing."""

import gc
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from gpsolv.algebra.units import units_in_force
from gpsolv.errors import Defect, GpsolvError, InputError, OutputLost
from gpsolv.formats.saved.heading import require_whole
from gpsolv.language.syntax.commands import command_of
from gpsolv.language.syntax.line import Line, taken_apart
from gpsolv.language.syntax.preview import Preview
from gpsolv.language.text.decoding import cleaned, read_source
from gpsolv.language.text.keywords import RELATION
from gpsolv.language.text.tokens import normalised
from gpsolv.limits import FILES_READ, READ_DEPTH
from gpsolv.model.provenance import Reading
from gpsolv.model.system import System
from gpsolv.model.workspace import Workspace
from gpsolv.regex import regex
from gpsolv.shell.arguments import Arguments
from gpsolv.shell.classroom import Remainder, StoppedLesson, classroom_of
from gpsolv.shell.past_lines import PastLine, previewed_lines
from gpsolv.shell.registry import ALIASES, COMMAND_NAMES, find_command
from gpsolv.shell.session import Session

COMMANDS = frozenset((*COMMAND_NAMES, *ALIASES))
_REPORTED = (GpsolvError, BrokenPipeError, OutputLost)
_NEED_NO_PROBLEM = frozenset(("echo", "pause", "help", "examples", "clear", "screen"))
_QUESTION = regex(r"\s*(\w+) ?\?")
_ARITHMETIC = regex(r"(?=.*[-+*/^(])(?:[-+*/^().,\s0-9]|[0-9]e|sqrt|exp|ln|log|pi)++")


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
    with without_collection():
        require_whole(text := cleaned(text), source)
        return _run_lines(session, previewed_lines(text, source, COMMANDS), echo, keep_going)


def _run_lines(
    session: Session, lines: Iterator[tuple[Line, Preview]], echo: bool, keep_going: bool
) -> list[GpsolvError]:
    errors = []
    classroom = classroom_of(session)
    for line, preview in _single_lines(session, lines, echo):
        if echo:
            session.output.echo(session.prompt, line.raw, narration=line.command in ("echo", "pause"))
        try:
            _run_line(session, line, preview)
        except SystemExit:
            if session.interactive and not session.open_files:
                raise
            break  # in a script, `quit` ends the file that it stands in
        except KeyboardInterrupt:
            if line.command != "pause" or not classroom.may_stop or not (rest := list(lines)):
                raise
            classroom.lesson = StoppedLesson(session.workspace, [Remainder(rest, session.open_files.copy(), echo)])
            classroom.is_stopping = True
            break
        except GpsolvError as error:
            error.place = error.place or line.place(error.offset)
            if not keep_going:
                raise
            session.output.error(error)
            errors.append(error)
        if classroom.is_stopping and classroom.lesson:  # in a file that this line read
            classroom.lesson.remainders.append(Remainder(list(lines), session.open_files.copy(), echo))
            break
    session.report_upkeep()
    return errors


def _single_lines(
    session: Session, lines: Iterator[tuple[Line, Preview]], echo: bool
) -> Iterator[tuple[Line, Preview]]:
    """Carries out each run of plain constraints that can be taken whole, and gives the lines that are left."""

    def takes_whole(line: Line) -> bool:
        if echo or (session.watchers and not session.open_files):
            return False
        with without_tracebacks():
            is_taken = session.state_run(line, preview)
        session.history += [PastLine(line, preview, None)] * is_taken
        return is_taken

    for whole, preview in lines:
        preview.starts_problem = session.is_rereading
        for line in taken_apart(whole, takes_whole):
            yield line, preview


def resume_lesson(session: Session) -> None:
    """Goes on from the pause where Ctrl-C stopped a lesson, with the problem as the lesson left it."""
    classroom = classroom_of(session)
    lesson, classroom.lesson = classroom.lesson, None
    assert lesson
    if session.workspace.systems != lesson.workspace.systems:
        session.note("the lesson goes on with its own problem, as it was at the pause")
        session.record("the lesson's problem", session.workspace)
    session.workspace = lesson.workspace
    steps = len(session.history)
    try:
        for index, (lines, open_files, echo) in enumerate(lesson.remainders):
            session.open_files = open_files.copy()
            _run_lines(session, iter(lines), echo, keep_going=False)
            if stopped_again := classroom_of(session).lesson:
                stopped_again.remainders += lesson.remainders[index + 1 :]
                break
    finally:
        session.open_files = []
        # Its lines would not run alike after the questions, so the history gets their outcome.
        session.history[steps:] = [past._replace(replay=session.workspace) for past in session.history[steps:][-1:]]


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
        if line.text.endswith("?") and (question := _as_question(line)):
            line = question
        if line.command:
            _run_command(session, line)
        else:
            line = _state_or_evaluate(session, line, preview)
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


def _as_question(line: Line) -> Line | None:
    """`solve?` as `help solve`."""
    match = _QUESTION.fullmatch(line.text)
    return _as_command("help", match[1], line) if match and line.command != "echo" else None


def _as_command(command: str, arguments: str, line: Line) -> Line:
    text = f"{command} {arguments}"
    return Line(line.source, line.number, text, text, command, len(command))


def _state_or_evaluate(session: Session, line: Line, preview: Preview) -> Line:
    """Carries out the statement, or shows the value of a bare expression. Gives the line as it was understood.

    A bare expression in a file is a slip, and so is one with names unless it is typed at the prompt.
    """
    try:
        session.state(line, preview, COMMANDS, partial(_fitted, session))
    except InputError as refusal:
        is_arithmetic = _ARITHMETIC.fullmatch(line.text) is not None
        if session.open_files or RELATION.search(line.text) or not (session.interactive or is_arithmetic):
            raise
        evaluation = _as_command("eval", normalised(" ".join(line.raw.partition("#")[0].split())), line)
        try:
            _run_command(session, evaluation)
        except InputError as error:
            raise (InputError(error.message, error.hint) if is_arithmetic else refusal) from None
        return evaluation
    return line


def _fitted(session: Session, system: System, text: str) -> System:
    """For a `fit` in a model. An error's offset is into the text."""
    aside = session.aside(system)
    _run_command(aside, Line("", 0, text, text, *command_of(text, COMMANDS)))
    return aside.system


def _run_command(session: Session, line: Line) -> None:
    command = find_command(line.command)
    whole = Arguments(session, line.text.rstrip(), 0, line.raw[: len(line.text.rstrip())])
    arguments = whole.tail(line.arguments)
    session.command_started = time.monotonic()
    session.report_upkeep()
    if command.name in _NEED_NO_PROBLEM:
        session.show(command.run(session, arguments))
        return
    before = session.workspace
    done, undone = session.done, session.undone
    steps, lines = len(done), len(session.history)
    try:
        with units_in_force(before.system.symbolic.own_units):
            session.show(command.run(session, arguments))
    except (Exception, KeyboardInterrupt):
        session.workspace = before
        session.done, session.undone = done, undone
        raise
    finally:
        # A file that is read counts as one line, and as one step.
        del session.history[lines:]
        del done[steps:]
    if classroom_of(session).is_stopping:
        session.replay = session.workspace  # the line would play the whole lesson
    if command.name not in ("undo", "redo"):
        session.done, session.undone = done, undone
        if session.workspace is not before:
            session.record(line.text, before)
