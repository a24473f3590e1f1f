"""The problem as a Python script for CVXPY or GPkit, which prints its optimum."""

from collections.abc import Iterator

from gpsolv.errors import NotApplicable
from gpsolv.formats.exports.python_text import LONG_SUM, RowScript, remark, sum_text
from gpsolv.lowering.signomial.expansion import NotSignomial
from gpsolv.lowering.signomial.lower import lower
from gpsolv.lowering.signomial.lowered import Lowered
from gpsolv.model.system import System

_MATHEMATICS = "from math import exp, log10, pi, sqrt\nfrom math import log as ln"


def _lowered(system: System, tool: str, geometric: bool) -> Lowered:
    try:
        lowered = lower(system)
    except NotSignomial as error:
        raise NotApplicable(f"{tool} takes sums of terms, but {error.message}", "export it with as=pyomo") from None
    if whole := sorted(system.integers.intersection(system.variables)):
        raise NotApplicable(f"{tool} cannot keep {whole[0]} whole here", "export it with as=pyomo")
    if listed := sorted(system.discrete.intersection(system.variables)):
        raise NotApplicable(f"{tool} cannot choose {listed[0]} from a list here", "export it with as=pyomo")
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


def _zeros_remark(system: System, tool: str) -> Iterator[str]:
    if not system.admits_zero.isdisjoint(system.variables):
        yield f"# {tool}'s variables are positive, so one whose best value is 0 only comes near it."


def for_cvxpy(system: System) -> Iterator[str]:
    script = RowScript(_lowered(system, "CVXPY", geometric=True))
    program = script.program
    yield f'"""A model written by gpsolv. Needs: pip install cvxpy"""\n\n{_MATHEMATICS}\n\nimport cvxpy as cp\n'
    yield from script.definitions()
    yield from _zeros_remark(system, "CVXPY")
    yield from (f"{script.word[name]} = cp.Variable(pos=True)" for name in program.names)
    yield f"\ncost = {_added(script.terms(0))}\nconstraints = ["
    for row in range(1, program.rows):
        relation = "==" if program.equalities[row] else "<="
        yield f"    {_added(script.terms(row))} {relation} 1,{remark(program.labels[row])}"
    yield "]\nmodel = cp.Problem(cp.Minimize(cost), constraints)"
    yield "try:\n    model.solve(gp=True)\nexcept cp.SolverError as error:\n    raise SystemExit(error) from None"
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
    yield from _zeros_remark(system, "GPkit")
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
        yield f"    {constraint},{remark(program.labels[row])}"
    yield "]\nmodel = gpkit.Model(cost, constraints)"
    # GPkit's own test would refuse a variable that nothing keeps from 0.
    settings = "verbosity=0" if system.admits_zero.isdisjoint(system.variables) else "verbosity=0, checkbounds=False"
    yield "try:"
    if program.is_posynomial:
        yield f"    result = model.solve({settings})"
    else:
        start = ", ".join(f"{word}: {value!r}" for word, value in zip(words, program.start.tolist(), strict=True))
        yield "    # This finds a local optimum."
        yield f"    result = model.localsolve({settings}, reltol=1e-8, x0={{{start}}})"
    yield "except (gpkit.exceptions.Infeasible, gpkit.exceptions.UnboundedGP) as error:"
    yield '    raise SystemExit(f"no optimum was found: {error}") from None\n'
    yield script.optimum("float(result.cost)")
    yield from script.report("float(result[{0}]) if {0}.key in result.primal else 1.0")
