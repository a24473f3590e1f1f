"""The installed command in a real pseudo-terminal."""

import os
import sys
import time
from pathlib import Path

import pexpect
import pyte
import pytest


class Seat:
    def __init__(self, state):
        self.screen = pyte.Screen(100, 60)
        self.stream = pyte.Stream(self.screen)
        environment = {**os.environ, "TERM": "xterm", "GPSOLV_STATE": str(state), "LC_ALL": "C.UTF-8", "NO_COLOR": ""}
        program = str(Path(sys.executable).with_name("gpsolv"))
        self.child = pexpect.spawn(program, env=environment, dimensions=(60, 100), encoding="utf-8")
        self.screen.write_process_input = self.child.send
        self.sees("gpsolv>")

    def sees(self, text, at_cursor=False):
        deadline = time.monotonic() + 60
        while True:
            row = self.screen.display[self.screen.cursor.y].strip()
            if (row == text) if at_cursor else (text in "\n".join(self.screen.display)):
                return True
            assert time.monotonic() < deadline, "\n".join(self.screen.display)
            try:
                self.stream.feed(self.child.read_nonblocking(65536, 0.1))
            except pexpect.TIMEOUT:
                continue

    def enter(self, line, answer, prompt):
        self.child.send(line + "\r")
        return self.sees(answer) and self.sees(prompt, at_cursor=True)


@pytest.fixture
def seat(tmp_path):
    seat = Seat(tmp_path)
    yield seat
    seat.child.close(force=True)


def test_typing_and_solving_the_gravel_box(seat):
    assert seat.enter("min 40x1^-1x2^-1x3^-1 + 40x2x3 +\r20x1x3 + 10x1x2", "40x1⁻¹x2⁻¹x3⁻¹", "obj>")
    assert seat.sees("degree of difficulty 0")
    assert seat.enter("solve", "Optimal: objective = 100", "obj>")
    assert seat.sees("2/5, 1/5, 1/5, 1/5")


def test_completion_a_typo_and_undo(seat):
    seat.enter("min x + 4/x", "value = 5", "obj>")
    seat.enter("limit: x <= 1", "Tight", "limit>")
    seat.child.send("excl\t")
    assert seat.sees("limit> exclude", at_cursor=True)
    seat.child.send(" li\t")
    assert seat.sees("limit> exclude limit", at_cursor=True)
    assert seat.enter("", "(excluded)", "limit>")
    assert seat.enter("slove", 'did you mean "solve"?', "limit>")
    assert seat.enter("undo 2", "limit is gone", "obj>")


def test_ctrl_c_clears_the_line_and_stops_a_command(seat):
    seat.child.send("min q")
    seat.sees("gpsolv> min q", at_cursor=True)
    seat.child.send("\x03")
    assert seat.sees("gpsolv>", at_cursor=True)
    seat.enter("\x1b[200~const k = 1\nmin x + k/x\x1b[201~", "value = 2", "obj>")
    seat.child.send("sweep k from 1 to 2 points 900000\r")
    seat.sees("of 900,000")
    seat.child.send("\x03")
    assert seat.sees("stopped after")
    assert seat.sees("obj>", at_cursor=True)
    assert seat.enter("eval x + k", "x + k = 2", "obj>")


@pytest.mark.parametrize("keys", ["quit\r", "\x04"])
def test_quitting_keeps_the_history(seat, keys, tmp_path):
    seat.enter("min x + 9/x", "value = 10", "obj>")
    seat.child.send(keys)
    seat.child.expect(pexpect.EOF)
    assert seat.child.wait() == 0
    assert "min x + 9/x" in (tmp_path / "history").read_text()
