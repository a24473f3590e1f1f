"""What a saved file shows is the truth, and what is derived follows its inputs."""

from pathlib import Path

import pytest

from tests.support import cli, ran_well, run, session_after, solve

FAMILY = "const n = 3\nmin z = sum((x[i] + i)/y[i] + y[i] for i in 1..n)\nlink : x[i]*y[i] >= 6 for i in 1..n\n"
BEAM = 'const F = 2 "kN"\nvar a "cm^2", s "MPa"\nmin a\nload : s*a >= F\nlimit : s <= 100 "MPa"\n'
BOX = "max v = x*y\nc : x + 2*y <= 8\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(text):
    ran_well(f"{text}\nsave a.alg")
    return Path("a.alg").read_text(encoding="utf-8")


@pytest.mark.parametrize("is_older", [False, True])
@pytest.mark.parametrize(
    ("problem", "steps", "old", "new"),
    [
        (FAMILY, "gpform all", "n = 3", "n = 5"),
        (FAMILY, "tight link[3]", "n = 3", "n = 2"),
        (FAMILY, "tight link[1]", ">= 6", ">= 9"),
        (FAMILY, "gpform epigraph", "+ y[i] for", "+ 3*y[i] for"),
    ],
)
def test_an_edit_to_a_family_is_followed(problem, steps, old, new, is_older):
    text = saved(problem + steps)
    text = text.replace('"inputs"', '"unknown"') if is_older else text
    assert "edit" not in run(text).err
    assert solve(text.replace(old, new, 1))["objective"] == pytest.approx(solve(problem.replace(old, new))["objective"])


@pytest.mark.parametrize(("old", "new"), [('100 "MPa"', '50 "MPa"'), ('"kN"', '"MN"'), ('"cm^2"', '"mm^2"')])
def test_an_edit_to_a_unit_or_a_limit_is_followed_with_a_note(old, new):
    text = saved(BEAM + "gpform all").replace(old, new)
    assert solve(text)["objective"] == pytest.approx(solve(BEAM.replace(old, new))["objective"])
    assert "dropped" in run(text).err


def test_an_objective_that_was_turned_is_as_it_is_shown():
    lines = [("maximize v = x*y^2" if x.startswith("minimize") else x) for x in saved(BOX + "gpform all").splitlines()]
    assert solve("\n".join(lines))["objective"] == pytest.approx((8 / 3) ** 3)


def test_a_new_constraint_makes_a_relaxed_definition_exact():
    text = saved("min (x + y)^2 + 4/x + 4/y\nlet u = x + y").replace("restore system", "far : u >= 8\nrestore system")
    assert solve(text)["objective"] == pytest.approx(66)


def test_bounds_and_fixed_members_are_shown_and_can_be_edited():
    text = saved("min x + w[1] + w[2] + 1/w[2]\n2 <= x <= 5\nfix w[1] = 3")
    assert solve(text.replace("2 <= x", "4 <= x").replace("w[1] = 3", "w[1] = 7"))["objective"] == pytest.approx(13)
    assert cli("run", "--safe", "-", stdin=text + "solve\nexpect x = 2\nexpect w[1] = 3").code == 0


@pytest.mark.parametrize(
    "hidden",
    [
        '{"excluded": ["link[1]"]}',
        '{"deleted": ["link[1]"]}',
        '{"constants": {"n": "1"}}',
        '{"members": {"more": ["y[1]", ">=", "9", false]}}',
        '{"units": {"x": "m"}}',
    ],
)
def test_safe_refuses_a_hidden_change(hidden):
    assert "--safe does not let" in cli("run", "--safe", "-", stdin=f"{FAMILY}restore system {hidden}").err


