"""MULTICON (Ratliff 1986): the minimum of a posynomial in several variables, one variable at a time.

A pass takes the variables in alphabetical order. It holds all but one fixed, and minimises over that one by POSCON.
"""

from dataclasses import replace

import numpy as np

from gpsolv.lowering.signomial.program import Program
from gpsolv.model.core.solution import Worksheet
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.log_sums import bounded_exp
from gpsolv.solvers.applicability import ignoring_constraints, require_at_most, require_posynomial
from gpsolv.solvers.classic.coordinate_steps import MOST_TERMS, SETTLED, repeat
from gpsolv.solvers.classic.poscon import Condensation
from gpsolv.solvers.classic.posynomial import Posynomial, monomial_text
from gpsolv.solvers.interface import Options, Result

_STEPS = 100  # of POSCON, on one variable in one pass
_MOST_TRACED = 24  # condensations
_INNER_SETTLED = SETTLED / 10


@ignoring_constraints
def solve(program: Program, options: Options) -> Result:
    require_posynomial(program, "multicon")
    require_at_most(program, "multicon", MOST_TERMS)
    objective = Posynomial.of_objective(program)
    steps: list[list[str | float]] | None = [] if options.tracing else None
    result = repeat(program, options, lambda z: one_pass(program, objective, z, options, steps))
    if not steps:
        return result
    told = "The first condensation on each variable, with the others held where they are:"
    headers = ("pass", "from", "rising terms", "falling terms", "least at", "settles at")
    count = int(program.used.sum())
    rows = [[str(index // count + 1), *step] for index, step in enumerate(steps)]
    return replace(result, working=[told, Worksheet(headers, rows)])


def one_pass(
    program: Program, posynomial: Posynomial, z: Floats, options: Options, steps: list[list[str | float]] | None = None
) -> Floats:
    """Minimises over each variable in turn. It changes z and returns it, and adds its working to `steps`."""
    for variable in np.flatnonzero(program.used).tolist():
        options.check_time()
        poscon = Condensation(program, posynomial, variable)
        is_traced = steps is not None and len(steps) < _MOST_TRACED
        first = _first_step(program, posynomial, variable, z.copy()) if is_traced else []
        for _ in range(_STEPS):
            before = z[variable]
            if abs(poscon.step(z)[variable] - before) <= _INNER_SETTLED:
                break
        if first and steps is not None:
            steps.append([*first, bounded_exp(z[variable])])
    return z


def _first_step(program: Program, posynomial: Posynomial, variable: int, z: Floats) -> list[str | float]:
    """Where the variable starts, the two condensed terms, and where their sum is least."""
    name, here = program.names[variable], float(z[variable])
    terms = [
        monomial_text(each.log_value - each.power * here, {name: each.power}) if each else "none"
        for each in posynomial.condensed(z, variable)
    ]
    least = Condensation(program, posynomial, variable).step(z)[variable]
    return [f"{name} = {bounded_exp(here):.6g}", *terms, bounded_exp(least)]
