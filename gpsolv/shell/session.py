"""The state of one sitting: the workspace, the steps that led to it, and where output goes."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count, repeat
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Protocol

from gpsolv.document.blocks import Blocks, counted
from gpsolv.errors import Doubt, GpsolvError, InputError
from gpsolv.language.resolving.draft import Draft
from gpsolv.language.resolving.draft_state import Fitter
from gpsolv.language.syntax.line import Line, first_rows
from gpsolv.language.syntax.preview import Preview
from gpsolv.model.system import System
from gpsolv.model.workspace import Workspace
from gpsolv.reshape.edits import after_edit, is_reshaped
from gpsolv.shell.paths import typed_path

if TYPE_CHECKING:
    from gpsolv.shell.past_lines import PastLine
    from gpsolv.studies.sweeping import Sweep
    from gpsolv.studies.versus import Design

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
    presets: Mapping[str, float]
    statements: list[tuple[Line, Preview]] = field(default_factory=list)
    steps: int = 0  # each row of a run is one

    def after(self, steps: int) -> Workspace:
        if not steps:
            return self.before
        draft = Draft(self.start)
        draft.presets = self.presets
        for line, preview in self.statements:
            if steps > 0:
                draft.read_lines(first_rows(line, steps), preview)
                steps -= len(line.run.rows) if line.run else 1
        return self.finished(draft)[0]

    def finished(self, draft: Draft) -> tuple[Workspace, list[str]]:
        """With a note for each step of algebra that the statements have undone."""
        system, old = draft.freeze(), self.before.system
        if replace(system, point=old.point) == old:  # only the point moved, so parts and the answer still apply
            return replace(self.before.with_system(system), focus=draft.focus or self.before.focus), []
        system, notes = after_edit(system)
        return self.before.changed(system, draft.focus), notes


class Step(NamedTuple):
    line: str
    other_side: Workspace | tuple[StatementRun, int]  # the state before it, or after it once it has been undone

    def workspace(self) -> Workspace:
        side = self.other_side
        return side if isinstance(side, Workspace) else side[0].after(side[1])


class Session:
    def __init__(self, output: Output, interactive: bool = False, overwrite: bool = False, safe: bool = False) -> None:
        self.output = output
        self.interactive = interactive
        self.overwrite = overwrite
        self.safe = safe  # the lines are someone else's, and may touch nothing outside the problem
        self.strict = False  # a note that bears on the answer is an error
        self.presets: Mapping[str, float] = {}  # from --set: a `const n` with no value takes its own at once
        self.command_started = 0.0
        self.history: list[PastLine] = []
        # A command sets this if other lines, or a whole state, would repeat it better than its own.
        self.replay: list[str] | Workspace | None = None
        # Each is told of every line that is typed and succeeds, with the state before it.
        self.watchers: dict[str, Callable[[Line, Workspace], None]] = {}
        self.next_line = ""  # for the prompt to enter as if it had been typed
        self.saved: Workspace | None = None  # the state that a file holds too
        self.done: list[Step] = []
        self.undone: list[Step] = []
        self.open_files: list[Path] = []
        self.files_read = 0
        self.last_file: Path | None = None  # for `reload` and `edit`
        self.statements_read = 0
        self.is_rereading = False  # whether an open file has been read before
        self.last_sweep: tuple[Workspace, Sweep] | None = None  # with the state that it was made in
        self.kept: dict[str, Design] = {}  # by `keep`; undo leaves them alone
        self._workspace = Workspace()
        self._draft: Draft | None = None  # kept between commands, since making one takes a pass through the problem
        self._run: StatementRun | None = None  # the statements that the draft is taking
        self._is_behind = False  # whether the draft holds statements that the workspace lacks
        self._upkeep_notes: list[str] = []  # for `report_upkeep`
        self._cuts_reported: set[str] = set()

    @property
    def workspace(self) -> Workspace:
        """Statements are frozen into it only when it is asked for, so that a run of them is committed once."""
        if self._is_behind:
            assert self._run
            assert self._draft
            self._workspace, notes = self._run.finished(self._draft)
            self._upkeep_notes += notes
            self._is_behind = False
            if not self._draft.fits(self._workspace.system):
                self._run = None
        return self._workspace

    @workspace.setter
    def workspace(self, workspace: Workspace) -> None:
        if self._is_behind:
            self._draft = None
        self._workspace = workspace
        self._run = None
        self._is_behind = False

    def report_upkeep(self) -> None:
        """Says what the latest statements have undone of the algebra before them."""
        if self._is_behind and self._run and is_reshaped(self._run.start):
            self._workspace = self.workspace
        notes, self._upkeep_notes = self._upkeep_notes, []
        for text in notes:
            self.note(text)

    @property
    def system(self) -> System:
        return self.workspace.system

    @property
    def directory(self) -> Path:
        return self.open_files[-1].parent if self.open_files else Path()

    @property
    def prompt(self) -> str:
        return f"{self.workspace.focus}> " if self.system.objective or self.system.constraints else "gpsolv> "

    def aside(self, system: System) -> Session:
        """For a command on another problem, with this session's output, folder and limits."""
        other = Session(self.output, safe=self.safe)
        other.strict, other.open_files, other.workspace = self.strict, self.open_files, Workspace((system,))
        return other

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

    def state(self, line: Line, preview: Preview, commands: frozenset[str], fit: Fitter) -> None:
        """Carries out a line's statements: all of them, or none."""
        is_single = len(line.statements) == 1
        moves_point = is_single and line.text.lstrip()[:4].lower() == "set "
        before = None if is_single else self.workspace
        run, draft = self._run_for(preview, moves_point)
        draft.fit = fit
        try:
            draft.read_line(line, preview, commands)
        except BaseException:
            if before:
                self.workspace = before
                self._draft = None
            raise
        self._record_statements(run, line, preview, is_edit=not moves_point)

    def state_run(self, line: Line, preview: Preview) -> bool:
        """Carries out a run of plain constraints and says so, unless they must be read in parts."""
        run, draft = self._run_for(preview, moves_point=False)
        if is_taken := draft.read_run(line, preview):
            self._record_statements(run, line, preview, is_edit=True)
        return is_taken

    def _run_for(self, preview: Preview, moves_point: bool) -> tuple[StatementRun, Draft]:
        run, draft = self._run, self._draft
        if not (run and draft and self._joins(run, preview)) or (draft.base.unreduced and not moves_point):
            return self._begin_run(self.system if moves_point else self._unreduced())
        return run, draft

    def _record_statements(self, run: StatementRun, line: Line, preview: Preview, is_edit: bool) -> None:
        if is_edit and not run.statements and run.before.system.unreduced:
            self.note(_TAKEN_BACK)
        texts = line.texts if line.run else [line.text]
        self.done += map(Step, map(str.strip, texts), zip(repeat(run), count(run.steps)))
        self.undone = []
        run.statements.append((line, preview))
        run.steps += len(texts)
        self._is_behind = True
        self.statements_read += 1

    def _joins(self, run: StatementRun, preview: Preview) -> bool:
        """A file's statements are one run, so that no copy of the problem is kept for each command between them."""
        if not (run.statements and self._draft):
            return False
        return run.statements[-1][1] is preview or (self._is_behind and not self._draft.has_replaced)

    def _begin_run(self, start: System) -> tuple[StatementRun, Draft]:
        if not (start.objective or start.constraints):
            self._cuts_reported = set()
        self._run = StatementRun(self.workspace, start, self.presets)
        if self._draft and self._draft.fits(start):
            self._draft.resume(start)
        else:
            self._draft = Draft(start, self.note)
        self._draft.locate = lambda name: self.located(typed_path(name))
        self._draft.presets = self.presets
        self._draft.vocabulary.reported = self._cuts_reported
        return self._run, self._draft

    def record(self, line: str, before: Workspace) -> None:
        self.done.append(Step(line.strip(), before))
        self.undone = []

    def undo(self, count: int = 1) -> list[str]:
        self.done, self.undone = self.done.copy(), self.undone.copy()  # a command that fails puts the old ones back
        return self._travel(self.done, self.undone, count, "undo")

    def redo(self, count: int = 1) -> list[str]:
        self.done, self.undone = self.done.copy(), self.undone.copy()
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
            pending = self._draft if self._is_behind else None
            self.output.show(blocks, pending.vocabulary.program_style if pending else self.system.program_style)

    def note(self, text: str) -> None:
        self.require_no_doubt([text] if isinstance(text, Doubt) else [])
        self.output.note(text)

    def require_no_doubt(self, notes: Sequence[str]) -> None:
        if self.strict and notes:
            raise InputError(str(notes[0]), "this is only a note without --strict")

    def progress(self, text: str) -> None:
        if time.monotonic() - self.command_started > 1:
            self.output.progress(text)

    def confirm(self, question: str) -> bool:
        return self.interactive and self.output.confirm(question)

    def located(self, path: Path) -> Path:
        """The file that a line names: beside the file that holds the line, or else in the working folder."""
        beside = self.directory / path
        if not self.safe:
            return beside if os.path.exists(beside) else path
        folder = os.path.realpath(self.open_files[0].parent if self.open_files else Path())
        is_remote = beside.drive.startswith("\\\\")  # on Windows, even resolving such a name reaches another machine
        if is_remote or not Path(os.path.realpath(beside)).is_relative_to(folder):
            self.refuse_if_safe("read outside its own folder")
        return beside

    def refuse_if_safe(self, action: str) -> None:
        if self.safe:
            raise InputError(
                f"--safe does not let a file {action}", "remove this line, or run a file that you trust without it"
            )
