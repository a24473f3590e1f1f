"""Marking, bounds, exercises and the tutorial."""

import re
from fractions import Fraction

import pytest

from gpsolv.teaching.lessons import STEPS
from tests.support import PROBLEMS, header, problem, run, solve

RUNNERS = problem("notes_gravel_runners")
TANK = "min x^2 + 4x y\nvolume: x^2y >= 32"


@pytest.mark.parametrize(
    ("text", "answer", "told"),
    [
        (TANK, "weights 1/3 2/3 2/3", "Correct"),
        (TANK, "weights 0.33, 0.67, 0.67", "Correct"),
        (TANK, "weights w1 = 1/3, w2 = 2/3, w3 = 2/3", "Correct"),
        (TANK, "weights 0.3 0.7 0.7", "Orthogonality in x fails: 2δ1 + δ2 - 2δ3 = -1/10"),
        (TANK, "weights 1 2 2", "Normality fails: δ1 + δ2 = 3, not 1; that is 2 too high"),
        (
            RUNNERS,
            "weights 2/5 1/5 1/5 1/5 0",
            "not optimal. They meet Rule II, and prove that the optimum is at least 100",
        ),
        (RUNNERS, "weights 1/2 0 1/2 1/2 -1/2", "Positivity fails: δ5 = -1/2"),
        (RUNNERS, "weights 0.3859 0.2283 0.1576 0.1576 0.0707", "Correct"),
        ("max x y\nx + y <= 4\nx <= 8", "weights 1 0 1 1", "at most 32"),
        (problem("bpsig1"), "weights 1 3/2 1/2 3/2 2", "not a minimum"),
        (TANK, "point x = 4, y = 2", "Correct"),
        (TANK, "point x=4 y=2", "Correct"),
        (TANK, "point x = 4, y = 1", "volume fails: it would need 16 >= 32, and misses by 16, or 50%"),
        (TANK, "point x = 2, y = 8", "68 there, which is 41.7% worse"),
        (TANK, "point x = -4, y = 2", "x must be positive"),
        ("min x + y\nx y >= 2", "point x = 1.414, y = 1.414", "Correct"),
        ("min x + y\nx y >= 2", "point x = 1.400, y = 1.400", "Not feasible"),
        ("min x + 2/x", "point x = 1.60", "not optimal"),
        ("integer n\nmin n + 11/n\nn <= 9", "point n = 3.3", "n must be whole"),
        ("min P + 1e6/P + R + 16/R", "point P = 1001, R = 4", "P is not right"),
        ("min P + 1e6/P + R + 16/R", "point P = 1000, R = 4.00", "Correct"),
        ("min 1e9 + P + 1e6/P", "point P = 1010", "not optimal"),
        ("min x y + 4/(x y)", "point x = 0.667, y = 3", "Correct"),
        ("min x y + 4/(x y)", "point x = 0.668, y = 3", "not optimal"),
        ("free u\nmin (u^2 - 2)^2 + 1", "point u = -1.414", "Correct"),
        ("free u\nmin (u^2 - 2)^2 + 1", "point u = 1.414", "Correct"),
        ("free u\nmin (u^2 - 2)^2 + 1", "point u = 1.415", "not optimal"),
        ("nonnegative x\nmin x + y + 1/y", "point x = 0, y = 1", "Correct"),
        (TANK + "\nkirk", "point x = 4, y = 2", "Correct"),
    ],
)
def test_marking(text, answer, told):
    ran = run(f"{text}\ncheck {answer}")
    assert told in ran.out, ran.err


@pytest.mark.parametrize(
    "answer", ["", "weights 1/2 1/2", "weights a b c", "point x = 1", "point q = 1", "weights 1/0"]
)
def test_an_answer_that_cannot_be_marked(answer):
    ran = run(f"{TANK}\ncheck {answer}")
    assert (ran.code, "fix:" in ran.err) == (2, True)


def test_the_bounds_of_the_lecture_notes():
    assert "100 <= optimum <= 110" in run(RUNNERS + "\nbracket").out
    assert "1/2 <= δ1 <= 2/3" in run(problem("dd_eoq") + "\nbracket").out


@pytest.mark.parametrize(
    "name", [name for name in PROBLEMS if (header(name)["class"], header(name)["status"]) == ("posynomial", "optimal")]
)
def test_a_bracket_holds_the_optimum(name):
    low, high = map(float, re.search(r"(\S+) <= optimum <= (\S+)", run(problem(name) + "\nbracket").out).groups())
    assert low * (1 - 1e-6) <= float(header(name)["objective"]) <= high * (1 + 1e-6)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("variables", "constraints", "difficulty"),
    [(1, 0, 0), (1, 1, 0), (1, 0, 4), (2, 1, 0), (2, 2, 0), (3, 0, 0), (3, 2, 1), (4, 1, 2), (6, 3, 0), (6, 6, 4)],
)
def test_an_exercise_is_well_posed_and_neat(variables, constraints, difficulty, seed):
    line = f"practice seed={seed} variables={variables} constraints={constraints} difficulty={difficulty}"
    answer = solve(line)
    assert answer["status"] == "optimal"
    assert [answer["size"][key] for key in ("variables", "constraints", "difficulty")] == [
        variables,
        constraints,
        difficulty,
    ]
    assert all(
        0 < weight == pytest.approx(Fraction(weight).limit_denominator(40), abs=1e-7) for weight in answer["weights"]
    )
    assert all(value == pytest.approx(round(value)) for value in answer["variables"].values())
    assert "not unique" not in run(f"{line}\nsolve").out


def test_a_seed_always_gives_the_same_exercise(tmp_path):
    assert "8xy^-2 + x^2y^-1" in run("practice seed=3").out
    first = run(f"practice\nsave history {tmp_path}/h.alg").out
    assert first.startswith(run(f"read {tmp_path}/h.alg").out)


def test_with_nobody_typing_the_tutorial_plays_itself_and_leaves_the_problem():
    ran = run("min z = x + 9/x\ntutorial\nsolve\nexpect z = 6")
    assert ran.code == 0, ran.err
    assert all(step.line in ran.out for step in STEPS)
    assert "Correct" in ran.out
    assert "cannot hold together" in ran.out


@pytest.mark.parametrize(
    ("answer", "told"), [("108.7", "Correct"), ("z = 109", "Correct"), ("108.6", "too low"), ("108.70", "too high")]
)
def test_an_optimum_is_marked_to_its_digits_and_kept_back(answer, told):
    out = run(f"{RUNNERS}\ncheck optimum {answer}").out
    assert told in out
    assert "108.69" not in out


def test_hints_give_no_answer_and_skip_what_is_done():
    hints = run(TANK + "\nhint" * 6).out
    assert [part for part in ("normality", "Rule I:", "Rule III", "last hint") if part not in hints] == []
    assert not re.search(r"48|1/3|2/3|x = 4", hints)
    assert "Rule I:" in run(f"{TANK}\ncheck weights 1/3 2/3 2/3\nhint").out.partition("Hint")[2]


def test_in_practice_right_weights_do_not_give_the_optimum():
    answer = solve("practice seed=3")
    weights = " ".join(str(Fraction(weight).limit_denominator(40)) for weight in answer["weights"])
    out = run(f"practice seed=3\necho HERE\ncheck weights {weights}").out.partition("HERE")[2]
    assert "Correct" in out
    assert not re.search(r"\d", out)
