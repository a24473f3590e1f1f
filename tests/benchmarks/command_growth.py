"""How commands grow with a model's size, on Linux: python -m tests.benchmarks.command_growth [export] [infeasible]

Each is run at two sizes, ten times apart, in a fresh process. Time is processor time for the command alone, after the
same commands on a small model have loaded the libraries. Memory is the process's peak.
"""

import sys
import tempfile
from pathlib import Path

from tests.benchmarks.models import as_text, build
from tests.benchmarks.processes import compile_package, measured

EXPORT_SIZES, SOLVE_SIZES, WARM_UP = (1000, 10_000), (5000, 50_000), 300
EXPORTS = ("out.cip", "out.nl", "out.gms", "out.py as=pyomo", "out.py as=cvxpy", "out.py as=gpkit")
RUN = r"""
import os, sys, tempfile, time
from pathlib import Path
from gpsolv.display.terminal import Terminal
from gpsolv.shell.dispatcher import run_file, run_text
from gpsolv.shell.session import Session
for path in sys.argv[1:3]:
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        session, seconds = Session(Terminal(quiet=True)), []
        run_file(session, Path(path))
        session.system
        for command in sys.argv[3:]:
            started = time.process_time()
            run_text(session, command, "<benchmark>")
            seconds.append(time.process_time() - started)
print(*seconds)
"""


def chain(size, is_feasible):
    """One limit against a long chain."""
    return f"""index s = 1..{size}
min t[{size}] + sum(x[i] + 1/x[i] for i in s)
first : t[1] >= 1
step : t[i] >= t[i-1] + 1/x[i] for i in 2..{size}
top : x[i] <= 2 for i in s
cap : t[{size}] <= {size if is_feasible else size // 4}"""


def pair(size, is_feasible):
    """Two rows that clash, among many."""
    return f"""index s = 1..{size}
min sum(x[i] + y[i] for i in s)
low : x[i]*y[i] >= 2 for i in s
top : x[i] + y[i] <= 9 for i in s
cap : x[7]*y[7] <= {5 if is_feasible else 1}"""


def total(size, is_feasible):
    """A total against many lower limits."""
    return f"""index s = 1..{size}
const d[i] = 1 + i/{size} for i in s
min sum(x[i] + 4/x[i] for i in s)
low : x[i] >= d[i] for i in s
cap : sum(x[i] for i in s) <= {1.8 * size if is_feasible else size}"""


def plain(size, is_feasible):
    """A total against many lower limits, typed as separate rows."""
    rows = (f"x{i}*y{i} >= 4\ny{i} + 1/y{i} <= 2.5" for i in range(size))
    cap = " + ".join(f"x{i}" for i in range(size)) + f" <= {3 * size if is_feasible else size}"
    return "\n".join(["min " + " + ".join(f"x{i} + 2*y{i}" for i in range(size)), *rows, cap])


INFEASIBLE = (chain, pair, total, plain)


def cost(folder, text_at, size, *commands):
    """The seconds of each command, and the peak megabytes."""
    paths = [folder / "small.alg", folder / "large.alg"]
    for path, each in zip(paths, (WARM_UP, size), strict=True):
        path.write_text(text_at(each) + "\n")
    _, peak, printed = measured(sys.executable, "-c", RUN, *paths, *commands)
    return [*map(float, printed.split()[-len(commands) :]), peak]


def exports(folder):
    for target in EXPORTS:
        small, large = (cost(folder, lambda n: as_text(build("lots", n)), n, f"export {target}") for n in EXPORT_SIZES)
        time, memory = (after / before for before, after in zip(small, large, strict=True))
        print(f"export {target:16} time {time:4.1f}x, memory {memory:3.1f}x to {large[1]:.0f} MB", flush=True)


def infeasible(folder):
    for model in INFEASIBLE:
        small, large = (cost(folder, lambda n, own=model: own(n, False), n, "solve", "why") for n in SOLVE_SIZES)
        solve, why, memory = (after / before for before, after in zip(small, large, strict=True))
        feasible = cost(folder, lambda n, own=model: own(n, True), SOLVE_SIZES[1], "solve")[0]
        print(
            f"{model.__name__:6} solve {solve:4.1f}x to {large[0]:.1f} s, why {why:4.1f}x to {large[1]:.1f} s, "
            f"memory {memory:3.1f}x; when feasible, solve takes {feasible:.1f} s",
            flush=True,
        )


def main():
    compile_package()
    parts = {"export": exports, "infeasible": infeasible}
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or parts:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
