"""The classic methods against their sources' figures, and against the interior-point method."""

import random
import re
from fractions import Fraction

import pytest

from tests.support import PROBLEMS, header, problem, run, session_after, solve

SOURCES = [name for name in PROBLEMS if not name.startswith("edge_")]
SOLVABLE = [name for name in SOURCES if (header(name)["class"], header(name)["status"]) == ("posynomial", "optimal")]
POMEROY = [name for name in SOLVABLE if name.startswith("pomeroy")]


def said(text):
    ran = run(text)
    return " ".join((ran.out + ran.err).split())


def assert_solves(name, method, statuses=("optimal",)):
    answer = solve(problem(name), method)
    assert answer["status"] in statuses, answer["message"]
    assert answer["objective"] == pytest.approx(float(header(name)["objective"]), rel=1e-8)


@pytest.mark.parametrize("name", [name for name in SOURCES if "weights" in header(name)])
def test_zerodd_finds_the_exact_weights(name):
    solution = session_after(problem(name) + "\nsolve zerodd").workspace.solution
    assert list(solution.exact_weights) == [Fraction(each) for each in header(name)["weights"].split(",")]
    if header(name)["status"] == "optimal":
        assert solution.found_minimum
        assert solution.objective == pytest.approx(float(header(name)["objective"]), rel=1e-8)


@pytest.mark.parametrize("name", ["bpsig1", "bpsig2"])
def test_positive_weights_do_not_make_a_signomial_minimum(name):
    answer = solve(problem(name), "zerodd")
    assert answer["status"] == "stationary"
    assert answer["objective"] == pytest.approx(float(header(name)["stationary"].split()[0]))


@pytest.mark.parametrize(
    ("text", "method", "reason"),
    [
        (problem("bpsig2b"), "zerodd", "2/3, 1/3, 4/3, -4, -3; their signs are mixed"),
        ("min x*y + 1/(x*y) + x^2*y^2", "zerodd", "singular"),
        ("min x + 1/x\n2 <= x <= 3", "zerodd", "x = 1, out of bounds"),
        (problem("gp26"), "zerodd", "4 terms and 2 variables make it 1"),
        (problem("gp26"), "poscon", "solve multicon"),
        (problem("gp1"), "multicon", "x1 is unbalanced"),
        (problem("ratdegen"), "multicon", "it diverged"),
        ("min x + x*y + 1/x", "multicon", "y is unbalanced"),
        (problem("dd_b1"), "harmonic", "solve sigcon"),
        (problem("gp1"), "lp", "single term"),
        (problem("bpsig54"), "columns", "signomial"),
        (problem("ratdegen"), "partan", "no positive weights"),
    ],
)
def test_a_method_says_why_it_has_no_answer(text, method, reason):
    assert reason in said(f"{text}\nsolve {method}")


def test_multicon_takes_ketchums_steps():
    solution = session_after(problem("gp26") + "\nmulticon").workspace.solution
    assert solution.progress[:3] == pytest.approx([3793966, 3393935.5, 3335887.9], rel=1e-7)
    assert re.search(r"1915\.65\W+2\.22334", said(problem("gp26") + "\nmulticon trace=on"))


@pytest.mark.parametrize(
    ("method", "names"),
    [
        ("poscon", ["poscon", "dd_b3", "pomeroy05"]),
        ("multicon", ["rat1", "rat2", "rat3", "rat4", "gp26"]),
        ("harmonic", POMEROY),
        ("partan", ["dd_smith", "dd_b2", "dd_b3", "dd_b4", "gp1"]),
        ("columns", SOLVABLE),
        ("lp", ["bppos1"]),
    ],
)
def test_a_method_solves_its_sources_problems(method, names):
    for name in names:
        assert_solves(name, method)


@pytest.mark.parametrize(
    ("name", "method"), [("pomeroy_signomial", "sigcon"), ("dd_b1", "sigcon"), ("pomeroy_signomial", "harmonic")]
)
def test_unconstrained_signomials(name, method):
    assert_solves(name, method, ("local", "optimal"))


def test_sigcon_in_two_variables():
    # The gradient 3x² - 6y, 3y² - 6x vanishes at (2, 2).
    assert solve("min x^3 + y^3 - 6*x*y", "sigcon")["variables"] == pytest.approx({"x": 2, "y": 2})


@pytest.mark.parametrize(
    ("number", "passes"),
    [(1, 5), (2, 25), (3, 18), (4, 14), (5, 8), (9, 10), (15, 415), (17, 6), (21, 5), (22, 10)],
)
def test_harmonic_takes_pomeroys_passes(number, passes):
    tolerance = {2: 1e-5, 15: 1e-10}.get(number, 1e-6)
    session = session_after(f"{problem(f'pomeroy{number:02}')}\nsolve harmonic tol={tolerance}")
    assert session.workspace.solution.iterations == passes


def test_poscon_settles_where_plain_condensation_swings():
    text = "min 50x^0.1 + x^12 + 60x^-0.1"
    assert solve(text, "poscon")["objective"] == pytest.approx(solve(text, "interior")["objective"], rel=1e-8)


@pytest.mark.parametrize("method", ["poscon", "multicon", "sigcon", "harmonic", "columns"])
def test_a_bound_holds_the_minimum(method):
    answer = solve("min x + 1/x\n2 <= x <= 3", method)
    assert (answer["status"], answer["objective"]) == ("optimal", pytest.approx(2.5))


def test_lp_with_an_equality_and_bounds():
    assert solve("max x*y^2\nx*y = 6\n2 <= x <= 5", "lp")["objective"] == pytest.approx(18)


def test_partan_finds_the_range_of_the_free_weight():
    text = "min 20/Q + 2.951e-5Q + 1.447e-8Q^2"  # dd_eoq as its source gathers it, without the constant
    assert re.search(r"δ1\W+0\.5\W+0\.666667", said(text + "\nsolve partan trace=on"))
    assert solve(text, "partan")["weights"][0] == pytest.approx(0.554, abs=1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_the_methods_agree_on_random_posynomials(seed):
    draw = random.Random(seed).uniform
    mixed = [f"{draw(1, 9):.2f}*x^{draw(-1, 1):.1f}*y^{draw(-1, 1):.1f}" for _ in range(3)]
    text = "min x + 2*y + 5/(x*y) + " + " + ".join(mixed)
    expected = solve(text, "interior")["objective"]
    for method in ("multicon", "sigcon", "harmonic", "partan", "columns"):
        assert solve(text, method)["objective"] == pytest.approx(expected, rel=1e-7), method
