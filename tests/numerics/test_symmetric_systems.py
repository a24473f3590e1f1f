"""Sparse factors and sums of outer products, against dense NumPy."""

import numpy as np
import pytest
from scipy.sparse import csc_array

from gpsolv.numerics.ldl import Factors
from gpsolv.numerics.outer_products import OuterProducts
from gpsolv.numerics.sparse import SparseMatrix
from gpsolv.numerics.sparse_products import SparseProducts


@pytest.mark.parametrize("singular", [np.ones((3, 3)), [[1, 1, 2], [1, 2, 3], [2, 3, 5]]], ids=["early", "last"])
def test_a_singular_update_is_noticed(singular):
    regular = np.ones((3, 3)) + np.eye(3)
    factors = Factors()
    for _ in range(2):  # the same matrix again is no failure
        factors.update(csc_array(np.triu(regular)))
    with pytest.raises(np.linalg.LinAlgError):
        factors.update(csc_array(np.triu(np.array(singular, dtype=float))))
    factors.update(csc_array(np.triu(2 * regular)))
    assert factors.solve(np.full(3, 8.0)) == pytest.approx(np.ones(3))


@pytest.mark.parametrize("form", [OuterProducts, SparseProducts])
def test_outer_products_tell_whether_they_are_definite(form):
    rng = np.random.default_rng(0)
    size = 60
    short = rng.normal(size=(200, size)) * (rng.random((200, size)) < 0.08)
    vectors = np.vstack((short, rng.normal(size=(3, size))))  # the last three are borders
    pattern = SparseMatrix.from_dense(vectors)
    products = form(pattern)
    seen = set()
    for negative in (0.0, -0.01, -1.0, -0.02, -5.0):
        weights = np.append(np.ones(200), [2.0, negative, 0.0])
        weights[0] = negative
        matrix = (vectors.T * weights) @ vectors + 0.1 * np.eye(size)
        definite = bool(np.linalg.eigvalsh(matrix).min() > 0)
        seen.add(definite)
        assert products.factor(pattern.data, weights, 0.1) == definite
        if definite:
            assert products.solve(matrix @ np.arange(size)) == pytest.approx(np.arange(size), abs=1e-9)
    assert seen == {True, False}
