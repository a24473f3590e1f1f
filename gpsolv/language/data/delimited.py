"""Text as cells: CSV, TSV, and the columns between spaces that NumPy and R write."""

import csv
import io
import re
from collections import Counter

from gpsolv.errors import InputError
from gpsolv.language.data.cells import MOST_CELLS, looks_numeric, too_many_cells

_DELIMITERS = "\t;,|"  # a tie goes to the earlier, since a comma may be a decimal point
_SAMPLE = 50_000  # characters from which the delimiter is judged


def delimited_cells(text: str, name: str) -> tuple[list[list[str]], str]:
    """The rows, and what parts their cells."""
    if stated := re.match(r'"?sep=([^\w\n"])"?\n', text):  # Excel's own hint
        return _split(text[stated.end() - 1 :], stated[1], name), stated[1]
    sample = text[:_SAMPLE]
    if _is_spaced(sample, name):
        return _split(re.sub(r"(?m)^# +", "#", text), " ", name), " "
    delimiter = max(_DELIMITERS, key=lambda each: _evenness(sample, each))
    return _split(text, delimiter, name), delimiter


def _evenness(sample: str, delimiter: str) -> int:
    """How many rows it cuts into the commonest number of cells above one."""
    rows = csv.reader(io.StringIO(sample), delimiter=delimiter, skipinitialspace=True)
    return max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)


def _is_spaced(sample: str, name: str) -> bool:
    """A CSV file of one column may hold `Plant 1`, so there every cell must be a number."""
    lines = [line for line in sample.splitlines() if line.strip() and not line.startswith("#")]
    rows = [line.split() for line in lines[1:50]]
    if not rows or any(len(row) < 2 for row in rows) or any(each in line for line in lines for each in _DELIMITERS):
        return False
    is_csv = name.lower().endswith((".csv", ".tsv"))
    return all(looks_numeric(cell) for row in rows for cell in (row if is_csv else row[-1:]))


def _split(text: str, delimiter: str, name: str) -> list[list[str]]:
    if (len(text.split()) if delimiter == " " else text.count(delimiter) + text.count("\n")) > MOST_CELLS:
        raise too_many_cells()
    lines = io.StringIO(text + "\n\n").readlines()  # so that a quote left open in the last row runs on too
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows: list[list[str]] = []
    start = 0
    try:
        for row in reader:
            if reader.line_num > start + 1 and _swallows_rows(lines[start : reader.line_num], delimiter):
                raise _open_quote(name, len(rows) + 1)
            rows.append(row)
            start = reader.line_num
    except csv.Error:
        if '"' in lines[start]:
            raise _open_quote(name, len(rows) + 1) from None
        raise InputError(f"{name}, row {len(rows) + 1}: this row is too long to be a table's") from None
    return rows


def _swallows_rows(lines: list[str], delimiter: str) -> bool:
    """Of a row on several lines. A later quote may close a stray one, so the lines are looked at too."""
    try:
        list(csv.reader(map(str.rstrip, lines), delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return True
    first, *later = ([cell.strip() for cell in line.split(delimiter)] for line in lines if line.strip())
    numbers = [place for place, cell in enumerate(first) if place and looks_numeric(cell)]
    opening = next((place for place, cell in enumerate(first) if cell.count('"') % 2), 0)
    return any(
        len(cells) >= len(first) > 1 and opening and all(looks_numeric(cells[place]) for place in numbers)
        for cells in (later if numbers else [])
    )


def _open_quote(name: str, row: int) -> InputError:
    hint = 'close it in its own cell, and write a quote inside a cell twice, as in "6"" pipe"'
    return InputError(f"{name}, row {row}: a quote opens here, and takes in the rest of the row and any below", hint)
