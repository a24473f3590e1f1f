"""The front doors, in this process."""

import io
import json
import re
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import pytest

from gpsolv.cli import main
from gpsolv.display.terminal import Terminal
from gpsolv.errors import InputError
from gpsolv.shell.dispatcher import run_text
from gpsolv.shell.session import Session

ROOT = Path(__file__).parents[1]
RELEASED = ROOT / "tests" / "released"
FOLDER = ROOT / "tests" / "problems"
PROBLEMS = sorted(path.stem for path in FOLDER.glob("*.alg"))
EVERY_OPERATION = (
    "free y\nmin x^y + exp(-x*y)/(1 + y^2) + abs(y - 1)*sqrt(x) - min(x, 2*y)*log10(x) + (y - x)^3 + max(x, y)^-2"
)


class Ran(NamedTuple):
    out: str
    err: str
    code: int


def cli(*argv, stdin=""):
    data = stdin if isinstance(stdin, bytes) else stdin.encode()
    out, err = io.StringIO(), io.StringIO()
    with patch("sys.stdin", io.TextIOWrapper(io.BytesIO(data))), redirect_stdout(out), redirect_stderr(err):
        try:
            code = main([str(word) for word in argv])
        except SystemExit as stop:
            code = stop.code
    return Ran(out.getvalue(), err.getvalue(), code)


def run(text):
    return cli("run", "-", stdin=text)


def solve(text, method="auto"):
    ran = cli("solve", "-", "--json", "--method", method, stdin=text)
    assert ran.out, ran.err
    return json.loads(ran.out)


def session_after(text):
    session = Session(Terminal(quiet=True))
    run_text(session, text, "<test>")
    return session


def problem(name):
    return (FOLDER / f"{name}.alg").read_text(encoding="utf-8")


def header(name):
    return dict(re.findall(r"(?m)^# ([a-z]+): *(.*\S)", problem(name)))


def refusal(text, line):
    """The error for a line that follows the text, once it is seen to have changed nothing."""
    session = session_after(text)
    before = session.workspace
    with pytest.raises(InputError) as caught:
        run_text(session, line, "<line>")
    assert session.workspace == before
    return caught.value


def ran_well(text):
    """What it printed. Its `expect` lines are assertions."""
    ran = run(text)
    assert ran.code == 0, ran.err
    return ran.out
