"""Files that were saved in format 2 must go on opening. The samples are never written again."""

from pathlib import Path

import pytest

import gpsolv
from gpsolv.formats.saved.workspace import saved_text
from tests.support import session_after

FOLDER = Path(__file__).with_name("format_2")
OPTIMA = {
    "families": 2 * 2 + 2 * 5 + 2 * 4 + 2 + (1 + 4) + (2 + 4.5),  # load[nut] changed, top[1] deleted, w[2] fixed
    "units_after_kirk": 5000 / (0.75 * 1.23 * (43 * 1852 / 3600) ** 2) / 0.3048**2,
    "instances": 3 * 1 + 1 * 2 + 3 * 3,
}


@pytest.mark.parametrize("name", OPTIMA)
def test_a_sample_opens_and_has_its_optimum(name):
    assert (FOLDER / f"{name}.alg").read_text().startswith("# gpsolv format 2\n")
    assert gpsolv.solve(FOLDER / f"{name}.alg").objective == pytest.approx(OPTIMA[name])


def test_an_opened_sample_can_still_be_resized():
    assert gpsolv.solve(FOLDER / "instances.alg", constants={"n": 4}).objective == pytest.approx(14 + 12)


def test_a_family_is_saved_as_one_line():
    text = saved_text(session_after("min sum(x[i] for i in 1..5000)\nx[i] >= i for i in 1..5000").workspace)
    assert len(text) < 300


@pytest.mark.parametrize("text", ["min x + y\nx*y >= 4", "min x + y\nx*y >= 4\nfix x = 1", "min x\nw[1] >= x\nundo"])
def test_a_problem_that_needs_nothing_new_is_format_1(text):
    assert saved_text(session_after(text).workspace).startswith("# gpsolv format 1\n")
