"""A signomial model of any size, and how `solve local` grows on it: python -m tests.benchmarks.signomial_models"""

import random
import time
import tracemalloc
from dataclasses import replace

import numpy as np

from gpsolv.language.resolving.draft import read_system
from gpsolv.numerics.arrays import runs, starts_of
from gpsolv.solving.routes import solve


def flight(legs, seed=1):
    """A flight of least fuel within a given time, with five variables a leg.

    Each leg has a speed v, a lift coefficient c, a drag d, a length r and a weight w at its start. The weights follow
    from signomial equalities. One long row limits the time, and a long reversed row makes the legs cover the range.
    """
    draw = random.Random(seed).uniform
    lines = ["min w0", f"w{legs} >= 1 + 0.1*s^1.5 + 0.05*w0"]
    for k in range(legs):
        density = draw(0.7, 1.3)
        lines += [
            f"w{k} <= {density:.4f}*s*c{k}*v{k}^2",
            f"d{k} >= {0.03 * density:.5f}*s*v{k}^2 + {0.05 * density:.5f}*s*c{k}^2*v{k}^2",
            f"w{k} = w{k + 1} + {draw(2, 4) / legs:.6g}*d{k}*r{k}^1.5",
            f"c{k} <= 0.8",
            f"v{k} <= 2.5",
        ]
    lines.append(" + ".join(f"r{k}" for k in range(legs)) + f" >= {legs}")
    lines.append(" + ".join(f"r{k}/v{k}" for k in range(legs)) + f" <= {0.5 * legs}")
    return "\n".join(lines)


def disguised(program, seed=0):
    """The same problem with each variable in units up to 1,000 times larger or smaller, and everything reordered."""
    rng = np.random.default_rng(seed)
    size = len(program.names)
    log_units = rng.uniform(-1, 1, size) * np.log(1000)
    columns = rng.permutation(size)
    rows = np.append(0, 1 + rng.permutation(program.rows - 1))
    sizes = np.diff(program.starts)[rows]
    terms = runs(program.starts[rows], sizes)
    return replace(
        program,
        log_coefficients=program.log_terms(log_units)[terms],
        signs=program.signs[terms],
        exponents=program.exponents.rows(terms).with_columns(np.argsort(columns), size),
        starts=starts_of(sizes),
        right_sides=program.right_sides[rows],
        equalities=program.equalities[rows],
        lower=(program.lower / np.exp(log_units))[columns],
        upper=(program.upper / np.exp(log_units))[columns],
        start=np.ones(size),
    )


def measured(legs):
    """The least processor time of three checked solves, and the peak memory that Python and NumPy take in one."""
    times = []
    for _ in range(3):
        system = read_system(flight(legs))
        started = time.process_time()
        answer = solve(system, "local")
        times.append(time.process_time() - started)
    system = read_system(flight(legs))
    tracemalloc.start()
    solve(system, "local")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    print(f"{len(system.variables)} variables: {answer.status}, {min(times):.2f} s, {peak / 1e6:.0f} MB")
    return min(times), peak


def main():
    seconds, memory = (large / small for small, large in zip(measured(200), measured(2000), strict=True))
    print(f"time grows {seconds:.1f} times, and memory {memory:.1f} times")


if __name__ == "__main__":
    main()
