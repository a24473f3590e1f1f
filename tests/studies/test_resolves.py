"""`whatif` and `sweep` give what a fresh solve of the changed text gives, with its notes."""

import pytest

from gpsolv.solving.routes import LOCAL, solve
from gpsolv.studies.sweeping import SweepPoint, improvements
from tests.campaign.resolves import Changed, Swept
from tests.support import run, session_after

WELLS = "const k = @; min (x - 1)^2*(x - 5)^2 + k*x + 30"


def said(text):
    ran = run(text.replace("; ", "\n"))
    return " ".join((ran.out + ran.err).split())


@pytest.mark.parametrize(
    ("template", "key"),
    [
        ('var S "m^2"; min cost "USD" = @ "USD/ft^2"*S + 1000 "USD*m^2"/S', "obj.1"),
        ('var x "m", y "inch"; max x*y; cap: x + @*y <= 2 "km"', "cap.2"),
        ("def w = 3*x + y; min w + @/(x*y)", "obj.2"),
        ('var x[1..2] "cm"; def w[i] = i*x[i] for i in 1..2; min w[1] + @*w[2]; x[1]*x[2] >= 1 "m^2"', "obj.2"),
        ("min x*@ + 4/x", "obj.1"),
        ("const k = @; choose d from k, 50; min (d + 5)^2 + 1", "k"),
    ],
)
@pytest.mark.parametrize("then", [40, 3])
def test_whatif_changes_the_number_that_was_typed(template, key, then):
    assert Changed(template, key, 40, then).judge()[0] == "proved"


def test_a_coefficient_may_come_in_another_unit():
    model = 'var x "m"; min 3 "USD/m"*x + 12 "USD*m"/x'
    assert "new optimum is 24 USD" in said(f'{model}; whatif obj.1 = 0.12 "USD/cm"')


def test_two_coefficients_of_one_equation_keep_their_units():
    assert "is 12 m," in said('var x "m", y "cm"; min x + y; x*y >= 1 "m^2"; whatif obj.1 = 4, obj.2 = 9')


@pytest.mark.parametrize("study", ["whatif k = 0", "sweep k from 0 to 1 points 2"])
def test_a_constant_is_not_left_without_a_value(study):
    assert "c would have no finite value" in said(f"const k = 2; const c = 1/k; min x + c/x; {study}")


@pytest.mark.parametrize("study", ["whatif k = 9", "sweep k from 1 to 9 points 3"])
@pytest.mark.parametrize(
    ("model", "note"),
    [
        ("min x + k/x; cap: x <= 2.5; exclude cap", "breaks cap, which is excluded"),
        ("min x*y + k/(x*y)", "The optimum is not unique"),
    ],
)
def test_the_notes_of_a_solve_are_kept(model, note, study):
    assert note in said(f"const k = 4; {model}; {study}")


def test_the_bounds_are_rounded_outwards():
    told = said("const k = 1; min x + k/x; whatif k = 2")
    assert "no better than 2.8284271." in told
    assert "no better than 3.4641016." in said("const k = 1; min x + k/x; whatif k = 3")
    assert "no better than 4.8989794." in said("const k = 1; min x + k/x; whatif k = 6")


@pytest.mark.parametrize("kind", [Changed, Swept])
def test_the_last_optimum_does_not_hold_a_study_in_its_well(kind):
    assert kind(WELLS, "k", 2, -2, "solve").judge()[0] == "proved"


@pytest.mark.parametrize("starts", [(1, 1, 5), (5, 1, 1)])
def test_a_better_optimum_spreads_in_both_directions(starts):
    system = session_after(WELLS.replace("@", "1").replace("; ", "\n")).system
    points = [
        SweepPoint({"k": k}, solve(system.with_constant_values({"k": k}).at({"x": x}), LOCAL))
        for k, x in zip((-1.0, -1.5, -2.0), starts, strict=True)
    ]
    better = dict(improvements(system, points, is_local=False))
    assert sorted(better) == [place for place, x in enumerate(starts) if x == 1]
    assert all(each.solution.variables["x"] > 4 for each in better.values())


def test_a_local_sweep_claims_no_more_than_it_found():
    session = session_after(
        WELLS.replace("@", "1").replace("; ", "\n") + "\nsweep k from 2 to -2 points 3 search=local"
    )
    assert {point.solution.status for point in session.last_sweep[1].points} == {"local"}
