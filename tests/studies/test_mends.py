"""A mend is a new value of what was typed, and has been tried."""

import time

import pytest

from gpsolv.checking.rays import Undecided
from gpsolv.diagnosis import easing
from gpsolv.diagnosis.changes import Change, Least, confirmed
from gpsolv.studies import mending
from tests.campaign.mends import Infeasible
from tests.support import run, session_after, solve


def why(text):
    return " ".join(run(text.replace("; ", "\n") + "\nwhy").out.split())


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("const k = 10; integer n; min n; a: 1.23456*n = k", "k must fall to 9.87648, from 10"),
        ("min x; a: x + y - 2 <= 1; b: x*y >= 4", "a's right side must rise to 2, from 1"),
        ("min x; a: y - x >= 2; b: x >= 3; c: y <= 4", "a's right side must fall to 1, from 2"),
        ("min x; a: x - y <= 0; b: x >= 3; c: y <= 2", "a's right side must rise to 1, from 0"),
        ("min x; a: x + 1 <= 5 - y; b: x*y >= 9", "a's right side must rise by 2"),
        ("min x; a: x >= 3*y; b: y >= 1; c: 2 >= x", "a's right side must fall 33.4%"),
        ("min x; a: x >= 3*y; b: y >= 1; c: 2 >= x", "c's left side must rise to 3, from 2"),
        ("min x; a: x*y = 4; b: 2*y = x; c: 5 = x", "a's right side must rise to 12.5, from 4"),
        ("min x; a: x + y <= 3; b: x >= 3", "a's right side must rise to 3.001, from 3"),
        ("min x; a: x <= 1000000; b: x >= 1000000.5", "a's right side must rise to 1000000.5, from 1e6"),
        ("min x; 1 <= x <= 2; a: x^2 >= 5", "the upper bound on x must rise to 2.237, from 2"),
        ('var x "m"; min x; a: x >= 3 "m"; b: x <= 200 "cm"', "b's right side must rise to 300 cm, from 200"),
        ("const k = 0; free x; min x^2; a: x <= -2; b: x >= k", "k must fall to -2, from 0"),
        ("const k = 1; min x; a: x + k <= 2; b: x >= 3", "k must fall to -1, from 1"),
        ("integer n; min n; a: n >= 2.2; b: n <= 2.7", "b's right side must rise to 3, from 2.7"),
    ],
)
def test_a_mend_is_in_the_typed_terms_and_mends(text, told):
    assert told in why(text)
    assert Infeasible(text).judge()[0] == "proved"


def test_the_mend_in_a_message_allows_for_every_constraint():
    assert "must" not in solve("integer n\nmin n\nn >= 2.5\nn <= 2.2")["message"]


def test_a_change_that_leaves_the_objective_undefined_is_no_mend():
    told = why("min ln(x - 2.5); a: x >= 3; b: x <= 2")
    assert "b's right side must rise to 3," in told
    assert "a's right side" not in told


def test_a_figure_that_fails_its_trial_is_dropped():
    system = session_after("min x\nx >= 3\nx <= 2").system
    change = Change("k", "k", "to", 2.0, lambda value: system)
    assert confirmed(change, Least(2.5, True, {"x": 2.5}), lambda system: False) is None


def test_a_search_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(mending, "_SECONDS", 1e-6)
    assert "No mend was found in 1e-6 s." in why("const k = 10; integer n; min n; 1.23456*n = k")


def test_no_easing_is_sought_once_the_time_is_up(monkeypatch):
    tried = []

    def slow_easing(lowered, label, row, options):
        tried.append(label)
        time.sleep(options.seconds_left)
        raise Undecided

    monkeypatch.setattr(easing, "_easing", slow_easing)
    out = run("min x + y; area : x*y >= 10; fence : x + y <= 6\nsolve time=1").out
    assert len(tried) == 1
    assert "No mend was found in 1 s." in out
