"""Names, streams and files as Windows and macOS have them, by imitation."""

import errno
import io
import os
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import pytest

from gpsolv.cli import main
from gpsolv.shell.dispatcher import run_text
from tests.support import cli, run, session_after


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("my work").mkdir()
    Path("my work/hw #1.alg").write_text("echo read it\nquit\necho not this")
    Path("a#2.alg").write_text("echo read it")
    Path("b.alg").write_text("echo λ ≤ 1", encoding="utf-8")


@pytest.mark.parametrize(
    "name",
    [
        *('"my work/hw #1.alg"  # a comment', "'{}/my work/hw #1.alg' ", r"{}/my\ work/hw\ \#1.alg", "a#2.alg"),
        *("& 'my work/hw #1.alg'", r'"my work\hw #1.alg"', "“my work/hw #1.alg”", "file://{}/a%232.alg"),
    ],
)
def test_a_name_may_be_quoted_or_dragged(name, tmp_path):
    assert run(f"read {name.format(tmp_path)}").out == "read it\n"


def test_a_pattern_is_expanded_and_each_file_has_a_heading():
    assert cli("run", "*.alg").out == "a#2.alg\nread it\nb.alg\nλ ≤ 1\n"


def test_a_hash_is_text_in_echo_and_in_a_title():
    assert run('echo Problem #3  # aside\nmin x + 1/x\nreport r.html title="Set #4"').out.startswith("Problem #3\n")
    assert "Set #4" in Path("r.html").read_text(encoding="utf-8")


def test_quit_in_a_file_leaves_the_prompt_open(capsys):
    session = session_after("")
    session.interactive = True
    run_text(session, 'read "my work/hw #1.alg"\nmin x', "<prompt>")
    assert session.system.objective


def test_a_stray_byte_spoils_only_itself():
    ran = cli("run", "-", stdin="min x²\nx ≥ 2  # caf".encode() + b"\xe9\nsolve\nexpect x = 2")
    assert ran.code == 0


def test_no_escape_reaches_the_terminal():
    ran = run('min x\nrestore system {"removed": {"c9": "\\u001b[2J"}}\nfocus c9')
    assert "[2J" in ran.err
    assert "\x1b" not in ran.err + cli("run", "no\x1b[2J.alg").err


class Device(io.TextIOWrapper):
    def __init__(self, failure=None, claims_terminal=False):
        super().__init__(io.BytesIO(), encoding="cp1252")
        self.failure = failure
        self.claims_terminal = claims_terminal

    def isatty(self):
        return self.claims_terminal

    def write(self, text):
        if self.failure:
            raise OSError(self.failure, os.strerror(self.failure))
        return super().write(text)


def run_into(device):
    with redirect_stdout(device), redirect_stderr(io.StringIO()) as err:
        return main(["run", "b.alg", "--keep-going"]), err.getvalue()


@pytest.mark.parametrize("is_nul", [False, True])
def test_a_pipe_gets_utf8_and_nul_is_no_terminal(is_nul):
    device = Device(claims_terminal=is_nul)
    assert run_into(device) == (0, "")
    assert device.buffer.getvalue().decode().strip() == "λ ≤ 1"


def test_a_closed_pipe_is_quiet_and_a_full_disk_is_explained():
    assert run_into(Device(errno.EINVAL)) == run_into(Device(errno.EPIPE)) == (141, "")
    code, err = run_into(Device(errno.ENOSPC))
    assert (code, err.startswith("error: cannot write the output")) == (2, True)


def test_a_failed_save_removes_no_open_file(monkeypatch):
    opened = []
    plain_open, plain_unlink = Path.open, Path.unlink

    def unlink(path, missing_ok=False):
        if not all(stream.closed for stream in opened):
            raise PermissionError(errno.EACCES, "The file is in use")
        plain_unlink(path, missing_ok)

    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "open", lambda *given: opened.append(plain_open(*given)) or opened[-1])
    monkeypatch.setattr(Path, "unlink", unlink)
    monkeypatch.setattr(os, "fsync", full)
    assert "No space left" in run("min x\nsave c.alg").err
    assert not list(Path().glob("*c.alg*"))
