"""Tells a line with indices, units or submodels from one in the notation of a textbook."""

import re
from collections.abc import Callable, Collection, Iterator

from gpsolv.algebra.faults import ModelError, UnitMismatch
from gpsolv.algebra.units import is_common_symbol
from gpsolv.errors import InputError
from gpsolv.language.paste.typeset import plain_mathematics
from gpsolv.language.text.tokens import WORD, normalised
from gpsolv.language.text.traced import Traced, joined
from gpsolv.regex import regex

QUOTED = regex(r'"[^"\n]*"|“[^”\n]*”')
_PATH = rf"{WORD}(?:\[[^]]*\]|\.{WORD})*+"
# A keyword is followed by a name, so `index <= 3` and `use*2 >= x` are constraints on variables with those names.
KEYWORD_LINE = regex(
    rf"(?i)\s*(?:(?:index|def|use)\s+{_PATH}\s*(?:\"\"\s*)?=(?![<>=])|data\s+{WORD}\s+(?:from\b|\"\")"
    rf"|def\s+{WORD}\([\w\s,]*\)\s*=(?![<>=])"
    rf"|unit\s+{WORD}\s*(?:$|=[-+*/^().\de\s]*\"\"\s*$)"
    rf"|(?:un)?fix\s+{_PATH}\s*(?:$|,|=(?![<>=])|for\s))"
)
MODEL_HEAD = regex(rf"(?i)\s*model\s+({WORD})\s*(?:\(((?:[^()]|\([^()]*\))*+)\))?\s*:?\s*")
MODEL_END = regex(r"(?i)\s*end\s*")
_SUBSCRIPT = regex(r"\[(?<=\w\[)")
_LOOP = regex(rf'\bfor(?:\s+{WORD}\s|\s*\([\w\s,"]*\))\s*in\b')
INDEX_FUNCTION = regex(rf"(?<![\w.])(len(?=\({WORD}\))|mod(?=\([^()]*,)|(?:floor|ceil)(?=\())")
_MEMBERSHIP = regex(r"((?:\bfor|,)\s*(?:\w+|\([\w\s,]*\)))\s*∈")
_MAY_BE_DOTTED = regex(r"\.[^\W\d]")
_DOTTED = regex(rf"(?<![\w.])(?!(?i:s\.t|i\.e|e\.g)\b){WORD}\.[^\W\d]")
_UNIT = regex(r'[\w)]\s*""|^\s*const\s[^"]*=\s*""')  # or a member in quotes
_TABLE = regex(rf"(?i)\s*const\s+{WORD}[\w.]*\[")
_GOES_ON = regex(r"\s*[-+.0-9(][^<>=≤≥]*")
_QUOTED_OR_COMMENT = regex(rf"{QUOTED.pattern}|(#)")
_LOOP_FORM = 'a loop follows its statement, as in "x[i] >= 1 for i in 1..n if i != 2"'
# What other languages would have, each with our spelling.
_FOREIGN = {
    r"^\s*index\s[^(]*\.\.[^(]*,": 'write "index s = union(1..3, {7})"',
    r"^\s*index\s.*\.\.\S+\sif\s": 'write "index odd = i for i in 1..9 if mod(i, 2) = 1"',
    r"^\s*const\s[^=]*=\s*[\[({][^\[({]*,": 'write "const v[1..3] = 4, 5, 6", with no brackets round the values',
    r'^\s*unit\s+\w+\s*(?:,|=(?![-+*/^().\de\s]*""\s*$))': 'write unit pallet = 48 "piece", or "unit seat", one a line',
    r"^\s*def\s+\w+\(": 'a def has no arguments: write "def f = x^2", or "def f[i] = x[i]^2 for i in 1..n"',
    r"\b(?:sum|prod)\((?:\w+\s+in\s|[\w.]+\))": 'write "sum(x[i] for i in 1..n)"',
    r"\].*\bfor\s*(?:all|each)\b|\].*\bfor\s+\w+\s*=": _LOOP_FORM,
    r"^(?!.*\bfor\b).*\].*,\s*\w+\s+in\s|^\s*for\s+\w+\s+in\s": _LOOP_FORM,
    r"\bfor\s+\w+\s+in\s+(?:range\(|\w+:\w|\w+\.\.\.|\[[0-9]|\{\w+\.\.|\S+\s+where\s)": _LOOP_FORM,
    r"^\s*index\s.*=\s*\w+(?:\.\.\.|:|\s+to\s)": 'a range has two dots, as in "index seg = 1..n"',
    r"^\s*\w+\s*=\s*[A-Z][a-z]{2}\w*\(.*[,=]": 'an instance of a model is made as in "use wing = Wing(load = W)"',
    r"\sif\s+not\s": 'a condition has = != < <= > >=, "in" and "not in", joined by and, or',
    r"[0-9]\s*'[^\W\d][^']*'": 'a unit stands in double quotes, as in 5 "m"',
}
_BARE_UNIT = regex(
    r"[=≤≥<>]\s*(?P<number>[-+.0-9]+(?:e[-+]?[0-9]+)?)\s*\[?(?P<unit>(?P<symbol>[A-Za-z]+)(?:[*/^][\w*/^()-]+)?)\]?\s*$"
)
_LONGEST_DIAGNOSED = 500  # characters of a statement


