"""`fit`, against planted functions and the errors that the printed constraint really has."""

import math
import random
import re

import numpy as np
import pytest
from scipy.optimize import brentq

import gpsolv
from gpsolv.algebra.evaluate import evaluate
from tests.support import run, session_after, solve

EXAMPLE = "fit w = (u^2 + 3)/(u + 1)^2 from u = 1 to 3 terms=3 as="


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(path, header, rows):
    with open(path, "w", encoding="utf-8") as file:
        file.write("\n".join([header, *(",".join(map(str, row)) for row in rows)]))


def errors(text):
    return [float(each) for each in re.findall(r"is ([0-9.]+e[-+][0-9]+)", text)]


@pytest.mark.parametrize(("kind", "published"), [("max", 2.36e-3), ("softmax", 2.39e-5), ("implicit", 1.08e-6)])
def test_the_constraint_as_written_beats_the_published_error(kind, published):
    """The figures are gpfit's, for the example of Hoburg, Kirschen and Abbeel (2016)."""
    session = gpsolv.Session()
    told = errors(" ".join(session.run(EXAMPLE + kind).split()))
    excess = session._session.system.constraints["fit_w"].difference
    us = np.geomspace(1, 3, 101)
    fitted = np.array([brentq(lambda w, u=u: evaluate(excess, {"u": u, "w": w}), 0.5, 2, xtol=1e-14) for u in us])
    misses = np.log(fitted * (us + 1) ** 2 / (us**2 + 3))
    assert math.sqrt(np.mean(misses**2)) <= published
    assert told == pytest.approx([math.sqrt(np.mean(misses**2)), np.abs(misses).max()], rel=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_a_planted_posynomial_is_found_again(seed):
    draw = random.Random(seed)
    a, b, c = (round(draw.uniform(0.5, 2), 2) for _ in range(3))
    points = [(10 ** draw.uniform(-1, 1), 10 ** draw.uniform(4, 6)) for _ in range(60)]
    table("data.csv", "note,x,Re,y", [("any text", x, r, a * x**b + 300 / (x**c * r**0.5)) for x, r in points])
    answer = solve('min y\nRe <= 250000\nfit "data.csv" y from x, Re terms=2')
    best = (0.6 * c / (a * b)) ** (1 / (b + c))
    assert answer["status"] == "optimal"
    assert answer["objective"] == pytest.approx(a * best**b + 0.6 / best**c, rel=1e-8)


def test_an_exact_power_law_has_its_own_short_numbers():
    assert "fit_y : y >= 3*x^2*z^-0.5" in run("fit y = 3*x^2/sqrt(z) from x = 1 to 9, z = 0.1 to 5").out


def test_a_sharp_fit_far_from_one_has_modest_coefficients():
    text = "min y + 1e9/x\nfit y = max(x, x^2/1e6) from x = 1e4 to 1e8 terms=2 as=softmax"
    assert solve(text)["objective"] == pytest.approx(2 * math.sqrt(1e9), rel=2e-3)


def test_data_that_are_not_log_convex_are_called_so():
    assert "not log-convex" in run("fit y = x/(1 + x) from x = 0.1 to 10 terms=3").out
    assert "not log-convex" not in run("fit y = exp(x) from x = 0.1 to 3 terms=2 as=max").out


def test_an_answer_beyond_the_data_says_so_even_after_saving():
    text = "const k = 4\nmin y + k/x\nfit y = x from x = 1 to 3\n"
    assert "outside" not in solve(text)["message"]
    run(text + "save model.alg")
    message = solve("read model.alg\nconst k = 25")["message"]
    assert "x = 5 is outside the range of the data for fit_y, 1 to 3." in message
    assert "outside" not in solve("read model.alg\nconst k = 25\ndelete fit_y\ny >= x")["message"]
    assert "data" in run("read model.alg\nplot fit").out


def test_the_units_of_the_columns_are_converted():
    table("motor.csv", "P (kW),mass (g)", [(p, 500 * p**0.5) for p in (1, 2, 4, 9)])
    answer = solve('var P "W", mass "kg"\nmin mass\nP >= 16000 "W"\nfit "motor.csv" mass from P')
    assert answer["objective"] == pytest.approx(2)
    assert "1000 to 9000 W" in answer["message"]
    assert solve('fit "motor.csv" mass from P\nmin mass\nP >= 4000 "W"')["objective"] == pytest.approx(1000)


def test_one_fit_serves_a_family():
    table("data.csv", "x,y", [(x, 2 * x**3) for x in (1, 2, 3)])
    text = 'min sum(y[i] for i in 1..4)\nx[i] >= i for i in 1..4\nfit "data.csv" y[i] from x[i] for i in 1..4'
    answer = solve(text)
    assert answer["objective"] == pytest.approx(200)
    assert "x[4] = 4 is outside" in answer["message"]


def test_a_fit_is_one_step_of_undo():
    system = session_after("min y + 1/x\nfit y = x from x = 1 to 3\nundo").system
    assert not system.constraints
    assert not system.fits


def test_fit_keep_and_versus_still_serve_as_names():
    text = "min fit + keep + versus\nfit >= 2\nfit + 0*keep >= 3\nkeep - 1 >= 1\nversus*2 >= 1\nplot fit"
    assert solve(text)["objective"] == pytest.approx(5.5)


@pytest.mark.parametrize(
    ("line", "told"),
    [
        ('fit "data.csv" y from z', "has no column z"),
        ('fit "data.csv" y from n', "row 3, column 3 (n): -1 is not positive"),
        ('fit "data.csv" y from x terms=3', "6 numbers to find"),
        ('fit "data.csv" y from x as=spline', 'no fit "spline"'),
        ('fit "data.csv" y from y', "stands twice"),
        ('fit "data.csv" y', '"from" is missing'),
        ('fit "nothing.csv" y from x', "no file"),
        ("fit y = x - 2 from x = 1 to 3", "the formula is -1 at x = 1"),
        ("fit y = x*z from x = 1 to 3", "z has no range"),
        ("fit y = x from x = 3 to 1", "must rise"),
        ("fit y = x from x", "not an input with its range"),
        ("fit", "needs a file or a formula"),
    ],
)
def test_a_wrong_fit_is_refused_with_its_cause(line, told):
    table("data.csv", "x,y,n", [(1, 2, 1), (2, 5, -1), (3, 9, 2)])
    ran = run(f"min x + 1/x\n{line}")
    assert ran.code == 2
    assert told in ran.err
    assert "<stdin>:2:" in ran.err
