"""Linear programs, against the best of all their vertices."""

import itertools

import numpy as np
import pytest

from gpsolv.numerics.linear_programs import LinearProgram
from gpsolv.numerics.sparse import SparseMatrix

LOWER, UPPER = np.full(3, -5.0), np.full(3, 5.0)


def program(costs, rows, ceilings, lower=LOWER, upper=UPPER, exacting=True):
    made = LinearProgram(np.array(costs, dtype=float), lower, upper, exacting)
    made.add_rows(SparseMatrix.from_dense(np.array(rows)), np.full(len(rows), -np.inf), np.array(ceilings, dtype=float))
    return made


def drawn(seed):
    """Costs, and rows that the origin meets."""
    rng = np.random.default_rng(seed)
    return rng.normal(size=3), rng.normal(size=(4, 3)), rng.uniform(0.5, 2, 4)


def best_vertex(costs, rows, ceilings, lower=LOWER, upper=UPPER):
    faces, limits = np.vstack((rows, np.eye(3), -np.eye(3))), np.concatenate((ceilings, upper, -lower))
    choices = np.array(list(itertools.combinations(range(len(faces)), 3)))
    choices = choices[np.abs(np.linalg.det(faces[choices])) > 1e-9]
    vertices = np.linalg.solve(faces[choices], limits[choices, None])[:, :, 0]
    return min(vertices[(vertices @ faces.T <= limits + 1e-9).all(axis=1)], key=costs.dot)


@pytest.mark.parametrize("exacting", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_the_point_and_the_prices(seed, exacting):
    costs, rows, ceilings = drawn(seed)
    solved, best = program(costs, rows, ceilings, exacting=exacting), best_vertex(costs, rows, ceilings)
    assert solved.solve() == "solved"
    assert solved.values == pytest.approx(best)
    slopes = [costs @ (best_vertex(costs, rows, ceilings + step) - best) / 1e-5 for step in 1e-5 * np.eye(4)]
    assert solved.duals == pytest.approx(slopes, abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_each_change_gives_the_answer_of_the_changed_program(seed):
    costs, rows, ceilings = drawn(seed)
    changing, lower, upper = program(costs, rows, ceilings), LOWER / 2, UPPER / 2
    changing.expect_many_changes()

    def assert_agrees(*stated):
        assert changing.solve() == "solved"
        assert changing.values == pytest.approx(best_vertex(*stated))

    assert_agrees(costs, rows, ceilings)
    changing.set_costs(-costs)
    assert_agrees(-costs, rows, ceilings)
    changing.set_all_bounds(lower, upper)
    lower[1], upper[1] = -0.1, 0.1
    changing.set_bounds(1, -0.1, 0.1)
    assert_agrees(-costs, rows, ceilings, lower, upper)
    rows[2, 0], ceilings[2] = 4.0, 0.25
    changing.set_row(2, 0, 4.0, -np.inf, 0.25)
    assert_agrees(-costs, rows, ceilings, lower, upper)
    changing.delete_rows(np.array([0, 1]))
    assert_agrees(-costs, rows[2:], ceilings[2:], lower, upper)


def test_an_added_column_is_used_if_it_pays():
    growing = program([-1, 0, 0], [[1, 0, 0]], [2])
    growing.add_column(0.25, 0.0, np.array([0]), np.array([-0.5]))
    assert growing.solve() == "solved"
    assert growing.values[[0, 3]] == pytest.approx([5, 6])


def test_the_ray_of_an_infeasible_program_adds_its_rows_up_to_a_contradiction():
    rows, ceilings = np.array([[1.0, -1, 0], [0, 2, -2], [-3, 0, 3], [1, 1, 1]]), np.array([-1.0, 0, 2, 9])
    infeasible = program([0, 0, 0], rows, ceilings, LOWER * np.inf, UPPER * np.inf)
    assert infeasible.solve() == "infeasible"
    multiples = np.abs(infeasible.ray)
    assert multiples @ rows == pytest.approx(np.zeros(3), abs=1e-9)
    assert multiples @ ceilings < 0


@pytest.mark.parametrize(("entry", "outcome"), [(1e-10, "solved"), (-1e-10, "unbounded")])
def test_a_tiny_entry_is_not_dropped(entry, outcome):
    assert program([-1], [[entry]], [1], np.zeros(1), np.full(1, np.inf)).solve() == outcome


def test_a_solve_that_runs_out_of_pivots_can_be_finished():
    stopped = program([-1, -1, -1], [[2, 1, 0], [0, 2, 1], [1, 0, 2]], [3, 3, 3])
    assert (stopped.solve(pivots=1), stopped.ran_out_of_time) == ("unfinished", False)
    assert stopped.solve() == "solved"
    assert stopped.values == pytest.approx(np.ones(3))
