"""A route, the lowering or another solver is made to lie about each kind of claim. None may come back as proved."""

import math
from dataclasses import replace

import numpy as np
import pytest

from gpsolv.algebra.tree import Neg, Sym, number
from gpsolv.bounding import provers
from gpsolv.bounding.portfolio import Portfolio, Prover
from gpsolv.checking import geometric_answers
from gpsolv.checking.certificate import Certificate
from gpsolv.checking.geometric_claims import Alternative, DualBound, Ray
from gpsolv.checking.verdict import verdict
from gpsolv.diagnosis import degeneracy, limit_paths
from gpsolv.language.resolving.draft import read_system
from gpsolv.lowering.signomial import lower as lowering
from gpsolv.model import flat_sums
from gpsolv.model.core.infeasibility import Conflict
from gpsolv.model.core.solution import PARAMETER, Evidence, Runaway
from tests.support import solve

K = Sym(PARAMETER)
CHAIN = "min sum(x[i] + 1/y[i] for i in 1..300)\ny[i]^2/x[i] + y[i]/9 <= 1 for i in 1..300"
FLAT_CHAIN = "\n".join(
    ["min " + " + ".join(f"x{i} + 1/y{i}" for i in range(300)), *(f"y{i}^2/x{i} + y{i}/9 <= 1" for i in range(300))]
)
PROGRAMS = {"small": "min x + 1/y\ny^2/x + y/9 <= 1", "indexed": CHAIN, "flat": FLAT_CHAIN}


def system_of(text):
    return read_system(text.replace("; ", "\n"))


def answer(text):
    return solve(text.replace("; ", "\n"))


# The arrays lie


@pytest.mark.parametrize("text", PROGRAMS.values(), ids=PROGRAMS)
@pytest.mark.parametrize("planted", [1.5, 2.5])
def test_a_wrong_exponent_in_the_flat_terms_is_caught(monkeypatch, text, planted):
    assert answer(text)["status"] == "optimal"
    honest = flat_sums.FlatSums.__init__

    def lying(self, *arguments):
        honest(self, *arguments)
        self.powers = np.where(self.powers == 2, planted, self.powers)

    monkeypatch.setattr(flat_sums.FlatSums, "__init__", lying)
    assert answer(text)["status"] == "failed"


def test_a_wrong_exponent_in_a_long_objective_is_caught(monkeypatch):
    honest = flat_sums.FlatSums.__init__

    def lying(self, *arguments):
        honest(self, *arguments)
        self.powers = np.where(self.powers == 3, 2.5, self.powers)

    monkeypatch.setattr(flat_sums.FlatSums, "__init__", lying)
    assert answer("min " + " + ".join(f"x{i}^3 + 9/x{i}^3" for i in range(250)))["status"] == "failed"
    assert answer("min sum(x[i]^3 + 9/x[i] for i in 1..250)")["status"] == "failed"


def with_lying_lowering(monkeypatch, change):
    honest = lowering._Lowering.result

    def lying(self):
        lowered = honest(self)
        return replace(lowered, program=change(lowered.program))

    monkeypatch.setattr(lowering._Lowering, "result", lying)


def tightened(program):
    return replace(program, log_coefficients=program.log_coefficients + 0.5 * (program.term_rows > 0))


@pytest.mark.parametrize("text", PROGRAMS.values(), ids=PROGRAMS)
def test_a_lowering_that_tightens_the_rows_gives_no_false_optimum(monkeypatch, text):
    """Its point is feasible as typed, and has the value of its bound."""
    truth = answer(text)["objective"]
    with_lying_lowering(monkeypatch, tightened)
    got = answer(text)
    assert not got["proved"] or got["objective"] == pytest.approx(truth, rel=1e-6)
    assert got["proof"] != "certificate"


def test_a_lowering_that_tightens_the_rows_gives_no_false_conflict(monkeypatch):
    with_lying_lowering(monkeypatch, tightened)
    assert answer("min x + y; x*y >= 100; x + y <= 21")["status"] != "infeasible"


