"""A source cut into logical lines, each a command or statements.

This is the one stage between a page and the reader. Each row loses its typesetting (typeset.py), its margins
(margins.py) and its English (phrases.py), the rows of one line are joined, and the line is parted into statements
(prose.py). Every character keeps its origin (traced.py), so that an error points at what was typed.
Plain rows (plain_rows.py) need none of this.
"""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise

from gpsolv.errors import InputError, Place
from gpsolv.language.paste.margins import Margins, with_cell_as_label, without_closing_mark
from gpsolv.language.paste.typeset import plain_mathematics
from gpsolv.language.syntax import notation
from gpsolv.language.syntax.commands import command_of, comment_start, without_prompt
from gpsolv.language.syntax.line import Line, lines_of_run, plain_line, taken_apart
from gpsolv.language.syntax.plain_rows import BLANK, OTHER, PlainRows, Run
from gpsolv.language.syntax.unfinished import dangles, open_brackets
from gpsolv.language.text.keywords import (
    RELATION,
    SENSE,
    is_declaration,
    is_lead_alone,
    leads_to_values,
    opens_objective,
)
from gpsolv.language.text.tokens import NUMBER, WORD, normalised
from gpsolv.language.text.traced import Traced, joined
from gpsolv.limits import SPACES_IN_A_ROW
from gpsolv.regex import regex

_HAS_WORD = regex(r"[A-Za-z]{2}[\s:_(]|[A-Za-z][0-9]*[.:)/]\w?\s|\(\w+ ?=")
# What the 1996 screen printed to the right of an equation.
_OLD_REMARK = regex(rf"(?<=\S) {{2,}}(?:Z = -?{NUMBER}|-?{NUMBER} ?[<>]?= ?-?{NUMBER} +(?:True|False|Tight))\s*$")
_WIDE_GAP = regex(rf"(?<!\s)\s{{{SPACES_IN_A_ROW + 1}}}")  # other patterns would take the square of its length
_LOOP_ALONE = regex(rf"\s*for(?:\s+{WORD}\s|\s*\([\w\s,]*\))\s*in\b")
_SENSE_ALONE = regex(rf"\s*{SENSE}\s*:?\s*")


@dataclass(slots=True)
class _Rows:
    """The rows of a statement that may yet go on."""

    parts: list[tuple[int, Traced]]  # each with the index of its row
    notes: list[str] = field(default_factory=list)
    is_plain: bool = False
    is_modelling: bool = False
    is_whole: bool = True  # it could end here
    dangles: bool = False  # its last row ends with an operator
    depth: int = 0  # of open brackets

    def takes(self, code: str) -> bool:
        """Whether this row continues the statement."""
        if self.depth > 0 or self.dangles:
            return True
        if self.is_modelling and self.parts[-1][1].text.endswith(";"):
            return notation.has_more_rows(self.parts[0][1].text + ";", code)
        if self.is_whole and _LOOP_ALONE.match(code):
            return True
        first = code.lstrip()[:1]
        if first in ("+", "-"):
            return not (self.is_whole and RELATION.search(code))
        return RELATION.match(first) is not None and not self.is_whole


