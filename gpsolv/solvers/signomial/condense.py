"""Successive condensation (Avriel and Williams 1970), as in Yan 1976, sections 2.6 and 4.4.1.

Write each constraint P - Q <= 1 as P/(1 + Q) <= 1, replace the denominator by its weighted geometric mean
Π (u/w)^w at the current point, solve the geometric program that results, and repeat from its optimum.
"""

from gpsolv.lowering.signomial.program import Program
from gpsolv.solvers.interface import Options, Result
from gpsolv.solvers.signomial.condensation import over_geometric_mean
from gpsolv.solvers.signomial.successive import refuse_signomial_equalities, solve_successively


def solve(program: Program, options: Options) -> Result:
    refuse_signomial_equalities(program, "condense")
    return solve_successively(program, options, over_geometric_mean)
