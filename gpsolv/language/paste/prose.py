"""A line of a book, which may hold several statements and words between them, as plain statements."""

import re
from collections.abc import Callable, Iterator
from itertools import accumulate

from gpsolv.errors import InputError
from gpsolv.language.text.keywords import (
    ARGUMENTS,
    KEYWORD,
    RELATION,
    SENSE,
    SUBJECT_TO,
    WHERE,
    is_declaration,
    leads_to_values,
    opens_objective,
)
from gpsolv.language.text.tokens import NUMBER, WORD
from gpsolv.language.text.traced import Traced, joined
from gpsolv.limits import INDEX_VALUES
from gpsolv.regex import regex

_NAME = rf"{WORD}(?:\([0-9]+\))?"
_NAMES = rf"{_NAME}(?:\s*,\s*{_NAME})*"
_LEAD = rf"\s*(?:{SUBJECT_TO}|{WHERE}|(?i:s\.\s?t\.?|(?:st|and)\b))?[\s:]*"
_ABOVE_ZERO = r"\s*(?:>=?|≥)\s*0(?![\w.])"

_ENCLOSED = regex(  # as Word writes an objective, and as in min {x : x >= 1}
    rf"^(\s*{SENSE})\s*\((?:(\s*{WORD}\s*=[^<>=≤≥]*)|([^<>=≤≥:|]*)[:|](.*))\)\s*$", re.DOTALL
)
_NAMES_BELOW = regex(rf"^(\s*{SENSE})\s+{WORD}(?:\s*,\s*{WORD})+\s+(?=[\w(][^,<>=≤≥]*[-+*/^])")
_VECTOR = regex(rf"(^{_LEAD}|[,;]\s*)\(({_NAME}\s*,\s*{_NAMES})\)(?=\s*(?:[<>≤≥]=?\s*{NUMBER}|∈|free|integer))")
_NO_END = regex(r"\s*(?:<=?|≤)\s*\+?∞")
_ABBREVIATED = regex(rf"^(\s*{SENSE})\.(?=\s)")
_OVER = regex(rf"^(\s*(?i:min|max))_{WORD}\s+(?=[\w(])")
_DESCRIBED = regex(rf"^(\s*{SENSE}:?\s+)(?:[A-Za-z]{{3,}},?\s+)+(?={WORD}(?:{ARGUMENTS})?\s*=(?![<>=]))")
_ARROW = regex(rf"^(.*\S)\s*(?:→|->)\s*({SENSE})!?\s*$", re.DOTALL)
_DEFINED_AS = regex(r":=|[≡≔≜]")
_NAMES_AND = regex(rf"^({_LEAD}{_NAMES}),?\s+and\s+(?={_NAME}\s*(?:[<>≤≥]|(?:are|positive|non|integer|binary)))")
_SEPARATOR = regex(
    r"(?P<mark>[;∧]|(?<![0-9]),|,(?![0-9]))"
    rf"|(?<=[\w).])\s+(?P<lead>)(?={SUBJECT_TO}|(?i:s\.\s?t\b)|(?:{WHERE}|(?i:st|and)):?\s+(?:[\w(.√]|-\S))"
    r"|(?<=[\w)])(?P<gap> {2,})(?=[\w(.√]|-\S)"
)
_KINDS = {"positive": "", "nonnegative": "nonnegative", "integer": "integer", "binary": "binary", "free": "free"}
_KINDS |= {"non-negative": "nonnegative", "integers": "integer", "unrestricted": "free"}
_KIND = rf"(?:(?:is|are)\s+)?(?:(?:all|an|both)\s+)?({'|'.join(_KINDS)})(?:\s+in\s+sign)?\s*"
_KIND_LAST = regex(rf"{_LEAD}({_NAMES})\s+{_KIND}")
_KIND_ALONE = regex(rf"\s*and\s+{_KIND}")
_SIGNS = regex(rf"{_LEAD}({_NAMES}){_ABOVE_ZERO}\s*")
_SIGNS_ONLY = regex(rf"{_LEAD}(?:{_NAMES}{_ABOVE_ZERO}\s*(?:,\s*|$))++")
_ZERO_FIRST = regex(rf"^({_LEAD})0\s*(<=?|≤)\s*({_NAME}\s*,\s*{_NAMES})\s*$")
_SHARED_LIMIT = regex(rf"{_LEAD}({_NAME}\s*,\s*{_NAMES})\s*([<>=≤≥]+[^<>=≤≥,]+)")
_SHARED_RANGE = regex(
    rf"(?:^|[,;:]|{KEYWORD})\s*(-?{NUMBER}\s*(?:<=?|≤))"
    rf"\s*({_NAME})\s*,\s*({_NAMES})\s*((?:<=?|≤)\s*{NUMBER})\s*(?:$|[,;])"
)
_EITHER = regex(r"[<>≤≥][^<>≤≥]*[\w),]\s(or|if|unless)\s+[\w(][^<>=≤≥]*[<>=≤≥]")
_CONDITION = regex(
    rf"^(\s*{SENSE}[^<>≤≥]*?[\w)]),?\s+(?:for|over|on|if|when)\s(?=\s*[\w(][^<>=≤≥]*[<>=≤≥∈])"
    rf"|(?<=[\w)]),?\sfor\s(?={_NAMES}{_ABOVE_ZERO})"
)
_NEXT_SENTENCE = regex(rf"(?<=[\w)])(?<!\b[sS]\.[tT])\.(?=\s+(?=[A-Z][a-z]{{3}})(?:{SENSE}|{SUBJECT_TO}|{WHERE}))")
_INTERVAL = regex(rf"(?<!\w)({_NAME})\s*∈\s*\[([^][,]+),([^][,]+)\]")
_SET = regex(rf"{_LEAD}({_NAMES})\s*∈\s*(set)?\(([^()]+)\)\s*")
_CHOICES = regex(r"(?i)^(\s*choose\s.*?\sfrom\s*)[(\[]([^][()]*)[)\]]\s*$")
_FUNCTION_HEAD = regex(rf"^({_LEAD}{WORD}){ARGUMENTS}\s*(?::|=(?![<>=])(?=[^<>=≤≥]+[<>=≤≥]))")
_BRACKETED_RELATION = regex(  # YALMIP's F = (x >= 4)
    rf"^\s*(?:({WORD})\s*[=:]\s*)?[(\[]((?:[^][(),;]|\([^()]*\))*[<>≤≥](?:[^][(),;]|\([^()]*\))*)[)\]]\s*$"
)
_WORDY_LABEL = regex(rf"\s*(?!{KEYWORD})({WORD}(?: \w+)+)\s*:")
_QUANTIFIER = regex(
    r"(?:,\s*|(?<!\s)\s+)\(?\s*(?:(?:for\s+(?:all|each|every)\s+|∀\s*)(?P<all>[a-z])(?:\s*,\s*[a-z])*"
    r"|(?:for\s+(?:all\s+)?|∀\s*)?(?P<index>[a-z])\s*=\s*(?P<values>[0-9]{1,6}"
    r"(?:\s*(?:,|:|\.{2,3}|to)[\s,.]*(?:[0-9]{1,6}|[a-zA-Z])\b)+))\s*\)?\s*$"
)
_VALUE = regex(rf"\s*(?:and\s+)?(?={WORD}\s*=[^<>=≤≥]*$)")
_NUMERIC_VALUE = regex(rf"\s*(?:and\s+)?(?={WORD}\s*=(?:[-+*/^()\s]|{NUMBER}|pi|π)++$)")


