"""What the reader and the printer must agree on about names."""

import re
import string
from bisect import bisect_left
from collections.abc import Collection, Iterable
from itertools import chain, repeat

from gpsolv.regex import regex

FUNCTIONS = {name: name for name in ("sqrt", "exp", "ln", "log10", "max", "min", "abs")} | {"log": "ln"}

# Before a bracket these would otherwise be read as products, such as s·i·n·(x).
MISSING_FUNCTIONS = frozenset(
    "sin cos tan cot sec csc asin acos atan sinh cosh tanh lg pow sum prod sqr cbrt floor ceil mod erf".split()  # noqa: SIM905
)

GREEK = frozenset(
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma tau upsilon "  # noqa: SIM905
    "phi chi psi omega".split()
)

_PIECE = regex(r"Δ?[^\W\d_][0-9]*")  # Δp is one name
_FOUR_LETTERS = regex(r"[^\W\d_]{4}")
_DIGITS = regex(r"([0-9]+)")
_NUMBERED = regex(r"(?:[A-Za-z]++(?:0|[1-9][0-9]{0,11}+)?+ )++")
SUBSCRIPTS = regex(r'\[((?:"[^"]*"|[^]"])*+)\]')
_KEY = regex(r'"[^"]*"|[^,]+')
_BARE_KEY = regex(r"[A-Za-z][A-Za-z0-9_]{0,99}|0|-?[1-9][0-9]{0,14}")
_IDLE_ENDING = regex(r"(0|-?[1-9][0-9]{0,14})\.0+|([0-9]{4}-[0-9]{2}-[0-9]{2})[ T]00:00:00")
_DECIMAL_KEY = regex(r'"(-?[0-9]{0,30}\.[0-9]{1,30})"')


def stem_of(name: str) -> str:
    """The family of a member: `leg.fuel` for `leg[2].fuel`. Any other name is its own stem."""
    return SUBSCRIPTS.sub("", name) if "[" in name else name


def keys_of(name: str) -> list[str]:
    """The subscripts of a member, as they are spelled: 2 and bolt for `leg[2].x[bolt]`."""
    return [key for group in SUBSCRIPTS.findall(name) for key in _KEY.findall(group)]


def is_compound(name: str) -> bool:
    """Whether it is a family's member, or belongs to an instance of a model."""
    return "[" in name or "." in name


def respelled(name: str) -> str:
    """A name as it is held, however its subscripts were typed: `x[wing nut, 1]` gives `x["wing nut",1]`."""

    def subscripts(match: re.Match[str]) -> str:
        keys = (key.strip().strip('"') for key in _KEY.findall(re.sub(r'\s*(,)\s*(?=")|^\s+|\s+$', r"\1", match[1])))
        return f"[{','.join(str(as_key(key)) for key in keys)}]"

    return SUBSCRIPTS.sub(subscripts, name)


def as_key(text: str) -> int | str:
    """A member of an index: a whole number, a plain word, or else the text in quotes.

    Programs write the year 2022 as 2022.0, and a day with its midnight. But 010 and 1.10 are codes, and stay as shown.
    """
    if not _BARE_KEY.fullmatch(text):
        if match := _IDLE_ENDING.fullmatch(text):
            return as_key(match[1] or match[2])
        return '"' + text.replace('"', "'") + '"'
    return text if text[0].isalpha() else int(text)


def key_shown_as(numeral: str, words: Collection[str]) -> int | str | None:
    """The member that 010 or 0.75 names: the word that is so spelled, or else the one member that has its value."""
    if (key := as_key(numeral)) in words or isinstance(key, int):
        return key
    if numeral.isdigit():
        return int(numeral)
    equal = [word for word in words if (match := _DECIMAL_KEY.fullmatch(word)) and float(match[1]) == float(numeral)]
    return equal[0] if len(equal) == 1 else None


def pieces(word: str) -> list[str]:
    """The word cut into single letters, each with its digits."""
    return _PIECE.findall(word)


def is_piece(name: str) -> bool:
    return _PIECE.fullmatch(name) is not None


def is_greek(word: str) -> bool:
    stem = word.rstrip("0123456789")
    return stem[:1].lower() + stem[1:] in GREEK


def reads_as_word(word: str) -> bool:
    parts = pieces(word)
    return _FOUR_LETTERS.search(word) is not None or len(set(parts)) < len(parts)


def alphabetical(name: str) -> str:
    """A sort key that puts x2 before x10, and a beside A."""
    parts = _DIGITS.split(name.lower())
    parts[1::2] = [digits.zfill(12) for digits in parts[1::2]]
    return f"{''.join(parts)} {name}"


def in_alphabetical_order(names: Iterable[str]) -> list[str]:
    """As `alphabetical` has them, but a family with one whole subscript stays together, and is sorted far sooner."""
    plain = sorted(names)
    if _NUMBERED.fullmatch(joined := " ".join(plain) + " "):  # as a generated model has them: x9 is shorter than x10
        if not joined.islower():
            plain.sort(key=str.lower)
        plain.sort(key=len)
        stems = list(map(str.rstrip, map(str.lower, plain), repeat(string.digits)))
        return list(map(plain.__getitem__, sorted(range(len(plain)), key=stems.__getitem__)))
    groups: list[list[str]] = []
    start = 0
    while start < len(plain):
        family, bracket, _ = plain[start].partition("[")
        end = bisect_left(plain, f"{family}\\", start) if bracket else start + 1  # the backslash comes just after [
        run = plain[start:end]
        if bracket and re.fullmatch(rf"(?:{re.escape(family)}\[[0-9]++\])++", "".join(run)):
            groups.append(sorted(run, key=len))
        else:
            groups += ([name] for name in run)
        start = end
    groups.sort(key=lambda group: alphabetical(group[0]))
    return list(chain.from_iterable(groups))
