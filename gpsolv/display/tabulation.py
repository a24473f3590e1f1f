"""Values by name, with each family set out along its index."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import islice

from gpsolv.algebra.names import alphabetical, keys_of, stem_of
from gpsolv.document.blocks import Block, Cell, Table, Toned, counted, listing, say
from gpsolv.model.indexed.member_order import MemberOrder
from gpsolv.model.system import System

_MOST_ROWS = 20
_FIRST_ROWS, _LAST_ROWS = 8, 3  # shown of a longer table
_MOST_COLUMNS = 6
_WIDEST_MATRIX = 8
_MOST_TABLES = 8
_Column = dict[str, Cell]  # by the member's subscripts


def with_unit(name: str, system: System) -> str:
    """As a heading: `S (m^2)`."""
    unit = system.unit(name)
    return f"{name} ({unit.text})" if unit else name


def unit_of(name: str, system: System) -> str:
    unit = system.unit(name)
    return unit.text if unit else ""


def objective_unit(system: System) -> str:
    """With a space before it, to follow a number; "" if there is none."""
    unit = system.symbolic.objective_unit
    return f" {unit.text}" if unit and unit.symbols else ""


def family_tables(values: Mapping[str, Cell], system: System, rest: str, whole: bool = False) -> list[Block]:
    """For the names that have subscripts. Families over the same members share a table."""
    columns: dict[str, _Column] = defaultdict(dict)
    for name, value in values.items():
        if "[" in name:
            columns[stem_of(name)][",".join(keys_of(name))] = value
    matrices = {stem: matrix for stem, column in columns.items() if (matrix := _matrix(stem, column, system))}
    matrices = dict(islice(matrices.items(), _MOST_TABLES))
    tables: list[dict[str, _Column]] = []
    for stem in sorted((stem for stem in columns if stem not in matrices), key=lambda stem: -len(columns[stem])):
        fitting = (each for each in tables if _fits(stem, columns[stem], each))
        if (table := next(fitting, None)) is None:
            tables.append(table := {})
        table[stem] = columns[stem]
    shown = tables if whole else tables[:_MOST_TABLES]
    blocks = [block for table in shown for block in _table(table, system, rest, whole)]
    blocks += matrices.values()
    if others := [stem for table in tables[len(shown) :] for stem in table]:
        blocks.append(say(Toned(f"and {listing(others)}; {rest}", "faint")))
    return blocks


def _fits(stem: str, column: _Column, table: dict[str, _Column]) -> bool:
    first, longest = next(iter(table.items()))
    has_one_owner = stem.rpartition(".")[0] == first.rpartition(".")[0]
    return len(table) < _MOST_COLUMNS and has_one_owner and column.keys() <= longest.keys()


def _matrix(stem: str, column: _Column, system: System) -> Table | None:
    """A small family with two subscripts, by rows and columns, if it fills most of them."""
    if len(column) > _MOST_ROWS * _WIDEST_MATRIX:
        return None
    members = [keys_of(f"[{key}]") for key in column]
    if len(members[0]) != 2:
        return None
    down, across = MemberOrder(system.symbolic).axes(stem, members)
    if (
        len(down) > _MOST_ROWS
        or not 1 < len(across) <= _WIDEST_MATRIX
        or 3 * len(members) < 2 * len(down) * len(across)
    ):
        return None
    rows = [[Toned(row, "name"), *(column.get(f"{row},{each}", "") for each in across)] for row in down]
    return Table([with_unit(stem, system), *across], rows)


def _table(columns: dict[str, _Column], system: System, rest: str, whole: bool) -> list[Block]:
    index, keys = MemberOrder(system.symbolic).of_family(*next(iter(columns.items())))
    stems = sorted(columns, key=alphabetical)
    example = system.symbolic.examples.get(stems[0], "")
    if example.count("[") == 1 and not example.endswith("]"):  # the rows are instances
        index = example.partition("[")[0]

    def rows(keys: Sequence[str]) -> list[list[Cell]]:
        return [[Toned(key, "name"), *(columns[stem].get(key, "") for stem in stems)] for key in keys]

    headers = [index, *(with_unit(stem, system) for stem in stems)]
    if whole or len(keys) <= _MOST_ROWS:
        return [Table(headers, rows(keys))]
    gap: list[Cell] = ["...", *[""] * len(stems)]
    table = Table(headers, [*rows(keys[:_FIRST_ROWS]), gap, *rows(keys[-_LAST_ROWS:])])
    return [table, say(Toned(f"{counted(len(keys), 'member')} in all; {rest}", "faint"))]
