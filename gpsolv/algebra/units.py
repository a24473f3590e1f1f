"""Units with exact dimensions. The text is read here, and never evaluated; pint only says what each symbol is."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, lru_cache, reduce
from itertools import combinations
from typing import Any

from gpsolv.algebra.faults import ModelError
from gpsolv.algebra.numerals import exact_text
from gpsolv.algebra.tree import is_decimal
from gpsolv.errors import did_you_mean
from gpsolv.limits import UNIT_LENGTH, UNIT_POWER
from gpsolv.regex import regex

Powers = tuple[tuple[str, Fraction], ...]

_CURRENCIES = "USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|INR|KRW|SEK|NOK|DKK|PLN|CZK|BRL|MXN|ZAR|SGD|HKD"
_MONEY = regex(rf"([kMG]?)({_CURRENCIES}|[$€£¥])")
_SIGNS = {"$": "USD", "€": "EUR", "£": "GBP", "¥": "JPY"}
_MULTIPLES = {"": 1, "k": 10**3, "M": 10**6, "G": 10**9}
_SI = {"mass": "kg", "length": "m", "time": "s", "temperature": "K", "current": "A", "substance": "mol"}
_SI |= {"luminosity": "cd"}
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_SYMBOL = r"(?:[^\W\d]|[$€£¥%°])+(?:(?<=H)2O)?"
_POWER = r"\s*(?:\^|\*\*)\s*(?:\((-?[0-9]+(?:\.[0-9]+|/[1-9][0-9]*)?)\)|(-?[0-9]+(?:\.[0-9]+)?))|(-?[0-9]+)"
_TIMES = regex(r"[·⋅×]|(?<=[^\W\d])[-.](?=[^\W\d])|(?<=N)(?=m\b)")  # to pint, Nm is a count of yarn
_OTHER_NAMES = {"rev": "revolution", "°": "degree", "lbm": "pound"}
_NUMBER = r"[0-9]+(?:\.[0-9]+)?(?:e-?[0-9]{1,2})?"
_COMMON = (
    "m mm km ft inch mile kg lb tonne s min hour day year N kN lbf Pa MPa psi J kWh W kW hp knot litre K rad USD "
    "cm bar Hz rpm metre foot gram kilogram pound second minute newton pascal joule watt volt ampere ohm kelvin gallon"
)
_KEPT_BITS = 200  # a longer scale is rounded to a float's digits
_NEAT_FRACTION = 10**6  # its top times its bottom: 1/3600 stays a fraction, and a longer one is a decimal
_MOST_SOUGHT = 3  # symbols in a shorter form of a unit
_WIDEST_SCALE = 1e250


@dataclass(frozen=True)
class Unit:
    symbols: Powers = ()
    scale: Fraction = Fraction(1)  # one of it, in base units
    dimensions: Powers = ()  # in alphabetical order
    typed: str = ""
    turns: Fraction = Fraction(0)  # the power of revolutions in it, which beside hertz are counted, not measured
    hertz: Fraction = Fraction(0)

    @property
    def text(self) -> str:
        return self.typed or _written(self.symbols)

    @property
    def dimension_text(self) -> str:
        return _written(self.dimensions) if self.dimensions else "a pure number"

    @property
    def base_text(self) -> str:
        """The SI unit with these dimensions."""
        return _written([(_SI.get(name, name), power) for name, power in self.dimensions])

    def times(self, other: Unit) -> Unit:
        if not (self.symbols and other.symbols):
            return self if self.symbols else other
        return Unit(
            _joined(self.symbols + other.symbols),
            _modest(self.scale * other.scale),
            tuple(sorted(_joined(self.dimensions + other.dimensions))),
            turns=self.turns + other.turns,
            hertz=self.hertz + other.hertz,
        )

    def raised(self, power: Fraction | int) -> Unit:
        if power == 1 or not self.symbols:
            return self
        if any(abs(own * power) > UNIT_POWER for _, own in self.symbols):
            raise ModelError(
                f"a unit's power is past the limit of {UNIT_POWER}", "divide by a value in that unit first"
            )
        if abs(power * math.log(self.scale)) > math.log(_WIDEST_SCALE):
            raise _too_wide()
        return Unit(
            _joined((name, own * power) for name, own in self.symbols),
            _modest(Fraction(self.scale**power)),
            _joined((name, own * power) for name, own in self.dimensions),
            turns=self.turns * power,
            hertz=self.hertz * power,
        )

    def tidied(self) -> Unit:
        """With the symbols of one dimension joined into the first: USD*g/kg gives USD, and ft*m gives ft^2.

        Symbols whose dimensions cancel are left out: USD*kW*year/kWh gives USD, and a Reynolds number has none.
        """
        if self.typed or len(self.symbols) < 2:
            return self
        if not self.dimensions:
            return PURE
        firsts: dict[Powers, Unit] = {}
        unit = PURE
        for name, power in self.symbols:
            own = read_unit(name)
            unit = unit.times((firsts.setdefault(own.dimensions, own) if own.dimensions else PURE).raised(power))
        for count in range(1, min(len(unit.symbols), _MOST_SOUGHT + 1)):
            for kept in combinations(unit.symbols, count):
                fewer = reduce(Unit.times, (read_unit(name).raised(power) for name, power in kept))
                if fewer.dimensions == unit.dimensions:
                    return replace(fewer, typed="")
        return replace(unit, typed="")

    def factor_to(self, other: Unit) -> Fraction:
        """What a value in this unit is multiplied by to be in the other, which has the same dimensions."""
        factor = self.scale / other.scale
        turns, hertz = self.turns - other.turns, self.hertz - other.hertz
        if turns and turns == -hertz:  # 60 rpm is 1 Hz, although it is 6.28 rad/s
            factor /= _symbol("revolution").raised(turns).scale
        is_neat = factor.denominator * factor.numerator < _NEAT_FRACTION
        return factor if is_neat else Fraction(repr(float(factor)))


PURE = Unit()


def is_common_symbol(word: str) -> bool:
    return word in _COMMON.split()


def _too_wide() -> ModelError:
    return ModelError("this unit is beyond the range of a float", "choose units nearer to the SI")


def _modest(scale: Fraction) -> Fraction:
    if not 1 / _WIDEST_SCALE < scale < _WIDEST_SCALE:
        raise _too_wide()
    return scale if scale.denominator.bit_length() < _KEPT_BITS else Fraction(float(scale))


def _joined(powers: Iterable[tuple[str, Fraction]]) -> Powers:
    totals: dict[str, Fraction] = {}
    for name, power in powers:
        totals[name] = totals.get(name, 0) + power
    return tuple((name, power) for name, power in totals.items() if power)


def _written(powers: Iterable[tuple[str, Fraction]]) -> str:
    above: list[str] = []
    below: list[str] = []
    for name, power in powers:
        size = exact_text(abs(power)) if is_decimal(power) else f"({abs(power)})"
        (above if power > 0 else below).append(name if abs(power) == 1 else f"{name}^{size}")
    return "/".join(["*".join(above) or "1", *below])


@lru_cache(maxsize=1024)
def read_unit(text: str) -> Unit:
    """Raises ModelError unless the text is symbols with powers, joined by *, / and spaces."""
    if len(text) > UNIT_LENGTH:
        raise ModelError(f"this unit is longer than the limit of {UNIT_LENGTH} characters", subject=text)
    if text.strip() in ("", "-", "1"):
        return PURE
    reader = _Reader(text)
    unit = reader.product()
    if reader.rest:
        raise reader.error()
    return replace(unit, typed=text.strip())


class _Reader:
    def __init__(self, text: str) -> None:
        self.text = text
        self.rest = _TIMES.sub("*", re.sub("^/", "1/", text.strip().translate(_RAISED)))

    def error(self) -> ModelError:
        return ModelError(f'"{self.text}" is not a unit', 'write one such as "kg/m^3" or "W/(m*K)"', self.text)

    def take(self, pattern: str) -> re.Match[str] | None:
        if match := re.match(pattern, self.rest):
            self.rest = self.rest[match.end() :]
        return match

    def product(self) -> Unit:
        unit, divides = self.power(), False
        while sign := self.take(r"\s*[*/]\s*|\s+(?=[^\s)])"):
            if divides and (not sign[0].strip() or (sign[0] == "*" and "*" not in self.text)):
                hint = 'put brackets round what divides, as in "W/(m K)"'
                raise ModelError(f'"{self.text}" could be read in two ways', hint, self.text)
            divides = "/" in sign[0]
            unit = unit.times(self.power().raised(-1 if divides else 1))
        return unit

    def power(self) -> Unit:
        if self.take(r"\(\s*"):
            unit = self.product()
            if not self.take(r"\s*\)"):
                raise self.error()
        elif symbol := self.take(_SYMBOL):
            unit = _symbol(symbol[0])
        elif (numeral := self.take(_NUMBER)) and (size := Fraction(numeral[0])):
            unit = PURE if size == 1 else Unit(((numeral[0], Fraction(1)),), _modest(size))
        else:
            raise self.error()
        power = self.take(_POWER)
        return unit.raised(Fraction(power[1] or power[2] or power[3])) if power else unit


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry(non_int_type=Fraction)


@lru_cache(maxsize=1024)
def _symbol(symbol: str) -> Unit:
    own = ((symbol, Fraction(1)),)
    if money := _MONEY.fullmatch(symbol):
        return Unit(own, Fraction(_MULTIPLES[money[1]]), ((_SIGNS.get(money[2], money[2]), Fraction(1)),))
    import pint

    registry = _registry()
    try:
        name = registry.get_name(_OTHER_NAMES.get(symbol, symbol))
        unit = registry.Unit(pint.util.UnitsContainer({name: 1} if name else {}))
        is_proportional = registry.Quantity(Fraction(1), unit)._is_multiplicative
        scale = registry.get_root_units(unit)[0] if is_proportional else 0
    except (pint.PintError, ValueError, TypeError):
        hint = did_you_mean(symbol, _COMMON.split(), 'write a symbol such as "m", "kN", "hour" or "USD"')
        raise ModelError(f'there is no unit "{symbol}"', hint, symbol) from None
    if not scale > 0:
        is_temperature = "[temperature]" in unit.dimensionality
        hint = 'write temperatures in "K"' if is_temperature else "write the ratio itself, as a pure number"
        raise ModelError(f'"{symbol}" does not start from zero, so it cannot be multiplied', hint, symbol)
    return Unit(
        own,
        _modest(Fraction(scale)),
        tuple(sorted((each.strip("[]"), Fraction(power)) for each, power in unit.dimensionality.items())),
        turns=Fraction(name == "turn" or name.startswith("revolution")),
        hertz=Fraction(name.endswith("hertz")),
    )
