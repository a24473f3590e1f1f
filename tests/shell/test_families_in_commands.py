"""The commands, completion and Python on a problem with indices and units."""

import pickle

import numpy as np
import pytest
from prompt_toolkit.completion import CompleteEvent
from prompt_toolkit.document import Document

import gpsolv
from gpsolv.display.layout import plain
from gpsolv.display.pinned import pinned_rows
from gpsolv.shell.prompt.assistance import Completions
from tests.support import cli, ran_well, session_after

LOTS = """const n = 3
index s = 1..n
const a[i] "kg^2" = i^2 for i in s
var x[s] "kg", y "g"
min z = sum(x[i] + a[i]/x[i] for i in s) + y
top : x[i] <= 2 "kg" for i in s
least : y*x[1] >= 1e-6 "kg^2"
"""
TABLE = """index parts = nut, bolt
const G[parts, 1..3] = 1
min sum(x[p,j] + G[p,j]/x[p,j] for p in parts, j in 1..3)
"""


def test_show_gives_a_family_one_line_and_says_how_it_stands():
    printed = ran_well(LOTS + "const n = 500\nset x[7] = 3, x[8] = 2\nshow")
    assert 'top : x[i] <= 2 "kg" for i in s' in printed
    assert "500 members, 1 tight, 1 broken, worst top[7]" in printed
    assert printed.count("\n") < 40


@pytest.mark.parametrize("command", ["solve", "why", "sensitivity", "solve\nkkt", "diff top x[1]", "explain", "kirk"])
def test_nothing_prints_every_member_unasked(command):
    assert ran_well(f"{LOTS}const n = 300\n{command}").count("\n") < 200


def test_two_subscripts_are_shown_as_a_matrix():
    assert "  x     1  2  3\n  nut   1  1  1\n  bolt  1  1  1\n" in ran_well(TABLE + "solve")


@pytest.mark.parametrize(
    "steps", ["simp all", "gpform", "kirk", "tight least y", "let u = x[1]*x[2]", "multiply top[3] y", "tight top[3]"]
)
def test_algebra_keeps_the_optimum_and_survives_a_save(steps, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    optimum = 2 * (1 + 1e-6) ** 0.5 + 4 + 6.5
    ran_well(f"{LOTS}{steps}\nsave s.alg\nnew\nread s.alg\nsolve\nexpect z = {optimum} tol=1e-8")


def test_undo_takes_back_a_resize_a_fix_and_an_unfix():
    start = session_after(LOTS).system
    assert session_after(LOTS + "const n = 5\nfix x[4] = 1\nunfix a\nundo 3").system == start


def test_a_history_replays_models_and_families(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    session = gpsolv.Session()
    for text in (
        "model M(d)\n  f >= d\nend",
        "use m[i] = M(i) for i in 1..2",
        "min m[1].f*m[2].f",
        "save history h.alg",
    ):
        session.run(text)
    assert gpsolv.solve(tmp_path / "h.alg").objective == pytest.approx(2)


def test_members_are_set_on_the_command_line():
    assert "objective = 14\n" in cli("solve", "-", "--set", "G[bolt,2]=4", stdin=TABLE).out
    unsized = "const n\nmin sum(x[i] + 1/x[i] for i in 1..n)"
    assert "objective = 8\n" in cli("solve", "-", "--set", "n=4", stdin=unsized).out


def test_mark_takes_an_indexed_key(tmp_path):
    (tmp_path / "key.alg").write_text("min sum(x[i] + i/x[i] for i in 1..2)")
    (tmp_path / "same.alg").write_text("min x[1] + x[2] + 1/x[1] + 2/x[2]")
    (tmp_path / "other.alg").write_text("min sum(x[i] + 1/x[i] for i in 1..2)")
    assert [cli("mark", tmp_path / "key.alg", tmp_path / f"{name}.alg").code for name in ("same", "other")] == [0, 1]


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("show t", ["top"]),
        ("eval x[", ["x[1]", "x[2]", "x[3]"]),
        ("help uni", ["units"]),
        ("help stateme", ["statements"]),
    ],
)
def test_completion(typed, offered):
    found = Completions(session_after(LOTS)).get_completions(Document(typed), CompleteEvent())
    assert [each.text for each in found] == offered


def test_the_pinned_screen_has_one_line_a_family():
    system = session_after(LOTS + "const n = 50").system
    rows = pinned_rows(system, system, "top[7]", 100, 12)
    assert [row.label for row in rows if row.label] == ["obj", "top", "least"]
    assert plain(rows[1].spans).startswith(">")


def test_a_notebook_typesets_sums_loops_and_units():
    session = gpsolv.Session()
    printed = session.run(LOTS + "show")
    assert r"x_{i} \le 2\,\mathrm{kg} \quad \forall i \in s" in session._repr_latex_()
    assert "<math" in printed._repr_html_()


def test_arrays_go_in_and_come_out_in_the_order_of_the_indices():
    gains = np.arange(1.0, 7.0).reshape(2, 3) ** 2
    result = pickle.loads(pickle.dumps(gpsolv.solve(TABLE, constants={"G": gains})))
    assert result.variables["x"] == pytest.approx(np.sqrt(gains))
    assert result.variables["x[bolt,1]"] == pytest.approx(4)
    assert result.sensitivities["G"].sum() == pytest.approx(0.5)
    assert gpsolv.solve(TABLE, constants={"G": {("bolt", 2): 4}}).objective == pytest.approx(14)


@pytest.mark.parametrize(
    ("value", "message"), [(np.ones((3, 2)), "shape"), ([1, np.nan], "finite"), ({"x": 1}, "no G")]
)
def test_a_wrong_array_is_refused(value, message):
    with pytest.raises(gpsolv.InputError, match=message):
        gpsolv.solve(TABLE, constants={"G": value})
