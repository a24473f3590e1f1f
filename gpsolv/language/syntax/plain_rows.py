"""Which rows of a source are plain statements, and which of those can be read together as a run.

A plain row needs none of the clean-up that a page's rows get. A run is read straight into a block of rows (TokenRows).
Both give what the longer way would; a test holds them to that on random texts.
"""

from collections.abc import Collection, Sequence
from decimal import Decimal
from itertools import accumulate
from typing import NamedTuple, cast

from gpsolv.algebra.tree import Neg, Sym
from gpsolv.language.syntax.row_shapes import DOUBTFUL, gets_note, lexed, may_get_note, row_shape
from gpsolv.model.rows.term_shapes import NAME, NUMBER, RowShape, SideShape
from gpsolv.model.rows.token_rows import TokenRows
from gpsolv.regex import regex
from gpsolv.sizes import TOKENS_FOR_BULK_READING

# The grades of a row.
BLANK, OTHER, PLAIN, JOINS_RUN = "b", "o", "p", "r"
_UNSETTLED = "?"  # until its own text has been looked at

_COMMENT = regex("#.*")
_OTHER_NOTATION = '[",\\'  # a row with one of these is not worth lexing
_SENSE = regex("m(?:in|ax)(?:imi[sz]e)?")
_KEYWORD = regex(  # as the first word of a row
    r"m(?:in|ax)(?:im\w*)?|obj|gpsolv|st|and|where|with|given|const(?:ants|raints)?|var|integer|free|set"
    r"|data|parameters|ans(?:wer)?|solution"
)
_SHORT_NAME = regex(r"\w(?:_?[ijk])?")  # it may stand for all of x1, x2 and so on
_RUN = regex(f"{JOINS_RUN}(?:{BLANK}*+{JOINS_RUN}++)*+")


class PlainRows:
    """The physical rows of a source, lexed together, each with its grade."""

    def __init__(self, rows: Sequence[str], commands: Collection[str]) -> None:
        text = "\n".join(rows)
        text = _COMMENT.sub("", text) if "#" in text else text
        self.rows, self.codes = rows, text.split("\n")
        if any(sign in text for sign in _OTHER_NOTATION):
            text = "\n".join(DOUBTFUL if any(sign in code for sign in _OTHER_NOTATION) else code for code in self.codes)
        self.tokens, kinds = lexed(text + "\n")
        self.kinds = kinds.split("\n")[:-1]
        self.starts = list(accumulate((len(each) + 1 for each in self.kinds), initial=0))
        self._shapes = {each: row_shape(each) for each in set(self.kinds)}
        self.grades = self._graded(commands)

    def _graded(self, commands: Collection[str]) -> str:
        by_shape = {kinds: _grade_of_shape(kinds, shape) for kinds, shape in self._shapes.items()}
        grades = list(map(by_shape.__getitem__, self.kinds))
        firsts = [self.tokens[start].lower() for start in self.starts[:-1]]
        keywords = {word for word in set(firsts) if word in commands or _KEYWORD.fullmatch(word)}
        for index, word in enumerate(firsts):
            if word in keywords:
                grades[index] = PLAIN if _is_plain_after(word, self.kinds[index][1:]) else OTHER
            elif grades[index] == _UNSETTLED:
                grades[index] = self._grade_of_row(index)
        return "".join(grades)

    def _grade_of_row(self, index: int) -> str:
        kinds, code = self.kinds[index], self.codes[index]
        shape = cast(RowShape, self._shapes[kinds])
        if kinds[0] == "-" and code.lstrip()[1].isspace():  # the dash may mark a list
            return OTHER
        if not (leaves := _lone_leaves(shape)):
            body = code.replace("!", ":").rpartition(":")[2].rstrip(". \t")
            return OTHER if may_get_note(kinds) and gets_note(body) else JOINS_RUN
        name, number = (self.tokens[self.starts[index] + leaves[kind]] for kind in (NAME, NUMBER))
        is_strict_sign = ("<" in kinds or ">" in kinds) and not Decimal(number)
        return PLAIN if is_strict_sign or _SHORT_NAME.fullmatch(name) else JOINS_RUN

    def run_from(self, first: int) -> list[int]:
        """The rows of the longest run that starts here."""
        match = _RUN.match(self.grades, first)
        return [index for index in range(*match.span()) if self.grades[index] == JOINS_RUN] if match else []

    def shapes_of(self, rows: Sequence[int]) -> list[RowShape]:
        return cast(list[RowShape], [self._shapes[self.kinds[index]] for index in rows])


class Run(NamedTuple):
    """Plain constraints that follow one another, each with two sides."""

    source: PlainRows
    rows: Sequence[int]

    @property
    def is_short(self) -> bool:
        return self.source.starts[self.rows[-1] + 1] - self.source.starts[self.rows[0]] < TOKENS_FOR_BULK_READING

    @property
    def texts(self) -> list[str]:
        return list(map(self.source.codes.__getitem__, self.rows))

    @property
    def tokens(self) -> list[str]:
        return self.source.tokens[self.source.starts[self.rows[0]] : self.source.starts[self.rows[-1] + 1]]

    def block(self) -> TokenRows:
        """A row with no label of its own has "" for one."""
        tokens, shapes = self.source.tokens, self.source.shapes_of(self.rows)
        starts = list(map(self.source.starts.__getitem__, self.rows))
        labels = [tokens[start] if shape.is_labelled else "" for shape, start in zip(shapes, starts, strict=True)]
        return TokenRows(labels, shapes, starts, tokens)


def _grade_of_shape(kinds: str, shape: RowShape | None) -> str:
    if not kinds:
        return BLANK
    if not shape or not shape.relations or len(set(shape.relations)) > 1:
        return OTHER
    is_strict_floor = ("<" in kinds or ">" in kinds) and all(side.lone == NAME for side in shape.sides)
    if len(shape.sides) > 2 or is_strict_floor or any(map(_is_disguised_leaf, shape.sides)):
        may_be_from_page = kinds.startswith(("-", f"{NAME}>"))  # a list's dash, or a pasted prompt
        return OTHER if may_be_from_page else PLAIN
    return _UNSETTLED if kinds[0] == "-" or may_get_note(kinds) or _lone_leaves(shape) else JOINS_RUN


def _is_plain_after(keyword: str, kinds: str) -> bool:
    """`min cost = ...`, `max 2*x` or `const k = ...`. A lone word after `min` may be a title."""
    is_named = kinds.startswith(f"{NAME}=")
    if not ((keyword == "const" and is_named) or _SENSE.fullmatch(keyword)) or kinds == NAME:
        return False
    shape = row_shape(kinds[2 * is_named :])
    return shape is not None and not (shape.relations or shape.is_labelled)


def _is_disguised_leaf(side: SideShape) -> bool:
    """Such as `(x)` or `+2`. A block tells a lone name or number by its shape alone."""
    return len(side.terms) == 1 and not side.lone and isinstance(side.terms[0].template, Sym)


def _lone_leaves(shape: RowShape) -> dict[str, int]:
    """Where the name and the number stand, in a row such as `x >= 2` or `-1 <= x`."""
    leaves = {}
    for side in shape.sides:
        term = side.terms[0]
        leaf = term.template.operand if isinstance(term.template, Neg) else term.template
        if len(side.terms) == 1 and isinstance(leaf, Sym):
            leaves[term.kinds[int(leaf.name)]] = side.offsets[0] + int(leaf.name)
    return leaves if len(leaves) == len(shape.sides) else {}
