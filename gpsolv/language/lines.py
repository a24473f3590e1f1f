"""A source cut into logical lines, each a statement or a command."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from gpsolv.errors import InputError, Place
from gpsolv.language.tokens import NUMBER, WORD, normalised
from gpsolv.limits import SPACES_IN_A_ROW

_FIRST_WORD = re.compile(rf"\s*({WORD}|\?)")
_MAKES_STATEMENT = re.compile(r"\s*(?!===|\*\*\*)[<>=≤≥*/^:!]")
_ABSOLUTE_PATH = re.compile(r'\s+/[^\s<>=]+(?![^"]*[<>])')
_RELATION = re.compile("[<>=≤≥]")
_OBJECTIVE = re.compile(r"\s*(?:obj\s*:|(?:min|max)(?:imi[sz]e)?\b)", re.IGNORECASE)
_PROMPT = re.compile(rf"\s*(?:(?:gpsolv|obj|[cC][0-9]+)>\s*$|({WORD})> +(?=\S))")
# What the 1996 screen printed to the right of an equation.
_OLD_REMARK = re.compile(rf"(?<=\S) {{2,}}(?:Z = -?{NUMBER}|-?{NUMBER} ?[<>]?= ?-?{NUMBER} +(?:True|False|Tight))\s*$")
SUBJECT_TO = r"(?:subject\s+to(?:\s+(?:the\s+)?(?:constraint|condition)s?(?![\w*/^]))?|s(?:uch|o)\s+that)\b"
_WIDE_GAP = re.compile(rf"(?<!\s)\s{{{SPACES_IN_A_ROW + 1}}}")  # other patterns would take the square of its length
# In 1.0 these words could start a statement in any way, so they are commands only where no statement could be meant.
LATER_COMMANDS = frozenset(("factor", "cancel", "reload", "edit", "hint", "clear", "screen"))
_LEAVES_OPEN = tuple("+-*/^,<>=≤≥")


@dataclass(slots=True)
class Line:
    """`text` has comments and prompts blanked out; a row and column in it are the same in `raw`."""

    source: str
    number: int
    raw: str
    text: str
    command: str = ""  # in lower case; empty for a statement
    arguments: int = 0  # where a command's arguments start

    def place(self, offset: int | None) -> Place:
        if offset is None:
            offset = len(self.text) - len(self.text.lstrip())
        row = self.text.count("\n", 0, offset)
        column = offset - self.text.rfind("\n", 0, offset)
        return Place(self.source, self.number + row, column, self.raw.split("\n")[row])


def _command_of(text: str, commands: Collection[str]) -> tuple[str, int]:
    match = _FIRST_WORD.match(text)
    if not match or match[1].lower() not in commands:
        return "", 0
    if _MAKES_STATEMENT.match(text, match.end()) and not _ABSOLUTE_PATH.match(text, match.end()):
        return "", 0
    if match[1].lower() in LATER_COMMANDS and (_RELATION.search(text) or is_unfinished(text)):
        return "", 0
    return match[1].lower(), match.end()


def _without_prompt(text: str, commands: Collection[str]) -> str:
    """`c2> kirk` was pasted from our own screen, but `x> 2` and `x> y > 2` are constraints."""
    match = _PROMPT.match(text)
    if not match:
        return text
    rest, label = text[match.end() :], match[1] or "gpsolv"
    ours = (
        label in ("gpsolv", "obj") or re.search("[<=≤≥]", rest) or re.match(r"(?i)(min|max|var|free|integer)\w* ", rest)
    )
    command = _command_of(rest, commands)[0]
    if command in LATER_COMMANDS and not re.fullmatch("[cC][0-9]+", label):
        command = ""  # `x> factor` compares two variables
    return " " * match.end() + rest if ours or command else text


def _open_brackets(text: str) -> int:
    return text.count("(") + text.count("[") - text.count(")") - text.count("]")


def split_lines(text: str, source: str, commands: Collection[str]) -> list[Line]:
    raw_lines = text.split("\n")
    groups: list[tuple[int, list[str], str, int]] = []
    depth, dangling, whole, continuable = 0, False, False, False
    for index, raw in enumerate(raw_lines):
        code = normalised(raw)
        if "#" in code:
            code = code[: code.index("#")]
        if len(code) > SPACES_IN_A_ROW and (gap := _WIDE_GAP.search(code := code.rstrip())):
            error = InputError(f"this gap is past the limit of {SPACES_IN_A_ROW} spaces", "close it up")
            error.place = Place(source, index + 1, gap.start() + 1, raw)
            raise error
        if "> " in code or code.endswith(">"):
            code = _without_prompt(code, commands)
        if not (stripped := code.strip()):
            continue
        command, arguments = _command_of(code, commands)
        if not command and "  " in stripped:
            code = _OLD_REMARK.sub("", code)
        if not command and depth <= 0 and stripped[-1] == ",":
            code = _without_closing_comma(code)
        relation = _RELATION.search(code) is not None
        signed = stripped[0] in "+-" and not (whole and relation)
        if continuable and (depth > 0 or dangling or signed or (stripped[0] in "<>=≤≥" and not whole)):
            start, parts, _, _ = groups[-1]
            parts += [""] * (index - start - len(parts)) + [code]
        else:
            groups.append((index, [code], command, arguments))
            depth, continuable = 0, not command
            whole = not relation and (_OBJECTIVE.match(code) is not None or is_subject_to(code))
        depth += _open_brackets(code)
        dangling, whole = code.rstrip().endswith(_LEAVES_OPEN), whole or relation
    return [
        Line(source, start + 1, "\n".join(raw_lines[start : start + len(parts)]), "\n".join(parts), command, arguments)
        for start, parts, command, arguments in groups
    ]


def is_subject_to(text: str) -> bool:
    return re.fullmatch(rf"(?i)\s*({SUBJECT_TO}|s\.\s?t\.?|st|where)\s*:?\s*", text) is not None


def _without_closing_comma(code: str) -> str:
    """A textbook puts one after each constraint. After a declaration it means that more follows."""
    ends_with_one = code.rstrip().endswith(",") and not _open_brackets(code)
    return code.rstrip()[:-1] if ends_with_one and (re.search("[<>≤≥]", code) or _OBJECTIVE.match(code)) else code


def is_unfinished(text: str) -> bool:
    """Whether a statement goes on to the next line: it has an open bracket or ends with an operator."""
    code = "\n".join(line.partition("#")[0] for line in normalised(text).split("\n"))
    if re.match(r"(?i)\s*(echo|read|save|help|export|report)\s", code):
        return False
    return _open_brackets(code) > 0 or _without_closing_comma(code).rstrip().endswith(_LEAVES_OPEN)
