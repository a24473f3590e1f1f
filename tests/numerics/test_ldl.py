"""Sparse LDLᵀ factors, against dense NumPy."""

import numpy as np
import pytest
from scipy.sparse import csc_array

from gpsolv.numerics.ldl import Factors


def quasidefinite(rng, positive, negative):
    """It has factors in any order of elimination."""
    size = positive + negative
    upper = np.triu(rng.normal(size=(size, size)) * (rng.random((size, size)) < 0.2), 1)
    matrix = upper + upper.T
    return matrix + np.diag((1 + np.abs(matrix).sum(axis=1)) * np.repeat([1, -1], [positive, negative]))


@pytest.mark.parametrize(("positive", "negative"), [(1, 0), (20, 0), (15, 6)])
def test_the_solution_the_inertia_and_the_determinant_after_each_update(positive, negative):
    rng = np.random.default_rng(0)
    first, factors = quasidefinite(rng, positive, negative), Factors()
    for _ in range(3):
        scales, right = rng.uniform(0.1, 10, len(first)), rng.normal(size=len(first))
        matrix = first * scales * scales[:, None]
        factors.update(csc_array(np.triu(matrix)))
        assert factors.solve(right) == pytest.approx(np.linalg.solve(matrix, right))
        assert (factors.pivots() < 0).sum() == negative
        assert factors.pivots().prod() == pytest.approx(np.linalg.det(matrix))


def test_an_arrow_is_ordered_so_that_it_does_not_fill():
    matrix, factors = 40 * np.eye(30), Factors()
    matrix[0, 1:] = 1
    factors.update(csc_array(matrix))
    assert factors.heights().sum() == 29


def test_a_singular_leading_part_is_lifted_and_the_solution_refined():
    matrix, solution = np.array([[1.0, 1, 1], [1, 1, -1], [1, -1, -1]]), np.array([1.0, 2, 3])
    matrix = np.kron(np.eye(4), matrix)
    solve = Factors().refined_solver(csc_array(np.triu(matrix)), (0.0, 1e-9))
    assert solve(matrix @ np.tile(solution, 4)) == pytest.approx(np.tile(solution, 4), rel=1e-10)
