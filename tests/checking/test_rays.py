"""The quick tests on rays, against a linear program and a dense null space."""

import random

import numpy as np
import pytest
from scipy.linalg import null_space

from gpsolv.checking.rays import may_fall, vanishing_terms
from gpsolv.language.resolving.draft import read_system
from gpsolv.lowering.signomial.lower import lower
from gpsolv.numerics.least_squares import sparse_null_space


def random_program(rng):
    def term():
        return "*".join(f"x{j}^{rng.choice((-2, -1, 0.5, 1))}" for j in rng.sample(range(6), rng.choice((1, 1, 2, 3))))

    rows = [f"2*{term()} {rng.choice(['<=', '<=', '<=', '='])} 1" for _ in range(rng.randrange(3, 14))]
    return lower(read_system("\n".join([f"min 1*{term()} + {term()}", *rows]))).program


def test_signs_never_rule_out_a_term_that_can_vanish():
    rng, ruled_out, vanishing = random.Random(1), 0, 0
    for _ in range(150):
        program = random_program(rng)
        possible, actual = may_fall(program), vanishing_terms(program)
        assert not (actual & ~possible).any()
        ruled_out, vanishing = ruled_out + (~possible).sum(), vanishing + actual.sum()
    assert min(ruled_out, vanishing) > 100


@pytest.mark.parametrize("seed", range(20))
def test_the_sparse_null_space_is_the_dense_one(seed):
    rng = random.Random(seed)
    exponents = random_program(rng).exponents
    matrix = exponents.take(np.arange(exponents.shape[0]) <= rng.randrange(6))
    ours, theirs = sparse_null_space(matrix), null_space(matrix.dense)
    assert ours.T @ ours == pytest.approx(theirs @ theirs.T, abs=1e-9)
