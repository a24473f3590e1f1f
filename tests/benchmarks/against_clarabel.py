"""Clarabel's time over ours on the five families: python -m tests.benchmarks.against_clarabel [FAMILY...]"""

import json
import statistics
import subprocess
import sys
import time

from gpsolv.model.draft import read_system
from gpsolv.model.lowering import lower
from gpsolv.solvers import conic
from tests.benchmarks.models import as_text, build

SIZES = {"beam": 2000, "gates": 5000, "lots": 10000, "radio": 300, "random": 1000}


def clarabel_seconds(text):
    """Its own set-up and solve, at its default tolerance, without the building of its matrices."""
    arguments = conic.cone_program(lower(read_system(text)).program.with_bounds_as_rows, 1e-8)
    started = time.perf_counter()
    status = conic.clarabel.DefaultSolver(*arguments).solve().status
    return time.perf_counter() - started, status


def main():
    solving, whole = [], []
    for family in sys.argv[1:] or SIZES:
        text = as_text(build(family, SIZES[family]))
        started = time.perf_counter()
        command = [sys.executable, "-m", "gpsolv", "solve", "-", "--json"]
        answer = json.loads(subprocess.run(command, input=text, capture_output=True, text=True).stdout)
        elapsed = time.perf_counter() - started
        theirs, status = clarabel_seconds(text)
        solving.append(theirs / answer["seconds"])
        whole.append(theirs / elapsed)
        print(
            f"{family:7} {answer['status']} {answer['objective']:.10g} in {answer['iterations']} iterations; "
            f"Clarabel {status} in {theirs:.2f} s; solving {solving[-1]:.1f}x, whole process {whole[-1]:.1f}x",
            flush=True,
        )
    means = statistics.geometric_mean(solving), statistics.geometric_mean(whole)
    print("geometric means: solving {:.1f}x, whole process {:.1f}x".format(*means))


if __name__ == "__main__":
    main()