def test_a_lowering_that_loses_a_term_gives_no_false_limit(monkeypatch):
    with_lying_lowering(monkeypatch, lambda program: program.keeping(np.arange(program.terms) != 1))
    assert answer("min x + 4/x + y + 1/y")["status"] not in ("unattained", "unbounded")


# A route lies


def test_a_claim_with_no_evidence_is_not_proved():
    system = system_of("min x + 4/x; x >= 3; x <= 5")
    claims = [
        Evidence(point={"x": 4.0}, bound=5.0),
        Evidence(point={"x": 4.0}, bound=5.0, proof="certificate"),
        Evidence(conflict=Conflict(["c1", "c3"])),
        Evidence(conflict=Conflict(["c1", "c3"]), proof="certificate"),
        Evidence(limit=-math.inf, runaway=Runaway({"x": "inf"})),
    ]
    assert [verdict(system, each).status for each in claims] == ["failed"] * len(claims)


def test_weights_that_are_not_dual_feasible_prove_nothing():
    lowered = lowering.lower(system_of("min x + 4/x"))
    shares = Certificate(lowered.program, np.zeros(1), np.array([0.2, 0.8]))  # they give the bound 5 at x = 1
    assert shares.proves()
    assert geometric_answers.judged(lowered, shares).status == "failed"


def test_a_bound_that_the_weights_do_not_give_is_not_believed():
    lowered = lowering.lower(system_of("min x + 4/x"))
    true = DualBound(lowered, Certificate(lowered.program, np.log([2.0]), np.array([0.5, 0.5])))
    claim = Evidence(point={"x": 1.0}, bound=5.0, proof="certificate", certificate=true)
    assert verdict(lowered.system, claim).status == "failed"
    assert verdict(lowered.system, replace(claim, point={"x": 2.0}, bound=true.value)).status == "optimal"


@pytest.mark.parametrize(
    ("limit", "labels", "weights", "status"),
    [
        (20, ["a", "b"], [0, 1, 1], "infeasible"),
        (40, ["a", "b"], [0, 1, 1], "failed"),
        (20, ["a"], [0, 1, 1], "failed"),
        (20, ["a", "b"], [0, 1, 2], "failed"),
        (40, ["a", "b"], [0, -1, -1], "failed"),
    ],
)
def test_a_conflict_needs_weights_that_show_it(limit, labels, weights, status):
    lowered = lowering.lower(system_of(f"min x; a: x*y >= 30; b: x*y <= {limit}"))
    proof = Alternative(lowered, np.array(weights, dtype=float))
    claim = Evidence(conflict=Conflict(labels), proof="certificate", certificate=proof)
    assert verdict(lowered.system, claim).status == status


def test_a_conflict_is_dropped_if_a_point_that_was_met_is_feasible():
    system = system_of("min x; a: (x - 7)^2 <= 1; b: x^2 - x >= 45")
    claim = Evidence(conflict=Conflict(["a", "b"]), proof="scip")
    assert verdict(system, claim).status == "infeasible"
    assert verdict(system, replace(claim, points_met=[{"x": 7.5}])).status == "failed"


def test_a_ray_along_which_a_term_grows_is_caught(monkeypatch):
    monkeypatch.setattr(degeneracy, "shortest_ray", lambda program, falling: np.array([-1.0, 0.0]))
    assert "x falls to 0." not in answer("min x; x*y >= 1")["message"]


def test_a_ray_needs_a_feasible_point():
    lowered = lowering.lower(system_of("min w; x*y >= 30; x*y <= 20"))
    ray = Ray(lowered, np.array([-1.0, 0.0, 0.0]), np.zeros(3), np.zeros(3), None)
    claim = Evidence(limit=0.0, bound=0.0, runaway=Runaway({"w": "0"}), proof="certificate", certificate=ray)
    assert verdict(lowered.system, claim).status == "failed"


