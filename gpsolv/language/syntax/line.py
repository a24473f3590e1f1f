"""A logical line: a command, the statements that were typed together, or a run of plain rows."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from gpsolv.errors import InputError, Place
from gpsolv.language.syntax.notation import without_comment
from gpsolv.language.syntax.plain_rows import PlainRows, Run
from gpsolv.language.text.tokens import normalised
from gpsolv.language.text.traced import Traced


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
    follows_statement: bool = True  # in the same source, with no command between
    run: Run | None = None  # in place of statements; such a line is taken whole, or else taken apart
    data: dict[Any, Any] | None = None  # what its data files and fits gave when it was first carried out

    def place(self, offset: int | None) -> Place:
        """Of an offset in `raw`, or else of the start."""
        if offset is None:
            offset = self.statements[0].origin(None) if self.statements else len(self.text) - len(self.text.lstrip())
        row = self.raw.count("\n", 0, offset)
        column = offset - self.raw.rfind("\n", 0, offset)
        return Place(self.source, self.number + row, column, self.raw.split("\n")[row])

    def comment(self, statement: Traced | None = None) -> str:
        """On one line: those of all its rows, or of the rows that one of its statements stands on."""
        if "#" not in self.raw:
            return ""
        start = self.raw.rfind("\n", 0, statement.origin(None)) + 1 if statement else 0
        end = self.raw.find("\n", statement.origin(len(statement.text.rstrip()) - 1)) if statement else -1
        rows = self.raw[start : end if end >= 0 else None].split("\n")
        return " ".join(word for row in rows for word in row[len(without_comment(row)) :].lstrip("#").split())

    @property
    def texts(self) -> list[str]:
        """Of its statements."""
        return self.run.texts if self.run else [statement.text for statement in self.statements]


def plain_line(source: str, rows: PlainRows, index: int, rows_before: int = 0) -> Line:
    code = normalised(rows.codes[index])
    return Line(source, rows_before + index + 1, rows.rows[index], code, statements=(Traced.of(code),))


def lines_of_run(source: str, run: Run, rows_before: int = 0) -> list[Line]:
    """One line for the run, unless it is short."""
    if run.is_short:
        return [plain_line(source, run.source, index, rows_before) for index in run.rows]
    raw = "\n".join(map(run.source.rows.__getitem__, run.rows))
    return [Line(source, rows_before + run.rows[0] + 1, raw, "", run=run)]


def first_rows(line: Line, count: int) -> list[Line]:
    """Of a run. Any other line counts as one."""
    return lines_of_run(line.source, Run(line.run.source, line.run.rows[:count])) if line.run else [line]


def taken_apart(line: Line, takes_whole: Callable[[Line], bool] = lambda line: False) -> Iterator[Line]:
    """The lines that must be read one by one. A run is offered whole, and if that is declined, each half of it."""
    if not (run := line.run):
        yield line
    elif not takes_whole(line):
        rows_before, middle = line.number - run.rows[0] - 1, len(run.rows) // 2
        if not middle:
            yield plain_line(line.source, run.source, run.rows[0], rows_before)
        for half in (run.rows[:middle], run.rows[middle:]) if middle else ():
            for part in lines_of_run(line.source, Run(run.source, half), rows_before):
                yield from taken_apart(part, takes_whole)
