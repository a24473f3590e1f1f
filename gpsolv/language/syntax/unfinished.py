"""Whether a statement goes on to the next row."""

import re

from gpsolv.language.paste.margins import without_closing_mark
from gpsolv.language.paste.typeset import plain_mathematics
from gpsolv.language.syntax import notation
from gpsolv.language.text.traced import Traced

_LEAVES_OPEN = tuple("+-*/^,<>=≤≥")


def open_brackets(text: str) -> int:
    return text.count("(") + text.count("[") - text.count(")") - text.count("]")


def dangles(code: str) -> bool:
    return code.rstrip().endswith(_LEAVES_OPEN)


def is_unfinished(text: str) -> bool:
    """Whether a statement goes on to the next line: it has an open bracket or ends with an operator."""
    rows = [notation.without_comment(row) for row in text.split("\n")]
    code = "\n".join(rows)
    marks = [row for row in rows if notation.MODEL_HEAD.fullmatch(row) or notation.MODEL_END.fullmatch(row)]
    if marks and notation.MODEL_HEAD.fullmatch(marks[-1]):
        return True
    if re.match(r"(?i)\s*(echo|read|save|help|export|report)\s", code):
        return False
    if notation.is_modelling(code):
        bare = notation.unquoted(code)
        return open_brackets(bare) > 0 or dangles(bare) or notation.has_more_rows(bare)
    plain = plain_mathematics(Traced.of(code), lambda note: None)
    return open_brackets(plain.text) > 0 or dangles(without_closing_mark(plain, plain.text).text)
