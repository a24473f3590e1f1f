import pytest

from gpsolv.errors import InputError
from gpsolv.shell.dispatcher import run_text
from tests.support import cli, run, session_after


def test_exit_statuses():
    assert run("min x + 1/x\nsolve\nexpect x = 1").code == 0
    assert run("min x + 1/x\nsolve\nexpect x = 2").code == 1
    assert run("min x\nsolve").code == 0
    assert cli("solve", "-", stdin="min x").code == 1
    assert cli("solve", "-", "--method", "nonesuch", stdin="min x + 1/x").code == 2
    assert cli("run", "nonesuch.alg").code == 2


def test_keep_going_reports_each_error_and_carries_on():
    ran = cli("run", "-", "--keep-going", stdin="min x +* 2\nslove\necho still here")
    assert (ran.code, ran.out.strip()) == (2, "still here")
    assert ":1:" in ran.err
    assert ":2:" in ran.err


def test_statements_are_undone_and_redone_one_at_a_time():
    session = session_after("min x + y\nx >= 1\ny >= 2\nx + y <= 9\nundo 2")
    assert list(session.system.constraints) == ["c1"]
    run_text(session, "redo", "<test>")
    assert list(session.system.constraints) == ["c1", "c2"]
    run_text(session, "undo 3", "<test>")
    assert session.system.objective is None


def test_a_read_is_one_step_and_a_failed_one_changes_nothing(tmp_path):
    (tmp_path / "good.alg").write_text("x >= 1\nx <= 2\n")
    (tmp_path / "bad.alg").write_text("x <= 5\nx <=\n")
    session = session_after(f"min x\nread {tmp_path / 'good.alg'}")
    with pytest.raises(InputError, match=r"bad\.alg:2"):
        run_text(session, f"read {tmp_path / 'bad.alg'}", "<test>")
    assert list(session.system.constraints) == ["c1", "c2"]
    run_text(session, "undo", "<test>")
    assert session.system.objective
    assert not session.system.constraints


def test_a_file_that_reads_itself_is_refused(tmp_path):
    path = tmp_path / "loop.alg"
    path.write_text(f"read {path}\n")
    assert "reads itself" in cli("run", path).err


def test_an_exclusion_after_kirk_is_honoured():
    ran = run("min x + 4/x + y + 1/y + x y\ncap: x + y <= 1\nkirk\nexclude cap\nsolve")
    assert "breaks cap, which is excluded" in ran.out


def test_an_edit_after_kirk_goes_back_to_the_whole_problem():
    assert run("min x + 4/x + y\ny >= 1\nkirk\nx >= 4\nsolve\nexpect x = 4\nexpect y = 1").code == 0
    assert run("const k = 4\nmin x + k/x\nkirk\nconst k = 9\nsolve\nexpect x = 3").code == 0
