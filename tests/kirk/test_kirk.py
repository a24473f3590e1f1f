"""Kirk's algorithm on the published problems, on its traps, and on seeded random problems."""

import math
import random
from dataclasses import replace

import pytest

from gpsolv.algebra.evaluate import evaluate
from gpsolv.kirk.loop import reduce
from gpsolv.language.resolving.draft import read_system
from gpsolv.lowering.signomial.form import form_of
from gpsolv.model.residuals import residual_of
from gpsolv.solving import routes
from tests.support import PROBLEMS, header, problem, run, session_after, solve


def after_kirk(text):
    return session_after(f"{text}\nkirk").system


def said(text):
    ran = run(text)
    assert ran.code == 0, ran.err
    return " ".join(ran.out.split())


def solved_alone(system, method="auto"):
    """Without the original problem to fall back on, which would hide a wrong deduction."""
    return routes.solve(replace(system, unreduced=None), method)


def test_mx_falls_to_two_variables():
    system = after_kirk(problem("mx"))
    assert form_of(system.unreduced).size == (4, 8, 13, 8)
    assert form_of(system).size == (2, 2, 5, 2)
    assert (system.values()["c"], system.values()["d"]) == pytest.approx((5000, 224), rel=1e-12)
    assert [label for label, row in system.constraints.items() if row.must_have] == ["c1"]
    assert system.removed.keys() == {"c2", "c3", "c4", "c6", "c7", "c8"}


def test_afit6_falls_from_30_to_10():
    system = after_kirk(problem("afit6"))
    assert (form_of(system.unreduced).size.difficulty, form_of(system).size.difficulty) == (30, 10)


def test_redundant_keeps_c1_alone():
    system = after_kirk(problem("redundant"))
    assert list(system.constraints) == ["c1"]
    assert [system.variable(name).derived[0] for name in "ab"] == pytest.approx((0.010417, 0.102062), abs=1e-6)


def test_sep_has_two_parts_and_e_stays_positive():
    text = f"{problem('sep')}\nkirk\n"
    assert solve(text + "select 2")["objective"] == pytest.approx(13.5)
    assert solve(text + "select 3")["objective"] == pytest.approx(0.00675)
    merged = solve(text + "select 2\nmerge")
    assert merged["objective"] == pytest.approx(13.50675)
    assert merged["size"]["variables"] == 3
    assert 0 < merged["variables"]["e"] <= 1 - math.sqrt(0.3) + 1e-8


def test_a_named_method_solves_every_part():
    answer = solve("const k = 4\nmin x + k/x + y + 9/y + z + 1/z\nseparate", "poscon")
    assert (answer["status"], answer["objective"]) == ("optimal", pytest.approx(12))
    assert answer["sensitivities"]["k"] == pytest.approx(2 / 12, rel=1e-4)


def test_an_edited_part_does_not_spoil_its_parent():
    text = "min x + 4/x + y + 9/y\nseparate\nselect 2\nx >= 10\n"
    assert solve(text + "merge")["objective"] == pytest.approx(10)
    assert solve(text + "select 1", "interior")["objective"] == pytest.approx(10)


def test_steps_reach_the_same_problem_one_reason_at_a_time():
    whole = after_kirk(problem("mx"))
    assert len(session_after(problem("mx") + "\nkirk step" * 3).system.deductions) == 3
    stepped = session_after(problem("mx") + "\nkirk step" * 20).system
    assert form_of(stepped).size == form_of(whole).size
    assert "nothing more" in said(problem("mx") + "\nkirk\nkirk")


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        ("min d*c^2 + c\nc*d >= 8\nd <= 2", 36),  # the bound on d outlives d
        ("min x + y\nx*y >= 1\n5 <= x <= 9", 5.2),  # a bound can balance a variable
        ("min x*y + 1/x + 1/y\nx + y <= 1\nx + y <= 1", 4.25),  # twins must not vouch for each other
        ("min x + y\nx*y >= 4\nx^2*y^2 >= 81", 6),
        ("min x + y\nx*y = 4\nx^2*y^2 = 16", 4),
        ("max x*y\nx <= 3\ny <= 2*x", 18),
        ("min x + 1/x\nc1: x >= 3\nexclude c1", 2),
    ],
)
def test_traps(text, optimum):
    assert solved_alone(after_kirk(text)).objective == pytest.approx(optimum, rel=1e-6)


@pytest.mark.parametrize(
    "text",
    ["integer x\nmin x\nx >= 2.5", "free x\nmin x\nx >= -2", "min x\nexp(x) >= 9\nx >= 1", "const k\nmin x\nx >= k"],
)
def test_what_cannot_be_proved_is_left_alone(text):
    assert after_kirk(text).variables == ("x",)


def test_constants_keep_their_sensitivities():
    answer = solved_alone(after_kirk("const k = 8\nmin x*y^2 + 1/y + y*z + 1/z\nx*y >= k"))
    whole = solve("const k = 8\nmin x*y^2 + 1/y + y*z + 1/z\nx*y >= k")
    assert answer.sensitivities == pytest.approx(whole["sensitivities"], rel=1e-4)


def test_a_variable_that_drops_out_is_still_reported():
    assert solve("min x + 1/x\ny <= y + 1\nkirk")["variables"].keys() == {"x", "y"}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("min x\nx + y <= 0", "can never hold"),
        ("min x\nx >= 3\nx <= 2", "infeasible"),
        ("min x\nx + y <= 3\nx*y >= 10", "infeasible"),
        ("min x + 1/y\nx >= 1", "runs off to infinity"),
        ("min 1/x + 1/y\nx <= 0.999y\ny <= 0.999x\nx + y <= 1", "before after"),  # creeping bounds end
        ("min x*y\nx*y^2 >= 1\nx^2*y >= 1\nx*y^3 >= 0.5", "solve lp"),
    ],
)
def test_findings(text, words):
    assert words in said(f"{text}\nkirk")


