"""Units, against the factors that define them."""

import math
import re

import pytest

from tests.support import cli, ran_well, refusal, run, solve

WING = """const rho = 1.23 "kg/m^3", V = 43 "knot"
var S "ft^2", W "kN"
min S
lift : W <= 0.75*rho*S*V^2
W >= 5000 "N"
"""
AREA = 5000 / (0.75 * 1.23 * (43 * 1852 / 3600) ** 2) / 0.3048**2


def test_values_are_in_their_declared_units():
    answer = solve(WING + 'def loading "Pa" = W/S')
    assert answer["variables"] == pytest.approx({"S": AREA, "W": 5, "loading": 5000 / AREA / 0.3048**2})
    assert answer["units"] == {"S": "ft^2", "W": "kN", "loading": "Pa", "rho": "kg/m^3", "V": "knot"}
    assert (answer["objective_unit"], answer["sensitivities"]["V"]) == ("ft^2", pytest.approx(-2))


def test_a_bare_number_is_in_the_names_unit():
    assert f"{AREA / 4:.6g}"[:5] in cli("solve", "-", "--set", "V=86", stdin=WING).out
    assert f"{AREA / 4:.6g}"[:5] in ran_well(WING + "whatif V = 86")
    ran_well(WING + 'set S = 1 "m^2"\nexpect S = 1/0.3048^2\nconst V = 86\nexpect V = 86 "knot"')
    assert "Correct" in ran_well(WING + f'check point S = {AREA * 0.3048**2:.4f} "m^2", W = 5')


@pytest.mark.parametrize(
    ("quantity", "unit", "value"),
    [
        ('1 "psi"', "Pa", 0.45359237 * 9.80665 / 0.0254**2),
        ('60 "rpm"', "Hz", 1),
        ('60 "rpm"', "rad/s", 2 * math.pi),
        ('3 "kNm"', "J", 3000),
        ('1 "N·m²"', "kg m^3 s^-2", 1),
        ('2 "kUSD/tonne"', "$/kg", 2),
        ('180 "deg"', "", math.pi),
        ('sqrt(4 "ha")', "m", 200),
        ('(2 "ft"/(1 "in"))^0.7', "", 24**0.7),
    ],
)
def test_a_conversion(quantity, unit, value):
    assert float(ran_well(f'eval {quantity} in "{unit}"').split(" = ")[1].split()[0]) == pytest.approx(value)


@pytest.mark.parametrize(
    ("line", "message", "fix"),
    [
        ("S <= 300", 'S is length^2 ("ft^2"), but 300 is a pure number', '300 "ft^2"'),
        ("W <= rho*S*q", "rho*S*q is mass/length", 'q in "m^2/s^2"'),
        ("q >= S^0.7", "length^1.4", '(D/(1 "in"))^0.7'),
        ("q >= exp(S)", "must be a pure number", 'S/(1 "ft^2")'),
        ('var T "degC"', "does not start from zero", '"K"'),
        ('const c "USD" = 1 "EUR"', "do not match", 'a unit such as "USD"'),
        ('const k = 1 "W/m K"', "two ways", "brackets"),
        ('const k = 1 "metr"', 'no unit "metr"', "m"),
        ('const k = 1 "__import__(os)"', "no unit", "symbol"),
        ('const k = 1 "m^9^9^9"', "is not a unit", "kg/m^3"),
        ('const k = 1 "m^999"', "limit", "divide"),
        ('var S "s"', "in lift, the units do not match", "would match"),
        ('expect S = 1 "s"', "do not match", 'a unit such as "ft^2"'),
    ],
)
def test_a_wrong_unit_gets_its_cause_and_fix(line, message, fix):
    error = refusal(WING, line)
    assert (message in error.message, fix in error.hint) == (True, True), error


