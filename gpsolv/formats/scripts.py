"""The problem as a Python script for CVXPY, GPkit or Pyomo, which prints its optimum."""

import math
from collections.abc import Callable, Iterator

from gpsolv.algebra.tree import Call, walk
from gpsolv.errors import NotApplicable
from gpsolv.formats.python_text import LONG_SUM, RowScript, Script, sum_text
from gpsolv.lowering.corners import with_corners_lifted
from gpsolv.lowering.expansion import NotSignomial
from gpsolv.lowering.lower import lower, require_solvable
from gpsolv.lowering.lowered import Lowered
from gpsolv.model.system import System

_MATHEMATICS = "from math import exp, log10, pi, sqrt\nfrom math import log as ln"


def _lowered(system: System, tool: str, geometric: bool) -> Lowered:
    try:
        lowered = lower(system)
    except NotSignomial as error:
        raise NotApplicable(f"{tool} takes sums of terms, but {error.message}", "export it with as=pyomo") from None
    if whole := sorted(system.integers.intersection(system.variables)):
        raise NotApplicable(f"{tool} cannot keep {whole[0]} whole here", "export it with as=pyomo")
    negative_cost = (lowered.program.signs[lowered.program.span(0)] < 0).any()
    if lowered.obstacle and (geometric or negative_cost):
        kind = "a geometric program" if geometric else "a posynomial to minimise"
        named = geometric or lowered.obstacle.startswith("the objective")
        obstacle = lowered.obstacle if named else "the objective has a negative number, or is maximised"
        raise NotApplicable(f"{tool} needs {kind}, but {obstacle}", "export it with as=pyomo")
    if lowered.contradictions:
        raise NotApplicable(f"{tool} cannot state {lowered.contradictions[0]}, which no point meets", "mend it first")
    if not lowered.program.exponents.indptr[lowered.program.starts[1]] and not geometric:
        raise NotApplicable(f"{tool} needs a variable in the objective", "export it with as=cvxpy")
    return lowered


def _remark(label: str) -> str:
    return f"  # {ascii(label)[1:-1]}"


def for_cvxpy(system: System) -> Iterator[str]:
    script = RowScript(_lowered(system, "CVXPY", geometric=True))
    program = script.program
    yield f'"""A model written by gpsolv. Needs: pip install cvxpy"""\n\n{_MATHEMATICS}\n\nimport cvxpy as cp\n'
    yield from script.definitions()
    yield from (f"{script.word[name]} = cp.Variable(pos=True)" for name in program.names)
    yield f"\ncost = {_added(script.terms(0))}\nconstraints = ["
    for row in range(1, program.rows):
        relation = "==" if program.equalities[row] else "<="
        yield f"    {_added(script.terms(row))} {relation} 1,{_remark(program.labels[row])}"
    yield "]\nmodel = cp.Problem(cp.Minimize(cost), constraints)\nmodel.solve(gp=True)"
    yield 'if model.status not in ("optimal", "optimal_inaccurate"):\n    raise SystemExit(model.status)\n'
    yield script.optimum("model.value")
    yield from script.report("1.0 if {0}.value is None else float({0}.value)")


def _added(terms: list[str]) -> str:
    """CVXPY's rules for geometric programs refuse the 0 that `sum` starts from."""
    return (
        sum_text(terms) if len(terms) <= LONG_SUM else sum_text(terms).replace("sum([", "cp.sum(cp.hstack([", 1) + ")"
    )


def for_gpkit(system: System) -> Iterator[str]:
    script = RowScript(_lowered(system, "GPkit", geometric=False))
    program, words = script.program, [script.word[name] for name in script.program.names]
    yield f'"""A model written by gpsolv. Needs: pip install gpkit-core"""\n\n{_MATHEMATICS}\n\nimport gpkit\n'
    yield from script.definitions()
    yield from (f"{word} = gpkit.Variable({word!r})" for word in words)
    yield f"\ncost = {sum_text(script.terms(0))}"
    yield "constraints = [" if program.is_posynomial else "with gpkit.SignomialsEnabled():\n    constraints = ["
    for row in range(1, program.rows):
        one = program.right_sides[row] > 0
        small, large = (
            sum_text(script.terms(row) + ["1"] * (not one)),
            sum_text(["1"] * int(one) + script.terms(row, -1.0)),
        )
        if not program.equalities[row]:
            constraint = f"{small} <= {large}"
        elif program.starts[row + 1] - program.starts[row] == 1:
            constraint = f"{small} == {large}"
        else:
            constraint = f"gpkit.SignomialEquality({small}, {large})"
        yield f"    {constraint},{_remark(program.labels[row])}"
    yield "]\nmodel = gpkit.Model(cost, constraints)"
    if program.is_posynomial:
        yield "result = model.solve(verbosity=0)\n"
    else:
        start = ", ".join(f"{word}: {value!r}" for word, value in zip(words, program.start.tolist(), strict=True))
        yield f"# This finds a local optimum.\nresult = model.localsolve(verbosity=0, reltol=1e-8, x0={{{start}}})\n"
    yield script.optimum("float(result.cost)")
    yield from script.report("float(result[{0}]) if {0}.key in result.primal else 1.0")


