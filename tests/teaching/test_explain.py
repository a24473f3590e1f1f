"""The worked solution and the closed forms, against the problems' own headers and against `solve`."""

import math
import re
from fractions import Fraction
from itertools import pairwise, takewhile

import numpy as np
import pytest

import gpsolv
from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.tree import ZERO
from gpsolv.document.blocks import Chain, Equations, Heading
from gpsolv.language.syntax.expressions import read_expression
from gpsolv.teaching.explanation import explanation
from gpsolv.teaching.textbook_form import textbook_form
from tests.support import PROBLEMS, header, problem, run, session_after

WITH_WEIGHTS = [name for name in PROBLEMS if "weights" in header(name)]


def said(text):
    ran = run(text)
    assert ran.code == 0, ran.err
    return ran.out


@pytest.mark.parametrize("name", WITH_WEIGHTS)
def test_the_weights_and_the_optimum_are_the_known_ones(name):
    out, known = said(problem(name) + "\nexplain"), header(name)
    weights = re.findall(r"δ\d+ = ([-\d./e]*\d)", re.search("The only solution is (.*)", out)[1])
    assert [*map(Fraction, weights)] == pytest.approx([*map(Fraction, known["weights"].split(", "))], rel=1e-6)
    if value := known.get("stationary") or known.get("objective"):
        rule_one = out.partition("Rule I:")[2].partition("\n\n")[0]
        assert float(re.search(r"= (\S+?)\.?$", rule_one)[1]) == pytest.approx(float(value.split()[0]), rel=1e-6)


@pytest.mark.parametrize("after", ["", "kirk"])
@pytest.mark.parametrize("name", [name for name in PROBLEMS if header(name)["class"] == "posynomial"])
def test_every_equation_in_the_working_holds_at_the_optimum(name, after):
    session = session_after(f"{problem(name)}\n{after}\nsolve")
    values, section, checked = session.system.values(), "", 0
    for block in explanation(session.system):
        section = block.text if isinstance(block, Heading) else section
        if isinstance(block, Equations) and re.match("Rule I:|Rules? III", section):
            for row in block.rows:
                assert isinstance(row.math, Chain)
                sides = [evaluate(side, values) for side in row.math.parts[::2]]
                for left, right in pairwise(side for side in sides if not math.isnan(side)):
                    assert left == pytest.approx(right, rel=3e-5)
                    checked += 1
    assert section == ("The answer" if header(name)["status"] == "optimal" else "Why there is no answer")
    assert checked or after or name not in WITH_WEIGHTS or header(name)["status"] != "optimal"


@pytest.mark.parametrize("name", [name for name in PROBLEMS if header(name)["class"] != "posynomial"])
def test_any_other_problem_is_explained_to_its_end(name):
    out, known = said(problem(name) + "\nexplain"), header(name)
    if known["status"] == "optimal":
        value = re.search(r"(?:minimum|maximum) is (\S+) at", out.partition("\nThe answer\n")[2])[1]
        assert float(value) == pytest.approx(float(known["objective"]), rel=1e-5)
    else:
        assert known["status"].capitalize() in out


def test_free_weights_come_with_their_ranges():
    out = said(problem("dd_eoq") + "\nexplain")
    assert all(line in out for line in ("δ2 = 2 - 3δ1", "δ3 = -1 + 2δ1", "1/2 <= δ1 <= 2/3", "δ1 = 0.5535833"))


def test_a_signomial_shows_its_sign_and_the_second_order_verdict():
    assert "take σ = -1" in said(problem("bpsig54") + "\nexplain")
    assert "a maximum along c1 and c2" in said(problem("bpsig1") + "\nexplain")


def test_preprocessing_is_part_of_the_story():
    out = said(problem("mx") + "\nkirk\nexplain")
    assert out.index("Preprocessing") < out.rindex("d = 2.8e13c^-3") < out.index("Standard form")


FORMULAS = [
    ("D, K, h", "min z = D*K/q + h*q/2"),
    ("C1, C2, n", "min z = C1*D^-4.84 + C2*D^n"),
    ("V, a, b, k", "min z = a*pi*r^2 + 2*b*pi*r*h + k\npi*r^2*h >= V"),
    ("P, a, b, m", "max z = x^a*y^b\nP*x + 2*y <= m"),
    ("a, b", "min z = a*x^0.83 + (a + b)*x^0.83 + 12.5*b*x^-1.37"),
    ("a, b", "min z = a*x + y\nx*y^2 = b"),
    ("a, b", "min z = a*x^3 - b*x"),
    ("a, b", "max z = a*sqrt(x) - b*x + 1"),
    ("a, b, n", "min z = (a*x)^n + b/(x*y) + y\nsub y = w^2"),
]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("names", "text"), FORMULAS)
def test_a_formula_with_numbers_put_in_agrees_with_solve(names, text, seed):
    out = said(f"const {names}\n{text}\nformula")
    values = dict(zip(names.split(", "), np.random.default_rng(seed).uniform(0.5, 4, 4).tolist(), strict=False))
    answer = gpsolv.solve(f"const {names}\n{text}", constants=values)
    found = {}
    for name, formula in re.findall(r"(?m)^([A-Za-z]\w*) = ([^#\n]*)", out):
        found[name] = evaluate(read_expression(formula.strip(), stars=True), values | found)
    assert found == pytest.approx({"z": answer.objective, **answer.variables}, rel=1e-6)


