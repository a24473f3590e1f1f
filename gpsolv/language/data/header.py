"""Finding a table's header, among titles, comments, rows of units and headings on two rows.

A row is taken for a title only on evidence, so a word among the numbers never makes its row the header.
"""

import re
from collections import Counter
from collections.abc import Collection
from functools import cached_property
from typing import NamedTuple

from gpsolv.errors import InputError
from gpsolv.language.data.cells import UNCALCULATED, is_missing, looks_numeric
from gpsolv.language.data.headings import is_bracketed, is_unit, name_of, read_heading
from gpsolv.language.data.sheets import Sheet, SheetRow

_DEEPEST = 200  # rows above the header
_NO_MEMBER = re.compile(r"(?i)[(\[]?(?:|[-–—#]|units?|einheit|unité|n[or]\.?|id|name|code|text)[)\]]?:?")
_KEY_HEADINGS = frozenset(
    "name id no key code item part product member label index component material site plant node year date".split()  # noqa: SIM905
)


class Header(NamedTuple):
    rows: list[SheetRow]  # that it is made of
    cells: list[str]
    end: int  # the place, among the sheet's rows, of the first that is under it


def find_header(sheet: Sheet, keys: int, sought: Collection[str], index: str, stated: int | None) -> Header:
    """`sought` has headings that the statement names, `index` the index that it makes, and `stated` its `header=`."""
    if len(sheet.rows) < 2:
        raise no_rows(sheet)
    search = _Search(sheet, keys, index)
    if stated is None:
        place = search.row_with(sought)
        return search.header_at(search.under_titles() if place is None else place)
    for place, row in enumerate(sheet.rows):
        if row.number == stated:
            return search.header_at(place)
    raise InputError(f"{sheet.name} has nothing in row {stated}", "give header= the row of the headings")


def no_rows(sheet: Sheet) -> InputError:
    return InputError(f"{sheet.name} has no rows under a header", "give it a header and a row for each member")


def is_comment(row: SheetRow) -> bool:
    """`#` alone heads a column of numbers, and `#8 screw,4` is a member."""
    return row.cells[0].startswith("#") and (row.cells[0] != "#" or len(row.cells) == 1)


def names_index(heading: str, index: str) -> bool:
    name = read_heading(heading).name.lower() if index else ""
    return bool(name) and index.lower() in (name, f"{name}s", f"{name}es")


def heads_members(cell: str, index: str = "") -> bool:
    """Whether it is far more likely the heading of a column of members than one of them."""
    return names_index(cell, index) or cell.lower().rstrip(".") in _KEY_HEADINGS


