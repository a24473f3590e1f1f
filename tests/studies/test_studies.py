import csv
import json
import math

import pytest

import gpsolv
from tests.support import cli, problem, run

LOT = "const k = 4\nmin z = x + k/x\ncap: x <= 3\n"


def test_whatif_brackets_the_batch_process():
    out = run(problem("notes_batch") + "\nwhatif obj.1 = 604, obj.3 = 1220, obj.8 = 214").out
    assert all(figure in out for figure in ("129153.34", "129181.37", "129171.07"))


@pytest.mark.parametrize(("rho", "ratio"), [(0.1, "1.004550045"), (0.5, "1.084870906"), (1, "1.263740721")])
def test_robustness(rho, ratio):
    assert ratio in run(LOT + f"robustness {rho}").out


def test_sensitivity_of_the_square_root_law():
    assert ["k", "0.5"] in [line.split() for line in run(LOT + "kirk\nsensitivity").out.split("\n")]


def test_a_sweep_passes_points_with_no_optimum_and_exports_them(tmp_path):
    ran = run(LOT + f"sweep k from 0 to 16 points 5\nexport {tmp_path}/k.csv\nexport {tmp_path}/k.json\nexpect k = 4")
    assert ran.code == 0
    assert "cap (changed)" in ran.out
    rows = list(csv.DictReader((tmp_path / "k.csv").read_text().splitlines()))
    assert [row["status"] for row in rows] == ["unbounded"] + ["optimal"] * 4
    assert [float(row["objective"]) for row in rows[1:]] == pytest.approx([4, 2 * math.sqrt(8), 7, 3 + 16 / 3])
    assert json.loads((tmp_path / "k.json").read_text())[4]["constants"] == {"k": 16}


def test_a_bad_file_does_not_stop_the_rest(tmp_path):
    (tmp_path / "good.alg").write_text(LOT)
    ran = cli("solve", tmp_path / "missing.alg", tmp_path / "good.alg", "--json", "--set", "k=1")
    bad, good = map(json.loads, ran.out.splitlines())
    assert (ran.code, "error" in bad, good["objective"]) == (2, True, pytest.approx(2))


def test_the_python_interface():
    assert gpsolv.solve(LOT, constants={"k": 1}).variables == pytest.approx({"x": 1})
    session = gpsolv.Session()
    assert "degree of difficulty 1" in session.run(LOT + "show")
    with pytest.raises(gpsolv.InputError):
        session.run("x <=")
    assert session.solve("interior").objective == pytest.approx(4)


@pytest.mark.parametrize("after", ["", "kirk"])
@pytest.mark.parametrize(
    ("constants", "text"),
    [
        ({"a": 3, "n": 1.7}, "const b = a^2 + 1\nmin a*x^n + b/(x*y) + y\nx <= a/4"),
        ({"a": 5, "n": 2}, "max x*y^n - 1\nx + y <= a\ny >= 1"),
        ({"a": 3, "n": 2.2}, "min x^n - a*x + 9/x + y\nx + y >= a"),
        ({"a": 4, "n": 0.5}, "min x + y + z\nx*y = a\nz >= n\nx <= 100"),
        ({"a": -2, "n": 3}, "min exp(x/n) + a*ln(x) + 9"),
    ],
)
def test_sensitivities_match_finite_differences(constants, text, after):
    text = "".join(f"const {name} = {value}\n" for name, value in constants.items()) + f"{text}\n{after}"
    found = gpsolv.solve(text).sensitivities
    for name, value in constants.items():
        up, down = (gpsolv.solve(text, constants={name: value * math.exp(step)}).objective for step in (1e-4, -1e-4))
        assert found[name] == pytest.approx(math.log(up / down) / 2e-4, abs=1e-5)


@pytest.mark.parametrize(
    ("extra", "shared"), [("x*y >= 4", True), ("x <= 2\ny <= 2", True), ("x^2*y >= 9", False), ("x <= 9", False)]
)
def test_multipliers_that_are_not_unique_are_flagged(extra, shared):
    assert ("not unique" in run(f"min x + y\nx*y >= 4\n{extra}\nsensitivity").out) == shared
