"""AMPL's library and SCIP read `.nl`, and SCIP reads `.cip`. GAMS needs a licence, so `.gms` is evaluated here."""

import json
import math
import os
import re
import shutil
import subprocess

import numpy as np
import pyscipopt
import pytest
from scipy.optimize import nnls

from tests.formats.exported import (
    AWKWARD,
    BEAM,
    EXTREME,
    EXTREME_GENERAL,
    FLEET,
    GENERAL,
    GEOMETRIC,
    TANK,
    exported,
    exported_at_its_optimum,
    optimum,
)
from tests.support import run

MODEST = {"beam": BEAM, "fleet": FLEET, "tank": TANK, "awkward names": AWKWARD, **GENERAL}
EVERY = (
    {"after kirk": GEOMETRIC["after kirk"], "water main": GEOMETRIC["water main"]} | MODEST | EXTREME | EXTREME_GENERAL
)


def solved_by_scip(path):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.setParams({"limits/gap": 1e-6, "limits/nodes": 3000, "misc/usesymmetry": 0})
    model.optimize()
    return model.getObjVal()


@pytest.mark.parametrize("name", MODEST)
@pytest.mark.parametrize("ending", ["nl", "cip"])
def test_scip_finds_our_optimum(ending, name, tmp_path):
    path = exported(EVERY[name], tmp_path / f"model.{ending}")
    assert solved_by_scip(path) == pytest.approx(optimum(EVERY[name])["objective"], rel=1e-4)


@pytest.mark.parametrize("name", EXTREME | EXTREME_GENERAL)
def test_scip_gets_extreme_numbers_in_units_that_it_can_hold(name, tmp_path):
    path = exported(EVERY[name], tmp_path / "model.cip")
    unit = re.search(r"The optimum is (\S+) times", path.read_text())
    value = solved_by_scip(path) * (float(unit[1]) if unit else 1)
    assert value == pytest.approx(optimum(EVERY[name])["objective"], rel=1e-4, abs=0)


def read_by_ampl(path):
    """What AMPL's library makes of the file, with the values and slopes at its starting point."""
    if not shutil.which("gjh_asl_json") and not os.environ.get("CI"):
        pytest.skip("needs AMPL's library: apt-get install gjh-asl-json")
    subprocess.run(["gjh_asl_json", path.name], cwd=path.parent, check=True, capture_output=True)
    return json.loads(path.with_suffix(".json").read_text())


def whole_columns(sizes):
    """By the format's rule: the last columns of each run of nonlinear variables, and the last of all."""
    ends_and_counts = [
        (
            "no. of nonlinear variables in both constraints and objectives",
            "variables in both constraints and objectives",
        ),
        ("no. of nonlinear variables in constraints", "vars just in constraints"),
        ("no. of nonlinear variables in objectives", "vars just in objectives"),
    ]
    runs = [(sizes[end], sizes[f"integer nonlinear {count}"]) for end, count in ends_and_counts]
    linear = sizes["no. of linear binary variables"] + sizes["no. of linear non-binary integer variables"]
    runs.append((sizes["total no. of variables"], linear))
    return [column for end, count in runs for column in range(end - count, end)]


@pytest.mark.parametrize("name", EVERY)
def test_ampls_library_finds_our_optimum_feasible_and_stationary(name, tmp_path):
    read = read_by_ampl(exported_at_its_optimum(EVERY[name], tmp_path / "model.nl"))
    sizes, at_start = read["problem statistics"], read["initial evaluations"]
    objective = at_start["objective function"]["0"]
    assert objective["value"] == pytest.approx(optimum(EVERY[name])["objective"], rel=1e-7, abs=0)

    point = np.array(list(read["supplied starting points"]["primal"].values()), dtype=float)
    whole = whole_columns(sizes)
    assert point[whole] == pytest.approx(np.round(point[whole]))
    jacobian = np.zeros((sizes["total no. of constraints"], len(point)))
    for place, slope in at_start.get("constraints' jacobian", {}).items():
        jacobian[tuple(map(int, place.split("_")))] = slope
    scales = np.where(point == 0, 1.0, np.abs(point))
    slopes = np.vstack((jacobian, np.eye(len(point)))) * scales
    values = [*at_start.get("constraints", {}).values(), *point]
    ranges = [*read.get("constraint bounds", {}).values(), *read["variable bounds"].values()]
    normals = [sign * np.eye(len(point))[column] for column in whole for sign in (1, -1)]
    for value, (low, high), slope in zip(values, ranges, slopes, strict=True):
        size = np.abs(slope).sum() or 1.0
        assert low - 1e-7 * size <= value <= high + 1e-7 * size
        normals += [sign * slope / size for sign, end in ((1, low), (-1, high)) if abs(value - end) < 1e-6 * size]
    gradient = np.array([objective["gradient"].get(str(column), 0.0) for column in range(len(point))]) * scales
    gradient /= abs(objective["value"]) * (
        1 if sizes["objective statistics"]["0"]["objective sense"] == "minimize" else -1
    )
    assert nnls(np.transpose([*normals, np.zeros(len(point))]), gradient)[1] < 1e-4


