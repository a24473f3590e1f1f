"""Units with exact dimensions. The text is read here, and never evaluated; each symbol must be a listed one."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache, reduce
from itertools import combinations
from types import MappingProxyType
from typing import NamedTuple

from gpsolv.algebra.faults import ModelError
from gpsolv.algebra.numerals import exact_text
from gpsolv.algebra.tree import is_decimal
from gpsolv.algebra.unit_values import Value, pint_value
from gpsolv.algebra.unit_vocabulary import (
    AMBIGUOUS,
    COMMON,
    CURRENCIES,
    NOT_PROPORTIONAL,
    TEMPERATURE_SCALES,
    nearest,
    remark_on,
    vocabulary,
)
from gpsolv.limits import UNIT_LENGTH, UNIT_POWER
from gpsolv.regex import regex

Powers = tuple[tuple[str, Fraction], ...]

_MONEY = regex(rf"([kMG]?)({CURRENCIES.replace(' ', '|')}|[$€£¥])")
_SIGNS = {"$": "USD", "€": "EUR", "£": "GBP", "¥": "JPY"}
_MULTIPLES = {"": 1, "k": 10**3, "M": 10**6, "G": 10**9}
_SI = {"mass": "kg", "length": "m", "time": "s", "temperature": "K", "current": "A", "substance": "mol"}
_SI |= {"luminosity": "cd"}
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_LETTERS = r"(?:[^\W\d]|[$€£¥%‰°℃℉])+"
_WORD = regex(rf"{_LETTERS}\w*")  # its digits are a power in m2, but not in g0 or inH2O
_ONLY_SYMBOL = regex(r"[\s(]*([^\s()]+)[\s)]*")
_NORMAL_VOLUME = regex(r"\bNm\^?3")
_POWER = r"\s*(?:\^|\*\*)\s*(?:\((-?[0-9]+(?:\.[0-9]+|/[1-9][0-9]*)?)\)|(-?[0-9]+(?:\.[0-9]+)?))|(-?[0-9]+)"
_TIMES = regex(r"[·⋅×]|(?<=[^\W\d])[-.](?=[^\W\d])|(?<=N)(?=m\b)")  # to pint, Nm is a count of yarn
_NUMBER = r"[0-9]+(?:\.[0-9]+)?(?:e-?[0-9]{1,2})?"
_ANGLES = ("radian", "degree", "arcminute", "arcsecond", "grade")
_PER_TIME = (("time", Fraction(-1)),)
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
    hertz: Fraction = Fraction(0)  # that of hertz and of cycles
    cycles: Fraction = Fraction(0)  # which beside an angle are whole turns
    angles: Fraction = Fraction(0)  # that of radians and degrees
    own: tuple[tuple[str, Unit], ...] = ()  # its symbols that the problem defines, as they were when it was read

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
            modest_scale(self.scale * other.scale),
            tuple(sorted(_joined(self.dimensions + other.dimensions))),
            turns=self.turns + other.turns,
            hertz=self.hertz + other.hertz,
            cycles=self.cycles + other.cycles,
            angles=self.angles + other.angles,
            own=tuple(dict(self.own + other.own).items()),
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
            modest_scale(Fraction(self.scale**power)),
            _joined((name, own * power) for name, own in self.dimensions),
            turns=self.turns * power,
            hertz=self.hertz * power,
            cycles=self.cycles * power,
            angles=self.angles * power,
            own=self.own,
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
            own = self._part(name)
            unit = unit.times((firsts.setdefault(own.dimensions, own) if own.dimensions else PURE).raised(power))
        for count in range(1, min(len(unit.symbols), _MOST_SOUGHT + 1)):
            for kept in combinations(unit.symbols, count):
                fewer = reduce(Unit.times, (self._part(name).raised(power) for name, power in kept))
                if fewer.dimensions == unit.dimensions:
                    return replace(fewer, typed="")
        return replace(unit, typed="")

    def _part(self, symbol: str) -> Unit:
        if own := dict(self.own).get(symbol):
            return replace(own, symbols=((symbol, Fraction(1)),), own=((symbol, own),))
        return _Reader(symbol, NO_UNITS).whole()

    @property
    def _counted(self) -> Fraction:
        """A unit that was typed as 1/min counts events, as hertz do. One that came of v/r measures an angle."""
        is_rate = self.typed and self.dimensions == _PER_TIME and not (self.turns or self.angles)
        return Fraction(1) if is_rate else self.hertz

    def factor_to(self, other: Unit) -> Fraction:
        """What a value in this unit is multiplied by to be in the other, which has the same dimensions."""
        factor = self.scale / other.scale
        turns, hertz = self.turns - other.turns, self._counted - other._counted
        if turns and turns == -hertz:  # 60 rpm is 1 Hz, although it is 6.28 rad/s
            factor /= _listed("revolution").raised(turns).scale
        elif (cycles := self.cycles - other.cycles) and cycles == other.angles - self.angles:
            factor *= _listed("revolution").raised(cycles).scale
        is_neat = factor.denominator * factor.numerator < _NEAT_FRACTION
        return factor if is_neat else Fraction(repr(float(factor)))


PURE = Unit()


class OwnUnit(NamedTuple):
    """What a `unit` statement gave."""

    size: Fraction | None  # None for a new dimension
    of: str  # the text of the unit that it is a multiple of
    unit: Unit


OwnUnits = Mapping[str, OwnUnit]
NO_UNITS: OwnUnits = MappingProxyType({})
_in_force: ContextVar[OwnUnits] = ContextVar("own units", default=NO_UNITS)


class UnknownUnit(ModelError):
    """Its subject is the word."""


@contextmanager
def units_in_force(own: OwnUnits) -> Iterator[None]:
    """While one line is read, its problem's units serve the parsers and the table reader, which know of no problem."""
    token = _in_force.set(own)
    try:
        yield
    finally:
        _in_force.reset(token)


