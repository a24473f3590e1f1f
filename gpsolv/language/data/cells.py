"""What one cell holds: a number in any of its usual spellings, a word for a missing value, or a member."""

import re
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from gpsolv.errors import InputError
from gpsolv.language.syntax.template_parser import key_of
from gpsolv.language.text.tokens import NUMBER, exact_value, normalised
from gpsolv.limits import MEMBERS, NAME_LENGTH

Key = int | str

MOST_CELLS = 2 * MEMBERS
UNCALCULATED = "\0"  # stands for a formula that has no saved value; no file's text can hold it
PLAIN_NUMBER = re.compile(r"-?[0-9]{1,30}(?:\.[0-9]{1,30})?(?:[eE][-+]?[0-9]{1,2})?")
_DRESSED = re.compile(
    r"(?P<open>\()?(?P<sign>[-+]?)(?:(?P<before>[$€£¥]) ?(?P<inner>[-+]?))?"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,'’]| (?=[0-9]{3}))*+)(?:[eEdD](?P<power>[-+][0-9]+)|[eE](?P<bare>[0-9]+))?"
    r" ?(?P<after>[$€£¥%])?(?(open)\))"
)
_GROUPED = {
    ".": re.compile(r"[1-9][0-9]{0,2}(?:(?:[, '’][0-9]{3})+|(?:,[0-9]{2})+,[0-9]{3})(?:\.[0-9]*)?"),
    ",": re.compile(r"[1-9][0-9]{0,2}(?:[. '’][0-9]{3})+(?:,[0-9]*)?"),
}
_DOTTED_CODE = re.compile(r"[0-9]+(?:\.[0-9]+){2,}")  # a date or a version, unless it is in groups of three
_MISSING = re.compile(r"(?i)|[-–—?.*]+|n[./]?[ad]\.?|<na>|nan|null|none|nil|tb[acd]|unknown|missing|#[a-z/0]+[!?]?")
_SWAPPED_MARKS = str.maketrans(",.", ".,")
_LARGEST = 10**308


class Figure(NamedTuple):
    value: Fraction
    symbol: str = ""  # a percent or currency sign that stood with it


def too_many_cells() -> InputError:
    return InputError(f"this table is past the limit of {MOST_CELLS:,} cells")


def _parts(cell: str) -> re.Match[str] | None:
    match = _DRESSED.fullmatch(normalised(cell))
    return None if match and _DOTTED_CODE.fullmatch(cell) and not _GROUPED[","].fullmatch(cell) else match


def looks_numeric(cell: str) -> bool:
    """Under either decimal mark."""
    return cell == UNCALCULATED or _parts(cell) is not None


def is_missing(cell: str) -> bool:
    """Whether it is empty, or one of the usual ways to say that there is no value."""
    return _MISSING.fullmatch(cell) is not None


def is_word(cell: str) -> bool:
    """Whether `default=` may replace it. `12 kg` and `inf` say something, which it must not hide."""
    return is_missing(cell) or not (cell == UNCALCULATED or re.search(r"(?i)\d|^=|^[-+]?(?:inf(?:inity)?|∞)$", cell))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that these cells prove. 1,200 proves none, since it can be read both ways."""
    found = None
    for cell in cells:
        if ("," in cell or ("." in cell and not found)) and (match := _parts(cell)):
            digits = match["digits"]
            mark, other = ",." if digits.rfind(",") > digits.rfind(".") else ".,"
            if not _GROUPED[other].fullmatch(digits):
                found = mark
            elif digits.count(mark) > 1:
                found = other
            if found == ",":
                break
    return found


def plain_numerals(cells: list[str], mark: str) -> list[str] | None:
    """With decimal points, if they are all bare numbers, as in nearly every column of a large table."""
    if mark == ",":
        cells = [cell.translate(_SWAPPED_MARKS) for cell in cells]
    return cells if all(map(PLAIN_NUMBER.fullmatch, cells)) else None


def read_figure(cell: str, mark: str) -> Figure:
    """Raises InputError, which the caller gives its place."""
    _require_calculated(cell)
    hint = 'a cell holds one number, and its unit goes in the heading, as in "mass (kg)"'
    if match := _parts(cell):
        digits = match["digits"]
        if _GROUPED[mark].fullmatch(digits):
            digits = re.sub(f"[^0-9{mark}]", "", digits)
        signs = match["sign"] + (match["inner"] or "") + ("-" if match["open"] else "")
        symbol = (match["before"] or "") + (match["after"] or "")
        if mark == "," and "." in digits:
            hint = "other cells have a decimal comma, so write them all alike"
        elif match["open"] and symbol in ("", "%"):  # only in accounts do brackets surely mean a minus sign
            hint = "write a negative number with a minus sign"
        elif len(signs) < 2 and len(symbol) < 2 and re.fullmatch(NUMBER, digits := digits.replace(mark, ".")):
            power = match["power"] or match["bare"]
            if (value := exact_value(f"{digits}e{power}" if power else digits)) > _LARGEST:
                raise InputError(f"{cell[:40]} is beyond the range of a float", "change the units")
            return Figure(-value if signs == "-" else value, symbol)
    raise InputError(f'"{cell[:40]}" is not a number', hint)


def read_member(cell: str) -> Key:
    """Raises InputError, which the caller gives its place."""
    _require_calculated(cell)
    if not cell:
        raise InputError("this cell is empty", "fill it in, or remove the row")
    if len(cell) > NAME_LENGTH:
        raise InputError(f"this member is longer than the limit of {NAME_LENGTH} characters")
    if "\ufffd" in cell:
        raise InputError("this cell has a control character or a stray byte", "save the file as UTF-8")
    return key_of(cell)


def _require_calculated(cell: str) -> None:
    if cell == UNCALCULATED:
        hint = "open the workbook in a spreadsheet program, recalculate it and save it"
        raise InputError("this formula has never been calculated", hint)
