"""Who is right on the problems that are no geometric programs: python -m tests.benchmarks.signomial_peers

SCIP gets each model as written, and 5 seconds. GPkit's local solve gets the same start as we do. An answer is right if
its value is within 1e-5 of the known optimum, or if it says that an unbounded problem is unbounded.
"""

import io
import math
import operator
import warnings
from contextlib import redirect_stdout
from functools import reduce

import gpkit
import pyscipopt

import gpsolv
from gpsolv.algebra import tree
from gpsolv.algebra.evaluate import evaluate
from gpsolv.language.draft import read_system
from gpsolv.lowering.lower import lower
from tests.support import PROBLEMS, header, problem

RELATIONS = {"<=": operator.le, ">=": operator.ge, "=": operator.eq}
OPERATIONS = {tree.Add: operator.add, tree.Mul: operator.mul, tree.Div: operator.truediv, tree.Pow: operator.pow}


def built(expr, variables):
    if not tree.names_in(expr):
        return evaluate(expr, {})
    if isinstance(expr, tree.Sym):
        return variables[expr.name]
    parts = [built(child, variables) for child in tree.children(expr)]
    if isinstance(expr, tree.Call):
        assert expr.function == "sqrt"
        return parts[0] ** 0.5
    return -parts[0] if isinstance(expr, tree.Neg) else reduce(OPERATIONS[type(expr)], parts)


def by_scip(text):
    system, model = read_system(text), pyscipopt.Model()
    model.hideOutput()
    model.setParam("limits/time", 5)
    variables = {name: model.addVar(name) for name in system.variables}
    for each in (*system.included, *system.bounds):
        model.addCons(RELATIONS[each.relation](built(each.lhs, variables) - built(each.rhs, variables), 0))
    level, sign = model.addVar(lb=None), -1 if system.objective.maximize else 1
    model.addCons(sign * built(system.objective.expr, variables) <= level)
    model.setObjective(level)
    model.optimize()
    return "unbounded" if model.getStatus() == "unbounded" else sign * model.getObjVal()


def by_gpkit(text):
    """GPkit needs a positive objective, so it minimises the objective plus a shift that our start suggests."""
    system = read_system(text)
    program = lower(system).program.with_bounds_as_rows
    variables = [gpkit.Variable(f"v{index}") for index in range(len(program.names))]

    def part(row, sign):
        terms = [j for j in range(program.terms)[program.span(row)] if program.signs[j] == sign]
        powers = program.exponents.dense
        return sum(
            math.prod(
                (x**a for x, a in zip(variables, powers[j].tolist(), strict=True) if a),
                start=program.coefficients[j].item(),
            )
            for j in terms
        )

    level, start = gpkit.Variable("level"), dict(zip(variables, program.start.tolist(), strict=True))
    has_minus = (program.signs[program.span(0)] < 0).any()
    shift = 100.0 * (1 + abs(program.row_values(program.start)[0].item())) * bool(has_minus)
    with gpkit.SignomialsEnabled():
        constraints = [part(0, 1) + shift <= level + part(0, -1)]
        for row in range(1, program.rows):
            side = program.right_sides[row].item()
            small, large = part(row, 1) + max(-side, 0), part(row, -1) + max(side, 0)
            constraints.append(gpkit.SignomialEquality(small, large) if program.equalities[row] else small <= large)
    answer = gpkit.Model(level, constraints).localsolve(verbosity=0, x0=start, reltol=1e-10, iteration_limit=200)
    return (-1 if system.objective.maximize else 1) * (float(answer.cost) - shift)


def by_gpsolv(text):
    result = gpsolv.solve(text)
    return result.objective if result.status in ("optimal", "local") else result.status


def is_right(solver, name):
    try:
        with redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
            answer = solver(problem(name))
    except Exception as error:
        print(f"  {solver.__name__} on {name}: {type(error).__name__}")
        return False
    known = header(name)
    if isinstance(answer, str) or known["status"] != "optimal":
        return answer == known["status"]
    return math.isclose(answer, float(known["objective"]), rel_tol=1e-5)


def main():
    names = [name for name in PROBLEMS if header(name)["class"] != "posynomial"]
    for solver in (by_gpsolv, by_gpkit, by_scip):
        wrong = [name for name in names if not is_right(solver, name)]
        print(
            f"{solver.__name__}: {len(names) - len(wrong)} of {len(names)} right; not {', '.join(wrong) or 'none'}",
            flush=True,
        )


if __name__ == "__main__":
    main()
