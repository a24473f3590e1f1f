"""`gpsolv mark`: a model is right in any arrangement and under any names, and never by its optimum alone."""

import csv
import random
import re

import pytest

from gpsolv.shell.grading import grade
from tests.support import cli

TANK = "min A = x^2 + 4*x*y\nvolume : x^2*y >= 32\nheight : y <= 10\n"
PLOT = "max x*y\nfence : 2*x + y <= 40\n1 <= x <= 30\n"
CURVED = "free u\nmin exp(u) + (u - 2)^2 + x + 1/x\nlink : u + ln(x) >= 1\n"
FAR = "min x + y\ndisc : (x - 1000)^2 + (y - 2000)^2 <= 4\nhole : (x - 1001)^2 + (y - 2001)^2 >= 0.25\n"


@pytest.fixture
def marked(tmp_path):
    def mark(key, answer):
        (tmp_path / "key.alg").write_text(key)
        (tmp_path / "answer.alg").write_text(answer)
        return grade(tmp_path / "key.alg", str(tmp_path / "answer.alg"))

    return mark


@pytest.mark.parametrize(
    ("key", "answer"),
    [
        (TANK, "min 4*side*high + side^2\n10 >= high\n32 <= high*side*side"),
        (TANK, "min y*(y + 4*x)\n64/(x*y^2) <= 2\n0 < x <= 10"),
        (TANK, "const V = 32, k = 4\nmin a^2 + k*a*b\na*sqrt(b) >= sqrt(V)\nb/10 - 1 <= 0\na, b >= 0"),
        (TANK, "max 1/(x^2 + 4*x*y)\nx^2*y >= 32\ny <= 10"),
        (TANK, "max -x^2 - 4*x*y\n2*ln(x) + ln(y) >= ln(32)\ny <= 10\n2*y <= 20"),
        (TANK, "min x^2 + 2*x*y + 2*x*y\nx^2*y >= 32\ny <= 10\ny <= 50"),
        (TANK, "var floor, x, y\nmin floor + 4*x*y\nfloor = x^2\nfloor*y >= 32\ny <= 10"),
        (TANK, "min t\nx^2 + 4*x*y <= t\nx^2*y >= 32\ny <= 10"),
        (TANK, "min t\nx^2/t + 4*x*y/t <= 1\nx^2*y >= 32\ny <= 10"),
        (TANK, "min t\nu + 4*x*y <= t\nu >= x^2\nx^2*y >= 32\ny <= 10"),
        ("max t\nt <= x*y\nx + y <= 4", "max a*b\na + b <= 4"),
        (TANK, TANK + "tight volume\nsolve\ncheck optimum 48\nexpect A = 48"),
        (TANK, TANK + "kirk\ncheck point x = 4, y = 2"),
        (PLOT, "min 1/(p*q)\np/40 + q/20 <= 1\nq >= 1\nq <= 30"),
        ("min pi*r^2 + 1/r^(1/3)\nr <= 2/3", "min 3.14159*s^2 + s^-0.333333\ns <= 0.666667"),
        ("min 1/(x*y)\nsqrt(x^2 + y^2) <= 2\nmax(x, 2*y) <= 3", "min 1/(a*b)\na^2 + b^2 <= 4\na <= 1.5\nb <= 3"),
        ("max r\nr/(1 - r) <= 4\nr <= 1", "max s\ns <= 4*(1 - s)\ns <= 1"),
        ("min x + 2*y\nx*y = 4", "min 2*a + b\n4/a = b"),
        ("integer n\nmin n + 11/n + x + n/x", "integer k\nmin (k^2 + 11)/k + k/w + w"),
        (CURVED, "free t\nmin 1/w + w + t^2 - 4*t + 4 + exp(t)\nw*exp(t) >= exp(1)"),
        (FAR, "min a + b\n(b - 1000)^2 + (a - 2000)^2 <= 4\n(b - 1001)^2 + (a - 2001)^2 >= 1/4"),
    ],
)
def test_the_same_problem_is_right(marked, key, answer):
    assert marked(key, answer)[1:] == ("right", "it is the key's problem")


