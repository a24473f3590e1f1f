"""Text to tokens, each with its offset in the line."""

import unicodedata
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from gpsolv.errors import InputError
from gpsolv.limits import NAME_LENGTH, NUMBER_DIGITS
from gpsolv.regex import regex

_SPACES = "\t\xa0\u2002\u2003\u2007\u2009\u200a\u202f\u3000"
_SUBSCRIPTS, _DASHES, _TIMES = "₀₁₂₃₄₅₆₇₈₉", "−–‐‑‒", "·×⋅∗∙"
_LOOKALIKES = str.maketrans(
    _SPACES + _SUBSCRIPTS + _DASHES + _TIMES + "÷⁄∕⩽≦⩾≧µˆ",
    " " * len(_SPACES) + "0123456789" + "-" * len(_DASHES) + "*" * len(_TIMES) + "///≤≤≥≥μ^",
)
_LOOKALIKES |= str.maketrans("〖〗\u2061\u2004\u2005\u2006\u2008\u205f—", "()      -") | str.maketrans("∆", "Δ")
# An equation editor's italic and bold letters, and the wide forms of East Asian keyboards.
_STYLED = regex("[\U0001d400-\U0001d7ffℎⅇ！-～]")
JOIN = "\u2062"  # Unicode's invisible times: it ends a word, and is no gap

NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_NO_LETTER = r"\W⁰¹²³⁴⁵⁶⁷⁸⁹½⅓⅔¼¾πⁿ①-⑳"
WORD = rf"[^{_NO_LETTER}\d_][^{_NO_LETTER}]*"
_TOKEN = regex(
    rf"([\s{JOIN}]*)(?:(?P<number>{NUMBER})|(?P<word>{WORD}|π)|(?P<relation><=|>=|=<|=>|==|[<>=≤≥])"
    r"|(?P<sign>\*\*|\.?[*/^]|[-+()\[\],√∛∜])|(?P<other>\S))"
)
_RELATIONS = {"<": "<=", "=<": "<=", "≤": "<=", ">": ">=", "=>": ">=", "≥": ">=", "==": "="}
_FIXES = {
    "$€£¥": "write the number alone, as in 40",
    "%": "write a fraction, as in 0.05",
    "\\": "this LaTeX is not known; write the mathematics plainly",
    ";": "close the brackets before it",
    "∑Σ∏": 'write "sum(x[i] for i in 1..n)", or write the terms out',
    "∈": 'write "1 <= x <= 5", "binary x" or "choose x from 1, 2"',
    ".": "write * for a product, and every term in full; a number has one decimal point",
    "_": "a subscript follows its letter directly, as in x_1^2",
    "∞": "leave out a bound that does not exist",
    "|": "write abs(...)",
    "!≠": "the relations are <=, >= and =",
    ":": 'a label is one word at the start of the line, and a title needs "#" before it',
    '"': 'close the quote; a unit follows its number, as in 5 "m"',
    "'’": "write numbers without separators, and names without primes",
    "\ufffd": "the file has a control character or an unknown encoding; save it as UTF-8",
}


class Token(NamedTuple):
    kind: str  # "number", "word", "name", "function", "relation", "end", or the sign itself
    text: str
    offset: int
    spaced: bool = False  # whether a gap comes before it
    is_strict: bool = False  # a relation that was typed as < or >


def normalised(text: str) -> str:
    """Look-alike characters replaced one for one, so that offsets stay true."""
    if text.isascii() and "\t" not in text:
        return text
    return _STYLED.sub(lambda match: unicodedata.normalize("NFKC", match[0]), text).translate(_LOOKALIKES)


def tokenize(text: str, start: int = 0, end: int | None = None) -> list[Token]:
    end = len(text) if end is None else end
    while end > start and text[end - 1].isspace():
        end -= 1
    tokens = []
    for match in _TOKEN.finditer(text, start, end):
        kind = match.lastgroup or ""
        found, offset, spaced = match[kind], match.end(1), bool(match[1].strip(JOIN))
        if kind == "other":
            fix = next(
                (fix for signs, fix in _FIXES.items() if found in signs), 'remove it, or start a comment with "#"'
            )
            raise InputError(f'"{found}" has no meaning here'.replace('"""', "this quote"), fix, offset)
        if kind == "word" and len(found) > NAME_LENGTH:
            raise InputError(f"this name is longer than the limit of {NAME_LENGTH} characters", offset=offset)
        if kind == "sign":
            tokens.append(Token("^" if found == "**" else found[-1], found, offset, spaced))
        else:
            tokens.append(Token(kind, _RELATIONS.get(found, found), offset, spaced, found in ("<", ">")))
    return [*tokens, Token("end", "", max(start, end))]


def exact_value(text: str, offset: int = 0) -> Fraction:
    if len(text) > 5:
        power = text.lower().partition("e")[2]
        if len(text) > NUMBER_DIGITS or (power and abs(int(power)) > NUMBER_DIGITS):
            raise InputError(f"this number is past the limit of {NUMBER_DIGITS:,} digits", "change the units", offset)
    return Fraction(*Decimal(text).as_integer_ratio())
