"""Sensitivities at corners, edges, listed values and degenerate optima, against figures worked by hand."""

import math

import numpy as np
import pytest

from gpsolv.checking.local_study import Optimum, studied_optimum
from gpsolv.checking.optimality import examine_at
from gpsolv.lowering.nonlinear.pole_splitting import Patches
from tests.support import ran_well, session_after, solve


def lines(text):
    return text.replace("; ", "\n")


def figures(text):
    answer = solve(lines(text))
    return answer["sensitivities"] | {each["label"]: each["signed_sensitivity"] for each in answer["constraints"]}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("const k = 4; min (x - 1)^2 + 20*abs(x - k) + 1", 2.4),
        ("const k = 4; max 30 - (x - 1)^2 + 20*min(x - k, 0)", -24 / 21),
        ("const k = 3; choose d from k, 5; min d + 1/d", 0.8),
        ("const k = 3; choose d from 2*k + 1, 9; min d", 6 / 7),
        ("const k = 3; choose d from k, 5; min d; d >= k", 1),
        ("const k = 3; min x + 4*(x - k)^0.3", 1),
        ("const k = 1; min x + (3*x - k)^0.2", 1),
        ("const k = 0.5; min x - 4*(x - 1)^k + 9", -4 * math.log(4) / 6),
        ("const k = 3; min x + 4/(x - k); x >= k", 3 / 7),
        ("const k = 2; nonnegative x; min x^k + x + (y - 1)^2 + 1", 0),
        ("const k = 2.5; integer n; min n; n >= k", 0),
        ("const k = 2; min x; x >= k; x^2 >= k^2", 1),
        ("const k = 2; const a = k, b = k; min x; x >= a; x >= b", 1),
        ("const k = 2; min x + 4/x; x >= k; x >= 2", 0),
        ("const k = 4; const c = k - 4; min x + 1/x + c*x", 2),
        ("const k = 2; min (x + 1/x)^k", 2 * math.log(2)),
    ],
)
def test_a_constant_has_the_slope_of_the_optimum(text, expected):
    assert figures(text)["k"] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        "const k = 2; min x; x >= k; x >= 2",
        "const k = 2; min x^2 - x; x >= k; x >= 2",
        "const k = 2; min max(x, y); x >= k; y >= 2",
        "const k = 2; min x + max(k, 2)/x",
        "const k = 2; min x^max(k, 2) + 1/x",
        "const k = 2; min x + 1/x; k <= 2",
        "const k = 3; integer n; min n; n >= k",
        "const k = 3; integer n; k <= n <= 9; min n + x + 1/x",
        "const k = 3; choose d from k, 3; min d",
        "const k = 6; integer n; min n + k/n",
        "const k = 6; integer n; min n + x; n*x >= k",
        "const k = 2; nonnegative x, y; min k*x + 2*y; x + y >= 3",
        "const k = 1; min x^k*y; x*y >= 4; x <= 4; y <= 4",
        "const k = 2; max (x - k)^2 + 1; x >= 1; x <= 3",
        "const k = 2; free x; min (x^2 - 1)^2 + (k - 2)*x + 1",
        "const k = 2; max k*x^2 + 2*y^2; x + y <= 3; x >= 1; y >= 1",
        "const k = 3; min 1 + sqrt(x - k); x >= 3",
    ],
)
def test_a_constant_at_a_corner_of_the_optimum_has_none(text):
    assert figures(text)["k"] is None


@pytest.mark.parametrize("cost", ["x + y", "x^2 - x + y"])
def test_only_the_dependent_rows_lose_their_prices(cost):
    found = figures(f"min {cost}; a: x >= 2; b: 2*x >= 4; c: y >= 2")
    assert found == {"a": None, "b": None, "c": pytest.approx(0.5)}


def test_limits_that_share_a_variable_are_found_among_many_rows():
    found = figures("const k = 2; min x + sum(y[i] for i in 1..400); x >= k; x >= 2; y[i] >= 1 for i in 1..400")
    assert found["k"] is None


@pytest.mark.parametrize(
    ("objective", "row", "expected"),
    [
        ("min x + y", "x*y = 4", 0.5),
        ("min x + y", "4 = x*y", -0.5),
        ("min x + y", "-x*y = -4", 0.5),
        ("min x + y - 8", "x*y = 4", -0.5),
        ("max 1/(x + y)", "x*y = 4", -0.5),
        ("min 1/(x*y)", "x + y = 4", -2),
        ("max x*y", "4 = x + y", -2),
        ("min x^2 + y^2", "x + y = 4", 2),
        ("max -x^2 - y^2", "x + y = 4", 2),
    ],
)
def test_an_equality_has_a_sign(objective, row, expected):
    (report,) = solve(f"{objective}\n{row}")["constraints"]
    assert report["signed_sensitivity"] == pytest.approx(expected, rel=1e-5)
    assert report["sensitivity"] == pytest.approx(abs(expected), rel=1e-5)


def test_a_distant_optimum_that_ties_counts():
    patch = Patches(session_after(lines("const k = 2; max (x - k)^2 + 1; x^2 >= 1; x^2 <= 9")).system).at({})
    low, high = np.array([1.0]), np.array([3.0])
    best = Optimum(patch, low, examine_at(patch.nlp, low))
    assert studied_optimum(best).constants["k"] == pytest.approx(2)
    assert math.isnan(studied_optimum(best, [(patch, high)]).constants["k"])


@pytest.mark.parametrize("command", ["solve", "why", "sensitivity"])
def test_the_screen_says_where_there_is_no_single_value(command):
    assert "no single value" in ran_well(lines(f"const k = 2; min x; x >= k; x >= 2; {command}"))


def test_why_lists_an_equality_apart_with_its_sign():
    assert "-0.5" in ran_well("min x + y\n4 = x*y\nwhy").partition("raising its right side")[2]


def test_the_terms_of_optima_that_tie_have_no_single_share():
    assert "obj.1 and obj.2 has no single" in ran_well(lines("min x + y; x + y >= 3; x >= 1; y >= 1; sensitivity"))


def test_the_bound_of_a_binary_is_no_corner():
    assert "no single" not in ran_well(lines("const k = 2; binary b; max k*b + 1; solve; why"))
