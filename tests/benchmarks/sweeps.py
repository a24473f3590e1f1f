"""1,000 points of the ten-variable water main, beside CVXPY and GPkit: python -m tests.benchmarks.sweeps

Each tool's model is built and solved once before its clock starts. All three run in one process.
"""

import csv
import math
import tempfile
import time
from pathlib import Path

import cvxpy
import gpkit
import numpy as np

import gpsolv
from gpsolv.shell.examples import shipped_sessions

DEMANDS = np.geomspace(0.02, 0.5, 1000)
WORTH = (1 - 1.06**-20) / 0.06


def water_main(variable, demand):
    D, t, v, q, f, H, P, r, h, V = map(variable, "DtvqfHPrhV")
    pipe = 19600 * math.pi * 4000 * D * t + 160 * 4000 * D**0.7
    pump = 2400 * P**0.8 + 8760 * 0.14 * WORTH * P * f**1.2
    return pipe + pump + 360 * math.pi * (r * h + r**2), [
        q * f >= demand,
        math.pi / 4 * D**2 * v >= q,
        45 + h + 0.018 * 4000 / 19.62 * v**2 / D <= H,
        9.81 * q * H <= 0.75 * P,
        9810 * D * H + 1e6 * D * v <= 1.2e8 * t,
        21600 * q <= V,
        math.pi * r**2 * h >= V,
        v <= 2.5,
        f <= 0.9,
        t >= 0.005,
    ]


def by_gpsolv():
    session = gpsolv.Session()
    session.run(shipped_sessions()["water_main"].read_text().partition("\nsolve")[0] + "\nsolve")
    started = time.perf_counter()
    session.run("sweep demand from 0.02 to 0.5 points 1000 log jobs=1")
    seconds = time.perf_counter() - started
    with tempfile.TemporaryDirectory() as folder:
        session.run(f"export {folder}/costs.csv")
        rows = csv.DictReader(Path(folder, "costs.csv").read_text().splitlines())
    return seconds, [float(row["objective"]) for row in rows]


def by_cvxpy():
    demand = cvxpy.Parameter(pos=True, value=0.12)
    cost, constraints = water_main(lambda name: cvxpy.Variable(pos=True), demand)
    problem = cvxpy.Problem(cvxpy.Minimize(cost), constraints)
    problem.solve(gp=True, solver="CLARABEL", enforce_dpp=True)
    started, costs = time.perf_counter(), []
    for demand.value in DEMANDS:
        costs.append(problem.solve(gp=True, solver="CLARABEL"))
    return time.perf_counter() - started, costs


def by_gpkit():
    demand = gpkit.Variable("demand", 0.12)
    model = gpkit.Model(*water_main(gpkit.Variable, demand))
    model.solve(verbosity=0)
    started = time.perf_counter()
    solutions = model.sweep({demand: DEMANDS}, verbosity=0)
    return time.perf_counter() - started, [float(each.cost) for each in solutions]


def main():
    ours, costs = sorted(by_gpsolv() for _ in range(3))[1]
    for name, peer in (("CVXPY", by_cvxpy), ("GPkit", by_gpkit)):
        theirs, their_costs = sorted(peer() for _ in range(3))[1]
        difference = np.abs(np.array(their_costs) / costs - 1).max()
        print(f"{name}: {theirs / ours:.1f}x our time ({theirs:.2f} s, {ours:.2f} s); costs agree to {difference:.0e}")


if __name__ == "__main__":
    main()
