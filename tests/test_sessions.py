import pytest

from gpsolv.shell.examples import shipped_sessions
from gpsolv.shell.registry import COMMAND_NAMES, find_command
from tests.support import cli, run


@pytest.mark.parametrize("name", shipped_sessions())
def test_shipped_session_checks_itself(name):
    ran = cli("run", shipped_sessions()[name])
    assert ran.code == 0, ran.err
    assert "ok: " in ran.out


@pytest.mark.parametrize("name", COMMAND_NAMES)
def test_help_shows_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = find_command(name).example
    assert example.split("\n")[-1] in run(f"help {name}").out
    ran = run(example)
    assert ran.code == 0, ran.err
