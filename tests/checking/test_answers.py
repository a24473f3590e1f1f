"""Statuses, proofs and explanations, against answers worked by hand."""

import math
import re

import numpy as np
import pytest

from gpsolv.solvers.catalogue import METHODS, Method
from gpsolv.solvers.interface import Result
from tests.support import PROBLEMS, header, problem, run, solve

BOX = "min 40/(L*W*H) + 10*L*W + 20*L*H + 40*W*H\n"


@pytest.mark.parametrize("name", [name for name in PROBLEMS if header(name)["class"] == "posynomial"])
def test_every_posynomial_problem_is_solved_or_explained(name):
    truth, answer = header(name), solve(problem(name))
    assert answer["status"] == truth["status"]
    if "objective" in truth:
        assert answer["objective"] == pytest.approx(float(truth["objective"].split()[0]), rel=1e-6)
    if "conflict" in truth:
        assert answer["conflict"] == truth["conflict"].split(", ")
    if "runaway" in truth:
        assert answer["runaway"] == dict(pair.split("=") for pair in truth["runaway"].split(", "))
    if truth["status"] == "optimal":
        assert answer["gap"] <= 1e-8
        assert answer["bound"] == pytest.approx(answer["objective"], rel=1e-7)


@pytest.mark.parametrize("method", ["auto", "interior"])
def test_the_gravel_box_is_exact(method):
    answer = solve(BOX, method)
    assert answer["variables"] == pytest.approx({"L": 2, "W": 1, "H": 0.5}, rel=1e-9)
    assert answer["weights"] == pytest.approx([0.4, 0.2, 0.2, 0.2])


@pytest.mark.parametrize(
    ("text", "point", "weights", "status"),
    [
        ("min x + 4/x", [2.0], None, "optimal"),
        ("min x + 4/x", [2.0], [0.9, 0.1], "optimal"),
        ("min x + 4/x", [2.01], [0.5, 0.5], "failed"),
        ("min x + 4/x", [1.0], [0.2, 0.8], "failed"),
        ("min x + 4/x\nx <= 1", [2.0], [0.5, 0.5, 0.0], "failed"),
        ("min x + 4/x\nx <= 3", [3.0], [9 / 13, 4 / 13, -5 / 13], "failed"),
        ("min x + 4/x", [math.nan], None, "failed"),
        ("min x + 4/x", [-2.0], None, "failed"),
        ("min 1 + x", [1e-12], [1.0, 0.0], "failed"),
    ],
)
def test_a_method_is_not_trusted(monkeypatch, text, point, weights, status):
    result = Result(np.array(point), weights=weights and np.array(weights))
    monkeypatch.setitem(METHODS, "claim", Method("claim", "", lambda program, options: result))
    assert solve(text, "claim")["status"] == status


def test_auto_recovers_when_the_engine_is_wrong(monkeypatch):
    monkeypatch.setattr("gpsolv.solvers.geometric.interior.solve", lambda program, options: Result(7 * program.start))
    answer = solve("min x + x^2 + 3/x")
    assert (answer["status"], answer["objective"]) == ("optimal", pytest.approx(5))


def test_a_method_that_ignores_constraints_fails_by_name():
    answer = solve("min x + 4/x\ncap: x <= 1", "poscon")
    assert answer["status"] == "failed"
    assert "cap" in answer["message"]


def test_an_excluded_constraint_that_is_broken_is_named():
    answer = solve("min x + 4/x\ncap: x <= 1\nexclude cap")
    assert (answer["status"], answer["objective"]) == ("optimal", pytest.approx(4))
    assert "breaks cap" in answer["message"]


def test_sensitivities_match_the_closed_form():
    # The optimum is 2·sqrt(a·b), with b = 4a² and b's own value free to move.
    answer = solve("const a = 3\nconst b = 4*a^2\nconst n = 1\nmin a*x + y\nc1: x*y >= b^n")
    assert answer["sensitivities"] == pytest.approx({"a": 1.5, "b": 0.5, "n": math.log(36) / 2}, rel=1e-6)
    assert answer["constraints"][0]["sensitivity"] == pytest.approx(0.5)


