import random

import numpy as np
import pytest

from gpsolv.language.resolving.draft import read_system
from gpsolv.lowering.signomial.lower import lower
from gpsolv.solvers.geometric import conic, interior
from gpsolv.solvers.interface import Options
from tests.support import PROBLEMS, header, problem, run, solve

SOLVABLE = [
    n
    for n in PROBLEMS
    if (header(n)["class"], header(n)["status"]) == ("posynomial", "optimal") and n != "edge_no_interior"
]


def optimum(name):
    return pytest.approx(float(header(name)["objective"]), rel=1e-6)


def test_an_unconstrained_method_names_the_constraint_that_it_breaks():
    answer = solve("min x + 4/x\nroom: x <= 1", "poscon")
    assert answer["status"] == "failed"
    assert "room" in answer["message"]


@pytest.mark.parametrize("name", SOLVABLE)
def test_interior_solves_it_alone(name):
    answer = solve(problem(name), "interior")
    assert (answer["status"], answer["objective"]) == ("optimal", optimum(name))


@pytest.mark.parametrize(("seed", "size"), [*((seed, 6) for seed in range(12)), (0, 200)])
def test_interior_agrees_with_clarabel(seed, size):
    rng = random.Random(seed)

    def term(value):
        return f"{value:.4g}*" + "*".join(f"x{j}^{rng.uniform(-2, 2):.2f}" for j in rng.sample(range(size), 2))

    lines = ["min " + " + ".join(term(10 ** rng.uniform(-2, 2)) for _ in range(size)), f"{term(1)} = 1"]
    lines += [" + ".join(term(rng.uniform(0.05, 0.3)) for _ in range(3)) + " <= 1" for _ in range(size)]
    program = lower(read_system("\n".join([*lines, *(f"0.01 <= x{j} <= 100" for j in range(size))]))).program
    ours, theirs = (program.row_values(method.solve(program, Options()).point) for method in (interior, conic))
    assert ours[0] == pytest.approx(theirs[0], rel=1e-6)
    assert np.all(ours[1:] <= 1 + 1e-8)


INEQUALITIES = ["yan_a", "yan_c", "yan_colville"]
EQUALITIES = [name for name in PROBLEMS if name.startswith("yan_eq")] + [
    "yan_truss",
    "yan_alkylation",
    "yan_exchangers",
]


@pytest.mark.parametrize(
    ("method", "name"),
    [
        *((method, name) for method in ("condense", "reversed", "cuts") for name in INEQUALITIES),
        ("cuts", "yan_algebraic"),
        ("cuts", "yan_location"),
        *(("multipliers", name) for name in EQUALITIES),
    ],
)
def test_yans_methods_solve_his_problems_from_his_starts(method, name):
    answer = solve(problem(name), method)
    assert (answer["status"], answer["objective"]) == ("local", optimum(name))


@pytest.mark.parametrize("scheme", ["I", "II", "III", "IV"])
def test_each_multiplier_scheme_converges(scheme):
    assert (
        run(
            problem("yan_eq_d") + f"\nsolve multipliers scheme={scheme} k0=10 phi=2\nexpect status local\nexpect x1 = 2"
        ).code
        == 0
    )
