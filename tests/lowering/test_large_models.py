"""The array paths that only large models reach give the answers of the general ones."""

import math

import numpy as np
import pytest

from gpsolv.language.resolving.draft import read_system
from gpsolv.lowering.signomial.lower import lower
from gpsolv.solvers.geometric import conic
from gpsolv.solvers.interface import Result
from tests.benchmarks.models import as_text, build
from tests.support import problem, ran_well, run, solve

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


@pytest.mark.parametrize("size", [300, 1000, 3000])
@pytest.mark.parametrize("relation", [">=", "="])
def test_one_term_with_every_variable(relation, size):
    """Equal terms minimise a sum whose product is fixed."""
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


# Each may stand on the smaller side of a geometric program.
SHAPES = [
    "x[i]^c[i]*y[i]^z[i]/c[i]",
    "prod(x[j]^z[j]*y[j]^(1/50) for j in 1..i - 1)^m/y[i]^c[i] + 1/prod(c[j]*x[j] for j in i..i + 1 if j <= n)",
    "pi*x[i]^2/4",
    "(1 + m)*x[i] + c[i]*(1 - m)/y[i]",
    "(x[i] + 2*y[i])/(c[i] + m)",
    "(1 + i/n)*y[i]*(x[i] + x[i]^2/2 + (m + c[i]))",
    "sqrt(c[i]*x[i]/y[i]) + (x[i]^2*y[i])^(1/3)",
    "x[i]*sum(c[j]/y[j] for j in 1..i)/n",
    "x[i]/sum(c[j] for j in 1..i) + sum(c[j] for j in 2..i)/n",
    "(i - 1)/n*x[i] + ln(i + m)*y[i] + (i - 5)^2*y[i]/n^2",
    "(1 - 3*third)*x[i] + y[i]*max(m, i/n)",
    "x[i]^m*(y[i]/c[i])^(1 - third) + c[i]^m*y[i]^-m + x[i]^(i/n)",
    "x[i]^m*(y[i]/c[i])^(1 - third) + c[i]^m*y[i]^-m",
    "x[i]*(y[i] + 2*m) - x[i]*m",
    "x[i]*(m - 1)^2 + y[i]*(x[i] + sum(y[j] for j in 1..i - 1))/n",
]


@pytest.mark.parametrize("larger", ["9", "8 + c[i]", "30/(x[i]*y[i])^0.1 - m"])
@pytest.mark.parametrize("shape", SHAPES)
def test_a_family_is_lowered_and_checked_as_its_members_are_one_by_one(shape, larger, monkeypatch):
    text = f"""
        const n = 24, m = 0.3, third = 1/3
        const c[i] = 1 + i/n for i in 1..n
        const z[i] = mod(i, 3)/100 for i in 1..n
        min (1 + m)*sum(c[i]/x[i] + 1/y[i] + (x[i] + y[i])/n for i in 1..n)
        {shape} <= {larger} for i in 1..n
    """
    together = solve(text)
    monkeypatch.setattr("gpsolv.model.indexed.constraints.NAMES_FOR_ARRAYS", math.inf)
    singly = solve(text)
    assert (together["status"], together["size"]) == ("optimal", singly["size"])
    assert together["objective"] == pytest.approx(singly["objective"], rel=1e-8)
    assert together["sensitivities"] == pytest.approx(singly["sensitivities"], abs=1e-6)
    for ours, theirs in zip(together["constraints"], singly["constraints"], strict=True):
        assert [ours[key] for key in ("lhs", "rhs", "sensitivity")] == pytest.approx(
            [theirs[key] for key in ("lhs", "rhs", "sensitivity")], rel=1e-5, abs=1e-6
        )


def test_a_constant_within_a_formula_has_the_sensitivity_that_a_change_shows():
    text = "const m = {}\nmin sum(x[i] for i in 1..30)\nx[i] >= 2 + i/(3 - m*(1 + i/30)) - m for i in 1..30"
    up, down = (solve(text.format(0.5 * factor))["objective"] for factor in (1.001, 0.999))
    assert solve(text.format(0.5))["sensitivities"]["m"] == pytest.approx(math.log(up / down) / 0.002, rel=1e-4)


