"""What stands around a statement on the page: list marks, equation numbers, remarks and closing punctuation."""

import re
from collections.abc import Callable, Sequence
from functools import cached_property

from gpsolv.errors import Doubt
from gpsolv.language.text.keywords import KEYWORD, RELATION, SENSE, is_declaration, opens_objective
from gpsolv.language.text.tokens import NUMBER, WORD
from gpsolv.language.text.traced import Traced, joined
from gpsolv.regex import regex

_REACH = 200  # characters from the end of a row within which its margin is looked for
_ROMAN = "(?:i{1,3}|iv|vi{0,3}|ix|II+|IV|VI+)"
_ITEM = rf"(?:[0-9]{{1,3}}|[A-Za-z]|{_ROMAN})"
_TAG = r"(?:[A-Z]\.?)?[0-9]{1,3}(?:[.-][0-9]{1,3}){0,2}[a-z]?"  # 2, 4.1, 3-12, 2a, A.1
_QUOTED = regex(r"""^\s*["“]([^"”]*)["”]\s*$""")
_MARKDOWN = regex(r"^\s*-\s+(?=[$`]|\*\*\w|\\\()|`([^`\s][^`]*)`|(?<!\S)\*\*([A-Za-z][A-Za-z .:]*)\*\*(?![\w(])")
_LEFT_BRACE = regex(r"(?i)^(\s*(?:subject to|s\.t\.)?[:\s]*)(?:[⎧⎨⎩⎪]|\{(?=[^{}]*[<>≤≥][^{}]*$)(?=\s))")
_CELL = regex(rf"\s*({WORD}(?: \w+)*|[0-9]+) *\t\s*(?=[\w(.√])")
_ROW_NAME = regex(r"\s*([cC][0-9]+) {2,}(?=[\w(.√])")
_BULLET = regex(r"\s*(?:[•◦▪‣●○■\uf0b7①-⑳]|\*(?= ))\s*")
_LIST_MARK = regex(
    rf"\s*({_ITEM}\)|[0-9]{{1,3}}:)\s*(?=\S)"  # 2) and 2:
    rf"|\s*({_ITEM}\.|\({_ITEM}\)|\[[0-9]{{1,3}}\])\s+(?=[\w(.√]|-\S)"  # 2. and (a)
    r"|\s*([0-9]{1,2}\.)(?=[^\W\deE])"  # 2.x
    rf"|\s*(\({_TAG}\))(?:\s{{2,}}(?=[\w(.√]|-\S)|\s+(?={KEYWORD}))"  # (4.1), which after one space is a factor
)
_LEAD_IN = regex(r"(?i)\s*(?:subject to|s\.t\.)[:\s]+(?=\(?\w{1,3}[.)]\s)")
_LONE_NUMBER = regex(rf"\s*\({_TAG}\)\s*")
_NUMBERED = regex(
    rf"(?<=[\w)\].,;])(?P<gap>\s*(?:(?:\.\s?){{3,}}|-{{3,}})\s*|\s+|(?<=[,;]))"
    rf"(?P<tag>(?i:eqn?\.?|equation)\s*\(?{_TAG}\)?|\((?i:eqn?\.?)\s*{_TAG}\)|\({_TAG}\)|\[{_TAG}\]"
    rf"|(?P<words>\((?:[a-z]|{_ROMAN}|\*+|(?=[^)]*[a-z]{{4}})[A-Za-z][A-Za-z0-9 '’]*)\)))[.,;]?\s*$"
)
_WORDS = r"[A-Za-z]{3,}(?:[ ,'’-]+[A-Za-z][A-Za-z0-9]*)*"
# Far from the mathematics, brackets with no arithmetic in them hold a name, a multiplier or a remark.
_ASIDE = regex(
    rf"(?<=[\w).,;])(?:\s{{2,}}([(\[](?:[^\W\d][0-9]?|[0-9]+['′]|(?:[0-9]+ )?{_WORDS})[)\]])"
    rf"|\s*([①-⑳])|\s+((?:--|//|←)\s*{_WORDS}|(?<=[0-9]   )\s*(?=[A-Za-z]{{4}}){_WORDS}))[.,;]?\s*$"
)
_AWAITS_BRACKET = regex(rf"(?:^|\W)(?:{KEYWORD}|ln|log\w*|exp|sqrt|abs|from)$")
_NAMES_A_CONSTRAINT = regex(r"(?i)\b(?:constraint|restriction|condition|requirement|objective)\b")
_SENSE_AND_TITLE = regex(rf"(\s*{SENSE}:?)\s+((?:[A-Za-z]+ )*?([A-Za-z]{{4,}}))[,:]?\s*")
_OPENS_FORMULA = regex(rf"(?!\s*{KEYWORD})[^<>≤≥#]*[-+*/^0-9][^<>≤≥]*")
_ROW_TITLE = regex(r"\s*([A-Z][a-z]{3,}(?: [a-z]{3,})*) +(?=[0-9.]+[^\W\d])")
_BRACKETED_NUMBER = regex(rf"\({NUMBER}\)$")
_CLOSING_AND = regex(r"(?<=[\w)]),?\s+and\s*$")
_AND_AS_NAME = regex(r"(?m)^\s*(?:var|const|free|integer)\s+and\b|[-+*/^]\s*and\b|\band\s*[*/^<>=≤≥]")
_CLOSING = regex(r"(?:\s|;|(?<!\.)(?<!\b[sS]\.[tT])\.(?!\.))+$")
_MATLAB_REMARK = regex(r"^\s*%.*|(?<=;)\s*%.*|(?:(?<=[^\s0-9])\s|\s\s)\s*%\s*[A-Za-z]{2}.*")
_LAST_CELL = regex(rf"(?<=[0-9])\t(?=[A-Za-z]{{4}})(?={_WORDS}\s*$)")  # is as far off as a wide gap
_LONG_DASH = regex(rf"(?<=\s)—(?=\s*{_WORDS}\.?\s*$)")  # which is no minus sign


