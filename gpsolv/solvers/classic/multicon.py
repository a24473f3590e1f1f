"""MULTICON (Ratliff 1986): the minimum of a posynomial in several variables, one variable at a time.

A pass takes the variables in alphabetical order. It holds all but one fixed, and minimises over that one by POSCON.
"""

import numpy as np

from gpsolv.lowering.program import Program
from gpsolv.lowering.ratios import Posynomial, signed_parts
from gpsolv.numerics.arrays import Floats
from gpsolv.solvers.applicability import ignoring_constraints, require_at_most, require_posynomial
from gpsolv.solvers.classic.coordinate_steps import MOST_TERMS, SETTLED, repeat
from gpsolv.solvers.classic.poscon import Condensation
from gpsolv.solvers.interface import Options, Result


@ignoring_constraints
def solve(program: Program, options: Options) -> Result:
    require_posynomial(program, "multicon")
    require_at_most(program, "multicon", MOST_TERMS)
    objective = signed_parts(program, 0)[0]
    return repeat(program, options, lambda z: one_pass(program, objective, z))


def one_pass(program: Program, posynomial: Posynomial, z: Floats) -> Floats:
    for variable in np.flatnonzero(program.used).tolist():
        poscon = Condensation(program, posynomial, variable)
        for _ in range(100):
            before = z[variable]
            if abs(poscon.step(z)[variable] - before) <= SETTLED / 10:
                break
    return z
