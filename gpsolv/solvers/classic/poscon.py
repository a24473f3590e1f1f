"""POSCON (Ratliff 1986): the minimum of a posynomial in one variable, by condensation.

At the current x, condense the terms with positive powers into P x^a and those with negative powers into N x^-b.
Their sum has zero degree of difficulty, with weights b/(a + b) and a/(a + b), and is least where
a P x^a = b N x^-b. Move there and condense again.
"""

import math

import numpy as np

from gpsolv.errors import NotApplicable
from gpsolv.lowering.signomial.program import Program
from gpsolv.lowering.signomial.ratios import log_bounds
from gpsolv.numerics.arrays import Floats
from gpsolv.solvers.applicability import ignoring_constraints, require_at_most, require_posynomial
from gpsolv.solvers.classic.coordinate_steps import MOST_TERMS, at_its_bound, repeat
from gpsolv.solvers.classic.posynomial import Posynomial
from gpsolv.solvers.interface import Options, Result


class Condensation:
    """The iterations on one variable, with the others held fixed."""

    def __init__(self, program: Program, posynomial: Posynomial, variable: int) -> None:
        self._program = program
        self._posynomial = posynomial
        self._variable = variable
        self._bounds = [float(side[variable]) for side in log_bounds(program)]
        self._below = -math.inf  # the minimum lies between these two
        self._above = math.inf
        self._last_move = math.inf

    def step(self, z: Floats) -> Floats:
        """Moves this variable's entry of z, and returns z."""
        rising, falling = self._posynomial.condensed(z, self._variable)
        if rising and falling:
            a, b = rising.power, -falling.power
            move = (math.log(b / a) + falling.log_value - rising.log_value) / (a + b)
            z[self._variable] = min(max(self._guarded(z[self._variable], move), self._bounds[0]), self._bounds[1])
        elif rising or falling:
            z[self._variable] = at_its_bound(self._program, self._variable, rises=bool(rising))
        return z

    def _guarded(self, here: float, move: float) -> float:
        """With very unequal powers the steps swing about the minimum without shrinking; then bisect."""
        if move > 0:
            self._below = here
        else:
            self._above = here
        swinging = abs(move) > self._last_move / 2 or not self._below <= here + move <= self._above
        if swinging and math.isfinite(self._above - self._below):
            move = (self._below + self._above) / 2 - here
        self._last_move = abs(move)
        return here + move


@ignoring_constraints
def solve(program: Program, options: Options) -> Result:
    require_posynomial(program, "poscon")
    require_at_most(program, "poscon", MOST_TERMS)
    if len(used := np.flatnonzero(program.used)) != 1:
        raise NotApplicable(
            f"poscon needs exactly one variable, and this problem has {len(used)}", 'try "solve multicon"'
        )
    return repeat(program, options, Condensation(program, Posynomial.of_objective(program), int(used[0])).step)
