"""A sheet as an index and constants. The rules that come of it hold the numbers, so the file is not needed again."""

import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.tree import Listed, Loop, Member, Num, Sym
from gpsolv.algebra.units import PURE, Unit, read_unit
from gpsolv.document.blocks import counted, listing
from gpsolv.errors import InputError, did_you_mean
from gpsolv.language.data.sheets import Sheet, SheetRow
from gpsolv.language.names.vocabulary import RESERVED
from gpsolv.language.syntax.template_parser import key_of
from gpsolv.language.text.tokens import NUMBER, WORD, exact_value, normalised
from gpsolv.limits import NAME_LENGTH
from gpsolv.model.indexed.symbolic_model import Rule

_NUMBER = re.compile(rf"([-+]?)({NUMBER})")
_PLAIN_NUMBER = re.compile(r"[0-9]{1,30}(?:\.[0-9]{1,30})?(?:e-[0-9]{1,2})?")
_WITH_UNIT = re.compile(r"(.*?)\s*(?:\((.*)\)|\[(.*)\])", re.DOTALL)
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9][0-9]{0,2}(?:[, '’][0-9]{3})+(?:\.[0-9]*)?"),
    ",": re.compile(r"[-+]?[1-9][0-9]{0,2}(?:[. '’][0-9]{3})+(?:,[0-9]*)?"),
}
_NO_MEMBER = re.compile(r"(?i)[(\[]?(?:-|units?)?[)\]]?:?")
_TOTAL = re.compile(r"(?i)(?:grand )?(?:totals?|sum|summe|gesamt):?")
_ROUNDED_TOTAL = 1e-3  # relative: the cells may have been saved as they were shown
_LARGEST = 10**308
_DEEPEST_HEADER = 50  # rows
_Note = Callable[[str], None]


class _Table:
    """The header and the rows under it."""

    def __init__(self, sheet: Sheet, keys: int) -> None:
        self.sheet = sheet
        self.keys = keys
        first = self._header_place()
        if len(sheet.rows) < first + 2:
            raise InputError(f"{sheet.name} has no rows under a header", "give it a header and a row for each member")
        self.header, self.rows = sheet.rows[first], sheet.rows[first + 1 :]
        if len(self.rows) > 1 and self._gives_units(self.rows[0]):
            self.header = _with_units(self.header, self.rows.pop(0), keys)
        if len(self.header.cells) < keys:
            raise InputError(f"{sheet.name} has only {counted(len(self.header.cells), 'column')}", "lower keys=")
        for row in self.rows:
            if len(row.cells) > len(self.header.cells):
                hint = "give the column a heading; a decimal comma needs semicolons between the cells"
                raise self.error(row, len(row.cells) - 1, "this cell is under no heading", hint)

    def _header_place(self) -> int:
        """A title is narrower than the table, and stands above a header, which has no numbers after its keys."""
        rows, keys = self.sheet.rows, self.keys
        widths = Counter(len(row.cells) for row in rows)
        usual = max(widths, key=lambda width: (widths[width], width), default=0)
        first = next((place for place, row in enumerate(rows) if len(row.cells) >= usual), 0)
        if usual <= keys:
            return first
        has_numbers = any(map(_NUMBER.fullmatch, rows[first].cells[keys:]))
        if first and has_numbers and len(rows[first - 1].cells) > keys and not self._counts_across(rows[first]):
            first -= 1
            if first and self._gives_units(rows[first]) and len(rows[first - 1].cells) >= usual:
                first -= 1
        while first + 2 < len(rows) and self._is_wordy(rows[first]) and self._is_wordy(rows[first + 1]):
            if self._gives_units(rows[first + 1]):
                break
            first += 1
        return first

    def _gives_units(self, row: SheetRow) -> bool:
        """Whether it names no member and has no number, as a row of units under the header does."""
        names_none = all(_NO_MEMBER.fullmatch(cell) for cell in row.cells[: self.keys])
        return names_none and not any(re.fullmatch(r"[-+.,]*[0-9][-+.,0-9eE]*", cell) for cell in row.cells)

    def drop_total(self, note: _Note) -> None:
        """Leaves out a last row that is called a total, and adds up the others."""
        *others, last = self.rows
        columns = [column for column in range(self.keys, len(last.cells)) if last.cells[column]]
        if not (others and columns and _TOTAL.fullmatch(" ".join(last.cells[: self.keys]).strip())):
            return
        for column in columns:
            added = math.fsum(self.number(row, column).value for row in others)
            if math.isclose(added, self.number(last, column).value, rel_tol=_ROUNDED_TOTAL):
                note(f"row {last.number} of {self.sheet.name} adds up the others, so it is left out")
                self.rows = others
                return

    def refuse_text_columns(self, skipped: Sequence[str]) -> None:
        """One error serves for all the columns of words, such as descriptions and notes."""
        found: dict[int, SheetRow] = {}  # each one's first row with a word
        for column in range(self.keys, len(self.header.cells)):
            filled = (row for row in self.rows if column < len(row.cells) and row.cells[column])
            if (first := next(filled, None)) and all(row.cells[column][0].isalpha() for row in chain([first], filled)):
                found[column] = first
        for column, row in found.items():
            names = [*skipped, *(_words_of(self.header.cells[each])[:NAME_LENGTH] for each in found)]
            option = ",".join(name if re.fullmatch(r"\w+", name) else f'"{name}"' for name in names)
            hint = f"the members come first, and every other column holds numbers; to pass over text, add skip={option}"
            raise self.error(row, column, f'"{row.cells[column][:40]}" is not a number', hint)

    def _is_wordy(self, row: SheetRow) -> bool:
        values = row.cells[self.keys :]
        return bool(values) and all(re.match(r"[^\W\d]", cell) for cell in values) and len(set(values)) == len(values)

    @staticmethod
    def _counts_across(row: SheetRow) -> bool:
        """Whether it is the header of a table whose members are 1, 2, 3, ..."""
        return row.cells[1:] == [str(number) for number in range(1, len(row.cells))]

    def error(self, row: SheetRow, column: int, message: str, hint: str = "") -> InputError:
        is_headed = row is not self.header and column < len(self.header.cells) and self.header.cells[column]
        heading = f" ({self.header.cells[column][:40]})" if is_headed else ""
        place = f"{self.sheet.name}, row {row.number}, column {self.sheet.columns[column] + 1}{heading}"
        return InputError(f"{place}: {message}", hint)

    def cell(self, row: SheetRow, column: int) -> str:
        if column >= len(row.cells) or not row.cells[column]:
            raise self.error(row, column, "this cell is empty", "fill it in, or remove the row")
        return row.cells[column]

    def key(self, row: SheetRow, column: int) -> int | str:
        if len(text := self.cell(row, column)) > NAME_LENGTH:
            raise self.error(row, column, f"this member is longer than the limit of {NAME_LENGTH} characters")
        if "\ufffd" in text:
            raise self.error(row, column, "this cell has a control character or a stray byte", "save the file as UTF-8")
        return key_of(text)

    def members(self) -> dict[tuple[int | str, ...], SheetRow]:
        found: dict[tuple[int | str, ...], SheetRow] = {}
        for row in self.rows:
            member = tuple(self.key(row, column) for column in range(self.keys))
            if member in found:
                message = f"{', '.join(map(str, member))} is in row {found[member].number} too"
                raise self.error(row, 0, message, f"if {self.keys + 1} columns make a member, add keys={self.keys + 1}")
            found[member] = row
        return found

    @cached_property
    def _point(self) -> str:
        """The decimal mark. A number that could be read both ways, as 1,200 can, follows the rest of the file."""
        if not self.sheet.delimiter:
            return "."
        cells = [cell for row in self.rows for cell in row.cells[self.keys :]]
        for mark, other in (",.", ".,"):
            if any(
                mark in cell and cell.rfind(mark) > cell.rfind(other) and not _GROUPED[other].fullmatch(cell)
                for cell in cells
            ):
                return mark
        has_comma = any("," in cell for cell in cells)
        return "," if self.sheet.delimiter == ";" and has_comma else "."

    def number(self, row: SheetRow, column: int) -> Num:
        typed = self.cell(row, column)
        if self._point == "." and _PLAIN_NUMBER.fullmatch(typed):  # nearly every cell of a large table
            return Num(exact_value(typed))
        text = normalised(typed)
        is_percent = text.endswith("%")
        text = text.removesuffix("%").rstrip()
        if _GROUPED[self._point].fullmatch(text):
            text = re.sub(f"[^-+0-9{self._point}]", "", text)
        is_foreign = self._point == "," and "." in text
        match = None if is_foreign else _NUMBER.fullmatch(text.replace(self._point, "."))
        if not match:
            hint = 'a cell holds one number, and its unit goes in the heading, as in "mass (kg)"'
            hint = "other cells have a decimal comma, so write them all alike" if is_foreign else hint
            raise self.error(row, column, f'"{typed[:40]}" is not a number', hint)
        try:
            value = exact_value(match[2])
        except InputError as error:
            raise self.error(row, column, error.message, error.hint) from None
        if value > _LARGEST:
            raise self.error(row, column, f"{typed[:40]} is beyond the range of a float", "change the units")
        if is_percent and not re.search(r"[(\[]\s*%", self.header.cells[column]):
            value /= 100
        return Num(-value if match[1] == "-" else value)

    def heading(self, column: int, note: _Note) -> tuple[str, Unit | None]:
        typed = self.cell(self.header, column)
        match = _WITH_UNIT.fullmatch(normalised(typed[: 3 * NAME_LENGTH]))
        words = match[1] if match else typed
        name = re.sub(r"[\s-]+", "_", words)
        if not re.fullmatch(WORD, name) or name in RESERVED or len(name) > NAME_LENGTH:
            hint = 'the first row holds headings such as "price" or "price (USD/kg)"'
            raise self.error(self.header, column, f'"{typed[:40]}" cannot name a constant', hint)
        if name != words:
            note(f'the column "{words}" is the constant {name}')
        try:
            unit = read_unit(match[2] or match[3] or "") if match else PURE
        except InputError as error:
            raise self.error(self.header, column, error.message, error.hint) from None
        return name, unit if unit.symbols else None


def _with_units(header: SheetRow, units: SheetRow, keys: int) -> SheetRow:
    cells = list(header.cells)
    for column, unit in enumerate(units.cells[: len(cells)]):
        if unit and column >= keys:
            cells[column] += f" {unit}" if _WITH_UNIT.fullmatch(unit) and unit[0] in "([" else f" [{unit}]"
    return SheetRow(header.number, cells)


def rules_of_records(sheet: Sheet, index: str, keys: int, skipped: Sequence[str], note: _Note) -> list[Rule]:
    """For `data INDEX from FILE`."""
    table = _Table(_without_columns(sheet, skipped, keys) if skipped else sheet, keys)
    table.refuse_text_columns(skipped)
    table.drop_total(note)
    members = table.members()
    subscripts = [",".join(map(str, member)) for member in members]
    rules = [Rule("index", Sym(index), (Loop(("#",), Listed(tuple(members))),))]
    for column in range(keys, len(table.header.cells)):
        name, unit = table.heading(column, note)
        if any(rule.stem == name for rule in rules):
            raise table.error(table.header, column, f"{name} names the index or another column", "rename one")
        values = tuple(table.number(row, column) for row in table.rows)
        names = tuple(f"{name}[{each}]" for each in subscripts)
        rules.append(Rule("const", Member(f"{name}[{{}}]", (Sym(index),)), sides=values, unit=unit, listed_for=names))
    return rules


def _words_of(heading: str) -> str:
    """Without its unit, and spelled as its constant is."""
    return re.sub(r"[\s-]+", "_", re.split(r"\s*[(\[]", heading)[0])


def _without_columns(sheet: Sheet, headings: Sequence[str], keys: int) -> Sheet:
    """They go before the header is looked for, since their text could make a row pass for it."""
    wanted = set(map(_words_of, headings))
    rows = sheet.rows[:_DEEPEST_HEADER]
    header = max(
        rows, key=lambda row: (len(wanted & set(map(_words_of, row.cells))), len(row.cells)), default=SheetRow(0, [])
    )
    names = list(map(_words_of, header.cells))
    if missing := sorted(wanted.difference(names)):
        known = list(map(_words_of, _Table(sheet, keys).header.cells))
        hint = did_you_mean(missing[0], known, f"its columns are {listing(name[:40] for name in known)}")
        raise InputError(f"{sheet.name} has no column {missing[0]}", hint)
    kept = [column for column in range(len(sheet.columns)) if column >= len(names) or names[column] not in wanted]
    rows = []
    for row in sheet.rows[sheet.rows.index(header) :]:
        cells = [row.cells[column] for column in kept if column < len(row.cells)]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(SheetRow(row.number, cells))
    return sheet._replace(rows=rows, columns=[sheet.columns[column] for column in kept])


def positive_columns(sheet: Sheet, names: Sequence[str]) -> list[tuple[list[float], Unit | None]]:
    """For `fit`: the numbers under each of these headings, with the heading's unit. Other columns may hold anything."""
    table = _Table(sheet, keys=0)
    headings = list(map(_words_of, table.header.cells))
    columns = []
    for name in names:
        if name not in headings:
            hint = did_you_mean(name, headings, f"its columns are {listing(cell[:40] for cell in headings)}")
            raise InputError(f"{sheet.name} has no column {name}", hint)
        if headings.count(name) > 1:
            raise InputError(f"{name} heads two columns of {sheet.name}", "rename one")
        column = headings.index(name)
        values = [evaluate(table.number(row, column), {}) for row in table.rows]
        for row, value in zip(table.rows, values, strict=True):
            if value <= 0:
                hint = "a fit is made in logarithms, so remove the row, or shift the column"
                raise table.error(row, column, f"{row.cells[column][:40]} is not positive", hint)
        columns.append((values, table.heading(column, lambda text: None)[1]))
    return columns


def rule_of_grid(sheet: Sheet, rule: Rule, axes: Sequence[Sequence[int | str]]) -> Rule:
    """For `const G[a, b] from FILE`, or with one index, `const g[a] from FILE`. `axes` has each index's members."""
    assert isinstance(rule.target, Member)
    table = _Table(sheet, keys=1)
    rows = {member[0]: row for member, row in table.members().items()}
    _require_all(axes[0], rows, sheet, "row")
    if len(axes) == 1:
        column = _only_column(table, rule.stem)
        unit = rule.unit or table.heading(column, lambda text: None)[1]
        values = [table.number(rows[key], column) for key in axes[0]]
        names = list(map(rule.target.pattern.format, axes[0]))
        return replace(rule, sides=tuple(values), unit=unit, listed_for=tuple(names))
    columns: dict[int | str, int] = {}
    for column in range(1, len(table.header.cells)):
        if columns.setdefault(key := table.key(table.header, column), column) != column:
            raise table.error(table.header, column, f"{key} heads two columns", "remove one")
    _require_all(axes[1], columns, sheet, "column")
    values = [table.number(rows[down], columns[across]) for down in axes[0] for across in axes[1]]
    names = [rule.target.pattern.format(down, across) for down in axes[0] for across in axes[1]]
    return replace(rule, sides=tuple(values), rows=max(len(axes[0]), 1), listed_for=tuple(names))


def _only_column(table: _Table, name: str) -> int:
    headings = [re.split(r"\s*[(\[]", cell)[0] for cell in table.header.cells[1:]]
    if name not in headings and len(headings) != 1:
        raise InputError(f"{table.sheet.name} has no column {name}", did_you_mean(name, headings, "check its header"))
    return 1 + (headings.index(name) if name in headings else 0)


def _require_all(wanted: Sequence[int | str], found: Collection[int | str], sheet: Sheet, kind: str) -> None:
    if missing := [str(key) for key in wanted if key not in found]:
        hint = did_you_mean(missing[0], map(str, found), "a table has its members down the side and along the top")
        raise InputError(f"{sheet.name} has no {kind} for {listing(missing)}", hint)
