"""What mends an infeasible model, what changed since a kept answer, and what an answer is made of."""

import re

import pytest

from gpsolv.display.share_bars import share_bars
from gpsolv.display.sweeps import sweep_figure
from gpsolv.solving.routes import solve
from tests.support import run, session_after

TRIP = "const R_req = 12, rate = 2, tank = 18\nmin fuel\nR >= R_req\nfuel >= rate*R\nfuel <= tank\n"
LOTS = "const order = 50\nmin cost = 800*order/q + q\ncap : q <= 250\n"


def mends(text):
    return re.findall(r"(?m)^- (.*)", run(text + "\nwhy").out)


def test_the_constants_that_mend_come_first_with_their_values():
    out = run(TRIP + "why").out
    assert sorted(mends(TRIP)) == [
        "R_req must fall to 9, from 12 (25%)",
        "rate must fall to 1.5, from 2 (25%)",
        "tank must rise to 24, from 18 (33.4%)",
    ]
    assert out.index("R_req must") < out.index("cannot hold")


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("const a = 2\nconst b = 3*a + 1\nmin x\nx >= b\nx <= 4", "a must fall to 1,"),
        ("const loss = 0.5\nmin x\n(1 - loss)*x >= 3\nx <= 4", "loss must fall to 0.25,"),
        ("const top = 2\nmin x\n1 <= x <= top\nx^2 >= 5", "top must rise to 2.237,"),
        ("const top = 2\nmin x + y\nx + y <= top\nx >= 3", "top must rise to 3.001,"),
        ("const k = 2\nmin x\nx = k\n3*x^2 = 1", "k must fall to 0.5773502692,"),
        ("const need = 9\nmin x\nx + y >= need\nx <= 2\ny <= 3", "need must fall to 5,"),
        ('const L = 3 "m"\nvar x "m"\nmin x\nx >= L\nx <= 200 "cm"', "L must fall to 2 m,"),
        (
            "const d[1..9] = 2\nmin T\nx[i] >= d[i] for i in 1..9\nT >= sum(x[i] for i in 1..9)\nT <= 9",
            "d must fall 50%, in all its members",
        ),
    ],
)
def test_each_kind_of_mend(text, told):
    assert any(told in each for each in mends(text)), mends(text)


def test_a_constant_that_ends_only_one_of_two_conflicts_is_no_mend():
    assert mends("const a = 3, b = 3, top = 2\nmin x + y\nx >= a\ny >= b\nx <= top\ny <= top") == [
        "top must rise to 3, from 2 (50%)"
    ]


def test_among_many_constants_the_strongest_is_found():
    names = [f"k{count}" for count in range(30)]
    constants = "".join(f"const {name} = 1\n" for name in [*names, "zz"])
    assert mends(f"{constants}min x\nx >= zz^3*({' + '.join(names)})\nx <= 29.5")[0].startswith(
        "zz must fall to 0.9944"
    )


def test_an_easing_allows_for_a_signomial_constraint_outside_the_conflict():
    out = run("min x\nx >= 3\nx <= 2\nx + y >= 50\ny <= 1\nwhy").out
    assert re.findall(r"\w+'s right side must .*", out) == ["c2's right side must rise to 49, from 2"]


def test_versus_lists_the_changes_largest_first():
    out = run(LOTS + "keep base\nconst order = 200\nversus base").out
    assert re.search(r"order +50 +200 +\+300%", out)
    assert re.search(r"from 400 to 890, \+12[23]%", out)  # 122.5
    assert re.search(r"q +200 +250 +\+25%", out)
    assert "Now tight: cap." in out


def test_versus_converts_a_unit_that_has_changed():
    first, second = ('new\nvar x "{}"\nmin x\nx >= {} "m"\n'.format(*each) for each in (("m", 2), ("cm", 3)))
    assert re.search(r"x \(cm\) +200 +300 +\+50%", run(f"{first}keep a\n{second}keep b\nversus a b").out)


@pytest.mark.parametrize(
    ("lines", "told"),
    [("versus", "no answer has been kept"), ("keep base\nversus bsae", "base"), ("q >= 300\nkeep a", "infeasible")],
)
def test_a_wrong_comparison_is_refused(lines, told):
    assert told in run(LOTS + lines).err


def test_the_objective_is_followed_down_to_its_terms():
    system = session_after("min W\nW >= W1\ntotal : W1 >= 6 + 2*wing\nwing >= S + 1/S\nwing >= 0.5 + S/9").system
    bars = share_bars(system, solve(system))
    assert bars.labels == ["6", "2*wing", "  S", "  1/S"]
    assert bars.sizes == pytest.approx([0.6, 0.4, 0.2, 0.2])
    assert share_bars(system, solve(system), "total").sizes == pytest.approx(bars.sizes)


def test_any_variable_or_def_is_drawn_along_a_sweep():
    session = session_after(LOTS + "def orders = 800/q\nsweep order from 2 to 50 points 2\nplot sweep orders q")
    curves = sweep_figure(session.last_sweep[1], ["q", "orders"]).curves
    assert [list(each.y) for each in curves] == [pytest.approx([40, 200]), pytest.approx([20, 4])]
    assert "has no variable r" in run(LOTS + "sweep order from 2 to 50\nplot sweep r").err


