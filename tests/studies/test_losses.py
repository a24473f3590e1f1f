"""The bound of `robustness` against the losses that wrong coefficients really cause."""

import itertools
import math

import pytest

from gpsolv.language.resolving.draft import read_system
from gpsolv.studies.robustness import robustness_of


def true_loss(first, second, constant):
    """Of designing for x + 4/x^2, whose best x is 2, when the coefficients are these multiples."""
    best = (8 * second / first) ** (1 / 3)
    optimum = first * best + 4 * second / best**2 + constant
    return (2 * first + second + constant - optimum) / abs(optimum)


@pytest.mark.parametrize("constant", [0, 5, -1, -10])
def test_the_bound_is_the_worst_loss_that_can_happen(constant):
    ends = (1.5, 1 / 1.5)
    worst = max(true_loss(a, b, constant * c) for a, b, c in itertools.product(ends, repeat=3))
    bound = robustness_of(read_system(f"min x + 4/x^2 + {constant}"), 0.5).loss
    assert bound == pytest.approx(worst)


def test_a_number_that_can_cancel_the_cost_leaves_no_percentage():
    result = robustness_of(read_system("min x + 1/x - 1.9"), 0.5)
    assert (result.loss, result.excess, result.general_ratio) == (math.inf, pytest.approx(1 / 6), None)


def test_one_term_loses_nothing():
    assert robustness_of(read_system("max 3*x*y\nx + y <= 2"), 0.5).loss == 0
