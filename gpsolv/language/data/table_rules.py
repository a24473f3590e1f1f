"""A table as an index and constants. The rules hold the values, so the file is not needed again."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import product
from typing import TypeVar

from gpsolv.algebra.tree import Expr, Listed, Loop, Member, Num, Sym, Word
from gpsolv.algebra.units import PURE, Unit
from gpsolv.document.blocks import counted, listing
from gpsolv.errors import InputError, did_you_mean
from gpsolv.language.data.body import Passed
from gpsolv.language.data.cells import Key, looks_numeric, read_member
from gpsolv.language.data.columns import ColumnReader
from gpsolv.language.data.headings import is_unit
from gpsolv.language.data.sheets import Sheet
from gpsolv.language.data.tables import Table
from gpsolv.language.names.vocabulary import RESERVED
from gpsolv.language.syntax.statements import TableOptions
from gpsolv.language.syntax.template_parser import key_of
from gpsolv.language.text.tokens import WORD
from gpsolv.limits import NAME_LENGTH
from gpsolv.model.indexed.symbolic_model import Rule

_Note = Callable[[str], None]
_Parts = tuple[Key, ...]
_Found = TypeVar("_Found")


def rules_of_records(
    sheet: Sheet, options: TableOptions, index: str, units: Mapping[str, Unit], note: _Note
) -> list[Rule]:
    """For `data INDEX from FILE`. `units` has those that the problem's names have so far."""
    table = Table(sheet, options, note, keys=options.keys or 1, index=index)
    reader = ColumnReader(table, table.value_columns)
    names = column_names(table, index)
    subscripts = [",".join(map(str, member)) for member in table.members]
    headings = tuple(each.name for each in table.headings[: options.keys or 1])
    rules = [Rule("index", Sym(index), (Loop(("#",), Listed(tuple(table.members))),), headings=headings)]
    for place, name in zip(table.value_columns, names, strict=True):
        column = reader.column(place, name, assumed=units.get(name))
        target, members = Member(f"{name}[{{}}]", (Sym(index),)), tuple(f"{name}[{each}]" for each in subscripts)
        rules.append(
            Rule("const", target, sides=tuple(map(_side, column.values)), unit=column.unit, listed_for=members)
        )
    reader.announce()
    return rules


def column_names(table: Table, index: str = "") -> list[str]:
    names: dict[str, None] = {}
    for column in table.value_columns:
        text, name = table.headings[column][:2]
        if not text:
            raise table.heading_error(column, "this column has no heading", "give it one, or remove the column")
        if looks_numeric(text):
            hint = 'add a row of headings such as "price (USD/kg)"; for a grid, write const G[a, b] from "FILE"'
            raise table.heading_error(column, f'"{text[:40]}" cannot name a constant', hint)
        hint = f'rename the column, or pass over it with skip="{text[:NAME_LENGTH]}"'
        if not re.fullmatch(WORD, name) or name in RESERVED or len(name) > NAME_LENGTH or "\ufffd" in text:
            raise table.heading_error(column, f'"{text[:40]}" cannot name a constant', hint)
        if name in names or name == index:
            raise table.heading_error(column, f"{name} names the index or another column", "rename one")
        names[name] = None
    return list(names)


def _side(value: Fraction | Key) -> Expr:
    """A member that is a whole number is that number, as it is when typed."""
    if isinstance(value, str):
        return Word(value)
    return Num(Fraction(value) if isinstance(value, int) else value)


