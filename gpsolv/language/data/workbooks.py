"""The cells of an .xlsx file, as the spreadsheet shows them. A formula gives the value that was saved with it."""

import re
import warnings
import zipfile
from decimal import Decimal
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from gpsolv.document.blocks import listing
from gpsolv.errors import InputError
from gpsolv.language.data.cells import MOST_CELLS, UNCALCULATED, looks_numeric, too_many_cells
from gpsolv.language.text.decoding import cleaned
from gpsolv.limits import FILE_BYTES

_MOST_UNPACKED = 4 * FILE_BYTES
_ESCAPE = re.compile(r"_x(00[01][0-9A-Fa-f])_")  # of a control character, such as the CR of a line break
_LITERAL = re.compile(r'"[^"]*"|\\.')  # in a number format


def workbook_cells(path: Path, title: str) -> tuple[list[list[str]], str]:
    """Of the sheet with the title, or else the first that has any; and its title, if there are others."""
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(each.file_size for each in archive.infolist()) > _MOST_UNPACKED:
                raise InputError(f"{path.name} is larger than the limit of {_MOST_UNPACKED // 2**20} MiB when unpacked")
            # openpyxl reports this flag as set even where the file lacks it.
            settings = archive.read("xl/workbook.xml") if "xl/workbook.xml" in archive.namelist() else b""
            is_stale = re.search(rb'fullCalcOnLoad="(?:1|true)"', settings) is not None
        with warnings.catch_warnings(action="ignore"), path.open("rb") as stream:
            sheets = openpyxl.load_workbook(stream, read_only=True, data_only=True).worksheets
            titled = [sheet for sheet in sheets if sheet.title.strip().lower() == title.lower()]
            if title and not titled:
                raise InputError(
                    f"{path.name} has no sheet {title}", f"it has {listing(cleaned(each.title) for each in sheets)}"
                )
            for sheet in titled or sorted(sheets, key=lambda sheet: sheet.sheet_state != "visible"):
                if any(map(any, table := _sheet_cells(sheet, is_stale))):
                    return table, cleaned(sheet.title) if len(sheets) > 1 else ""
    except (InputError, MemoryError):
        raise
    except Exception:  # a damaged workbook raises errors of many kinds, from the archive, the XML and openpyxl
        raise InputError(f"{path.name} is not a workbook that can be read", "save it again as .xlsx or .csv") from None
    return [], ""


class _Parser(WorkSheetParser):  # type: ignore[misc]
    """openpyxl's public readers give a formula or its value, and merged ranges only if every cell is kept in memory."""

    def parse_cell(self, element: Any) -> dict[str, Any]:
        cell: dict[str, Any] = super().parse_cell(element)
        cell["is_formula"] = element.find(FORMULA_TAG) is not None
        return cell


def _sheet_cells(sheet: Any, is_stale: bool) -> list[list[str]]:
    book = sheet.parent
    percents = _percent_scales(book)
    table: list[list[str]] = []
    formulas: list[dict[str, Any]] = []
    count = 0
    with sheet._get_source() as source:
        parser = _Parser(source, sheet._shared_strings, True, book.epoch, book._date_formats, book._timedelta_formats)
        for number, cells in parser.parse():
            cells = [cell for cell in cells if cell["value"] is not None or cell["is_formula"]]
            width = max((cell["column"] for cell in cells), default=0)
            if (count := count + width) + number > MOST_CELLS:
                raise too_many_cells()
            if not cells:
                continue
            table += ([] for _ in range(number - len(table)))
            row = table[number - 1] = [""] * width
            for cell in cells:
                row[cell["column"] - 1] = _cell_text(cell["value"], percents.get(cell["style_id"]))
                if cell["is_formula"]:
                    formulas.append({**cell, "row": number})
    # A program that writes formulas saves no value with them, or 0 with a request to calculate them all.
    has_placeholders = is_stale and not any(cell["value"] for cell in formulas)
    for cell in formulas:
        if has_placeholders or (cell["value"] is None and cell["data_type"] != "str"):
            table[cell["row"] - 1][cell["column"] - 1] = UNCALCULATED
    _fill_merged(table, parser.merged_cells.mergeCell if parser.merged_cells else (), MOST_CELLS - count)
    return table


def _percent_scales(book: Any) -> dict[int, int]:
    """For each style that shows a percent sign, what the value is multiplied by: 1 if the sign is only a label."""
    scales = {}
    for place, style in enumerate(book._cell_styles):
        custom = style.numFmtId - BUILTIN_FORMATS_MAX_SIZE
        form = book._number_formats[custom] if custom >= 0 else BUILTIN_FORMATS.get(style.numFmtId, "")
        if "%" in _LITERAL.sub("", form):
            scales[place] = 100
        elif any(each.strip('"\\ ') == "%" for each in _LITERAL.findall(form)):
            scales[place] = 1
    return scales


def _cell_text(value: object, percent_scale: int | None) -> str:
    if percent_scale and type(value) in (int, float):
        return f"{(Decimal(repr(value)) * percent_scale).normalize():f}%"
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, str):
        return cleaned(_ESCAPE.sub(lambda match: chr(int(match[1], 16)), value))
    return "" if value is None else str(value).removesuffix(" 00:00:00")


def _fill_merged(table: list[list[str]], ranges: Any, room: int) -> None:
    """Each cell of a merged range shows the value of its first. A title across the table stays one cell."""
    for each in ranges:
        rows = table[each.min_row - 1 : each.max_row]
        if not rows or len(rows[0]) < each.min_col or not (text := rows[0][each.min_col - 1]):
            continue
        if (room := room - len(rows) * each.max_col) < 0:
            raise too_many_cells()
        is_title = each.max_col > each.min_col and not looks_numeric(text) and sum(map(bool, rows[0])) == 1
        for row in () if is_title else filter(any, rows):
            row += [""] * (each.max_col - len(row))
            row[each.min_col - 1 : each.max_col] = [text] * (each.max_col - each.min_col + 1)
