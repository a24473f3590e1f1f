"""The local signomial solver, against known optima and conditions that are worked out here."""

import subprocess
import sys
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from gpsolv.language.resolving.draft import read_system
from gpsolv.lowering.signomial.lower import lower
from gpsolv.solvers.interface import Options
from gpsolv.solvers.signomial import local_solver
from gpsolv.solvers.signomial.convergence import INFEASIBLE
from gpsolv.solvers.stopping import OUT_OF_TIME, RAN_AWAY
from tests.benchmarks.signomial_models import disguised, flight
from tests.support import header, problem, solve

KNOWN = [
    *("afit6", "bpsig54", "dd_b1", "edge_infeasible_start", "edge_negative_optimum", "edge_redundant_equalities"),
    *("gp1", "pomeroy_signomial", "yan_a", "yan_b", "yan_c", "yan_colville", "yan_eq_a", "yan_eq_d"),
    *("yan_exchangers", "yan_truss"),
]


def program_of(text):
    return lower(read_system(text)).program


def cost(program, result):
    assert not result.stopped
    return program.row_values(result.point)[0]


def assert_meets_the_conditions(program, result):
    rows = program.with_bounds_as_rows
    terms = np.exp(rows.log_terms(np.log(result.point)))
    ones = np.append(0.0, rows.right_sides[1:])
    tops = rows.row_sums(terms * (rows.signs > 0)) + (ones < 0)
    bottoms = rows.row_sums(terms * (rows.signs < 0)) + (ones > 0)
    tops[0] = bottoms[0] = max(tops[0], bottoms[0])
    shares = terms / np.where(rows.signs > 0, tops[rows.term_rows], -bottoms[rows.term_rows])
    values, multipliers = np.log(tops / bottoms), result.multipliers
    assert np.abs(rows.exponents.transposed_times(shares * multipliers[rows.term_rows])).max() < 1e-9
    assert values.max() < 1e-11
    assert np.abs(values[rows.equalities | (multipliers != 0)]).max() < 1e-11
    assert multipliers[~rows.equalities].min() >= 0


@pytest.mark.parametrize("name", KNOWN)
def test_it_finds_the_known_optimum_in_any_units_and_order(name):
    plain = program_of(problem(name))
    for program in (replace(plain, start=np.ones(len(plain.names))), disguised(plain)):
        result = local_solver.solve(program, Options())
        assert cost(program, result) == pytest.approx(float(header(name)["objective"]), rel=1e-6)
        assert_meets_the_conditions(program, result)


def test_a_large_model_with_long_rows_agrees_with_its_disguise():
    plain = program_of(flight(60))
    costs = []
    for program in (plain, disguised(plain)):
        result = local_solver.solve(program, Options())
        costs.append(cost(program, result))
        assert_meets_the_conditions(program, result)
    assert costs[0] == pytest.approx(costs[1], rel=1e-9)


def test_a_large_constant_in_the_objective_costs_no_accuracy():
    program = program_of("min 1e9 + x^2 - 6*x\nx <= 2")
    result = local_solver.solve(program, Options())
    assert result.point == pytest.approx([2], rel=1e-11)
    assert result.multipliers == pytest.approx([1, 4 / (1e9 + 4)], rel=1e-8)


def test_it_leaves_the_ridge_that_symmetry_leads_to():
    # With u = x + 1/x this is u² - 2 - 6u, which is least at u = 3. The start, x = 1, is a maximum.
    program = program_of("min x^2 + x^-2 - 6*x - 6/x")
    assert cost(program, local_solver.solve(program, Options())) == pytest.approx(-11)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (problem("bpsig1"), RAN_AWAY),
        ("min 1/x - x^2", RAN_AWAY),
        ("min x + y\nx + y >= 5\nx^2 + y^2 <= 4", INFEASIBLE),
        ("min x*y\nx + y = 1\nx + 2*y = 3", INFEASIBLE),
    ],
    ids=["unbounded", "unconstrained", "inequalities", "equalities"],
)
def test_it_stops_soon_and_says_why(text, reason):
    result = local_solver.solve(program_of(text), Options())
    assert result.stopped == reason
    assert result.iterations < 80
    assert np.isfinite(result.point).all()


def test_it_reports_each_step_and_keeps_to_its_limits():
    program, steps = program_of(problem("yan_c")), []
    result = local_solver.solve(program, Options(report=steps.append))
    assert [step.number for step in steps] == list(range(1, result.iterations + 1))
    assert steps[-1].objective == pytest.approx(cost(program, result))
    assert local_solver.solve(program, Options(iterations=3)).iterations == 3
    assert local_solver.solve(program, Options(seconds=0)).stopped == OUT_OF_TIME


def test_a_warm_start_saves_steps():
    last = local_solver.solve(program_of(flight(10)), Options())
    program = replace(program_of(flight(10).replace("0.1*s", "0.105*s")), start=last.point)
    cold = local_solver.solve(program, Options())
    for multipliers in (None, last.multipliers):
        warm = local_solver.solve_warm(program, Options(), multipliers)
        assert cost(program, warm) == pytest.approx(cost(program, cold), rel=1e-9)
        assert warm.iterations < cold.iterations


def test_further_starts_repeat_and_reach_each_corner():
    program = program_of("min -x^2 - 2*y^2 - 3*z^2\nx + y + z <= 1.2\nx >= 0.1\ny >= 0.1\nz >= 0.1")
    starts = list(islice(local_solver.further_starts(program), 24))
    assert np.array_equal(starts[0], next(local_solver.further_starts(program)))
    found = {round(cost(program, local_solver.solve_from(program, Options(), start)), 8) for start in starts}
    assert found == {-1.05, -2.04, -3.03}


def test_a_textbook_problem_does_not_load_scipy():
    script = (
        "import sys; from gpsolv.language.resolving.draft import read_system;"
        "from gpsolv.lowering.signomial.lower import lower;"
        "from gpsolv.solvers.interface import Options; from gpsolv.solvers.signomial.local_solver import solve;"
        "solve(lower(read_system(sys.argv[1])).program, Options()); sys.exit('scipy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script, problem("yan_c")], check=False).returncode == 0


def test_a_long_chain_of_rows_that_are_linear_in_x():
    """Its valleys are straight in x and so curved in logarithms. The optimum is Clarabel's, as it is convex in x."""
    size = 1000
    text = f"""min sum(x[i] + 2/y[i] + y[i]/10 for i in 1..{size})
    x[i] + x[i+1] >= y[i]*(1 + i/{size}) for i in 1..{size - 1}
    x[i] >= 0.1 for i in 1..{size}"""
    answer = solve(text, "local")
    assert (answer["status"], answer["objective"]) == ("local", pytest.approx(2596.541039, rel=1e-7))
