"""Whether constraints leave just one point, which Kirk's step 5 needs to know."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import replace

from gpsolv.algebra.tree import Sym
from gpsolv.model.system import Objective, System
from gpsolv.numerics.tolerances import FEASIBILITY
from gpsolv.solvers.interface import Options
from gpsolv.solving.routes import solve

_SECONDS = 4.0  # for all the proofs


def only_solution(system: System) -> Mapping[str, float] | None:
    """The one feasible point, if each variable's least and greatest values are proved and are the same."""
    options, point = Options(seconds=_SECONDS), None
    for name, maximize in itertools.product(system.variables, (False, True)):
        solution = solve(replace(system, objective=Objective(Sym(name), maximize)), options=options)
        point = point or solution.variables
        if solution.status != "optimal" or not math.isclose(solution.variables[name], point[name], rel_tol=FEASIBILITY):
            return None
    return point
