"""Families as NumPy arrays, into a problem and out of its answer."""

import math
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from gpsolv.algebra.names import respelled, stem_of
from gpsolv.algebra.units import PURE, Unit, read_unit
from gpsolv.errors import InputError
from gpsolv.language.syntax.template_parser import key_of
from gpsolv.model.fixed_variables import members_named
from gpsolv.model.indexed.member_order import MemberOrder
from gpsolv.model.system import System
from gpsolv.numerics.arrays import Floats
from gpsolv.studies.table_columns import TableColumn
from gpsolv.studies.whatif import renumbered, require_constant

_WITH_UNIT = re.compile(r"\s*([-+.0-9eE]+)(?:\s+|(?=%))(\S.*?)\s*")


class ByName(dict[str, Any]):
    """Values by name. A family's own name is no key, and gives an array of its members' values."""

    def __init__(self, values: Mapping[str, Any] | Iterable[tuple[str, Any]], order: MemberOrder | None = None) -> None:
        super().__init__(values)
        self._order = order

    def __missing__(self, stem: str) -> Floats:
        names = [name for name in self if stem_of(name) == stem]
        if not (names and self._order):
            raise KeyError(stem)
        names, shape = self._order.as_array(names)
        return np.array([self[name] for name in names], dtype=float).reshape(shape)


def magnitudes_and_units(constants: Mapping[Any, Any]) -> tuple[dict[Any, Any], dict[str, Unit]]:
    """A value may bring its unit, as the text `43 knot` or as a quantity of pint's."""
    magnitudes, units = dict(constants), {}
    for name, value in constants.items():
        if hasattr(value, "magnitude") and hasattr(value, "units"):
            magnitudes[name], units[str(name)] = value.magnitude, read_unit(format(value.units, "~C"))
        elif isinstance(value, TableColumn) and value.unit:
            units[str(name)] = read_unit(value.unit)
        elif isinstance(value, str) and (match := _WITH_UNIT.fullmatch(value)):
            magnitudes[name], units[str(name)] = match[1], read_unit(match[2].strip('"'))
    return magnitudes, units


def _factor(system: System, name: str, units: Mapping[str, Unit]) -> float:
    """From the unit that a value came in to its constant's own."""
    if not (given := units.get(name) or units.get(stem_of(name))):
        return 1.0
    require_constant(system, members_named(system, respelled(name))[0])
    own = system.unit(name) or PURE
    if given.dimensions != own.dimensions:
        hint = f'give a value that could be in "{own.text}"' if own.dimensions else "give a bare number"
        raise InputError(f"{name} is {own.dimension_text}, but its value is {given.dimension_text}", hint)
    return float(given.factor_to(own))


def numbers_and_arrays(constants: Mapping[Any, Any]) -> tuple[dict[str, float], dict[str, Floats]]:
    """A mapping, or a pandas Series, gives a family's members by their keys. A DataFrame is a grid."""
    numbers: dict[str, float] = {}
    arrays: dict[str, Floats] = {}
    for name, value in constants.items():
        if hasattr(value, "items"):
            numbers |= _by_member(name, value)
        elif (array := _finite(name, value)).ndim:
            arrays[str(name)] = array
        else:
            numbers[str(name)] = float(array)
    return numbers, arrays


def _by_member(name: object, table: Any) -> dict[str, float]:
    items: Iterable[tuple[tuple[object, ...], object]]
    if hasattr(table, "columns"):  # its items are its columns, which give the last subscript
        items = (((*_parts(row), *_parts(top)), each) for top, column in table.items() for row, each in column.items())
    else:
        items = ((_parts(key), each) for key, each in table.items())
    numbers: dict[str, float] = {}
    for parts, each in items:
        member = f"{name}[{','.join(str(key_of(str(part))) for part in parts)}]"
        if member in numbers:
            raise InputError(f"{member} is given twice", "remove one")
        if isinstance(each, float) and math.isnan(each):
            raise InputError(f"each constant needs a finite number, and {member} has none", "fill in the missing value")
        numbers[member] = _number(name, each)
    return numbers


def _parts(key: object) -> tuple[object, ...]:
    return key if isinstance(key, tuple) else (key,)


def _number(name: object, value: object) -> float:
    if (array := _finite(name, value)).ndim:
        raise InputError(f"each member of {name} needs one number", 'write them as in {"bolt": 3, "nut": 1.5}')
    return float(array)


def _finite(name: object, value: object) -> Floats:
    items = value if isinstance(value, list | tuple) else [value]
    if any(hasattr(each, "magnitude") for each in items):  # NumPy would drop the unit
        raise InputError(f"the members of {name} cannot bring units one by one", "give one quantity with an array")
    with suppress(TypeError, ValueError, OverflowError):
        if not np.iscomplexobj(value) and np.isfinite(array := np.asarray(value, dtype=float)).all():  # type: ignore[arg-type]
            return array
    raise InputError(f"each constant needs a finite number, and {name} has none", 'write them as in {"k": 2.5}')


def with_arrays(system: System, arrays: Mapping[str, Floats]) -> System:
    """Each array gives the members of a family of constants, in the order of its indices."""
    values: dict[str, float] = {}
    for stem, array in arrays.items():
        members = members_named(system, stem)
        require_constant(system, members[0])
        if members == [stem]:
            if array.size != 1:
                raise InputError(f"{stem} is one number, not a family", f'declare it as in "const {stem}[1..n]"')
            values[stem] = array.item()
            continue
        names, shape = MemberOrder(system.symbolic).as_array(members)
        if array.shape not in (shape, (math.prod(shape),)):
            hint = "give a value for each member, in the order of the index"
            raise InputError(f"{stem} has the shape {shape}, but its array has {array.shape}", hint)
        values.update(zip(names, array.ravel().tolist(), strict=True))
    return system.with_constant_values(values) if values else system


def with_constants(
    system: System, numbers: Mapping[str, float], arrays: Mapping[str, Floats], units: Mapping[str, Unit]
) -> System:
    """The plain names go first, since one may be the size of a family."""
    numbers = {name: value * _factor(system, name, units) for name, value in numbers.items()}
    arrays = {name: array * _factor(system, name, units) for name, array in arrays.items()}
    plain = {name: value for name, value in numbers.items() if "[" not in name}
    members = {name: value for name, value in numbers.items() if "[" in name}
    return renumbered(with_arrays(renumbered(system, plain), arrays), members)
