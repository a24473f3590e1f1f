"""The Python interface: the same dispatcher as the prompt, with nothing printed."""

import io
import os
from collections.abc import Mapping
from contextlib import redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gpsolv.analysis.whatif import with_numbers
from gpsolv.display.terminal import Terminal
from gpsolv.document import Blocks
from gpsolv.shell import session as shell
from gpsolv.shell.commands.solve import solve_in_focus
from gpsolv.shell.dispatcher import run_file, run_text, without_collection
from gpsolv.solvers.interface import Options
from gpsolv.solvers.registry import register_method

__all__ = ["Result", "Session", "register_method", "solve"]


@dataclass(frozen=True)
class Result:
    """The fields of `gpsolv solve --json`, as attributes."""

    status: str
    objective: float | None
    variables: dict[str, float]
    constraints: list[dict[str, Any]]
    sensitivities: dict[str, float | None]
    bound: float | None
    gap: float | None
    conflict: list[str] | None
    runaway: dict[str, str] | None
    size: dict[str, int | None]
    weights: list[float] | None
    method: str
    iterations: int
    seconds: float
    message: str


class _Recorder(Terminal):
    def __init__(self) -> None:
        super().__init__(quiet=True)
        self.shown = io.StringIO()
        self.notes: list[str] = []

    def show(self, blocks: Blocks, stars: bool) -> None:
        with redirect_stdout(self.shown):
            Terminal().show(blocks, stars)

    def note(self, text: str) -> None:
        self.notes.append(text)

    def progress(self, text: str) -> None:
        """A library shows none."""


class Session:
    """A workbench that takes lines as the prompt does. A line that raises an error changes nothing."""

    def __init__(self, *, overwrite: bool = False) -> None:
        self._recorder = _Recorder()
        self._session = shell.Session(self._recorder, overwrite=overwrite)

    @property
    def notes(self) -> list[str]:
        """What the prompt would have said about how it read the input."""
        return list(self._recorder.notes)

    def run(self, source: str | os.PathLike[str]) -> str:
        """Runs the text, or the file if given a Path, and returns what it printed."""
        self._recorder.shown = io.StringIO()
        if isinstance(source, str):
            run_text(self._session, source, "<text>")
        else:
            run_file(self._session, Path(source))
        return self._recorder.shown.getvalue()

    def solve(self, method: str = "auto") -> Result:
        with without_collection():
            return Result(**solve_in_focus(self._session, method, Options()).as_json())


def solve(
    problem: str | os.PathLike[str], *, method: str = "auto", constants: Mapping[str, float] | None = None
) -> Result:
    """Solves `.alg` text, or the file if given a Path, with other values for any of its named constants."""
    session = Session()
    session.run(problem)
    if constants:
        session._session.change(with_numbers(session._session.editable(), constants))
    return session.solve(method)