@pytest.mark.parametrize(
    "sense, objective", [("min", "5 + sum(x[i]^a[i] + k/x[i] for i in s)"), ("max", "prod(x[i] for i in s)")]
)
def test_a_table_of_exponents_has_the_sensitivities_that_changes_show(sense, objective):
    text = f"""
        index s = 1..40
        const k = 2, a[s] = {", ".join(str(0.5 + i % 7 / 10) for i in range(40))}
        {sense} {objective}
        k*x[i]^a[i] <= 2.2 for i in s
        x[1]^a[2] >= 0.01
        6/x[3]^a[4] >= x[5]^a[5]*k*3.5
    """
    found = solve(text)["sensitivities"]
    for name, value in (("a[3]", 0.7), ("a[4]", 0.8), ("a[5]", 0.9), ("k", 2)):
        up, down = (solve(f"{text}\nconst {name} = {value * factor}")["objective"] for factor in (1.0001, 0.9999))
        assert found[name] == pytest.approx(math.log(up / down) / 0.0002, rel=1e-3, abs=1e-6)


def test_a_root_of_a_square_is_not_opened_where_the_variable_is_negative():
    answer = solve("free x[1..24]\nmin sum((x[i] + 2)^2 for i in 1..24)\nc : (x[i]^2)^0.5 <= 1 for i in 1..24", "local")
    assert answer["objective"] == pytest.approx(24)


def test_many_equalities_do_not_slow_the_last_steps():
    """A floor plan, whose cells can slide: a stiff spring for each area would drown those directions in rounding."""
    text = """
        const n = 30
        min W*H
        x[i,j] + w[i,j] <= x[i+1,j] for i in 1..n-1 for j in 1..n
        y[i,j] + h[i,j] <= y[i,j+1] for i in 1..n for j in 1..n-1
        x[n,j] + w[n,j] <= W for j in 1..n
        y[i,n] + h[i,n] <= H for i in 1..n
        x[1,j] >= 0.1 for j in 1..n
        y[i,1] >= 0.1 for i in 1..n
        w[i,j]*h[i,j] = 1 + (i*j)^0.5/n + abs(i - 2*j)/n for i in 1..n for j in 1..n
        0.3*h[i,j] <= w[i,j] <= 3*h[i,j] for i in 1..n for j in 1..n
    """
    answer = solve(text, "interior")
    assert answer["status"] == "optimal"
    assert answer["iterations"] <= 25


@pytest.mark.parametrize("seed", [2, 3, 4])
def test_a_long_slack_row_does_not_slow_the_last_steps(seed):
    """Its weights all fall to zero. If each fell along a straight line, their shares would swing at every step."""
    answer = solve(as_text(build("lots", 2000, seed)), "interior")
    assert [each["tight"] for each in answer["constraints"]].count(False) == 1
    assert answer["status"] == "optimal"
    assert answer["iterations"] <= 9


def test_large_multipliers_do_not_throw_the_first_step_out_of_range():
    text = as_text(build("gates", 200))
    steep = solve(text.replace("min 1*T", "min T^100"), "interior")
    assert steep["status"] == "optimal"
    assert steep["objective"] ** 0.01 == pytest.approx(solve(text)["objective"], rel=1e-8)


def test_plain_steps_are_tried_when_long_ones_and_clarabel_fail(monkeypatch):
    def break_down(*arguments, **keywords):
        raise np.linalg.LinAlgError

    text = as_text(build("gates", 40))
    expected = solve(text)["objective"]
    monkeypatch.setattr("gpsolv.solvers.geometric.interior_steps._length_with_holding", break_down)
    monkeypatch.setattr(conic, "solve", lambda program, *rest: Result(program.start))
    assert solve(text, "interior")["status"] == "failed"
    answer = solve(text)
    assert (answer["status"], answer["method"]) == ("optimal", "interior")
    assert answer["objective"] == pytest.approx(expected, rel=1e-8)


def test_a_family_follows_a_change_of_its_exponent():
    model = "const a = 1\nconst p = a/2\nmin z = sum(x[i] for i in 1..30)\nx[i]^p >= 2 for i in 1..30\n"
    ran_well(model + "".join(f"const a = {a}\nsolve\nexpect z = {30 * 2 ** (2 / a)}\n" for a in (1, 2, 4, 1)))
    assert solve(model)["sensitivities"]["a"] == pytest.approx(-2 * math.log(2))
