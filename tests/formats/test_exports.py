"""Each export is run, or read back, by the tool that it is for."""

import re

import pyscipopt
import pytest

from gpsolv.shell.examples import shipped_sessions
from tests.support import header, problem, run, solve

AWKWARD = "const lambda = 2, k = 3*lambda\nvar print, cp, é\nmax print*cp - 1\nprint + k*cp + é <= 12\né >= 2\n"
GEOMETRIC = [
    problem("mx"),
    problem("mx") + "\nkirk",
    problem("edge_max_and_powers"),
    problem("notes_batch"),
    shipped_sessions()["water_main"].read_text().partition("\nsolve")[0],
    AWKWARD,
]
GENERAL = [
    "max abs(x - 2) + min(x, 3)\n1 <= x <= 4",
    "integer n\nmin n + 11/n + x + 1/x\nn <= 9",
    "free u\nmax 5 - (u + 1)^2 - exp(x)/x\n-4 <= u <= 4\n0.5 <= x <= 3",
    "min max(x, 2/x) + abs(y - 2) + ln(1 + t + T)\n1 <= x <= 3\n1 <= y <= 3\nt*T >= 1\nt + T + 3 <= 9",
]


def printed_by(text, tool, folder, capsys):
    pytest.importorskip(tool)
    ran = run(f"{text}\nexport {folder}/model.py as={tool}")
    assert ran.code == 0, ran.err
    exec((folder / "model.py").read_text(), {})
    return {name: float(value) for name, value in re.findall(r"(?m)^(\S+) = (\S+)$", capsys.readouterr().out)}


@pytest.mark.parametrize("text", GEOMETRIC, ids=range(len(GEOMETRIC)))
@pytest.mark.parametrize("tool", ["cvxpy", "gpkit", "pyomo"])
def test_a_script_prints_the_optimum(tool, text, tmp_path, capsys):
    ours, theirs = solve(text), printed_by(text, tool, tmp_path, capsys)
    assert theirs.pop("objective") == pytest.approx(ours["objective"], rel=1e-4)
    assert theirs.keys() == ours["variables"].keys()


@pytest.mark.parametrize("text", GENERAL)
def test_pyomo_takes_any_problem(text, tmp_path, capsys):
    assert printed_by(text, "pyomo", tmp_path, capsys)["objective"] == pytest.approx(solve(text)["objective"], rel=1e-4)


def test_gpkit_takes_a_signomial_constraint(tmp_path, capsys):
    theirs = printed_by(problem("yan_c"), "gpkit", tmp_path, capsys)
    assert theirs["objective"] == pytest.approx(float(header("yan_c")["objective"]), rel=1e-4)


@pytest.mark.parametrize("text", [problem("notes_gravel_box"), AWKWARD, problem("yan_eq_d"), *GENERAL])
@pytest.mark.parametrize("ending", ["nl", "cip"])
def test_scip_reads_its_formats_back(ending, text, tmp_path):
    assert run(f"{text}\nexport {tmp_path}/model.{ending}").code == 0
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(f"{tmp_path}/model.{ending}")
    model.setParams({"limits/gap": 1e-6, "limits/nodes": 3000})
    model.optimize()
    assert model.getObjVal() == pytest.approx(solve(text)["objective"], rel=1e-4)


def test_gams_gets_names_that_differ_without_case(tmp_path):
    assert run(f"min t + T\nboth: t*T >= 4\nexport {tmp_path}/model.gms").code == 0
    text = (tmp_path / "model.gms").read_text()
    assert re.search(r"Variables\s+T, t_2, objective;", text)
    assert "minimizing objective" in text


@pytest.mark.parametrize(
    ("text", "tool", "piece"),
    [
        ("min x\nsum: x + y >= 1\ny <= 0.5", "cvxpy", "sum has a sum on its larger side, x + y"),
        ("min x + exp(1/x)", "gpkit", "exp(1/x)"),
        ("min x^2 - 3x", "gpkit", "-3x"),
        ("integer n\nmin n + 5/n", "cvxpy", "n whole"),
    ],
)
def test_what_a_tool_cannot_express_is_named(text, tool, piece, tmp_path):
    ran = run(f"{text}\nexport {tmp_path}/model.py as={tool}")
    assert (ran.code, piece in ran.err, list(tmp_path.iterdir())) == (2, True, [])


@pytest.mark.parametrize("tool", ["cvxpy", "gpkit", "pyomo"])
def test_a_label_stays_text_in_a_script(tool, tmp_path):
    crafted = r'restore system {"lower": {"x": ["1", "a\nraise Boom"]}}'
    assert run(f"min x + 1/x\n{crafted}\nexport {tmp_path}/model.py as={tool}").code == 0
    assert "Boom" not in compile((tmp_path / "model.py").read_text(), "model", "exec").co_names
