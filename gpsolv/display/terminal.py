"""Blocks on a terminal, in colour and with superscripts, or in a pipe as plain text that reads back in."""

import os
import re
import sys
import time
import unicodedata
from typing import TextIO

from gpsolv.algebra.printer import Style
from gpsolv.display.layout import TO_ASCII, Layout, Spans, as_text, wrapped
from gpsolv.display.pager import Pager
from gpsolv.display.streams import harmless, is_terminal, write_out
from gpsolv.document.blocks import Blocks
from gpsolv.errors import GpsolvError

_LONGEST_QUOTE = 160
_PROGRESS_SECONDS = 0.2  # between two progress lines
_NARROWEST = 20  # columns
_SHORTEST = 4  # rows; a smaller screen is not paged


class Terminal:
    def __init__(self, quiet: bool = False) -> None:
        self.quiet = quiet
        self.pager: Pager | None = None
        self.pause_text = "Press Enter to go on."
        self._last_progress = 0.0

    def attend(self) -> None:
        """From now on someone is reading, so long output waits for them, if this is a terminal that can ask."""
        if is_terminal(sys.stdin) and can_be_steered(sys.stdout):
            self.pager = Pager(lambda lines: self._write_now(sys.stdout, lines))
        self.pause_text = "Press Enter to go on, or Ctrl-C to stop for a question."

    def show(self, blocks: Blocks, stars: bool) -> None:
        if self.quiet:
            return
        fancy = _is_fancy(sys.stdout)
        style = Style(stars, pretty=fancy, rounded=fancy)
        layout = Layout(style, _width(sys.stdout), _has_unicode(sys.stdout), _height(sys.stdout))
        self._write(sys.stdout, list(layout.lines(blocks)))

    def clear(self) -> None:
        if not self.quiet and can_be_steered(sys.stdout):
            from rich.console import Console

            Console(file=sys.stdout).clear()
            self.start_page()

    def start_page(self) -> None:
        """All that is on the screen has been read."""
        if self.pager:
            self.pager.restart()

    def make_room(self, rows: int) -> None:
        """Waits, if so many more rows would push something unread off the screen."""
        if self.pager:
            self.pager.make_room(rows, _height(sys.stdout))

    def note(self, text: str) -> None:
        self._write(sys.stderr, wrapped([("note: ", "yellow"), (text, "dim")], _width(sys.stderr), 6))

    def error(self, error: GpsolvError) -> None:
        place = error.place
        where = f"{place}: " if place and place.source != "<prompt>" else ""
        lines = wrapped([(where, "bold"), ("error: ", "bold red"), (error.message, "")], _width(sys.stderr), 2)
        if place:
            start = max(0, place.column - _LONGEST_QUOTE // 2) if len(place.text) > _LONGEST_QUOTE else 0
            lines.append([("    " + place.text[start : start + _LONGEST_QUOTE].replace("\t", " "), "")])
            lines.append([(" " * (3 + place.column - start) + "^", "bold red")])
        if error.hint:
            lines += wrapped([("  fix: ", "green"), (error.hint, "")], _width(sys.stderr), 7)
        self._write(sys.stderr, lines)

    def progress(self, text: str) -> None:
        if time.monotonic() - self._last_progress > _PROGRESS_SECONDS and can_be_steered(sys.stderr):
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
            self._write_now(sys.stdout, wrapped([(self.pause_text, "dim")], _width(sys.stdout), 0))
            try:
                sys.stdin.readline()
            finally:
                self.start_page()

    def echo(self, prompt: str, line: str, narration: bool) -> None:
        """A class need not see the narration twice."""
        if not (self.quiet or (narration and is_terminal(sys.stdout))):
            self._write(sys.stdout, [[(prompt, "bold cyan"), (line, "bold")]])

    def _write(self, stream: TextIO, lines: list[Spans]) -> None:
        if not self.pager or _height(sys.stdout) < _SHORTEST:
            self._write_now(stream, lines)
        elif stream is sys.stdout:
            self.pager.write([row for line in lines for row in _folded(line, _width(stream))], _height(stream))
        else:
            self._write_now(stream, lines)
            self.pager.count(len(lines))

    def _write_now(self, stream: TextIO, lines: list[Spans]) -> None:
        if self._last_progress:
            self._last_progress = 0.0
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
        if _is_fancy(stream):
            from rich.console import Console
            from rich.text import Text

            shown = (Text.assemble(*((harmless(text), style) for text, style in line)) for line in lines)
            Console(file=stream, soft_wrap=True).print(Text("\n").join(shown))
        else:
            write_out(stream, _encodable(as_text(lines), stream))


class Silent(Terminal):
    """Shows nothing, not even a note."""

    def __init__(self) -> None:
        super().__init__(quiet=True)

    def note(self, text: str) -> None:
        pass

    def progress(self, text: str) -> None:
        pass


def _folded(line: Spans, width: int) -> list[Spans]:
    """As the terminal would fold it, so that its rows can be counted."""
    rows: list[Spans] = [[]]
    used = 0
    for text, style in line:
        for piece in re.split("(\n)", text):
            if piece == "\n":
                rows.append([])
                used = 0
                continue
            while used + len(piece) > width and piece.strip():
                rows[-1].append((piece[: width - used], style))
                rows.append([])
                piece = piece[width - used :]
                used = 0
            rows[-1].append((piece[: width - used], style))
            used = min(used + len(piece), width)
    return rows


def can_be_steered(stream: TextIO) -> bool:
    """Whether it is a terminal whose cursor can be moved."""
    return is_terminal(stream) and os.environ.get("TERM") != "dumb"


def has_colour() -> bool:
    return not os.environ.get("NO_COLOR")


def _is_fancy(stream: TextIO) -> bool:
    return can_be_steered(stream) and has_colour() and _has_unicode(stream)


def _has_unicode(stream: TextIO) -> bool:
    return "utf" in (stream.encoding or "utf-8").lower()


def _width(stream: TextIO) -> int:
    """Nothing is wrapped in a pipe."""
    return max(os.get_terminal_size(stream.fileno()).columns or 80, _NARROWEST) if is_terminal(stream) else sys.maxsize


def _height(stream: TextIO) -> int:
    return (os.get_terminal_size(stream.fileno()).lines or sys.maxsize) if is_terminal(stream) else sys.maxsize


def _encodable(text: str, stream: TextIO) -> str:
    encoding = stream.encoding or "utf-8"
    if not _has_unicode(stream):
        text = unicodedata.normalize("NFC", text).translate(TO_ASCII)
    return text.encode(encoding, "backslashreplace").decode(encoding)
