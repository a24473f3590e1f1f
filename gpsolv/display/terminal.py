"""Blocks on a terminal, in colour and with superscripts, or in a pipe as plain text that reads back in."""

import os
import re
import sys
import time
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import TextIO

from gpsolv.algebra.printer import Style
from gpsolv.display.streams import harmless, is_terminal, write_out
from gpsolv.document.blocks import Blocks, Cell, Equations, Heading, Paragraph, Picture, Table, Toned, text_of
from gpsolv.errors import GpsolvError

Span = tuple[str, str]  # text, and its style in rich's words
Spans = list[Span]

_COLOURS = {"good": "green", "bad": "red", "warn": "yellow", "strong": "bold", "faint": "dim", "name": "cyan"}
_ASCII = str.maketrans(
    {"·": "*", "≤": "<=", "≥": ">=", "−": "-", "→": "->", "•": "-", "‖": "|", "δ": "d", "λ": "lambda", "σ": "s"}
)
_LONGEST_QUOTE = 160


class Terminal:
    def __init__(self, quiet: bool = False) -> None:
        self.quiet = quiet
        self._last_progress = 0.0

    def show(self, blocks: Blocks, stars: bool) -> None:
        if self.quiet:
            return
        fancy = _is_fancy(sys.stdout)
        layout = _Layout(Style(stars, pretty=fancy, rounded=fancy), _width(sys.stdout), _has_unicode(sys.stdout))
        self._write(sys.stdout, list(layout.lines(blocks)))

    def note(self, text: str) -> None:
        self._write(sys.stderr, _wrapped([("note: ", "yellow"), (text, "dim")], _width(sys.stderr), 6))

    def error(self, error: GpsolvError) -> None:
        place = error.place
        where = f"{place}: " if place and place.source != "<prompt>" else ""
        lines = _wrapped([(where, "bold"), ("error: ", "bold red"), (error.message, "")], _width(sys.stderr), 2)
        if place:
            start = max(0, place.column - _LONGEST_QUOTE // 2) if len(place.text) > _LONGEST_QUOTE else 0
            lines.append([("    " + place.text[start : start + _LONGEST_QUOTE].replace("\t", " "), "")])
            lines.append([(" " * (3 + place.column - start) + "^", "bold red")])
        if error.hint:
            lines += _wrapped([("  fix: ", "green"), (error.hint, "")], _width(sys.stderr), 7)
        self._write(sys.stderr, lines)

    def progress(self, text: str) -> None:
        if (
            time.monotonic() - self._last_progress > 0.2
            and is_terminal(sys.stderr)
            and os.environ.get("TERM") != "dumb"
        ):
            self._last_progress = time.monotonic()
            print(
                f"\r\x1b[K{_encodable(harmless(text), sys.stderr)[: _width(sys.stderr) - 1]}\r",
                end="",
                file=sys.stderr,
                flush=True,
            )

    def confirm(self, question: str) -> bool:
        try:
            return input(f"{harmless(question)} [y/N] ").strip().lower() in ("y", "yes")
        except EOFError:
            return False

    def pause(self) -> None:
        if not self.quiet and is_terminal(sys.stdin) and is_terminal(sys.stdout):
            self._write(sys.stdout, [[("Press Enter to go on.", "dim")]])
            sys.stdin.readline()

    def echo(self, prompt: str, line: str, narration: bool) -> None:
        """A class need not see the narration twice."""
        if not (self.quiet or (narration and is_terminal(sys.stdout))):
            self._write(sys.stdout, [[(prompt, "bold cyan"), (line, "bold")]])

    def _write(self, stream: TextIO, lines: list[Spans]) -> None:
        if self._last_progress:
            self._last_progress = 0.0
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
        if _is_fancy(stream):
            from rich.console import Console
            from rich.text import Text

            shown = (Text.assemble(*((harmless(text), style) for text, style in line)) for line in lines)
            Console(file=stream, soft_wrap=True).print(Text("\n").join(shown))
        else:
            write_out(stream, _encodable(harmless("".join(_plain(line).rstrip() + "\n" for line in lines)), stream))


def _is_fancy(stream: TextIO) -> bool:
    plain = os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb"
    return is_terminal(stream) and not plain and _has_unicode(stream)


def _has_unicode(stream: TextIO) -> bool:
    return "utf" in (stream.encoding or "utf-8").lower()


def _width(stream: TextIO) -> int:
    """Nothing is wrapped in a pipe."""
    return max(os.get_terminal_size(stream.fileno()).columns or 80, 20) if is_terminal(stream) else sys.maxsize


def _encodable(text: str, stream: TextIO) -> str:
    encoding = stream.encoding or "utf-8"
    if not _has_unicode(stream):
        text = unicodedata.normalize("NFC", text).translate(_ASCII)
    return text.encode(encoding, "backslashreplace").decode(encoding)


def _plain(spans: Spans) -> str:
    return "".join(text for text, _ in spans)


def _wrapped(spans: Spans, width: int, indent: int, breaks: str = r"(?<= )") -> list[Spans]:
    if len(_plain(spans)) <= width:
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


class _Layout:
    def __init__(self, style: Style, width: int, unicode: bool) -> None:
        self.style = style
        self.unicode = unicode
        self.width = width

    def spans(self, cell: Cell) -> Spans:
        if isinstance(cell, tuple):
            return [span for part in cell for span in self.spans(part)]
        in_prose = Style(self.style.stars, self.style.pretty, rounded=True)
        text = text_of(cell, in_prose)
        if self.style.pretty and isinstance(cell, str | Toned):
            text = text.replace(" <= ", " ≤ ").replace(" >= ", " ≥ ")
        if not self.unicode:
            text = text.translate(_ASCII)  # before it is measured, since a sign may grow
        return [(text, _COLOURS[cell.tone] if isinstance(cell, Toned) else "")]

    def lines(self, blocks: Blocks) -> Iterator[Spans]:
        for index, block in enumerate(blocks):
            if index and (
                isinstance(block, Heading | Table | Picture) or isinstance(blocks[index - 1], Table | Picture)
            ):
                yield []
            if isinstance(block, Heading):
                yield [(block.text, "bold underline")]
            elif isinstance(block, Paragraph):
                lead = f"{block.marker} " if block.marker else ""
                yield from _wrapped([(lead, "dim"), *self.spans(block.parts)], self.width, len(lead))
            elif isinstance(block, Equations):
                yield from self.equations(block)
            elif isinstance(block, Table):
                yield from self.table(block)
            elif isinstance(block, Picture):
                for line in block.draw(self.width, self.unicode):
                    yield from _wrapped([(line, "")], self.width, 2)
            else:
                yield from ([(line, "")] for line in block.text.split("\n"))

    def equations(self, block: Equations) -> Iterator[Spans]:
        """A long one wraps after an operator, and a remark is a comment, so that all of it reads back in."""
        rows = [
            (
                row.label + " " * bool(row.label),
                text_of(row.math, replace(self.style, stars=self.style.stars or row.stars)),
                self.spans(row.remark),
            )
            for row in block.rows
        ]
        room = min(self.width, 110) - 4 - max((len(_plain(remark)) for _, _, remark in rows), default=0)
        column = max((size for label, text, _ in rows if (size := len(label + text)) <= room), default=0)
        for label, text, remark in rows:
            lines = _wrapped([(label, "cyan"), (text, "")], self.width, 6, r"(?<=[-+=≤≥] )")
            if _plain(remark):
                if len(_plain(lines[-1] + remark)) + 4 > self.width:
                    lines.append([])
                lines[-1] = [*lines[-1], (" " * max(column - len(_plain(lines[-1])), 0) + "  # ", "dim"), *remark]
            yield from lines

    def table(self, block: Table) -> Iterator[Spans]:
        rows = [[self.spans(cell) for cell in row] for row in block.rows]
        if block.headers:
            rows.insert(0, [[(_plain(self.spans(cell)), "dim")] for cell in block.headers])
        columns = range(max(map(len, rows), default=0))
        widths = [max(len(_plain(row[c])) for row in rows if c < len(row)) for c in columns]
        numeric = [any(isinstance(row[c], int | float) for row in block.rows if c < len(row)) for c in columns]
        for row in rows:
            line: Spans = []
            for c, cell in enumerate(row):
                gap = (" " * (widths[c] - len(_plain(cell))), "")
                line += [("  ", ""), *([gap, *cell] if numeric[c] else [*cell, gap] if c < len(row) - 1 else cell)]
            lead = 2 + sum(width + 2 for width in widths[:-1])
            yield from _wrapped(line, self.width, lead if lead < self.width // 2 else 4)
