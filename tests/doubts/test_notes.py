"""Notes that bear on the answer: each is raised by its slip, silenced by its spelling, and an error when strict."""

import pytest

import gpsolv
from tests.support import ROOT, cli, run, solve

FLOWS = "index plant = east, west\nindex month = 1..2\nmin sum(f[p,m] + 4/f[p,m] for p in plant, m in month)\n"
CHAIN = "min sum(s[t] + 1/s[t] for t in 1..3)\ns[t] >= 2*s[t-1] for t in 1..3\n"
SIZES = "min sum(x[i] + 1/x[i] for i in 1..3)\n"
WING = "model Wing\n{}  D >= V^2 + 1/V\nend\nuse w = Wing\nmin w.D + V + 1/V\n"
DRAG = "min sum(x[i] + fric[i]/x[i] for i in 1..3)"
STEPS = "min s[3] + sum(1/s[t-1] for t in 1..3)\ns[t] >= 2*s[t-1] for t in 1..3"
SLIPS = [
    # What the note says, the slip, and a spelling that raises none.
    ("outside the members", FLOWS + "f[m,p] <= 1 for p in plant, m in month", FLOWS + "f[p,1] <= 1 for p in plant"),
    (
        "outside the members",
        "index a = 1..2\nindex b = 1..3\nmin sum(f[i,j] + 1/f[i,j] for i in a, j in b)\nf[j,i] <= 2 for i in a, j in b",
        SIZES,
    ),
    ("s[0], in c1, is outside", CHAIN, "var s[0..3]\n" + CHAIN),
    ("s[0], in c1, is outside", CHAIN, CHAIN + "s[0] >= 1"),
    ("x[4], in c1, is outside", SIZES + "x[4] >= 2", SIZES + "x[3] >= 2"),
    ("has no members", SIZES + "x[i] >= x[i+1] for i in 2..1", SIZES + "x[i] >= x[i+1] for i in 2..1 by -1"),
    ("is over nothing", SIZES + "sum(x[i] for i in 3..1) <= 2", SIZES + "sum(x[j] for j in 1..i-1) <= 9 for i in 1..3"),
    ("is never", FLOWS + 'f[p,1] <= 1 for p in plant if p != "est"', FLOWS + "f[p,1] <= 1 for p in plant if p != east"),
    ("is not the problem's V", WING.format(""), WING.format("  var V\n")),
    (
        "is the problem's constant",
        "const D = 9\n" + WING.format("  var V\n").replace("w.D", "w.V + 1/w.V"),
        "const D = 9\nconst k = D\n" + WING.format("  var V, D\n"),
    ),
    (
        "pi multiplies N",
        'var N "rpm", P "W"\nmin P\nP >= 2*pi*N*(3 "N*m")\nN >= 60 "rpm"',
        'var N "rpm", P "W"\nmin P\nP >= N*(3 "N*m")\nN >= 60 "rpm"',
    ),
    ("only within exp", "min exp(u) + 4*exp(-u)", "free u\nmin exp(u) + 4*exp(-u)"),
    ("makes V a variable", "min x + V/x\nV = 32", "min x + V/x\nfix V = 32"),
    ('Did you mean "x"', SIZES + "xx[i] >= 2 for i in 1..3", "var y[1..3]\n" + SIZES + "y[i] >= x[i] for i in 1..3"),
    (
        "for new members",
        "index e = a, b\nindex s = e, d\nmin sum(x[i] + 1/x[i] for i in s)",
        'index e = a, b\nindex s = "e", d\nmin sum(x[i] + 1/x[i] for i in s)',
    ),
    ("stands only in def a", "def a = k/x\nmin x\na <= 1\nx >= 1", "const k = 2\ndef a = k/x\nmin x\na <= 1"),
    ("frict is not used", f"const frict[1..3] = 2\n{DRAG}", f"const fric[1..3] = 2\n{DRAG}"),
    (
        "holds twon once",
        f'{SIZES}const k[1..3] = "town", "twon", "town"',
        f'{SIZES}const k[1..3] = "town", "a", "town"',
    ),
    ("does not use i", SIZES + "x[1] >= 2 for i in 1..3", SIZES + "x[i] >= 2 for i in (1, 3)"),
    ("does not use j", SIZES + "sum(x[1] for j in 1..3) <= 5", "index s = 1..3\n" + SIZES + "y + 1/y <= len(s)"),
    (
        "no other index",
        FLOWS + "f[p,1] <= 1 for p in plant if p in {est}",
        FLOWS + "f[p,1] <= 1 for p in plant if p in {east}",
    ),
    ("replaces lim", SIZES + "lim : x[1] >= 2\nlim : x[2] >= 2", SIZES + "lim : x[1] >= 2\nshow\nlim : x[2] >= 2"),
    ("replaces the bounds", "min x\n2 <= x <= 9\n1 <= x <= 5", "const floor = 2\nmin x\nx >= floor(1 + 2)"),
    ("at the ends, are variables", f"const s[1] = 1\n{STEPS}", f"const s[0] = 1\n{STEPS}"),
    ("fractional power", "min x^1/3 + 1/x", "min x^(1/3) + 1/x"),
    ("has no subscript", "min x_1 + 1/x_1 + x_ + 1/x_", "var x_\nmin x_1 + 1/x_1 + x_ + 1/x_"),
]


@pytest.mark.parametrize("said, slip, sound", SLIPS)
def test_a_slip_gets_a_note_and_its_mended_form_none(said, slip, sound):
    assert any(said in note for note in gpsolv.solve(slip).notes)
    with pytest.raises(gpsolv.InputError):
        gpsolv.solve(slip, strict=True)
    assert gpsolv.solve(sound, strict=True).notes == []


@pytest.mark.parametrize(
    "table, said",
    [
        ("rate,year\n1,0.5\n2,0.7\n3,0.6", "the column rate gave the members"),
        ("year,rate\n1,0.5\n2,0.7%\n3,0.6", "0.7% is a percentage"),
        ("year,rate\n1,50%\n2,70\n3,60%", "70 is no percentage"),
    ],
)
def test_a_slip_in_a_table_stays_with_the_answer(table, said, tmp_path):
    (tmp_path / "t.csv").write_text(table)
    (tmp_path / "m.alg").write_text('data years from "t.csv"\nmin sum(x[t] + 1/x[t] + rate[t] for t in years)')
    (note,) = gpsolv.solve(tmp_path / "m.alg").notes
    assert said in note


def test_a_note_is_repeated_under_the_answer_and_is_in_the_json():
    text = "min x^1/3 + 1/x\n"
    assert run(f"{text}solve").err.count("fractional power") == 2
    assert cli("solve", "-", stdin=text).err.count("fractional power") == 2
    assert len(solve(text)["notes"]) == 1


@pytest.mark.parametrize("action", ["run", "solve"])
@pytest.mark.parametrize("text", ["min x^1/3 + 1/x", CHAIN])
def test_strict_makes_it_an_error(action, text):
    assert cli(action, "-", "--strict", stdin=text).code == 2


@pytest.mark.parametrize("mend", ["delete c", "show\nc : x^(1/3) <= 9", "exclude c", "undo"])
def test_a_note_goes_with_its_statement(mend):
    assert solve(f"min x + 1/x\nc : x^1/3 <= 9\n{mend}")["notes"] == []


@pytest.mark.parametrize("name", ["beam", "gate_sizing", "aircraft"])
def test_the_shipped_models_raise_none(name):
    (path,) = ROOT.glob(f"sessions/**/{name}.alg")
    ran = cli("run", path, "--strict")
    assert ran.code == 0, ran.err
