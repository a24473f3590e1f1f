"""Marks one file of homework against a key. Both are run as `--safe` runs them."""

import csv
import io
import json
import re
import sys
import tempfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Literal, NamedTuple

from gpsolv.display.terminal import Silent
from gpsolv.document.blocks import Paragraph, text_of
from gpsolv.errors import ExpectationFailed, GpsolvError, InputError
from gpsolv.formats.results import inert
from gpsolv.language.syntax.splitter import split_lines
from gpsolv.lowering.signomial.lower import require_solvable
from gpsolv.model.system import System
from gpsolv.model.views.base_units import in_base_units
from gpsolv.shell.classroom import FailedCheck, classroom_of
from gpsolv.shell.dispatcher import COMMANDS, run_file, without_tracebacks
from gpsolv.shell.registry import MODULES
from gpsolv.shell.session import Session
from gpsolv.shell.supervision import end_if_forgotten, run_supervised
from gpsolv.teaching.homework.differences import differences
from gpsolv.teaching.homework.skeleton import Profile

# These work on a model, or solve it, and state nothing.
_WORKING = {
    "focus",
    "select",
    *MODULES["algebra"],
    *MODULES["substitute"],
    *MODULES["preprocess"],
    *MODULES["solve"],
}
_MOVES_POINT = re.compile(r"(?i)set \w[^<>;]*")


class Grade(NamedTuple):
    file: str
    mark: Literal["right", "wrong", "error"]
    reason: str


def read_key(path: Path) -> System:
    session = Session(Silent(), safe=True)
    run_file(session, path)
    system = stated_problem(session)
    if system.objective is None:
        raise InputError(f"the key, {path}, has no objective", "name the key first, and then the files to mark")
    require_solvable(system)
    return system


def stated_problem(session: Session) -> System:
    """The problem as it stood before the algebra that was done after its last statement."""
    workspace = session.workspace
    for step in reversed(session.done):
        line = split_lines(step.line, "", COMMANDS)[0]
        if line.command not in _WORKING and not _MOVES_POINT.fullmatch(line.text):
            break
        workspace = step.workspace()
    return workspace.systems[0].as_typed


def grade_in_time(key: Path, name: str, classmates: Sequence[str], seconds: float) -> Grade:
    """As `grade`, in a process of its own, which is ended when its time runs out."""
    with tempfile.TemporaryDirectory() as folder:
        answer = Path(folder, "grade.json")
        order = json.dumps([str(key), name, str(answer), seconds])
        listed = json.dumps(classmates).encode()  # a large class's names would not fit on a command line
        code = run_supervised("from gpsolv.shell.grading import _supervised; _supervised()", order, listed, seconds)
        if code is None:
            return Grade(name, "error", f"it ran past the limit of {seconds:g} s")
        if code or not answer.exists():
            return Grade(name, "error", f"the system stopped the work on it, with status {code}")
        return Grade(*json.loads(answer.read_text(encoding="utf-8")))


def _supervised() -> None:
    """The process that `grade_in_time` starts."""
    key, name, answer, seconds = json.loads(sys.argv[1])
    end_if_forgotten(seconds)
    Path(answer).write_text(json.dumps(grade(Path(key), name, json.load(sys.stdin))), encoding="utf-8")


def grade(key: Path, name: str, classmates: Sequence[str] = ()) -> Grade:
    session = Session(Silent(), safe=True)
    try:
        with without_tracebacks():
            run_file(session, Path(name))
            read = session.workspace.readings.keys() - {Path(name).resolve()}
            if key.resolve() in read:
                return Grade(name, "wrong", "it reads the key, and does not state the model itself")
            sources = {path for path in read if session.workspace.readings[path].has_objective}
            if copied := next((other for other in classmates if Path(other).resolve() in sources), None):
                return Grade(name, "wrong", f"it reads {Path(copied).name}, and does not state the model itself")
            fault = _fault(read_key(key), stated_problem(session))
    except ExpectationFailed as error:
        return Grade(name, "wrong", _in_words(error))
    except GpsolvError as error:
        return Grade(name, "error", _in_words(error))
    faults = [fault] if fault else [_failure(check) for check in classroom_of(session).failed_checks]
    return Grade(name, "wrong", "; ".join(faults)) if faults else Grade(name, "right", "it is the key's problem")


def _fault(key: System, student: System) -> str:
    """Models that both have units may have chosen different ones."""
    fault = differences(Profile.of(key), student)
    if not (fault and key.symbolic.units and student.symbolic.units):
        return fault
    converted = differences(Profile.of(in_base_units(key)), in_base_units(student))
    return fault if converted and _units_of(key) == _units_of(student) else converted


def _units_of(system: System) -> Counter[object]:
    units = [*map(system.unit, system.variables), system.symbolic.objective_unit]
    return Counter((unit.dimensions, unit.scale) for unit in units if unit)


def _in_words(error: GpsolvError) -> str:
    where = f"line {error.place.line}: " if error.place else ""
    return where + error.message + (f" ({error.hint})" if error.hint else "")


def _failure(check: FailedCheck) -> str:
    told = " ".join(text_of(block.parts) for block in check.blocks if isinstance(block, Paragraph))
    return f'the model is right, but "{check.answer}" does not pass: {told}'


def grades_as_csv(grades: Sequence[Grade]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(Grade._fields)
    writer.writerows([inert(cell) for cell in each] for each in grades)
    return text.getvalue()
