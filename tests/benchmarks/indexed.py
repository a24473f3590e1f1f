"""Spellings and indexed models beside one another, and peers, on Linux: python -m tests.benchmarks.indexed [PART...]

The parts are families, reading, clarabel, growth and modellers. Our times are medians of three runs.
"""

import json
import statistics
import sys
import tempfile
import warnings
from pathlib import Path

import cvxpy
import gpkit
import numpy as np

from gpsolv.language.resolving.draft import read_system
from gpsolv.lowering.signomial.lower import lower
from tests.benchmarks.indexed_models import write_indexed
from tests.benchmarks.models import SPELLINGS, as_text, build
from tests.benchmarks.peers import SIZES, by_clarabel, medians, timed
from tests.benchmarks.processes import GPSOLV, measured

LARGE = 20_000
READ_AND_LOWER = """
import sys, time
from pathlib import Path
from gpsolv.display.terminal import Terminal
from gpsolv.lowering.signomial.lower import lower
from gpsolv.shell.dispatcher import run_file, without_collection
from gpsolv.shell.session import Session
session = Session(Terminal(quiet=True))
with without_collection():
    started = time.process_time()
    run_file(session, Path(sys.argv[1]))
    lower(session.system)
    print(time.process_time() - started)
"""


def whole_process(path):
    """Seconds, peak megabytes and the optimum."""
    runs = [measured(GPSOLV, "solve", path, "--json") for _ in range(3)]
    rows = [(seconds, peak, json.loads(printed)["objective"]) for seconds, peak, printed in runs]
    return medians(rows)


def write_flat(family, size, folder, spelling="plain"):
    (folder / f"{spelling}.alg").write_text(as_text(build(family, size), spelling))
    return folder / f"{spelling}.alg"


def families(folder):
    """Each form's whole process over the plain spelling's. They take turns, and the figure is the median turn's."""
    for family, size in SIZES.items():
        paths = {each: write_flat(family, size, folder, each) for each in SPELLINGS}
        paths["indexed"] = write_indexed(family, size, folder)
        turns = [{form: measured(GPSOLV, "solve", path, "--json") for form, path in paths.items()} for _ in range(5)]
        ratios = {form: statistics.median(turn[form][0] / turn["plain"][0] for turn in turns) for form in paths}
        optima = [json.loads(printed)["objective"] for _, _, printed in turns[0].values()]
        figures = ", ".join(f"{form} {ratio:.2f}" for form, ratio in ratios.items())
        print(f"{family:7}{size:6}: {figures}; optima within {max(optima) / min(optima) - 1:.0e}", flush=True)


def reading(folder):
    """In processor time. The flat text is slow, and is read once."""

    def seconds(path):
        return float(measured(sys.executable, "-c", READ_AND_LOWER, path)[2])

    flat = seconds(write_flat("beam", LARGE, folder))
    indexed = statistics.median(seconds(write_indexed("beam", LARGE, folder)) for _ in range(3))
    print(f"reading and lowering the beam at {LARGE}: {indexed:.2f} s, {flat / indexed:.1f}x as fast as flat text")


def clarabel(folder):
    path = write_indexed("beam", LARGE, folder)
    ours, _, optimum = whole_process(path)
    program = lower(read_system(path.read_text())).program
    seconds, value, status = sorted((by_clarabel(program) for _ in range(3)), key=lambda run: run[0])[1]
    print(
        f"beam {LARGE}: Clarabel's solve takes {seconds / ours:.1f}x our whole process of {ours:.2f} s; "
        f"{status}, {abs(value / optimum - 1):.0e} from our optimum"
    )


def growth(folder):
    small, large = (whole_process(write_indexed("beam", size, folder)) for size in (LARGE // 10, LARGE))
    print(f"beam {LARGE // 10} to {LARGE}: time {large[0] / small[0]:.1f}x, memory {large[1] / small[1]:.1f}x")


def beam_in_cvxpy(n):
    w, h, v, y = (cvxpy.Variable(n, pos=True) for _ in range(4))
    arm = np.arange(n, 0, -1) / n
    bend = cvxpy.multiply(12 * arm / n, cvxpy.multiply(w**-1, h**-3))
    constraints = [w >= 0.05, 0.2 * w <= h, h <= 5 * w, 6 * arm <= cvxpy.multiply(w, h**2), y[-1] <= 0.25]
    constraints += [v[0] >= bend[0], v[1:] >= v[:-1] + bend[1:], y[0] >= v[0] / n, y[1:] >= y[:-1] + v[1:] / n]
    problem = cvxpy.Problem(cvxpy.Minimize(cvxpy.sum(cvxpy.multiply(w, h)) / n), constraints)
    return problem.solve(gp=True, solver="CLARABEL")


def beam_in_gpkit(n):
    w, h, v, y = (gpkit.VectorVariable(n, name) for name in "whvy")
    arm = np.arange(n, 0, -1) / n
    bend = 12 * arm / (n * w * h**3)
    constraints = [w >= 0.05, 0.2 * w <= h, h <= 5 * w, w * h**2 >= 6 * arm, y[-1] <= 0.25]
    constraints += [v[0] >= bend[0], v[1:] >= v[:-1] + bend[1:], y[0] >= v[0] / n, y[1:] >= y[:-1] + v[1:] / n]
    return float(gpkit.Model((w * h).sum() / n, constraints).solve(verbosity=0).cost)


def modellers(folder):
    """A peer's time is for building and solving, without its imports. GPkit's open solver is dense, so it gets less."""
    for peer, solve, size in (("CVXPY", beam_in_cvxpy, 2000), ("GPkit", beam_in_gpkit, 100)):
        ours, _, optimum = whole_process(write_indexed("beam", size, folder))
        seconds, value = timed(lambda solve=solve, size=size: solve(size))
        print(
            f"beam {size}: {peer} from model to answer takes {seconds / ours:.1f}x our whole process, "
            f"{abs(value / optimum - 1):.0e} from our optimum"
        )


def main():
    warnings.simplefilter("ignore")
    parts = {part.__name__: part for part in (families, reading, clarabel, growth, modellers)}
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or parts:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
