"""`fit` in a model, from above and as an equality, and the notes on a fit."""

from pathlib import Path

import pytest

from gpsolv.shell.dispatcher import run_text
from tests.support import cli, ran_well, refusal, run, session_after, solve

AERO = """
const k = 0.02
model Aero
  fit CD = k*CL^2 from CL = 0.1 to 1
  CL >= 2
end
use aero = Aero
min aero.CD
"""
PUMP = "min z = Q + 3.2/eta\neta <= 1\n1 <= Q <= 16\n"
FROZEN = "const k = 3\nfit w = k*u^2 from u = 1 to 4\nmin w + k\nu >= 2\n"
SPAR = 'model Spar(L)\n  var m "kg", L "m"\n  fit "spar.csv" m from L\nend\n'


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("pump.csv").write_text("Q,eta\n1,0.2\n4,0.4\n9,0.6\n16,0.8\n")
    Path("spar.csv").write_text("L (cm),m (g)\n100,500\n200,2000\n300,4500\n")


def test_an_instance_has_the_fit_and_its_range():
    answer = solve(AERO)
    assert answer["objective"] == pytest.approx(0.08)
    assert "aero.CL = 2 is outside the range of the data for aero.fit_CD" in answer["message"]
    assert answer["notes"] == []


@pytest.mark.parametrize(
    "uses", ["use s[i] = Spar(x[i]) for i in 1..2", "use s[1] = Spar(x[1])\nuse s[2] = Spar(x[2])"]
)
def test_an_argument_may_be_an_input_in_another_unit(uses):
    answer = solve(SPAR + f'const x[1..2] "m" = 2, 4\n{uses}\nmin s[1].m + s[2].m')
    assert answer["objective"] == pytest.approx(10)
    assert "x[2] = 4 is outside the range" in answer["message"]


def test_a_fit_reaches_through_nested_models():
    text = SPAR + 'model Wing\n  use spar = Spar(b)\n  b >= 5 "m"\nend\nuse wing = Wing\nmin wing.spar.m'
    assert "wing.b = 5 is outside the range of the data for wing.spar.fit_m" in solve(text)["message"]


def test_a_formula_sees_constants_defs_and_indices():
    model = (
        "model M\n  const b = 2*a[2]\n  def f = b*u\n  fit w = f*sum(a[i] for i in ix) from u = 1 to 4\n  u >= 2\nend\n"
    )
    text = f"index ix = 1..2\nconst a[ix] = 1, 3\n{model}use m[i] = M for i in ix\nmin m[1].w + m[2].w\n"
    answer = solve(text)
    assert (answer["objective"], answer["notes"]) == (pytest.approx(96), [])
    assert "m.b = 6" in solve(text + "const m[2].b = 1")["notes"][0]


@pytest.mark.parametrize(("line", "says"), [("", "k is an argument"), ("const c = 2*k\n", "depends on the argument k")])
def test_an_argument_in_a_formula_is_refused(line, says):
    name = "c" if line else "k"
    error = refusal("const k = 1", f"model M(k)\n{line}fit w = {name}*u from u = 1 to 2\nend")
    assert says in error.message
    assert error.place.text[error.place.column - 1 :].startswith(f"{name}*u")


def test_an_error_in_a_fit_has_its_row():
    assert refusal("", 'model M\n  x >= 1\n  fit "none.csv" w from u\nend').place.line == 3


def test_undo_and_a_saved_file_need_no_data():
    session = session_after(SPAR + "use a = Spar(2)\nmin a.m\nq >= 1")
    Path("spar.csv").unlink()
    run_text(session, "undo\nsave kept.alg", "<test>")
    out = ran_well('read kept.alg\nconst far = 9 "m"\nuse b = Spar(far)\nmin a.m + b.m\nsolve\nexpect b.m = 40.5')
    assert "far = 9 is outside the range of the data for b.fit_m" in out


@pytest.mark.parametrize("options", ["side=upper", "side=both", "side=upper terms=2", "side=both terms=2 as=max"])
def test_a_power_law_is_geometric_on_any_side(options):
    answer = solve(f'fit "pump.csv" eta from Q {options}\n{PUMP}')
    assert (answer["status"], answer["objective"], answer["notes"]) == ("optimal", pytest.approx(12), [])


@pytest.mark.parametrize("kind", ["posynomial", "softmax", "implicit", "max"])
def test_a_log_concave_bound_from_above_is_geometric(kind):
    text = f"max w\nu <= 3\nfit w = u/(1 + u) from u = 0.5 to 4 terms=2 as={kind} side=upper\n"
    assert "GP form: OK" in ran_well(text + "solve\nexpect w = 0.75 tol=0.03\nshow")


@pytest.mark.parametrize("side", ["upper", "both"])
def test_it_says_when_the_program_is_no_longer_geometric(side):
    out = ran_well(f"max w\n1 <= u <= 3\nfit w = u + 1/u from u = 0.5 to 4 terms=2 side={side}\nsolve\nexpect w = 10/3")
    assert "no geometric program" in out


def test_an_unknown_side():
    assert "upper" in refusal("", 'fit "pump.csv" eta from Q side=uper').hint


@pytest.mark.parametrize("command", ["solve", "whatif c = 2", "sweep c from 1 to 2 points 3"])
def test_a_slack_fit_is_noted(command):
    text = f'const c = 1\nfit "pump.csv" eta from Q\n{PUMP}Q >= c\n{command}'
    ran = run(text)
    assert "fit_eta is slack" in ran.out + ran.err
    assert cli("run", "-", "--strict", stdin=text).code != 0


@pytest.mark.parametrize(
    "lines", ["solve\nconst k = 5\nsolve", "whatif k = 5", "sweep k from 3 to 5 points 3", "unfix k\nk >= 1\nsolve"]
)
def test_a_fit_that_is_left_behind_is_noted(lines):
    ran = run(FROZEN + lines)
    assert "fit_w was fitted with k = 3" in ran.out + ran.err


def test_the_note_goes_when_the_fit_is_right_again():
    assert solve(FROZEN + "const k = 5\nconst k = 3")["notes"] == []
    assert solve(FROZEN + "const k = 5\nfit w = k*u^2 from u = 1 to 4")["notes"] == []


def test_a_def_leaves_a_fit_behind():
    text = "def g = u^2\ndef f = 3*g\nfit w = f from u = 1 to 4\nmin w\nu >= 2\n"
    assert solve(text)["notes"] == []
    assert "before g changed" in solve(text + "def g = u^3")["notes"][0]


def test_an_input_that_becomes_a_def_keeps_its_range():
    text = "fit w = u^2 from u = 1 to 4\nmin w\ndef u = 2*v\nv >= 3"
    assert "u = 6 is outside the range" in solve(text)["message"]


def test_a_saved_fit_keeps_its_side_and_sources():
    before = session_after(FROZEN + 'fit "pump.csv" eta from Q side=upper\nsave kept.alg').system.fits
    assert session_after("read kept.alg").system.fits == before


@pytest.mark.parametrize("kind", ["design", "worked"])
def test_a_report_has_the_notes(kind):
    ran_well(f'fit "pump.csv" eta from Q\n{PUMP}report out.html {kind}')
    assert "fit_eta is slack" in Path("out.html").read_text(encoding="utf-8")
