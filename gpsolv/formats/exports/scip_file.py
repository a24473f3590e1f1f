"""The problem as a `.cip` file, through SCIP's own writer."""

import math
import operator
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyscipopt

from gpsolv.algebra.printer import brief
from gpsolv.algebra.tree import Expr, Num
from gpsolv.bounding.scip.settings import SOUND_SETTINGS
from gpsolv.bounding.scip.writer import scip_expression, scip_sum
from gpsolv.errors import NotApplicable
from gpsolv.formats.exports.identifiers import names_and_labels
from gpsolv.formats.exports.portable import in_numbers, legend, portable
from gpsolv.formats.exports.rescaling import rescaled
from gpsolv.lowering.nonlinear.tape import Tape
from gpsolv.model.system import Constraint, System

_INFINITY = 1e20
_LEAST_EPSILON = 1e-20  # the writer drops any smaller coefficient
_SMALLEST_COST, _LARGEST_COST = 1e-4, 1e15  # the objective's coefficient, for SCIP at its usual settings
_RELATIONS = {"<=": operator.le, ">=": operator.ge, "=": operator.eq}


def cip_lines(system: System) -> Iterator[str]:
    system, unit = rescaled(portable(system))
    assert system.objective
    word, label = names_and_labels(system.variables, [each.label for each in system.included], ("objective", "level"))
    model = pyscipopt.Model("gpsolv")
    model.hideOutput()
    model.setParam("numerics/epsilon", _LEAST_EPSILON)
    variables = []
    for name in system.variables:
        low, high = (end if math.isfinite(end) else None for end in system.closed_range(name))
        variables.append(model.addVar(word[name], "I" if name in system.integers else "C", low, high))
    level = model.addVar("objective", lb=None)
    nothing = 0.0 * level  # makes a constraint of two numbers
    columns = {name: column for column, name in enumerate(system.variables)}

    def built(expr: Expr) -> Any:
        tape = Tape(in_numbers(expr, system), columns, {})
        if any(abs(step.number) >= _INFINITY for step in tape.steps):
            raise NotApplicable(f"{brief(expr)} has a number beyond the range of SCIP's", "export it as .nl")
        return scip_expression(tape.steps, variables)

    maximize = system.objective.maximize
    model.addCons(_constraint(built(system.objective.expr) - level, ">=" if maximize else "<="), "level")
    for each in system.included:
        if _is_no_limit(each):
            continue
        difference = scip_sum([built(each.lhs), -built(each.rhs)])
        difference = nothing + difference if isinstance(difference, float) else difference
        model.addCons(_constraint(difference, each.relation), label[each.label])
    is_held = _SMALLEST_COST <= unit <= _LARGEST_COST
    model.setObjective(unit * level if is_held else level, "maximize" if maximize else "minimize")

    yield "# Without these settings SCIP can discard feasible points, and miss the optimum:"
    yield from (
        f"# {name} = {str(value).upper() if type(value) is bool else value}" for name, value in SOUND_SETTINGS.items()
    )
    if not is_held:
        yield f"# The optimum is {unit:g} times this problem's."
    yield from (f"# {line}" for line in legend(system, word))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.cip")
        model.writeProblem(str(path), verbose=False)
        yield from path.read_text().splitlines()


def _is_no_limit(constraint: Constraint) -> bool:
    """Whether a rescaled constraint only keeps its left side short of what is infinity to SCIP."""
    if not isinstance(constraint.rhs, Num) or constraint.relation == "=":
        return False
    return constraint.rhs.value >= _INFINITY if constraint.relation == "<=" else constraint.rhs.value <= -_INFINITY


def _constraint(difference: Any, relation: str) -> Any:
    """A number goes on the right, since SCIP's reader takes `2 <= 0` for 2 times a variable called `= 0`."""
    number = difference.constant if isinstance(difference, pyscipopt.scip.SumExpr) else 0.0
    return _RELATIONS[relation](difference - number, -number)