def is_common_symbol(word: str) -> bool:
    return word in COMMON.split()


def _too_wide() -> ModelError:
    return ModelError("this unit is beyond the range of a float", "choose units nearer to the SI")


def modest_scale(scale: Fraction) -> Fraction:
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


def read_unit(text: str, own: OwnUnits | None = None) -> Unit:
    """Raises ModelError unless the text is symbols with powers, joined by *, / and spaces.

    `own` are the problem's units, by default those in force. What is read with any is never cached.
    """
    own = _in_force.get() if own is None else own
    return _read(text, own) if own else _read_listed(text)


@lru_cache(maxsize=1024)
def _read_listed(text: str) -> Unit:
    return _read(text, NO_UNITS)


def _read(text: str, own: OwnUnits) -> Unit:
    if len(text) > UNIT_LENGTH:
        raise ModelError(f"this unit is longer than the limit of {UNIT_LENGTH} characters", subject=text)
    if text.strip() in ("", "-", "1"):
        return PURE
    if (only := _ONLY_SYMBOL.fullmatch(text)) and (scale := TEMPERATURE_SCALES.get(only[1])):
        hint = f'write temperatures in "K", and differences in "{scale.degree}"'
        raise ModelError(f'"{only[1]}" does not start from zero, so it cannot be multiplied', hint, only[1])
    if "Nm" in text and "Nm3" not in own and _NORMAL_VOLUME.search(text.translate(_RAISED)):
        raise _unknown("Nm3", own)
    return replace(_Reader(text, own).whole(), typed=text.strip())


def symbols_in(text: str) -> Powers:
    """Of a unit that has been read before, whichever problem defines them."""
    own: dict[str, OwnUnit] = {}
    while True:
        try:
            return _read(text, own).symbols
        except UnknownUnit as error:
            if error.subject in own:
                raise
            own[error.subject] = OwnUnit(None, "", PURE)


