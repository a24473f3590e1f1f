import pytest

from tests.support import run, solve


@pytest.mark.parametrize("piece", ["x + y + y", "y + x + y", "x + y"])
def test_naming_a_sum_with_a_repeated_term_keeps_the_optimum(piece):
    # x, 2y and 8/(xy) are equal at the optimum, and their product is 16.
    answer = solve(f"min x + y + y + 8/(x y)\nlet u = {piece}")
    assert answer["objective"] == pytest.approx(3 * 16 ** (1 / 3), rel=1e-7)


def test_a_term_that_stands_once_does_not_match_twice():
    ran = run("min x + y + 8/(x y)\nlet u = x + y + y")
    assert ran.code == 2
    assert "does not occur" in ran.err
