"""The sparse matrix, against the same operations on a dense array."""

from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from gpsolv.numerics.sparse import SparseMatrix


@pytest.fixture(params=[(7, 5, 0.4), (1, 9, 1.0), (12, 3, 0.1), (4, 4, 0.0)], ids=["mixed", "row", "gaps", "zero"])
def dense(request):
    rows, columns, filled = request.param
    rng = np.random.default_rng(0)
    return rng.integers(-9, 9, (rows, columns)) / 4 * (rng.random((rows, columns)) < filled)


def test_every_view_has_the_same_entries(dense):
    matrix = SparseMatrix.from_dense(dense)
    assert matrix.shape == dense.shape
    assert_array_equal(matrix.dense, dense)
    assert_array_equal(matrix.sparse.toarray(), dense)
    for index, row in enumerate(dense):
        assert dict(matrix.entries(index)) == {column: entry for column, entry in enumerate(row) if entry}


def test_products(dense):
    matrix, (left, right) = SparseMatrix.from_dense(dense), (np.arange(size) - 1.5 for size in dense.shape)
    assert_array_equal(matrix.times(right), dense @ right, strict=True)
    assert_array_equal(matrix.transposed_times(left), left @ dense, strict=True)


def test_choosing_and_stacking_rows(dense):
    matrix, rng = SparseMatrix.from_dense(dense), np.random.default_rng(1)
    kept, chosen = rng.random(len(dense)) < 0.5, rng.integers(len(dense), size=9)
    assert_array_equal(matrix.take(kept).dense, dense[kept])
    assert_array_equal(matrix.rows(chosen).dense, dense[chosen])
    assert_array_equal(matrix.above(matrix.rows(chosen)).dense, np.vstack((dense, dense[chosen])))


def test_a_column_is_added(dense):
    rows, columns = dense.shape
    values = np.arange(rows) % 3 - 1.0
    wider = SparseMatrix.from_dense(dense).with_entries(np.full(rows, columns), values, columns + 1)
    assert_array_equal(wider.dense, np.column_stack((dense, values)))


@pytest.mark.parametrize("dropped", [0, 1])
def test_columns_are_moved_and_left_out(dense, dropped):
    places = np.arange(dense.shape[1])[::-1] - dropped
    moved = SparseMatrix.from_dense(dense).with_columns(places, dense.shape[1] - dropped)
    assert_array_equal(moved.dense, dense[:, ::-1][:, dropped:])


def test_columns_that_are_moved_to_one_place_add_up(dense):
    merged = SparseMatrix.from_dense(dense).with_columns(np.arange(dense.shape[1]) % 2, 2).merged()
    assert_array_equal(merged.dense, np.column_stack((dense[:, ::2].sum(axis=1), dense[:, 1::2].sum(axis=1))))
    assert merged.data.all()


def test_typed_decimals_add_up_exactly():
    typed = {tenths / 10: Fraction(tenths, 10) for tenths in (1, 2, 3)}
    entries = np.array([0.1, 0.2, -0.3, -0.1, -0.2])
    merged = SparseMatrix(np.array([0, 3, 5]), np.zeros(5, dtype=np.intp), entries, 1, typed).merged()
    assert merged.indptr.tolist() == [0, 0, 1]
    assert merged.exact(merged.data[0]) == Fraction(-3, 10)