def is_listed(word: str) -> bool:
    """pint's names of several words, such as `imperial_gallon`, can be no accident, so they count too."""
    if _MONEY.fullmatch(word) or word in vocabulary():
        return True
    return "_" in word and (value := pint_value(word)) is not None and value.scale > 0


class _Reader:
    def __init__(self, text: str, own: OwnUnits) -> None:
        self.text, self.own = text, own
        self.rest = _TIMES.sub("*", re.sub("^/", "1/", text.strip().translate(_RAISED)))

    def whole(self) -> Unit:
        unit = self.product()
        if self.rest:
            raise self.error()
        return unit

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
        elif word := _WORD.match(self.rest):
            unit = self.symbol(word[0])
        elif (numeral := self.take(_NUMBER)) and (size := Fraction(numeral[0])):
            unit = PURE if size == 1 else Unit(((numeral[0], Fraction(1)),), modest_scale(size))
        else:
            raise self.error()
        power = self.take(_POWER)
        return unit.raised(Fraction(power[1] or power[2] or power[3])) if power else unit

    def symbol(self, word: str) -> Unit:
        if not (self._own_name(word) or is_listed(word)):
            word = re.sub("(?<![0-9])[1-9][0-9]?$", "", word)
        self.rest = self.rest[len(word) :]
        if name := self._own_name(word):
            unit = replace(self.own[name].unit, own=())
            return replace(unit, symbols=((word, Fraction(1)),), own=((word, unit),))
        if not is_listed(word):
            raise _unknown(word, self.own)
        return _listed(word)

    def _own_name(self, word: str) -> str:
        if word in self.own:
            return word
        singulars = (word.removesuffix("s"), word.removesuffix("es"), re.sub("ies$", "y", word)) if self.own else ()
        return next((name for name in singulars if name in self.own and not is_listed(word)), "")


def _unknown(word: str, own: OwnUnits) -> UnknownUnit:
    if spellings := remark_on(word, AMBIGUOUS):
        return UnknownUnit(f'"{word}" has more than one meaning', f"write {spellings}", word)
    if hint := remark_on(word, NOT_PROPORTIONAL):
        return UnknownUnit(f'"{word}" does not start from zero, so it cannot be multiplied', hint, word)
    near = " or ".join(f'"{each}"' for each in nearest(word, list(own)))
    hint = f"did you mean {near}? Otherwise" if near else 'write a symbol such as "m", "kN", "hour" or "USD", or'
    return UnknownUnit(f'there is no unit "{word}"', f'{hint} define it first, with "unit {word}"', word)


@lru_cache(maxsize=1024)
def _listed(word: str) -> Unit:
    symbols, one = ((word, Fraction(1)),), Fraction(1)
    if money := _MONEY.fullmatch(word):
        return Unit(symbols, Fraction(_MULTIPLES[money[1]]), ((_SIGNS.get(money[2], money[2]), one),))
    if word in ("cycle", "cycles"):
        return Unit(symbols, hertz=one, cycles=one)
    entry = vocabulary().get(word)
    if entry and entry.is_formula:
        return replace(_Reader(entry.meaning, NO_UNITS).whole(), symbols=symbols)
    if not (value := pint_value(entry.meaning if entry else word)):
        raise ModelError(f'this version of pint has no "{word}"', "upgrade pint", word)
    return _of_value(word, value._replace(scale=value.scale * entry.multiple) if entry else value)


def _of_value(word: str, value: Value) -> Unit:
    return Unit(
        ((word, Fraction(1)),),
        modest_scale(value.scale),
        value.dimensions,
        turns=Fraction(value.name == "turn" or value.name.startswith("revolution")),
        hertz=Fraction(value.name.endswith("hertz")),
        angles=Fraction(value.name in _ANGLES),
    )


def as_released(word: str) -> Unit | None:
    """A word as earlier releases read it, with any prefix on any of pint's units."""
    value = pint_value(word)
    return _of_value(word, value) if value and value.scale else None