class _Search:
    def __init__(self, sheet: Sheet, keys: int, index: str) -> None:
        self.sheet, self.rows, self.keys, self.index = sheet, sheet.rows, keys, index
        widths = Counter(len(row.cells) for row in sheet.rows if not is_comment(row))
        self.width = max(widths, key=lambda width: (width > 1, widths[width], width), default=len(sheet.rows[0].cells))

    @cached_property
    def number_columns(self) -> list[int]:
        """Those after the keys in which the last rows have numbers."""
        rows = self.rows[1:][-_DEEPEST:]
        return [at for at in range(self.keys, self.width) if any(looks_numeric(row.cell(at)) for row in reversed(rows))]

    @cached_property
    def _has_numbered_rows(self) -> bool:
        """Whether the members are numbers or dates, so that a row which starts with a word is none of them."""
        rows = [row for row in self.rows[:_DEEPEST] if self._is_data(row)]
        return self.keys > 0 and bool(rows) and all(row.cells[0][:1].isdigit() for row in rows[:-1] or rows)

    def _has_numbers(self, row: SheetRow) -> bool:
        return any(map(looks_numeric, row.cells))

    def _is_data(self, row: SheetRow) -> bool:
        return len(row.cells) >= self.width and self._has_numbers(row) and not self._is_label(row)

    @staticmethod
    def _is_label(row: SheetRow) -> bool:
        return row.cells[0].endswith(":") or is_comment(row)

    def _could_head(self, row: SheetRow) -> bool:
        values = [row.cell(at) for at in self.number_columns] or row.cells[self.keys :]
        return not (self._has_numbers(row) or any(map(is_missing, values)))

    def row_with(self, sought: Collection[str]) -> int | None:
        """The first row that has all these headings, if it is no lower than the first with numbers."""
        for place, row in enumerate(self.rows[:_DEEPEST] if sought else ()):
            cells = row.cells[self.keys :]
            names = {*cells, *(read_heading(cell).name for cell in cells)}
            is_title = self._is_label(row) and self._could_head(self.rows[min(place + 1, len(self.rows) - 1)])
            if self.number_columns and not is_title and all(each in names or name_of(each) in names for each in sought):
                return place
            if self._is_data(row):
                break
        return None

    def under_titles(self) -> int:
        place = 0
        while place + 1 < len(self.rows) and self._is_title(place):
            place += 1
        return place

    def _is_title(self, place: int) -> bool:
        row, below = self.rows[place : place + 2]
        is_narrow = len(row.cells) < self.width
        if is_comment(row):  # NumPy writes its header as a comment
            heads = not self._could_head(below) or not self.number_columns or self._gives_units(below)
            return is_narrow or not heads or (is_comment(below) and not self._gives_units(below))
        if row.cells[0].endswith(":") and self.width > 1 and (not self._is_data(below) or self._has_numbers(row)):
            return True
        if is_narrow:  # R leaves out the heading of its row names
            counts_across = below.cells[1:] == [str(number) for number in range(1, len(below.cells))]
            is_short_header = self._is_data(below) and not counts_across and not self._has_numbers(row)
            return not (len(row.cells) > max(self.keys, 1) and (is_short_header or self._continues(row, below)))
        if self._gives_units(below) or self._continues(row, below):
            return False
        wide = next((each for each in self.rows[place + 1 : place + _DEEPEST] if len(each.cells) >= self.width), None)
        if not (wide and self._could_head(wide)):
            return False
        may_head = heads_members(row.cells[0], self.index)
        is_apart = wide.number > row.number + 1 and self.rows[-1].number == self.rows[-2].number + 1 and not may_head
        is_named = heads_members(wide.cells[0], self.index) and not may_head
        if not self.number_columns:
            return is_named and (is_apart or " " in row.cells[0])
        above, under = ([each.cell(at) for at in self.number_columns] for each in (row, wide))
        has_units = any(read_heading(cell).unit_text and is_unit(read_heading(cell).unit_text) for cell in under)
        is_no_header = not all(above) or len(set(above)) < len(above) or self._has_numbers(row) or not row.cells[0]
        return is_apart or is_named or has_units or is_no_header or (self._has_numbered_rows and not may_head)

    def _gives_units(self, row: SheetRow) -> bool:
        """Of the row under the headings."""
        cells = _uncommented(row)
        values = [cell for at in self.number_columns if at < len(cells) and (cell := cells[at]) not in ("", "-", "1")]
        if not self.number_columns or any(is_missing(cell) or looks_numeric(cell) for cell in values):
            return False
        if "1" in cells and not (values and self.keys):  # only beside a member's column can it be a unit
            return False
        labels = [cell for at, cell in enumerate(cells) if at not in self.number_columns]
        if any(map(looks_numeric, labels)):
            return False
        if not values:
            return all(cell in ("", "-") for cell in cells[: self.keys or None])
        units = sum(is_bracketed(cell) or is_unit(cell) for cell in values)
        if all(map(_NO_MEMBER.fullmatch, labels[: self.keys or None])):
            # A slip in one unit is then reported as such. `name` and `id` more often start a header.
            may_head = any(label.lower() in ("name", "id") for label in labels)
            return units == len(values) or (not may_head and (units > 0 or len(values) == 1 or any(labels)))
        is_no_member = self._has_numbered_rows or len(values) > 1
        may_head = heads_members(cells[0], self.index)
        return all(map(is_bracketed, values)) or (units == len(values) and is_no_member and not may_head)

    def _continues(self, upper: SheetRow, lower: SheetRow) -> bool:
        """Whether the lower row holds headings that are not whole without the upper."""
        values = [lower.cell(at) for at in self.number_columns]
        filled = [cell for cell in values if cell]
        if not filled or self._has_numbers(lower) or any(map(is_missing, filled)) or is_comment(upper):
            return False
        if sum(map(bool, upper.cells)) < 2:
            return False
        above = [upper.cell(at) for at in self.number_columns]
        has_spans = not all(above) or len(set(above)) < len(above)
        shares_key = self.keys > 0 and bool(upper.cells[0]) and lower.cells[0] in ("", upper.cells[0])
        return upper.cells != lower.cells and (shares_key or (has_spans and len(set(filled)) < len(values)))

    def header_at(self, place: int) -> Header:
        rows = self.rows
        used, cells = [rows[place]], _uncommented(rows[place])
        end = place + 1
        if end + 1 < len(rows) and not self._gives_units(rows[end]) and self._continues(rows[place], rows[end]):
            used.append(rows[end])
            cells = self._joined(cells, rows[end])
            end += 1
        elif place and not rows[place - 1].cells[0] and (spanned := self._under_spans(rows[place - 1], cells)) != cells:
            used, cells = [rows[place - 1], *used], spanned
        if end + 1 < len(rows) and self._gives_units(rows[end]):
            used.append(rows[end])
            for at, unit in enumerate(_uncommented(rows[end])[: len(cells)]):
                if unit not in ("", "-", "1") and at in self.number_columns and unit != cells[at] and cells[at]:
                    cells[at] = self._with_unit(cells[at], unit, rows[end], at)
            end += 1
        return Header(used, cells, end)

    def _with_unit(self, heading: str, unit: str, row: SheetRow, column: int) -> str:
        unit = unit if is_bracketed(unit) else f"[{unit}]"
        if not is_unit(own := read_heading(heading).unit_text):
            return f"{heading} {unit}"
        if own != read_heading(unit).unit_text:
            message = f"{self.sheet.place(row, column, heading)}: this column has a second unit, {unit[1:-1][:40]}"
            raise InputError(message, "keep one of them")
        return heading

    def _spread(self, cells: list[str], width: int) -> list[str]:
        """A CSV file has a merged heading only in the first of its columns."""
        spread = cells + [""] * (width - len(cells))
        for at in range(self.keys + 1, width):
            spread[at] = spread[at] or spread[at - 1]
        return spread

    def _joined(self, upper: list[str], lower: SheetRow) -> list[str]:
        cells = self._spread(upper, max(len(upper), len(lower.cells)))
        for at, cell in enumerate(lower.cells):
            if cell and cell != cells[at]:
                above = read_heading(cells[at])
                cells[at] = _with_unit_of(above.text, f"{above.name} {cell}".strip())
        return cells

    def _under_spans(self, upper: SheetRow, cells: list[str]) -> list[str]:
        """Whole headings take only the unit from a heading above them."""
        above = self._spread(upper.cells, len(cells))
        return [_with_unit_of(above[at], cell) if at in self.number_columns else cell for at, cell in enumerate(cells)]


def _with_unit_of(upper: str, heading: str) -> str:
    unit = read_heading(upper).unit_text
    return f"{heading} [{unit}]" if unit and is_unit(unit) and not read_heading(heading).unit_text else heading


def _uncommented(row: SheetRow) -> list[str]:
    cells = ["=?" if cell == UNCALCULATED else cell for cell in row.cells]
    return [cells[0].lstrip("# "), *cells[1:]] if is_comment(row) else cells
