"""The five families of models.py with indices and data files: python -m tests.benchmarks.indexed_models FAMILY SIZE

The numbers are taken from the flat model, so the two have one optimum. The files go in the working folder.
"""

import csv
import sys
from pathlib import Path

from tests.benchmarks.models import FAMILIES, build

BEAM = """const n = {size}
index seg = 1..n
const arm[i] = (n - i + 1)/n for i in seg
min volume = sum(w[i]*h[i]/n for i in seg)
w[i] >= 0.05 for i in seg
shape : 0.2*w[i] <= h[i] <= 5*w[i] for i in seg
stress : 6*arm[i] <= w[i]*h[i]^2 for i in seg
def bend[i] = 12*arm[i]/(n*w[i]*h[i]^3) for i in seg
v[1] >= bend[1]
slope : v[i] >= v[i-1] + bend[i] for i in 2..n
y[1] >= v[1]/n
sag : y[i] >= y[i-1] + v[i]/n for i in 2..n
y[n] <= 0.25
"""
GATES = """data gates from "gates.csv"
data wires from "wires.csv" keys=2
def delay[i] = drive[i]/x[i] + sum(load[i,j]*x[j]/x[i] for (i, j) in wires) for i in gates
min T
first : t[i] >= delay[i] for i in gates if inputs[i] = 0
later : t[j] >= t[i] + delay[j] for (i, j) in wires
x[i] >= 1 for i in gates
T >= t[{last}]
sum(area[i]*x[i] for i in gates) <= 1
sum(power[i]*x[i] for i in gates) <= 1
"""
LOTS = """data items from "items.csv"
min sum(holding[i]*q[i] + setup[i]/q[i] for i in items)
sum(hours[i]/q[i] for i in items) <= 1
sum(space[i]*q[i] for i in items) <= 1
"""
RADIO = """data links from "links.csv"
const G[links, links] from "gain.csv"
min 1/s
p[i] >= noise[i]*s + sum(G[i,j]*p[j]*s for j in links if j != i) for i in links
p[i] <= 5 for i in links
"""
RANDOM = """data terms from "terms.csv" keys=2
data factors from "factors.csv" keys=3
def row[r] = sum(c[r,k]*prod(x[j]^a[r,k,j] for (r, k, j) in factors) for (r, k) in terms) for r in 0..{last}
min row[0]
row[r] <= 1 for r in 1..{last}
"""


def _number(name):
    return int(name[1:])


def beam(size, rows):
    return BEAM.format(size=size), {}


def gates(size, rows):
    drive, load = {}, {}
    for row in rows[1:-3]:
        for c, powers in row:
            sizes = {power: _number(name) for name, power in powers.items() if name[0] == "x"}
            if len(powers) == 3:
                load[sizes[-1], sizes[1]] = c
            elif len(powers) == 2 and sizes:
                drive[sizes[-1]] = c
    inputs = [0] * size
    for _, j in load:
        inputs[j] += 1
    table = [(i, drive[i], inputs[i], rows[-2][i][0], rows[-1][i][0]) for i in range(size)]
    return GATES.format(last=size - 1), {
        "gates.csv": [("gate", "drive", "inputs", "area", "power"), *table],
        "wires.csv": [("from", "to", "load"), *((*wire, c) for wire, c in load.items())],
    }


def lots(size, rows):
    cost, hours, space = ([c for c, _ in row] for row in rows)
    table = zip(range(size), cost[::2], cost[1::2], hours, space, strict=True)
    return LOTS, {"items.csv": [("item", "holding", "setup", "hours", "space"), *table]}


def radio(size, rows):
    links = [[c for c, _ in row] for row in rows[1::2]]
    gains = [(i, *link[1 : i + 1], 0, *link[i + 1 :]) for i, link in enumerate(links)]
    return RADIO, {
        "links.csv": [("link", "noise"), *((i, link[0]) for i, link in enumerate(links))],
        "gain.csv": [("link", *range(size)), *gains],
    }


def unstructured(size, rows):
    terms = [(r, k, term) for r, row in enumerate(rows) for k, term in enumerate(row)]
    factors = [(r, k, _number(name), a) for r, k, (_, powers) in terms for name, a in powers.items()]
    return RANDOM.format(last=len(rows) - 1), {
        "terms.csv": [("row", "term", "c"), *((r, k, c) for r, k, (c, _) in terms)],
        "factors.csv": [("row", "term", "variable", "a"), *factors],
    }


INDEXED = {"beam": beam, "gates": gates, "lots": lots, "radio": radio, "random": unstructured}


def write_indexed(family, size, folder):
    """Writes the model and its data, and returns the model's path."""
    text, tables = INDEXED[family](size, None if family == "beam" else build(family, size))
    for name, table in tables.items():
        with (folder / name).open("w", newline="") as stream:
            csv.writer(stream).writerows(table)
    path = folder / f"{family}.alg"
    path.write_text(text)
    return path


if __name__ == "__main__":
    if len(sys.argv) != 3 or sys.argv[1] not in FAMILIES:
        sys.exit(__doc__)
    print(write_indexed(sys.argv[1], int(sys.argv[2]), Path()))
