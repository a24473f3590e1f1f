"""Start-up beside a CVXPY script, and growth with size, on Linux: python -m tests.benchmarks.processes"""

import compileall
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pexpect

import gpsolv
from tests.benchmarks.models import as_text, build
from tests.support import problem

GPSOLV = str(Path(sys.executable).with_name("gpsolv"))


def compile_package():
    """As installing a wheel does, and as it has done for the peers."""
    compileall.compile_dir(Path(gpsolv.__file__).parent, quiet=1)


def measured(*command):
    """Seconds, peak megabytes and the output. A small parent starts it, since a child inherits its parent's peak."""
    parent = (
        "import resource, subprocess, sys, time; started = time.perf_counter(); "
        "subprocess.run(sys.argv[1:], check=True); "
        "print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)"
    )
    ran = subprocess.run([sys.executable, "-c", parent, *map(str, command)], capture_output=True, text=True, check=True)
    seconds, kilobytes = map(float, ran.stderr.split()[-2:])
    return seconds, kilobytes / 1024, ran.stdout


def seconds_to_prompt(folder):
    started = time.perf_counter()
    child = pexpect.spawn(GPSOLV, env={**os.environ, "GPSOLV_STATE": str(folder), "TERM": "xterm"})
    child.expect("gpsolv>")
    seconds = time.perf_counter() - started
    child.close(force=True)
    return seconds


def start_up(folder):
    (folder / "box.alg").write_text(problem("notes_gravel_runners"))
    subprocess.run(
        [GPSOLV, "run", "-"],
        input=f"read {folder}/box.alg\nexport {folder}/box.py as=cvxpy",
        text=True,
        stdout=subprocess.DEVNULL,
    )
    rounds = [
        (
            measured(sys.executable, folder / "box.py")[0],
            measured(GPSOLV, "solve", folder / "box.alg")[0],
            seconds_to_prompt(folder),
        )
        for _ in range(7)
    ]
    theirs, solving, prompt = map(statistics.median, zip(*rounds, strict=True))
    print(f"of a CVXPY script's {theirs:.2f} s: solve takes {solving / theirs:.2f}, the prompt {prompt / theirs:.2f}")


def growth(folder, family, size):
    figures = []
    for each in (size, 10 * size):
        (folder / "model.alg").write_text(as_text(build(family, each)))
        runs = [measured(GPSOLV, "solve", folder / "model.alg", "--json") for _ in range(3)]
        rows = [(seconds, json.loads(printed)["seconds"], peak) for seconds, peak, printed in runs]
        figures.append([statistics.median(column) for column in zip(*rows, strict=True)])
    whole, solving, memory = (large / small for small, large in zip(*figures, strict=True))
    print(
        f"{family} {size} to {10 * size}: time {whole:.1f}x, solving alone {solving:.1f}x, "
        f"memory {memory:.1f}x to {figures[1][2]:.0f} MB"
    )


def command_growth(name, before, command):
    seconds = []
    for size in (300, 3000):
        session = gpsolv.Session()
        session.run("min x + 1/x\nsimp\nnew\n" + as_text(build("gates", size)) + before)  # SymPy is loaded by then
        started = time.process_time()
        session.run(command)
        seconds.append(time.process_time() - started)
    print(f"{name}, gates 300 to 3000: time {seconds[1] / seconds[0]:.1f}x, to {seconds[1]:.1f} s")


def main():
    compile_package()
    with tempfile.TemporaryDirectory() as name:
        start_up(Path(name))
        growth(Path(name), "beam", 2000)
        growth(Path(name), "lots", 10000)
    command_growth("a conflict", "T <= 50", "solve")
    command_growth("simp all", "", "simp all")
    command_growth("gpform", "", "gpform")


if __name__ == "__main__":
    main()
