"""A quick slice of the campaign for false claims: one problem from each maker."""

import random

import pytest

from tests.campaign.runner import FAMILIES, outcome

MAKERS = [maker for makers in FAMILIES.values() for maker in makers]


@pytest.mark.parametrize("maker", MAKERS, ids=lambda maker: maker.__name__)
def test_the_answer_is_right(maker):
    problem = maker(random.Random(7))
    kind, answer = outcome(problem)
    assert kind in ("proved", "unproved"), f"{problem} gave {answer.status} {answer.objective}: {answer.message}"
