"""Methods side by side, and methods that users add."""

import os
import re
import subprocess
import sys

import pytest

from gpsolv.errors import InputError
from gpsolv.shell.dispatcher import run_text
from gpsolv.solvers.catalogue import METHODS, register_method
from tests.support import ROOT, problem, run, session_after, solve


@pytest.fixture(autouse=True)
def forget_added_methods():
    before = set(METHODS)
    yield
    for name in set(METHODS) - before:
        del METHODS[name]


def test_compare_accounts_for_every_method():
    table, refusals = run(problem("gp26") + "\ncompare").out.split("Not applicable")
    for name in ("multicon", "harmonic", "partan", "columns", "interior"):
        assert re.search(rf"{name}\W+optimal\W+3325699\.55", table)
    assert all(name in table + refusals for name in METHODS)
    assert "zerodd needs zero degree of difficulty" in refusals


def test_compare_leaves_the_problem_as_it_was():
    session = session_after(problem("gp1"))
    before = session.workspace
    run_text(session, "compare", "<test>")
    assert session.workspace is before


def test_the_documented_method_is_solved_checked_and_compared():
    page = (ROOT / "docs" / "methods.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    answer = solve(problem("notes_gravel_box"), "newton")
    assert (answer["status"], answer["objective"]) == ("optimal", pytest.approx(100))
    assert re.search(r"newton\W+optimal", run(problem("notes_gravel_box") + "\ncompare").out)


@pytest.mark.parametrize(
    "function", [lambda p: [3.0], lambda p: [1, 1], lambda p: [-1], lambda p: 1 / 0, lambda p: None]
)
def test_a_wrong_method_is_not_believed(function):
    register_method("wrong", function)
    assert solve("min x + 1/x", "wrong")["status"] == "failed"


@pytest.mark.parametrize("name", ["interior", "auto", "two words"])
def test_a_name_must_be_free_and_one_word(name):
    with pytest.raises(InputError):
        register_method(name, lambda program: program.start)


def test_an_installed_package_adds_a_method(tmp_path):
    (tmp_path / "still.py").write_text("def stay(program):\n    return program.start\n")
    metadata = tmp_path / "still-1.0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: still\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text("[gpsolv.methods]\nstay = still:stay\n")
    ran = subprocess.run(
        [sys.executable, "-m", "gpsolv", "run", "-"],
        input="min x + 1/x\nsolve stay\nexpect status optimal\n",
        env={**os.environ, "PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert ran.returncode == 0, ran.stderr


def test_compare_outlasts_methods_that_break_down():
    ran = run("min x^2 - x^3\ncompare time=1")
    assert re.search(r"zerodd\W+stationary", ran.out)
    assert re.search(r"sigcon\W+failed", ran.out)