def test_the_classic_laws_read_as_the_textbook_has_them():
    assert "q = sqrt(2*D*K/h)" in said("const D, K, h\nmin D*K/q + h*q/2\nformula")
    out = said("const C1, C2, n\nmin C1*D^-4.84 + C2*D^n\nformula")
    assert "δ1 = n/(n + 4.84)\nδ2 = 4.84/(n + 4.84)" in out
    assert "D = (4.84*C1/(n*C2))^(1/(n + 4.84))" in out


@pytest.mark.parametrize(
    ("text", "why"),
    [("min x + 1/x + x^2", "here it is 1"), ("min x + x^2", "positive"), ("min x + 9/x\n1 <= x <= 2", "x <= 2")],
)
def test_where_there_is_no_formula(text, why):
    ran = run(f"{text}\nformula")
    assert (ran.code, why in ran.err) == (2, True)


def test_weights_of_mixed_sign_are_given_their_reason():
    assert "But their signs are mixed (see δ2), so the problem has no minimum." in said("min x + x^2\nexplain")


@pytest.mark.parametrize("limit", ["sqrt(x^2 + y^2) <= 2", "max(x, 2*y) + x <= 3", "x + y + 1 <= 5"])
def test_a_constraint_has_one_price_which_is_for_its_right_side_as_typed(limit):
    text = f"min 1/(x*y)\nreach : {limit}"
    eased = gpsolv.solve(f"{text}*1.0001").objective
    slope = -math.log(eased / gpsolv.solve(text).objective) / math.log(1.0001)
    (price,) = re.findall(r"Easing reach by 1% lowers the cost by about (\S+)%", said(f"{text}\nexplain"))
    assert float(price) == pytest.approx(slope, rel=1e-3)


def test_rule_two_is_solved_by_elimination():
    out = said("min x^2 + 4x y\nx^2y >= 32\nexplain")
    assert "1. Orthogonality in y gives δ3 = δ2.\n2. Orthogonality in x becomes 2δ1 - δ2 = 0, so δ2 = 2δ1.\n" in out
    assert "3. Normality becomes 3δ1 = 1, so δ1 = 1/3." in out


@pytest.mark.parametrize(
    "text",
    [
        problem("dd_eoq"),
        problem("notes_gravel_runners"),
        "min 1/(x y) + x\nx + 2y <= 3",
        "min x^2 - 3x + 9/x",
        "min x^3 - 9x + 1/x",
        "min x + y + 1/x + 2/y + x y",
    ],
)
def test_the_dual_and_its_slope_are_right_at_the_best_weights(text):
    session = session_after(f"{text}\nsolve")
    out = said(f"{text}\nexplain")
    found = re.search(r"(?:\nSo|numerically:) (δ1 = .*)\.", out)[1]
    weights = {name: float(Fraction(value)) for name, value in re.findall(r"(δ\d+) = ([^,]+)", found)}
    blocks = list(explanation(session.system))
    section = blocks[blocks.index(Heading("The best weights")) + 1 :]
    section = takewhile(lambda block: not isinstance(block, Heading), section)
    dual, *equations = (row.math for block in section if isinstance(block, Equations) for row in block.rows)
    set_aside = textbook_form(session.system).reporting.offset
    assert evaluate(dual, weights) + set_aside == pytest.approx(session.workspace.solution.objective, rel=1e-5)
    assert equations
    for left, _, right in (each.parts for each in equations):
        assert evaluate(left, weights) == pytest.approx(
            evaluate(right, weights), rel=1e-3, abs=0 if right != ZERO else 1e-3
        )
    assert ("Newton" in out) == (len(equations) == 2 and "numerically" not in out)


def test_a_slack_constraint_is_taken_as_a_case_and_tested():
    out = said("min x^2 + 4x y\nx^2y >= 32\nroom : x + y <= 20\nexplain")
    assert "room to spare in room, and set δ4 and δ5 to 0" in out
    assert "δ1 = 1/3, δ2 = 2/3, δ3 = 2/3, δ4 = 0, δ5 = 0" in out
    assert "0.05x + 0.05y = 0.3  # room allows 1" in out


def test_the_steps_make_up_the_whole_and_start_again_for_another_problem():
    text = "min x + 4/x\n"
    whole = said(text + "explain")
    count = whole.count("\n\n") + 1
    steps = re.split(r"Part \d+ of \d+.*\n", said(text + "explain step\n" * count))
    assert "\n".join(steps[:-1]) == whole
    assert said(text + "explain step\nmin x + 9/x\nexplain step").count("The problem") == 2
