"""Condensation to zero difficulty, against rounds worked by hand."""

import math
import re

import pytest

import gpsolv
from gpsolv.solvers import catalogue
from gpsolv.solving.routes import solve
from tests.support import header, problem, run, session_after


def test_the_first_rounds_are_those_worked_by_hand():
    """x and x^2 pull the same way. With shares s and 1 - s they become c·x^a, which leaves two terms."""
    x, bounds = 1.0, []
    for _ in range(3):
        share = 3 * x / (3 * x + x**2)
        c = (3 / share) ** share * (1 / (1 - share)) ** (1 - share)
        a = 2 - share
        weight = 1 / (1 + a)
        bounds.append((c / weight) ** weight * (8 / (1 - weight)) ** (1 - weight))
        x = 8 / ((1 - weight) * bounds[-1])
    solution = solve(session_after("min x^2 + 3x + 8/x").system, "series")
    assert solution.progress[:3] == pytest.approx(bounds, rel=1e-12)


@pytest.mark.parametrize("name", ["notes_gravel_runners", "dd_eoq", "pomeroy21", "notes_batch", "dd_smith"])
def test_the_bounds_rise_to_the_optimum(name):
    solution = solve(session_after(problem(name)).system, "series")
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(float(header(name)["objective"])))
    assert solution.progress[0] < solution.progress[-1] == pytest.approx(solution.objective)
    assert all(
        later >= earlier * (1 - 1e-11) for earlier, later in zip(solution.progress, solution.progress[1:], strict=False)
    )


@pytest.mark.parametrize(
    ("text", "optimum"), [("min x^2 + 4x y\nx^2y >= 32\nx + y <= 20", 48), ("min x + 9/x + y + 1/y\n1 <= x <= 2", 8.5)]
)
def test_a_slack_constraint_goes_and_a_broken_bound_comes(text, optimum):
    result = gpsolv.solve(text, method="series")
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


def test_the_working_shows_the_condensed_terms():
    assert re.search(r"terms 1 \+ 2 +0.25, 0.75 +4\*x\^1.25", run("min x^2 + 3x + 8/x\nsolve series").out)
    assert re.search(r"x = 1 +4\*x\^1.25 +8\*x\^-1 ", run("min x^2 + 3x + 8/x\nmulticon trace=on").out)


def test_a_method_that_someone_added_keeps_the_name(monkeypatch):
    monkeypatch.setitem(catalogue.METHODS, "series", catalogue.METHODS["series"])
    gpsolv.register_method("series", lambda program: [math.pi])
    assert gpsolv.solve("min x + 4/x", method="series").status == "failed"
