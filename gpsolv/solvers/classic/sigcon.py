"""SIGCON: a local minimum of an unconstrained signomial, by Dolan's MULTISIG (1995) as Pomeroy (1995) outlines it.

To minimise t = P - N, move the negative terms across: t + N = P. Condense the left side at the current point into
k t^w m(x), and divide through: t^w = P/(k m). That is a posynomial; minimise it by MULTICON, and repeat.
The geometric mean never exceeds the sum, so the objective falls at every step.

Condensation needs t > 0, so a constant is first added to both sides.
"""

import numpy as np

from gpsolv.lowering.signomial.program import Program
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.log_sums import log_sum
from gpsolv.numerics.norms import largest
from gpsolv.numerics.patterns import no_entries
from gpsolv.solvers.applicability import ignoring_constraints, require_at_most
from gpsolv.solvers.classic import multicon
from gpsolv.solvers.classic.coordinate_steps import MOST_TERMS, SETTLED, in_range, repeat
from gpsolv.solvers.classic.posynomial import Posynomial
from gpsolv.solvers.interface import Options, Result

_PASSES = 10  # of MULTICON on one condensed problem, which is about to be replaced anyway
_LEAST_CONSTANT = 0.1  # as a share of N


@ignoring_constraints
def solve(program: Program, options: Options) -> Result:
    require_at_most(program, "sigcon", MOST_TERMS)
    plus = Posynomial.of_objective(program)
    minus = Posynomial.of_objective(program, sign=-1)

    def step(z: Floats) -> Floats:
        posynomial = _divided_through(plus, minus, z) if len(minus.logs) else plus
        for _ in range(_PASSES):
            old = z
            z = in_range(program, multicon.one_pass(program, posynomial, z.copy(), options))
            if largest(z - old) <= SETTLED:
                break
        return z

    return repeat(program, options, step)


def _divided_through(plus: Posynomial, minus: Posynomial, z: Floats) -> Posynomial:
    """(P + c)/m. The constant c makes t at least N, and never vanishes, or t could run down to 0 and stay there."""
    log_plus = plus.log_value_and_shares(z)[0]
    log_minus, shares = minus.log_value_and_shares(z)
    ratio = np.exp(min(log_plus - log_minus, 1.0))
    constant = max(2 - ratio, _LEAST_CONSTANT)  # over N
    log_constant = log_minus + np.log(constant)
    share_of_minus = np.exp(log_minus - log_sum((log_plus, log_constant)))
    exponents = plus.exponents.above(no_entries(1, len(z)))
    return Posynomial(np.append(plus.logs, log_constant), exponents, share_of_minus * minus.log_gradient(shares))
