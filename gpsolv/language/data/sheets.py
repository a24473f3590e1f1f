"""The cells of a CSV, TSV or .xlsx file, as text. Nothing in a cell is evaluated."""

import glob
from bisect import bisect_left
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from gpsolv.errors import InputError, did_you_mean
from gpsolv.language.data.delimited import delimited_cells
from gpsolv.language.text.decoding import cleaned, read_source


class SheetRow(NamedTuple):
    number: int  # as a spreadsheet counts
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class Sheet(NamedTuple):
    name: str
    rows: list[SheetRow]  # without the empty rows and columns; each ends with its last filled cell
    columns: list[int]  # where each column was, counted from 0
    delimiter: str  # "" for a workbook, whose numbers have a decimal point
    title: str = ""  # if the workbook has other sheets

    def place(self, row: SheetRow, column: int, heading: str = "") -> str:
        place = f"{self.name}, row {row.number}, column {self.columns[column] + 1}"
        return f"{place} ({heading[:40]})" if heading else place


def read_sheet(path: Path, note: Callable[[str], None], title: str = "") -> Sheet:
    """`title` names one of a workbook's sheets."""
    if not path.is_file():
        neighbours = (other.name for other in path.parent.glob(f"*{glob.escape(path.suffix)}"))
        raise InputError(f"there is no file {path}", did_you_mean(path.name, neighbours, "check its name"))
    if path.suffix.lower() in (".xls", ".ods"):
        raise InputError(f"{path.name} is in a format that is not read", "save it as .xlsx or .csv")
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        from gpsolv.language.data.workbooks import workbook_cells  # openpyxl is slow to import

        (table, title), delimiter = workbook_cells(path, title), ""
    elif title:
        raise InputError(f"{path.name} has no sheets", "remove sheet=, which is for an .xlsx file")
    else:
        table, delimiter = delimited_cells(cleaned(read_source(path, note)), path.name)
    rows = [SheetRow(number, list(map(str.strip, cells))) for number, cells in enumerate(table, 1)]
    rows = [row for row in rows if any(row.cells)]
    width = max((len(row.cells) for row in rows), default=0)
    used = list(range(width))
    if not any(len(row.cells) == width and all(row.cells) for row in rows):
        used = sorted({place for row in rows for place, cell in enumerate(row.cells) if cell})
    for _, cells in rows:
        if len(used) < width:
            cells[:] = [cells[place] for place in used[: bisect_left(used, len(cells))]]
        while not cells[-1]:
            cells.pop()
    return Sheet(path.name, rows, used, delimiter, title)