@pytest.mark.parametrize(
    ("key", "answer", "reason"),
    [
        (TANK, "min A = 48", "0 variables"),
        (TANK, "min 48 + (x - 4)^2 + (y - 2)^2", "objective"),
        (TANK, "min a^2 + 4*a*b\na^2*b >= 32", "the key's constraint height, on b, is missing"),
        (TANK, "min a^2 + 4*a*b\na^2*b >= 32\nb <= 11", "c2 (b <= 11) differs from the key's constraint height"),
        (TANK, "min a^2 + 4*a*b\na^2*b >= 32\nb <= 9", "c2 (b <= 9) differs"),
        (TANK, "min a^2 + 4*a*b\na^2*b >= 32.01\nb <= 10", "differs from the key's constraint volume"),
        (TANK, "min a^2 + 4*a*b\na^2*b <= 32\nb <= 10", "points the wrong way"),
        (TANK, "min a^2 + 4*a*b\na^2*b = 32\nb <= 10", "should be an inequality"),
        (TANK, TANK + "x <= 1e6", "is not in the key"),
        (TANK, "min 2*a^2 + 4*a*b\na^2*b >= 32\nb <= 10", "term 2*a^2 has the wrong coefficient"),
        (TANK, "min 4*a*b\na^2*b >= 32\nb <= 10", "lacks a term in a"),
        (TANK, TANK.replace("min", "max"), "should be minimised"),
        (TANK, "integer x\n" + TANK, "x need not be whole"),
        (TANK, TANK + "factor : x <= 1e6", "is not in the key"),
        (TANK, TANK + "exclude height", "is missing"),
        (TANK, TANK + "check weights 1/2 1/2 1/2 0", '"check weights 1/2 1/2 1/2 0" does not pass'),
        (TANK, TANK + "solve\nexpect A = 47", "line 5"),
        (TANK, "min t\nx^2 + 4*x*y >= t\nx^2*y >= 32\ny <= 10", "3 variables"),
        (TANK, "min t\nx^2 + 4*x*y <= t\nx^2*y >= 32\ny <= 10\nt >= 50", "3 variables"),
        (TANK, "min t\nx^2 + 2*x*y <= t\nx^2*y >= 32\ny <= 10", "objective"),
        ("min x^2 + 4*x*y\nx^2*y >= 32", "min x^2 + 128/x", "1 variable"),
        (TANK, "read key.alg", "reads the key"),
        (PLOT, PLOT.replace("30", "31"), "differs from the key's upper bound"),
        (PLOT, PLOT.replace("x*y", "2*x*y"), "2 times the key's"),
        ("min x + 2*y\nx*y = 4", "min x + 2*y\nx*y >= 4", "is an equality"),
        ("min x + 1/x + y + 1/y\nx + 1e-9*y <= 5", "min x + 1/x + y + 1/y\nx + 2e-9*y <= 5", "c1"),
        ("min x + 1/x + y + 2/y\nx <= 5", "min x + 1/x + y + 2/y\ny <= 5", ""),
        ("max 3*x - x^2\nx <= 5", "min 1/(3*x - x^2)\nx <= 5", "can change sign"),
        ("nonnegative x\nmin x + y + 1/y", "min x + y + 1/y", "may be 0"),
        (CURVED, CURVED.replace("free u", ""), "must be declared free"),
        (FAR, FAR.partition("hole")[0], "hole"),
    ],
)
def test_another_problem_is_wrong_for_a_reason(marked, key, answer, reason):
    found = marked(key, answer)
    assert found.mark == "wrong"
    assert reason in found.reason


def test_a_file_that_reads_a_classmate_s_model_is_wrong(tmp_path):
    files = {"key": TANK, "a": TANK, "b": "read a.alg"}
    for name, text in files.items():
        (tmp_path / f"{name}.alg").write_text(text)
    marks = cli("mark", *(str(tmp_path / f"{name}.alg") for name in files)).out
    assert "a.alg: right" in marks
    assert "b.alg: wrong: it reads a.alg" in marks


def test_a_larger_model_under_shuffled_names(marked):
    """The objective is symmetric, so only the constraints tell the variables apart."""
    draw = random.Random(0)
    count = 10

    def term():
        powers = [f"x{index}^{draw.choice((-2, -1, 1, 2))}" for index in draw.sample(range(count), 2)]
        return f"{draw.randint(1, 9)}*{'*'.join(powers)}"

    objective = "min " + " + ".join(f"x{index} + 1/x{index}" for index in range(count))
    rows = [f"{term()} + {term()} <= {draw.randint(20, 40)}" for _ in range(12)]
    key = "\n".join([objective, *rows])
    order = draw.sample(range(count), count)
    draw.shuffle(rows)
    answer = re.sub(r"x(\d)", lambda match: f"y{order[int(match[1])]}", "\n".join([objective, *rows]))
    assert marked(key, answer).mark == "right"
    assert marked(key, answer + ".1").reason.startswith("c12 (")


def test_a_class_is_marked_safely_into_a_table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {"key": TANK, "a": TANK, "b": "min A = 48", "c": TANK + "save stolen.alg", "=d": "min x +* 2"}
    for name, text in files.items():
        (tmp_path / f"{name}.alg").write_text(text)
    ran = cli("mark", "key.alg", "a.alg", "b.alg", "c.alg", "=d.alg", "--csv", "marks.csv")
    rows = list(csv.DictReader((tmp_path / "marks.csv").read_text().splitlines()))
    assert [(row["file"], row["mark"]) for row in rows] == [
        ("a.alg", "right"),
        ("b.alg", "wrong"),
        ("c.alg", "error"),
        ("'=d.alg", "error"),
    ]
    assert "--safe" in rows[2]["reason"]
    assert not (tmp_path / "stolen.alg").exists()
    assert (ran.code, ran.out.splitlines()[0]) == (2, "a.alg: right")
    assert "would write over" in cli("mark", "key.alg", "b.alg", "--csv", "a.alg").err
    assert "past the limit" in cli("mark", "key.alg", "a.alg", "--time-limit", "0.01").out


@pytest.mark.parametrize("name", ["mark", "report"])
def test_a_file_with_the_name_of_an_action_still_opens(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).write_text(TANK)
    assert "A = 48" in cli(name, stdin="solve").out


def test_a_model_in_other_units_is_the_same_problem(marked):
    key = 'var x "m", y "m"\nmin A "m^2" = x^2 + 4*x*y\nvolume : x^2*y >= 32 "m^3"\n1 "m" <= y <= 10 "m"'
    answer = key.replace('x "m", y "m"', 'x "cm", y "ft"').replace('A "m^2"', 'A "ft^2"')
    assert marked(key, answer).mark == "right"
    wrong = marked(key, answer.replace('32 "m^3"', '32 "L"'))
    assert (wrong.mark, wrong.reason.partition(" ")[0]) == ("wrong", "volume")
    assert 'volume (x^2*y >= 32 "L")' in marked(key, key.replace('32 "m^3"', '32 "L"')).reason
