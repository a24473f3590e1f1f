"""Problems that are not geometric programs: the search, the proof and the test of a point."""

import math

import pytest

from gpsolv.solvers.interface import Options
from gpsolv.solving import general
from tests.support import PROBLEMS, header, problem, run, solve


def lines(text):
    return text.replace("; ", "\n")


@pytest.mark.parametrize("name", [name for name in PROBLEMS if header(name)["class"] != "posynomial"])
def test_published_problems_are_settled(name):
    truth, answer = header(name), solve(problem(name))
    assert answer["status"] == truth["status"]
    if "objective" in truth:
        assert answer["objective"] == pytest.approx(float(truth["objective"].split()[0]), rel=1e-6)
        assert answer["gap"] <= 1e-6


@pytest.mark.parametrize(
    ("text", "objective", "point"),
    [
        ("min 10exp(-2x) + x", (1 + math.log(20)) / 2, {"x": math.log(20) / 2}),
        ("min a + 2.2/a; integer a", 3.1, {"a": 2}),
        ("integer a, b; max 5a + 4b; 6a + 4b <= 24; a + 2b <= 9", 22, {"a": 2, "b": 3}),
        ("free x, y; min 100(y - x^2)^2 + (1 - x)^2", 0, {"x": 1, "y": 1}),
        ("free x; min abs(x + 3) + 2", 2, {"x": -3}),
        ("free x, y; min x + y; x^2 + y^2 = 1", -math.sqrt(2), {"x": -math.sqrt(0.5), "y": -math.sqrt(0.5)}),
        ("min x^2 - 1e12x", -2.5e23, {"x": 5e11}),
        ("min exp(x) + exp(1000/x)", 2 * math.exp(math.sqrt(1000)), {"x": math.sqrt(1000)}),
        ("max xy; x + y = 10", 25, {"x": 5, "y": 5}),
        ("max x^2 + y^2; x + y = 10; x >= 1; y >= 2", 82, {"x": 1, "y": 9}),
    ],
)
def test_proved_optima(text, objective, point):
    answer = solve(lines(text))
    assert answer["status"] == "optimal"
    assert answer["objective"] == pytest.approx(objective, rel=1e-8)
    assert answer["variables"] == pytest.approx(point, rel=1e-7)


def test_global_finds_the_lowest_of_the_six_humped_camel():
    camel = "free x, y; min (4 - 2.1x^2 + x^4/3)x^2 + xy + (4y^2 - 4)y^2; -3 <= x <= 3; -2 <= y <= 2"
    answer = solve(lines(camel), "global")
    assert answer["status"] == "optimal"
    assert answer["bound"] <= answer["objective"] == pytest.approx(-1.0316284535)


@pytest.mark.parametrize(
    ("text", "status", "runaway"),
    [
        ("min x^2 - 4x + 5 - 1e-9x^3", "unbounded", {"x": "inf"}),
        ("min ln(x)", "unbounded", {"x": "0"}),
        ("free x; min x^3", "unbounded", {"x": "-inf"}),
        ("integer a; max a", "unbounded", {"a": "inf"}),
        ("min 1 + exp(-x)", "unattained", {"x": "inf"}),
    ],
)
def test_escapes(text, status, runaway):
    answer = solve(lines(text))
    assert (answer["status"], answer["runaway"]) == (status, runaway)


@pytest.mark.parametrize("text", ["min -u; u + x <= y; y <= x + 1", "min -u; u + x = y; y + v = x + 1"])
def test_rounding_far_out_is_no_escape(text):
    assert solve(lines(text))["objective"] == pytest.approx(-1)


def test_a_proof_needs_no_bounds():
    assert solve("min x - ln(x)")["status"] == "optimal"


def test_a_proof_in_a_box_of_our_own_is_local():
    answer = solve("min exp(x)/x^2")
    assert (answer["status"], answer["proved"]) == ("local", False)
    assert "<= x <= 200" in answer["message"]


def test_infeasible_needs_a_proof():
    answer = solve(lines("min x; x^2 + y^2 >= 9; x <= 1; y <= 2; z <= 4"))
    assert (answer["status"], answer["conflict"]) == ("infeasible", ["c1", "c2", "c3"])
    assert solve(lines("free x; min x; exp(x) <= x"))["status"] in ("failed", "infeasible")


def test_other_minima_are_listed():
    assert "61.75" in run(problem("edge_max_posynomial") + "\nsolve").out


def test_a_bad_gap_is_refused():
    assert run("min x^2 - x\nsolve global gap=2").code == 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (problem("bpsig1") + "\nset x1 = 0.795495, x2 = 0.238649, x3 = 0.445953, x4 = 1.189207", "is a maximum"),
        (problem("bpsig2") + "\nset x1 = 0.407492, x2 = 0.00421875, x3 = 18.56636, x4 = 16", "is a saddle"),
        ("min 1e-20x + 1e20y\nxy >= 1\nset x = 1e20, y = 1e-20", "strict local minimum"),
        ("min x + 1/x + 1e-12(y + 1/y)\nset y = 2", "not stationary"),
        ("min x\nx <= 1", "local maximum, not a minimum"),
        ("max x\nx <= 1", "strict local maximum"),
        ("min (x - 1)^3", "does not settle"),
        ("min x\nx >= 2", "breaks c1"),
    ],
)
def test_kkt(text, words):
    assert words in " ".join(run(text + "\nkkt").out.split())


def test_starts_that_were_still_gaining_get_the_time_that_the_proof_leaves(monkeypatch):
    """The clock is replaced by a count: each share of the time ends with the eighth start, and there is no proof."""

    def share_of_time(attempt):
        class Counted(Options):
            out_of_time = property(lambda self: attempt.starts.count >= 8)

        return Counted()

    monkeypatch.setattr(general._Attempt, "_searching", share_of_time)
    monkeypatch.setattr(general._Attempt, "_prove", lambda attempt, patience: None)
    monkeypatch.setattr(general._Attempt, "_first_round", property(share_of_time))
    monkeypatch.setattr(general, "_MOST_STARTS", 12)
    wells = "free x[1..32]\nmin sum((x[i]^2 - 1)^2 + 0.3*x[i] + 0.01*x[i]*x[33 - i] for i in 1..32)"
    resumed = solve(wells)
    monkeypatch.setattr(general, "_CLEAR_GAIN", math.inf)
    cut_short = solve(wells)
    assert "from 8 starts" in cut_short["message"]
    assert "from 20 starts" in resumed["message"]
    assert resumed["objective"] < cut_short["objective"] - 0.5