def plain_statements(code: Traced, after_where: bool, note: Callable[[str], None]) -> list[Traced]:
    """Raises InputError, with an offset into what was typed, where the line could mean two things."""
    if _SIGNS_ONLY.fullmatch(code.text):
        return [code]
    code = code.sub(_ABBREVIATED, r"\1").sub(_DESCRIBED, r"\1").sub(_ARROW, r"\2 \1").sub(_NAMES_BELOW, r"\1 ")
    code = code.sub(_ENCLOSED, _without_enclosure).sub(_VECTOR, r"\1\2").sub(_NO_END, "")
    if not RELATION.search(code.text):
        code = code.sub(_OVER, r"\1 ")
    code = code.sub(_DEFINED_AS, "=").sub(_INTERVAL, r"\2 <= \1 <= \3").sub(_CHOICES, r"\1 \2")
    code = code.sub(_NAMES_AND, r"\1, ").sub(
        _ZERO_FIRST, lambda match: r"\1\3 > 0" if match[2] == "<" else r"\1\3 >= 0"
    )
    code = code.sub(_NEXT_SENTENCE, ";").sub(_CONDITION, r"\1; ")
    _refuse_two_meanings(code)
    quantifier = None if is_declaration(code.text) else _QUANTIFIER.search(code.text)
    pieces = list(_pieces(code[: quantifier.start()] if quantifier else code, note))
    if quantifier:
        pieces[-1:] = _for_each(pieces[-1], quantifier, code.origin(quantifier.start()))
    statements: list[Traced] = []
    for piece in pieces:
        value = (_VALUE if statements else _NUMERIC_VALUE).match(piece.text) if after_where else None
        if value:
            piece = joined(["where ", piece[value.end() :]])
        after_where = leads_to_values(piece.text)
        statements += _plain(piece, statements)
    return statements


