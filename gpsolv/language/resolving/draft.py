"""Lines read into a draft: each is parsed to statements, which the resolver carries out."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import partial

from gpsolv.algebra.faults import UnitMismatch
from gpsolv.algebra.tree import names_in
from gpsolv.algebra.units import UnknownUnit, units_in_force
from gpsolv.errors import Doubt, InputError, Place
from gpsolv.language.resolving.draft_state import DraftState
from gpsolv.language.resolving.resolver import resolve
from gpsolv.language.resolving.runs import add_run
from gpsolv.language.syntax.expressions import is_program_style
from gpsolv.language.syntax.line import Line, taken_apart
from gpsolv.language.syntax.notation import INDEX_FUNCTION, MODEL_HEAD, offset_of, unit_without_quotes, usual_spelling
from gpsolv.language.syntax.preview import Preview
from gpsolv.language.syntax.scalar_grammar import read_scalar_statements
from gpsolv.language.syntax.splitter import split_lines
from gpsolv.language.syntax.statements import Statement
from gpsolv.language.text.decoding import cleaned
from gpsolv.model.indexed.symbolic_model import Rule
from gpsolv.model.system import System
from gpsolv.regex import regex

_SCIENTIFIC = regex(r"(?<![^\W\d])[0-9][0-9.]*[eE][-+]?[0-9]+")
_FIX_AS_FACTOR = regex(r'\s*fix\s+\w+\s*=[^["]*')
_LONGEST_QUOTE = 40


class Draft(DraftState):
    """A statement that raises an error leaves the draft as it was."""

    _scientific = ""  # the last number that was written with an e, or "told" once that has been remarked on

    def read_run(self, line: Line, preview: Preview) -> bool:
        """Takes a run of plain constraints whole, and says so; or else leaves them to be read in parts."""
        words = self.vocabulary
        self.begin_line(line)
        if not (line.run and (words.program_style or preview.program_style)) or self._may_imply(preview):
            return False
        words.ahead = preview.usage
        with self.transaction():
            is_taken = add_run(self, line.run)
        words.program_style |= is_taken
        return is_taken

    def read_lines(self, lines: Iterable[Line], preview: Preview) -> None:
        """An error is given its place."""
        for line in (each for whole in lines for each in taken_apart(whole, lambda run: self.read_run(run, preview))):
            try:
                self.read_line(line, preview)
            except InputError as error:
                error.place = error.place or line.place(error.offset)
                raise

    def read_line(self, line: Line, preview: Preview, commands: Collection[str] = ()) -> None:
        """An error's offset is into the line as typed. The line's earlier statements stay after an error."""
        if line.refusal:
            raise line.refusal
        self.begin_line(line)
        for text in line.notes:
            self.note(text)
        if line.is_modelling and line.statements and MODEL_HEAD.fullmatch(line.statements[0].text):
            from gpsolv.language.resolving.model_fits import fitted
            from gpsolv.language.resolving.template_uses import define_model
            from gpsolv.language.syntax.template_grammar import read_model

            fit = partial(fitted, self, line)
            self._with_units(lambda: define_model(self, read_model(line, self.note, fit)), preview)
            return
        for statement in line.statements:
            try:
                if self._is_template(statement.text, line):
                    self._with_units(partial(self._read, statement.text, line, preview, commands), preview)
                else:
                    self._read(statement.text, line, preview, commands)
            except InputError as error:
                error.offset = statement.origin(offset_of(error, statement.text))
                if isinstance(error, UnitMismatch) or statement.text.lstrip().startswith("const "):
                    error.hint = unit_without_quotes(statement.text, self.vocabulary.known) or error.hint
                error.hint = usual_spelling(statement.text) or error.hint
                if error.place:
                    _point_into_model(error, line.place(statement.origin(None)))
                raise

    def _with_units(self, read: Callable[[], None], preview: Preview) -> None:
        from gpsolv.language.resolving.unit_statements import keep_released_unit

        with units_in_force(self.symbolic.own_units):
            while True:
                try:
                    return read()
                except UnknownUnit as error:
                    if not (preview.has_released_units and keep_released_unit(self, error.subject)):
                        raise

    def _read(self, text: str, line: Line, preview: Preview, commands: Collection[str]) -> None:
        words, style = self.vocabulary, self.vocabulary.program_style
        words.program_style = style or preview.program_style or is_program_style(text)
        words.ahead = preview.usage
        try:
            resolve(self, self._parsed(text, line, preview, commands), self._is_template(text, line), line, preview)
        except InputError:
            words.program_style = style
            raise
        if not words.program_style:
            self._warn_of_e(text)

    def _is_template(self, text: str, line: Line) -> bool:
        """`floor(n/2)` is a function of a constant, unless floor is a name of the problem's."""
        calls = INDEX_FUNCTION.findall(text) if "(" in text and not line.is_modelling else ()
        return line.is_modelling or not all(map(self.vocabulary.has, calls))

    def _parsed(self, text: str, line: Line, preview: Preview, commands: Collection[str]) -> Sequence[Statement]:
        if line.is_modelling and self._is_product_with_fix(text, preview):
            self.note(Doubt('read "fix" as your variable, so write "fix*" to say so; "FIX x = ..." holds a variable'))
        elif self._is_template(text, line):
            from gpsolv.language.syntax.template_grammar import read_template_statements

            return read_template_statements(text, self.note)
        statements = read_scalar_statements(text, self.reader, self._may_imply(preview), commands)
        if any(isinstance(each, Rule) and each.is_implied and not self._can_be_objective(each) for each in statements):
            return read_scalar_statements(text, self.reader, False, commands)
        return statements

    def _is_product_with_fix(self, text: str, preview: Preview) -> bool:
        """As in release 1.0, which had no such keyword."""
        return self.variable("fix").declared and not preview.usage.is_saved and bool(_FIX_AS_FACTOR.fullmatch(text))

    def _may_imply(self, preview: Preview) -> bool:
        """Whether an equation such as `z = x + 1/x` would be taken for the objective."""
        return not (self.objective or (self.constraints and not preview.starts_problem) or preview.has_objective)

    def _can_be_objective(self, rule: Rule) -> bool:
        used = {name for name in names_in(*rule.sides) if name not in self.constants}
        return bool(used) and rule.stem not in used and rule.stem not in self.vocabulary.known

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


def _point_into_model(error: InputError, use: Place) -> None:
    """The error has the place of a model's statement. It moves to its subject there, and names the `use` too."""
    assert error.place
    error.offset = None
    offset = offset_of(error, error.place.text)
    error.place = error.place if offset is None else error.place._replace(column=offset + 1)
    error.message += f' (from "{" ".join(use.text.split())[:_LONGEST_QUOTE]}" at {use.source}:{use.line})'


def read_system(text: str) -> System:
    """The problem that these statements give."""
    lines = split_lines(cleaned(text), "<text>", (), in_runs=True)
    draft = Draft(System())
    draft.read_lines(lines, Preview(lines))
    return draft.freeze()
