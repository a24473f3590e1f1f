"""Blocks as lines of styled text, fitted to a width."""

import re
import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

from gpsolv.algebra.printer import Style
from gpsolv.display.streams import harmless
from gpsolv.document.blocks import Block, Blocks, Cell, Equations, Heading, Paragraph, Picture, Table, Toned, text_of

Span = tuple[str, str]  # text, and its style in rich's words
Spans = list[Span]

_COLOURS = {"good": "green", "bad": "red", "warn": "yellow", "strong": "bold", "faint": "dim", "name": "cyan"}
TO_ASCII = str.maketrans(
    {"·": "*", "≤": "<=", "≥": ">=", "−": "-", "→": "->", "•": "-", "‖": "|", "δ": "d", "λ": "lambda", "σ": "s"}
)
_WIDEST_WITH_REMARKS = 110  # columns, beyond which remarks are not lined up
_AROUND_A_PLOT = 3  # rows that a plot leaves for the command, the prompt and its status line


def plain(spans: Spans) -> str:
    return "".join(text for text, _ in spans)


def as_text(lines: Iterable[Spans]) -> str:
    """As a pipe gets them."""
    return harmless("".join(plain(line).rstrip() + "\n" for line in lines))


def wrapped(spans: Spans, width: int, indent: int, breaks: str = r"(?<= )") -> list[Spans]:
    if len(plain(spans)) <= width:
        return [spans]
    lines: list[Spans] = [[]]
    used = 0
    for text, style in spans:
        pieces = re.split(breaks, text)
        finer = (re.split(r"(?<=[*·])", piece) if len(piece) > width - indent else [piece] for piece in pieces)
        for piece in filter(None, chain.from_iterable(finer)):
            if used > indent and used + len(piece) > width and piece[0] not in ".,;:":
                lines.append([(" " * indent, "")])
                used = indent
            lines[-1].append((piece, style))
            used += len(piece)
    return lines


class Layout:
    def __init__(self, style: Style, width: int, unicode: bool = True, height: int = sys.maxsize) -> None:
        self.style = style
        self.unicode = unicode
        self.width = width
        self.height = height

    def spans(self, cell: Cell) -> Spans:
        if isinstance(cell, tuple):
            return [span for part in cell for span in self.spans(part)]
        in_prose = Style(self.style.stars, self.style.pretty, rounded=True)
        text = text_of(cell, in_prose)
        if self.style.pretty and isinstance(cell, str | Toned):
            text = text.replace(" <= ", " ≤ ").replace(" >= ", " ≥ ")
        if not self.unicode:
            text = text.translate(TO_ASCII)  # before it is measured, since a sign may grow
        return [(text, _COLOURS[cell.tone] if isinstance(cell, Toned) else "")]

    def lines(self, blocks: Blocks) -> Iterator[Spans]:
        for index, block in enumerate(blocks):
            yield from self.block_lines(block, blocks[index - 1] if index else None)

    def block_lines(self, block: Block, previous: Block | None) -> Iterator[Spans]:
        if previous and (isinstance(block, Heading | Table | Picture) or isinstance(previous, Table | Picture)):
            yield []
        if isinstance(block, Heading):
            yield [(block.text, "bold underline")]
        elif isinstance(block, Paragraph):
            lead = f"{block.marker} " if block.marker else ""
            yield from wrapped([(lead, "dim"), *self.spans(block.parts)], self.width, len(lead))
        elif isinstance(block, Equations):
            yield from self.equations(block)
        elif isinstance(block, Table):
            yield from self.table(block)
        elif isinstance(block, Picture):
            from gpsolv.display.text_plots import drawn

            for line in drawn(block.plot, self.width, self.height - _AROUND_A_PLOT, self.unicode):
                yield from wrapped([(line, "")], self.width, 2)
        else:
            yield from ([(line, "")] for line in block.text.split("\n"))

    def equations(self, block: Equations) -> Iterator[Spans]:
        """A long one wraps after an operator, and a remark is a comment, so that all of it reads back in."""
        rows = [
            (
                f"{row.label} " if row.label else "",
                text_of(row.math, replace(self.style, stars=self.style.stars or row.stars)),
                self.spans(row.remark),
            )
            for row in block.rows
        ]
        room = min(self.width, _WIDEST_WITH_REMARKS) - 4 - max((len(plain(remark)) for _, _, remark in rows), default=0)
        column = max((size for label, text, _ in rows if (size := len(label + text)) <= room), default=0)
        for label, text, remark in rows:
            lines = wrapped([(label, "cyan"), (text, "")], self.width, 6, r"(?<=[-+=≤≥] )")
            if plain(remark):
                if len(plain(lines[-1] + remark)) + 4 > self.width:
                    lines.append([])
                lines[-1] = [*lines[-1], (" " * max(column - len(plain(lines[-1])), 0) + "  # ", "dim"), *remark]
            yield from lines

    def table(self, block: Table) -> Iterator[Spans]:
        rows = [[self.spans(cell) for cell in row] for row in block.rows]
        if block.headers:
            rows.insert(0, [[(plain(self.spans(cell)), "dim")] for cell in block.headers])
        columns = range(max(map(len, rows), default=0))
        widths = [max(len(plain(row[c])) for row in rows if c < len(row)) for c in columns]
        numeric = [any(isinstance(row[c], int | float) for row in block.rows if c < len(row)) for c in columns]
        for row in rows:
            line: Spans = []
            for c, cell in enumerate(row):
                gap = (" " * (widths[c] - len(plain(cell))), "")
                line.append(("  ", ""))
                if numeric[c]:
                    line += [gap, *cell]
                elif c < len(row) - 1:
                    line += [*cell, gap]
                else:
                    line += cell
            lead = 2 + sum(width + 2 for width in widths[:-1])
            yield from wrapped(line, self.width, lead if lead < self.width // 2 else 4)
