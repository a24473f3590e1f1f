"""Calls that release f6b7522 took, beyond those of release 1.0."""

import math
import pickle

import numpy as np
import pytest

import gpsolv
from tests.support import RELEASED

LOTS = "const n\nindex items = 1..n\nconst setup[items], holding[items]\n"
LOTS += "min sum(setup[i]/q[i] + holding[i]*q[i] for i in items)"


@pytest.mark.parametrize("setup", [np.array([4.0, 9.0, 16.0]), [4, 9, 16], {1: 4, 2: 9, 3: 16}], ids=type)
def test_families_go_in_and_come_out_as_arrays(setup):
    result = gpsolv.solve(LOTS, constants={"n": 3, "setup": setup, "holding": 1})
    assert isinstance(result.variables["q"], np.ndarray)
    assert result.variables["q"] == pytest.approx([2, 3, 4])
    assert result.variables["q[2]"] == pytest.approx(3)
    assert result.sensitivities["setup"] == pytest.approx(np.array([2, 3, 4]) / 18)


def test_a_file_is_solved_with_a_constant_in_other_units():
    result = gpsolv.solve(RELEASED / "format_2" / "data.alg", constants={"room": "1000 L"})
    assert result.variables["q[bolt]"] == pytest.approx(800)
    assert (result.proved, result.objective_unit) == (True, "USD/year")


def test_a_limit_says_where_each_variable_goes():
    result = gpsolv.solve("min x + y + 4/y")
    assert (result.status, result.runaway, result.limit_point) == ("unattained", {"x": "0"}, pytest.approx({"y": 2}))


def test_the_last_sweep_is_given_by_columns():
    session = gpsolv.Session()
    with pytest.raises(gpsolv.NotApplicable):
        _ = session.last_sweep
    session.run("const k = 1\nmin 3*x\nx >= k\nx <= 2.5\nsweep k from 1 to 3 points 3")
    columns = {"k": [1, 2, 3], "objective": [3, 6, math.nan], "x": [1, 2, math.nan]}
    assert session.last_sweep == {name: pytest.approx(values, nan_ok=True) for name, values in columns.items()}


def test_an_error_has_its_place_and_changes_nothing():
    session = gpsolv.Session()
    session.run("min x + 4/x")
    with pytest.raises(gpsolv.InputError) as caught:
        session.run("x <= 1,000")
    error = caught.value
    assert (error.place.source, error.place.line, error.place.text) == ("<text>", 1, "x <= 1,000")
    assert str(error) == f"<text>:1:{error.place.column}: {error.message} ({error.hint})"
    assert session.solve().objective == pytest.approx(4)


@pytest.mark.parametrize(
    ("line", "error"), [("expect x = 3", gpsolv.ExpectationFailed), ("solve zerodd", gpsolv.NotApplicable)]
)
def test_each_kind_of_error_is_raised_as_itself(line, error):
    with pytest.raises(error):
        gpsolv.Session().run(f"min x + x^2 + 4/x\n{line}")


def test_a_result_can_be_sent_to_another_process():
    result = gpsolv.solve(LOTS, constants={"n": 2, "setup": 4, "holding": 1})
    assert pickle.loads(pickle.dumps(result)).variables["q"] == pytest.approx([2, 2])
