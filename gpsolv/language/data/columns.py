"""A table's cells as columns of values, each in one unit."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

from gpsolv.algebra.unit_vocabulary import TEMPERATURE_SCALES
from gpsolv.algebra.units import PURE, Unit, read_unit
from gpsolv.document.blocks import counted
from gpsolv.errors import Doubt, InputError
from gpsolv.language.data.cells import (
    PLAIN_NUMBER,
    Figure,
    Key,
    is_missing,
    is_word,
    looks_numeric,
    plain_numerals,
    read_figure,
    read_member,
)
from gpsolv.language.data.sheets import SheetRow
from gpsolv.language.data.tables import Table, described

_EITHER_WAY = re.compile(r"[-+$€£¥]*[1-9][0-9]{0,2}[,.][0-9]{3}")
_LARGEST = 10**308


@dataclass(frozen=True)
class Column:
    name: str
    unit: Unit | None
    values: list[Fraction] | list[Key]  # numbers, or for a column of text, members
    is_text: bool
    table: Table = field(repr=False)
    place: int
    rows: Sequence[SheetRow] = field(repr=False)  # of each value

    def cell(self, position: int) -> str:
        """Where a value stands in its file."""
        return self.table.sheet.place(self.rows[position], self.place, self.table.headings[self.place].text)


class ColumnReader:
    """Reads the columns that a statement uses, and then says what it has read."""

    def __init__(self, table: Table, used: Sequence[int]) -> None:
        self.table, self.used = table, used
        self.mark = table.decimal_mark([at for at in used if at in table.number_columns])
        self.defaults = 0  # how many values `default=` has given
        self._descriptions: list[str] = []
        self._either_way = ""
        if used:
            table.refuse_table_beside(max(used))

    def unit_of(self, column: int) -> Unit | None:
        if self.is_in_degrees(column):
            return read_unit("K")  # as `temperatures` gives them
        try:
            return self.table.headings[column].unit
        except InputError as error:
            hint = error.hint + " (if it is only a remark, remove its brackets)" * ("no unit" in error.message)
            raise self.table.heading_error(column, error.message, hint) from None

    def column(
        self, column: int, name: str, declared: Unit | None = None, assumed: Unit | None = None, numbers: bool = False
    ) -> Column:
        """Its numbers are converted to the `declared` unit. With no unit at all, they are in the `assumed` one."""
        table, heading = self.table, self.table.headings[column]
        if self.is_in_degrees(column):
            return self._temperatures(column, name, declared or assumed)
        if not (numbers or declared or column in table.number_columns or self._has_unit(column)):
            self._descriptions.append(described(heading, name, "text"))
            return Column(name, None, self._words(column), True, table, column, table.rows)
        own = self.unit_of(column)
        unit = declared or own
        values = self.numbers(column, table.rows, name, own, unit or assumed)
        text = unit.text if unit and unit.symbols else ""
        self._descriptions.append(
            described(heading, name, f"{own.text} to {text or 1}" if own and own.text != text else text)
        )
        if re.fullmatch(r"1(?:[,. ]?000)+|000s?", heading.number):
            table.note(f'{heading.number} in "{heading.text[:40]}" is no unit, so the column is not multiplied by it')
        return Column(name, unit, values, False, table, column, table.rows)

    def _temperatures(self, column: int, name: str, known: Unit | None) -> Column:
        table, heading, unit = self.table, self.table.headings[column], known or read_unit("K")
        values = self.temperatures(column, column, name, unit)
        self._descriptions.append(described(heading, name, f"{heading.unit_text} to {unit.text}"))
        if not known:
            self.note_temperatures(column, name)
        return Column(name, unit, values, False, table, column, table.rows)

    def is_in_degrees(self, column: int) -> bool:
        return self.table.headings[column].unit_text in TEMPERATURE_SCALES

    def temperatures(self, column: int, headed: int, name: str, unit: Unit) -> list[Fraction]:
        """In the scale of column `headed`, which in a grid may be the corner. A name may be declared a difference."""
        table, scale = self.table, TEMPERATURE_SCALES[self.table.headings[headed].unit_text]
        if unit.dimensions != read_unit("K").dimensions:
            message = f'{name} is in "{unit.text}", but this column has temperatures'
            raise table.heading_error(headed, message, "correct one of them")
        is_difference = unit.text.startswith(("delta_", "Δ"))
        readings = self.numbers(column, table.rows, name, None, None)
        values = [(each * scale.kelvins if is_difference else scale.in_kelvin(each)) / unit.scale for each in readings]
        if not is_difference and min(values, default=0) < 0:
            raise table.heading_error(column, "a value is below absolute zero", f'a difference is in "{scale.degree}"')
        return values

    def note_temperatures(self, headed: int, name: str) -> None:
        heading = self.table.headings[headed]
        fix = f'declare {name} in "K" to say so, or in "{TEMPERATURE_SCALES[heading.unit_text].degree}" for differences'
        self.table.note(Doubt(f'took "{heading.text[:40]}" for temperatures, and put them in "K"; {fix}'))

    def _has_unit(self, column: int) -> bool:
        """Then it is a column of numbers, even if it has none."""
        try:
            return self.table.headings[column].unit is not None
        except InputError:
            return False

    def _words(self, column: int) -> list[Key]:
        table, default = self.table, self.table.options.default
        words = []
        for row in table.rows:
            cell = row.cell(column)
            self.defaults += not cell
            try:
                words.append(read_member(cell or default or ""))
            except InputError as error:
                fix = (error.hint or "shorten it") if cell else "fill it in, or add default=none"
                hint = f"{fix}; to pass over the column, add {self._skip(column)}"
                raise table.error(row, column, error.message, hint) from None
        return words

    def _skip(self, column: int) -> str:
        """The option, with what it has already."""
        names = [*self.table.options.skipped, self.table.headings[column].name]
        return "skip=" + ",".join(name if re.fullmatch(r"\w+", name) else f'"{name}"' for name in names)

    def numbers(
        self, column: int, rows: Sequence[SheetRow], name: str, own: Unit | None, wanted: Unit | None
    ) -> list[Fraction]:
        """From the column's own unit, if it has one, to the wanted one."""
        if own and wanted and own.dimensions != wanted.dimensions:
            message = f"{name} is {wanted.dimension_text}, but this column is {own.dimension_text}"
            raise self.table.heading_error(column, message, f'correct "{own.text}" in the file, or the unit of {name}')
        factor = own.factor_to(wanted) if own and wanted else Fraction(1)
        cells = [row.cell(column) for row in rows]
        if not self._either_way and self.table.sheet.delimiter:
            self._note_either_way(cells)
        if factor == 1 and (numerals := plain_numerals(cells, self.mark)):
            return [Fraction(*Decimal(each).as_integer_ratio()) for each in numerals]
        unit = own or wanted or PURE
        figures = [self._figure(row, column, cell) for row, cell in zip(rows, cells, strict=True)]
        self._check_symbols(column, rows, figures, unit)
        per_cent = _per_cent(unit)
        values = []
        for row, figure in zip(rows, figures, strict=True):
            if figure is None:
                values.append(self.default_value(wanted or PURE))
                continue
            value = figure.value * per_cent if figure.symbol == "%" else figure.value
            values.append(value if factor == 1 else value * factor)
            if factor > 1 and abs(values[-1]) > _LARGEST:
                raise self.table.error(row, column, "this is beyond the range of a float", "change the units")
        return values

    def default_value(self, unit: Unit) -> Fraction:
        """It is typed in the model, so it has a decimal point, and is in the unit of the name."""
        text = self.table.options.default or ""
        if not looks_numeric(text):
            raise InputError(f"default={text} is no number, and a number is missing", "write one such as default=0")
        figure = read_figure(text, ".")
        self.defaults += 1
        return figure.value * _per_cent(unit) if figure.symbol == "%" else figure.value

    def _figure(self, row: SheetRow, column: int, cell: str) -> Figure | None:
        """None where the default takes its place."""
        if self.mark == "." and PLAIN_NUMBER.fullmatch(cell):
            return Figure(Fraction(*Decimal(cell).as_integer_ratio()))
        if self.table.options.default is not None and is_word(cell):
            return None
        try:
            figure = read_figure(cell, self.mark)
        except InputError as error:
            message = error.message if cell else "this cell is empty"
            hint = self._fix_for_word(row, column) if is_word(cell) else error.hint
            raise self.table.error(row, column, message, hint) from None
        return figure

    def _note_either_way(self, cells: Sequence[str]) -> None:
        """The summary says how a number such as 1,200 was taken."""
        marks = ",." if self.mark == "," or self.table.sheet.delimiter == ";" else ","
        doubtful = filter(_EITHER_WAY.fullmatch, cells) if any(map("".join(cells).__contains__, marks)) else ()
        if cell := next((each for each in doubtful if each[-4] in marks), None):
            with suppress(InputError):  # it is reported with its place later
                self._either_way = f"{cell} is taken as {float(read_figure(cell, self.mark).value):g}"

    def _fix_for_word(self, row: SheetRow, column: int) -> str:
        table = self.table
        cells = [each.cell(column) for each in table.rows]
        if not is_missing(row.cell(column)) and row is table.rows[0] and not any(map(looks_numeric, row.cells)):
            return f"give it a number, or add default=0; but if this row holds the headings, add header={row.number}"
        if len(row.cells) == 1 < len(table.headings):
            return "fill it in, or add default=0; but if the row is only a remark, remove it"
        if 2 * sum(map(looks_numeric, cells)) < len(cells) and len(self.used) > 1 and table.headings[column].name:
            stray = next((each for each in table.rows if looks_numeric(each.cell(column))), row)
            mend = f"if it is a column of text, mend row {stray.number}, which has a number"
            return f"{mend}; to pass over the whole column, add {self._skip(column)}"
        return "give it a number, or say what a missing value is, as in default=0"

    def _check_symbols(self, column: int, rows: Sequence[SheetRow], figures: list[Figure | None], unit: Unit) -> None:
        """A currency sign gives no unit, since a price is per something. It must only agree with the column."""
        firsts: dict[str, SheetRow] = {}
        for row, figure in zip(rows, figures, strict=True):
            if figure and (figure.symbol or abs(figure.value) > 1):
                firsts.setdefault(figure.symbol, row)
        symbols = [symbol for symbol in firsts if symbol]
        for symbol in symbols:
            cell = firsts[symbol].cell(column)[:40]
            if symbol != symbols[0]:
                message = f"{cell} is unlike {firsts[symbols[0]].cell(column)[:40]} above it"
                raise self.table.error(firsts[symbol], column, message, "write the whole column in one unit")
            if unit.symbols and not _agrees(symbol, unit):
                raise self.table.error(firsts[symbol], column, f'{cell} is not in "{unit.text}"', "correct one of them")
        bare = [row for row, figure in zip(rows, figures, strict=True) if figure and figure.value and not figure.symbol]
        if "%" in firsts and bare and _per_cent(unit) != 1:
            row, kind = firsts.get("", bare[0]), "no percentage"
            if 2 * len(bare) > len(rows):
                row, kind = firsts["%"], "a percentage"
            told = f"{row.cell(column)} is {kind}, unlike others in its column; write them all alike"
            self.table.note(Doubt(f"{self.table.sheet.place(row, column)}: {told}"))

    def announce(self, descriptions: Sequence[str] | None = None) -> None:
        accounts = [self._either_way] if self._either_way else []
        if self.defaults:
            accounts.append(f"the default for {counted(self.defaults, 'value')}")
        self.table.announce(self._descriptions if descriptions is None else descriptions, self.used, accounts)


def _per_cent(unit: Unit) -> Fraction:
    """What one percent is in a column of this unit."""
    if any(name in ("%", "percent") for name, _ in unit.symbols):
        return Fraction(1)
    return Fraction(1, 100) if unit.dimensions else Fraction(1, 100) / unit.scale


def _agrees(symbol: str, unit: Unit) -> bool:
    if symbol == "%":  # a rate may be per year, but 5% is no mass
        return _per_cent(unit) == 1 or all(power < 0 for _, power in unit.dimensions)
    kindred = {"$": "USD CAD AUD NZD SGD HKD MXN BRL", "¥": "JPY CNY"}.get(symbol, "").split()
    return any(name in kindred or (name, power) in read_unit(symbol).dimensions for name, power in unit.dimensions)
