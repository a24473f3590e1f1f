"""The rows under a header: which are data, and which are comments, notes or the start of another table."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from gpsolv.errors import InputError
from gpsolv.language.data.cells import is_missing, looks_numeric
from gpsolv.language.data.header import Header, heads_members, is_comment
from gpsolv.language.data.sheets import Sheet, SheetRow

_FOOTNOTE = re.compile(r"(?i)(?:sources?|notes?|quelle|remarks?)\s*:|[*†]|\(?[0-9]\) ")


class Passed(NamedTuple):
    number: int  # of the row
    reason: str


def without_remarks(rows: list[SheetRow], header: Header, keys: int) -> tuple[list[SheetRow], list[Passed]]:
    """Leaves out comments anywhere, and notes under the table."""
    if len(header.cells) <= max(keys, 1):  # any text may be a member
        comments = [row for row in rows if row.cells[0].startswith("# ")]
    else:
        comments = [row for row in rows if row.cells[0][:1] == "#" and _is_remark(row)]
    passed = [Passed(row.number, "comment") for row in comments]
    if gone := {row.number for row in comments}:
        rows = [row for row in rows if row.number not in gone]
    end = len(rows)
    while len(header.cells) > 1 and end > 1 and len(rows[end - 1].cells) == 1:
        end -= 1
    for place in range(end, len(rows)):
        text, is_apart = rows[place].cells[0], rows[place].number > rows[place - 1].number + 1
        if _FOOTNOTE.match(text) or (is_apart and len(text.split()) > 2):
            return rows[:place], passed + [Passed(row.number, "footnote") for row in rows[place:]]
    return rows, passed


def _is_remark(row: SheetRow) -> bool:
    return (
        is_comment(row) and (len(row.cells) == 1 or row.cells[0][1] == " ") and not any(map(looks_numeric, row.cells))
    )


def refuse_second_table(sheet: Sheet, rows: list[SheetRow], header: Header, numbers: Sequence[int]) -> None:
    """It starts with the header again, or with words over the `numbers` columns, after a gap or beside a heading."""
    first = header.rows[0].cells
    for place, row in enumerate(rows[:-1]):
        is_apart = place > 0 and row.number > rows[place - 1].number + 1 and _is_close(rows, place)
        is_headed = place > 0 and row.cells[0].isalpha() and heads_members(row.cells[0])
        is_second = row.cells == first and not looks_numeric(first[-1])
        if is_apart or is_headed:
            head = rows[place + 1] if is_apart and len(row.cells) == 1 < len(first) else row  # it may have a title
            values = [head.cells[at] for at in numbers if at < len(head.cells)]
            has_words = bool(values) and not any(looks_numeric(cell) or is_missing(cell) for cell in values)
            is_second = is_second or has_words or (is_apart and is_headed and not numbers)
        if is_second:
            hint = "give each table a file or a sheet of its own; one table has one header, and numbers under it"
            raise InputError(f"{sheet.name}, row {row.number}: a second table seems to start here", hint)


def _is_close(rows: list[SheetRow], place: int) -> bool:
    """Whether a row near this one follows the one before it. Some programs write an empty row after each."""
    return any(lower.number == upper.number + 1 for upper, lower in pairwise(rows[max(place - 2, 0) : place + 3]))
