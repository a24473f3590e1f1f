"""Sums with long vectors as borders, against their dense form."""

import numpy as np
import pytest
from scipy.sparse import csr_array, diags_array

from gpsolv.numerics.bordered import BorderedSum


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("long", [0, 5, 100])
def test_the_inertia_and_the_solution_are_those_of_the_sum(seed, long):
    random = np.random.default_rng(seed)
    vectors = random.normal(size=(8, 20)) * (random.random((8, 20)) < np.linspace(0.1, 1, 8)[:, None])
    diagonal, weights, right = random.normal(1, 1, 20), random.normal(size=8), random.normal(size=20)
    whole = np.diag(diagonal + 0.5) + (vectors.T * weights) @ vectors
    factors = BorderedSum(diags_array(diagonal).tocsr(), csr_array(vectors), weights, long).factored(shift=0.5)
    assert factors.negative_eigenvalues() == (np.linalg.eigvalsh(whole) < 0).sum()
    assert whole @ factors.solve(right) == pytest.approx(right, abs=1e-7)
