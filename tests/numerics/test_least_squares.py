"""Least squares and null spaces, against SciPy."""

import numpy as np
import pytest
from scipy import linalg, optimize

from gpsolv.numerics.least_squares import nonnegative_least_squares, null_space, sparse_null_space
from gpsolv.numerics.sparse import SparseMatrix


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("shape", [(12, 5), (6, 6), (4, 9)], ids=["tall", "square", "wide"])
def test_the_residual_is_the_least_that_the_signs_allow(shape, seed):
    rng = np.random.default_rng(seed)
    matrix, target, either_sign = rng.normal(size=shape), rng.normal(size=shape[0]), rng.random(shape[1]) < 0.2
    scaled = matrix * 10 ** rng.uniform(-8, 8, shape[1])
    solution = nonnegative_least_squares(scaled, target, either_sign)
    _, least = optimize.nnls(np.hstack((matrix, -matrix[:, either_sign])), target)
    assert (solution[~either_sign] >= 0).all()
    assert np.linalg.norm(scaled @ solution - target) == pytest.approx(least, abs=1e-9)


def test_an_empty_column_gets_nothing():
    solution = nonnegative_least_squares(np.array([[2.0, 0.0]]), np.array([6.0]), np.zeros(2, dtype=bool))
    assert solution == pytest.approx([3, 0])


def test_an_entry_that_is_not_finite_is_refused():
    with pytest.raises(np.linalg.LinAlgError):
        nonnegative_least_squares(np.array([[np.inf]]), np.ones(1), np.zeros(1, dtype=bool))


def assert_is_the_null_space(basis, matrix):
    expected = linalg.null_space(matrix, rcond=1e-10)
    assert len(basis) == expected.shape[1]
    assert basis.T @ basis == pytest.approx(expected @ expected.T, abs=1e-9)


@pytest.mark.parametrize(("rows", "rank", "columns"), [(3, 3, 7), (9, 2, 5), (6, 4, 4), (2, 0, 3)])
def test_a_null_space(rows, rank, columns):
    rng = np.random.default_rng(0)
    matrix = rng.normal(size=(rows, rank)) @ rng.normal(size=(rank, columns))
    assert_is_the_null_space(null_space(matrix), matrix)


def test_rounding_is_told_from_a_rank_by_the_size_before_cancelling():
    rounding = np.array([[1e-16, -2e-16]])
    assert (len(null_space(rounding)), len(null_space(rounding, size=1.0))) == (1, 2)


@pytest.mark.parametrize("seed", range(8))
def test_a_sparse_null_space(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.integers(-3, 4, (8, 11)) * (rng.random((8, 11)) < 0.25)
    assert_is_the_null_space(sparse_null_space(SparseMatrix.from_dense(matrix)), matrix)
