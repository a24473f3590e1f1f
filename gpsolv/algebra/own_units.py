"""The units that a problem defines: `unit pallet = 48 "piece"`, and `unit seat` for a new dimension."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter

from gpsolv.algebra.faults import ModelError
from gpsolv.algebra.printer import STARRED, to_text
from gpsolv.algebra.tree import Num
from gpsolv.algebra.units import OwnUnit, OwnUnits, Unit, is_listed, modest_scale, read_unit


def own_unit(name: str, size: Fraction | None, of: str, own: OwnUnits) -> OwnUnit:
    if is_listed(name):
        raise ModelError(f'"{name}" is a unit already', "choose another name", name)
    symbols = ((name, Fraction(1)),)
    if size is None:
        return OwnUnit(None, "", Unit(symbols, dimensions=symbols))
    unit = read_unit(of, own)
    return OwnUnit(size, of, replace(unit, symbols=symbols, scale=modest_scale(size * unit.scale), typed=""))


def _in_order(own: OwnUnits) -> list[str]:
    """Each after those that it is defined by."""
    uses = {name: [part.symbols[0][0] for _, part in each.unit.own] for name, each in own.items()}
    try:
        return [name for name in TopologicalSorter(uses).static_order() if name in own]
    except CycleError as error:
        name = error.args[1][0]
        raise ModelError(f"the unit {name} would depend on itself", "define it by another unit", name) from None


def refreshed(own: OwnUnits) -> dict[str, OwnUnit]:
    """Once one has changed. One whose parts are missing, while a file is read again, waits as it is."""
    result = dict(own)
    for name in _in_order(own):
        if all(part.symbols[0][0] in own for _, part in own[name].unit.own):
            result[name] = own_unit(name, own[name].size, own[name].of, result)
    return result


def definitions(own: OwnUnits) -> Iterator[tuple[str, str]]:
    """Each name, and what follows `unit` in its statement."""
    for name in _in_order(own):
        size, of, _ = own[name]
        value = "" if size is None else f" = {to_text(Num(size), STARRED)}"
        yield name, name + value + (f' "{of or 1}"' if value else "")