def with_cell_as_label(code: Traced, note: Callable[[str], None]) -> Traced:
    """Takes a spreadsheet's first cell, if it holds words or a row's number, for the name of the constraint."""
    code = code.sub(_MATLAB_REMARK, "").sub(_LONG_DASH, "--").sub(_QUOTED, r"\1")
    code = code.sub(_MARKDOWN, r"\1\2").sub(_LEFT_BRACE, r"\1").sub(_LAST_CELL, "   ")
    cell = _CELL.match(code.text) or _ROW_NAME.match(code.text) or _ROW_TITLE.match(code.text)
    if not cell or re.match(KEYWORD, cell[1]) or not RELATION.search(rest := code.text[cell.end() :]):
        return code
    if opens_objective(rest) and not re.match(r"\w+\(", rest):
        return code[cell.end() :]
    name = cell[1]
    if "\t" in rest.strip() and not re.fullmatch(r"[cC][0-9]+|[^\W\d]{4}.*", name):
        return code  # tabs stand for every space
    if name.isdigit():
        note(f"took {name} for the number of the row; for a factor, write {name}*")
        return code[cell.end() :]
    note(f'took {name} for a label, as in "{name.replace(" ", "_")} : ..."; for a factor, write {name}*')
    return joined([code[: cell.end(1)].sub(re.compile(r"(?<=\S) "), "_"), " : ", code[cell.end() :]])


