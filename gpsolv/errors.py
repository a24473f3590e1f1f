"""The errors that a user can meet, each with a cause, a likely fix and a place."""

from collections.abc import Iterable
from typing import NamedTuple


class Place(NamedTuple):
    """A position in a source, counted from 1, with the text of that line."""

    source: str
    line: int
    column: int
    text: str

    def __str__(self) -> str:
        return f"{self.source}:{self.line}:{self.column}"


class GpsolvError(Exception):
    """The base of every error that gpsolv raises on purpose."""

    def __init__(self, message: str, hint: str = "", offset: int | None = None) -> None:
        super().__init__(message, hint, offset)
        self.message = message
        self.hint = hint
        self.offset = offset  # into the line being run; the dispatcher turns it into a place
        self.place: Place | None = None

    def __str__(self) -> str:
        where = f"{self.place}: " if self.place else ""
        return f"{where}{self.message}" + (f" ({self.hint})" if self.hint else "")


class InputError(GpsolvError):
    """Text that cannot be read, a command that cannot be carried out, or input past a limit."""


class NotApplicable(GpsolvError):
    """A method or an analysis that does not cover this problem."""


class ExpectationFailed(GpsolvError):
    """An `expect` line that does not hold."""


class Defect(GpsolvError):
    """A fault in gpsolv itself, reported in place of a traceback. The exception behind it is its cause."""


class Doubt(str):
    """A note that bears on the answer. It is repeated under the answer, and is an error with --strict."""


class OutputLost(Exception):
    """Output cannot be written. It is no GpsolvError, since no later line could do better."""


def did_you_mean(word: str, choices: Iterable[str], otherwise: str = "") -> str:
    """A hint that names the closest choice, or `otherwise` when none is close."""
    from difflib import get_close_matches

    by_lower_case = {choice.lower(): choice for choice in choices}
    close = get_close_matches(word.lower()[:80], by_lower_case, n=1, cutoff=0.65)
    return f'did you mean "{by_lower_case[close[0]]}"?' if close else otherwise
