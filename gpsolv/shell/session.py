"""The state of one sitting: the workspace, the steps that led to it, and where output goes."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Protocol

from gpsolv.document.blocks import Blocks, counted
from gpsolv.errors import GpsolvError, InputError
from gpsolv.language.draft import Draft
from gpsolv.language.lines import Line
from gpsolv.language.preview import Preview
from gpsolv.model.system import System
from gpsolv.model.workspace import Workspace
from gpsolv.reshape.upkeep import after_edit

if TYPE_CHECKING:
    from gpsolv.studies.sweeping import Sweep

_TAKEN_BACK = 'this changes the problem, so the deductions of "kirk" are taken back; run it again when ready'


class Output(Protocol):
    def show(self, blocks: Blocks, stars: bool) -> None: ...
    def note(self, text: str) -> None: ...
    def error(self, error: GpsolvError) -> None: ...
    def progress(self, text: str) -> None: ...
    def confirm(self, question: str) -> bool: ...
    def pause(self) -> None: ...
    def echo(self, prompt: str, line: str, narration: bool) -> None: ...


@dataclass
class StatementRun:
    """Statements in a row. The states between them are made only if undo asks for one."""

    before: Workspace
    start: System
    statements: list[tuple[str, Preview]] = field(default_factory=list)

    def after(self, count: int) -> Workspace:
        draft = Draft(self.start)
        for text, preview in self.statements[:count]:
            draft.read(text, preview)
        return self.finished(draft) if count else self.before

    def finished(self, draft: Draft, note: Callable[[str], None] = lambda text: None) -> Workspace:
        system, old = draft.freeze(), self.before.system
        if replace(system, point=old.point) == old:  # only the point moved, so parts and the answer still apply
            return replace(self.before.with_system(system), focus=draft.focus or self.before.focus)
        system, notes = after_edit(system)
        for text in notes:
            note(text)
        return self.before.changed(system, draft.focus)


class Step(NamedTuple):
    line: str
    other_side: Workspace | tuple[StatementRun, int]  # the state before it, or after it once it has been undone

    def workspace(self) -> Workspace:
        side = self.other_side
        return side if isinstance(side, Workspace) else side[0].after(side[1])


class Session:
    def __init__(self, output: Output, interactive: bool = False, overwrite: bool = False) -> None:
        self.output = output
        self.interactive = interactive
        self.overwrite = overwrite
        self.command_started = 0.0
        self.history: list[str] = []
        self.replay: list[str] | None = None  # a command sets this if other lines would repeat it better than its own
        # Each is told of every line that is typed and succeeds, with the state before it.
        self.watchers: dict[str, Callable[[Line, Workspace], None]] = {}
        self.next_line = ""  # for the prompt to enter as if it had been typed
        self.saved: Workspace | None = None  # the state that a file holds too
        self.done: list[Step] = []
        self.undone: list[Step] = []
        self.open_files: list[Path] = []
        self.files_read = 0
        self.last_sweep: tuple[Workspace, Sweep] | None = None  # with the state that it was made in
        self._workspace = Workspace()
        self._drafting: tuple[StatementRun, Draft] | None = None
        self._cuts_reported: set[str] = set()

    @property
    def workspace(self) -> Workspace:
        if self._drafting:
            run, draft = self._drafting
            self._workspace, self._drafting = run.finished(draft, self.note) if run.statements else run.before, None
        return self._workspace

    @workspace.setter
    def workspace(self, workspace: Workspace) -> None:
        self._workspace, self._drafting = workspace, None

    @property
    def system(self) -> System:
        return self.workspace.system

    @property
    def directory(self) -> Path:
        return self.open_files[-1].parent if self.open_files else Path()

    @property
    def prompt(self) -> str:
        return f"{self.workspace.focus}> " if self.system.objective or self.system.constraints else "gpsolv> "

    def change(self, system: System, focus: str | None = None) -> None:
        self.workspace = self.workspace.changed(system, focus)

    def edit(self, system: System) -> None:
        """Changes what the problem is, where `change` only puts it in another form."""
        system, notes = after_edit(system)
        self.change(system)
        for text in notes:
            self.note(text)

    def editable(self) -> System:
        """The system to edit: deductions hold only for the problem that they were made for."""
        if self.system.unreduced:
            self.note(_TAKEN_BACK)
        return self._unreduced()

    def _unreduced(self) -> System:
        return self.system.unreduced.at(self.system.values()) if self.system.unreduced else self.system

    def state(self, text: str, preview: Preview, commands: frozenset[str]) -> None:
        """Carries out a statement."""
        moves_point = text.lstrip()[:4].lower() == "set "
        if (
            not self._drafting
            or not self._drafting[0].statements
            or (self._drafting[1].base.unreduced and not moves_point)
        ):
            start = self.system if moves_point else self._unreduced()
            if not (start.objective or start.constraints):
                self._cuts_reported = set()
            self._drafting = StatementRun(self.workspace, start), Draft(start, self.note)
            self._drafting[1].vocabulary.reported = self._cuts_reported
        run, draft = self._drafting
        draft.read(text, preview, commands)
        if not (run.statements or moves_point) and run.before.system.unreduced:
            self.note(_TAKEN_BACK)
        self.record(text, (run, len(run.statements)))
        run.statements.append((text, preview))

    def record(self, line: str, before: Workspace | tuple[StatementRun, int]) -> None:
        self.done.append(Step(line.strip(), before))
        self.undone = []

    def undo(self, count: int = 1) -> list[str]:
        return self._travel(self.done, self.undone, count, "undo")

    def redo(self, count: int = 1) -> list[str]:
        return self._travel(self.undone, self.done, count, "redo")

    def _travel(self, source: list[Step], target: list[Step], count: int, verb: str) -> list[str]:
        if count > len(source):
            raise InputError(f"only {counted(len(source), 'step')} to {verb}" if source else f"nothing to {verb}")
        steps = source[: -count - 1 : -1]
        if steps:
            sides = [self.workspace, *(step.other_side for step in steps)]
            self.workspace = steps[-1].workspace()
            del source[-count:]
            target += [Step(step.line, side) for step, side in zip(steps, sides, strict=False)]
        return [step.line for step in steps]

    def show(self, blocks: Blocks) -> None:
        if blocks:
            self.output.show(blocks, self.system.program_style)

    def note(self, text: str) -> None:
        self.output.note(text)

    def progress(self, text: str) -> None:
        if time.monotonic() - self.command_started > 1:
            self.output.progress(text)

    def confirm(self, question: str) -> bool:
        return self.interactive and self.output.confirm(question)
