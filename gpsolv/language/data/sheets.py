"""The cells of a CSV, TSV or .xlsx file, as text. Nothing in a cell is evaluated."""

import csv
import glob
import io
import re
import warnings
import zipfile
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from gpsolv.document.blocks import listing
from gpsolv.errors import InputError, did_you_mean
from gpsolv.language.text.decoding import cleaned, read_source
from gpsolv.limits import FILE_BYTES, MEMBERS

_DELIMITERS = "\t;,|"  # a tie goes to the earlier, since a comma may be a decimal point
_SAMPLE = 50_000  # characters from which the delimiter is judged
_MOST_UNPACKED = 4 * FILE_BYTES


class SheetRow(NamedTuple):
    number: int  # as a spreadsheet counts
    cells: list[str]


class Sheet(NamedTuple):
    name: str
    rows: list[SheetRow]  # without the empty rows and columns; each ends with its last filled cell
    columns: list[int]  # where each column was, counted from 0
    delimiter: str  # "" for a workbook, whose numbers have a decimal point


def read_sheet(path: Path, note: Callable[[str], None], title: str = "") -> Sheet:
    """`title` names one of a workbook's sheets."""
    if not path.is_file():
        neighbours = (other.name for other in path.parent.glob(f"*{glob.escape(path.suffix)}"))
        raise InputError(f"there is no file {path}", did_you_mean(path.name, neighbours, "check its name"))
    if path.suffix.lower() in (".xls", ".ods"):
        raise InputError(f"{path.name} is in a format that is not read", "save it as .xlsx or .csv")
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        table, delimiter = _workbook_cells(path, title), ""
    elif title:
        raise InputError(f"{path.name} has no sheets", "remove sheet=, which is for an .xlsx file")
    else:
        table, delimiter = _text_cells(cleaned(read_source(path, note)), path.name)
    rows = [SheetRow(number, [cell.strip() for cell in cells]) for number, cells in enumerate(table, 1)]
    rows = [row for row in rows if any(row.cells)]
    used = sorted({place for row in rows for place, cell in enumerate(row.cells) if cell})
    for _, cells in rows:
        cells[:] = [cells[place] for place in used[: bisect_left(used, len(cells))]]
        while not cells[-1]:
            cells.pop()
    return Sheet(path.name, rows, used, delimiter)


def _text_cells(text: str, name: str) -> tuple[list[list[str]], str]:
    try:
        if stated := re.match(r'"?sep=([^\w\n"])"?\n', text):  # Excel's own hint
            return [[], *_split(text[stated.end() :], stated[1])], stated[1]
        delimiter = max(_DELIMITERS, key=lambda each: _evenness(text[:_SAMPLE], each))
        return _split(text, delimiter), delimiter
    except csv.Error:
        raise InputError(f"{name} is not a table", "look for a quote that is never closed") from None


def _split(text: str, delimiter: str) -> list[list[str]]:
    if text.count(delimiter) + text.count("\n") > 2 * MEMBERS:
        raise _too_many()
    return list(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True))


def _evenness(sample: str, delimiter: str) -> int:
    """How many rows it cuts into the commonest number of cells above one."""
    widths = Counter(len(row) for row in _split(sample, delimiter) if len(row) > 1)
    return max(widths.values(), default=0)


def _too_many() -> InputError:
    return InputError(f"this table is past the limit of {2 * MEMBERS:,} cells")


def _workbook_cells(path: Path, title: str) -> list[list[str]]:
    """Of the sheet with the title, or else the first that has any.

    A formula gives the value that the spreadsheet saved with it.
    """
    import openpyxl

    table: list[list[str]] = []
    count = 0
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(each.file_size for each in archive.infolist()) > _MOST_UNPACKED:
                raise InputError(f"{path.name} is larger than the limit of {_MOST_UNPACKED // 2**20} MiB when unpacked")
        with warnings.catch_warnings(action="ignore"), path.open("rb") as stream:
            sheets = openpyxl.load_workbook(stream, read_only=True, data_only=True).worksheets
            titled = [sheet for sheet in sheets if sheet.title.strip().lower() == title.lower()]
            if title and not titled:
                raise InputError(
                    f"{path.name} has no sheet {title}", f"it has {listing(cleaned(each.title) for each in sheets)}"
                )
            for sheet in titled or sorted(sheets, key=lambda sheet: sheet.sheet_state != "visible"):
                sheet.reset_dimensions()  # some programs save wrong ones
                table = []
                for row in sheet.iter_rows(values_only=True):
                    if (count := count + len(row) + 1) > 2 * MEMBERS:
                        raise _too_many()
                    table.append(list(map(_cell_text, row)))
                if any(map(any, table)):
                    break
    except (InputError, MemoryError):
        raise
    except Exception:  # a damaged workbook raises errors of many kinds, from the archive, the XML and openpyxl
        raise InputError(f"{path.name} is not a workbook that can be read", "save it again as .xlsx or .csv") from None
    return table


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else cleaned(str(value))
