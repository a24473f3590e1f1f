"""The index arithmetic of compressed tables, against plain loops."""

import itertools
import math

import numpy as np
import pytest

from gpsolv.numerics.arrays import dot, runs, starts_of
from gpsolv.numerics.patterns import distinct, pairs_within

SIZES = [[], [0], [2, 0, 3], [0, 0, 4, 1, 0]]


@pytest.mark.parametrize("sizes", [*SIZES, np.array([True, False, True])])
def test_starts(sizes):
    assert starts_of(sizes).tolist() == list(itertools.accumulate(map(int, sizes), initial=0))


@pytest.mark.parametrize("sizes", SIZES)
def test_runs(sizes):
    firsts = np.random.default_rng(0).integers(50, size=len(sizes))
    expected = [first + step for first, size in zip(firsts, sizes, strict=True) for step in range(size)]
    assert runs(firsts, np.array(sizes, dtype=np.intp)).tolist() == expected


def test_pairs_within_the_chosen_rows():
    indptr, chosen = np.array([0, 3, 3, 5, 6, 10]), np.array([True, True, False, True, True])
    rows = [range(indptr[row], indptr[row + 1]) for row in np.flatnonzero(chosen)]
    expected = [pair for row in rows for pair in itertools.combinations_with_replacement(row, 2)]
    assert sorted(zip(*pairs_within(indptr, chosen), strict=True)) == expected


@pytest.mark.parametrize("limit", [10, 10**9])
def test_distinct_keys(limit):
    keys = np.random.default_rng(0).integers(limit, size=20).repeat(2)
    different, places = distinct(keys, limit)
    assert different.tolist() == sorted(set(keys.tolist()))
    assert different[places].tolist() == keys.tolist()


@pytest.mark.parametrize("size", [0, 3, 20_000])
def test_dot(size):
    a, b = np.random.default_rng(0).random((2, size))
    assert dot(a, b) == pytest.approx(math.fsum(a * b), rel=1e-12)
