"""GPkit with cvxopt and with our engine, on the same model: python -m tests.benchmarks.gpkit_solvers [FILE.alg...]

With no files it takes the five families. Each figure is cvxopt's CPU time over ours: first in the solver alone, then in
the whole of `solve`, which includes GPkit's own work.
"""

import math
import statistics
import sys
import time
import warnings
from pathlib import Path

import gpkit
from gpkit.solvers.cvxopt import optimize

import gpsolv
from gpsolv.language.resolving.draft import read_system
from gpsolv.lowering.signomial.lower import lower
from tests.benchmarks.models import as_text, build
from tests.benchmarks.peers import GPKIT_SIZES


def as_model(program):
    variables = [gpkit.Variable(f"x{column}") for column in range(len(program.names))]
    terms = [
        math.prod((variables[column] ** power for column, power in program.exponents.entries(term)), start=coefficient)
        for term, coefficient in enumerate(program.coefficients.tolist())
    ]
    cost, *sums = (sum(terms[program.span(row)]) for row in range(program.rows))
    rows = zip(sums, program.equalities[1:], strict=True)
    return gpkit.Model(cost, [each == 1 if is_equality else each <= 1 for each, is_equality in rows])


def timed(model, solver):
    """Seconds in the solver, seconds in all, and the cost."""
    inside = []

    def watched(*arguments, **settings):
        started = time.process_time()
        answer = solver(*arguments, **settings)
        inside.append(time.process_time() - started)
        return answer

    started = time.process_time()
    cost = model.solve(watched, verbosity=0, checkbounds=False).cost
    return inside[0], time.process_time() - started, float(cost)


def by_cvxopt(problem, meq_idxs, **_):
    return optimize(problem, meq_idxs, kktsolver="ldl")  # as GPkit calls it


def main():
    warnings.simplefilter("ignore")
    texts = {Path(name).stem: Path(name).read_text() for name in sys.argv[1:]}
    texts = texts or {f"{family} {size}": as_text(build(family, size)) for family, size in GPKIT_SIZES.items()}
    ratios = []
    for name, text in texts.items():
        lowered = lower(read_system(text))
        if lowered.obstacle:
            continue
        model = as_model(lowered.program.with_bounds_as_rows)
        timed(model, gpsolv.gpkit_solver)  # pays for imports
        ours = timed(model, gpsolv.gpkit_solver)
        try:
            theirs = timed(model, by_cvxopt)
        except gpkit.exceptions.Infeasible as error:
            print(f"{name:28} cvxopt failed: {error.__cause__!r}")
            continue
        ratios.append((theirs[0] / ours[0], theirs[1] / ours[1]))
        difference = abs(theirs[2] / ours[2] - 1)
        print(f"{name:28} {ratios[-1][0]:6.1f}x {ratios[-1][1]:5.1f}x  costs differ by {difference:.0e}", flush=True)
    solver, whole = (statistics.geometric_mean(column) for column in zip(*ratios, strict=True))
    print(f"{'geometric mean':28} {solver:6.1f}x {whole:5.1f}x")


if __name__ == "__main__":
    main()