@pytest.mark.parametrize("constraint", ["x*y - 2*x >= {}", "(x*y)^2 >= {}", "x*y = {}", "1/x + 1/y <= {}"])
@pytest.mark.parametrize("objective", ["min x + y", "max 1/(x + y)", "min x + y - 1"])
def test_a_constraints_sensitivity_is_the_effect_of_its_right_side(objective, constraint):
    base, moved = (solve(f"{objective}\n{constraint.format(side)}") for side in (8, 8 * 1.0001))
    effect = abs(math.log(moved["objective"] / base["objective"]) / math.log(1.0001))
    assert base["constraints"][0]["sensitivity"] == pytest.approx(effect, rel=1e-3)


def test_sensitivities_of_a_signomial():
    # The minimum is -k²/4.
    answer = solve("const k = 3\nmin x^2 - k*x")
    assert answer["sensitivities"] == pytest.approx({"k": 2}, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "status", "objective", "runaway"),
    [
        ("max x", "unbounded", None, {"x": "inf"}),
        ("min x", "unbounded", None, {"x": "0"}),
        ("min -x", "unbounded", None, {"x": "inf"}),
        ("min x - 5", "unattained", -5, {"x": "0"}),
        ("max 5 - x", "unattained", 5, {"x": "0"}),
        ("min x + 1/x\n1/x + y <= 1", "unattained", 2, {"y": "0"}),
        ("min x + 1/x\n0.999/x + y <= 1", "optimal", 2, None),
        ("min z\nx + y <= 1\nx >= 1", "infeasible", None, None),
        ("min z\nx <= 1\nx >= 1.00000001", "infeasible", None, None),
        ("min x + y\nx + 1/x <= 2\nx*y + 1/y <= 2", "optimal", 2, None),
        ("min 3", "optimal", 3, None),
    ],
)
def test_borderline_statuses(text, status, objective, runaway):
    answer = solve(text)
    assert (answer["status"], answer["runaway"]) == (status, runaway)
    assert answer["objective"] == pytest.approx(objective)


def test_a_conflict_names_bounds_and_its_mend():
    assert solve("min x\n1 <= x <= 2\nx >= 3")["conflict"] == ["c1", "x <= 2"]
    assert "c3's right side must rise to 6.325, from 6" in solve(problem("edge_small_conflict"))["message"]
    assert "c1's right side must fall to 8, from 10" in solve(problem("edge_contradictory_equalities"))["message"]


def test_only_an_optimum_that_can_move_is_called_not_unique():
    assert "not unique" in run(problem("edge_rank_deficient") + "\nsolve").out
    assert "not unique: e can" in run(problem("sep") + "\nsolve").out
    assert "not unique" not in run(BOX + "solve").out


def test_why_ranks_the_constraints():
    out = run("min x*y^3\nlight: x >= 2\nheavy: y >= 2\nidle: x <= 9\nwhy").out
    assert out.rindex("heavy") < out.rindex("light") < out.index("room to spare in idle")


def test_solve_moves_the_point_and_traces():
    ran = run(BOX + "solve interior trace=on\nexpect L = 2\nexpect status optimal")
    assert ran.code == 0
    assert "iteration" in ran.out


@pytest.mark.parametrize("line", ["solve interor", "solve tol=0", "solve trace=2", "solve iterations=1.5", "solve a=1"])
def test_bad_options_are_refused(line):
    assert run(BOX + line).code == 2


def test_a_runaway_that_differs_only_in_case_is_pointed_out():
    assert "X and x differ only in case" in solve("min x + 4/X")["message"]
    assert "only in case" not in solve("min x + 4/y + t + 1/t + T + 1/T")["message"]


def test_a_long_conflict_names_the_limit_that_can_give():
    chain = "".join(f"step{i}: w{i + 1} >= 1.1*w{i}^2\n" for i in range(3)) + "".join(
        f"w{i + 1} >= w{i}\n" for i in range(3, 14)
    )
    out = run(f"min w14\nw0 + 1/w0 <= w1/4\n{chain}cap: w14 <= 100\nwhy").out
    assert re.search(r"cap : w14 <= 100 +# cap's right side must rise to", out)
    assert "Or cap's right side must rise to" in out


def test_posynomial_constraints_that_clash_settle_a_signomial_problem():
    answer = solve("max 5x^2 - x^2y^4\nfit: 5x^2/y^2 + 3y/x <= 2\nx + y >= 1")
    assert (answer["status"], answer["conflict"]) == ("infeasible", ["fit"])