def rule_of_constant(
    sheet: Sheet,
    options: TableOptions,
    rule: Rule,
    axes: Sequence[Sequence[_Parts]],
    units: Mapping[str, Unit],
    note: _Note,
) -> Rule:
    """For `const G[a, b] from FILE`. `axes` has the members of each subscript's index.

    The first `keys` parts of a member run down the side. If one more is left, it runs along the top.
    """
    assert isinstance(rule.target, Member)
    widths = [len(axis[0]) if axis else 1 for axis in axes]
    keys = options.keys or sum(widths[:-1]) or widths[0]
    is_grid = keys == sum(widths[:-1]) and widths[-1] == 1
    if not is_grid and keys != sum(widths):
        message = f"a member of {rule.stem} has {counted(sum(widths), 'part')}, and {keys} would be down the side"
        raise InputError(message, f"give each part a column, and write keys={sum(widths)}")
    down = [sum(parts, ()) for parts in product(*(axes[:-1] if is_grid else axes))]
    across = [member[0] for member in axes[-1]] if is_grid else []
    table = Table(
        sheet,
        options,
        note,
        keys=keys,
        sought=[str(key).strip('"') for key in across[:20]] if is_grid else [rule.stem],
        index=first.name if isinstance(first := rule.target.subscripts[0], Sym) else "",
        known={key for member in down for key in member},
    )
    found = _matched(down, table.members, table, "row")
    wanted = {row.number for row in found.values()}
    table.pass_over([Passed(row.number, "not in the index") for row in table.rows if row.number not in wanted])
    assumed = units.get(rule.stem)
    if is_grid:
        grid, unit = _grid(table, rule, assumed, [found[each].number if each in found else 0 for each in down], across)
        sides: list[Expr] = list(map(Num, grid))
    else:
        sides, unit = _list(table, rule, assumed, [found[each].number if each in found else 0 for each in down])
    spelled = ([",".join(map(str, member)) for member in axis] for axis in axes)
    names = tuple(rule.target.pattern.format(*parts) for parts in product(*spelled))
    rows = max(len(axes[0]), 1) if len(axes) > 1 else 1
    return replace(rule, sides=tuple(sides), unit=unit, rows=rows, listed_for=names)


def _list(table: Table, rule: Rule, assumed: Unit | None, numbers: Sequence[int]) -> tuple[list[Expr], Unit | None]:
    """`numbers` has each member's row, or 0 if it has none."""
    place = table.column_named(rule.stem)
    if place is None and len(table.value_columns) != 1:
        raise table.no_column(rule.stem, table.value_columns)
    place = table.value_columns[0] if place is None else place
    if looks_numeric(table.headings[place].text) and table.options.header is None:
        hint = f"add a row of headings above it; or if it is one, add header={table.header.rows[0].number}"
        raise table.heading_error(place, f'"{table.headings[place].text[:40]}" is no heading', hint)
    reader = ColumnReader(table, [place])
    column = reader.column(place, rule.stem, rule.unit, assumed)
    given = dict(zip((row.number for row in column.rows), map(_side, column.values), strict=True))
    sides = []
    for number in numbers:
        if number:
            sides.append(given[number])
        elif column.is_text:
            reader.defaults += 1
            sides.append(_side(read_member(table.options.default or "")))
        else:
            sides.append(Num(reader.default_value(column.unit or assumed or PURE)))
    reader.announce()
    return sides, column.unit


def _grid(
    table: Table, rule: Rule, assumed: Unit | None, numbers: Sequence[int], across: Sequence[Key]
) -> tuple[list[Fraction], Unit | None]:
    """Row by row. `numbers` has each member's row, or 0 if it has none."""
    headed, with_units = _members_across(table, across)
    found = _matched([(key,) for key in across], headed, table, "column")
    reader = ColumnReader(table, list(found.values()))
    corner = _corner_unit(reader, rule)
    units = {at: reader.unit_of(at) if at in with_units else corner for at in found.values()}
    unit = rule.unit or next(filter(None, units.values()), None)
    headings = {at: at if at in with_units else table.key_columns[-1] for at, own in units.items() if own}
    in_degrees = {at: heading for at, heading in headings.items() if reader.is_in_degrees(heading)}
    if in_degrees and not rule.unit:
        unit = assumed or unit
        if not assumed:
            reader.note_temperatures(min(in_degrees.values()), rule.stem)
    columns = {
        at: reader.temperatures(at, in_degrees[at], rule.stem, unit)
        if unit and at in in_degrees
        else reader.numbers(at, table.rows, rule.stem, own, unit or assumed)
        for at, own in units.items()
    }
    positions = {row.number: position for position, row in enumerate(table.rows)}
    ordered = [columns[found[key,]] if (key,) in found else None for key in across]
    values = [
        column[positions[number]] if column and number else reader.default_value(unit or assumed or PURE)
        for number in numbers
        for column in ordered
    ]
    own = next(filter(None, units.values()), None)
    texts = dict.fromkeys(each.text for each in (own, unit) if each and each.symbols)
    described = [str(key) for (key,) in found]
    if texts and described:
        described[-1] += f" ({' to '.join(texts)})"
    reader.announce(
        described if len(described) < 5 else [*described[:2], f"{len(described) - 3:,} more", described[-1]]
    )
    return values, unit