@pytest.mark.parametrize(
    "hidden, shown",
    [
        ('{"lower": {"y[1]": ["9", "y"]}}', "y[1] >= 9"),
        ('{"nonnegative": ["x[1]"]}', "x[1] >= 0"),
        ('{"members": {"fix_x[2]": ["x[2]", "=", "1", false]}}', "x[2] = 1"),
    ],
)
def test_safe_takes_and_shows_what_earlier_releases_kept_only_in_restore(hidden, shown):
    ran = cli("run", "--safe", "-", stdin=f"{FAMILY}restore system {hidden}")
    assert (ran.code, f'"restore" adds {shown},' in ran.err) == (0, True)


@pytest.mark.parametrize("step", ["sub y = 4/x", "gpform", "simp all"])
def test_safe_opens_what_was_saved_after_algebra(step):
    text = saved(f"max z = 1/(x + 4*y)\narea : x*y = 4\n{step}")
    assert cli("run", "--safe", "-", stdin=f"{text}solve\nexpect z = 1/8\nexpect y = 1").code == 0


def test_safe_keeps_a_constraint_as_it_is_shown():
    hidden = 'restore system {"members": {"link[1]": ["x[1]*y[1]", ">=", "99", false]}}'
    expected = solve(FAMILY)["objective"]
    assert cli("run", "--safe", "-", stdin=f"{FAMILY}{hidden}\nsolve\nexpect z = {expected}").code == 0


@pytest.mark.parametrize(
    "text",
    [
        'const L = 2 "m"\nvar x "m"\nmin x\nfix x = L\nconst L = 10 "ft"',
        'const L = 10 "ft"\nvar x "in"\nmin c "m" = x\nfix x = L\nvar x "cm"',
        'const L[1..2] "m" = 1, 9\nvar x[1..2] "m"\nmin x[1] + x[2]\n'
        'fix x[i] = L[i] for i in 1..2\nconst L[1..2] "ft" = 1, 9',
        'index p = a, "b c"\nvar x[p] "ft"\nmin c "m" = sum(x[i] for i in p)\nfix x = 4\nfix x[a] = 6',
        'model M\nvar w "ft"\nw >= 1 "ft"\nend\nuse m[i] = M for i in 1..1\nmin c "m" = m[1].w\nfix m[1].w = 10',
        'const n = 3\nvar x[1..n] "ft"\nmin c "m" = sum(x[i] for i in 1..n)\nfix x = 5\nconst n = 2',
        'var x "m"\nmin x\nx >= 10 "ft"\nfix x = 7\nunfix x',
    ],
)
def test_a_fixed_value_follows_its_units(text):
    assert solve(text)["objective"] == pytest.approx(3.048)
    assert solve(saved(text))["objective"] == pytest.approx(3.048)


def test_a_definition_holds_when_its_variable_becomes_a_constant():
    assert solve("min (x + y)^2 + 1/x + 1/y + 9*x + 9*y\nlet u = x + y\nconst u = 4")["objective"] == pytest.approx(53)


def test_a_root_is_seen_after_its_exponent_changes():
    assert solve("const p = 3\nmin (7*x - 1)^p + x\nsolve local\nconst p = 0.04")["objective"] == pytest.approx(1 / 7)


def test_a_constraint_that_kirk_used_up_is_reported_beside_a_sign():
    rows = solve("min x^2 + 4*x*y\nvolume : x^2*y >= 4\nx + y <= 90\nx >= 0\nkirk")["constraints"]
    assert {row["label"]: row["sensitivity"] for row in rows}["volume"] == pytest.approx(2 / 3)


@pytest.mark.parametrize("limit", ["nonnegative x", "free x", "integer x", "1 <= x <= 2"])
def test_a_name_in_no_equation_is_not_read_back_as_its_numbered_namesakes(limit):
    before = session_after(f"var x\n{limit}\nmin x1 + 4/x1 + x2 + 9/x2").system
    after = session_after(saved(f"var x\n{limit}\nmin x1 + 4/x1 + x2 + 9/x2")).system
    assert [after.variable(name) for name in ("x", "x1", "x2")] == [before.variable(name) for name in ("x", "x1", "x2")]
