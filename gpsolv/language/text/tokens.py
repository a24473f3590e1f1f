"""The lexer: text to tokens, each with its offset in the line."""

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
_PATTERNS = {
    "word": f"{WORD}|π",
    "number": NUMBER,
    "relation": "<=|>=|=<|=>|==|[<>=≤≥]",
    "sign": r"\*\*|\.?[*/^]|[-+()\[\],√∛∜]",
    "other": r"\S",
}
# A statement with indices or units has more kinds of token. In `1..n` the 1 has no decimal point.
_TEMPLATE_PATTERNS = {
    "quoted": r'"[^"\n]*"',
    "field": rf"(?<=[\w\]])\.(?:{WORD})",
    **_PATTERNS,
    "number": rf"[0-9]+(?=\.\.)|{NUMBER}",
    "relation": f"!=|≠|{_PATTERNS['relation']}",
    "sign": rf"\.\.|[{{}}:;!]|{_PATTERNS['sign']}",
}
_TOKEN, _TEMPLATE_TOKEN = (
    regex(rf"([\s{JOIN}]*)(?:{'|'.join(f'(?P<{kind}>{pattern})' for kind, pattern in patterns.items())})")
    for patterns in (_PATTERNS, _TEMPLATE_PATTERNS)
)
# The commonest of those tokens are tried first, in forms that need no look at Unicode's tables. That halves the time.
_COMMONEST = rf"[-+/^()\n]|\*\*?|[A-Za-z][A-Za-z0-9_]*+[^{_NO_LETTER}]*+|[0-9][0-9]*+\.?+[0-9]*+(?:[eE][-+]?[0-9]+)?+"
_LEXEME = regex(f" *+({'|'.join([_COMMONEST, *_PATTERNS.values()])})")
SPELLINGS = {"<": "<=", "=<": "<=", "≤": "<=", ">": ">=", "=>": ">=", "≥": ">=", "==": "=", "≠": "!="}
SPELLINGS |= {"**": "^", ".^": "^", ".*": "*", "./": "/"}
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
    kind: str  # "number", "word", "name", "function", "relation", "quoted", "field", "end", or the sign itself
    text: str
    offset: int
    spaced: bool = False  # whether a gap comes before it
    is_strict: bool = False  # a relation that was typed as < or >


def normalised(text: str) -> str:
    """Look-alike characters replaced one for one, so that offsets stay true."""
    if text.isascii() and "\t" not in text:
        return text
    return _STYLED.sub(lambda match: unicodedata.normalize("NFKC", match[0]), text).translate(_LOOKALIKES)


def lexemes(text: str) -> list[str]:
    """Only the text of each token, and of each line's end. It refuses nothing, and is far quicker than `tokenize`."""
    return _LEXEME.findall(text)


def tokenize(text: str, start: int = 0, end: int | None = None, is_template: bool = False) -> list[Token]:
    end = len(text) if end is None else end
    while end > start and text[end - 1].isspace():
        end -= 1
    tokens = []
    for match in (_TEMPLATE_TOKEN if is_template else _TOKEN).finditer(text, start, end):
        kind = match.lastgroup or ""
        found, offset, spaced = match[kind], match.end(1), bool(match[1].strip(JOIN))
        if found == '"' and is_template:
            raise InputError("this quote is never closed", 'add a " after the unit or the name', offset)
        if kind == "other":
            fix = next(
                (fix for signs, fix in _FIXES.items() if found in signs), 'remove it, or start a comment with "#"'
            )
            raise InputError(f'"{found}" has no meaning here'.replace('"""', "this quote"), fix, offset)
        if kind == "word" and len(found) > NAME_LENGTH:
            raise InputError(f"this name is longer than the limit of {NAME_LENGTH} characters", offset=offset)
        if kind == "sign":
            tokens.append(Token(SPELLINGS.get(found, found), found, offset, spaced))
        elif kind in ("quoted", "field"):
            tokens.append(Token(kind, found[1:].removesuffix('"'), offset, spaced))
        else:
            tokens.append(Token(kind, SPELLINGS.get(found, found), offset, spaced, found in ("<", ">")))
    return [*tokens, Token("end", "", max(start, end))]


def exact_value(text: str, offset: int = 0) -> Fraction:
    if len(text) > 5:
        power = text.lower().partition("e")[2]
        if len(text) > NUMBER_DIGITS or (power and abs(int(power)) > NUMBER_DIGITS):
            raise InputError(f"this number is past the limit of {NUMBER_DIGITS:,} digits", "change the units", offset)
    return Fraction(*Decimal(text).as_integer_ratio())