def test_subsets_finds_the_binding_constraint():
    text = "min x + y\nx <= 10\nx*y^2 >= 1\nx*y >= 4\nsubsets"
    assert session_after(text).system.point == pytest.approx({"x": 2, "y": 2})
    assert "first 1 set" in said(f"{text} limit=1")


@pytest.mark.parametrize("line", ["kirk fast", "select 2", "select", "merge", "subsets limit=0", "new\nkirk"])
def test_bad_input(line):
    assert run(f"min x + 1/x\n{line}").code == 2


@pytest.mark.parametrize("name", [name for name in PROBLEMS if header(name)["class"] == "posynomial"])
def test_published_posynomial_problems_keep_their_answers(name):
    answer, truth = solved_alone(after_kirk(problem(name))), header(name)
    assert answer.status == truth["status"]
    if "objective" in truth:
        assert answer.objective == pytest.approx(float(truth["objective"].split()[0]), rel=1e-6)


def random_problem(rng, signomial):
    names = "wxyz"[: rng.randint(2, 4)]

    def term(low, high):
        powers = [f"{name}^{rng.choice([-2, -1, -0.5, 1, 1, 2])}" for name in rng.sample(names, rng.randint(1, 2))]
        return "*".join([f"{rng.uniform(low, high):.2f}", *powers])

    def minus():
        return f" - {term(0.05, 0.5)}" if signomial and rng.random() < 0.5 else ""

    lines = ["min " + " + ".join(term(0.5, 5) for _ in range(rng.randint(1, 4))) + minus()]
    for _ in range(rng.randint(1, 4)):
        lines.append(" + ".join(term(0.1, 0.7) for _ in range(rng.choice([1, 1, 2]))) + minus() + " <= 1")
    if rng.random() < 0.3:
        lines.append(f"{term(0.7, 1.4)} = 1")
    for name in names:
        low, high = f"{rng.uniform(0.2, 1):.2f}", f"{rng.uniform(1.1, 4):.2f}"
        both = [f"{low} <= {name} <= {high}"]
        lines += both if signomial else rng.choice([both, both, [f"{name} >= {low}"], [f"{name} <= {high}"], []])
    return read_system("\n".join(lines))


def each_step(system):
    while (step := reduce(system, 1)).reasons and not step.infeasible:
        system = step.system
        yield system


def is_feasible(system, values):
    return all(residual_of(row, values).excess <= 1e-6 for row in (*system.included, *system.bounds))


@pytest.mark.parametrize(("signomial", "seed"), [(False, s) for s in range(30)] + [(True, s) for s in range(4)])
def test_no_step_changes_the_status_or_the_optimum(signomial, seed):
    original = random_problem(random.Random(seed), signomial)
    method = "global" if signomial else "auto"
    truth = routes.solve(original, method)
    assert truth.status != "failed"
    assert truth.status == "infeasible" or not reduce(original).infeasible
    last = original
    for system in each_step(original):
        if truth.found_minimum and not system.substitutions:
            for name, (low, high) in [(each.name, each.derived) for each in system.records.values() if each.derived]:
                assert low * (1 - 1e-6) <= truth.variables[name] <= high * (1 + 1e-6)
        if (system.constraints.keys(), system.variables) == (last.constraints.keys(), last.variables):
            continue
        answer, last = solved_alone(system, method), system
        assert answer.status == truth.status, system.deductions
        if truth.found_minimum:
            assert answer.objective == pytest.approx(truth.objective, rel=1e-5), system.deductions
            assert is_feasible(original, answer.variables), system.deductions
            assert evaluate(original.objective.expr, answer.variables) == pytest.approx(answer.objective)


@pytest.mark.parametrize("seed", range(60))
def test_signomial_steps_lose_no_good_point_and_admit_no_bad_one(seed):
    rng = random.Random(seed)
    original = random_problem(rng, signomial=True)
    points = [{name: rng.uniform(*original.given_range(name)) for name in original.variables} for _ in range(25)]
    feasible = [point for point in points if is_feasible(original, point)]
    assert not (feasible and reduce(original).infeasible)
    for system in each_step(original):
        for point in points:
            values = system.values(point)
            cost = evaluate(system.objective.expr, values)
            if is_feasible(system, values):
                assert is_feasible(original, values), system.deductions
                assert cost == pytest.approx(evaluate(original.objective.expr, values))
            if point in feasible:
                assert is_feasible(system, values), system.deductions
                assert cost <= evaluate(original.objective.expr, point) + 1e-9, system.deductions


@pytest.mark.parametrize(
    ("constraints", "kept"),
    [
        ("x + y <= 4\ny + z <= 6\nx + 2y + z <= 10", False),
        ("x + y <= 4\ny + z <= 6\nx + 2y + z <= 9.999", True),
        ("x y <= 4\ny z <= 6\nx y^2z <= 24", False),
        ("x y <= 4\ny z <= 6\nx y^2z <= 23.99", True),
    ],
)
def test_a_constraint_that_others_imply_together_goes(constraints, kept):
    system = session_after(f"min 9/x + 9/y + 9/z + x z\n{constraints}\nkirk").system
    assert ("c3" in system.constraints) == kept


def test_a_problem_of_single_terms_is_handed_to_lp():
    answer = solve("max x y z\nx y <= 4\ny z <= 6\nx z <= 6\nx <= 3y")
    assert (answer["method"], answer["objective"]) == ("lp", pytest.approx(12))
