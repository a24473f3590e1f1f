"""The problem as `.gms`, `.nl` or `.cip`, through SCIP's own writers."""

import math
import operator
import tempfile
from collections.abc import Mapping
from functools import reduce
from pathlib import Path
from typing import Any

import pyscipopt

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.printer import brief
from gpsolv.algebra.tree import Add, Call, Div, Expr, Mul, Neg, Pow, Sym, children, names_in
from gpsolv.errors import NotApplicable
from gpsolv.formats.identifiers import identifiers
from gpsolv.lowering.lower import require_solvable
from gpsolv.model.system import System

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

    def built(expr: Expr) -> Any:
        return _built(expr, variables, system.constant_values)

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


def _built(expr: Expr, variables: Mapping[str, Any], constants: Mapping[str, float]) -> Any:
    if variables.keys().isdisjoint(names_in(expr)):
        if not abs(value := evaluate(expr, constants)) < 1e20 or 0 < abs(value) < 1e-300:
            raise NotApplicable(f"{brief(expr)} is beyond the range of SCIP's numbers", "change the units")
        return float(value)
    parts = [_built(child, variables, constants) for child in children(expr)]
    match expr:
        case Sym(name):
            return variables[name]
        case Add():
            return pyscipopt.quicksum(parts)
        case Mul():
            return reduce(operator.mul, parts)
        case Neg():
            return -parts[0]
        case Div():
            if isinstance(parts[1], float) and not parts[1]:
                raise NotApplicable(f"{brief(expr)} divides by zero", "mend it first")
            return parts[0] / parts[1]
        case Pow() if isinstance(parts[1], float):
            return pyscipopt.scip.buildGenExprObj(parts[0]) ** parts[1]
        case Pow():
            return pyscipopt.exp(parts[1] * pyscipopt.log(pyscipopt.scip.buildGenExprObj(parts[0])))
        case Call("max" | "min" as function):
            return reduce(lambda a, b: (a + b + (1 if function == "max" else -1) * abs(a - b)) / 2, parts)
        case Call("log10"):
            return pyscipopt.log(parts[0]) / math.log(10)
    assert isinstance(expr, Call)
    return {"sqrt": pyscipopt.sqrt, "exp": pyscipopt.exp, "ln": pyscipopt.log, "abs": abs}[expr.function](parts[0])