@pytest.mark.parametrize(
    "line", ['const a[2] = 3 "m"', 'const a[i] = i*(1 "m") for i in 1..2', 'choose x from 1 "m", 2 "m"']
)
def test_a_unit_that_comes_late_is_checked_against_what_was_stated(line):
    assert "do not match" in refusal("const a[1..2] = 1\nmin sum(a[i] for i in 1..2)*x + 1/x", line).message


def test_a_file_may_declare_its_units_last():
    assert solve('min x\nx >= y\ny >= 1 "ft"\nvar x "in"\nvar y "m"')["objective"] == pytest.approx(12)


def test_zero_fits_any_unit():
    ran_well(
        'var x "m", d[1..2] "ft"\nx - d[1] - d[2] >= 0\n'
        'def t[0] = 0\ndef t[i] = t[i-1] + d[i] for i in 1..2\nexpect t[2] = 2 "ft"'
    )


def test_a_pure_number_beside_an_angle_gets_a_note():
    assert '1718.87 "deg"' in run('var a "deg"\na <= 30').err


def test_a_unit_stays_text_in_a_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ran_well('var x "%"\nmin (2 "$")*x\nx >= 5 "%"\nreport r.tex')
    assert "%" not in (tmp_path / "r.tex").read_text().replace(r"\%", "")


PIPE = 'const rho = 1000 "kg/m^3", mu = 1 "cP", D = 20 "mm"\nvar v "m/s"\nmin v\nv >= 2 "m/s"\n'


def test_a_group_whose_dimensions_cancel_is_a_pure_number():
    answer = solve(PIPE + 'def Re = rho*v*D/mu\nconst Re_1 = rho*D/mu*(1 "m/s")\nlaminar : rho*v*D/mu <= 3*Re_1^1')
    assert answer["variables"]["Re"] == pytest.approx(40_000)
    assert answer["units"].keys().isdisjoint({"Re", "Re_1"})
    assert (answer["constraints"][1]["lhs"], answer["constraints"][1]["rhs"]) == pytest.approx((40_000, 60_000))
    assert ran_well(PIPE + "set v = 2\neval rho*v*D/mu").endswith("= 40000\n")


def test_a_fit_takes_such_a_group_at_its_true_value():
    model = PIPE + 'def Re = rho*v*D/mu\nfit f = 0.316/Re^0.25 from Re = 4000 to 1e5\nmin f\nv <= 2 "m/s"'
    assert solve(model)["objective"] == pytest.approx(0.316 / 40_000**0.25)


def test_an_answer_gives_the_unit_of_each_constraints_sides():
    assert re.search(r"lift +5 +5 +kN +Tight", ran_well(WING + "solve"))


@pytest.mark.parametrize(
    ("line", "fix"),
    [
        ("W <= 9 kN", 'as in 9 "kN"'),
        ("const g = 9.81 m/s^2", 'as in 9.81 "m/s^2"'),
        ("const g = 9.81 [m/s^2]", 'as in 9.81 "m/s^2"'),
        ('W <= 9 "kg"', 'give the number a unit such as "kN"'),
        ('const b = 9 "metrs"', '"metre"'),
    ],
)
def test_a_slip_with_a_unit_gets_its_fix(line, fix):
    assert fix in refusal(WING, line).hint


def test_symbols_that_cancel_leave_the_objectives_unit():
    answer = solve('const price = 0.1 "USD/kWh", life = 2 "day"\nvar P "kW"\nmin price*P*life\nP >= 5 "kW"')
    assert (answer["objective"], answer["objective_unit"]) == (pytest.approx(0.1 * 5 * 48), "USD")


def test_the_objectives_name_takes_no_kind():
    assert "stands for an expression" in refusal("min z = x[1] + 1/x[1]", 'choose z from 3 "ft", 4').message


def test_a_unit_after_a_list_is_remarked_on_if_it_is_not_the_names():
    assert 'only the last value is in "in"' in run('var D "mm"\nchoose D from 0.5, 0.75, 1 "in"').err
    assert not run('const D[1..3] = 0.5, 0.75, 1 "in"').err
