"""Holds long output back until it has been read."""

from collections.abc import Callable
from typing import Literal

from gpsolv.display.layout import Spans

Wish = Literal["page", "line", "skip", "all"]
_QUESTION = " More: Space for a page, Enter for a line, q to skip the rest "


class Pager:
    """Counts the rows written since the reader last pressed a key."""

    def __init__(self, write: Callable[[list[Spans]], None]) -> None:
        self._write = write
        self._unread = 0
        self._wish: Wish = "page"

    def restart(self) -> None:
        """All so far has been read."""
        self._unread = 0
        self._wish = "page"

    def count(self, rows: int) -> None:
        """These were written by another way."""
        self._unread += rows

    def write(self, lines: list[Spans], height: int) -> None:
        """What would fit on a screen of its own, such as a plot, is not split between two."""
        page = height - 1
        if len(lines) <= page:
            self.make_room(len(lines), page)
        while lines and self._wish != "skip":
            room = len(lines) if self._wish == "all" else max(page - self._unread, 0)
            if room:
                self._write(lines[:room])
                self._unread += len(lines[:room])
                lines = lines[room:]
            if lines:
                self._wait(page)

    def make_room(self, rows: int, height: int) -> None:
        """Waits, if so many more rows would push something unread off the screen."""
        if self._unread and self._unread + rows > height and self._wish in ("page", "line"):
            self._wait(height)

    def _wait(self, page: int) -> None:
        self._wish = _ask()
        self._unread = page - 1 if self._wish == "line" else 0


def _ask() -> Wish:
    """Any other key begins the next line: the rest is written out, and the key is kept for the prompt."""
    from prompt_toolkit import Application
    from prompt_toolkit.filters import is_done
    from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
    from prompt_toolkit.keys import Keys
    from prompt_toolkit.layout import FormattedTextControl, Layout, Window

    wishes: dict[str, Wish] = {" ": "page", Keys.PageDown: "page", Keys.Enter: "line", Keys.ControlJ: "line"}
    wishes |= {Keys.Down: "line", "q": "skip", "Q": "skip", Keys.ControlC: "skip", Keys.ControlD: "skip"}
    keys = KeyBindings()

    def answer(event: KeyPressEvent) -> None:
        (press,) = event.key_sequence
        event.app.exit(result=wishes.get(press.key, "all"))
        if press.key not in wishes:
            event.app.key_processor.feed(press, first=True)

    for key in (Keys.Any, Keys.BracketedPaste, *wishes):
        keys.add(key, filter=~is_done)(answer)
    question = Window(FormattedTextControl([("reverse", _QUESTION)], show_cursor=False), height=1)
    try:
        return Application[Wish](Layout(question), key_bindings=keys, erase_when_done=True).run()
    except (EOFError, KeyboardInterrupt):
        return "skip"
