"""Which words are units, the units that a problem defines, and temperatures."""

import math
import re

import pytest

import gpsolv
from gpsolv.algebra.unit_vocabulary import AMBIGUOUS, vocabulary
from gpsolv.algebra.units import read_unit
from tests.support import ROOT, cli, ran_well, refusal, run, solve

CRATES = """unit crate = 12 "piece"
unit load = 10 "crates"
unit berth
const order = 3 "load", fare = 40 "USD/berth"
var n "crate", b "berths"
min cost "USD" = fare*b + n*(2 "USD/crate")
n >= order
b >= 5 "berth"
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("text", re.findall(r"(?s)```alg\n(.*?)```", (ROOT / "docs" / "units.md").read_text("utf-8")))
def test_an_example_of_the_manual_runs(text):
    assert cli("run", "-", "--strict", stdin=text).code == 0


def test_every_listed_word_and_every_advised_spelling_has_a_value():
    advised = re.findall(r'"([^"]*)"', " ".join(AMBIGUOUS.values()))
    assert all(read_unit(f"{word}/s").scale > 0 for word in (*vocabulary(), *advised))


@pytest.mark.parametrize(
    ("quantity", "unit", "value"),
    [
        ('60 "cfm"', "ft^3/s", 1),
        ('1 "gpm"', "l/min", 3.785411784),
        ('2 "MMBtu"', "kBtu", 2000),
        ('2 "g0"', "m/s2", 19.6133),
        ('3 "kilometres"', "mm", 3e6),
        ('1 "KiB"', "bits", 8192),
        ('5 "pcs"', "", 5),
        ('1e5 "cycles"', "", 1e5),
        ('(100 "rpm")*(1 "hour")', "cycles", 6000),
        ('1 "cycle"', "deg", 360),
        ('1200 "1/min"', "rpm", 1200),
        ('1200 "min^-1"', "Hz", 20),
        ('1.2 "krpm"', "Hz", 20),
        ('1.2 "krpm"', "1/min", 1200),
        ('(2 "m/s")/(1 "m")', "rpm", 60 / math.pi),
        ('1 "Btu/(lb*degF)"', "kJ/(kg*°C)", 4.1868),
        ('9e-6 "1/degF"', "1/K", 16.2e-6),
        ('-40 "degF"', "K", 233.15),
        ('1 "imperial_gallon"', "litres", 4.54609),
    ],
)
def test_a_conversion(quantity, unit, value):
    assert float(ran_well(f'eval {quantity} in "{unit}"').split(" = ")[1].split()[0]) == pytest.approx(value, 1e-5)


@pytest.mark.parametrize(
    ("word", "fix"),
    [
        ("mt", '"tonne"'),
        ("bbl/day", '"oil_barrel"'),
        ("mil", '"thou"'),
        ("MBtu", '"MMBtu"'),
        ("Mb/s", '"Mbit"'),
        ("Nm³/h", '"m^3"'),
        ("KW", '"kW"'),
        ("metrs", '"metre"'),
        ("pax", "unit pax"),
        ("m0", "unit m0"),
        ("barg", "absolute"),
    ],
)
def test_a_word_that_is_refused(word, fix):
    assert fix in refusal("", f'const k = 1 "{word}"').hint


def test_a_ton_is_read_with_a_note():
    answer = solve('var m "lb"\nmin m\nm >= 2 "tons"')
    assert (answer["objective"], "short_ton" in answer["notes"][0]) == (pytest.approx(4000), True)


def test_own_units_are_shown_saved_changed_and_undone():
    assert 'load = 10 "crates"' in ran_well(CRATES + "show\nsave a.alg\nreport a.tex")
    ran_well('read a.alg\nsolve\nexpect cost = 260\nexpect n = 360 "piece"\nexpect b = 5 "berth"')
    ran_well(CRATES + 'unit load = 20 "crate"\nsolve\nexpect n = 60\nunit crate = 6 "each"\nexpect order = 360 "each"')
    assert 'no unit "berth"' in run('unit berth\nundo\nvar b "berth"').err
    assert "itself" in refusal(CRATES, 'unit crate = 2 "load"').message
    assert "do not match" in refusal(CRATES, "b >= n").message
    assert "already" in refusal("", 'unit kg = 2 "g"').message


def test_own_units_belong_to_their_problem():
    ran_well(CRATES)
    assert 'no unit "crate"' in run('const k = 1 "crate"').err
    assert 'no unit "crate"' in run(CRATES + 'new\nconst k = 1 "crate"').err
    ran_well('unit crate = 5 "kg"\nconst k "kg" = 2 "crate"\nexpect k = 10')


def test_a_file_that_is_read_again_changes_its_units(folder):
    session = gpsolv.Session()
    (folder / "a.alg").write_text('unit drum = 200 "l"\nvar v "l"\nmin v\n')
    session.run('read a.alg\nv >= 2 "drum"')
    (folder / "a.alg").write_text('unit drum = 50 "l"\nvar v "l"\nmin v\n')
    session.run("reload")
    assert session.solve().objective == pytest.approx(100)


def test_unit_is_still_a_name():
    assert solve("var unit\nmin unit + cost\nunit >= 2\nunit*cost >= 2")["objective"] == pytest.approx(3)


def test_a_table_may_use_own_units_and_degrees(folder):
    (folder / "t.csv").write_text("site,stock (tCO2),T (°C)\na,2,-10\nb,3,25\n", encoding="utf-8")
    ran_well('unit tCO2\ndata sites from "t.csv"\nexpect stock[b] = 3 "tCO2"\nexpect T[a] = 263.15 "K"')


@pytest.mark.parametrize("line", ['const T = -5 "degC"', 'const T "°C" = -5', 'const T "K" = 23 "degF"'])
def test_a_temperature_becomes_kelvin(line):
    ran = run(f"{line}\nexpect T = 268.15")
    assert (ran.code, '268.15 "K"' in ran.err) == (0, True)


def test_degrees_elsewhere():
    ran_well('const T[1..2] = 0, 100 "degC"\nexpect T[1] = 273.15\nconst d "delta_degF" = 5 "degC"\nexpect d = 9')
    assert "delta_degC" in refusal('var T "K", U "K"', 'T >= U + 5 "degC"').hint
    assert "absolute zero" in refusal("", 'const T = -300 "degC"').message


@pytest.mark.parametrize("line", ['pi*D*N <= 90 "m/min"', 'N <= (90 "m/min")/(pi*D)'])
def test_the_advice_on_pi_and_a_speed_is_true(line):
    text = f'const D = 50 "mm"\nvar N "rev/min"\nmax N\n{line}'
    assert '"1/min"' in solve(text)["notes"][0]
    answer = solve(text.replace("rev/min", "1/min"))
    assert (answer["objective"], answer["notes"]) == (pytest.approx(1800 / math.pi), [])


def test_a_unit_after_a_sweep_serves_both_ends_and_is_exported(folder):
    ran_well('const L = 1 "m"\nvar x "cm"\nmin x\nx >= L\nsweep L from 1 to 2 "ft" points 2\nexport s.csv')
    header, first, _ = (folder / "s.csv").read_text().splitlines()
    assert (header, first[:7]) == ("L (m),status,objective (cm),x (cm),tight", "0.3048,")


def test_an_older_saved_file_keeps_the_meaning_of_a_refused_word(folder):
    (folder / "old.alg").write_text(
        '# gpsolv format 2\nnew\nvar v "gal"\nminimize v\nc1 : v >= 2 "bbl"\nrestore system {}\n'
        'restore workspace {"parents": [null], "selected": 0, "focus": "c1"}\n'
    )
    ran = run("read old.alg\nsolve\nexpect v = 63\nsave new.alg")
    assert (ran.code, "unit bbl" in ran.err) == (0, True)
    assert not run("read new.alg\nsolve\nexpect v = 63").err
    (folder / "new.alg").write_text((folder / "new.alg").read_text().replace('2 "bbl"', '2 "barrel"'))
    assert "more than one meaning" in run("read new.alg").err
