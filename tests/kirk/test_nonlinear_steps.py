"""Step 5 on square systems, step 9 on signomial rows, and variables that may be 0."""

import math
import random

import pytest

from tests.support import run, session_after, solve


def reduced(text):
    return session_after(text.replace("; ", "\n") + "\nkirk").system


def test_two_equations_with_one_solution_fix_their_two_unknowns():
    text = "const k = 7; min z + x*y/z; x^2 + y = k; x + y^2 = 11"
    system = reduced(text)
    assert (system.values()["x"], system.values()["y"]) == pytest.approx((2, 3))
    assert "2 equations in 2 unknowns" in " ".join(system.deductions)
    before, after = (solve(text.replace("; ", "\n") + step) for step in ("", "\nkirk"))
    assert (after["status"], after["objective"]) == ("optimal", pytest.approx(2 * math.sqrt(6)))
    assert after["sensitivities"] == pytest.approx(before["sensitivities"], rel=1e-6)


def test_equations_with_two_solutions_stay():
    assert reduced("min x + 2y; x + y = 5; x^2 + y^2 = 13").variables == ("x", "y")


def test_a_bound_can_choose_between_two_solutions():
    assert reduced("min x + 2y; x + y = 5; x^2 + y^2 = 13; x >= 2.5").values()["y"] == pytest.approx(2)


def test_a_signomial_row_gives_bounds_both_ways():
    system = reduced("min x*y + z/x + y/z + 1/y; x + 3 <= y + z; y <= 2; z <= 4; x + 1/x >= y")
    assert system.variable("x").derived[1] == pytest.approx(3)
    assert system.variable("z").derived[0] == pytest.approx(1)


def test_a_signomial_row_that_cannot_hold_is_a_contradiction():
    assert "infeasible" in run("min x*y*z\nx + 7 <= y + z\ny <= 2\nz <= 4\nkirk").out


@pytest.mark.parametrize("seed", range(40))
def test_a_derived_range_keeps_a_planted_point(seed):
    draw = random.Random(seed)
    point = {name: draw.uniform(0.5, 3) for name in "xyz"}

    def term():
        powers = {name: draw.choice([-1, 1, 2]) for name in draw.sample("xyz", 2)}
        sign = draw.choice([1, -1])
        text = "*".join(f"{name}^{power}" for name, power in powers.items())
        return f"({sign})*{text}", sign * math.prod(point[name] ** power for name, power in powers.items())

    rows = [[term() for _ in range(3)] for _ in range(2)]
    lines = [f"{' + '.join(text for text, _ in row)} <= {sum(value for _, value in row) + 0.01}" for row in rows]
    lines += [f"{x / 1.5} <= {name} <= {x * 1.5}" for name, x in point.items()]
    system = reduced("; ".join(["min exp(x*y*z)", *lines]))
    assert system.variables == ("x", "y", "z")
    for name, x in point.items():
        low, high = system.variable(name).derived or (0, math.inf)
        assert low <= x <= high


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("min x + 1; x^2 >= 4x; x >= 0", 1),
        ("max x*y; x + y <= 4; x, y >= 0", 4),
        ("max x*y + 1; x*y + z <= 0; x, y, z >= 0", 1),
    ],
)
def test_no_step_divides_by_a_variable_that_may_be_zero(text, value):
    text = text.replace("; ", "\n") + "\nkirk"
    assert "infeasible" not in run(text).out
    assert solve(text)["objective"] == pytest.approx(value)
