"""A heading as a name and a unit."""

import re
from typing import NamedTuple

from gpsolv.algebra.unit_vocabulary import TEMPERATURE_SCALES
from gpsolv.algebra.units import Unit, read_unit
from gpsolv.errors import InputError
from gpsolv.language.text.tokens import normalised
from gpsolv.limits import NAME_LENGTH

_LAST_BRACKET = re.compile(r"(?:\(((?:[^()]|\((?:[^()]|\([^()]*\))*\))*)\)|\[([^][]*)\])\s*\**$")
_BARE_NUMBER = re.compile(r"[0-9][-0-9/., ]*")
_PERCENT = re.compile(r"^%\s*(?=\w)|(?:\s+in\s+|[\s,_/]*)%$")
_MONEY = r"[kMG]?(?:[A-Z]{3}|[$€£¥])"
_PRICE_YEAR = re.compile(rf"^(?:19|20)[0-9]{{2}},?\s*(?={_MONEY})|({_MONEY})[, ]*(?:19|20)[0-9]{{2}}\b")


class Heading(NamedTuple):
    text: str  # as the file has it
    name: str  # `L/D` gives L_D
    unit_text: str = ""
    number: str = ""  # a bare one in brackets, such as a year or a footnote's

    @property
    def unit(self) -> Unit | None:
        """Raises InputError if the brackets hold none."""
        unit = read_unit(self.unit_text)
        return unit if unit.symbols else None


def read_heading(text: str) -> Heading:
    text = " ".join(text.split())
    words, unit, number = normalised(text[: 3 * NAME_LENGTH]), None, ""
    while match := _LAST_BRACKET.search(words):
        inside = (match[1] or match[2] or "").strip()
        if _BARE_NUMBER.fullmatch(inside):
            number = inside
        elif unit is None:
            unit = "%" if inside == "in %" else _PRICE_YEAR.sub(lambda year: year[1] or "", inside)
        else:
            break
        words = words[: match.start()].rstrip()
    if unit is None and _PERCENT.search(words):
        words, unit = _PERCENT.sub("", words), "%"
    return Heading(text, name_of(words), unit or "", number)


def name_of(words: str) -> str:
    return "_".join(re.findall(r"\w+", words))


def distinct(headings: list[Heading]) -> list[Heading]:
    """`price (2023)` beside `price (2024)` is price_2023."""
    numbered = {each.name for each in headings if each.number}
    shared = {name for name in numbered if sum(each.name == name for each in headings) > 1}
    return [
        each._replace(name=name_of(f"{each.name} {each.number}")) if each.name in shared else each for each in headings
    ]


def is_bracketed(cell: str) -> bool:
    return _LAST_BRACKET.match(cell[: 3 * NAME_LENGTH]) is not None


def is_unit(cell: str) -> bool:
    if cell in TEMPERATURE_SCALES:
        return True
    try:
        return bool(read_unit(normalised(cell)).symbols) and not _BARE_NUMBER.fullmatch(cell)
    except InputError:
        return False