def _members_across(table: Table, wanted: Collection[Key]) -> tuple[dict[_Parts, int], set[int]]:
    """The column of each member; and the columns whose headings are a member and a unit, as `north (km)` is."""
    known, headed, with_units = set(wanted), dict[_Parts, int](), set()
    for at in table.value_columns:
        heading = table.headings[at]
        key = table.member(table.header.rows[0], at, heading.text)
        if key not in known and heading.unit_text and is_unit(heading.unit_text):
            key = key_of(re.split(r"\s*[(\[]", heading.text)[0])
            with_units.add(at)
        if headed.setdefault((key,), at) != at:
            raise table.heading_error(at, f"{key} heads two columns", "remove one")
    return headed, with_units


def _corner_unit(reader: ColumnReader, rule: Rule) -> Unit | None:
    """A unit in the corner may be that of the members under it, as in `diameter (mm)`, unless it is the constant's."""
    table, at = reader.table, reader.table.key_columns[-1]
    corner = table.headings[at]
    if corner.name.lower() in ("", rule.stem.lower()):
        return reader.unit_of(at)
    if not (is_unit(corner.unit_text) and (unit := reader.unit_of(at))):
        return None
    is_like = rule.unit is not None and rule.unit.dimensions == unit.dimensions
    if not any(looks_numeric(row.cell(at)) for row in table.rows):  # words have no unit
        if rule.unit:
            return unit
        table.note(f'{rule.stem} is not given the unit in the corner; to use it, write "{unit.text}" before "from"')
    if is_like and rule.unit and (rule.unit.scale != unit.scale or reader.is_in_degrees(at)):
        hint = f'write "{rule.stem} ({corner.unit_text})" there if it is theirs, or else remove it'
        raise table.heading_error(at, f'"{corner.unit_text}" may be the unit of the members, or of the values', hint)
    return None


def _matched(wanted: Iterable[_Parts], found: Mapping[_Parts, _Found], table: Table, kind: str) -> dict[_Parts, _Found]:
    """Of each wanted member, its row or column. One that is a number is found in any spelling: 7 as 07."""
    matched, by_value, missing = {}, dict[tuple[Fraction | Key, ...], list[_Found]](), []
    wanted = dict.fromkeys(wanted)
    if not all(member in found for member in wanted):
        for member in found.keys() - wanted.keys():
            by_value.setdefault(tuple(map(_value_of, member)), []).append(found[member])
    for member in wanted:
        if member in found:
            matched[member] = found[member]
        elif len(equal := by_value.pop(tuple(map(_value_of, member)), [])) == 1:
            matched[member] = equal[0]
        else:
            missing.append(",".join(map(str, member)))
    corner = ",".join(str(key_of(table.headings[at].text)) for at in table.key_columns)
    if kind == "row" and corner in missing:
        raise table.heading_error(0, f"{corner} is a member, so the table has no header", "add a row of headings")
    spare = [",".join(map(str, member)) for member in found if member not in wanted] if missing else []
    # A default would hide a member that is misspelled in the file, or a table that is the wrong way round.
    is_hidden = missing and (not matched or {each.lower() for each in spare} & {each.lower() for each in missing})
    if missing and (table.options.default is None or is_hidden):
        hint = (
            "a table has its members down the side and along the top"
            if not matched
            else f"add the {kind}, or default=0"
        )
        if not matched and kind == "column":
            hint += f"; if each has a column of its own, add keys={len(table.key_columns) + 1}"
        raise InputError(
            f"{table.sheet.name} has no {kind} for {listing(missing)}", did_you_mean(missing[0], spare, hint)
        )
    return matched


def _value_of(key: Key) -> Fraction | Key:
    with suppress(ValueError):
        if isinstance(key, str) and re.fullmatch(r'"-?[0-9.]{1,30}"', key):
            return Fraction(key.strip('"'))
    return key
