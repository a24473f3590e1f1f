"""Each operation on intervals encloses what mpmath gives at points within them."""

import mpmath
import numpy as np
import pytest

from gpsolv.numerics import intervals
from gpsolv.numerics.intervals import Interval

COUNT = 120
EXPONENTS = [-3.0, -2.0, -0.5, 0.3, 0.5, 2.0, 3.0, 7.5]


@pytest.fixture(autouse=True)
def wide_and_quiet():
    with np.errstate(all="ignore"), mpmath.workprec(2200):
        yield


def drawn(seed, decades):
    """Intervals of either sign, some with an end at 0 and some of no width, and three points of each."""
    rng = np.random.default_rng(seed)
    ends = rng.choice([-1, 1, 1], (2, COUNT)) * 10 ** rng.uniform(-decades, decades, (2, COUNT))
    ends[0, :10], ends[0, 10:20] = 0.0, ends[1, 10:20]
    low, high = np.sort(ends, axis=0)
    return Interval(low, high), [low, high, np.clip(low + (high - low) * rng.random(COUNT), low, high)]


def escaped(result, function, *points):
    """The points whose value lies outside the result. The function gives None where it has no value."""
    values = [function(*map(mpmath.mpf, point)) for point in zip(*points, strict=True)]
    assert any(value is not None for value in values)
    return [
        point
        for value, low, high, *point in zip(values, result.low.tolist(), result.high.tolist(), *points, strict=True)
        if value is not None and not low <= value <= high
    ]


def real_power(base, exponent):
    is_defined = base > 0 or (exponent > 0 if base == 0 else exponent.is_integer())
    with mpmath.workprec(120):
        return base**exponent if is_defined else None


@pytest.mark.parametrize("decades", [2, 300])
@pytest.mark.parametrize(
    ("operation", "exact"), [(intervals.plus, mpmath.fadd), (intervals.times, mpmath.fmul), (intervals.larger, max)]
)
def test_an_operation_on_two(operation, exact, decades):
    (a, in_a), (b, in_b) = drawn(0, decades), drawn(1, decades)
    assert [point for x in in_a for y in in_b for point in escaped(operation(a, b), exact, x, y)] == []


@pytest.mark.parametrize("decades", [1, 4])
@pytest.mark.parametrize(
    ("operation", "exact"),
    [
        (intervals.exp, lambda x: mpmath.exp(x, prec=120)),
        (intervals.ln, lambda x: mpmath.ln(x, prec=120) if x > 0 else None),
        (intervals.magnitude, abs),
        (lambda a: intervals.scaled(a, -0.1), lambda x: -x / 10),
    ],
    ids=["exp", "ln", "abs", "scaled"],
)
def test_a_function_of_one(operation, exact, decades):
    a, inside = drawn(2, decades)
    assert [point for x in inside for point in escaped(operation(a), exact, x)] == []


@pytest.mark.parametrize("decades", [2, 30])
@pytest.mark.parametrize("exponent", EXPONENTS)
def test_a_power(exponent, decades):
    a, inside = drawn(3, decades)
    result = intervals.power(a, exponent)
    assert [point for x in inside for point in escaped(result, lambda x: real_power(x, exponent), x)] == []


@pytest.mark.parametrize("exponent", EXPONENTS)
def test_a_root_keeps_the_point_that_gave_the_power_and_little_else(exponent):
    x = np.random.default_rng(4).uniform(-9 if exponent.is_integer() else 0.1, 9, COUNT)
    base = Interval(np.minimum(x / 3, 3 * x), np.maximum(x / 3, 3 * x))
    low, high = intervals.root(intervals.power(Interval(x, x), exponent), exponent, base)
    assert ((low <= x) & (x <= high)).all()
    assert (high - low).max() < 1e-10


@pytest.mark.parametrize(
    ("operation", "ends"),
    [
        (lambda a: intervals.power(a, 2.0), (0, 9)),
        (lambda a: intervals.power(a, 3.0), (-8, 27)),
        (lambda a: intervals.power(a, -2.0), (1 / 9, np.inf)),
        (lambda a: intervals.power(a, 0.5), (0, 3**0.5)),
        (lambda a: intervals.times(a, a), (-6, 9)),
        (lambda a: intervals.plus(a, -a), (-5, 5)),
        (intervals.ln, (-np.inf, np.log(3))),
        (intervals.exp, (np.exp(-2), np.exp(3))),
    ],
)
def test_a_result_is_no_wider_than_rounding_asks(operation, ends):
    result = operation(Interval(np.array([-2.0]), np.array([3.0])))
    assert np.concatenate(result) == pytest.approx(ends, rel=1e-12)


def test_what_is_defined_nowhere_is_empty_and_adds_nothing_to_a_hull():
    negative = Interval(np.array([-3.0]), np.array([-1.0]))
    for nothing in (intervals.ln(negative), intervals.power(negative, 0.5), intervals.meet(negative, -negative)):
        assert nothing.is_empty.all()
        assert np.concatenate(intervals.hull(nothing, negative)).tolist() == [-3, -1]


def test_zero_times_everything_is_zero():
    assert np.concatenate(intervals.times(Interval(np.zeros(1), np.zeros(1)), intervals.EVERYTHING)).tolist() == [0, 0]
