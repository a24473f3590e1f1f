import json

import pytest

from gpsolv.errors import InputError
from gpsolv.shell.dispatcher import run_file
from tests.support import cli, problem, run, session_after

LOT = "min x + 4/x\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "key.alg").write_text("the answers")
    (tmp_path / "class").mkdir()
    (tmp_path / "class" / "link.alg").symlink_to(tmp_path / "key.alg")
    return tmp_path / "class"


def safely(folder, text):
    (folder / "work.alg").write_text(text)
    session = session_after("")
    session.safe = True
    run_file(session, folder / "work.alg")
    return session


@pytest.mark.parametrize(
    "line",
    [
        *("save a.alg", "save history a.alg", "export a.csv", "report a.md", "edit", "recover list"),
        *("read ../key.alg", "read link.alg", "read ../nothing.alg"),
        'restore system {"turned": "negative"}',
        'restore system {"substitutions": {"x": "2"}}',
    ],
)
def test_what_a_safe_run_refuses(line, folder):
    with pytest.raises(InputError, match="--safe"):
        safely(folder, f"{LOT}solve\n{line}")
    assert not list(folder.parent.rglob("a.*"))


def test_a_safe_run_uses_no_cluster(folder, monkeypatch):
    monkeypatch.setattr("gpsolv.shell.commands.sweep.solve_shared", lambda *given: pytest.fail("it was used"))
    monkeypatch.setenv("GPSOLV_SCHEDULER", "mock")
    with pytest.raises(InputError, match="--safe"):
        safely(folder, "const k = 1\nmin x + k/x\nsweep k from 1 to 2 scheduler=mock")


def test_a_safe_run_reads_beside_itself_and_keeps_the_problem_as_typed(folder):
    assert run(f"{problem('sep')}\nkirk\nsave class/saved.alg").code == 0
    (system,) = safely(folder, "read saved.alg").workspace.systems
    assert (system.objective, system.unreduced) == (session_after(problem("sep")).system.objective, None)


def test_the_flag_reaches_the_process_that_does_the_work():
    ran = cli("run", "--safe", "-", stdin=f"echo λ\n{LOT}save a.alg")
    assert (ran.code, ran.out.strip()) == (2, "λ")
    assert "--safe does not let" in ran.err


def test_a_file_that_runs_over_is_stopped_and_the_next_is_tried(folder):
    (folder / "slow.alg").write_text("const k = 1\nmin x^2 - x + k/x\nsweep k from 1 to 2 points 900000")
    ran = cli("solve", "--safe", "--time-limit", "0.3", "--json", *[folder / "slow.alg"] * 2)
    assert ran.code == 2
    assert ["past the limit" in json.loads(line)["error"] for line in ran.out.splitlines()] == [True, True]
