"""Small problems that each invite one false claim, with answers worked by hand."""

import math

import pytest

from gpsolv.algebra import asymptotes
from gpsolv.checking.exact_rows import misses_are_rounding
from gpsolv.checking.paths import path_fault
from gpsolv.diagnosis import limit_paths
from gpsolv.language.resolving.draft import read_system
from tests.support import solve

TRAPS = [
    ("max r; r/(1 - r) <= 4; r <= 1", "optimal", 0.8),
    ("min 1 + 1000*sqrt(x - 3)", "optimal", 1),
    ("free u; min sqrt(u); u >= -8", "optimal", 0),
    ("min x*(x - 1)^2", "optimal", 0),
    ("free u; min abs(u)^0.5 + (u - 0.1)^2", "optimal", 0.01),
    ("free x, y; min x; y^2 <= x^3", "optimal", 0),
    ("free x; min 3 + max(0, x)", "optimal", 3),
    ("min x; ln(x) <= -30; ln(x) >= -31", "optimal", math.exp(-31)),
    ("min x; ln(x) + 100000000000 >= 100000000008", "local", math.exp(8)),
    ("min x*ln(x)", "optimal", -1 / math.e),
    ("free x; min 3*x^4 + 4*x^3 - 12*x^2", "optimal", -32),
    ("free x, y; min x^4 + y^4 - 4*x*y", "optimal", -2),
    ("free x, y; min x^4 + y^4 - 4*x*y^3", "unbounded", None),
    ("min 1/ln(x); x <= 5", "unbounded", None),
    ("min y; x^3 - 3*x*y + y^3 = 0", "unbounded", None),
    ("min x - y; x >= y + 1/y", "unbounded", None),
    ("min (x^2 - 2)^2 + 1/y", "unbounded", None),
    ("free x, y; min (x*y - 1)^2 + x^2", "unbounded", None),
    ("free x, y; min (y - x^2)*(y - 2*x^2)", "unbounded", None),
    ("min sqrt(x^2 + 1) - x + 2", "unattained", 2),
    ("max x; x^2 + x*y + y^2 = 3", "unattained", math.sqrt(3)),
    ("integer n; min 1 + 1/n", "unattained", 1),
    ("max (1 + 1/x)^x", "unattained", math.e),
    ("min (1 + x^-0.01)*y + 1/y - 0.1*x^-0.02; x >= 1", "unattained", 2),
    ("min 1 + (y - 1)^2 + a*b; a + b = 4; a <= 4; b <= 4", "unattained", 1),
    ("min fuel; fuel/mass >= exp(30/(v*g)) - 1; mass >= 100 + v^2 + 9*g^2", "unattained", 180),
    ("min sqrt(-1 - x)", "infeasible", None),
    ("min y; (x - 1)^2 + y^2 <= 0", "infeasible", None),
    ("max w; x - ln(x) <= 0.99", "infeasible", None),
    ("max w; free x; exp(x) - x = 0.9", "infeasible", None),
    ("max w; abs(x - 2) + abs(x - 3) <= 0.99", "infeasible", None),
    ("min t; t + 2*max(0, 1 - abs(x - 120)) + x/1e11 >= 5; 0 <= x <= 1e11; t <= 10", "optimal", 3 - 120 / 1e11),
    ("min y/4 + 4/y; x + y <= 7000000003; x >= 7000000000", "optimal", 25 / 12),
    ("min y/4 + 4/y; x + y <= 7000000000003; x >= 7000000000000", "optimal", 25 / 12),
]
ZEROS = [
    ("min x + y; x, y >= 0", 0, {"x": 0, "y": 0}),
    ("min x + 2y; x + y >= 3; x >= 0; y >= 0", 3, {"x": 3, "y": 0}),
    ("min x; x^2 >= 4x; x >= 0", 0, {"x": 0}),
    ("nonnegative x, y; min max(x, y) + x + 1", 1, {"x": 0, "y": 0}),
    ("nonnegative x, y; max min(x, y) - 3*x - y", 0, {"x": 0, "y": 0}),
    ("max x*y; x + y <= 4; x, y >= 0", 4, {"x": 2, "y": 2}),
    ("min 1/(x + y) + 3x + 2y; x, y >= 0", math.sqrt(8), {"x": 0, "y": math.sqrt(0.5)}),
    ("binary a, b, c; max 5a + 4b + 3c; 2a + 3b + c <= 4", 8, {"a": 1, "b": 0, "c": 1}),
    ("integer u; 0 <= u <= 1; min 40u + 2x + 9y; x <= 50u + 1; x + y >= 4; y >= 0.5", 29, {"u": 0, "x": 1, "y": 3}),
]


def answer_to(text):
    return solve(text.replace("; ", "\n"))


@pytest.mark.parametrize(("text", "status", "value"), TRAPS)
def test_the_status_and_the_value(text, status, value):
    answer = answer_to(text)
    assert answer["status"] == status
    assert answer["objective"] == (value and pytest.approx(value, rel=1e-7, abs=0))


@pytest.mark.parametrize(("text", "value", "point"), ZEROS)
def test_a_variable_that_admits_zero_is_exactly_zero(text, value, point):
    answer = answer_to(text)
    assert (answer["status"], answer["objective"]) == ("optimal", pytest.approx(value, rel=1e-9, abs=0))
    assert answer["variables"] == pytest.approx(point, rel=1e-7, abs=0)


