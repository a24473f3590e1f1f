"""The one reader of tables. It yields members and columns, and accounts for every row (docs/tables.md)."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cached_property
from itertools import groupby

from gpsolv.document.blocks import counted, listing
from gpsolv.errors import InputError, did_you_mean
from gpsolv.language.data.body import Passed, refuse_second_table, without_remarks
from gpsolv.language.data.cells import Key, decimal_mark, is_missing, looks_numeric, read_member
from gpsolv.language.data.header import find_header, is_comment, names_index, no_rows
from gpsolv.language.data.headings import Heading, distinct, is_unit, name_of, read_heading
from gpsolv.language.data.sheets import Sheet, SheetRow
from gpsolv.language.data.totals import find_totals
from gpsolv.language.syntax.statements import TableOptions
from gpsolv.language.syntax.template_parser import key_of

_ROW_NUMBERS = re.compile(r"|Unnamed: 0|X|\.\.\.1")  # as pandas and R head them
_WITH_UNIT = re.compile(r"[-+]?[0-9.,]+ (\S.*)")
_MOST_NAMED = 12  # columns, or runs of rows, in the summary


class Table:
    """Its columns are counted as the sheet's are: `key_columns` give the members, and `value_columns` all else."""

    def __init__(
        self,
        sheet: Sheet,
        options: TableOptions,
        note: Callable[[str], None],
        *,
        keys: int,
        sought: Collection[str] = (),
        index: str = "",
        known: Collection[Key] = (),
    ) -> None:
        """The statement says what it knows: the headings that it seeks, and the index that it makes or has."""
        self.sheet, self.options, self.note = sheet, options, note
        self.remarks: list[str] = []  # for the summary
        self.header = find_header(sheet, keys, sought or options.skipped, index, options.header)
        above = [row for row in sheet.rows[: self.header.end] if row not in self.header.rows]
        self.rows, self.passed = without_remarks(sheet.rows[self.header.end :], self.header, keys)
        self.passed += [Passed(row.number, "comment" if is_comment(row) else "title") for row in above]
        if not self.rows:
            raise no_rows(sheet)
        self.headings = distinct(list(map(read_heading, self._heading_cells())))
        self.skipped = self._skipped_columns()
        columns = [at for at in range(len(self.headings)) if at not in self.skipped]
        if self._starts_with_row_numbers(columns, keys, index, known):
            self.remarks.append("the column of row numbers")
            columns = columns[1:]
        if len(columns) < keys:
            raise InputError(f"{sheet.name} has only {counted(len(columns), 'column')}", "lower keys=")
        self.key_columns, self.value_columns = columns[:keys], columns[keys:]
        self.number_columns = list(filter(self._holds_numbers, self.value_columns))
        refuse_second_table(sheet, self.rows, self.header, self.number_columns)
        self._require_headings()
        self._drop_totals(known)

    # The layout

    def _heading_cells(self) -> list[str]:
        """R leaves out the heading of its first column, which holds the numbers of the rows."""
        cells, rows = self.header.cells, enumerate(self.rows, 1)
        if not (cells[0] and all(len(row.cells) == len(cells) + 1 and row.cells[0] == str(at) for at, row in rows)):
            return cells
        # Under `id,price`, the row `1,2,50` more likely has a decimal comma.
        is_split = self.sheet.delimiter == "," and all("".join(row.cells[-2:]).isdigit() for row in self.rows)
        return cells if is_split or not self.sheet.delimiter else ["", *cells]

    def _require_headings(self) -> None:
        for row in self.rows:
            if len(row.cells) > len(self.headings):
                hint = "give the column a heading; a decimal comma needs semicolons between the cells"
                raise self.error(row, len(row.cells) - 1, "this cell is under no heading", hint)
        keys = [self.header.cells[at] for at in self.key_columns if at < len(self.header.cells)]
        if keys and not self.value_columns and all(map(looks_numeric, keys)) and not self.options.header:
            raise self.error(self.header.rows[0], 0, f"{keys[0][:40]} is no heading", "add a row of headings above it")

    def _skipped_columns(self) -> set[int]:
        skipped = set()
        for text in self.options.skipped:
            if not (found := self._headed(text, range(len(self.headings)))):
                raise self.no_column(text, range(len(self.headings)))
            skipped.update(found)
        return skipped

    def _starts_with_row_numbers(self, columns: list[int], keys: int, index: str, known: Collection[Key]) -> bool:
        """They are the members themselves, unless the columns after them can be."""
        if not keys or len(columns) <= keys or columns[0] or not _ROW_NUMBERS.fullmatch(self.headings[0].text):
            return False
        rows = [row for row in self.rows if row.cell(0)]  # a total has no number
        if not all(row.cells[0].isdigit() for row in rows):
            return False
        after = [tuple(row.cell(at) for at in columns[1 : keys + 1]) for row in rows]
        if len(set(after)) < len(after):
            return False
        if known and keys == 1:
            has_all = [set(known) <= {key_of(row.cell(at)) for row in rows} for at in columns[:2]]
            if any(has_all):
                return not has_all[0] or (has_all[1] and names_index(self.headings[columns[1]].text, index))
        if keys > 1 and not self.headings[0].text:
            return True
        is_text = not self._holds_numbers(columns[1])
        return (is_text and self.headings[0].text != "X") or names_index(self.headings[columns[1]].text, index)

    def _holds_numbers(self, column: int) -> bool:
        """One number is enough, so that a word among numbers is an error. So is `12 kg` in every cell."""
        if any(looks_numeric(row.cell(column)) for row in self.rows):
            return True
        filled = (cell for row in self.rows if not is_missing(cell := row.cell(column)))
        return all((match := _WITH_UNIT.fullmatch(cell)) and is_unit(match[1]) for cell in filled)

    def _drop_totals(self, known: Collection[Key]) -> None:
        texts = (at for at in range(len(self.headings)) if at not in self.number_columns)
        labels = sorted({0, *self.key_columns} if self.key_columns else {0, next(texts, 0)})

        def is_member(row: SheetRow) -> bool:
            return bool(known) and all(key_of(row.cell(at)) in known for at in self.key_columns)

        mark = self.decimal_mark(self.number_columns) if self.sheet.delimiter else "."
        totals, doubtful = find_totals(self.rows, labels, self.number_columns, mark, is_member)
        self.pass_over(totals)
        if not self.rows:
            raise no_rows(self.sheet)
        for row in doubtful[:1] if not known else ():
            self.note(f"row {row.number} of {self.sheet.name} is called a total, but adds up no others, so it is kept")

    def pass_over(self, passed: Sequence[Passed]) -> None:
        if gone := {each.number for each in passed}:
            self.rows = [row for row in self.rows if row.number not in gone]
            self.passed += passed

    # Finding

    def error(self, row: SheetRow, column: int, message: str, hint: str = "") -> InputError:
        is_headed = row not in self.header.rows and column < len(self.headings)
        heading = self.headings[column].text if is_headed else ""
        return InputError(f"{self.sheet.place(row, column, heading)}: {message}", hint)

    def heading_error(self, column: int, message: str, hint: str = "") -> InputError:
        return self.error(self.header.rows[0], column, message, hint)

    def _headed(self, text: str, among: Iterable[int]) -> list[int]:
        """The columns with this very heading, or else with its name."""
        among, wanted = list(among), read_heading(text)
        exact = [at for at in among if self.headings[at].text == wanted.text]
        return (
            [at for at in among if self.headings[at].name == wanted.name]
            if name_of(text) == text or not exact
            else exact
        )

    def column_named(self, name: str) -> int | None:
        found = self._headed(name, self.value_columns)
        if len(found) > 1:
            raise InputError(f"{name} heads two columns of {self.sheet.name}", "rename one")
        return found[0] if found else None

    def no_column(self, name: str, among: Iterable[int]) -> InputError:
        names = [self.headings[at].name[:40] for at in among if self.headings[at].name]
        known = f"row {self.header.rows[0].number} has the headings {listing(names)}" if names else "check its header"
        return InputError(f"{self.sheet.name} has no column {name}", did_you_mean(name, names, known))

    def member(self, row: SheetRow, column: int, cell: str) -> Key:
        try:
            return read_member(cell)
        except InputError as error:
            raise self.error(row, column, error.message, error.hint) from None

    @cached_property
    def members(self) -> dict[tuple[Key, ...], SheetRow]:
        found: dict[tuple[Key, ...], SheetRow] = {}
        keys = len(self.key_columns)
        parts = [[self.member(row, at, row.cell(at)) for row in self.rows] for at in self.key_columns]
        for row, member in zip(self.rows, zip(*parts, strict=True), strict=True):
            if (earlier := found.setdefault(member, row)) is not row:
                message = f"{', '.join(map(str, member))} is in row {earlier.number} too"
                hint = f"remove one; or if {keys + 1} columns make a member, add keys={keys + 1}"
                raise self.error(row, self.key_columns[0], message, hint if self.value_columns else "remove one")
        return found

    def decimal_mark(self, columns: Sequence[int]) -> str:
        """What these columns prove, or else the other columns that hold only numbers, or else the delimiter."""
        if not self.sheet.delimiter:
            return "."
        if not self._has_commas and self.sheet.delimiter != ";":
            return "."
        others = (at for at in self.number_columns if at not in columns and self._is_all_numbers(at))
        for group in (columns, others):
            if mark := decimal_mark(row.cell(at) for at in group for row in self.rows):
                return mark
        has_comma = any("," in row.cell(at) for at in columns for row in self.rows)
        return "," if self.sheet.delimiter == ";" and has_comma else "."

    @cached_property
    def _has_commas(self) -> bool:
        return any("," in "".join(row.cells) for row in self.rows)

    def _is_all_numbers(self, column: int) -> bool:
        return all(looks_numeric(cell := row.cell(column)) or is_missing(cell) for row in self.rows)

    def refuse_table_beside(self, column: int) -> None:
        """After an empty column, a column of words with numbers after it has the members of another table."""
        places = self.sheet.columns
        for at in self.value_columns[1:] if self.key_columns else ():
            is_apart = at <= column and at < len(places) and places[at] > places[at - 1] + 1
            if is_apart and at not in self.number_columns and at + 1 in self.number_columns:
                hint = "give each table a file or a sheet of its own; if they are one, remove the empty column"
                raise self.heading_error(at, "a second table starts here", hint)

    # The account

    def announce(self, columns: Sequence[str], used: Collection[int], accounts: Sequence[str] = ()) -> None:
        """Says in one line what was read. `columns` describes those that were `used`."""
        rows = _runs([row.number for row in self.header.rows])
        parts = [f"header in {rows}"]
        if "members" in vars(self):  # a fit has none, and may have a point twice
            kept = {row.number for row in self.rows}
            members = [member for member, row in self.members.items() if row.number in kept]
            shown = [_member_text(each) for each in (members if len(members) < 5 else [*members[:2], members[-1]])]
            shown[2:2] = ["..."] if len(members) >= 5 else []
            parts.append(f"{counted(len(members), 'member')} ({', '.join(shown)})")
        else:
            parts.append(counted(len(self.rows), "row"))
        if columns:
            parts.append(f"column{'s' * (len(used) > 1)} {listing(columns, _MOST_NAMED)}")
        passed: dict[str, list[int]] = {}
        for number, reason in sorted(self.passed):
            passed.setdefault(reason, []).append(number)
        over = [f"{_runs(numbers)} ({reason})" for reason, numbers in passed.items()] + self.remarks
        unused = sorted(self.skipped.union(self.value_columns).difference(used))
        if names := [self.headings[at].text[:40] or f"{self.sheet.columns[at] + 1}" for at in unused]:
            over.append(f"column{'s' * (len(names) > 1)} {listing(names, _MOST_NAMED)}")
        parts += [*accounts, *([f"passed over {', '.join(over)}"] if over else [])]
        sheet = f', sheet "{self.sheet.title}"' if self.sheet.title else ""
        self.note(f"read {self.sheet.name}{sheet}: {'; '.join(parts)}")


def _member_text(member: tuple[Key, ...]) -> str:
    text = ",".join(map(str, member))
    return f"({text})" if len(member) > 1 else text


def _runs(numbers: Sequence[int]) -> str:
    """ "rows 1-3 and 7"."""
    runs = [[number for _, number in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])]
    texts = (f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)
    return f"row{'s' * (len(numbers) > 1)} {listing(texts, 4 * _MOST_NAMED)}"


def described(heading: Heading, name: str, unit: str) -> str:
    """For the summary: with its unit, and with its heading where that is spelled otherwise."""
    text = f"{name} ({unit})" if unit else name
    is_plain = not heading.number and re.match(rf"{re.escape(name)}\s*(?:[(\[]|$)", heading.text)
    return text if is_plain or not heading.text else f'"{heading.text[:40]}" as {text}'