class Margins:
    """Clears the margins of one text's rows. A habit, such as numbering, gets its note once."""

    def __init__(self, rows: Sequence[str]) -> None:
        self._rows = rows
        self._told: set[str] = set()

    @cached_property
    def _is_numbered(self) -> bool:
        """Whether several rows end with numbers that count upwards, which factors seldom do."""
        ends = (_NUMBERED.search(row.partition("#")[0][-_REACH:]) for row in self._rows)
        tags = [re.findall("[0-9]+|[a-z](?=[])])", end["tag"]) for end in ends if end and not end["words"]]
        counts = [(tag[:-1], int(tag[-1]) if tag[-1].isdigit() else ord(tag[-1])) for tag in tags]
        return any((section, number + 1) in counts[index:][:2] for index, (section, number) in enumerate(counts))

    @cached_property
    def _has_name_and(self) -> bool:
        return any(_AND_AS_NAME.search(row.partition("#")[0]) for row in self._rows)

    def without_closing_and(self, code: Traced) -> Traced:
        """It leads to the next row, unless something is called so."""
        closing = _CLOSING_AND.search(code.text, max(len(code.text) - _REACH, 0))
        return code[: closing.start()] if closing and not self._has_name_and else code

    def _tell_once(self, habit: str, text: str, note: Callable[[str], None]) -> None:
        if habit not in self._told:
            self._told.add(habit)
            note(text)

    def without_list_mark(self, code: Traced, note: Callable[[str], None]) -> Traced:
        """For a row that starts a statement."""
        if _LONE_NUMBER.fullmatch(code.text):
            return code[:0]
        if bullet := _BULLET.match(code.text):
            code = code[bullet.end() :]
        lead = _LEAD_IN.match(code.text)
        start = lead.end() if lead else 0
        mark = _LIST_MARK.match(code.text, start)
        if not mark:
            self._mention_lookalike(code.text[start:], note)
        if not mark or re.match(r"(?i)\s*s\.\s?t\b", code.text[start:]):
            return code
        if found := mark[2] or mark[3] or mark[4]:
            told = f"took {found} for the mark of a list; for a factor, write {found.strip('.()[]')}*"
            self._tell_once("list", told, note)
        return joined([code[:start], code[mark.end() :]])

    def _mention_lookalike(self, text: str, note: Callable[[str], None]) -> None:
        if not RELATION.search(text):
            return
        if re.match(r"\s*- \w", text):
            self._tell_once("dash", "read the dash at the start as a minus sign; if it marks a list, remove it", note)
        elif (factor := re.match(rf"\s*\((?!0)({_TAG})\)( ?)\w", text)) and (factor[2] or "list" in self._told):
            note(Doubt(f"read ({factor[1]}) as a factor; if it marks a list, remove it"))

    def without_title(self, index: int, code: Traced, note: Callable[[str], None]) -> Traced:
        """`Minimize the total cost` may stand above its formula, with no variable called cost."""
        head = _SENSE_AND_TITLE.fullmatch(code.text)
        if not head:
            return code
        below = next((row for row in self._rows[index + 1 :] if row.strip()), "")
        others = (row.partition("#")[0] for place, row in enumerate(self._rows) if place != index)
        if not _OPENS_FORMULA.fullmatch(below) or any(head[3] in row for row in others):
            return code
        note(f'took "{head[2]}" for a remark')
        return code[: head.end(1)]

    def without_equation_number(self, code: Traced, note: Callable[[str], None]) -> Traced:
        """For a row that closes all its brackets."""
        end = _NUMBERED.search(code.text, max(len(code.text) - _REACH, 0))
        if not end:
            return self._without_aside(code, note)
        body, tag = code.text[: end.start()], end["tag"]
        if _AWAITS_BRACKET.search(body[-_REACH:]):
            return code
        inside = tag.strip("()[]")
        is_apart = end["gap"] != " " or body[-1] in ".,;" or "q" in tag.lower()[:3] or tag.count(".") > 1
        if end["words"]:
            if not (is_apart or (body[-1].isdigit() and _NAMES_A_CONSTRAINT.search(tag))):
                return code
            note(f"took {tag} for a remark; for a factor, write *{tag}")
        elif is_apart or self._is_numbered:
            self._tell_once("number", f"took {tag} for an equation's number; for a factor, write *{tag}", note)
        else:
            if not _BRACKETED_NUMBER.search(body[-_REACH:]):
                note(Doubt(f'read {tag} as a factor, *({inside}); for an equation\'s number, write "# {tag}"'))
            return code
        return code[: end.start()]

    def _without_aside(self, code: Traced, note: Callable[[str], None]) -> Traced:
        aside = _ASIDE.search(code.text, max(len(code.text) - _REACH, 0))
        if not aside or _AWAITS_BRACKET.search(code.text[: aside.start()][-_REACH:]):
            return code
        if aside[1]:
            note(f"took {aside[1]} for a remark; for a factor, write *{aside[1]}")
        elif aside[3]:
            note(f'took "{aside[3]}" for a remark')
        return code[: aside.start()]


def without_closing_mark(code: Traced, opening: str) -> Traced:
    """Without a last full stop, semicolon or comma. `opening` is the first row of the statement.

    In a declaration, or after a mere name, a comma says that more follows.
    """
    if closing := _CLOSING.search(code.text, max(len(code.text) - _REACH, 0)):
        code = code[: closing.start()]
    if not code.text.endswith(",") or is_declaration(opening):
        return code
    return code[:-1] if opens_objective(opening) or RELATION.search(opening + code.text) else code
