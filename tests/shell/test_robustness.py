"""Random sessions, the faults that fuzzing has found, and the limits."""

import random

import pytest

from tests import fuzzing
from tests.support import PROBLEMS, cli, problem, run


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(80))
def test_a_random_session_meets_no_fault(seed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fuzzing.run_dispatcher(fuzzing.seeded_bytes(seed))  # it asserts what its docstring lists


@pytest.mark.parametrize("seed", range(20))
def test_a_random_session_with_families_meets_no_fault(seed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fuzzing.run_modelling(fuzzing.seeded_bytes(seed))


@pytest.mark.parametrize("name", PROBLEMS[::3])
def test_a_damaged_file_is_read_or_refused(name):
    draw = random.Random(name)
    for _ in range(30):
        data = bytearray("\n".join(line for line in problem(name).split("\n") if line[:1] != "#").encode())
        for _ in range(draw.randint(1, 4)):
            place = draw.randrange(len(data))
            data[place : place + draw.randint(0, 3)] = draw.choice(
                [draw.randbytes(1), draw.choice(fuzzing.JUNK).encode()]
            )
        fuzzing.run_reader(bytes(data))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    "text",
    [
        "min x\n-z >= exp(10*t*w^0.5 + 999999/x*z^2/r^2)\ntight c1",
        "obj ! x = 2\nshow",
        "min x\nsave " + "a" * 5000,
        "min x\n1e-400/x >= 10\ndual\nmatrices",
        "min 3*y^k*x1^-2*x + x^k\nsolve time=1",
        "min 1.5*u^k*x*k + 1/v\nsolve time=1",
        "min max(2/r^2, 2/t + 1/x)*3*x^k\nsolve time=1",
    ],
)
def test_what_fuzzing_found(text):
    assert "gpsolv failed here" not in run(text).err


@pytest.mark.parametrize(
    "line",
    [
        "x <= 9^9^9^9\nsimp",
        "x <= 1e999999999",
        "x <= " + "(" * 5000 + "1" + ")" * 5000,
        "x <= " + "2^" * 5000 + "2",
        "(a + b + c + d + f + g)^60 <= 1\nexpand",
        "(x + 1)^999999 <= 2\nsimp",
        "const a\nmin (x + a)^900 + 1/x\nformula",
        "min ((9^999)^999)^999*x + 1/x\ndiff x",
        "subject to" + " " * 100_000 + "x",
        "x" * 5000 + " <= 1",
        "const k = 1\nsweep k from 1 to 2 points 1001, k from 1 to 2 points 1000",
        "const k = 1\nsweep k from 1 to 2 points 1000001",
    ],
    ids=range(12),
)
def test_past_a_limit_the_refusal_has_its_place(line):
    ran = run(f"min x + 1/x\n{line}")
    assert ran.code == 2
    assert f"<stdin>:{line.count(chr(10)) + 2}:" in ran.err
    assert "gpsolv failed here" not in ran.err


def test_a_defect_is_reported_with_its_place_and_changes_nothing(monkeypatch):
    monkeypatch.setattr("gpsolv.shell.commands.teach.explanation", lambda system: 1 / 0)
    ran = cli("run", "-", "--keep-going", stdin="min z = x + 1/x\nexplain\nexpect z = 2")
    assert "<stdin>:2:1: error: gpsolv failed here: ZeroDivisionError" in ran.err
    assert "ok: z = 2" in ran.out


def test_a_long_decimal_power_of_a_number_is_differentiated():
    ran = run("min (24*x)^0.7234567891\ndiff x")
    assert f"{24**0.7234567891 * 0.7234567891:.9f}"[:-1] in ran.out
    assert "x^-0.2765432109" in ran.out
