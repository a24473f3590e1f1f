"""The steps of the named methods, against calculations that share no code with them."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

from gpsolv.language.resolving.draft import read_system
from gpsolv.lowering.signomial.lower import lower
from gpsolv.solvers.interface import Options
from gpsolv.solvers.signomial import condense, local_solver
from gpsolv.solvers.signomial.basis import Basis
from gpsolv.solvers.signomial.reduced_gradient import ReducedGradient
from gpsolv.solving.routes import solve
from tests.benchmarks.signomial_models import flight


def steps_of(text, method, iterations=None, **settings):
    steps = []
    solve(read_system(text), method, Options(iterations=iterations, settings=settings, report=steps.append))
    return [step for step in steps if step.number]


def by_geometric_mean(w, x):
    """The least x with (x/w)^w·(x³/(1 - w))^(1 - w) >= 1/2."""
    return (0.5 * w**w * (1 - w) ** (1 - w)) ** (1 / (3 - 2 * w))


def by_harmonic_mean(w, x):
    """The least x with w²/x + (1 - w)²/x³ <= 2."""
    return brentq(lambda x: w**2 / x + (1 - w) ** 2 / x**3 - 2, 1e-3, x, xtol=1e-14)


@pytest.mark.parametrize(("method", "step"), [("condense", by_geometric_mean), ("reversed", by_harmonic_mean)])
def test_each_successive_method_uses_its_own_mean(method, step):
    x, expected = 1.0, []
    for _ in range(3):
        x = step(x / (x + x**3), x)
        expected.append(x)
    steps = steps_of("min x\nx + x^3 >= 0.5", method, 3)
    assert [each.objective for each in steps] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("method", ["condense", "reversed"])
def test_a_successive_method_stops_when_the_objective_settles(method):
    # Nothing holds y or z, and each geometric program moves them.
    steps = steps_of("min x + 4/x\ny + z >= x", method)
    assert steps[-1].objective == pytest.approx(4)
    assert len(steps) <= 4


def test_condense_agrees_with_the_local_solver_on_a_sparse_model():
    program = lower(read_system(flight(40).replace(" = w", " >= w"))).program
    points = condense.solve(program, Options(tolerance=1e-4)).point, local_solver.solve(program, Options()).point
    assert program.row_values(points[0])[0] == pytest.approx(program.row_values(points[1])[0], rel=1e-6)


@pytest.mark.parametrize(("scheme", "third"), [("I", 1 - 1 / 4), ("III", 1.0)])
def test_the_cubic_fit_finds_the_peak_of_a_quadratic_dual(scheme, third):
    # From x = 1 the scaled problem is min x²/2 with h = x - 2, whose dual -λ²/2 - 2λ peaks at λ = -2, or -4 unscaled.
    # With K = 1/2 each plain step halves the distance to the peak, and the fit, being exact, goes all the way.
    steps = steps_of("min x^2\nc: x - 2 = 0", "multipliers", 3, scheme=scheme, k0="0.5")
    assert [step.working["λ1"] for step in steps] == pytest.approx([0, -2, -4 * third], rel=2e-3)


def test_the_cubic_fit_lands_between_its_limits():
    # With K = 1 a plain step goes 2/3 of the way, so the peak is at 1.5 plain steps.
    steps = steps_of("min x^2\nc: x - 2 = 0", "multipliers", 3, scheme="III")
    assert [step.working["λ1"] for step in steps] == pytest.approx([0, -8 / 3, -4], rel=2e-3)


@pytest.mark.parametrize("scheme", ["I", "II", "III", "IV"])
def test_each_scheme_survives_a_restart(scheme):
    solution = solve(read_system("min -x^3\nx = 2"), "multipliers", Options(settings={"scheme": scheme}))
    assert solution.found_minimum
    assert solution.objective == pytest.approx(-8)


def test_partan_accelerates_along_the_line_through_the_point_before_last():
    coefficients = np.array([1.0, 2.0, 3.0, 5.0])

    def weights(free):
        """Of x, x², 1/x and 1/x³: they sum to 1, and a + 2b - c - 3d = 0."""
        a, b = free
        d = (2 * a + 3 * b - 1) / 2
        return np.array([a, b, 1 - a - b - d, d])

    def slope(free):
        return np.log(coefficients / weights(free)) @ np.array([[1, 0], [0, 1], [-2, -2.5], [1, 1.5]])

    def peak(free, direction):
        falls = weights(free) - weights(free + direction)
        far = (weights(free)[falls > 0] / falls[falls > 0]).min() * (1 - 1e-9)
        return free + direction * brentq(lambda t: slope(free + t * direction) @ direction, 0, far)

    ranges = np.array([3 / 4, 3 / 5])  # a and b are largest when they alone balance 1/x³
    start = np.array([2 / 9, 3 / 9])  # the weights whose smallest is largest: 2/9, 3/9, 2/9, 2/9
    first = peak(start, ranges**2 * slope(start))
    plain = peak(first, ranges**2 * slope(first))
    second = peak(plain, plain - start)
    steps = steps_of("min x + 2*x^2 + 3/x + 5/x^3", "partan", 2)
    seen = [[step.working["δ1"], step.working["δ2"]] for step in steps]
    assert np.abs(second - plain).max() > 2e-4
    assert np.array(seen) == pytest.approx(np.array([first, second]), abs=5e-5)


def nearest_to(target):
    return lambda z: (float((z - target) @ (z - target)), 2 * (z - target))


def test_the_reduced_gradient_keeps_bounds_out_of_the_rows_and_pivots_at_a_row():
    basis = Basis(np.zeros(3), np.full(3, -1.0), np.array([0.5, 5.0, 5.0]))
    basis.add_rows(np.ones((1, 3)), np.array([2.5]))  # z1 + z2 + z3 <= 2.5
    search = ReducedGradient(nearest_to(np.array([3.0, 2.0, 1.0])), basis.z, 1e-12, Options())
    search.minimise(basis)
    assert basis.values == pytest.approx([0.5, 1.5, 0.5, 0.0])
    assert {0, 3} < set(basis.nonbasic)  # z1 on its bound, the slack, and one unknown that is free

    cut = np.array([0.0, 1.0, 0.0])  # z2 <= 1
    basis.add_rows(cut[None], np.array([-0.5]))
    assert search.meet_cut(basis, cut)
    assert basis.z[1] == pytest.approx(1.0)
    search.minimise(basis)
    assert basis.z == pytest.approx([0.5, 1.0, 1.0])


def test_cuts_reaches_a_curved_row_by_cutting_planes():
    steps = steps_of("max x*y^2\nx + y <= 3", "cuts")
    assert int(steps[0].working["cuts"]) > 0
    assert math.isclose(abs(steps[-1].objective), 4, rel_tol=1e-9)
