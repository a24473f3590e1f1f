"""SIGCON: a local minimum of an unconstrained signomial, reconstructed from Pomeroy's outline (1995) of Dolan (1995).

To minimise t = P - N, move the negative terms across: t + N = P. Condense the left side at the current point into
k t^w m(x), and divide through: t^w = P/(k m). That is a posynomial; minimise it by MULTICON, and repeat.
The geometric mean never exceeds the sum, so the objective falls at every step.

Condensation needs t > 0, so a constant is first added to both sides.
"""

import numpy as np

from gpsolv.lowering.program import Program
from gpsolv.lowering.ratios import Posynomial, signed_parts
from gpsolv.numerics.arrays import Floats
from gpsolv.solvers.applicability import ignoring_constraints, require_at_most
from gpsolv.solvers.classic import multicon
from gpsolv.solvers.classic.coordinate_steps import MOST_TERMS, SETTLED, in_range, repeat
from gpsolv.solvers.interface import Options, Result

_PASSES = 10  # of MULTICON on one condensed problem, which is about to be replaced anyway


@ignoring_constraints
def solve(program: Program, options: Options) -> Result:
    require_at_most(program, "sigcon", MOST_TERMS)
    plus, minus = signed_parts(program, 0)

    def step(z: Floats) -> Floats:
        posynomial = _divided_through(plus, minus, z) if len(minus.logs) else plus
        for _ in range(_PASSES):
            old, z = z, in_range(program, multicon.one_pass(program, posynomial, z.copy()))
            if np.abs(z - old).max(initial=0.0) <= SETTLED:
                break
        return z

    return repeat(program, options, step)


def _divided_through(plus: Posynomial, minus: Posynomial, z: Floats) -> Posynomial:
    """(P + c)/m. The constant c makes t at least N, and never vanishes, or t could run down to 0 and stay there."""
    log_minus = minus.log_value(z)
    ratio = np.exp(min(plus.log_value(z) - log_minus, 1.0))
    top = plus.plus(log_minus + np.log(max(2 - ratio, 0.1)), np.zeros(len(z)))
    powers = np.exp(log_minus - top.log_value(z)) * minus.log_gradient(z)
    return Posynomial(top.logs, top.exponents - powers)
