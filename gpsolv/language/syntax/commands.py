"""Tells a command from a statement, and finds the prompt before a row and the comment after it."""

import re
from collections.abc import Collection

from gpsolv.language.syntax.unfinished import is_unfinished
from gpsolv.language.text.keywords import RELATION
from gpsolv.language.text.tokens import NUMBER, WORD
from gpsolv.regex import regex

# In 1.0 these words could start a statement in any way, so they are commands only where no statement could be meant.
LATER_COMMANDS = frozenset(("factor", "cancel", "reload", "edit", "hint", "clear", "screen", "keep", "versus"))
_TAKE_FILES = frozenset(("read", "save", "export", "report", "edit", "plot"))

_FIRST_WORD = regex(rf"\s*({WORD}|\?)")
_MAKES_STATEMENT = regex(r"\s*(?!===|\*\*\*)[<>=≤≥*/^:!]")
_MAKES_NAME = regex(r"(?<=\w)(?:\[|\.[^\W\d])")
_IS_FIT = regex(r"""\s+(?:["'“]|[^<>≤≥]*(?:\sfrom\s|\b(?:terms|as) ?=)[^<>≤≥]*$)""")  # and not a variable so named
_IS_FROM_PAGE = regex(  # though its first word is a command's name
    rf"(?i)\s*(?:example\s+[0-9]|let\s+{WORD}\s*=\s*{NUMBER}\s*(?:$|[,;]|\.(?![0-9])|and\s)|sub\.?\s+to\s[^=]*[<>≤≥]"
    r"|(?:solve|select)\s[^=]*\sm(?:in|ax)imi[sz])"
)
_ABSOLUTE_PATH = regex(r'\s+/[^\s<>=]+(?![^"]*[<>])')
_PROMPT = regex(rf"\s*(?:(?:gpsolv|obj|[cC][0-9]+)>\s*$|({WORD})> +(?=\S))")
_QUOTED_OR_COMMENT = regex(r"""(?<![^\s=\[,])(?:"[^"]*"|'[^']*'|“[^”]*”)|(#)""")


def command_of(text: str, commands: Collection[str]) -> tuple[str, int]:
    match = _FIRST_WORD.match(text)
    if not match or match[1].lower() not in commands:
        return "", 0
    if _MAKES_STATEMENT.match(text, match.end()) and not _ABSOLUTE_PATH.match(text, match.end()):
        return "", 0
    if _MAKES_NAME.match(text, match.end()) or _IS_FROM_PAGE.match(text):
        return "", 0
    if (
        match[1].lower() == "fit"
        and (RELATION.search(text) or is_unfinished(text))
        and not _IS_FIT.match(text, match.end())
    ):
        return "", 0
    if match[1].lower() in LATER_COMMANDS and (RELATION.search(text) or is_unfinished(text)):
        return "", 0
    return match[1].lower(), match.end()


def without_prompt(text: str, commands: Collection[str]) -> str:
    """`c2> kirk` was pasted from our own screen, but `x> 2` and `x> y > 2` are constraints."""
    match = _PROMPT.match(text)
    if not match:
        return text
    rest, label = text[match.end() :], match[1] or "gpsolv"
    ours = (
        label in ("gpsolv", "obj") or re.search("[<=≤≥]", rest) or re.match(r"(?i)(min|max|var|free|integer)\w* ", rest)
    )
    command = command_of(rest, commands)[0]
    if command in (*LATER_COMMANDS, "fit") and not re.fullmatch("[cC][0-9]+", label):
        command = ""  # `x> factor` compares two variables
    return " " * match.end() + rest if ours or command else text


def comment_start(row: str, command: str) -> int:
    """A # is text within quotes, within a file's name, and in what `echo` prints unless a wide gap sets it off."""
    if command == "echo":
        comment = re.search(r"\s\s#", row)
        return comment.start() if comment else len(row)
    for match in _QUOTED_OR_COMMENT.finditer(row):
        within_name = command in _TAKE_FILES and re.match(r"\S#\S*\.\w", row[match.start() - 1 :])
        if match[1] and not within_name:
            return match.start()
    return len(row)
