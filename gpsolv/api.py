"""The Python interface: the same dispatcher as the prompt, with nothing printed."""

import os
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gpsolv.algebra.printer import Style
from gpsolv.display.layout import Layout, as_text
from gpsolv.display.notebook import problem_latex, result_latex
from gpsolv.display.terminal import Silent
from gpsolv.document.blocks import Blocks, Toned, Verbatim, say
from gpsolv.errors import InputError, NotApplicable
from gpsolv.formats.transcript import Shown, Transcript
from gpsolv.model.indexed.member_order import MemberOrder
from gpsolv.shell import session as shell
from gpsolv.shell.commands.solve import solve_in_focus
from gpsolv.shell.dispatcher import COMMANDS, run_file, run_text, without_collection, without_tracebacks
from gpsolv.solvers.catalogue import register_method
from gpsolv.solvers.interface import Options
from gpsolv.studies.family_arrays import ByName, magnitudes_and_units, numbers_and_arrays, with_constants

if TYPE_CHECKING:
    import sympy

__all__ = ["Result", "Session", "register_method", "solve"]


@dataclass(frozen=True)
class Result:
    """The fields of `gpsolv solve --json`, as attributes.

    In `variables` and `sensitivities`, the name of a family gives its members as a NumPy array.
    """

    status: str
    objective: float | None
    variables: dict[str, Any]
    constraints: list[dict[str, Any]]
    sensitivities: dict[str, Any]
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
    proved: bool = False
    limit_point: dict[str, float] | None = None
    units: dict[str, str] = field(default_factory=dict)
    objective_unit: str | None = None
    proof: str | None = None
    notes: list[str] = field(default_factory=list)

    def _repr_latex_(self) -> str:
        return result_latex(self.status, self.objective, self.variables, self.message, self.units, self.objective_unit)


class _Recorder(Silent):
    def __init__(self) -> None:
        super().__init__()
        self.notes: list[str] = []
        self._texts: list[str] = []
        self._shown: list[Shown] = []

    def restart(self) -> None:
        self._texts = []
        self._shown = []

    def transcript(self) -> Transcript:
        return Transcript("".join(self._texts), self._shown)

    def show(self, blocks: Blocks, stars: bool) -> None:
        texts = []
        layout = Layout(Style(stars), sys.maxsize)
        for index, block in enumerate(blocks):
            texts.append(as_text(layout.block_lines(block, blocks[index - 1] if index else None)))
        self._texts += texts
        self._shown += map(Shown, blocks, texts)

    def note(self, text: str) -> None:
        """A notebook shows it, though it is no part of the string."""
        self.notes.append(str(text))
        self._shown.append(Shown(say(Toned(f"Note: {text}", "faint")), f"note: {text}\n"))

    def echo(self, prompt: str, line: str, narration: bool) -> None:
        self._texts.append(f"{prompt}{line}\n")
        if not narration:
            self._shown.append(Shown(Verbatim(prompt + line), f"{prompt}{line}\n"))


class Session:
    """A workbench that takes lines as the prompt does. A line that raises an error changes nothing.

    With `strict`, a note that bears on the answer raises InputError.
    """

    def __init__(self, *, overwrite: bool = False, strict: bool = False) -> None:
        self._recorder = _Recorder()
        self._session = shell.Session(self._recorder, overwrite=overwrite)
        self._session.strict = strict

    @property
    def notes(self) -> list[str]:
        """What the prompt would have said about how it read the input."""
        return list(self._recorder.notes)

    def run(self, source: str | os.PathLike[str]) -> str:
        """Runs the text, or the file if given a Path, and returns what it printed. A notebook shows that typeset."""
        self._recorder.restart()
        if not isinstance(source, str):
            run_file(self._session, Path(source))
            return self._recorder.transcript()
        try:
            run_text(self._session, source, "<text>")
        except InputError as error:
            if _is_file_name(source):
                raise InputError("this is a file's name, not a problem", f"pass pathlib.Path({source!r})") from error
            raise
        return self._recorder.transcript()

    @property
    def last_sweep(self) -> dict[str, list[float]]:
        """The last `sweep` as columns: each constant, "objective" and each variable. NaN where there is no optimum."""
        if not self._session.last_sweep:
            raise NotApplicable("nothing has been swept", 'run "sweep k from 1 to 5" first')
        from gpsolv.studies.columns_of_numbers import sweep_columns

        return sweep_columns(self._session.last_sweep[1])

    def solve(self, method: str = "auto") -> Result:
        with without_collection(), without_tracebacks():
            fields = solve_in_focus(self._session, method, Options()).as_json()
        if self._session.system.symbolic.examples:
            order = MemberOrder(self._session.system.symbolic)
            fields |= {key: ByName(fields[key], order) for key in ("variables", "sensitivities")}
        return Result(**fields)

    def _repr_latex_(self) -> str:
        return problem_latex(self._session.system)


def solve(
    problem: "str | os.PathLike[str] | sympy.Expr",
    constraints: "Iterable[sympy.Basic] | Mapping[str, sympy.Basic]" = (),
    *,
    method: str = "auto",
    constants: Mapping[Any, Any] | None = None,
    maximize: bool = False,
    free: Iterable[Any] = (),
    strict: bool = False,
) -> Result:
    """Solves `.alg` text, the file at a Path, or a SymPy objective with constraints.

    `constants` gives other values to named constants, or makes constants of SymPy symbols. A family takes an array, or
    a mapping from its members, and a value may bring its unit. `constraints`, `maximize` and `free` go with SymPy
    alone; a symbol is positive unless it is in `free`.
    """
    session = Session(strict=strict)
    magnitudes, units = magnitudes_and_units(constants or {})
    values, arrays = numbers_and_arrays(magnitudes)
    if not isinstance(problem, str | os.PathLike):
        from gpsolv.language.resolving.sympy_input import system_from_sympy

        if others := [*arrays, *units]:
            hint = "families and units go with .alg text"
            raise InputError(f"{min(others)} is a SymPy symbol, and takes one number", hint)
        session._session.change(system_from_sympy(problem, constraints, maximize, values, map(str, free)))
        return session.solve(method)
    if constraints or maximize or free:
        raise InputError("constraints, maximize and free go with a SymPy objective", "write them in the text")
    session._session.presets = values
    session.run(problem)
    if values or arrays:
        session._session.edit(with_constants(session._session.editable(), values, arrays, units))
    return session.solve(method)


def _is_file_name(text: str) -> bool:
    if "\n" in text.strip() or text.partition(" ")[0].lower() in COMMANDS:
        return False
    return text.strip().lower().endswith(".alg") or os.path.isfile(text)
