"""What was written or saved for release 1.0 keeps working. The files beside this one are from it, and never change."""

import inspect
import json
from pathlib import Path

import numpy as np
import pytest
import sympy

import gpsolv
from gpsolv.solvers.catalogue import METHODS
from tests.support import RELEASED, cli, run, solve

ANSWERS = json.loads((RELEASED / "saved" / "expected.json").read_text())
KEYS = {
    *("status", "objective", "variables", "constraints", "sensitivities", "bound", "gap", "conflict", "runaway"),
    *("size", "weights", "method", "iterations", "seconds", "message"),
}
COMMANDS = """show signs matrices dual eval history focus delete exclude include undo redo new expand gather simp add
subtract multiply divide isolate diff gpform sub tight let condense kirk separate systems select merge subsets solve
poscon multicon sigcon why kkt sensitivity whatif robustness sweep explain formula check bracket practice report
tutorial plot compare read save recover restore export expect echo pause quit help examples example exit"""
METHOD_NAMES = "auto zerodd poscon multicon sigcon harmonic partan columns interior condense reversed cuts multipliers"
# These were plain names in 1.0, so a statement that starts with one must still be read as it was.
LATER_WORDS = "factor cancel reload edit nonnegative binary choose hint clear screen mark series local given".split()  # noqa: SIM905


def assert_answers(text, expected):
    answer = solve(text)
    assert answer["status"] == expected["status"]
    assert answer["objective"] == (expected["objective"] and pytest.approx(expected["objective"], rel=1e-8))
    assert answer["variables"] == pytest.approx(expected["variables"], rel=1e-6)


@pytest.mark.parametrize("name", ANSWERS)
def test_a_saved_file_gives_its_answer(name):
    assert_answers(f"read {RELEASED / 'saved' / name}", ANSWERS[name])


@pytest.mark.parametrize("name", ANSWERS)
def test_a_saved_file_is_saved_again_in_format_1(name, tmp_path):
    assert run(f"read {RELEASED / 'saved' / name}\nsave {tmp_path / name}").code == 0
    assert (tmp_path / name).read_text(encoding="utf-8").startswith("# gpsolv format 1\n")
    assert_answers(f"read {tmp_path / name}", ANSWERS[name])


@pytest.mark.parametrize("path", sorted((RELEASED / "sessions").iterdir()), ids=lambda path: path.stem)
def test_a_session_meets_its_own_expectations(path):
    ran = cli("run", path)
    assert ran.code == 0, ran.err


@pytest.mark.parametrize("text", ["min x + 4/x\nx <= 1", "min x\nx >= 2\nx <= 1", "min x", "min x^2 - x\nx <= 3"])
def test_the_json_keys(text):
    answer = solve(text)
    assert answer.keys() >= KEYS
    assert answer["size"].keys() >= {"variables", "constraints", "terms", "difficulty"}
    assert all(each.keys() >= {"label", "lhs", "rhs", "tight", "sensitivity"} for each in answer["constraints"])


@pytest.mark.parametrize("name", COMMANDS.split())
def test_a_command(name):
    assert run(f"help {name}").code == 0


@pytest.mark.parametrize("name", [*METHOD_NAMES.split(), "global"])
def test_a_method(name):
    assert solve("min x + 4/x", name)["objective"] == pytest.approx(4)


@pytest.mark.parametrize("word", LATER_WORDS)
@pytest.mark.parametrize("line", ["{} >= 3", "{}*y >= 6", "{} + y >= 5", "{} - y >= 1", "{} y >= 6", "{} (y) >= 6"])
def test_a_later_keyword_is_still_a_variable(word, line):
    answer = solve(f"var {word}\nmin {word}*y\ny = 2\n{line.format(word)}")
    assert answer["variables"][word] == pytest.approx(3)


def test_a_closing_and_is_still_a_factor_where_it_is_a_name():
    assert solve("const and = 3\nmin x + and/x\nx >= 2 and")["objective"] == pytest.approx(6.5)


def test_the_flags(tmp_path):
    path = tmp_path / "lot.alg"
    path.write_text("const k = 1\nmin x + k/x")
    ran = cli("solve", path, path, "--set", "k=9", "--method", "interior", "--json", "--overwrite")
    assert [(each["file"], each["objective"]) for each in map(json.loads, ran.out.splitlines())] == [
        (str(path), pytest.approx(6))
    ] * 2
    assert cli("run", "-", "--echo", "--keep-going", "--overwrite", stdin="min x\nexpect x = 2\nshow").code == 1


def test_the_python_names():
    errors = (gpsolv.InputError, gpsolv.NotApplicable, gpsolv.ExpectationFailed)
    assert all(issubclass(error, gpsolv.GpsolvError) for error in errors)
    assert isinstance(gpsolv.__version__, str)
    parameters = list(inspect.signature(gpsolv.solve).parameters)
    assert parameters[:2] == ["problem", "constraints"]
    assert {"method", "constants", "maximize", "free"} <= set(parameters)
    assert gpsolv.Result(**dict.fromkeys(KEYS)).status is None


def test_the_python_calls(tmp_path):
    result = gpsolv.solve("const k = 4\nmin x + k/x", constants={"k": 9}, method="interior")
    assert all(hasattr(result, key) for key in KEYS)
    assert result.variables == pytest.approx({"x": 3})
    x, u = sympy.symbols("x u")
    assert gpsolv.solve(x - (u + 1) ** 2, {"cap": x <= 2}, maximize=True, free=[u]).objective == pytest.approx(2)
    (tmp_path / "box.alg").write_text("min xy + 4/x + 2/y")
    session = gpsolv.Session(overwrite=True)
    assert isinstance(session.run(Path(tmp_path / "box.alg")), str)
    assert "GP form: OK" in session.run("show")
    assert session.solve("zerodd").objective == pytest.approx(6)
    assert any("xy" in note for note in session.notes)


def test_the_program_that_an_added_method_is_given():
    seen = []
    gpsolv.register_method("spy", lambda program: seen.append(program) or program.start, "looks")
    try:
        gpsolv.solve("min 2x - y\nx + 3 <= y\n4x y = 8\n1 <= x <= 5\nset y = 2", method="spy")
    finally:
        del METHODS["spy"]
    (program,) = seen
    assert (program.names, program.rows, program.is_posynomial) == (("x", "y"), 3, False)
    assert len(program.bound_labels) == 2
    assert (program.start.tolist(), program.lower.tolist(), program.upper.tolist()) == ([1, 2], [1, 0], [5, np.inf])
    assert program.coefficients == pytest.approx([2, 1, 1 / 3, 1 / 3, 0.5])
    assert np.exp(program.log_coefficients) == pytest.approx(program.coefficients)
    assert (program.signs.tolist(), program.starts.tolist()) == ([1, -1, 1, -1, 1], [0, 2, 4, 5])
    assert program.exponents.dense.tolist() == [[1, 0], [0, 1], [1, 0], [0, 1], [1, 1]]
    assert program.exponents.sparse.toarray().tolist() == program.exponents.dense.tolist()
    assert (program.right_sides.tolist(), program.equalities.tolist()) == ([1, -1, 1], [False, False, True])
