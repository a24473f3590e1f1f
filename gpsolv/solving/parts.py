"""A separable problem, solved a part at a time."""

import math
import time
from collections import defaultdict
from dataclasses import replace

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.tree import Expr, Num, names_in, number, substitute, summands, total
from gpsolv.checking.verdict import combined_verdict, rejudged
from gpsolv.document.blocks import counted
from gpsolv.kirk.separation import split
from gpsolv.lowering.signomial.form import form_of
from gpsolv.model.core.solution import Evidence, Solution, weakest
from gpsolv.model.system import System
from gpsolv.model.views.solution_units import described
from gpsolv.model.workspace import Workspace
from gpsolv.solvers.interface import Options
from gpsolv.solving.routes import solve


def solve_parts(workspace: Workspace, method: str, options: Options) -> Solution:
    """Solves each part and joins the answers. They are split afresh, since an edited one is not its parent's."""
    system, started = workspace.system, time.perf_counter()
    answers = [solve(part, method, options) for part in split(system)]
    if not answers or not all(each.found_minimum for each in answers):
        # The whole may fare differently: a part that falls to 0 leaves the sum with a limit above 0.
        return solve(system, method, options)
    whole = math.fsum(each.objective or 0.0 for each in answers)
    point = dict(system.point)
    sensitivities: dict[str, float] = {}
    by_constant: dict[str, float] = defaultdict(float)
    for each in answers:
        point |= each.variables
        share = (each.objective or 0.0) / (whole or math.nan)
        sensitivities |= {label: share * figure for label, figure in (each.evidence.sensitivities or {}).items()}
        for name, sensitivity in each.sensitivities.items():
            by_constant[name] += share * sensitivity
    bounds = [each.bound for each in answers if each.bound is not None]
    lead = f"Each of the {counted(len(answers), 'part')} is at"
    evidence = Evidence(
        account=f"{lead} a local optimum.",
        point=point,
        sensitivities=sensitivities,
        nearby="minimum",
        bound=math.fsum(bounds) if len(bounds) == len(answers) else None,
        proof=weakest(each.evidence.proof for each in answers),
        conclusion=f"{lead} its proved optimum.",
        gap=max(each.evidence.gap for each in answers),
        doubt=math.fsum(each.evidence.doubt for each in answers),
    )
    solution = combined_verdict(system, evidence)
    if system.unreduced and not (again := rejudged(solution, system.unreduced)).found_minimum:
        solution = again
    return replace(
        described(replace(solution, sensitivities=dict(by_constant)), system),
        size=form_of(system).size,
        method=method,
        iterations=sum(each.iterations for each in answers),
        seconds=time.perf_counter() - started,
    )


def merged(parent: System, part: System, solution: Solution, reason: str) -> System:
    """The parent with a part's variables fixed at their proved optimum, and without that part's constraints."""
    values = {name: number(float(f"{solution.variables[name]:.13g}")) for name in part.variables}
    assert parent.objective
    return replace(
        parent.without_bounds(values),
        objective=replace(parent.objective, expr=_with_values(parent.objective.expr, values), implied=False),
        constraints={label: row for label, row in parent.constraints.items() if label not in part.constraints},
        substitutions={**parent.substitutions, **values},
        removed={**parent.removed, **dict.fromkeys(part.constraints, reason)},
        deductions=(*parent.deductions, reason),
        unreduced=parent.as_typed,
    )


def _with_values(objective: Expr, values: dict[str, Num]) -> Expr:
    """A term that has no name left becomes one number."""

    def term_with_values(term: Expr) -> Expr:
        new = substitute(term, values)
        return new if new is term or names_in(new) else number(float(f"{evaluate(new, {}):.13g}"))

    return total(map(term_with_values, summands(objective)))
