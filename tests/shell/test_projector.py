"""A class's screen of 80 by 24: paging, questions in a lesson, and the pinned problem."""

import pytest

from tests.shell.seat import Seat
from tests.support import cli, run

BOX = "min cost = 40/(L*W*H) + 10*L*W + 20*L*H + 40*W*H"
LESSON = "min z = x + 9/x\necho Before\npause\nsolve\nexpect z = 6\necho After\n"


@pytest.fixture
def seat(tmp_path):
    seat = Seat(tmp_path, 80, 24)
    yield seat
    seat.child.close(force=True)


def test_long_output_waits_and_what_fits_does_not(seat):
    assert seat.enter("help", "help terms", "gpsolv>")
    assert "gpsolv> help" in seat.text
    seat.enter(BOX, "cost = 110", "obj>")
    seat.child.send("explain\r")
    assert seat.sees("More:")
    assert seat.screen.display[0].strip() == "The problem"
    seat.child.send(" ")
    assert seat.sees("Rule I:")
    assert seat.until(lambda: "More:" in seat.screen.display[-1])
    seat.child.send("q")
    assert seat.sees("obj>", at_cursor=True)
    assert "The answer" not in seat.text
    seat.child.send("explain\r")
    seat.sees("More:")
    assert seat.enter("2 + 2", "2 + 2 = 4", "obj>")
    assert "The minimum is 100" in seat.text
    assert seat.enter("plot L W", "contours", "obj>")
    assert "obj> plot L W" in seat.text
    seat.child.send("clear\r")
    assert seat.until(lambda: seat.screen.display[0].strip() == "obj>")


def test_a_question_keeps_the_problem_and_the_lesson_goes_on(seat, tmp_path):
    (tmp_path / "inner.alg").write_text(LESSON)
    (tmp_path / "outer.alg").write_text("read inner.alg\necho The end\n")
    seat.child.send(f"read {tmp_path}/outer.alg\r")
    seat.sees("Press Enter")
    seat.child.send("\x03")
    assert seat.sees("The lesson waits")
    assert seat.sees("obj>", at_cursor=True)
    assert seat.enter("x <= 0.5", "False", "c1>")
    assert "After" not in seat.text
    assert seat.enter("", "The end", "obj>")
    assert "ok: z = 6" in seat.text


def test_a_lecture_from_the_command_line_takes_questions_too(tmp_path):
    (tmp_path / "lesson.alg").write_text(LESSON)
    seat = Seat(tmp_path, 80, 24, ("run", "--echo", f"{tmp_path}/lesson.alg"), "Press Enter")
    seat.child.send("\x03")
    seat.sees("obj>", at_cursor=True)
    assert seat.enter("z", "z = 10", "obj>")
    assert seat.enter("continue", "After", "obj>")
    seat.child.close(force=True)


def test_the_pinned_problem(seat):
    seat.child.send("screen on\r")
    assert seat.sees("There is no problem yet")
    seat.enter("min x^2 + y^0.5", "x² + y⁰˙⁵", "obj>")
    seat.enter("area : x y >= 4", "1 ≥ 4  False", "area>")
    seat.enter("cap : x <= 3", ">* cap", "cap>")
    assert seat.enter("set y = 4", " * area", "cap>")
    assert "4 ≥ 4  Tight" in seat.text
    assert seat.text.count("x² + y⁰˙⁵") == 1

    seat.child.send("\x1b[5~")
    assert seat.sees("area>", at_cursor=True)
    row = next(index for index, line in enumerate(seat.screen.display) if "obj :" in line) + 1
    seat.child.send(f"\x1b[<0;9;{row}M\x1b[<0;9;{row}m")
    assert seat.sees("obj>", at_cursor=True)

    seat.screen.resize(24, 50)
    seat.child.setwinsize(24, 50)
    assert seat.sees("Tight")
    seat.screen.resize(24, 80)
    seat.child.setwinsize(24, 80)
    seat.child.send("screen off\r")
    assert seat.until(lambda: "obj> screen off" in seat.text and "─" not in seat.text and "Tight" not in seat.text)
    assert seat.enter("eval y", "y = 4", "obj>")
    mouse_reports = 1000 << 5  # as pyte keeps a private mode
    assert mouse_reports not in seat.screen.mode


def test_short_ways_to_ask():
    assert run("solve?").out == run("help solve").out
    assert run("echo Why?\n2^10 - sqrt(4)").out == "Why?\n2^10 - sqrt(4) = 1022\n"
    assert "sum of monomials" in run("help posynomial").out
    assert "harmonic mean" in run("help harmonic").out
    assert all(word in run("help solve").out for word in ("local", "global", "series"))


def test_a_bare_expression_in_a_file_is_still_a_slip(tmp_path):
    (tmp_path / "slip.alg").write_text("min x + 1/x\n2 + 2\n")
    assert cli("run", tmp_path / "slip.alg").code == 2
    assert run("min x + 1/x\n2*x").code == 2
