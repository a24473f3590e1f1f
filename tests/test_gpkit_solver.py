"""GPkit's models, solved by our engine, against cvxopt's answers and finite differences."""

import math
import random
import subprocess
import sys

import pytest

import gpsolv

gpkit = pytest.importorskip("gpkit")
OURS = {"solver": gpsolv.gpkit_solver, "verbosity": 0}


def box():
    h, w, d = map(gpkit.Variable, "hwd")
    wall, floor, shape = (gpkit.Variable(*each) for each in (("wall", 200), ("floor", 50), ("shape", 1.5)))
    return gpkit.Model(1 / (h * w * d), [wall >= 2 * h * w + 2 * h * d, floor >= w * d, h / w <= shape])


def with_equalities():
    """One equality would rather be larger, and the other smaller."""
    x, y, z = map(gpkit.Variable, "xyz")
    a, b, c = (gpkit.Variable(*each) for each in (("a", 9), ("b", 0.2), ("c", 3)))
    return gpkit.Model(c + x + 2 * y + z + 4 / z, [x * y == a, z == b * x, x + y <= 100])


def with_units():
    side, height = gpkit.Variable("side", "m"), gpkit.Variable("height", "ft")
    volume = gpkit.Variable("volume", 100, "gallon")
    return gpkit.Model(side**2 + 4 * side * height, [side**2 * height >= volume])


def seeded(seed):
    rng = random.Random(seed)
    xs = gpkit.VectorVariable(6, "x")
    constants = [gpkit.Variable(f"k{index}", rng.uniform(0.5, 2)) for index in range(4)]

    def term():
        return math.prod((xs[index] ** rng.uniform(-2, 2) for index in rng.sample(range(6), 3)), start=1)

    limits = [term() + k * term() <= 2.5 for k in constants[:3]]
    return gpkit.Model(sum(rng.uniform(1, 9) * x + 1 / x for x in xs), [*limits, term() == constants[3]])


def signomial():
    x, y, z = map(gpkit.Variable, "xyz")
    need, cap = gpkit.Variable("need", 2), gpkit.Variable("cap", 0.5)
    with gpkit.SignomialsEnabled():
        return gpkit.Model(x + 0.1 * z, [x + y >= need, y <= cap, gpkit.SignomialEquality(z, x**2 + y)])


def assert_sensitivities_are_slopes(model, solve, accuracy):
    answer = solve(model)
    assert not answer.meta["warnings"]
    for key, value in dict(model.substitutions).items():
        costs = []
        for step in (1e-3, -1e-3):
            model.substitutions[key] = value * math.exp(step)
            costs.append(float(getattr(cost := solve(model).cost, "magnitude", cost)))
        model.substitutions[key] = value
        assert answer.sens.variables[key] == pytest.approx(math.log(costs[0] / costs[1]) / 2e-3, abs=accuracy)


@pytest.mark.parametrize("build", [box, with_equalities, with_units, *(lambda n=n: seeded(n) for n in range(4))])
def test_solve_agrees_with_cvxopt_and_with_differences(build):
    model = build()
    ours, theirs = model.solve(**OURS), model.solve("cvxopt", verbosity=0)
    assert float(ours.cost / theirs.cost) == pytest.approx(1, rel=1e-6)
    for key in model.substitutions:
        assert ours.sens.variables[key] == pytest.approx(theirs.sens.variables[key], abs=1e-4)
    assert_sensitivities_are_slopes(model, lambda each: each.solve(**OURS), accuracy=1e-5)


def test_localsolve_finds_the_optimum_and_its_slopes():
    model = signomial()
    assert float(model.localsolve(**OURS, reltol=1e-9).cost) == pytest.approx(1.5 + 0.1 * 2.75, rel=1e-7)
    assert_sensitivities_are_slopes(model, lambda each: each.localsolve(**OURS, reltol=1e-9), accuracy=1e-4)


@pytest.mark.parametrize(
    ("state", "exception"),
    [
        (lambda x, y: (x + y, [x * y >= 4, x + y <= 3]), "PrimalInfeasible"),
        (lambda x, y: (x + y, [x * y == 4, x * y == 5]), "PrimalInfeasible"),
        (lambda x, y: (x / y**2, [x >= y, x <= 2 * y]), "DualInfeasible"),
    ],
)
def test_a_model_with_no_optimum_raises_gpkits_own_exception(state, exception):
    model = gpkit.Model(*state(*map(gpkit.Variable, "xy")))
    with pytest.raises(getattr(gpkit.exceptions, exception)):
        model.solve(**OURS)


@pytest.mark.parametrize(
    ("state", "cost", "warning"),
    [
        (lambda x, y: (x, [x >= 1 + 1 / y]), 1, "no point reaches"),
        (lambda x, y: (x + 2 * y, [x + y <= 2, x * y >= 1]), 3, "no room"),
    ],
)
def test_a_degenerate_model_is_answered_with_a_warning(state, cost, warning):
    model = gpkit.Model(*state(*map(gpkit.Variable, "xy")))
    with pytest.warns(RuntimeWarning, match=warning):
        assert float(model.solve(**OURS, checkbounds=False).cost) == pytest.approx(cost, rel=1e-6)


def test_a_sweep_can_be_tabulated():
    x, k = gpkit.Variable("x"), gpkit.Variable("k")
    model = gpkit.Model(x + k / x)
    answers = model.sweep({k: range(1, 12)}, **OURS)
    assert [float(each.cost) for each in answers] == pytest.approx([2 * math.sqrt(k) for k in range(1, 12)])
    assert "+0.5" in model.table(answers)


def test_gpkit_is_not_imported_until_it_calls():
    code = "import sys, gpsolv; gpsolv.gpkit_solver; sys.exit('gpkit' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