def _without_enclosure(match: re.Match[str]) -> str | None:
    inside = match[2] or match[3] + match[4]
    if min(accumulate((sign == "(") - (sign == ")") for sign in inside), default=0) < 0:
        return None  # the first bracket closes sooner
    return r"\1 \2" if match[2] else r"\1 \3; \4"


def _refuse_two_meanings(code: Traced) -> None:
    if either := _EITHER.search(code.text):
        hint = f"each constraint always holds, so solve each case in turn; for a product write {either[1]}*"
        raise InputError(f'"{either[1]}" cannot join constraints', hint, code.origin(either.start(1)))
    if "," in code.text and (shared := _SHARED_RANGE.search(code.text)):
        low, first, others, high = shared.groups()
        raise InputError(
            f"this could bound {first} and {others} on both sides, or each on one",
            f'write "{low} {first} {high}" and so on for both sides, or "{low} {first}; {others} {high}"',
            code.origin(shared.end(2)),
        )


def _pieces(code: Traced, note: Callable[[str], None]) -> Iterator[Traced]:
    """Cuts at each separator that stands outside brackets and has a whole statement on either side."""
    text = code.text
    separators = list(_SEPARATOR.finditer(text))
    if not separators:
        yield code
        return
    depths = list(accumulate(((sign in "([") - (sign in ")]") for sign in text), initial=0))
    relations = list(accumulate((sign in "<>=≤≥∈" for sign in text), initial=0))
    ends_with_kind = re.search(rf"\s{_KIND}$", text) is not None
    start = 0
    for separator in separators:
        here, end = separator.span()
        if depths[here]:
            continue
        left = text[start:here]
        if separator["mark"] != ";":
            is_whole = opens_objective(left) or relations[here] > relations[start] or left.endswith(tuple(_KINDS))
            more_follows = relations[-1] > relations[end] or ends_with_kind
            if separator["lead"] is not None and re.match(rf"{SUBJECT_TO}|(?i:s\.\s?t\b)", text[end : end + 30]):
                more_follows = True
            if is_declaration(left) or not (is_whole and more_follows):
                continue
        if separator["gap"]:
            if not re.search(r"[^\W\d]", left) or re.fullmatch(rf"\s*(?:obj\s*:)?\s*(?:{SENSE})?", left):
                continue
            note('took the wide gap for the start of another statement; ";" says so, and "*" makes a product')
        if left.strip():
            yield code[start:here]
        start = end
    if text[start:].strip() or not start:
        yield code[start:]


