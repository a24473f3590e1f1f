"""What pint says that one word is. It is imported on first use, so a problem with no units starts sooner."""

from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, NamedTuple


class Value(NamedTuple):
    name: str  # pint's own
    scale: Fraction  # in base units; 0 for one that does not start from zero
    dimensions: tuple[tuple[str, Fraction], ...]


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry(non_int_type=Fraction)


@lru_cache(maxsize=1024)
def pint_value(word: str) -> Value | None:
    import pint

    registry = _registry()
    try:
        name = registry.get_name(word)
        unit = registry.Unit(pint.util.UnitsContainer({name: 1} if name else {}))
        is_proportional = registry.Quantity(Fraction(1), unit)._is_multiplicative
        scale = registry.get_root_units(unit)[0] if is_proportional else 0
    except (pint.PintError, ValueError, TypeError):
        return None
    dimensions = sorted((each.strip("[]"), Fraction(power)) for each, power in unit.dimensionality.items())
    return Value(name, Fraction(max(scale, 0)), tuple(dimensions))
