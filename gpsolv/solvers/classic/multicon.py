"""MULTICON (Ratliff 1986): the minimum of a posynomial in several variables, one variable at a time.

A pass takes the variables in alphabetical order. It holds all but one fixed, and minimises over that one by POSCON.
"""

import numpy as np

from gpsolv.lowering.program import Program
from gpsolv.numerics.arrays import Floats
from gpsolv.solvers.applicability import ignoring_constraints, require_at_most, require_posynomial
from gpsolv.solvers.classic.coordinate_steps import MOST_TERMS, SETTLED, repeat
from gpsolv.solvers.classic.poscon import Condensation
from gpsolv.solvers.classic.posynomial import Posynomial
from gpsolv.solvers.interface import Options, Result

_STEPS = 100  # of POSCON, on one variable in one pass
_INNER_SETTLED = SETTLED / 10


@ignoring_constraints
def solve(program: Program, options: Options) -> Result:
    require_posynomial(program, "multicon")
    require_at_most(program, "multicon", MOST_TERMS)
    objective = Posynomial.of_objective(program)
    return repeat(program, options, lambda z: one_pass(program, objective, z, options))


def one_pass(program: Program, posynomial: Posynomial, z: Floats, options: Options) -> Floats:
    """Minimises over each variable in turn. It changes z, and returns it."""
    for variable in np.flatnonzero(program.used).tolist():
        options.check_time()
        poscon = Condensation(program, posynomial, variable)
        for _ in range(_STEPS):
            before = z[variable]
            if abs(poscon.step(z)[variable] - before) <= _INNER_SETTLED:
                break
    return z
