"""Reversed constraints by harmonic means (Duffin and Peterson 1972), as in Pomeroy 1995, section 1.4.

In each constraint P/Q <= 1, replace 1/Q by Σ w²/u, where w is the share of Q's term u at the current point; solve
the geometric program, and repeat. The exponents never change, only the coefficients. The harmonic mean is a
looser fit than the geometric, so this takes more steps than `condense`.
"""

from gpsolv.lowering.signomial.program import Program
from gpsolv.solvers.interface import Options, Result
from gpsolv.solvers.signomial.condensation import over_harmonic_mean
from gpsolv.solvers.signomial.successive import refuse_signomial_equalities, solve_successively


def solve(program: Program, options: Options) -> Result:
    refuse_signomial_equalities(program, "reversed")
    return solve_successively(program, options, over_harmonic_mean)