class _Splitter:
    def __init__(self, text: str, source: str, commands: Collection[str]) -> None:
        self._rows = text.split("\n")
        self._source = source
        self._commands = commands
        self._margins = Margins(self._rows)
        self._plain = PlainRows(self._rows, commands)
        self._open: _Rows | None = None
        self._lines: list[Line] = []
        self._model_start: int | None = None  # the place among the lines of a `model` that has had no `end`

    def lines(self) -> list[Line]:
        index = 0
        while index < len(self._rows):
            if not self._is_plain(index):
                self._take(index, self._rows[index])
            elif run := self._run_from(index):
                self._close()
                self._lines += lines_of_run(self._source, run)
                index = run.rows[-1]
            else:
                self._close()
                self._open = _Rows([(index, Traced.of(normalised(self._plain.codes[index])))], is_plain=True)
            index += 1
        self._close()
        self._close_model()
        return self._lines

    def _is_plain(self, index: int) -> bool:
        """Whether the row is plain, and starts a statement that the rows before it have no bearing on."""
        if self._plain.grades[index] in (BLANK, OTHER) or self._model_start is not None:
            return False
        if self._open and self._open.takes(self._plain.codes[index]):
            return False
        if "=" in self._plain.kinds[index]:
            self._close()
            return not self._is_after_where()
        return True

    def _run_from(self, index: int) -> Run | None:
        """Without its last row, if what comes next might continue that."""
        rows, grades = self._plain.run_from(index), self._plain.grades
        after = next((each for each in range(rows[-1] + 1, len(grades)) if grades[each] != BLANK), 0) if rows else 0
        if after and grades[after] == OTHER and not command_of(self._plain.codes[after], self._commands)[0]:
            rows.pop()
        return Run(self._plain, rows) if rows else None

    def _take(self, index: int, row: str) -> None:
        if self._model_start is not None:
            self._take_in_model(index, notation.without_comment(row))
            return
        code = normalised(row)
        if "#" in code:
            code = code[: code.index("#")]
        if len(code) > SPACES_IN_A_ROW and (gap := _WIDE_GAP.search(code := code.rstrip())):
            error = InputError(f"this gap is past the limit of {SPACES_IN_A_ROW} spaces", "close it up")
            error.place = Place(self._source, index + 1, gap.start() + 1, row)
            raise error
        if "> " in code or code.endswith(">"):
            code = without_prompt(code, self._commands)
        if not code or code.isspace():
            return
        command, arguments = command_of(code, self._commands)
        awaited = self._is_awaited()
        start = len(code) - len(code.lstrip())
        if command and not awaited:
            self._close()
            if "#" in row:
                code += normalised(row[len(code) : comment_start(row, command)])
            self._lines.append(Line(self._source, index + 1, row, code, command, arguments))
        elif not awaited and notation.MODEL_HEAD.fullmatch(code):
            self._close()
            self._model_start = len(self._lines)
            self._take_modelling(index, Traced.of(code))
        elif self._is_modelling(quoted := notation.without_comment(row)[start:]):
            self._take_modelling(index, Traced.of(quoted, start))
        else:
            self._take_typeset(index, Traced.of(row[start : len(code)], start), awaited)

    def _is_modelling(self, code: str) -> bool:
        return notation.is_modelling(code) or bool(self._open and self._open.is_modelling and self._open.takes(code))

    def _take_modelling(self, index: int, code: Traced) -> None:
        notes: list[str] = []
        code = notation.plain_template(code[: len(code.text.rstrip())], notes.append)
        bare = notation.unquoted(code.text)
        if not (self._open and self._open.takes(bare)):
            self._close()
            is_whole = opens_objective(bare) or is_declaration(bare) or notation.KEYWORD_LINE.match(bare) is not None
            self._open = _Rows([], is_whole=is_whole)
        rows = self._open
        rows.parts.append((index, code))
        rows.notes += notes
        rows.is_plain = False
        rows.is_modelling = True
        rows.is_whole = rows.is_whole or RELATION.search(bare) is not None
        rows.dangles = dangles(bare)
        rows.depth += open_brackets(bare)

    def _take_in_model(self, index: int, code: str) -> None:
        if not code.strip():
            return
        is_end = notation.MODEL_END.fullmatch(code)
        if is_end:
            self._close()
        self._take_modelling(index, Traced.of(code))
        if is_end:
            self._close()
            self._close_model()

    def _close_model(self) -> None:
        """Makes one Line of all those from `model` on, since they are carried out together."""
        if self._model_start is None:
            return
        lines = self._lines[self._model_start :]
        first = lines[0].number
        typed = self._rows[first - 1 : lines[-1].number + lines[-1].raw.count("\n")]
        starts = list(accumulate((len(row) + 1 for row in typed), initial=0))
        statements = [_moved(each, starts[line.number - first]) for line in lines for each in line.statements]
        whole = replace(lines[0], raw="\n".join(typed), statements=statements)
        self._lines[self._model_start :] = [whole]
        self._model_start = None

    def _is_awaited(self) -> bool:
        """Whether the statement so far cannot end, so that the next row must continue it."""
        return self._open is not None and (self._open.depth > 0 or self._open.dangles)

    def _is_after_where(self) -> bool:
        before = self._lines[-1].statements if self._lines else ()
        return bool(before) and leads_to_values(before[-1].text)

    def _take_typeset(self, index: int, code: Traced, awaited: bool) -> None:
        notes: list[str] = []
        if not awaited:
            code = with_cell_as_label(code, notes.append)
        code = plain_mathematics(code, notes.append).sub(_OLD_REMARK, "")
        if not awaited:
            code = self._margins.without_list_mark(code, notes.append)
        if _HAS_WORD.search(code.text):
            from gpsolv.language.paste import phrases  # its many patterns would slow every start

            if not awaited:
                code = phrases.with_opening_keyword(code, notes.append)
                code = self._margins.without_title(index, code, notes.append)
            code = phrases.with_plain_phrases(code, notes.append)
        depth = open_brackets(code.text) + (self._open.depth if self._open and awaited else 0)
        goes_on = code.text.rstrip().endswith(" ...")  # as in MATLAB
        if goes_on:
            code = code[: code.text.rindex(" ...")]
        elif depth <= 0:
            code = self._margins.without_equation_number(code, notes.append)
            opening = self._open.parts[0][1].text if self._open and self._open.takes(code.text) else code.text
            code = without_closing_mark(self._margins.without_closing_and(code), opening)
        if not code.text.strip():
            return
        if not (self._open and self._open.takes(code.text)):
            self._close()
            is_whole = opens_objective(code.text) or is_lead_alone(code.text) or is_declaration(code.text)
            self._open = _Rows([], is_whole=is_whole)
        rows = self._open
        rows.parts.append((index, code))
        rows.notes += notes
        rows.is_plain = False
        rows.is_whole = rows.is_whole or RELATION.search(code.text) is not None
        rows.dangles = goes_on or dangles(code.text) or _SENSE_ALONE.fullmatch(code.text) is not None
        rows.depth = depth

    def _close(self) -> None:
        """Makes a Line of the rows so far."""
        rows = self._open
        if rows is None:
            return
        self._open = None
        first, code = rows.parts[0]
        if rows.is_plain:
            self._lines.append(plain_line(self._source, self._plain, first))
            return
        typed = self._rows[first : rows.parts[-1][0] + 1]
        starts = list(accumulate((len(row) + 1 for row in typed), initial=0))
        parts: list[Traced | str] = []
        for index, part in rows.parts:
            parts += ["\n", _moved(part, starts[index - first])]
        code = joined(parts[1:])
        line = Line(
            self._source, first + 1, "\n".join(typed), code.text, notes=rows.notes, is_modelling=rows.is_modelling
        )
        if rows.is_modelling:
            line.statements = list(notation.statements_in(code))
            self._lines.append(line)
            return
        from gpsolv.language.paste.prose import plain_statements  # its many patterns would slow every start

        try:
            line.statements = plain_statements(code, self._is_after_where(), rows.notes.append)
        except InputError as error:
            line.refusal = error
        self._lines.append(line)


def _moved(text: Traced, distance: int) -> Traced:
    return Traced(text.text, [distance + origin for origin in text.origins]) if distance else text


def split_lines(text: str, source: str, commands: Collection[str], in_runs: bool = False) -> list[Line]:
    lines = _Splitter(text, source, commands).lines()
    for line in (*lines[:1], *(after for before, after in pairwise(lines) if before.command)):
        line.follows_statement = False
    return lines if in_runs else [each for line in lines for each in taken_apart(line)]