@pytest.mark.parametrize(
    ("text", "path", "limit", "status"),
    [
        ("min -x; x - y <= 1", {"x": K, "y": K}, -math.inf, "unbounded"),
        ("min -x; x - y <= 1; y <= 1e60", {"x": K, "y": K}, -math.inf, "failed"),
        ("min -x; x - y >= 1e-9", {"x": K, "y": K}, -math.inf, "failed"),
        ("min -w; x - y >= 1; x <= y", {"w": K, "x": number(10**14 + 1), "y": number(10**14)}, -math.inf, "failed"),
        ("min x", {"x": Neg(K)}, -math.inf, "failed"),
        ("integer n; min 2 - x; n <= 1", {"x": K, "n": number(0.5)}, -math.inf, "failed"),
        ("min 7 + 1/x - 1/x^2", {"x": K}, 7.0, "unattained"),
        ("min 7 + 1/x - 1/x^2", {"x": K}, 5.0, "failed"),
        ("min 7 + 1/x - 1/x^2", {"x": K}, -math.inf, "failed"),
    ],
)
def test_a_path_is_tested_on_the_typed_rows(text, path, limit, status):
    claim = Evidence(limit=limit, runaway=Runaway({"x": "inf"}), paths=[path])
    assert verdict(system_of(text), claim).status == status


def test_a_route_that_skips_its_own_test_of_a_path_is_caught(monkeypatch):
    monkeypatch.setattr(limit_paths.Paths, "_is_feasible", lambda *_: True)
    monkeypatch.setattr(limit_paths, "path_fault", lambda *_: "")
    assert answer("free x; min -x + y; x^3 - x <= 1e30*exp(-y); solve local time=3")["status"] != "unbounded"


def test_a_bound_that_equals_the_limit_does_not_show_that_no_point_reaches_it():
    claim = Evidence(limit=1.0, bound=1.0, proof="intervals", runaway=Runaway({"x": "inf"}), paths=[{"x": K}])
    assert verdict(system_of("min 1 + 1/x"), claim).proved
    for forged in (claim, replace(claim, is_strict=True)):
        assert not verdict(system_of("min 1 + (x - 5)^2/x^3"), forged).proved


def test_a_bound_is_dropped_if_a_neighbour_is_better():
    system = system_of("integer n; min (n - 7.2)^2")
    claim = Evidence(point={"n": 6.0}, bound=1.44, proof="scip", nearby="minimum")
    assert verdict(system, claim).status == "local"


# SCIP lies


def with_lying_scip(monkeypatch, bound):
    """It has the first turn, and at once claims this bound."""
    honest = provers.Provers.portfolio

    def race(self, goal, options, inside=None):
        found = honest(self, goal, options, inside)
        found._runners[:0] = Portfolio([Prover("scip", iter([bound(goal)]))], goal)._runners
        return found

    monkeypatch.setattr(provers.Provers, "portfolio", race)


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        ("integer a, b; min (a/b - 2.5452)^2; a <= 20; b <= 20", (18 / 7 - 2.5452) ** 2),
        ("integer a, b; min (a/b - 2.5452)^2 + y + 1/y; a <= 20; b <= 20", 2 + (18 / 7 - 2.5452) ** 2),
        ("min 2 + (x/1e9 - 1)^2 - 2*exp(-(x - 500)^2); 0 <= x <= 1e10", (5e-7 - 1) ** 2),
    ],
)
def test_a_bound_from_scip_that_is_too_high_is_refuted(monkeypatch, text, optimum):
    with_lying_scip(monkeypatch, lambda goal: goal.value)
    got = answer(text)
    assert got["objective"] == pytest.approx(optimum, rel=1e-5)
    assert got["proof"] != "scip"


def test_a_conflict_from_scip_is_refuted(monkeypatch):
    with_lying_scip(monkeypatch, lambda goal: math.inf)
    got = answer("integer a, b; min a + b; a*b = 8633; 2 <= a <= 999; 2 <= b <= 999")
    assert (got["status"], got["objective"]) == ("optimal", 89 + 97)


def test_the_answer_says_when_its_proof_rests_on_scip(monkeypatch):
    monkeypatch.setattr(provers, "bounds_by_boxes", lambda *_: iter(()))
    monkeypatch.setattr(provers, "bounds_in_logarithms", lambda *_: iter(()))
    got = answer("max 3x^2 + y^2; 2x + y <= 10; x >= 0.5; y >= 1")
    assert (got["status"], got["proof"]) == ("optimal", "scip")
    assert "rests on SCIP" in got["message"]
