"""Any problem as a Python script for Pyomo, which solves it with SCIP and prints its optimum."""

import math
from collections.abc import Iterator

from gpsolv.algebra.tree import Call, names_in, walk
from gpsolv.bounding.scip.settings import SOUND_SETTINGS
from gpsolv.formats.exports.portable import in_numbers, portable, start_of
from gpsolv.formats.exports.python_text import RowScript, Script, remark, sum_text
from gpsolv.formats.exports.rescaling import numbers_in, rescaled
from gpsolv.lowering.signomial.lower import lower_if_possible, require_solvable
from gpsolv.model.system import System

_LARGEST_LOG = 700  # near the end of the floats
_FAR = 1e6  # a variable this many times the model's largest number may be on its way to infinity
_OPENING = f'''"""A model written by gpsolv. Needs: pip install pyomo pyscipopt"""

from math import pi

import pyomo.environ as pyo
from pyomo.environ import exp, log10, sqrt
from pyomo.environ import log as ln


def solve(model, is_at_an_edge):
    # A long log would fill Pyomo's pipe and stall SCIP.
    options = {{"limits/gap": 1e-6, "display/verblevel": 0}}
    # Without these SCIP can discard feasible points, and miss the optimum.
    options |= {SOUND_SETTINGS}
    result = pyo.SolverFactory("scip_direct").solve(model, timelimit=20, options=options, load_solutions=False)
    status = str(result.solver.termination_condition)
    if not result.solution or status not in ("optimal", "maxTimeLimit"):
        raise SystemExit(status)
    model.solutions.load_from(result)
    edges = [each.name for each in model.component_data_objects(pyo.Var) if is_at_an_edge(each)]
    print(f"there may be no optimum: the search ended at the edge of its range in {{edges[0]}}" if edges else status)
'''
_ABS = """
def abs(a):
    return sqrt(a**2)
"""
_SOLVE_IN_LOGARITHMS = f"\nsolve(model, lambda each: abs(each.value) > {_LARGEST_LOG - 1})"
_SOLVE_AS_WRITTEN = """
# SCIP has no strict inequality, and stops on the way to infinity once the gain is within its tolerance.
solve(model, lambda each: abs(each.value) > {far:.0e} or (each.doc == "positive" and each.value < 1e-9))"""


def for_pyomo(system: System) -> Iterator[str]:
    require_solvable(system)
    yield _OPENING
    lowered = lower_if_possible(system) if system.admits_zero.isdisjoint(system.variables) else None
    if lowered and lowered.program.names and not (lowered.obstacle or lowered.contradictions):
        yield from _in_logarithms(RowScript(lowered))
    else:
        system, unit = rescaled(portable(system))
        yield from _as_written(Script(system), unit)


def _in_logarithms(script: RowScript) -> Iterator[str]:
    program = script.program
    new_variable = f"pyo.Var(initialize=0, bounds=(-{_LARGEST_LOG}, {_LARGEST_LOG}))"

    def log_term(term: int) -> str:
        parts = [f"{power:.15g}*{word}" for word, power in script.powers(term)]
        if coefficient := "*".join(script.coefficient(term)):
            parts.insert(0, f"ln({coefficient})")
        return sum_text(parts)

    yield from ("", *script.definitions())
    yield "# Each variable holds its logarithm, which makes a geometric program convex.\nmodel = pyo.ConcreteModel()"
    for word in map(script.word.__getitem__, program.names):
        yield f"{word} = model.ln_{word} = {new_variable}"
    yield f"cost = model.level = {new_variable}\nmodel.goal = pyo.Objective(expr=cost)"
    yield "model.rows = pyo.ConstraintList()"
    for row in range(program.rows):
        logs = [log_term(term) if row else f"{log_term(term)} - cost" for term in program.terms_of(row)]
        single = f"{logs[0]} {'==' if program.equalities[row] else '<='} 0"
        constraint = single if len(logs) == 1 else sum_text([f"exp({log})" for log in logs]) + " <= 1"
        yield f"model.rows.add({constraint}){remark(program.labels[row])}"
    yield _SOLVE_IN_LOGARITHMS
    yield script.optimum("exp(pyo.value(cost))")
    yield from script.report("exp(pyo.value({}))")


def _as_written(script: Script, unit: float) -> Iterator[str]:
    system = script.system
    assert system.objective
    sides = [system.objective.expr, *(side for each in system.included for side in each.sides)]
    if any(isinstance(node, Call) and node.function == "abs" for side in sides for node in walk(side)):
        yield _ABS
    yield from ("", *script.definitions(), "model = pyo.ConcreteModel()")
    for name in system.variables:
        word = script.word[name]
        yield f"{word} = model.x_{word} = pyo.Var({_settings(system, name)})"
    sense = "maximize" if system.objective.maximize else "minimize"
    yield f"model.goal = pyo.Objective(expr={script.text(system.objective.expr)}, sense=pyo.{sense})"
    yield "model.rows = pyo.ConstraintList()"
    for each in system.included:
        relation = "==" if each.relation == "=" else each.relation
        left, right = (in_numbers(side, system) for side in each.sides)
        if names_in(left, right):
            constraint = f"{script.text(each.lhs)} {relation} {script.text(each.rhs)}"
        else:
            left, right = each.sides if each.names <= system.constants.keys() else (left, right)
            test = f"{script.text(left)} {relation} {script.text(right)}"
            constraint = f"pyo.Constraint.Feasible if {test} else pyo.Constraint.Infeasible"
        yield f"model.rows.add({constraint}){remark(each.label)}"
    yield _SOLVE_AS_WRITTEN.format(far=_FAR * max([1.0, *map(abs, numbers_in(system))]))
    yield "optimum = pyo.value(model.goal)" if unit == 1 else f"optimum = {unit!r}*pyo.value(model.goal)"
    yield from script.report("pyo.value({})")


def _settings(system: System, name: str) -> str:
    low, high = system.closed_range(name)
    bounds = tuple(end if math.isfinite(end) else None for end in (low, high))
    settings = f"initialize={start_of(system, name)!r}, bounds={bounds}"
    if name in system.integers:
        return f"{settings}, within=pyo.Integers"
    is_open_at_zero = low == 0 and system.is_positive(name) and not name.startswith("#")
    return f'{settings}, doc="positive"' if is_open_at_zero else settings
