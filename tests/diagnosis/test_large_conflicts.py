"""`solve` and `why` on a large infeasible model work on its blocks of rows."""

from unittest.mock import patch

import pytest

from gpsolv.diagnosis.sides import limits_among
from gpsolv.model.core.constraint import Constraint
from tests.benchmarks.command_growth import INFEASIBLE, pair, total
from tests.support import run, session_after

SIZE = 1500


@pytest.mark.parametrize("model", INFEASIBLE)
def test_no_tree_is_made_for_each_row(model):
    with patch.object(Constraint, "__init__", autospec=True, side_effect=Constraint.__init__) as made:
        ran = run(f"{model(SIZE, False)}\nsolve\nwhy")
    assert "Any one of the changes shown mends the problem" in ran.out
    assert made.call_count < SIZE / 5


def test_a_family_of_any_size_is_eased():
    assert "low's right side must fall to 1, from 2, in all its members" in run(f"{pair(5001, False)}\nwhy").out


def test_a_family_of_constants_is_scaled():
    assert "d must fall 33.4%, in all its members" in run(f"{total(SIZE, False)}\nwhy").out


def test_a_limit_has_one_variable():
    text = "const k = 2\nmin x + y\na : k*x + 1/x <= 9\nb : x*y >= 1\nc : exp(y) <= k\nd : exp(x*y) <= 9\ne : k <= 3"
    assert limits_among(session_after(text).system, "abcde") == ["a", "c"]
