"""A table's columns for Python, read as `data` reads them."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gpsolv.errors import InputError
from gpsolv.language.data.columns import ColumnReader
from gpsolv.language.data.sheets import read_sheet
from gpsolv.language.data.table_rules import column_names
from gpsolv.language.data.tables import Table
from gpsolv.language.syntax.statements import TableOptions


@dataclass(frozen=True)
class TableColumn:
    """It can be given to `solve` as the value of a family of constants."""

    name: str
    unit: str  # "" for none
    members: list[Any]  # tuples, if several columns make a member
    values: Any  # an array of numbers, or for a column of text, a list
    cells: list[str]  # where each value stands in the file

    def items(self) -> Iterator[tuple[Any, Any]]:
        return zip(self.members, self.values, strict=True)


class TableColumns(dict[str, TableColumn]):
    """The columns by name. `notes` says what was read, and what was passed over."""

    def __init__(self, columns: Mapping[str, TableColumn], members: list[Any], notes: list[str]) -> None:
        super().__init__(columns)
        self.members, self.notes = members, notes


def read_table(
    file: str | os.PathLike[str],
    *,
    keys: int = 1,
    sheet: str = "",
    skip: str | Iterable[str] = (),
    default: float | str | None = None,
    header: int | None = None,
) -> TableColumns:
    """Reads a CSV, TSV or .xlsx file, with the options of `data`. With `keys=0`, the rows are the members 1, 2, ..."""
    if not isinstance(keys, int) or keys < 0:
        raise InputError("keys must be a whole number from 0", "give the number of columns that make a member")
    skipped = (skip,) if isinstance(skip, str) else tuple(map(str, skip))
    options = TableOptions(keys, sheet, skipped, None if default is None else str(default), header)
    notes: list[str] = []
    table = Table(read_sheet(Path(file), notes.append, sheet), options, notes.append, keys=keys)
    parts = table.members if keys else [(number,) for number in range(1, len(table.rows) + 1)]
    members = [tuple(map(_unquoted, each)) if keys > 1 else _unquoted(each[0]) for each in parts]
    reader = ColumnReader(table, table.value_columns)
    columns = {}
    for place, name in zip(table.value_columns, column_names(table), strict=True):
        column = reader.column(place, name)
        values = list(map(_unquoted, column.values)) if column.is_text else np.array(column.values, dtype=float)
        cells = list(map(column.cell, range(len(members))))
        columns[name] = TableColumn(name, column.unit.text if column.unit else "", members, values, cells)
    reader.announce()
    return TableColumns(columns, members, notes)


def _unquoted(key: object) -> object:
    return key.strip('"') if isinstance(key, str) else key
