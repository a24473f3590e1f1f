"""Limits that a point reaches, and plateaus that only floats see."""

import pytest

import gpsolv
from gpsolv.checking import refutation
from gpsolv.language.resolving.draft import read_system
from gpsolv.model.core.solution import Evidence, Solution
from gpsolv.solving import routes
from tests.support import solve

PADDED = "index I = 1..40\nmin {} + sum(z[i] + 1/z[i] for i in I)\nz[i] + z[i+1] <= 10 + x for i in 1..39"


def test_a_point_wins_a_tie_with_a_limit_of_zero():
    answer = solve("min x^y\n0 <= x <= 1\n1 <= y <= 2")
    assert (answer["status"], answer["objective"], answer["variables"]["x"]) == ("optimal", 0, 0)


def test_a_finite_limit_is_no_answer_while_a_piece_is_unsettled(monkeypatch):
    directly, asked = routes._Route._directly, []

    def only_the_first(route, system):
        asked.append(system)
        return directly(route, system) if len(asked) == 1 else Solution("failed", "", evidence=Evidence())

    monkeypatch.setattr(routes._Route, "_directly", only_the_first)
    answer = solve("free x\ninteger n\nmin x^n\n-2 <= x <= 1\nn <= 4")
    assert answer["status"] == "failed"
    assert "tends to 0 on one path" in answer["message"]


def test_pieces_say_when_time_ran_out():
    result = gpsolv.Session().run("free x\ninteger n\nmin x^n\n-2 <= x <= 1\nn <= 4\nsolve time=0.001")
    assert "time limit" in " ".join(result.split())


@pytest.mark.parametrize(
    ("text", "least"),
    [("free x\nmin 1 - exp(-(x-40)^2)", 0), ("free x\nmin t\nt >= 2 - exp(-(x-40)^2)", 1)],
)
def test_a_slope_that_underflows_is_no_local_minimum(text, least):
    answer = solve(text, "local")
    assert answer["objective"] == pytest.approx(least)
    assert answer["variables"]["x"] == pytest.approx(40)


def test_an_underflowed_point_is_not_among_the_other_optima():
    assert not routes.solve(read_system("max x^(1/x)")).others


@pytest.mark.parametrize(
    ("text", "method", "status", "least"),
    [
        ("min max(exp(-x), 0.5)\nx >= 900", "local", "local", 0.5),
        ("min 1 + exp(-x)\nx <= 1000", "auto", "optimal", 1),
        ("min (x-1)^2 + exp(-1000*x) + max(y, 3)", "auto", "optimal", 3),
    ],
)
def test_true_minima_with_underflowed_terms_stand(text, method, status, least):
    answer = solve(text, method)
    assert (answer["status"], answer["objective"]) == (status, pytest.approx(least))


def test_an_underflowed_tail_among_many_variables_leads_to_its_limit():
    answer = solve(PADDED.format("exp(-x)"))
    assert (answer["status"], answer["objective"], answer["runaway"]) == ("unattained", pytest.approx(80), {"x": "inf"})


def test_among_many_variables_a_point_wins_a_tie_with_a_limit():
    answer = solve(PADDED.format("x*(x-7)^2"))
    assert answer["objective"] == pytest.approx(80)
    assert answer["variables"]["x"] == pytest.approx(7, rel=1e-4)


def test_neighbours_that_are_plainly_no_better_need_no_trees(monkeypatch):
    system = read_system("binary a, b\nmin a - b + a*b")
    monkeypatch.setattr(refutation, "evaluate", None)
    assert refutation.better_than(system, -1, refutation.discrete_neighbours(system, {"a": 0.0, "b": 1.0})) is None
