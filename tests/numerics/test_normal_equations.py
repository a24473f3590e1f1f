"""The dense and the sparse form of an interior-point step, against the whole system written out."""

import numpy as np
import pytest

from gpsolv.numerics.arrays import starts_of
from gpsolv.numerics.dense_equations import NormalEquations
from gpsolv.numerics.normal_equations import least_squares
from gpsolv.numerics.sparse import SparseMatrix
from gpsolv.numerics.sparse_equations import SparseEquations


def banded(rng, columns):
    """Two terms for each column, in which it meets its neighbour."""
    band = np.eye(columns) + np.eye(columns, k=1)
    return np.vstack((band, band)) * rng.normal(size=(2 * columns, columns))


@pytest.mark.parametrize("form", [NormalEquations, SparseEquations])
@pytest.mark.parametrize("sizes", [[1, 2, 3, 6], [150] + [1, 2] * 50], ids=["small", "with a long row"])
def test_a_step(form, sizes):
    rng = np.random.default_rng(0)
    b, starts = banded(rng, sum(sizes) // 2), starts_of(sizes)
    equations = form(SparseMatrix.from_dense(b), starts)
    for _ in range(2):
        w, kappa = rng.uniform(0.1, 2, len(b)), rng.uniform(0.1, 2, len(sizes))
        right, sums = rng.normal(size=b.shape[1]), rng.normal(size=len(sizes))
        g = np.array([part.sum(axis=0) for part in np.split(b * w[:, None], starts[1:-1])])
        whole = np.block([[b.T @ np.diag(w) @ b, g.T], [g, -np.diag(kappa)]])
        equations.factor(w, 1 / kappa)
        expected = np.linalg.solve(whole, np.append(right, -sums))
        assert np.concatenate(equations.solve(right, sums)) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("columns", [5, 170], ids=["dense", "sparse"])
def test_weighted_least_squares(columns):
    rng = np.random.default_rng(1)
    a, w, solution = banded(rng, columns), rng.uniform(0.1, 2, 2 * columns), rng.normal(size=columns)
    assert least_squares(SparseMatrix.from_dense(a))(w, a.T @ (w * (a @ solution))) == pytest.approx(solution)
