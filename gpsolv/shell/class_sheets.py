"""Lesson files as a sheet for a class, or as its answers. Each file is replayed, and what it shows is gathered."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from gpsolv.display.terminal import Silent
from gpsolv.document.blocks import Block, Blocks, Heading, Narration, Picture, Verbatim, say
from gpsolv.errors import InputError, NotApplicable
from gpsolv.language.syntax.splitter import split_lines
from gpsolv.language.text.decoding import read_source
from gpsolv.model.system import System
from gpsolv.shell.classroom import classroom_of
from gpsolv.shell.dispatcher import COMMANDS, run_file
from gpsolv.shell.registry import MODULES
from gpsolv.shell.session import Session
from gpsolv.teaching import statement
from gpsolv.teaching.explanation import worked_answer

# What a line does, by its command; a statement has none.
_STATING = {
    "",
    "fit",
    "read",
    "reload",
    "restore",
    "practice",
    "example",
    "delete",
    "exclude",
    "include",
    "undo",
    "redo",
}
_SOLVING = {"explain", *MODULES["solve"]} - {"why"}
_STUDYING = {"why", "formula", "bracket", "check", "compare", "kkt", "eval", "sweep", "versus", *MODULES["study"]}
_TITLE = re.compile(r"#+ *(?:title: *)?(?!\w+:)(.+)")


def sheet(paths: Sequence[Path], is_handout: bool, overwrite: bool) -> Blocks:
    blocks: list[Block] = []
    for count, path in enumerate(paths, 1):
        gatherer = _Gatherer(is_handout, overwrite)
        run_file(gatherer.session, path, echo=True)
        gatherer.finish()
        if gatherer.shown is None:
            raise InputError(f"{path} has no objective", "give each file a problem")
        titled = _TITLE.match(read_source(path))
        title = f"{count}. {titled[1].strip()}" if titled else f"Problem {count}"
        blocks += [Heading(title, is_major=True), *gatherer.blocks]
    return blocks


class _Gatherer(Silent):
    """The output of one file. A handout gets no answer, and no narration between an answer and the next `new`."""

    def __init__(self, is_handout: bool, overwrite: bool) -> None:
        super().__init__()
        self.is_handout = is_handout
        self.session = Session(self, overwrite=overwrite)
        classroom_of(self.session).hides_optimum = is_handout
        self.blocks: list[Block] = []
        self.command = "new"  # that of the line which is running
        self.stated: tuple[int, System] | None = None  # a problem that is yet to be set out, and its place
        self.shown: System | None = None  # the last that was
        self.unanswered: System | None = None
        self.is_given_away = False
        self.is_narrating = False  # whether the last line was narration, which the next continues

    def echo(self, prompt: str, line: str, narration: bool) -> None:
        """Each line comes here before it runs."""
        self._after_line()
        self.command = next((each.command for each in split_lines(line, "", COMMANDS)), "")
        self.is_narrating = self.is_narrating and self.command == "echo"
        if self.command in _SOLVING | _STUDYING | {"plot", "new"}:
            self._set_out()
        if self.command in _SOLVING or self.command == "new":
            self._answer()
        if self.command in _STUDYING and not self.is_handout:
            self.blocks.append(Verbatim(line.strip()))  # what the output below is the answer to
        if self.command in _SOLVING | _STUDYING:
            self.is_given_away = True
        elif self.command == "new":
            self.is_given_away = False

    def show(self, blocks: Blocks, stars: bool) -> None:
        for block in blocks:
            if isinstance(block, Narration):
                self._narrate(block)
            elif (isinstance(block, Picture) and self.command == "plot") or (
                self.command in _STUDYING and not self.is_handout
            ):
                self.blocks.append(block)

    def finish(self) -> None:
        self._after_line()
        self._set_out()
        self._answer()

    def _narrate(self, block: Narration) -> None:
        if self.is_handout and self.is_given_away:
            return
        if self.is_narrating and isinstance(last := self.blocks[-1], Narration):
            self.blocks[-1] = Narration((*last.parts, " ", *block.parts))
        else:
            self.blocks.append(block)
        self.is_narrating = True

    def _after_line(self) -> None:
        system = self.session.system
        if self.command in _STATING and system.objective:
            known = self.stated[1] if self.stated else self.shown
            if not (known and statement.is_same_problem(known, system)):
                if not self.stated:
                    self._answer()
                self.stated = len(self.blocks), system
        elif self.unanswered and not self.stated and system.objective:
            self.unanswered = system  # with any preprocessing

    def _set_out(self) -> None:
        if self.stated:
            place, self.shown = self.stated
            self.blocks[place:place] = statement.problem(self.shown.as_typed)
            self.stated = None
            self.unanswered = self.session.system

    def _answer(self) -> None:
        if self.unanswered and not self.is_handout:
            self.blocks += _solution(self.unanswered)
        self.unanswered = None


def _solution(system: System) -> Blocks:
    """In numbers; or in symbols, if some constants have no value."""
    try:
        return worked_answer(system)
    except InputError as error:
        from gpsolv.teaching.formulas import formulas

        with suppress(NotApplicable):
            return formulas(system)
        return [say(f"There is no worked answer, as {error.message}.")]
