"""Each peer's time over ours on the five families: python -m tests.benchmarks.peers [FAMILY...]

We read each model as a person would type it. With a folder of .alg files in place of the families, each geometric
program in it is set beside Clarabel.

A shared machine changes speed, so our command and Clarabel's solve call take turns, and the figure is the median of the
turns' ratios. Another peer's time is one solve call, without building its model, over the median of our runs.
"""

import json
import math
import statistics
import subprocess
import sys
import time
import warnings
from collections import defaultdict
from pathlib import Path

import cvxpy
import gpkit
import numpy as np

from gpsolv.errors import InputError
from gpsolv.language.resolving.draft import read_system
from gpsolv.lowering.signomial.lower import lower, lower_if_possible
from gpsolv.solvers.geometric import conic
from tests.benchmarks.models import as_text, build
from tests.benchmarks.processes import compile_package

SIZES = {"beam": 2000, "gates": 5000, "lots": 10000, "radio": 300, "random": 1000}
# GPkit's open solver, cvxopt, is dense.
GPKIT_SIZES = {"beam": 100, "gates": 250, "lots": 500, "radio": 60, "random": 250}
BRIEF = 0.05  # seconds
FEWEST_TURNS, MOST_TURNS = 5, 21
TURNS_SECONDS = 40  # more than the fewest turns are taken while they fit in this


def by_gpsolv(text):
    """Seconds solving, seconds for the whole process, and the optimum, or NaN if none is proved."""
    command = [sys.executable, "-m", "gpsolv", "solve", "-", "--json"]
    elapsed, ran = timed(lambda: subprocess.run(command, input=text, capture_output=True, text=True))
    answer = json.loads(ran.stdout)
    return answer["seconds"], elapsed, answer["objective"] if answer["status"] == "optimal" else math.nan


def timed(call):
    started = time.perf_counter()
    result = call()
    return time.perf_counter() - started, result


def by_clarabel(program):
    arguments = conic.cone_program(program.with_bounds_as_rows, 1e-8)
    seconds, answer = timed(lambda: conic.clarabel.DefaultSolver(*arguments).solve())
    return seconds, math.exp(answer.obj_val), answer.status


def medians(runs):
    return [statistics.median(column) for column in zip(*runs, strict=True)]


def in_turns(text, program):
    """Clarabel's time over our solve and over our process, what Clarabel gave, and the medians of our runs."""
    started, ours, theirs, ratios = time.perf_counter(), [], [], []
    while len(ours) < FEWEST_TURNS or (len(ours) < MOST_TURNS and time.perf_counter() - started < TURNS_SECONDS):
        ours.append(by_gpsolv(text))
        seconds, value, status = by_clarabel(program)
        theirs.append(seconds)
        ratios.append((seconds / ours[-1][0], seconds / ours[-1][1]))
    return medians(ratios), (statistics.median(theirs), value, status), medians(ours)


def by_cvxpy(program):
    """In logarithms, with all the rows of one length as one constraint: its documents advise vectorising."""
    y, sizes = cvxpy.Variable(len(program.names)), np.diff(program.starts)

    def logs(terms):
        return program.exponents.sparse[terms] @ y + program.log_coefficients[terms]

    constraints = []
    for size in np.unique(sizes[1:]):
        terms = np.flatnonzero((sizes[program.term_rows] == size) & (program.term_rows > 0))
        table = cvxpy.reshape(logs(terms), (len(terms) // size, size), order="C")
        constraints.append((cvxpy.log_sum_exp(table, axis=1) if size > 1 else table) <= 0)
    cost = logs(np.arange(sizes[0]))
    problem = cvxpy.Problem(cvxpy.Minimize(cvxpy.log_sum_exp(cost) if sizes[0] > 1 else cost), constraints)
    seconds, value = timed(lambda: problem.solve(solver="CLARABEL"))
    return seconds, math.exp(value), problem.status


def by_gpkit(rows):
    variables = defaultdict(gpkit.Variable)
    cost, *sums = (
        sum(math.prod((variables[name] ** a for name, a in powers.items()), start=c) for c, powers in row)
        for row in rows
    )
    model = gpkit.Model(cost, [each <= 1 for each in sums])
    seconds, answer = timed(lambda: model.solve(verbosity=0))
    return seconds, float(answer.cost), "solved"


def in_folder(folder):
    """Clarabel's time on a problem that it finishes at once says little, so only the others are compared."""
    ratios = []
    for path in sorted(folder.glob("*.alg")):
        text = path.read_text(encoding="utf-8")
        try:
            lowered = lower_if_possible(read_system(text))
        except InputError:  # such as a function that gpsolv lacks
            continue
        if lowered is None or lowered.obstacle:
            continue
        if by_clarabel(lowered.program)[0] < BRIEF / 2:
            continue
        (ratio, _), (seconds, _, status), (_, _, optimum) = in_turns(text, lowered.program)
        remark = "; we report no optimum" if math.isnan(optimum) else ""
        print(f"{path.stem:28} {ratio:5.1f}x our solve; Clarabel {status} in {seconds:.3f} s{remark}", flush=True)
        if seconds > BRIEF:
            ratios.append(ratio)
    mean = statistics.geometric_mean(ratios)
    print(f"over the {len(ratios)} that take Clarabel over {BRIEF} s: mean {mean:.1f}x, least {min(ratios):.1f}x")


def main():
    warnings.simplefilter("ignore")
    compile_package()
    if sys.argv[1:] and Path(sys.argv[1]).is_dir():
        in_folder(Path(sys.argv[1]))
        return
    ratios = defaultdict(list)

    def report(family, peer, over_ours, theirs, optimum):
        (solving, whole), (seconds, value, status) = over_ours, theirs
        ratios[peer].append(solving)
        ratios[f"{peer} over our whole process"].append(whole)
        print(
            f"{family:7} {peer:9} {solving:5.1f}x our solve, {whole:4.1f}x our process; "
            f"{status} in {seconds:.2f} s, {abs(value / optimum - 1):.0e} from our optimum",
            flush=True,
        )

    for family in sys.argv[1:] or SIZES:
        text, small = as_text(build(family, SIZES[family]), "typed"), build(family, GPKIT_SIZES[family])
        program = lower(read_system(text)).program
        over_ours, theirs, ours = in_turns(text, program)
        report(family, "Clarabel", over_ours, theirs, ours[2])
        for peer, solve, model, (solving, whole, optimum) in (
            ("CVXPY", by_cvxpy, program, ours),
            ("GPkit", by_gpkit, small, medians([by_gpsolv(as_text(small, "typed")) for _ in range(3)])),
        ):
            try:
                theirs = solve(model)
            except Exception as error:
                print(f"{family:7} {peer:9} failed: {type(error).__name__}")
                continue
            report(family, peer, (theirs[0] / solving, theirs[0] / whole), theirs, optimum)
    for name, values in ratios.items():
        print(f"{name}: geometric mean {statistics.geometric_mean(values):.1f}x over {len(values)} families")


if __name__ == "__main__":
    main()
