"""The pinned problem as a part of the prompt. It is erased with the prompt, so it leaves nothing in the scrollback."""

from contextlib import suppress
from functools import partial

from prompt_toolkit import PromptSession
from prompt_toolkit.filters import Condition
from prompt_toolkit.formatted_text import StyleAndTextTuples
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent, merge_key_bindings
from prompt_toolkit.layout import ConditionalContainer, FormattedTextControl, HSplit, Window
from prompt_toolkit.mouse_events import MouseEvent, MouseEventType

from gpsolv.display.streams import harmless
from gpsolv.display.terminal import Silent, has_colour
from gpsolv.errors import GpsolvError
from gpsolv.shell.classroom import classroom_of
from gpsolv.shell.dispatcher import run_text, without_tracebacks
from gpsolv.shell.session import Session

_STYLES = {"green": "ansigreen", "red": "ansired", "yellow": "ansiyellow", "cyan": "ansicyan", "dim": "ansibrightblack"}
_KEYS = " * changed   > focus: click, or PageUp and PageDown "
_MOVES = {-1: ("pageup", "c-up", "s-up"), 1: ("pagedown", "c-down", "s-down")}
_RULES = 2  # the lines above and below it


class Pane:
    def __init__(self, session: Session, prompt: PromptSession[str]) -> None:
        self._session = session
        self._app = prompt.app
        self._before = session.system  # as it was before the last line
        self._drawn: tuple[object, StyleAndTextTuples] = (None, [])
        self._width = 0  # at which it is on the screen
        is_pinned = Condition(lambda: classroom_of(session).is_pinned)
        window = Window(FormattedTextControl(self._fragments), dont_extend_height=True)
        prompt.layout.container = HSplit([ConditionalContainer(window, is_pinned), prompt.layout.container])
        prompt.mouse_support = is_pinned
        prompt.app.before_render += self._follow_width
        keys = KeyBindings()
        for way, names in _MOVES.items():
            for name in names:
                keys.add(name, filter=is_pinned)(partial(self._move, way))
            keys.add("escape", "up" if way < 0 else "down", filter=is_pinned)(partial(self._move, way))
        prompt.key_bindings = merge_key_bindings([prompt.key_bindings or KeyBindings(), keys])

    def remember(self) -> None:
        """To be called before each line, so that what it changes can be marked."""
        self._before = self._session.system
        self._drawn = (None, [])
        self._width = 0

    def _follow_width(self, app: object) -> None:
        """Some terminals fold what is on the screen as they narrow, so that it could not be erased row by row."""
        width = self._app.output.get_size().columns
        if width < self._width and classroom_of(self._session).is_pinned:
            self._app.renderer.clear()
        self._width = width

    @property
    def height(self) -> int:
        return sum(fragment[1].count("\n") for fragment in self._fragments()) + 1

    def _fragments(self) -> StyleAndTextTuples:
        """Asked for at every key, so they are kept until the focus or the size changes."""
        size = self._app.output.get_size()
        view = (size, self._session.workspace.focus)
        if self._drawn[0] != view:
            self._drawn = (view, self._draw(size.columns, max(size.rows // 2 - _RULES, 1)))
        return self._drawn[1]

    def _draw(self, width: int, height: int) -> StyleAndTextTuples:
        from gpsolv.display.pinned import PaneRow, pinned_rows

        workspace = self._session.workspace
        rows = [PaneRow([(' This problem cannot be drawn here; "show" says more.', "dim")])]
        with suppress(GpsolvError), without_tracebacks():
            rows = pinned_rows(workspace.system, self._before, workspace.focus, width, height)
        fragments: StyleAndTextTuples = [(_style("dim"), "─" * (width - 1) + "\n")]
        for spans, label in rows:
            click = partial(self._click, label)
            fragments += [(_style(style), harmless(text), click) for text, style in spans]
            fragments.append(("", "\n"))
        return [*fragments, (_style("dim"), f"──{_KEYS}".ljust(width - 1, "─")[: width - 1])]

    def _click(self, label: str, event: MouseEvent) -> None:
        if label and event.event_type == MouseEventType.MOUSE_UP:
            self._focus(label)

    def _move(self, way: int, event: KeyPressEvent) -> None:
        from gpsolv.display.pinned import lines_of

        labels, focus = list(lines_of(self._session.system)), self._session.workspace.focus
        if labels:
            place = labels.index(focus) + way if focus in labels else 0
            self._focus(labels[place % len(labels)])

    def _focus(self, label: str) -> None:
        """By the command, so that undo and a saved history know of it."""
        output, self._session.output = self._session.output, Silent()
        try:
            with suppress(GpsolvError):
                run_text(self._session, f"focus {label}", "<prompt>")
        finally:
            self._session.output = output


def _style(words: str) -> str:
    """From rich's words to prompt_toolkit's."""
    return " ".join(_STYLES.get(word, word) for word in words.split()) if has_colour() else ""
