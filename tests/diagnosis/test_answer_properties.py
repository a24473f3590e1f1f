"""Random programs with a planted status keep it, and their value, however they are written."""

import clarabel
import numpy as np
import pytest
from scipy import sparse

from tests.benchmarks.models import as_text, build
from tests.support import solve

SIZE = 4
KINDS = {
    "plain": "optimal",
    "deficient": "optimal",
    "no interior": "optimal",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "unattained": "unattained",
}


def planted(kind, rng):
    """Rows of (log coefficients, exponents), the objective first; and the rows of a program of the same value."""

    def powers(count):
        return np.pad(rng.integers(-2, 3, (count, SIZE)).astype(float), ((0, 0), (0, 1)))

    walls, extra = np.eye(SIZE + 1)[:SIZE], np.eye(SIZE + 1)[SIZE:]
    objective = rng.normal(size=2 * SIZE + 2), np.vstack((walls, -walls, powers(2)))
    rows = [objective, *((np.log(0.9 * rng.dirichlet(np.ones(3))), powers(3)) for _ in range(3))]
    slope = powers(1) + 3 * walls[:1]
    if kind == "deficient":
        return [(logs, np.column_stack((a[:, :SIZE], a[:, 0] - a[:, 1]))) for logs, a in rows], rows
    if kind == "no interior":  # m/2 + 1/(2m) <= 1 leaves only m = 1
        pinned = [*rows, (np.zeros(1), slope), (np.zeros(1), -slope)]
        return [*rows, (np.log([0.5, 0.5]), np.vstack((slope, -slope)))], pinned
    if kind == "infeasible":
        return [*rows, (np.zeros(1), slope), (np.array([0.01]), -slope)], None
    if kind == "unbounded":
        return [(objective[0], objective[1] + extra), *rows[1:]], None
    if kind == "unattained":
        return [(np.append(objective[0], 0), np.vstack((objective[1], slope + extra))), *rows[1:]], rows
    return rows, rows


def rewritten(rows, rng):
    """With rescaled variables, the constraints in another order, and one of them twice."""
    shift = rng.uniform(-8, 8, SIZE + 1)
    objective, *rest = [(logs + exponents @ shift, exponents) for logs, exponents in rows]
    return [objective, *(rest[index] for index in rng.permutation(len(rest))), rest[-1]]


def text(rows):
    def term(log, exponents):
        return "*".join([repr(float(np.exp(log))), *(f"x{k}^({a:g})" for k, a in enumerate(exponents) if a)])

    sums = [" + ".join(map(term, *row)) for row in rows]
    return "\n".join([f"min {sums[0]}", *(f"{each} <= 1" for each in sums[1:])])


def by_clarabel(rows):
    """Over (y, t, u): minimise t, with exp(term - t[objective]) <= u and each row's u summing to at most 1."""
    logs, exponents = (np.concatenate(part) for part in zip(*rows, strict=True))
    owner = np.repeat(np.arange(len(rows)), [len(row[0]) for row in rows])
    terms, width = len(logs), SIZE + 2 + len(logs)
    sums = np.hstack((np.zeros((len(rows), SIZE + 2)), owner == np.arange(len(rows))[:, None]))
    cones, right = np.zeros((3 * terms, width)), np.zeros(3 * terms)
    cones[::3, : SIZE + 2] = np.column_stack((-exponents, owner == 0))
    cones[2::3, SIZE + 2 :] = -np.eye(terms)
    right[::3], right[1::3] = logs, 1
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    solver = clarabel.DefaultSolver(
        sparse.csc_matrix((width, width)),
        np.eye(width)[SIZE + 1],
        sparse.csc_matrix(np.vstack((sums, cones))),
        np.concatenate((np.ones(len(rows)), right)),
        [clarabel.NonnegativeConeT(len(rows)), *[clarabel.ExponentialConeT()] * terms],
        settings,
    )
    return np.exp(solver.solve().obj_val)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("kind", KINDS)
def test_status_and_value_survive_rewriting(kind, seed):
    rng = np.random.default_rng(seed)
    rows, twin = planted(kind, rng)
    for form in (rows, rewritten(rows, rng)):
        answer = solve(text(form))
        assert answer["status"] == KINDS[kind]
        if twin:
            assert answer["objective"] == pytest.approx(by_clarabel(twin), rel=1e-6)
        if kind == "infeasible":
            members = [form[int(label[1:])] for label in answer["conflict"]]
            assert solve(text([form[0], *members]))["status"] == "infeasible"
            for left_out in range(len(members)):
                rest = members[:left_out] + members[left_out + 1 :]
                assert solve(text([form[0], *rest]))["status"] == "optimal"


def test_a_long_conflict_names_its_mend_and_really_conflicts():
    text = as_text(build("gates", 70))
    best = solve(text)["objective"]
    answer = solve(f"{text}deadline : T <= {best / 2}")
    mend = float(answer["message"].partition("deadline's right side must rise to ")[2].partition(",")[0])
    assert best <= mend <= 1.001 * best
    rows = {f"c{count}": row for count, row in enumerate(text.splitlines()[1:], 1)}
    kept = [rows[label] for label in answer["conflict"] if label != "deadline"]
    assert len(kept) < len(rows)
    assert solve("\n".join(["min T", *kept]))["objective"] > best / 2


def test_a_chain_of_sixty_loses_every_needless_member():
    chain = [f"k{count} : x{count + 1} >= x{count} + 1" for count in range(60)]
    others = [f"x{count + 2} >= x{count} + 0.5" for count in range(0, 58, 7)]
    answer = solve("\n".join(["min x60", "first : x0 >= 1", *chain, *others, "last : x60 <= 60.9"]))
    assert answer["conflict"] == ["first", *(f"k{count}" for count in range(60)), "last"]
