"""The columns that a fit is made to."""

from collections.abc import Callable, Mapping, Sequence

from gpsolv.algebra.units import Unit
from gpsolv.errors import InputError
from gpsolv.language.data.columns import Column, ColumnReader
from gpsolv.language.data.headings import name_of
from gpsolv.language.data.sheets import Sheet
from gpsolv.language.data.tables import Table
from gpsolv.language.syntax.statements import TableOptions
from gpsolv.limits import FIT_POINTS


def positive_columns(
    sheet: Sheet, options: TableOptions, stems: Sequence[str], units: Mapping[str, Unit], note: Callable[[str], None]
) -> list[Column]:
    """A column for each name: `wing.CL` reads wing_CL, or else CL. Other columns may hold anything."""
    table = Table(sheet, options, note, keys=options.keys or 0, sought=[stem.rpartition(".")[2] for stem in stems])
    if len(table.rows) > FIT_POINTS:
        raise InputError(f"a fit has at most {FIT_POINTS:,} points", "keep a sample of the rows")
    places = [_place(table, stem) for stem in stems]
    reader = ColumnReader(table, places)
    columns = []
    for place, stem in zip(places, stems, strict=True):
        column = reader.column(place, table.headings[place].name, assumed=units.get(stem), numbers=True)
        for row, value in zip(column.rows, column.values, strict=True):
            if float(value) <= 0:
                hint = "a fit is made in logarithms, so remove the row, or shift the column"
                raise table.error(row, place, f"{float(value):g} is not positive", hint)
        columns.append(column)
    reader.announce()
    return columns


def _place(table: Table, stem: str) -> int:
    last = stem.rpartition(".")[2]
    for name in (name_of(stem), last):
        if (place := table.column_named(name)) is not None:
            return place
    raise table.no_column(last, table.value_columns)
