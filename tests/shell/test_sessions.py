import re

import pytest

from gpsolv.shell.examples import shipped_sessions
from gpsolv.shell.registry import COMMAND_NAMES, find_command
from tests.support import ROOT, cli, run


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


PAGES = ("language", "pasting", "algebra", "scripts", "studies", "teaching", "fitting", "exports")
EXAMPLES = [
    pytest.param(language, text, id=f"{page.stem}-{language}")
    for page in (ROOT / "docs" / f"{name}.md" for name in PAGES)
    for language, text in re.findall(r"(?s)```(alg|python)\n(.*?)```", page.read_text(encoding="utf-8"))
]


@pytest.mark.parametrize(("language", "text"), EXAMPLES)
def test_a_documented_example_runs(language, text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if language == "python":
        exec(text, {})  # its own assertions are the test
    else:
        assert run(text).code == 0


def test_every_command_is_in_the_manual():
    page = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    assert [name for name in COMMAND_NAMES if f"`{name}" not in page] == []