def test_a_geometric_program_with_zeros_stays_one():
    answer = answer_to("min x + 4/x + y; y >= 0; x >= 0")
    assert (answer["method"], answer["variables"]) == ("zerodd", {"x": pytest.approx(2), "y": 0})
    assert answer_to("min x; x > 0")["status"] == "unbounded"


@pytest.mark.parametrize("text", ["min B; B*ln(1 + 5/B) >= 6", "max B*ln(1 + 5/B); B*ln(1 + 5/B) >= 5.001"])
def test_a_point_that_only_rounding_makes_feasible_is_no_answer(text):
    assert answer_to(text)["status"] in ("failed", "infeasible")


@pytest.mark.parametrize(
    ("text", "proved", "runaway", "limit_point"),
    [
        ("min y + 4/y + 1/x", True, {"x": "inf"}, {"y": 2}),
        ("min x; 1/(x - 2) >= 1", True, {}, {"x": 2}),
        ("min exp(-x)/x + (y - 3)^2 + 1", True, {"x": "inf"}, {"y": 3}),
        ("max B*ln(1 + 5/B)", False, {"B": "inf"}, {}),
    ],
)
def test_a_limit_says_where_the_rest_settle_and_whether_it_is_proved(text, proved, runaway, limit_point):
    answer = answer_to(text)
    assert (answer["status"], answer["proved"], answer["runaway"]) == ("unattained", proved, runaway)
    assert answer["limit_point"] == pytest.approx(limit_point)


@pytest.mark.parametrize(
    ("row", "price"),
    [("x/(x + 1) >= 0.8", 5), ("x - 3 >= 1", 0.25), ("x + 2 >= 6", 1.5), ("sqrt(x + 5) >= 3", 4.5), ("4 <= x", 1)],
)
def test_a_price_is_for_the_right_side_as_typed(row, price):
    assert answer_to(f"min x; {row}")["constraints"][0]["sensitivity"] == pytest.approx(price)


@pytest.mark.parametrize("method", ["auto", "local"])
def test_a_search_for_a_limit_that_is_cut_short_claims_no_minimum(method, monkeypatch):
    monkeypatch.setattr(asymptotes, "_SECONDS", 0.0)
    assert solve("min 5 + y + 1/y + exp(1/x) - exp(0.5/x)", method)["status"] == "failed"


def test_constraints_with_dependent_slopes_can_hold_a_point_that_curves_down():
    assert answer_to("free x, y; min y^2 - x^2 + 1; x^2 = 0")["status"] in ("optimal", "local")


def test_a_geometric_conflict_is_not_solved_again():
    assert answer_to("min y; x + y <= 1; x >= 1; y >= 0.5; x*y >= 3")["method"] == "interior"


def test_points_on_one_flat_tail_share_one_path(monkeypatch):
    calls = []
    monkeypatch.setattr(limit_paths, "path_fault", lambda *given: calls.append(given) or path_fault(*given))
    assert solve("max (1 + 0.2/n)^n\nn >= 1")["status"] == "unattained"
    assert len(calls) == 1


@pytest.mark.parametrize(("top", "holds"), [("8.1", True), ("8", True), ("7.99999999999", False), ("7.9", False)])
@pytest.mark.parametrize(("x", "y"), [(9.0, 1.0), (7e13 + 300, 7e13)])
def test_rounding_hides_no_conflict(top, holds, x, y):
    rows = read_system(f"x - y >= 8\nx - y <= {top}").included
    assert misses_are_rounding(rows, {"x": x, "y": y}, {"x", "y"}) == holds


@pytest.mark.parametrize("rest", ["a*b; a + b = 3; a <= 3; b <= 3", "(a - 1)^2 + 1/b + c"])
def test_a_limit_is_found_among_many_variables(rest):
    answer = answer_to(f"min sum(q[i] + 1/q[i] for i in 1..40) + {rest}")
    assert (answer["status"], answer["objective"]) == ("unattained", pytest.approx(80))


def test_a_point_on_a_flat_tail_is_no_minimum_among_many_variables_either():
    text = "min P + sum(0.001*(pad[i] + 1/pad[i]) for i in 1..40); B*ln(1 + P/B) >= 1.1"
    assert solve(text, "local")["status"] in ("unattained", "failed")


@pytest.mark.parametrize(
    "text, status, value",
    [
        ("min 2 + ((x - 1.6)^2 + 0.2)/x^3; pad[i] + 1/pad[i] <= 3 for i in 1..30", "unattained", 2),
        ("min 2.78 + ((x*y - 1.46)^2 + 0.418)/x; pad[i] + 1/pad[i] <= 3 for i in 1..50", "unattained", 2.78),
        ("min 4 + ((x*y^2 - 3)^2 + 1)/x; pad[i] + 1/pad[i] <= 3 for i in 1..40", "unattained", 4),
        ("min x + sum(pad[i] + 1/pad[i] for i in 1..15); x^0.000000000007 >= 1", "optimal", 31),
    ],
)
def test_padding_brings_no_false_claim(text, status, value):
    answer = solve(text)
    assert answer["status"] == "failed" or (answer["status"], answer["objective"]) == (status, pytest.approx(value))
