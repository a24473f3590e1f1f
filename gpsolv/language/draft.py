"""Lines read into a draft. What indices, units and submodels need is imported late, so other problems start sooner."""

from __future__ import annotations

import re
from collections.abc import Collection

from gpsolv.algebra.faults import UnitMismatch
from gpsolv.algebra.tree import names_in
from gpsolv.errors import InputError
from gpsolv.language.decoding import cleaned
from gpsolv.language.draft_declarations import choose, declare, define_constants, given_value, state_signs
from gpsolv.language.draft_equations import add_constraints, set_objective
from gpsolv.language.draft_state import DraftState
from gpsolv.language.generated_rows import is_generated_row
from gpsolv.language.lines import Line, split_lines
from gpsolv.language.notation import MODEL_HEAD, offset_of, unit_without_quotes, usual_spelling
from gpsolv.language.preview import Preview
from gpsolv.language.reading import is_program_style
from gpsolv.language.settings import moves
from gpsolv.language.statements import (
    AddConstraints,
    Choose,
    Declare,
    Item,
    SetObjective,
    Statement,
    StateSigns,
    read_statement,
)
from gpsolv.model.system import System
from gpsolv.regex import regex

_SCIENTIFIC = regex(r"(?<![^\W\d])[0-9][0-9.]*[eE][-+]?[0-9]+")


class Draft(DraftState):
    """A statement that raises an error leaves the draft as it was."""

    _scientific = ""  # the last number that was written with an e, or "told" once that has been remarked on

    def read_line(self, line: Line, preview: Preview, commands: Collection[str] = ()) -> None:
        """An error's offset is into the line as typed. The line's earlier statements stay after an error."""
        if line.is_flat and preview.is_long and self._can_wait(line.text):
            self.waiting_rows.append(line.text)
            return
        self.add_waiting_rows()
        if line.refusal:
            raise line.refusal
        for text in line.notes:
            self.note(text)
        if line.is_modelling and line.statements and MODEL_HEAD.fullmatch(line.statements[0].text):
            from gpsolv.language.draft_rules import define_model

            define_model(self, line)
            return
        for statement in line.statements:
            try:
                self._read(statement.text, line, preview, commands)
            except InputError as error:
                error.offset = statement.origin(offset_of(error, statement.text))
                if isinstance(error, UnitMismatch) or statement.text.lstrip().startswith("const "):
                    error.hint = unit_without_quotes(statement.text, self.vocabulary.known) or error.hint
                error.hint = usual_spelling(statement.text) or error.hint
                raise

    def _can_wait(self, text: str) -> bool:
        """Whether this is a generated row, such as `2*x^-1 + y <= 1`, on which nothing in the problem has a bearing."""
        objective, words = self.objective, self.vocabulary
        if self.base.substitutions or self.base.outline or not words.program_style or words.has_whole_words:
            return False
        if objective and objective.name and (objective.implied or objective.name in text):
            return False
        return is_generated_row(text)

    def _read(self, text: str, line: Line, preview: Preview, commands: Collection[str]) -> None:
        words, style = self.vocabulary, self.vocabulary.program_style
        words.program_style = style or preview.program_style or is_program_style(text)
        words.ahead = preview.outlook
        first = not (self.objective or (self.constraints and not preview.starts_problem) or preview.has_objective)
        try:
            if line.is_modelling:
                from gpsolv.language.draft_rules import carry_out
                from gpsolv.language.modelling import read_requests

                carry_out(self, read_requests(text, self.note), line, preview)
                return
            statement = read_statement(text, self.reader, first, commands)
            if isinstance(statement, SetObjective) and statement.implied and not self._can_imply(statement):
                statement = read_statement(text, self.reader, False, commands)
            self._apply(statement, line, preview)
        except InputError:
            words.program_style = style
            raise
        if not words.program_style:
            self._warn_of_e(text)

    def _can_imply(self, statement: SetObjective) -> bool:
        used = {name for name in names_in(statement.expr) if name not in self.constants}
        return bool(used) and statement.name not in used and statement.name not in self.vocabulary.known

    def _warn_of_e(self, text: str) -> None:
        if self._scientific == "told":
            return
        match = _SCIENTIFIC.search(text)
        self._scientific = match[0] if match else self._scientific
        if self._scientific and (letter := re.sub("[^eE]", "", self._scientific)) in self.vocabulary.known:
            self.note(
                f"read {self._scientific} as one number; to use the variable {letter} there, put a space before it"
            )
            self._scientific = "told"

    def _apply(self, statement: Statement | None, line: Line, preview: Preview) -> None:
        if self.base.outline:
            from gpsolv.language.draft_rules import applies_as_rules

            if applies_as_rules(self, statement, line, preview):
                return
        match statement:
            case SetObjective():
                set_objective(self, statement)
            case AddConstraints() if statement.after_where and (item := given_value(self, statement)):
                define_constants(self, [item])
                self.vocabulary.guess("where", f'took {item.name} for a constant; without "where" it is a constraint')
            case AddConstraints():
                add_constraints(self, statement)
            case Declare("const", items):
                define_constants(self, items)
            case Declare("set", items):
                self._move(items, preview)
            case Declare(keyword, items):
                declare(self, keyword, items)
            case Choose():
                choose(self, statement)
            case StateSigns():
                state_signs(self, statement)

    def _move(self, items: list[Item], preview: Preview) -> None:
        for name, value in moves(items, self.vocabulary, preview, self.freeze()).items():
            self.point.put(name, value)


def read_system(text: str) -> System:
    """The problem that these statements give."""
    lines = split_lines(cleaned(text), "<text>", ())
    draft, preview = Draft(System()), Preview(lines)
    for line in lines:
        try:
            draft.read_line(line, preview)
        except InputError as error:
            error.place = line.place(error.offset)
            raise
    return draft.freeze()