def usual_spelling(text: str) -> str:
    """For a statement that was refused: the fix, if it is written as in another language."""
    bare = unquoted(text[:_LONGEST_DIAGNOSED])
    return next((fix for pattern, fix in _FOREIGN.items() if re.search(pattern, bare)), "")


def unit_without_quotes(text: str, known: Collection[str]) -> str:
    """For a statement that was refused: the fix, if it ends with a unit as in `9.81 m/s^2` or `5 [kg]`."""
    match = _BARE_UNIT.search(text[-_LONGEST_DIAGNOSED:])
    if not match or match["symbol"] in known or not is_common_symbol(match["symbol"]):
        return ""
    return f'a unit stands in double quotes, as in {match["number"]} "{match["unit"]}"'


def has_dot(text: str) -> bool:
    return _MAY_BE_DOTTED.search(text) is not None


def unquoted(text: str) -> str:
    """With the text within quotes left out."""
    return QUOTED.sub('""', text) if '"' in text or "“" in text else text


def is_modelling(text: str) -> bool:
    """Whether a line, without its comment, has any of the forms in docs/modelling.md."""
    text = unquoted(text)
    if KEYWORD_LINE.match(text):
        return True
    if "\\" in text:
        return False  # LaTeX has brackets of its own
    return bool(
        ("[" in text and _SUBSCRIPT.search(text))
        or ('"' in text and _UNIT.search(text))
        or ("for" in text and _LOOP.search(text))
        or (has_dot(text) and _DOTTED.search(text))
    )


def without_comment(row: str) -> str:
    if "#" not in row:
        return row
    return row[: next((match.start() for match in _QUOTED_OR_COMMENT.finditer(row) if match[1]), len(row))]


def outermost(text: str) -> str:
    """With whatever is within quotes or brackets blanked out, so that offsets stay true."""
    kept, depth = [], 0
    for sign in QUOTED.sub(lambda match: "~" * len(match[0]), text):
        depth -= sign in ")]}" and depth > 0
        kept.append(" " if depth else sign)
        depth += sign in "([{"
    return "".join(kept)


def has_more_rows(before: str, row: str | None = None) -> bool:
    """Whether a table that ends with ";" goes on, with this row if one is given."""
    return bool(_TABLE.match(before) and before.rstrip().endswith(";") and (row is None or _GOES_ON.fullmatch(row)))


def plain_template(code: Traced, note: Callable[[str], None]) -> Traced:
    """With typeset characters made plain, except within quotes."""
    if code.text.isascii():
        return Traced(normalised(code.text), code.origins)
    code = code.sub(_MEMBERSHIP, r"\1 in ")
    parts: list[Traced] = []
    done = 0
    for match in re.finditer(rf"{QUOTED.pattern}|[{{}}]|$", code.text):
        kept = code[match.start() : match.end()]
        parts.append(plain_mathematics(code[done : match.start()], note))
        parts.append(Traced(re.sub("^“|”$", '"', kept.text), kept.origins))
        done = match.end()
    return joined(parts)


def statements_in(code: Traced) -> Iterator[Traced]:
    """Cuts at each ";" that does not part the rows of a table."""
    start = 0
    cuts = [match.start() for match in re.finditer(";", outermost(code.text))] if ";" in code.text else []
    for cut, following in zip([*cuts, len(code.text)], [*cuts, len(code.text), 0][1:], strict=True):
        if _TABLE.match(code.text, start) and following and _GOES_ON.fullmatch(code.text, cut + 1, following):
            continue
        if code.text[start:cut].strip():
            yield code[start:cut]
        start = cut + 1


def offset_of(error: InputError, text: str) -> int | None:
    """Where the subject of an error stands in the statement."""
    if error.offset is not None or not (isinstance(error, ModelError) and error.subject):
        return error.offset
    for subject in (error.subject, *re.findall(WORD, error.subject)[-1:]):
        edge = r"(?!\w)" if subject[-1].isalnum() else ""
        starts = [match.start() for match in re.finditer(rf"(?<!\w){re.escape(subject)}{edge}", text)]
        if isinstance(error, UnitMismatch):  # its subject is the later of two terms, and is not within a unit
            starts = [start for start in starts if not text.count('"', 0, start) % 2][-1:] or starts
        if starts:
            return starts[0]
    return None