def test_a_family_is_drawn_along_its_index():
    numbered = run("index seg = 1..9\nmin sum(w[i] + i^2/w[i] for i in seg)\nplot w").out
    assert "w at the optimum" in numbered
    assert re.search(r"(?m)^ *9 │.*\n(?:.*\n)+ *1 │", numbered)
    named = run("index parts = bolt, nut\nconst c[parts] = 4, 9\nmin sum(x[p] + c[p]/x[p] for p in parts)\nplot x").out
    assert re.search(r"x\[bolt\] +2 .*\n +x\[nut\] +3 ", named)


@pytest.mark.parametrize("ending", ["html", "md", "tex"])
def test_a_design_report_has_the_units_and_the_studies(ending, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    model = 'const need = 4 "m^2"\nvar a "m", b "m"\nmin a + b\na*b >= need\nkeep old\nconst need = 9\n'
    assert run(f"{model}sweep need from 1 to 9 points 3\nreport design.{ending}").code == 0
    text = (tmp_path / f"design.{ending}").read_text(encoding="utf-8")
    for part in ("Design report", "Sensitivities", "Changes since old", "The last sweep", "6 m"):
        assert part in text.replace("**", "")
    assert all((tmp_path / name).exists() for name in re.findall(r"design-[0-9]\.(?:png|pdf|svg)", text))


COLUMN = """const floor = 4 "kN", sigma = 2 "MPa"
var A[1..20] "cm^2", N[1..20] "kN"
def own[i] = 0.001 "MPa"*A[i] for i in 1..20
min sum(own[i] for i in 1..20)
N[20] >= floor
load : N[i] >= N[i+1] + floor + own[i] for i in 1..19
stress : N[i] <= sigma*A[i] for i in 1..20
"""


def test_mends_are_in_the_order_of_the_figures_shown():
    told = mends("const low = 113, top = 100, k = 1\nmin x\nx >= low\nx <= top*k^0.01")
    assert [each.rpartition("(")[2] for each in told] == ["11.6%)", "13%)", "204000-fold)"]


def test_a_family_of_limits_is_eased_as_a_whole():
    model = "min sum(x[i] for i in 1..3)\nneed : x[i] >= 2*i for i in 1..3\ncap : x[i] <= 3 for i in 1..3"
    assert sorted(mends(model)) == [
        "cap's right side must rise to 6, from 3, in all its members",
        "need's right side must fall 50%, in all its members",
    ]
    assert "No mend" not in run(f"{model}\nwhy").out


def test_a_conflict_shows_a_few_members_of_a_family_as_they_were_typed():
    out = run(COLUMN + 'slim : A[1] <= 0.03 "m^2"\nwhy').out
    assert len(re.findall(r"(?m)^load\[\d+\] : N\[\d+\] >= N\[\d+\] \+ floor \+ own\[\d+\] ", out)) == 3
    assert "stress[1] : N[1] <= sigma*A[1] " in out
    assert 'slim : A[1] <= 0.03 "m^2"' in out


def test_sensitivities_fold_a_long_family_and_name_the_defs():
    out = run(COLUMN + "sensitivity").out
    assert len(re.findall(r"(?m)^ +load\[", out)) == 3
    assert re.search(r"obj\.9   own\[9\] .*\n +obj\.10  own\[10\] ", out)


def test_the_objective_is_followed_through_defs_and_brackets():
    system = session_after(
        'var a "m", b "cm"\nconst k = 2\ndef both = a + b\nmin k*(a + 1 "m") + 3*both\na >= 1 "m"\nb >= 3 "m"'
    ).system
    bars = share_bars(system, solve(system))
    assert bars.labels == ["k*(a + 1)", "  a", "  1", "both", "  a", "  b"]
    assert bars.sizes == pytest.approx([size / 16 for size in (4, 2, 2, 12, 3, 9)])
    assert share_bars(system, solve(system), "both").sizes == pytest.approx([0.25, 0.75])


@pytest.mark.parametrize("line", ["plot x", "whatif k = 4", "solve\nexport x.csv"])
def test_members_come_in_the_order_of_their_index(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    out = run(f"const k = 1\nindex months = jan, feb, mar\nmin sum(x[m] + k/x[m] for m in months)\n{line}").out
    text = (tmp_path / "x.csv").read_text(encoding="utf-8") if "export" in line else out
    assert re.findall(r"x\[(\w+)\]", text) == ["jan", "feb", "mar"]


def test_a_sweep_of_a_def_says_what_to_do():
    assert "orders is a def" in run(LOTS + "def orders = 800/q\nsweep orders from 1 to 2").err


def test_a_report_keeps_a_family_to_one_line_and_names_the_members_it_lacks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    model = "min sum(x[i] + 1/x[i] for i in 1..5)\nlow : x[i] >= 2 for i in 1..5\nexclude low[3]\ndelete low[5]\n"
    assert run(model + "report r.html").code == 0
    stated = (tmp_path / "r.html").read_text(encoding="utf-8").partition("The model")[2]
    assert "low but for low[3] and low[5]" in stated
    assert "low[1]" not in stated
