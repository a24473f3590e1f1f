import pytest

from gpsolv.language.resolving.draft import read_system
from gpsolv.shell.dispatcher import run_text
from tests.support import run, session_after

KINDS = "const k = 20\nmin x + y + b + d + u\nnonnegative x\nbinary b\nchoose d from 16, k, 25\n0 < y <= 5\nu > 0\n"


@pytest.mark.parametrize(
    ("text", "admitted"),
    [
        ("nonnegative x", "x"),
        ("x, y >= 0", "x y"),
        ("x > 0, y ≥ 0", "y"),
        ("x, y > 0", ""),
        ("x >= 0\n0 < y", "x"),
        ("0 <= x <= 5\n0 < y <= 5", "x"),
        ("5 >= x > 0\n5 > y >= 0", "y"),
        ("0 < x <= y", ""),
        ("binary x\nchoose y from 0, 2", "x y"),
        ("x, y >= 0\nconst y = 2", "x"),
    ],
)
def test_which_variables_may_be_zero(text, admitted):
    assert read_system(f"min x + y\n{text}").admits_zero == set(admitted.split())


@pytest.mark.parametrize("text", ["x > 1", "x + y > 0", "free x\nx > 0", "x > 0\nfree x", "0 < x < 2\nfree x"])
def test_any_other_strict_sign_is_closed(text):
    system = read_system(f"min x + y\n{text}")
    assert not any(each.strict for each in (*system.constraints.values(), *system.bounds))


def test_choices_are_numbers_or_constants():
    system = read_system("const k = 3\nchoose d from 16,k,-2")
    assert (system.choices("d"), system.free) == ([-2, 3, 16], {"d"})
    assert "y is not a constant" in run("min y\nchoose d from 1, y").err


def test_zero_can_be_set_where_it_is_admitted():
    assert run(KINDS + "set x = 0, b = 0").code == 0
    assert '"nonnegative y"' in run(KINDS + "set y = 0").err


def test_kinds_are_shown_and_saved(tmp_path):
    shown = run(KINDS + "show").out
    assert all(kind in shown for kind in ("nonnegative", "binary", "from 16, k, 25", "u > 0"))
    path = tmp_path / "kinds.alg"
    assert session_after(f"{KINDS}save {path}").workspace == session_after(f"read {path}").workspace
    assert path.read_text().startswith("# gpsolv format 2\n")


def test_a_statement_leaves_the_other_parts_the_same_objects():
    session = session_after(KINDS + "x + y >= 1")
    before = session.system
    run_text(session, "const k = 21", "<test>")
    assert session.system.constraints is before.constraints
    assert session.system.records is before.records
    assert session.system.choices("d") == [16, 21, 25]


def test_statements_between_commands_are_undone_one_at_a_time():
    session = session_after("min x\nx >= 1\nshow\nx >= 2\necho hi\nx >= 3\nexclude c1\nx >= 4\nundo 3")
    assert [(label, each.excluded) for label, each in session.system.constraints.items()] == [
        ("c1", False),
        ("c2", False),
    ]
