"""Each exported script is run by the tool that it is for."""

import re

import pytest

from tests.formats.exported import EXTREME, EXTREME_GENERAL, GENERAL, GEOMETRIC, TANK, exported, optimum
from tests.support import header, problem, run

TOOLS = ["cvxpy", "gpkit", "pyomo"]


@pytest.fixture
def printed_by(tmp_path, capsys):
    def run_script(tool, text):
        pytest.importorskip(tool)
        exec(exported(text, tmp_path / "model.py", f"as={tool}").read_text(), {})
        return capsys.readouterr().out

    return run_script


def values_in(printed):
    return {name: float(value) for name, value in re.findall(r"(?m)^(.+) = (\S+)", printed)}


@pytest.mark.parametrize("name", GEOMETRIC | EXTREME)
@pytest.mark.parametrize("tool", TOOLS)
def test_a_script_prints_the_optimum(tool, name, printed_by):
    text = (GEOMETRIC | EXTREME)[name]
    ours, theirs = optimum(text), values_in(printed_by(tool, text))
    assert theirs.pop("objective") == pytest.approx(ours["objective"], rel=1e-4, abs=0)
    assert theirs.keys() == ours["variables"].keys()


@pytest.mark.parametrize("name", GENERAL | EXTREME_GENERAL)
def test_pyomo_takes_any_problem(name, printed_by):
    text = (GENERAL | EXTREME_GENERAL)[name]
    ours, printed = optimum(text), printed_by("pyomo", text)
    theirs = values_in(printed)
    assert printed.startswith("optimal\n")
    assert theirs.pop("objective") == pytest.approx(ours["objective"], rel=1e-4, abs=0)
    assert theirs.keys() == ours["variables"].keys()


@pytest.mark.parametrize("tool", TOOLS)
def test_a_script_prints_each_value_in_its_own_unit(tool, printed_by):
    printed, ours = printed_by(tool, TANK), optimum(TANK)
    assert values_in(printed) == pytest.approx({"objective": ours["objective"], **ours["variables"]}, rel=1e-3)
    assert dict(re.findall(r"(\w+) = \S+ (.+)", printed)) == {"objective": "m^2", "h": "ft", "r": "cm", "area": "in^2"}


@pytest.mark.parametrize("tool", TOOLS)
def test_a_quoted_member_stays_text(tool, printed_by):
    member = "{1/0}'); raise Boom #é"
    printed = printed_by(tool, f'index odd = "{member}"\nconst k[odd] = 4\nmin sum(x[i] + k[i]/x[i] for i in odd)')
    assert values_in(printed)[f'x["{member}"]'] == pytest.approx(2, rel=1e-2)


@pytest.mark.parametrize("tool", ["cvxpy", "gpkit"])
def test_a_variable_that_may_be_zero_comes_near_it(tool, printed_by):
    assert values_in(printed_by(tool, GENERAL["nonnegative"]))["objective"] == pytest.approx(4, rel=1e-5)


def test_gpkit_takes_a_signomial_constraint(printed_by):
    theirs = values_in(printed_by("gpkit", problem("yan_c")))
    assert theirs["objective"] == pytest.approx(float(header("yan_c")["objective"]), rel=1e-4)


@pytest.mark.parametrize("text", ["min 1/y", "min y", "free u\nmin 1/y + u^2", "integer n\nmin y + n"])
def test_pyomo_calls_no_edge_of_its_search_optimal(text, printed_by):
    assert printed_by("pyomo", text).startswith("there may be no optimum")


@pytest.mark.parametrize(
    ("tool", "text", "word"),
    [
        *((tool, "min x + y\nx*y >= 4\nx + y <= 3", "infeasible|no optimum") for tool in TOOLS),
        *((tool, "min 1/y", "unbounded|no optimum") for tool in ("cvxpy", "gpkit")),
        ("pyomo", "integer n\nmin n\n2.2 <= n\n2*n <= 5", "infeasible"),
        ("pyomo", "min x\n2 <= 1", "infeasible"),
        ("pyomo", "free u\nmin u", "(?i)unbounded"),
    ],
)
def test_a_script_says_that_there_is_no_optimum(tool, text, word, printed_by):
    with pytest.raises(SystemExit, match=word):
        printed_by(tool, text)


@pytest.mark.parametrize(
    ("text", "tool", "piece"),
    [
        ("min x\nsum: x + y >= 1\ny <= 0.5", "cvxpy", "sum has a sum on its larger side, x + y"),
        ("min x + exp(1/x)", "gpkit", "exp(1/x)"),
        ("min x^2 - 3x", "gpkit", "-3x"),
        ("integer n\nmin n + 5/n", "cvxpy", "n whole"),
        (GENERAL["choose"], "gpkit", "choose d from a list"),
    ],
)
def test_what_a_tool_cannot_express_is_named(text, tool, piece, tmp_path):
    ran = run(f"{text}\nexport {tmp_path}/model.py as={tool}")
    assert (ran.code, piece in ran.err, list(tmp_path.iterdir())) == (2, True, [])


@pytest.mark.parametrize("tool", TOOLS)
def test_a_label_stays_text_in_a_script(tool, tmp_path):
    crafted = r'restore system {"lower": {"x": ["1", "a\nraise Boom"]}}'
    script = exported(f"min x + 1/x\n{crafted}", tmp_path / "model.py", f"as={tool}")
    assert "Boom" not in compile(script.read_text(), "model", "exec").co_names
