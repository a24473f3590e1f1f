"""The problem as `.gms`, `.nl` or `.cip`, through SCIP's own writers."""

import math
import operator
import tempfile
from pathlib import Path
from typing import Any

import pyscipopt

from gpsolv.algebra.printer import brief
from gpsolv.algebra.tree import Expr
from gpsolv.bounding.scip_writer import scip_expression
from gpsolv.errors import NotApplicable
from gpsolv.formats.identifiers import identifiers
from gpsolv.lowering.lower import require_solvable
from gpsolv.lowering.tape import Tape
from gpsolv.model.system import System

_LARGEST, _SMALLEST = 1e20, 1e-300
_RELATIONS = {"<=": operator.le, ">=": operator.ge, "=": operator.eq}
# The writers' own names, and those of GAMS's reserved words that a model is likely to use.
_RESERVED = (
    "objvar objcons objective level m abs all and e eps eq exp file ge gt inf le log loop lt max min model na ne no "
    "not option or ord power prod set smax smin solve sqr sqrt sum system table xor yes"
)


def written_by_scip(system: System, ending: str) -> str:
    require_solvable(system)
    assert system.objective
    labels = [f"{each.label} " for each in system.included]  # the space tells them from variables of the same name
    word = identifiers((*system.variables, *labels), _RESERVED.split(), ignore_case=True)
    model = pyscipopt.Model("gpsolv")
    model.hideOutput()
    variables = {}
    for name in system.variables:
        low, high = (end if math.isfinite(end) else None for end in system.closed_range(name))
        variables[name] = model.addVar(word[name], "I" if name in system.integers else "C", low, high)
    level = model.addVar("objective", lb=None)
    nothing = 0.0 * level  # makes a constraint of two numbers

    columns = {name: column for column, name in enumerate(variables)}

    def built(expr: Expr) -> Any:
        tape = Tape(expr, columns, system.constant_values)
        for step in tape.steps:
            if not abs(step.number) < _LARGEST or 0 < abs(step.number) < _SMALLEST:
                raise NotApplicable(f"{brief(expr)} has a number beyond the range of SCIP's", "change the units")
        try:
            return scip_expression(tape.steps, list(variables.values()))
        except ZeroDivisionError:
            raise NotApplicable(f"{brief(expr)} divides by zero", "mend it first") from None

    maximize = system.objective.seeks_maximum
    model.addCons(_constraint(built(system.objective.written) - level, ">=" if maximize else "<="), "level")
    for each, label in zip(system.included, labels, strict=True):
        difference = built(each.lhs) - built(each.rhs)
        difference = nothing + difference if isinstance(difference, float) else difference
        model.addCons(_constraint(difference, each.relation), word[label])
    model.setObjective(level, "maximize" if maximize else "minimize")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model{ending}")
        try:
            model.writeProblem(str(path), verbose=False)
        except Exception:  # pyscipopt raises this bare class, or OSError, for whatever a writer refuses
            raise NotApplicable(f"SCIP cannot write this problem as {ending}", "export it as .cip") from None
        return path.read_text()


def _constraint(difference: Any, relation: str) -> Any:
    """A number goes on the right, since SCIP's reader takes `2 <= 0` for 2 times a variable called `= 0`."""
    number = difference.constant if isinstance(difference, pyscipopt.scip.SumExpr) else 0.0
    return _RELATIONS[relation](difference - number, -number)
