import subprocess
import sys

import pytest

from tests.support import ROOT, run, session_after


@pytest.mark.parametrize(
    ("typed", "command", "expected"),
    [
        ("(y + 1)*(x + 2)", "expand", "y*x + 2*y + x + 2"),
        ("(y + x + 1)^2", "expand", "y^2 + 2*y*x + 2*y + x^2 + 2*x + 1"),
        ("ln(y*x^2/3)", "expand", "ln(1/3) + ln(y) + 2*ln(x)"),
        ("y + x*y + 2*y*x - y + z", "gather", "3*x*y + z"),
        ("y^2 + 2*y*x + x^2", "factor", "(y + x)^2"),
        ("x*(y + 1) - x*y - x + 2", "factor", "2"),
        ("1 - x^2", "factor", "(1 - x)*(1 + x)"),
        ("x^1.37 + x^0.37*y", "factor", "x^0.37*(x + y)"),
        ("1.2*x + 3.7*y", "factor", "1.2*x + 3.7*y"),
        ("(x^2 + 3*x + 2)/(x + 1) + 4/x", "cancel", "x + 2 + 4/x"),
        ("x/(x + 1) + 1/(x + 1)", "cancel", "1"),
        ("1/(x + 1) + 1/(y + 1)", "cancel", "1/(x + 1) + 1/(y + 1)"),
        ("x*y*z + 3/(y*x)", "sub x*y = 2", "2*z + 1.5"),
        ("x^4 + 3*y*x^2 + x", "sub x^2 = u", "u^2 + 3*y*u + x"),
    ],
)
def test_the_result_keeps_the_typed_order(typed, command, expected):
    assert session_after(f"min {typed}\n{command}").system.objective.text == expected


def test_a_logarithm_stays_closed_over_a_free_variable():
    assert "Nothing changed" in run("free x, y\nmin ln(x*y)\nexpand").out


@pytest.mark.parametrize(("x", "slope"), [(1, -1 + 0 + 1), (2.5, -1 + 5 + 0), (4, 1 + 8 + 0)])
def test_the_derivative_of_corners(x, slope):
    shown = run("min abs(x - 3) + max(x^2, 2) + min(x, 2)\ndiff x").out.partition("=")[2]
    assert session_after(f"min z = 0*x + {' '.join(shown.split())}\nset x = {x}").system.values()["z"] == slope


@pytest.mark.parametrize(
    "text", ["min x^999999 - 1\nfactor", "min (a + b + c + d + 1)^20/(a + b + 1)\ncancel", "min (x + 1)^99999\nexpand"]
)
def test_what_sympy_might_never_finish_is_refused(text):
    ran = run(text)
    assert ran.code == 2
    assert "too large" in ran.err or "past the limit" in ran.err


def test_sympy_is_imported_only_for_work():
    script = """
import sys
from tests.support import solve
solve("min x + y\\nx y >= 4\\nsimp all\\ngpform")
assert "sympy" not in sys.modules
solve("min x + x + 1/x\\ngather")
assert "sympy" in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True)
