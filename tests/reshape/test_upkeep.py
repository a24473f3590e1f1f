import pytest

from gpsolv.formats.saved.workspace import saved_text
from gpsolv.studies.sweeping import solve_points
from tests.support import cli, run, session_after, solve

ISOLATED = "const k = 3\nmin z = x + 1/x\nc1: k*x <= 0.5 + 2*x\nisolate c1 x\n"
POLE = "min x + 1/x\nc1: x*(x - 3)/(x - 3) >= 2\ncancel c1\n"


def rows(text):
    return {each.label: each.text for each in session_after(text).system.included}


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("2*y^n >= 16", ["y >= 8^(1/n)"]),
        ("ln(x*y) <= 3", ["y <= exp(3)*x^-1"]),
        ("exp(-y) <= x", ["y >= -ln(x)"]),
        ("1/y <= x - 3", ["y >= (x - 3)^-1", "x - 3 > 0"]),
        ("ln(y - 3) <= x", ["y <= 3 + exp(x)", "y - 3 > 0"]),
        ("n*x*y >= 1 + x*y", ["y >= x^-1*(n - 1)^-1"]),
    ],
)
def test_isolate(typed, expected):
    assert list(rows(f"const n = 1.5\nmin x + y\n{typed}\nisolate y").values()) == expected


def test_a_constant_that_changes_sign_brings_the_earlier_form_back():
    assert rows(ISOLATED + "const k = 4") == {"c1": "x <= 0.5*(k - 2)^-1"}
    assert rows(ISOLATED + "const k = 1") == {"c1": "k*x <= 0.5 + 2*x"}
    assert "relied on k - 2 being positive" in run(ISOLATED + "const k = 1\nshow").err


@pytest.mark.parametrize("between", ["", "kirk\n", "gpform\n", "tight c1 x\nundo\n"])
def test_the_answer_follows_the_constant(between):
    assert solve(f"{ISOLATED}{between}const k = 1")["objective"] == pytest.approx(2)


def test_set_on_a_saved_file(tmp_path):
    (path := tmp_path / "saved.alg").write_text(saved_text(session_after(ISOLATED).workspace))
    assert "Optimal: z = 2\n" in cli("solve", path, "--set", "k=1").out


def test_each_point_of_a_sweep_starts_from_the_reshaped_problem():
    points = solve_points(session_after(ISOLATED).system, [{"k": k} for k in (3, 1, 4, 2, 3)])
    assert [each.solution.objective for each in points] == pytest.approx([2.5, 2, 4.25, 2, 2.5])


def test_a_saved_file_keeps_every_record():
    system = (session := session_after(f"{ISOLATED}1 <= w <= 2\nx*y*w >= 1\nsub w = k - y\ngpform epigraph")).system
    again = session_after(saved_text(session.workspace)).system
    assert (again.objective, again.constraints) == (system.objective, system.constraints)
    assert again.eliminations == system.eliminations


def test_a_step_that_relies_on_nothing_adds_nothing_to_a_saved_file():
    assert "reshaped" not in saved_text(session_after("min x*(y + 2) + x + 1/y\nsimp").workspace)


@pytest.mark.parametrize(
    ("edit", "left"),
    [("", 2), ("delete c1", 0), ("exclude c1", 0), ("exclude c1\ninclude c1", 2), ("c1: x >= 5", 1), ("delete all", 0)],
)
def test_a_side_condition_follows_its_constraint(edit, left):
    assert len(rows(POLE + edit)) == left


def test_a_pole_has_a_strict_guard():
    assert rows(POLE)["c1_domain"] == "(x - 3)^2 > 0"
    assert rows("min y\ny/(x - 3) = 2\nmultiply x - 3")["c1_domain"] == "(x - 3)^2 > 0"
    assert rows("min t + 9/(t + 1)\nlet u = t + 1") == {"t_positive": "-1 + u > 0"}


@pytest.mark.parametrize(
    "command", ["add sqrt(x - 3)", "subtract 1/(x - 3)", "multiply ln(x - 1)^2 + 1", "let u = ln(x - 1)"]
)
def test_a_step_that_narrows_the_domain_is_refused(command):
    assert "would be narrowed" in run(f"min x + 1/x\nx >= 0.5\n{command}").err


def test_a_relaxation_becomes_an_equality_when_it_must():
    named = "min sqrt(x + y) + 1/(x*y)\nlet u = x + y\n"
    assert rows(named + "u <= 9")["u_is"] == "x + y <= u"
    assert rows(named + "u >= 9")["u_is"] == "x + y = u"
    assert solve("min z = x + y\nx*y >= 4\nx <= 2.5\ny <= 2.5\ngpform epigraph\nz >= 10")["status"] == "infeasible"


def test_a_definition_that_nothing_uses_no_longer_confines():
    answer = solve("min x + 1/x + y + 1/y\nc1: sqrt(x - 3) + y >= 2\nlet u = sqrt(x - 3)\ndelete c1")
    assert (answer["status"], answer["objective"]) == ("optimal", pytest.approx(4))


def test_a_name_given_after_kirk_outlasts_an_edit():
    answer = solve("min sqrt(x + y) + 1/(x*y)\nx <= 9\nkirk\nlet u = x + y\nu <= 1")
    assert answer["objective"] == pytest.approx(5)


def test_an_eliminated_variable_comes_back_to_be_whole():
    assert solve("min t + 10/(t + 1)\nlet u = t + 1\ninteger t")["variables"]["t"] == pytest.approx(2)


def test_rearranging_changes_no_admission_of_zero():
    text = "min x + y\nc1: x >= 0\nc2: y + 1 >= 1\nadd c1 1\nsubtract c2 1\n"
    assert session_after(text).system.admits_zero == {"x"}
    assert not session_after(text + "delete c1").system.admits_zero


def test_a_variable_that_may_be_zero_divides_only_where_zero_is_ruled_out():
    text = "min x + y\nx >= 0\ny >= 0\nc3: x <= x*y\n"
    assert "may be zero" in run(text + "divide x").err
    assert rows(text + "c4: x*y >= 4\ndivide c3 x")["c3"] == "1 <= y"
    assert rows(text + "c4: x*y >= 4\ndivide c3 x\ndelete c4")["c3"] == "x <= x*y"


def test_an_edit_to_a_part_leaves_the_whole_problems_substitutions_in_it():
    text = "min x + y + w + 1/w\nc1: x*y >= 4\nc2: y <= 1\ntight c1 y\nseparate\nselect 2\nx <= 9"
    assert rows(text)["c2"] == "4*x^-1 <= 1"


def test_a_constraint_on_the_objective_takes_it_as_typed():
    text = "const k = 3\nmax z = k*x*y\nx + y <= 2\ngpform\ncap: z <= 1\nconst k = 0"
    assert rows(text)["cap"] == "k*x*y <= 1"


def test_the_guard_of_a_pole_is_shown_as_false_at_the_pole():
    guard = next(row for row in run(POLE + "set x = 3\nshow").out.splitlines()[::-1] if row.startswith("c1_domain"))
    assert guard.endswith("0 > 0  False")
