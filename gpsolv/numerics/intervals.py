"""Interval arithmetic (Moore 1966) on many intervals at once. Every result is rounded outwards.

An interval whose low end is above its high end is empty. Call these under `np.errstate(all="ignore")`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

_LAST_PLACE = 4.5e-16  # two units in it
_LIBRARY_ERROR = 2e-13  # of exp or a power far from 1, which magnifies the rounding of its argument
_HUGE, _TINY = 1e300, 1e-300


class Interval(NamedTuple):
    low: Any  # an array, or a number
    high: Any

    @property
    def is_empty(self) -> Any:
        return self.low > self.high

    @property
    def size(self) -> Any:
        """The largest absolute value in it."""
        return np.maximum(np.abs(self.low), np.abs(self.high))

    def __neg__(self) -> Interval:
        return Interval(-self.high, -self.low)


def widened(low: Any, high: Any, error: float = _LAST_PLACE) -> Interval:
    """The interval rounded outwards by this relative error. An end that overflowed inwards is brought back."""
    low, high = np.minimum(low, _HUGE), np.maximum(high, -_HUGE)
    return Interval(np.fmax(low - error * np.abs(low), -np.inf), np.fmin(high + error * np.abs(high), np.inf))


def around(value: float, error: float = _LAST_PLACE) -> Interval:
    """What a constant may be, given its float. One near the least float has lost its digits, but 0 is exact."""
    doubt = _TINY if 0 < abs(value) < _TINY else 0.0
    return widened(value - doubt, value + doubt, error)


def meet(a: Interval, b: Interval) -> Interval:
    """The intersection."""
    return Interval(np.fmax(a.low, b.low), np.fmin(a.high, b.high))


def hull(a: Interval, b: Interval) -> Interval:
    """The least interval that holds both; either may be empty."""
    a, b = (choose(each.is_empty, Interval(np.inf, -np.inf), each) for each in (a, b))
    return Interval(np.minimum(a.low, b.low), np.maximum(a.high, b.high))


def choose(where: Any, a: Interval, otherwise: Interval) -> Interval:
    return Interval(np.where(where, a.low, otherwise.low), np.where(where, a.high, otherwise.high))


EVERYTHING = Interval(-np.inf, np.inf)


def plus(a: Interval, b: Interval) -> Interval:
    return widened(a.low + b.low, a.high + b.high)


def times(a: Interval, b: Interval) -> Interval:
    """The product. 0 times infinity is 0, since no point has an infinite value."""
    products = np.array([a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high])
    products[np.isnan(products)] = 0.0
    low, high = products.min(axis=0), products.max(axis=0)
    if not (low.all() and high.all()):  # a 0 may be a product that underflowed
        low = np.where((low == 0) & (((a.low < 0) & (b.high > 0)) | ((a.high > 0) & (b.low < 0))), -_TINY, low)
        high = np.where((high == 0) & (((a.high > 0) & (b.high > 0)) | ((a.low < 0) & (b.low < 0))), _TINY, high)
    return widened(low, high)


def scaled(a: Interval, factor: float) -> Interval:
    if abs(factor) == 1:
        return a if factor > 0 else -a
    return times(a, widened(factor, factor))


def exp(a: Interval) -> Interval:
    return widened(np.exp(a.low), np.maximum(np.exp(a.high), _TINY), _LIBRARY_ERROR)


def ln(a: Interval) -> Interval:
    return choose(a.high > 0, widened(np.log(np.maximum(a.low, 0.0)), np.log(a.high)), Interval(np.inf, -np.inf))


def magnitude(a: Interval) -> Interval:
    """The range of the absolute value."""
    return Interval(np.maximum(np.maximum(a.low, -a.high), 0.0), a.size)


def larger(a: Interval, b: Interval) -> Interval:
    """The range of the maximum of the two."""
    return Interval(np.maximum(a.low, b.low), np.maximum(a.high, b.high))


def _power_of_positive_part(a: Interval, exponent: float) -> Interval:
    near, far = np.power(np.abs(np.maximum(a.low, 0.0)), exponent), np.power(np.abs(a.high), exponent)
    low, high = (near, far) if exponent > 0 else (far, near)
    high = np.where(a.high > 0, np.maximum(high, _TINY), high)
    error = 2 * _LAST_PLACE if exponent.is_integer() or exponent == 0.5 else _LIBRARY_ERROR
    exists = a.high >= 0 if exponent > 0 else a.high > 0
    return choose(exists & ~a.is_empty, widened(low, high, error), Interval(np.inf, -np.inf))


def power(a: Interval, exponent: float) -> Interval:
    """The range of a power, over the part of the interval where it is defined."""
    if exponent in (0, 1):
        return a if exponent else Interval(np.ones_like(a.low), np.ones_like(a.low))
    above = _power_of_positive_part(a, exponent)
    if not exponent.is_integer() or np.all(a.low >= 0):
        return above
    below = _power_of_positive_part(-a, exponent)
    return hull(above, -below if exponent % 2 else below)


def root(result: Interval, exponent: float, base: Interval) -> Interval:
    """The part of the base whose power can lie in the result."""
    above = meet(_power_of_positive_part(result, 1 / exponent), base)
    if not exponent.is_integer() or np.all(base.low >= 0):
        return above
    return hull(above, meet(-_power_of_positive_part(-result if exponent % 2 else result, 1 / exponent), base))


# By the names that trees and tapes give them. "scale" and "power" take a number as their second argument.
OPERATIONS: Mapping[str, Callable[..., Interval]] = {
    "add": plus,
    "multiply": times,
    "divide": lambda top, bottom: times(top, power(bottom, -1.0)),
    "scale": scaled,
    "power": power,
    "pi": lambda: widened(np.pi, np.pi),
    "sqrt": lambda a: power(a, 0.5),
    "exp": exp,
    "ln": ln,
    "log10": lambda a: scaled(ln(a), 1 / math.log(10)),
    "abs": magnitude,
    "max": lambda *each: reduce(larger, each),
    "min": lambda *each: -reduce(larger, (-a for a in each)),
}
