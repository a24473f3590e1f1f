"""The prompt. It appears before NumPy has loaded, so whatever needs NumPy is imported where it is used."""

import sys
from contextlib import suppress
from functools import partial

from prompt_toolkit import PromptSession
from prompt_toolkit.filters import is_searching
from prompt_toolkit.history import FileHistory, History, InMemoryHistory
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent

from gpsolv.display.terminal import Terminal, can_be_steered
from gpsolv.document.blocks import Toned, say
from gpsolv.errors import GpsolvError
from gpsolv.language.syntax.line import Line
from gpsolv.language.syntax.unfinished import is_unfinished
from gpsolv.model.workspace import Workspace
from gpsolv.shell.classroom import classroom_of
from gpsolv.shell.dispatcher import resume_lesson, run_text, without_tracebacks
from gpsolv.shell.prompt.assistance import Completions, Highlighting
from gpsolv.shell.prompt.pane import Pane
from gpsolv.shell.recovery import Journal, state_folder
from gpsolv.shell.session import Session
from gpsolv.version import VERSION

_ROWS_OF_PROMPT = 2  # with its status line
_GOING_ON = ("", "continue", "resume")  # any of these ends the questions in a lesson
_STOPPED = 'The lesson waits, with its problem here for questions. Enter or "continue" goes on; "stop" ends it.'


def repl(session: Session, first_file: str | None = None) -> int:
    classroom = classroom_of(session)
    classroom.may_stop = True
    session.interactive = True
    if isinstance(session.output, Terminal):
        session.output.attend()
    if not classroom.lesson:
        greeting = '. Type a problem, or "tutorial", or "help". Ctrl-D leaves.'
        session.show([say(Toned(f"gpsolv {VERSION}", "strong"), greeting)])
    journal = Journal(session.note)
    if journal.start():
        session.note('a sitting ended without warning; "recover" brings back its work')
    session.watchers["journal"] = lambda line, before: journal.keep(session.workspace)
    session.watchers["changes"] = partial(_show_changes, session)
    if first_file:
        _run(session, f'read "{first_file}"')
    _converse(session)
    journal.close(is_saved=session.saved is session.workspace)
    return 0


def _converse(session: Session) -> None:
    prompt: PromptSession[str] = PromptSession(
        message=lambda: [("bold ansicyan", session.prompt)],
        history=_history(session),
        completer=Completions(session),
        complete_while_typing=False,
        lexer=Highlighting(),
        key_bindings=_keys(),
        prompt_continuation=lambda width, *_: "... ".rjust(width),
        reserve_space_for_menu=4,
    )
    pane = Pane(session, prompt)
    classroom = classroom_of(session)
    described, status = None, ""
    while True:
        try:
            if session.workspace is not described:
                described, status = session.workspace, ""
                with suppress(GpsolvError), without_tracebacks():
                    status = _status(described)
            if classroom.is_stopping:
                classroom.is_stopping = False
                session.show([say(), say(Toned(_STOPPED, "warn"))])
            text = _ask(
                session, prompt, pane, f" lesson stopped: Enter goes on |{status}" if classroom.lesson else status
            )
        except KeyboardInterrupt:
            continue
        except EOFError:
            return
        pane.remember()
        if not _run(session, text):
            return


def _ask(session: Session, prompt: PromptSession[str], pane: Pane, status: str) -> str:
    """Reads a line. A pinned problem is erased with the prompt, so the line is then written again."""
    terminal = session.output
    assert isinstance(terminal, Terminal)
    is_pinned = classroom_of(session).is_pinned and can_be_steered(sys.stdout)
    terminal.make_room(_ROWS_OF_PROMPT + (pane.height if is_pinned else 0))
    prompt.app.erase_when_done = is_pinned
    offered, session.next_line = session.next_line, ""
    try:
        text = prompt.prompt(bottom_toolbar=status or " ", default=offered, accept_default=bool(offered))
    finally:
        terminal.start_page()
    if is_pinned:
        terminal.echo(session.prompt, text, narration=False)
        terminal.start_page()
    return text


def _run(session: Session, text: str) -> bool:
    """False once it is time to leave."""
    classroom = classroom_of(session)
    try:
        if classroom.lesson and text.strip().lower() in _GOING_ON:
            resume_lesson(session)
        elif classroom.lesson and text.strip().lower() == "stop":
            classroom.lesson = None
        else:
            run_text(session, text, "<prompt>")
    except SystemExit:
        return False
    except KeyboardInterrupt:
        session.note("stopped; that command changed nothing")
    except GpsolvError as error:
        session.output.error(error)
    return True


def _show_changes(session: Session, line: Line, before: Workspace) -> None:
    """A command says for itself what it changed, and so does a pinned problem."""
    if not (line.command or classroom_of(session).is_pinned):
        from gpsolv.display.screen import changes

        session.show(changes(before.system, session.system))


def _keys() -> KeyBindings:
    keys = KeyBindings()

    @keys.add("enter", filter=~is_searching)
    def accept_or_continue(event: KeyPressEvent) -> None:
        buffer = event.current_buffer
        if is_unfinished(buffer.text) and not buffer.text.endswith("\n"):
            buffer.cursor_position = len(buffer.text)
            buffer.insert_text("\n")
        else:
            buffer.validate_and_handle()

    return keys


def _status(workspace: Workspace) -> str:
    if not workspace.system.objective:
        return " no objective yet"
    if workspace.system.is_large:
        return ' a large problem; "show" gives its form'
    from gpsolv.lowering.signomial.form import form_of

    form = form_of(workspace.system)
    facts = [{"posynomial": "GP form", "general": "not a sum of terms"}.get(form.kind, form.kind)]
    if form.size.terms is not None:
        facts += [f"terms {form.size.terms:,}", f"degree of difficulty {form.size.difficulty}"]
    if len(workspace.systems) > 1:
        facts.append(f"system {workspace.selected + 1} of {len(workspace.systems)}")
    return " " + " | ".join(facts)


class _ForgivingHistory(FileHistory):
    def store_string(self, string: str) -> None:
        with suppress(OSError):  # a full disk costs the history, not the sitting
            super().store_string(string)


def _history(session: Session) -> History:
    folder = state_folder()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "history").open("a+b").close()
    except OSError as error:
        session.note(f"history will not be kept, as {folder} cannot be written: {error.strerror}")
        return InMemoryHistory()
    return _ForgivingHistory(folder / "history")
