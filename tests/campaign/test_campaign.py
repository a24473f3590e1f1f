"""A quick slice of the campaign for false claims: one problem from each maker."""

import random

import pytest

from tests.campaign.runner import FAMILIES, KINDS, RIGHT, outcome

MAKERS = [maker for makers in FAMILIES.values() for maker in makers]


@pytest.mark.parametrize("maker", MAKERS, ids=lambda maker: maker.__name__)
def test_the_answer_is_right(maker):
    problem = maker(random.Random(7))
    kind, seen = outcome(problem)
    allowed = set(KINDS) - {"false"} if getattr(problem, "may_stay_unsettled", False) else RIGHT
    assert kind in allowed, f"{problem.text}\n{seen}"
