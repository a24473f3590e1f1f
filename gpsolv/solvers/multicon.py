"""Ratliff's (1986) condensation in several variables. Constraints and bounds are ignored.

Take the variables in alphabetical order. Hold the others still, and minimise over this one by `poscon`.
Repeat the pass until none moves.
"""

import numpy as np

from gpsolv.document import listing
from gpsolv.model.program import Program
from gpsolv.solvers.interface import Iteration, Options, Result
from gpsolv.solvers.poscon import condensations, objective_of

_RUNAWAY = np.log(1e60)


def solve(program: Program, options: Options) -> Result:
    logs, exponents = objective_of(program, "multicon")
    y, limit = np.log(program.start), options.iterations or 5000
    for number in range(1, limit + 1):
        before = y.copy()
        for column in np.flatnonzero(exponents.any(axis=0)):
            powers = exponents[:, column]
            *_, y[column] = condensations(logs + exponents @ y - powers * y[column], powers, y[column], 1e-12)
        point = np.exp(y)
        working = dict(zip(program.names[:8], point.tolist(), strict=False))
        options.report(Iteration(number, float(np.exp(logs + exponents @ y).sum()), working))
        if np.abs(y - before).max(initial=0.0) <= (options.tolerance or 1e-11):
            return Result(point, number)
        if np.abs(y).max() > _RUNAWAY:
            ways = (
                f"{name} to {'infinity' if v > 0 else '0'}"
                for name, v in zip(program.names, y, strict=True)
                if abs(v) > 20
            )
            return Result(point, number, stopped=f"the variables trade off without end, {listing(ways)}")
        if options.out_of_time:
            return Result(point, number, stopped="its time ran out")
    return Result(np.exp(y), limit, stopped=f"it had not converged after {limit} passes")