def _for_each(body: Traced, quantifier: re.Match[str], offset: int) -> list[Traced]:
    """`x_i <= 4, i = 1, 2` for each value. A statement of signs needs no values, since it covers the whole family."""
    index = quantifier["index"] or quantifier["all"]
    member = re.compile(rf"(?:(?<=\w)(_)|(?<=(?<![^\W\d])[^\W\d_])(?<!p)|(?<=[^\W\d]\()){index}(?!\w)")
    values = _index_values(quantifier["values"] or "")
    if not values and _SIGNS.fullmatch(body.text):
        return [body]
    if not values or not member.search(body.text) or re.search(rf"(?<![\w(]){index}\b|:", body.text):
        raise InputError(f"this cannot be written out for each {index}", "write a statement for each value", offset)

    def numbered(value: int) -> Traced:
        def subscript(match: re.Match[str]) -> str:
            was_lowered = match[1] and body.origin(match.start()) == body.origin(match.end() - 1)  # xᵢ goes with x₁
            return f"_{value}" if match[1] and not was_lowered else str(value)

        return body.sub(member, subscript)

    members = list(map(numbered, values))
    if signs := _SIGNS.fullmatch(body.text):
        names = [part for each in members for part in (", ", each[signs.start(1) : _end_of_names(each.text)])]
        return [joined([*names[1:], body[signs.end(1) :]])]
    return members


def _end_of_names(text: str) -> int:
    return len(re.split("[>≥]", text)[0])


def _index_values(text: str) -> list[int]:
    """Those of "1, 2, 3", "1, ..., 3" or "1:3". There are none if the end is a letter, or the step is not 1."""
    numbers = [int(number) for number in re.findall("[0-9]+", text)]
    if not text[-1:].isdigit():
        return []
    if not re.search(r"\.\.|:|to", text):
        return numbers
    steps_by_one = numbers[:-1] == list(range(numbers[0], numbers[0] + len(numbers) - 1))
    return list(range(numbers[0], numbers[-1] + 1)) if steps_by_one and numbers[-1] <= INDEX_VALUES else []


def _plain(piece: Traced, earlier: list[Traced]) -> list[Traced]:
    """One piece as statements. Signs join those just before them, as in `x > 0, y > 0`, which is then taken back."""
    text = piece.text
    if is_declaration(text) or opens_objective(text):
        return [piece]
    signs_before = _SIGNS.match(earlier[-1].text) if earlier else None
    if signs_before and (kind := _KIND_ALONE.fullmatch(text)) and _KINDS[kind[1]]:
        names = ", ".join(re.findall(WORD, earlier[-1].text[signs_before.start(1) :]))
        return [joined([piece[:0], f"{_KINDS[kind[1]]} {names}"])]
    if signs := _SIGNS.fullmatch(text):
        if signs_before and _SIGNS_ONLY.fullmatch(earlier[-1].text):
            return [joined([earlier.pop(), ", ", piece[signs.start(1) :]])]
        return [piece]
    if kind := _KIND_LAST.fullmatch(text):
        listed = piece[kind.start(1) : kind.end(1)]
        return [joined([f"{_KINDS[kind[2]]} ", listed]) if _KINDS[kind[2]] else joined([listed, " > 0"])]
    if chosen := _SET.fullmatch(text):
        listed, values = piece[chosen.start(1) : chosen.end(1)], piece[chosen.start(3) : chosen.end(3)]
        if chosen[2] and values.text.replace(" ", "") == "0,1":
            return [joined(["binary ", listed])]
        if chosen[2] or values.text.count(",") > 1:  # two in brackets may be an open interval
            return [joined(["choose ", listed, " from ", values])]
    if shared := _SHARED_LIMIT.fullmatch(text):
        found = re.compile(_NAME).finditer(text, *shared.span(1))
        return [joined([piece[name.start() : name.end()], " ", piece[shared.start(2) :]]) for name in found]
    piece = piece.sub(_BRACKETED_RELATION, lambda match: r"\1 : \2" if match[1] else r"\2")
    if label := _WORDY_LABEL.match(text):
        piece = joined([piece[: label.end(1)].sub(re.compile(r"(?<=\S) "), "_"), piece[label.end(1) :]])
    return [piece.sub(_FUNCTION_HEAD, r"\1 :")]
