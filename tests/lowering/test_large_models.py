"""The array paths that only large models reach give the answers of the general ones."""

import math

import numpy as np
import pytest

from gpsolv.language.draft import read_system
from gpsolv.lowering.lower import lower
from gpsolv.solvers.geometric import conic
from tests.benchmarks.models import as_text, build
from tests.support import problem, run, solve

SIZES = {"beam": 150, "gates": 300, "lots": 600, "radio": 45, "random": 450}


@pytest.mark.parametrize("seed", [2, 3])
@pytest.mark.parametrize("family", SIZES)
def test_the_engine_alone_agrees_with_clarabel(family, seed):
    text = as_text(build(family, SIZES[family] // (seed - 1), seed))
    answer = solve(text, "interior")
    theirs = conic.clarabel.DefaultSolver(*conic.cone_program(lower(read_system(text)).program, 1e-9)).solve()
    assert answer["status"] == "optimal"
    assert answer["gap"] <= 2e-9
    assert answer["objective"] == pytest.approx(math.exp(theirs.obj_val), rel=1e-5)


@pytest.mark.parametrize("relation", [">=", "="])
def test_one_term_with_every_variable(relation):
    """Equal terms minimise a sum whose product is fixed."""
    size = 3000
    costs = np.random.default_rng(0).uniform(1, 2, size).round(3)
    total = " + ".join(f"{cost}*x{i}" for i, cost in enumerate(costs))
    answer = solve(f"min {total}\n{'*'.join(f'x{i}^0.001' for i in range(size))} {relation} 1", "interior")
    assert answer["status"] == "optimal"
    assert answer["objective"] == pytest.approx(size * math.exp(np.log(costs).mean()), rel=1e-8)


@pytest.mark.parametrize("seed", range(40))
def test_plain_sums_lower_and_check_as_their_trees_do(seed):
    """A factor exp(0) changes no value, and sends its term through the trees."""
    rng = np.random.default_rng(seed)

    def term():
        factors = [f"{rng.choice(['*', '/'])}{rng.choice(list('xyz'))}^{rng.choice([1, -2, 0.5])}" for _ in range(3)]
        return f"{rng.integers(1, 9)}{''.join(factors[: rng.integers(4)])}@"

    rows = [(" + ".join(term() for _ in range(rng.integers(1, 4))), f"30*{term()}") for _ in range(4)]
    lines = [f"{small} <= {large}" if rng.random() < 0.5 else f"{large} >= {small}" for small, large in rows]
    text = "\n".join([f"min x + y + z + 1/(x*y*z) + {term()}", *lines])
    plain, general = solve(text.replace("@", "")), solve(text.replace("@", "*exp(0)"))
    assert (plain["status"], plain["size"]) == (general["status"], general["size"])
    assert plain["objective"] == pytest.approx(general["objective"], rel=1e-8)
    for ours, theirs in zip(plain["constraints"], general["constraints"], strict=True):
        assert (ours["lhs"], ours["rhs"]) == pytest.approx((theirs["lhs"], theirs["rhs"]), rel=1e-5)


@pytest.mark.parametrize(
    ("limits", "unique"), [("x <= 10\ny <= 10", False), ("x <= 2\ny <= 2", True), ("x <= 2\ny <= 3", False)]
)
def test_a_tight_constraint_that_costs_nothing_hides_no_other_optimum(limits, unique):
    assert ("not unique" not in run(f"min x*y\nx*y >= 4\n{limits}\nsolve").out) == unique


def test_a_variable_that_nothing_holds_stays_at_a_readable_size():
    answer = solve(problem("sep"), "interior")
    assert answer["status"] == "optimal"
    assert 0.01 < answer["variables"]["e"] < 3


def test_a_conflict_among_many_alternatives_is_still_minimal():
    """Any one of 150 routes from s to t is too long, and the first proof uses them all."""
    routes = "".join(f"a{i}: m{i} >= 2*s\nb{i}: t >= 2*m{i}\n" for i in range(150))
    conflict = solve(f"min t\n{routes}start: s >= 1\nend: t <= 3")["conflict"]
    assert conflict == [f"a{conflict[0][1:]}", f"b{conflict[0][1:]}", "start", "end"]
