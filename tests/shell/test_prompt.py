"""The prompt, as someone at a terminal meets it."""

import os
import signal
import subprocess
import sys
from pathlib import Path
from subprocess import PIPE

import pexpect
import pytest

from tests.shell.seat import Seat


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
    seat.child.send("x")  # any key ends the paging
    assert seat.sees("obj> x", at_cursor=True)
    seat.child.send("\x7f")
    assert seat.enter("eval x + k", "x + k = 2", "obj>")


@pytest.mark.parametrize("keys", ["quit\r", "\x04"])
def test_quitting_keeps_the_history(seat, keys, tmp_path):
    seat.enter("min x + 9/x", "value = 10", "obj>")
    seat.child.send(keys)
    seat.child.expect(pexpect.EOF)
    assert seat.child.wait() == 0
    assert "min x + 9/x" in (tmp_path / "history").read_text()


def test_the_tutorial_follows_what_is_typed(seat):
    assert seat.enter("tutorial", "Step 1 of", "gpsolv>")
    assert seat.enter("min 40/(L*W*H) + 10*L*W + 20*L*H + 40*W*H", "Step 2 of", "obj>")
    assert seat.enter("eval 6*7", "= 42", "obj>")
    assert "Step 3 of" not in "".join(seat.screen.display)
    assert seat.enter("tutorial next", "Step 3 of", "obj>")
    assert seat.sees("obj> show")
    assert seat.enter("tutorial stop", "has stopped", "obj>")


def test_two_killed_prompts_are_both_recovered_and_a_live_one_is_left_alone(tmp_path):
    first, second, live = Seat(tmp_path), Seat(tmp_path), Seat(tmp_path)
    first.enter("min x + 16/x", "value = 17", "obj>")
    second.enter("min y + 9/y", "value = 10", "obj>")
    second.enter("solve", "Optimal", "obj>")
    live.enter("min q + 1/q", "value = 2", "obj>")
    for killed in (first, second):
        killed.child.kill(signal.SIGKILL)
        killed.child.wait()
    later = Seat(tmp_path)
    assert later.sees("ended without warning")
    assert later.enter("recover", "shows 1 other.", "obj>")
    assert later.enter("eval y", "y = 3", "obj>")
    assert later.enter("recover 2", "x + 16/x", "obj>")
    for seat in (live, later):
        seat.child.close(force=True)


def test_work_that_was_saved_is_not_offered_again(seat, tmp_path):
    seat.enter("min x + 9/x", "value = 10", "obj>")
    seat.enter(f"save {tmp_path}/kept.alg", "Wrote", "obj>")
    seat.child.send("quit\r")
    seat.child.expect(pexpect.EOF)
    assert list((tmp_path / "unsaved").iterdir()) == []


def test_a_state_folder_that_cannot_be_written_costs_a_warning(tmp_path):
    (tmp_path / "file").touch()
    seat = Seat(tmp_path / "file" / "state")
    assert seat.enter("min x + 9/x", 'nothing can be kept for "recover"', "obj>")
    assert seat.enter("solve", "Optimal: objective = 6", "obj>")
    seat.child.close(force=True)


def test_ctrl_c_during_a_read_leaves_the_problem(seat, tmp_path):
    (tmp_path / "slow.alg").write_text("new\nconst k = 1\nmin y + k/y\necho Under way\npause\n")
    seat.enter("min x + 9/x", "value = 10", "obj>")
    seat.child.send(f"read {tmp_path}/slow.alg\r")
    seat.sees("Press Enter")
    seat.child.send("\x03")
    assert seat.sees("changed nothing")
    assert seat.enter("eval x + 9/x", "= 10", "obj>")


def test_ctrl_r_searches_the_history(seat):
    seat.enter("min x + 9/x", "value = 10", "obj>")
    seat.enter("eval 2", "2 = 2", "obj>")
    seat.child.send("\x129/\r")
    assert seat.sees("obj> min x + 9/x")


def test_a_narrow_ascii_terminal_loses_nothing(tmp_path):
    text = "min 40/(L*W*H) + 10*L*W + 20*L*H + 40*W*H + 5*L\nshow\nexplain\nplot\nplot dual\nplot weights\n"
    (tmp_path / "box.alg").write_text(text)
    environment = {**os.environ, "LC_ALL": "C", "PYTHONIOENCODING": "ascii", "PYTHONUTF8": "0"}
    command = f"{Path(sys.executable).with_name('gpsolv')} run {tmp_path}/box.alg"
    out = pexpect.spawn(command, env=environment, dimensions=(40, 44), timeout=60).read().decode("ascii")
    assert "The minimum is 108.69" in out
    assert "\\" not in out
    assert max(map(len, out.splitlines())) <= 44


def test_a_closed_pipe_is_no_error_message():
    program = Path(sys.executable).with_name("gpsolv")
    with subprocess.Popen([program, "run", "-"], stdin=PIPE, stdout=PIPE, stderr=PIPE) as child:
        child.stdout.close()
        child.stdin.write(b"help\n" * 50)
        child.stdin.close()
        assert (child.stderr.read(), child.wait()) == (b"", 141)
