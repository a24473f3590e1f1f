"""A quick slice of the campaign for false claims: one problem from each maker."""

import random

import pytest

from tests.campaign.runner import FAMILIES, KINDS, RIGHT, outcome

MAKERS = [maker for makers in FAMILIES.values() for maker in makers]
USUAL_SEED = 7
SEEDS = {
    # These draws have been given a false claim or a crash.
    "bell_among_many_variables": 6,
    "gear_train": 1,
    "held_by_a_tiny_power_optimal": 108,
    "listed_constant": 1,
    "nearest_ratio": 0,
    "nearly_reciprocal_terms_unbounded": 104,
    # The usual draw takes seconds.
    "along_a_strip_infeasible": 0,
    "floor_under_a_decay": 3,
    "least_power": 0,
    "lightest_gear_train": 1,
    "nearly_equal_terms_optimal": 3,
    "nearly_parallel_rows_optimal": 0,
    "past_8_variables": 0,
    "past_40_terms_or_30_variables": 2,
    "rising_from_one": 4,
    "unguarded_pole": 0,
    "well_among_many_variables": 4,
}


@pytest.mark.parametrize("maker", MAKERS, ids=lambda maker: maker.__name__)
def test_the_answer_is_right(maker):
    problem = maker(random.Random(SEEDS.get(maker.__name__, USUAL_SEED)))
    kind, seen = outcome(problem)
    allowed = set(KINDS) - {"false"} if getattr(problem, "may_stay_unsettled", False) else RIGHT
    assert kind in allowed, f"{problem.text}\n{seen}"
