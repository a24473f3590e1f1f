"""Plain mathematics, parsed once for each shape.

A row's shape has a character for the kind of each token, so spacing, names and numbers make no difference to it:
`stress : 2.5*load/area <= 1` and `k2:3*x/y<=40` both have the shape `w:n*w/w≤n`. The parser reads each shape of term
once. Text is plain if it has nothing that needs a guess, such as a product with no sign or a comma.
"""

import string
from functools import lru_cache
from itertools import accumulate
from operator import itemgetter

from gpsolv.algebra.names import FUNCTIONS
from gpsolv.algebra.tree import Relation
from gpsolv.errors import InputError
from gpsolv.language.syntax.parser import Parser
from gpsolv.language.text.tokens import SPELLINGS, Token, lexemes, tokenize
from gpsolv.limits import NAME_LENGTH, SPACES_IN_A_ROW
from gpsolv.model.rows.term_shapes import NAME, NUMBER, RowShape, SideShape, TermShape
from gpsolv.regex import regex

DOUBTFUL = "?"  # the kind of a token that no plain row has
_GREEK = "".join(map(chr, (*range(ord("Α"), ord("Ω") + 1), *range(ord("α"), ord("ω") + 1))))
_FUNCTION_KINDS = {"sqrt": "S", "exp": "E", "ln": "L", "log": "L", "log10": "T", "abs": "A", "pi": "p"}
_FUNCTION_TOKENS = {kind: Token("function", FUNCTIONS.get(name, name), 0) for name, kind in _FUNCTION_KINDS.items()}
_RELATIONS: dict[str, Relation] = {"≤": "<=", "<": "<=", "≥": ">=", ">": ">=", "=": "="}
_BY_FIRST_CHARACTER = str.maketrans(
    dict.fromkeys(string.ascii_letters + _GREEK, NAME) | dict.fromkeys(string.digits + ".", NUMBER)
)
_BY_WHOLE_TOKEN = {
    **{sign: SPELLINGS[sign] for sign in ("**", ".^", ".*", "./", "==")},
    "<=": "≤",
    "=<": "≤",
    ">=": "≥",
    "=>": "≥",
    "π": "p",
    **dict.fromkeys((".", "max", "min"), DOUBTFUL),
    **_FUNCTION_KINDS,
}

_TYPESET = regex(f"[^\n -~≤≥{_GREEK}]")
_DASH_AFTER_GAP = regex(r"-(?<=[.) ] -)(?=\S)")  # it may start a new statement, or follow the mark of a list
_HUGE_POWER_OF_TEN = regex(r"[eE](?<=[0-9.].)[-+]?[0-9]{4}")
_NOT_PLAIN = regex(r"[^-+*/^()wnpSELTA≤≥<>=]|[wnp)][wnp(SELTA]|[SELTA](?!\()|--")
_RELATION = regex("([≤≥<>=])")
_TERM_START = regex(r"(?<=[wnp)])(?=[-+])")
_MAY_GET_NOTE = regex(r"\^[-+]*(?:n/n|w[-+])")  # x^1/3 and x^n-1


def lexed(text: str) -> tuple[list[str], str]:
    """The tokens, and the kind of each."""
    text = text.replace("\t", "  ").replace(" " * SPACES_IN_A_ROW, DOUBTFUL)
    for pattern in (_DASH_AFTER_GAP, _HUGE_POWER_OF_TEN, *(() if text.isascii() else (_TYPESET,))):
        text = pattern.sub(DOUBTFUL, text)
    tokens, kinds = lexemes(text), _BY_WHOLE_TOKEN
    if max(map(len, tokens), default=0) > NAME_LENGTH:
        kinds = kinds | {token: DOUBTFUL for token in tokens if len(token) > NAME_LENGTH}
    firsts = "".join(map(itemgetter(0), tokens)).translate(_BY_FIRST_CHARACTER)
    return tokens, "".join(map(kinds.get, tokens, firsts))


@lru_cache(maxsize=4096)
def row_shape(kinds: str) -> RowShape | None:
    """Of any number of sides, after a label if there is one. None if it is not plain."""
    is_labelled = kinds[:2] in (f"{NAME}:", f"{NAME}!")
    start = 2 * is_labelled
    if _NOT_PLAIN.search(kinds, start):
        return None
    parts, sides = _RELATION.split(kinds[start:]), []
    for side in parts[::2]:
        terms = _terms_of(side)
        shapes = tuple(filter(None, map(_term_shape, terms)))
        if len(shapes) < len(terms):
            return None
        sides.append(SideShape(shapes, tuple(accumulate(map(len, terms[:-1]), initial=start))))
        start += len(side) + 1
    relations = tuple(_RELATIONS[kind] for kind in parts[1::2])
    return RowShape(tuple(sides), relations, is_labelled, must_have=kinds[1:2] == "!")


def _terms_of(side: str) -> list[str]:
    """Each with its sign."""
    pieces = _TERM_START.split(side)
    if all(piece.count("(") == piece.count(")") for piece in set(pieces)):
        return pieces
    terms: list[list[str]] = []
    depth = 0
    for piece in pieces:
        if not depth:
            terms.append([])
        terms[-1].append(piece)
        depth += piece.count("(") - piece.count(")")
    return list(map("".join, terms))


@lru_cache(maxsize=4096)
def _term_shape(kinds: str) -> TermShape | None:
    """The parser is given a name for each name and number, which says where that stands."""
    tokens = [
        Token("name", str(offset), 0) if kind in (NAME, NUMBER) else _FUNCTION_TOKENS.get(kind) or Token(kind, kind, 0)
        for offset, kind in enumerate(kinds)
    ]
    parser = Parser([*tokens, Token("end", "", 0)], lambda note: None)
    try:
        template = parser.sum()
        parser.finish()
    except InputError:
        return None
    return TermShape(kinds, template)


def may_get_note(kinds: str) -> bool:
    """Whether the parser's notes on a plain row depend on more than its shape."""
    return _MAY_GET_NOTE.search(kinds) is not None


def gets_note(code: str) -> bool:
    """Of plain text with no label."""
    notes: list[str] = []
    Parser([_classified(each) if each.kind == "word" else each for each in tokenize(code)], notes.append).sides()
    return bool(notes)


def _classified(word: Token) -> Token:
    function = _FUNCTION_TOKENS.get(_BY_WHOLE_TOKEN.get(word.text, ""))
    return function._replace(spaced=word.spaced) if function else word._replace(kind="name")
