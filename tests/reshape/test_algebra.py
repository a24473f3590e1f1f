import math
from fractions import Fraction

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from gpsolv.algebra import tree
from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.printer import Style, to_text
from gpsolv.errors import InputError
from gpsolv.language.syntax.expressions import read_expression
from gpsolv.model.residuals import residual_of
from gpsolv.shell.examples import shipped_sessions
from tests.support import problem, run, session_after, solve

QUICK = settings(derandomize=True, deadline=None, max_examples=150)
NUMBERS = st.sampled_from(["1", "2", "3", "0.5", "2/3", "1e-7", "4e9", "12.75"]).map(
    lambda text: tree.Num(Fraction(text))
)


def expressions(names, numbers, functions):
    def grow(parts):
        several = st.lists(parts, min_size=2, max_size=4)
        powers = st.sampled_from(["2", "-1", "3", "0.5", "-1.5", "1/3"]).map(lambda text: tree.Num(Fraction(text)))
        return st.one_of(
            several.map(tree.total),
            several.map(tree.product),
            parts.map(tree.negative),
            st.builds(tree.quotient, parts, parts),
            st.builds(tree.Pow, parts, powers | st.just(tree.Sym("y"))),
            st.builds(lambda name, part: tree.Call(name, (part,)), st.sampled_from(functions), parts),
        )

    return st.recursive(st.sampled_from(names).map(tree.Sym) | numbers | st.just(tree.PI), grow, max_leaves=9)


@QUICK
@given(
    expressions(["x", "y", "e", "e1", "p", "i", "l", "n", "rho", "C_D"], NUMBERS, ["sqrt", "ln", "abs"]),
    st.booleans(),
    st.booleans(),
)
def test_printing_and_reading_back_gives_the_same_tree(expr, stars, pretty):
    assert read_expression(to_text(expr, Style(stars, pretty))) == expr


SMALL = expressions(["x", "y"], st.integers(1, 4).map(tree.number), ["sqrt", "exp", "ln"])
POINTS = [{"x": 1.3, "y": 0.7}, {"x": 0.21, "y": 2.9}, {"x": 4.1, "y": 3.3}]


def after(text, command):
    """The systems before and after; None when the command refuses."""
    try:
        return session_after(text).system, session_after(f"{text}\n{command}").system
    except InputError:
        return None


@QUICK
@given(SMALL, st.sampled_from(["expand", "gather", "simp", "gpform"]), st.sampled_from(["min", "max"]))
def test_rewriting_keeps_the_value(expr, command, sense):
    systems = after(f"{sense} z = {to_text(expr)}", command)
    assume(systems)
    for point in POINTS:
        if abs(value := evaluate(expr, point)) < 1e6:
            assert evaluate(systems[1].objective.written, point) == pytest.approx(value, rel=1e-7, abs=1e-7)


COMMANDS = [
    "add x/y",
    "subtract rhs",
    "multiply -2x",
    "multiply x + y",
    "divide x + 1",
    "divide rhs",
    "isolate x",
    "gpform",
]


@settings(QUICK, max_examples=400)
@given(SMALL, SMALL, st.sampled_from(["<=", ">="]), st.sampled_from(COMMANDS))
def test_rearranging_keeps_the_feasible_points(lhs, rhs, relation, command):
    systems = after(f"min x + y\n{to_text(lhs)} {relation} {to_text(rhs)}", command)
    assume(systems)
    for point in POINTS:
        old = residual_of(systems[0].constraints["c1"], point)
        if math.isfinite(old.lhs + old.rhs) and abs(old.excess) > 1e-4 and abs(old.lhs - old.rhs) > 1e-6:
            assert all(residual_of(each, point).holds for each in systems[1].constraints.values()) == old.holds


@pytest.mark.parametrize(
    "command",
    ["tight c1", "tight c1 y", "sub y = 8/x", "let u = x + 1", "let u = x + y", "gpform epigraph", "let u = 3x^2"],
)
def test_substituting_keeps_the_optimum_and_the_bounds(command):
    answer = solve(f"min x + y + (x + y)^0.5\nx y >= 8\n1 <= y <= 2\n{command}")
    assert answer["objective"] == pytest.approx(6 + math.sqrt(6), rel=1e-7)
    assert (answer["variables"]["x"], answer["variables"]["y"]) == pytest.approx((4, 2), rel=1e-6)


def test_ketchums_screen_simplifies_as_his_did():
    out = run(shipped_sessions()["parse"].read_text() + "show").out
    assert "t = x + x^2 + 2x^2" in out
    for line in (
        "t = x + 3x^2",
        "2x + x^-3 <= x",
        "2y^2x1^2 + 2y^3 <= 2x1^2 + 2x1y + 2y^2x1 + 2y^3",
        "5x1y + 5x1^5y + 4x1^8y + 2x1^5y^2.5 <= 1",
        "x^12 + 6x^10y^1.5 + 15x^8y^3",
    ):
        assert line in out[out.rindex("obj :") :]


def test_a_change_of_variable_turns_the_fruit_van_into_a_gp():
    text = problem("pomeroy10") + "\nlet u = t + 1.2\nsimp all\n"
    assert "GP form: OK" in run(text + "show").out
    assert solve(text)["variables"]["t"] == pytest.approx(5.6701578, rel=1e-6)


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("min x^3 + exp(2x)\ndiff x", "3x^2 + 2exp(2x)"),
        ("const n\nmin x^n x\ngather", "x^(n + 1)"),
        ("min x\nx^2 + x = y\nisolate x", "4y + 1"),
    ],
)
def test_calculus_and_formulas(text, shown):
    assert shown in run(text).out


@pytest.mark.parametrize(
    "command",
    ["multiply x - y", "divide 0", "sub x = x + 1", "sub x = -1", "isolate q", "c1: (x + y + 1)^900 <= 2\nexpand"],
)
def test_an_unsound_or_endless_step_is_refused(command):
    assert run(f"min x\nx + y <= 3\n{command}").code == 2


def test_condense_gives_the_geometric_mean():
    assert "2x^0.5y^0.5" in run("min x + y\ncondense").out


def test_why_says_where_a_constraint_went():
    assert run(problem("mx") + "\nkirk\nwhy c3").out.endswith("so it becomes a bound.\n")


@pytest.mark.parametrize(
    "text",
    [
        "min x + (sqrt(x - 2))^2\nsimp",
        "min x + sqrt(x - 2)*sqrt(x - 2)\ngather",
        "min x + sqrt(x - 2)*0 + (x - 2)^0.5 - (x - 2)^0.5\ngpform",
        "min x\nsqrt(x - 2) + 1 <= 9 + sqrt(x - 2)\nsubtract rhs",
        "min x + y^2\nfree y\nsub y = sqrt(x - 2)",
    ],
)
def test_cancelling_a_root_does_not_widen_the_domain(text):
    answer = solve(text)
    assert (answer["status"], answer["objective"]) == ("optimal", pytest.approx(2, rel=1e-6))


@pytest.mark.parametrize(("equation", "root"), [("2^x = y + 7", 3), ("exp(5000*x/y) = 7", math.log(7) / 5000)])
def test_a_variable_in_an_exponent_is_isolated(equation, root):
    assert run(f"min x + y\n{equation}\ntight c1 x\nexpect x = {root}").code == 0
