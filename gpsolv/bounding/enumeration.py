"""A bound by complete enumeration, where all the variables are discrete and that takes about a second at most.

Interval arithmetic on the typed trees passes over most points at once. The few that it leaves get the checker's test.
"""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.tree import children, names_in, walk
from gpsolv.bounding.incumbent import Incumbent, cutoff
from gpsolv.bounding.interval.enclosure import Enclosure
from gpsolv.checking.points import measure
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.intervals import Interval
from gpsolv.solvers.interface import Options

_MOST_WORK = 2.5e7  # interval operations, each on one point
_WORK_OF_A_CALL = 1000  # what any operation on an array costs, as so many more points
_LARGEST_GRID = 150_000  # points that are evaluated together
_MOST_TESTED = 500


def can_enumerate(enclosure: Enclosure, box: Interval) -> bool:
    domains = enclosure.domains
    if not (domains.discrete.all() and np.isfinite(box).all() and len(domains.columns) < 32):
        return False
    widths = (box.high - box.low + 1)[:, 0].tolist()
    counts = {name: len(domains.system.choices(name)) or widths[column] for name, column in domains.columns.items()}
    points = math.prod(counts.values())
    work, grids = points, math.ceil(points / _LARGEST_GRID)
    for expr in (enclosure.nlp.varying, *(each.difference for each in enclosure.constraints)):
        for node in walk(expr):
            size = math.prod(counts.get(name, 1) for name in names_in(node)) + grids * _WORK_OF_A_CALL
            work += size * max(len(children(node)) - 1, 0)
            if work > _MOST_WORK:
                return False
    return True


def bounds_by_enumeration(
    enclosure: Enclosure, box: Interval, incumbent: Incumbent, options: Options
) -> Iterator[float]:
    """Gives one bound, or none if too many points need a test of their own."""
    domains, system = enclosure.domains, enclosure.domains.system
    axes = [
        domains.values_between(column, box.low[column, 0], box.high[column, 0]) for column in domains.columns.values()
    ]
    least, tested = math.inf, 0
    for grid in _grids(axes):
        lows = _lowest_values(enclosure, grid)
        hopeful = np.flatnonzero(lows < cutoff(incumbent))
        for index in hopeful[np.argsort(lows.flat[hopeful], kind="stable")]:
            if lows.flat[index] >= cutoff(incumbent):
                break
            places = np.unravel_index(index, lows.shape)
            point = domains.point(np.array([axis[place] for axis, place in zip(grid, places, strict=True)]))
            if measure(system, point).is_feasible:
                incumbent.offer(point)
                least = min(least, evaluate(enclosure.nlp.varying, system.values(point)))
            if (tested := tested + 1) > _MOST_TESTED or least < incumbent.value == math.inf:
                return
        if options.out_of_time:
            return
    yield min(least, cutoff(incumbent))


def _grids(axes: list[Floats]) -> Iterator[tuple[Floats, ...]]:
    """Smaller grids that together have every point."""
    parts, room = [], _LARGEST_GRID
    for axis in reversed(axes):
        parts.append([axis[first : first + room] for first in range(0, len(axis), room)])
        room = max(room // max(len(axis), 1), 1)
    return product(*reversed(parts))


def _lowest_values(enclosure: Enclosure, grid: tuple[Floats, ...]) -> Floats:
    """At each point, no more than the objective; infinity where a constraint is surely broken."""
    domains = enclosure.domains
    at = {name: Interval(axis, axis) for name, axis in zip(domains.columns, np.ix_(*grid), strict=True)}
    lows = np.broadcast_to(domains.range_over(enclosure.nlp.varying, at).low, tuple(map(len, grid)))
    lows = np.where(np.isnan(lows), -np.inf, lows)
    for each, allowed in zip(enclosure.constraints, enclosure.allowed, strict=True):
        low, high = domains.range_over(each.difference, at)
        lows = np.where((low > allowed.high) | (high < allowed.low), np.inf, lows)
    return lows
