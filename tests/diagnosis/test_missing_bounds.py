"""`why` on an unbounded model names first the variable that nothing bounds."""

import pytest

from gpsolv.diagnosis.missing_bounds import missing_bounds
from tests.support import run, session_after

WING = """min D
D >= 0.6*S*C_D*V^2
C_D >= 0.031/S + 2.5*C_f + C_L^2/(3*A)
Re <= 69000*V*(S/A)^0.5
C_f >= 0.074/Re^0.2
W <= 0.6*S*C_L*V^2
W <= 450*S
"""
WEIGHT = "W >= 4940 + W_w\n"
WING_WEIGHT = "W_w >= 45*S + 0.2*A^1.5*(W*S)^0.5\n"


@pytest.mark.parametrize(("kept", "name"), [(WEIGHT, "W_w"), (WING_WEIGHT, "W")])
def test_the_cause_comes_before_the_variables_that_follow(kept, name):
    lines = run(f"{WING}{kept}why").out.splitlines()
    assert lines[lines.index("Unbounded") + 1].startswith(f"Nothing holds {name} up")


def test_it_is_not_said_twice():
    assert "Nothing holds" not in run("min x\nwhy").out


@pytest.mark.parametrize(
    ("text", "missing"),
    [
        (WING + WEIGHT + WING_WEIGHT, {}),
        ("min x/y", {"x": "0", "y": "inf"}),
        ("max x/y", {"x": "inf", "y": "0"}),
        ("min x - y", {"x": "0", "y": "inf"}),
        ("min x/y\n1 <= x <= 2", {"y": "inf"}),
        ("min x\nx*y = 1", {}),
        ("min x + y\ninteger x", {"y": "0"}),
        ("min exp(x)", {}),
    ],
)
def test_missing_bounds(text, missing):
    assert missing_bounds(session_after(text).system) == missing
