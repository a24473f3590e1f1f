"""What a sitting remembers for teaching: how far a student has come, and where a lesson stopped."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple
from weakref import WeakKeyDictionary

from gpsolv.document.blocks import Blocks
from gpsolv.language.syntax.line import Line
from gpsolv.language.syntax.preview import Preview
from gpsolv.model.system import System
from gpsolv.model.workspace import Workspace
from gpsolv.shell.session import Session

if TYPE_CHECKING:
    from gpsolv.teaching.hints import Task


@dataclass
class Attempt:
    """A student's work on one problem."""

    system: System
    is_exercise: bool = False  # set by `practice`, so that marking keeps back what is still asked for
    done: set["Task"] = field(default_factory=set)
    hints_given: int = 0
    sections_shown: int = 0


class FailedCheck(NamedTuple):
    answer: str  # the line as it was typed
    blocks: Blocks


class Remainder(NamedTuple):
    """The lines of one source that have yet to run."""

    lines: list[tuple[Line, Preview]]
    open_files: list[Path]
    echo: bool


@dataclass
class StoppedLesson:
    workspace: Workspace  # as the lesson left it
    remainders: list[Remainder]  # a file's comes before that of the file which read it


@dataclass
class Classroom:
    attempt: Attempt | None = None
    failed_checks: list[FailedCheck] = field(default_factory=list)
    lesson: StoppedLesson | None = None
    is_stopping: bool = False  # from Ctrl-C at a pause until the prompt is back
    may_stop: bool = False  # whether there is a prompt to come back to
    is_pinned: bool = False  # `screen on`
    hides_optimum: bool = False  # in plots, since they are for a handout

    def attempt_at(self, system: System) -> Attempt:
        """The work so far, which starts afresh when the problem changes."""
        from gpsolv.teaching.statement import is_same_problem  # which needs NumPy, as the prompt does not

        if not (self.attempt and is_same_problem(self.attempt.system, system)):
            self.attempt = Attempt(system)
        return self.attempt


_classrooms: WeakKeyDictionary[Session, Classroom] = WeakKeyDictionary()


def classroom_of(session: Session) -> Classroom:
    if session not in _classrooms:
        _classrooms[session] = Classroom()
    return _classrooms[session]
