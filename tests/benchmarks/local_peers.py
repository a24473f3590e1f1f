"""The local signomial solver beside Ipopt: python -m tests.benchmarks.local_peers FOLDER [SECONDS [PATTERN]]

It takes each .alg file of the folder whose header has `class: signomial` and an `objective:`. Each solver gets the
problem as written, and then disguised: every variable in other units, and the variables and rows in another order.
Both have the same limit of time. Ipopt gets ln P - ln Q <= 0 in logarithms with exact second derivatives, and starts
from the problem's own start. Times are processor times of one solve, and means are geometric;
building Ipopt's functions is not counted.
"""

import math
import re
import statistics
import sys
import time
from dataclasses import replace
from pathlib import Path

import casadi
import numpy as np

from gpsolv.language.resolving.draft import read_system
from gpsolv.lowering.signomial.lower import lower
from gpsolv.lowering.signomial.ratios import Ratios
from gpsolv.solvers.interface import Options
from gpsolv.solvers.signomial import local_solver
from tests.benchmarks.signomial_models import disguised

AS_GOOD = 1e-5  # relative to the best known value
FEASIBLE = 1e-6


def by_gpsolv(program, seconds):
    """The point's logarithms, or None, and the time."""
    started = time.process_time()
    result = local_solver.solve(program, Options(seconds=seconds))
    return None if result.stopped else np.log(result.point), time.process_time() - started


def by_ipopt(program, seconds):
    ratios = Ratios.of(program)
    z = casadi.SX.sym("z", len(program.names))

    def logs(table):
        return casadi.mtimes(sparse(table.exponents), z) + table.log_coefficients

    def log_sum(terms):
        return terms if terms.numel() == 1 else casadi.logsumexp(terms)

    terms, starts = logs(ratios), ratios.starts.tolist()
    sides = [log_sum(terms[starts[k] : starts[k + 1]]) for k in range(2, 2 * ratios.rows)]
    rows = casadi.vertcat(*(top - bottom for top, bottom in zip(sides[::2], sides[1::2], strict=True)))
    own, signs = logs(program)[: int(program.starts[1])], program.signs[program.span(0)]
    objective = log_sum(own) if (signs > 0).all() else casadi.dot(casadi.DM(signs), casadi.exp(own))
    settings = {"print_level": 0, "sb": "yes", "max_cpu_time": seconds}
    quiet = {"print_time": False, "show_eval_warnings": False}
    solver = casadi.nlpsol("peer", "ipopt", {"x": z, "f": objective, "g": rows}, {"ipopt": settings, **quiet})
    with np.errstate(divide="ignore"):
        bounds = {"lbx": np.log(program.lower), "ubx": np.log(program.upper)}
    started = time.process_time()
    answer = solver(x0=np.log(program.start), lbg=np.where(program.equalities[1:], 0.0, -np.inf), ubg=0.0, **bounds)
    spent = time.process_time() - started
    return np.array(answer["x"]).ravel() if solver.stats()["success"] else None, spent


def sparse(matrix):
    rows, columns = matrix.entry_rows.tolist(), matrix.indices.tolist()
    return casadi.DM.triplet(rows, columns, matrix.data.tolist(), *matrix.shape)


def excess_over(best, program, z):
    """Relative to the best known value; NaN without a feasible point."""
    if z is None:
        return math.nan
    ratios = Ratios.of(program.with_bounds_as_rows)
    if ratios.violations(ratios.evaluated(ratios.log_terms(z))[0]).max(initial=0.0) > FEASIBLE:
        return math.nan
    return (program.row_sums(program.signs * np.exp(program.log_terms(z)))[0] - best) / abs(best)


def problems(folder, pattern):
    """Each one's name, Program, and best known value as the Program's objective."""
    for path in sorted(Path(folder).glob(f"{pattern}.alg")):
        text = path.read_text(encoding="utf-8")
        header = dict(re.findall(r"(?m)^# ([a-z]+): *(.*\S)", text))
        if header.get("class") != "signomial" or "objective" not in header:
            continue
        system, best = read_system(text), float(header["objective"])
        if system.free or system.integers:
            continue
        program = lower(system).program
        if system.objective.maximize:  # as its negative, or the reciprocal of a lone term
            best = -best if (program.signs[program.span(0)] < 0).any() else 1 / best
        yield path.stem, program, best


def main(folder, seconds="10", pattern="*"):
    chosen = list(problems(folder, pattern))
    for solver in (by_gpsolv, by_ipopt):  # loads their code
        solver(max((program for _, program, _ in chosen), key=lambda program: program.terms), 0.01)
    for title, form in (("as written", replace), ("disguised", disguised)):
        print(f"{title:32}   gpsolv: ms   excess    Ipopt: ms   excess", flush=True)
        results = []
        for name, original, best in chosen:
            program = form(original)
            runs = [solver(program, float(seconds)) for solver in (by_gpsolv, by_ipopt)]
            results.append([(spent, excess_over(best, program, z)) for z, spent in runs])
            print(f"{name:32}", *(f"{1e3 * spent:12.0f} {excess:8.0e}" for spent, excess in results[-1]), flush=True)
        for peer, column in zip(("gpsolv", "Ipopt"), zip(*results, strict=True), strict=True):
            converged = sum(not math.isnan(excess) for _, excess in column)
            good = sum(excess <= AS_GOOD for _, excess in column)
            mean = statistics.geometric_mean(spent for spent, _ in column)
            print(f"{peer}: {converged} of {len(column)} converged, {good} at the best value, mean {1e3 * mean:.0f} ms")
        both = [ours[0] / theirs[0] for ours, theirs in results if not math.isnan(ours[1] + theirs[1])]
        print(f"where both converge, gpsolv takes {statistics.geometric_mean(both):.2f} of Ipopt's time\n")


if __name__ == "__main__":
    if not 2 <= len(sys.argv) <= 4:
        sys.exit(__doc__)
    main(*sys.argv[1:])
