"""Values by name, with each family set out along its index."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from gpsolv.algebra.names import alphabetical, keys_of, stem_of
from gpsolv.document.blocks import Block, Cell, Table, Toned, counted, listing, say
from gpsolv.model.system import System

_MOST_ROWS = 20
_FIRST_ROWS, _LAST_ROWS = 8, 3  # shown of a longer table
_MOST_COLUMNS = 6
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
    unit = system.outline.objective_unit
    return f" {unit.text}" if unit and unit.symbols else ""


def family_tables(values: Mapping[str, Cell], system: System, rest: str, whole: bool = False) -> list[Block]:
    """For the names that have subscripts. Families over the same members share a table."""
    columns: dict[str, _Column] = defaultdict(dict)
    for name, value in values.items():
        if "[" in name:
            columns[stem_of(name)][",".join(keys_of(name))] = value
    tables: list[dict[str, _Column]] = []
    for stem in sorted(columns, key=lambda stem: -len(columns[stem])):
        own = columns[stem].keys()
        fitting = (each for each in tables if len(each) < _MOST_COLUMNS and own <= next(iter(each.values())).keys())
        if (table := next(fitting, None)) is None:
            tables.append(table := {})
        table[stem] = columns[stem]
    shown = tables if whole else tables[:_MOST_TABLES]
    blocks = [block for table in shown for block in _table(table, system, rest, whole)]
    if others := [stem for table in tables[len(shown) :] for stem in table]:
        blocks.append(say(Toned(f"and {listing(others)}; {rest}", "faint")))
    return blocks


def index_of(keys: Sequence[str], system: System) -> tuple[str, Sequence[str]]:
    """The smallest index that has these members, and the members in its order."""
    wanted = set(keys)
    for name, parts in sorted(system.outline.indices.items(), key=lambda item: len(item[1][0])):
        if len(parts[0]) >= len(keys):
            members = [",".join(map(str, member)) for member in zip(*(part.tolist() for part in parts), strict=True)]
            if wanted.issubset(members):
                return name, [member for member in members if member in wanted]
    return "", keys


def _table(columns: dict[str, _Column], system: System, rest: str, whole: bool) -> list[Block]:
    index, keys = index_of(list(next(iter(columns.values()))), system)
    stems = sorted(columns, key=alphabetical)

    def rows(keys: Sequence[str]) -> list[list[Cell]]:
        return [[Toned(key, "name"), *(columns[stem].get(key, "") for stem in stems)] for key in keys]

    headers = [index, *(with_unit(stem, system) for stem in stems)]
    if whole or len(keys) <= _MOST_ROWS:
        return [Table(headers, rows(keys))]
    gap: list[Cell] = ["...", *[""] * len(stems)]
    table = Table(headers, [*rows(keys[:_FIRST_ROWS]), gap, *rows(keys[-_LAST_ROWS:])])
    return [table, say(Toned(f"{counted(len(keys), 'member')} in all; {rest}", "faint"))]
