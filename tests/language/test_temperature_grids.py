"""A grid whose headings, or whose corner, are in degC or degF."""

from pathlib import Path

import pytest

from tests.support import refusal, run

INDICES = "index p = 20, 30\nindex q = x, y\n"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("header", "unit", "value", "is_noted"),
    [
        ("p,x (degC),y (degF)", "", 373.15, True),
        ("T (degF),x,y", "", 373.15, True),
        ("T (degF),x,y", '"K"', 373.15, False),
        ("T (degC),x,y", '"delta_degC"', 212, False),
        ("p (degC),x,y", "", 212, False),  # the corner's unit is that of the members
    ],
)
def test_a_grid_in_degrees(header, unit, value, is_noted):
    Path("g.csv").write_text(f"{header}\n20,1,212\n30,2,3\n")
    ran = run(f'{INDICES}const T[p, q] {unit} from "g.csv"\nexpect T[20, y] = {value}')
    assert ran.code == 0, ran.err
    assert ran.err.count("for temperatures") == is_noted


def test_a_corner_that_may_be_the_unit_of_either_is_refused():
    Path("g.csv").write_text("p (degC),x,y\n20,1,2\n30,2,3\n")
    assert "may be the unit" in refusal(INDICES, 'const T[p, q] "K" from "g.csv"').message
