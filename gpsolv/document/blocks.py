"""What commands return: blocks that the terminal, Markdown, HTML and LaTeX each render in their own way.

A `str` is always plain text, never markup, so users' words are safe anywhere.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, TypeVar

from gpsolv.algebra.numerals import rounded_text
from gpsolv.algebra.printer import Style, loops_text, to_text
from gpsolv.algebra.tree import Expr, Loop

if TYPE_CHECKING:  # figures need NumPy, which the prompt starts without
    from gpsolv.document.figures import Plot

_Item = TypeVar("_Item")
Tone = Literal["good", "bad", "warn", "strong", "faint", "name"]


@dataclass(frozen=True)
class Toned:
    text: str
    tone: Tone


@dataclass(frozen=True)
class Chain:
    """Expressions joined by relations, such as (lhs, "<=", rhs). The relations are "<=", ">=", "<", ">" and "=".

    Any other string is plain text.
    """

    parts: tuple[Expr | str, ...]
    loops: tuple[Loop, ...] = ()  # it holds for each of their values


Inline = str | float | Toned | Expr | Chain  # a float is shown to six digits
Cell = Inline | tuple[Inline, ...]


@dataclass(frozen=True)
class Heading:
    text: str
    is_major: bool = False  # it opens one of the problems on a sheet


@dataclass(frozen=True)
class Paragraph:
    parts: tuple[Inline, ...]
    marker: str = ""  # a bullet or a number that the text hangs from


@dataclass(frozen=True)
class Narration(Paragraph):
    """A lesson's own words."""


@dataclass(frozen=True)
class Equation:
    math: Expr | Chain
    label: str = ""  # with its mark: "c1 :", "c1 !", "obj : max"
    remark: Cell = ""
    stars: bool = False  # numbers side by side need their signs in any style


@dataclass(frozen=True)
class Equations:
    rows: Sequence[Equation]


@dataclass(frozen=True)
class Table:
    """Columns of numbers align right and all others left. With no headers there is no header row."""

    headers: Sequence[Cell]
    rows: Sequence[Sequence[Cell]]


@dataclass(frozen=True)
class Verbatim:
    """Lines shown as they are, in a fixed-width font."""

    text: str


@dataclass(frozen=True)
class Picture:
    plot: Plot


Block = Heading | Paragraph | Equations | Table | Verbatim | Picture
Blocks = Sequence[Block]


def say(*parts: Inline, marker: str = "") -> Paragraph:
    return Paragraph(parts, marker)


def chain(*parts: Expr | str) -> Chain:
    return Chain(parts)


def separated(items: Iterable[_Item], separator: str = ", ") -> list[_Item | str]:
    """The items with the separator between each two."""
    parts: list[_Item | str] = []
    for item in items:
        parts += [separator, item]
    return parts[1:]


_FOR_MESSAGES = Style(rounded=True)
_PRETTY_RELATIONS = {"<=": "≤", ">=": "≥"}


def text_of(cell: Cell, style: Style = _FOR_MESSAGES) -> str:
    """The cell as one string, without its tones."""
    match cell:
        case str():
            return cell
        case int():
            return str(cell)
        case float():
            return rounded_text(cell)
        case Toned(text):
            return text
        case tuple():
            return "".join(text_of(part, style) for part in cell)
        case Chain(parts, loops):
            relations = _PRETTY_RELATIONS if style.pretty else {}
            texts = (relations.get(p, p) if isinstance(p, str) else to_text(p, style) for p in parts)
            return " ".join(texts) + loops_text(loops)
    return to_text(cell, style)


def listing(words: Iterable[str], most: int = 8) -> str:
    """ "a, b and c", cut short with a count when there are many."""
    items = list(words)
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def counted(count: int, noun: str) -> str:
    if count == 1:
        return f"1 {noun}"
    return f"{count:,} {noun}{'es' if noun.endswith('s') else 's'}"