def test_ampls_library_sees_which_variables_are_whole(tmp_path):
    path = exported(GENERAL["every kind of column"], tmp_path / "model.nl")
    names = re.findall(r"# (\w+)\n", path.read_text().partition("\nb\t")[2].partition("\nk")[0] + "\n")
    assert [names[column] for column in whole_columns(read_by_ampl(path)["problem statistics"])] == list("ackzn")


def statements_of(path):
    lines = [line for line in path.read_text().splitlines() if not line.startswith(("*", "$"))]
    return [" ".join(statement.split()) for statement in " ".join(lines).split(";")][:-1]


@pytest.mark.parametrize("name", EVERY)
def test_the_gams_equations_hold_at_the_starting_levels(name, tmp_path):
    statements = statements_of(exported_at_its_optimum(EVERY[name], tmp_path / "model.gms"))
    levels = {found[1]: float(found[2]) for each in statements if (found := re.fullmatch(r"(\w+)\.l = (.*)", each))}
    levels["objective"] = optimum(EVERY[name])["objective"]
    declared = [each.partition("Variables ")[2].split(", ") for each in statements if "Variables " in each]
    assert sorted(word for words in declared for word in words) == sorted(levels)
    functions = {"power": pow, "log": math.log, "log10": math.log10, "exp": math.exp, "sqrt": math.sqrt}
    known = functions | {f"_{word}": level for word, level in levels.items()}
    equations = [found.groups() for each in statements if (found := re.fullmatch(r"\w+\.\. (.*) =(.)= (.*)", each))]
    assert equations
    for left, relation, right in equations:
        assert not re.search(r"[-+*/] *[-+]", f"{left}, {right}")  # GAMS takes no two operators in a row
        left, right = (eval(re.sub(r"\b([A-Za-z]\w*)\b(?!\()", r"_\1", side), known) for side in (left, right))
        is_equal = left == pytest.approx(right, rel=1e-7, abs=0 if left and right else 1e-7)
        assert is_equal or (relation != "e" and (left < right) == (relation == "l"))


def test_gams_gets_no_keyword_and_no_two_names_alike(tmp_path):
    text = "var display, t_2, Level\nmin t + T + t_2 + display + Level\nt: t*T*t_2*display*Level >= 4"
    statements = statements_of(exported(text, tmp_path / "model.gms"))
    assert statements[:2] == ["Variables display_2, Level_2, T, t_3, t_2, objective", "Equations level, t_4"]
    assert statements[-1] == "Solve problem using NLP minimizing objective"


def test_gams_is_told_each_kind_and_range(tmp_path):
    text = "integer n\nfree u\nmax 1e25*u/n - (u - 1)^2 + x^-0.5\nc: 1e-10*x >= 1\n-2 <= u <= 3"
    statements = statements_of(exported(text, tmp_path / "model.gms"))
    assert {
        "Integer Variables n",
        "level.. objective =e= 1e+25*u/n - power(u - 1, 2) + x**(-0.5)",
        "c.. 1e-10*x =g= 1",
        "n.lo = 1",
        "n.up = inf",
        "u.lo = -2",
        "x.l = 1",
        "Solve problem using MINLP maximizing objective",
    } <= set(statements)


@pytest.mark.parametrize(("ending", "sign"), [("gms", "*"), ("cip", "#")])
def test_a_comment_gives_each_changed_name_and_each_unit(ending, sign, tmp_path):
    assert f'{sign} x_wing_nut is x["wing nut"]\n' in exported(FLEET, tmp_path / f"fleet.{ending}").read_text()
    assert f"{sign} h is in ft\n" in exported(TANK, tmp_path / f"tank.{ending}").read_text()


@pytest.mark.parametrize("text", ["const k = 0\nmin x/k", "const k = -1\nmin x + ln(k)", "min 1e200^3*x"])
@pytest.mark.parametrize("ending", ["nl", "gms", "cip"])
def test_a_number_with_no_value_is_refused(ending, text, tmp_path):
    ran = run(f"{text}\nexport {tmp_path}/model.{ending}")
    assert (ran.code, "fix:" in ran.err, list(tmp_path.iterdir())) == (2, True, [])