_PYOMO_CORNERS = """
def abs(a):
    return sqrt(a**2)


def max(a, *rest):
    return (a + max(*rest) + abs(a - max(*rest)))/2 if rest else a


def min(*values):
    return -max(*(-a for a in values))
"""
_PYOMO_SOLVE = """
# A long log would fill Pyomo's pipe and stall SCIP.
options = {"limits/gap": 1e-6, "display/verblevel": 0}
result = pyo.SolverFactory("scip_direct").solve(model, timelimit=20, options=options)
print(result.solver.termination_condition)
"""


def for_pyomo(system: System) -> Iterator[str]:
    require_solvable(system)
    yield '"""A model written by gpsolv. Needs: pip install pyomo pyscipopt"""\n'
    yield "from math import pi\n\nimport pyomo.environ as pyo"
    yield "from pyomo.environ import exp, log10, sqrt\nfrom pyomo.environ import log as ln\n"
    try:
        lowered = lower(system)
    except NotSignomial:
        lowered = None
    geometric = lowered and not (lowered.obstacle or lowered.contradictions) and lowered.program.names
    yield from (
        _pyomo_in_logarithms(RowScript(lowered))
        if lowered and geometric
        else _pyomo_as_written(Script(with_corners_lifted(system)[0]))
    )


def _pyomo_in_logarithms(script: RowScript) -> Iterator[str]:
    program = script.program

    def log_term(term: int) -> str:
        coefficient = "*".join(script.coefficient(term))
        return sum_text([f"ln({coefficient})"] * bool(coefficient) + [f"{a:.15g}*{x}" for x, a in script.powers(term)])

    yield from script.definitions()
    yield "\n# Each variable holds its logarithm, which makes a geometric program convex.\nmodel = pyo.ConcreteModel()"
    for word in map(script.word.__getitem__, program.names):
        yield f"{word} = model.ln_{word} = pyo.Var(initialize=0, bounds=(-100, 100))"
    yield "cost = model.level = pyo.Var(initialize=0, bounds=(-700, 700))\nmodel.goal = pyo.Objective(expr=cost)"
    yield "model.rows = pyo.ConstraintList()"
    for row in range(program.rows):
        logs = [log_term(term) + " - cost" * (row == 0) for term in program.terms_of(row)]
        single = f"{logs[0]} {'==' if program.equalities[row] else '<='} 0"
        constraint = single if len(logs) == 1 else sum_text([f"exp({log})" for log in logs]) + " <= 1"
        yield f"model.rows.add({constraint}){_remark(program.labels[row])}"
    yield _PYOMO_SOLVE
    yield script.optimum("exp(pyo.value(cost))")
    yield from script.report("exp(pyo.value({}))")


def _pyomo_as_written(script: Script) -> Iterator[str]:
    system = script.system
    assert system.objective
    sides = [
        system.objective.expr,
        *system.substitutions.values(),
        *(s for c in system.included for s in (c.lhs, c.rhs)),
    ]
    if any(isinstance(node, Call) and node.function in ("abs", "max", "min") for side in sides for node in walk(side)):
        yield _PYOMO_CORNERS
    yield from ("", *script.definitions(), "model = pyo.ConcreteModel()")
    for name in system.variables:
        low, high = system.closed_range(name)
        bounds = tuple(end if math.isfinite(end) else None for end in (low, high))
        start, kind = (
            min(max(system.point.get(name, 1.0), low), high),
            ", within=pyo.Integers" * (name in system.integers),
        )
        word = script.word[name]
        yield f"{word} = model.x_{word} = pyo.Var(initialize={start!r}, bounds={bounds}{kind})"
    sense = "maximize" if system.objective.maximize else "minimize"
    yield f"model.goal = pyo.Objective(expr={script.text(system.objective.expr)}, sense=pyo.{sense})"
    yield "model.rows = pyo.ConstraintList()"
    for each in system.included:
        constraint = (
            f"{script.text(each.lhs)} {'==' if each.relation == '=' else each.relation} {script.text(each.rhs)}"
        )
        if each.names <= system.constants.keys():
            constraint = f"pyo.Constraint.Feasible if {constraint} else pyo.Constraint.Infeasible"
        yield f"model.rows.add({constraint}){_remark(each.label)}"
    yield _PYOMO_SOLVE
    turning = {None: "", "negative": "-", "reciprocal": "1/"}[system.objective.turned]
    yield f"optimum = {turning}pyo.value(model.goal)"
    yield from script.report("pyo.value({})")


TOOLS: dict[str, Callable[[System], Iterator[str]]] = {"cvxpy": for_cvxpy, "gpkit": for_gpkit, "pyomo": for_pyomo}
