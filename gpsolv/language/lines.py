"""A source cut into logical lines, each a command or plain statements.

This is the one stage between a page and the reader. Each row loses its typesetting (typeset.py), its margins
(margins.py) and its English (phrases.py), the rows of one line are joined, and the line is parted into statements
(prose.py). Every character keeps its origin (traced.py), so that an error points at what was typed.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise
from typing import Any

from gpsolv.errors import InputError, Place
from gpsolv.language import notation
from gpsolv.language.keywords import RELATION, SENSE, is_declaration, is_lead_alone, leads_to_values, opens_objective
from gpsolv.language.margins import Margins, with_cell_as_label, without_closing_mark
from gpsolv.language.tokens import NUMBER, WORD, normalised
from gpsolv.language.traced import Traced, joined
from gpsolv.language.typeset import plain_mathematics
from gpsolv.limits import SPACES_IN_A_ROW
from gpsolv.regex import regex

# In 1.0 these words could start a statement in any way, so they are commands only where no statement could be meant.
LATER_COMMANDS = frozenset(("factor", "cancel", "reload", "edit", "hint", "clear", "screen", "keep", "versus"))
_TAKE_FILES = frozenset(("read", "save", "export", "report", "edit", "plot"))

_FIRST_WORD = regex(rf"\s*({WORD}|\?)")
_MAKES_STATEMENT = regex(r"\s*(?!===|\*\*\*)[<>=≤≥*/^:!]")
_MAKES_NAME = regex(r"(?<=\w)(?:\[|\.[^\W\d])")
_IS_FIT = regex(r"""\s+(?:["'“]|[^<>≤≥]*(?:\sfrom\s|\b(?:terms|as) ?=)[^<>≤≥]*$)""")  # and not a variable so named
_IS_FROM_PAGE = regex(  # though its first word is a command's name
    rf"(?i)\s*(?:example\s+[0-9]|let\s+{WORD}\s*=\s*{NUMBER}\s*(?:$|[,;.]|and\s)|sub\.?\s+to\s[^=]*[<>≤≥]"
    r"|(?:solve|select)\s[^=]*\sm(?:in|ax)imi[sz])"
)
_HAS_WORD = regex(r"[A-Za-z]{2}[\s:_(]|[A-Za-z][0-9]*[.:)/]\w?\s|\(\w+ ?=")
_ABSOLUTE_PATH = regex(r'\s+/[^\s<>=]+(?![^"]*[<>])')
_PROMPT = regex(rf"\s*(?:(?:gpsolv|obj|[cC][0-9]+)>\s*$|({WORD})> +(?=\S))")
# What the 1996 screen printed to the right of an equation.
_OLD_REMARK = regex(rf"(?<=\S) {{2,}}(?:Z = -?{NUMBER}|-?{NUMBER} ?[<>]?= ?-?{NUMBER} +(?:True|False|Tight))\s*$")
_WIDE_GAP = regex(rf"(?<!\s)\s{{{SPACES_IN_A_ROW + 1}}}")  # other patterns would take the square of its length
_QUOTED_OR_COMMENT = regex(r"""(?<![^\s=\[,])(?:"[^"]*"|'[^']*'|“[^”]*”)|(#)""")
_LEAVES_OPEN = tuple("+-*/^,<>=≤≥")
_LOOP_ALONE = regex(rf"\s*for(?:\s+{WORD}\s|\s*\([\w\s,]*\))\s*in\b")
_SENSE_ALONE = regex(rf"\s*{SENSE}\s*:?\s*")
# The rows of a generated model, such as `2*x^-1 + y <= 1`, have nothing to rewrite.
_FLAT_SUM = r"[A-Za-z0-9][A-Za-z0-9_.*^/()+-]*+(?: [-+*/] [A-Za-z0-9_.*^/()+-]++)*+(?<![.*^/+-])"
_FLAT = regex(
    rf"(?![0-9]++\.[A-Za-z])(?:\w++ [:!] )?{_FLAT_SUM} [<>]?="
    rf" {_FLAT_SUM}|{SENSE} (?![A-Za-z]++$)(?:\w++ = )?{_FLAT_SUM}|const \w++ = -?{_FLAT_SUM}"
)


@dataclass(slots=True)
class Line:
    """`text` has comments and prompts blanked out. For a command, an offset in it is the same in `raw`."""

    source: str
    number: int
    raw: str
    text: str
    command: str = ""  # in lower case; empty for statements
    arguments: int = 0  # where a command's arguments start
    statements: Sequence[Traced] = ()  # their origins are offsets in `raw`
    notes: Sequence[str] = ()  # the guesses that were made in rewriting it
    refusal: InputError | None = None  # to be raised when its turn comes
    is_modelling: bool = False  # it has indices, units or submodels, and so none of a textbook's forms
    is_flat: bool = False  # it is one statement, exactly as typed
    data: dict[Any, Any] | None = None  # what its data files held when it was first carried out

    def place(self, offset: int | None) -> Place:
        """Of an offset in `raw`, or else of the start."""
        if offset is None:
            offset = self.statements[0].origin(None) if self.statements else len(self.text) - len(self.text.lstrip())
        row = self.raw.count("\n", 0, offset)
        column = offset - self.raw.rfind("\n", 0, offset)
        return Place(self.source, self.number + row, column, self.raw.split("\n")[row])


def _command_of(text: str, commands: Collection[str]) -> tuple[str, int]:
    match = _FIRST_WORD.match(text)
    if not match or match[1].lower() not in commands:
        return "", 0
    if _MAKES_STATEMENT.match(text, match.end()) and not _ABSOLUTE_PATH.match(text, match.end()):
        return "", 0
    if _MAKES_NAME.match(text, match.end()) or _IS_FROM_PAGE.match(text):
        return "", 0
    if (
        match[1].lower() == "fit"
        and (RELATION.search(text) or is_unfinished(text))
        and not _IS_FIT.match(text, match.end())
    ):
        return "", 0
    if match[1].lower() in LATER_COMMANDS and (RELATION.search(text) or is_unfinished(text)):
        return "", 0
    return match[1].lower(), match.end()


def _without_prompt(text: str, commands: Collection[str]) -> str:
    """`c2> kirk` was pasted from our own screen, but `x> 2` and `x> y > 2` are constraints."""
    match = _PROMPT.match(text)
    if not match:
        return text
    rest, label = text[match.end() :], match[1] or "gpsolv"
    ours = (
        label in ("gpsolv", "obj") or re.search("[<=≤≥]", rest) or re.match(r"(?i)(min|max|var|free|integer)\w* ", rest)
    )
    command = _command_of(rest, commands)[0]
    if command in (*LATER_COMMANDS, "fit") and not re.fullmatch("[cC][0-9]+", label):
        command = ""  # `x> factor` compares two variables
    return " " * match.end() + rest if ours or command else text


def _comment_start(row: str, command: str) -> int:
    """A # is text within quotes, within a file's name, and in what `echo` prints unless a wide gap sets it off."""
    if command == "echo":
        comment = re.search(r"\s\s#", row)
        return comment.start() if comment else len(row)
    for match in _QUOTED_OR_COMMENT.finditer(row):
        within_name = command in _TAKE_FILES and re.match(r"\S#\S*\.\w", row[match.start() - 1 :])
        if match[1] and not within_name:
            return match.start()
    return len(row)


def _open_brackets(text: str) -> int:
    return text.count("(") + text.count("[") - text.count(")") - text.count("]")


@dataclass(slots=True)
class _Rows:
    """The rows of a statement that may yet go on."""

    parts: list[tuple[int, Traced]]  # each with the index of its row
    notes: list[str] = field(default_factory=list)
    is_flat: bool = False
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
        self._open: _Rows | None = None
        self._lines: list[Line] = []
        self._model_start: int | None = None  # the place among the lines of a `model` that has had no `end`

    def lines(self) -> list[Line]:
        for index, (row, following) in enumerate(pairwise([*self._rows, ""])):
            # Most rows of a generated model are whole and alone: the next one opens with a number too.
            is_alone = row[:1].isdigit() and following[:1].isdigit() and self._model_start is None
            if is_alone and not self._is_awaited() and self._is_flat(row, row):
                self._close()
                self._lines.append(Line(self._source, index + 1, row, row, statements=(Traced.of(row),), is_flat=True))
            else:
                self._take(index, row)
        self._close()
        self._close_model()
        return self._lines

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
            code = _without_prompt(code, self._commands)
        if not code or code.isspace():
            return
        command, arguments = _command_of(code, self._commands)
        awaited = self._is_awaited()
        start = len(code) - len(code.lstrip())
        if command and not awaited:
            self._close()
            if "#" in row:
                code += normalised(row[len(code) : _comment_start(row, command)])
            self._lines.append(Line(self._source, index + 1, row, code, command, arguments))
        elif not awaited and self._is_flat(row, code):
            self._open_flat(index, code)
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
        rows.is_flat = False
        rows.is_modelling = True
        rows.is_whole = rows.is_whole or RELATION.search(bare) is not None
        rows.dangles = _dangles(bare)
        rows.depth += _open_brackets(bare)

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

    def _open_flat(self, index: int, code: str) -> None:
        self._close()
        self._open = _Rows([(index, Traced.of(code))], is_flat=True)

    def _is_flat(self, row: str, code: str) -> bool:
        if not (row.isascii() and "\t" not in row and _FLAT.fullmatch(code)):
            return False
        if ("(" in code or ")" in code) and _open_brackets(code):
            return False
        if notation.has_dot(code) and notation.is_modelling(code):
            return False
        if " = " in code:
            self._close()
            return not self._is_after_where()
        return True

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
            from gpsolv.language import phrases  # its many patterns would slow every start

            if not awaited:
                code = phrases.with_opening_keyword(code, notes.append)
                code = self._margins.without_title(index, code, notes.append)
            code = phrases.with_plain_phrases(code, notes.append)
        depth = _open_brackets(code.text) + (self._open.depth if self._open and awaited else 0)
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
        rows.is_flat = False
        rows.is_whole = rows.is_whole or RELATION.search(code.text) is not None
        rows.dangles = goes_on or _dangles(code.text) or _SENSE_ALONE.fullmatch(code.text) is not None
        rows.depth = depth

    def _close(self) -> None:
        """Makes a Line of the rows so far."""
        rows = self._open
        if rows is None:
            return
        self._open = None
        first, code = rows.parts[0]
        if rows.is_flat:
            self._lines.append(
                Line(self._source, first + 1, self._rows[first], code.text, statements=(code,), is_flat=True)
            )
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
        from gpsolv.language.prose import plain_statements  # its many patterns would slow every start

        try:
            line.statements = plain_statements(code, self._is_after_where(), rows.notes.append)
        except InputError as error:
            line.refusal = error
        self._lines.append(line)


def _moved(text: Traced, distance: int) -> Traced:
    return Traced(text.text, [distance + origin for origin in text.origins]) if distance else text


def split_lines(text: str, source: str, commands: Collection[str]) -> list[Line]:
    return _Splitter(text, source, commands).lines()


def _dangles(code: str) -> bool:
    return code.rstrip().endswith(_LEAVES_OPEN)


def is_unfinished(text: str) -> bool:
    """Whether a statement goes on to the next line: it has an open bracket or ends with an operator."""
    rows = [notation.without_comment(row) for row in text.split("\n")]
    code = "\n".join(rows)
    marks = [row for row in rows if notation.MODEL_HEAD.fullmatch(row) or notation.MODEL_END.fullmatch(row)]
    if marks and notation.MODEL_HEAD.fullmatch(marks[-1]):
        return True
    if re.match(r"(?i)\s*(echo|read|save|help|export|report)\s", code):
        return False
    if notation.is_modelling(code):
        bare = notation.unquoted(code)
        return _open_brackets(bare) > 0 or _dangles(bare) or notation.has_more_rows(bare)
    plain = plain_mathematics(Traced.of(code), lambda note: None)
    return _open_brackets(plain.text) > 0 or _dangles(without_closing_mark(plain, plain.text).text)
