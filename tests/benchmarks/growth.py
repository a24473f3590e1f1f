"""How reading grows with the number of separate statements, on Linux: python -m tests.benchmarks.growth [KIND...]

Each kind is read at two sizes, ten times apart, in a fresh process. Time is processor time for reading alone, the
least of three runs. Memory is the process's peak.
"""

import sys
import tempfile
from pathlib import Path

from tests.benchmarks.processes import compile_package, measured

SMALL, LARGE = 500, 5000
PART = 'model Part(load)\nvar size "m"\nvar load "N"\nload <= 9 "N/m" * size\ndef mass = 2 "kg/m" * size\nend'
# What comes first, and the statement that is repeated with each number for {i}.
KINDS = {
    "constraints": ("", "2*width{i} + 1/depth{i} <= 3"),
    "textbook": ("", "2x{i}^2 + 3y{i} ≤ 4"),
    "bounds": ("", "0.1 <= width{i} <= 5"),
    "constants": ("const k0 = 1", "const k{i} = k0 + {i}\nk{i}*x{i} <= 1"),
    "kinds": ("", "x{i} + y{i} > 0.5\ny{i} > 0\nfree y{i}\ninteger x{i}"),
    "units": ("", 'var span{i} "m"\nspan{i} <= 30 "cm"'),
    "constants with units": ("", 'const load{i} = {i} "N"\nvar push{i} "kN"\npush{i} >= load{i}'),
    "units declared late": ("", 'span{i} <= 30 "cm"\nvar span{i} "m"'),
    "defs": ("", "def area{i} = x{i}*y{i}\narea{i} >= 2"),
    "members": ("", "const c[{i}] = {i}\nlimit[{i}] : c[{i}]*x[{i}] <= 1"),
    "families": ("index s = 1..3", "x{i}[j] <= {i} for j in s"),
    "constants declared late": ("", 'var push{i} "kN"\npush{i} >= load{i}\nconst load{i} = {i} "N"'),
    "uses": (f'{PART}\nconst W = 5 "N"', "use part{i} = Part(W)"),
    "members of uses": (f'{PART}\nconst W = 5 "N"', "use part[{i}] = Part(W)"),
    "settings": ("", "2*x{i} <= 9\nset x{i} = 2"),
    "fixings": ("", "2*x{i} <= 9\nfix x{i} = 2"),
    "settings of members": ("", "2*x[{i}] <= 9\nset x[{i}] = 2"),
}
READ = r"""
import sys, time
from pathlib import Path
from gpsolv.display.terminal import Terminal
from gpsolv.shell.dispatcher import run_file, run_text
from gpsolv.shell.session import Session
run_text(Session(Terminal(quiet=True)), 'var a "m"\nb[i]*a <= 2 "m" for i in 1..2\n2c^2 ≤ 3', "<imports>")
session, started = Session(Terminal(quiet=True)), time.process_time()
run_file(session, Path(sys.argv[1]))
session.system
print(time.process_time() - started)
"""


def text_of(kind, size):
    opening, statement = KINDS[kind]
    return "\n".join(["min t + 1/t", opening, *(statement.format(i=i) for i in range(1, size + 1))])


def cost(kind, size, path):
    path.write_text(text_of(kind, size))
    runs = [measured(sys.executable, "-c", READ, path) for _ in range(3)]
    return min(float(printed.split()[-1]) for _, _, printed in runs), min(peak for _, peak, _ in runs)


def main():
    compile_package()
    with tempfile.TemporaryDirectory() as folder:
        for kind in sys.argv[1:] or KINDS:
            small, large = (cost(kind, size, Path(folder, "model.alg")) for size in (SMALL, LARGE))
            print(f"{kind:22} time {large[0] / small[0]:5.1f}x, memory {large[1] / small[1]:4.1f}x", flush=True)


if __name__ == "__main__":
    main()
