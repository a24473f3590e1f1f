"""Counterexamples to a bound or a conflict. Only a point that is feasible with no tolerance counts."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain

import numpy as np

from gpsolv.algebra.evaluate import evaluate
from gpsolv.checking.exact_rows import holds_exactly
from gpsolv.checking.points import wrong_kinds
from gpsolv.model.flat_sums import flat_sums
from gpsolv.model.restrictions import simple_limits
from gpsolv.model.system import Constraint, System
from gpsolv.numerics.arrays import Flags
from gpsolv.numerics.tolerances import FEASIBILITY

Point = Mapping[str, float]
_MOST_NEIGHBOURS = 400


def meeting(system: System, labels: Sequence[str], points: Iterable[Point]) -> Point | None:
    """One of these points, or of a few plain ones, that meets the constraints which are said to conflict."""
    bounds = {each.label: each for each in system.bounds}
    if not all(label in bounds or label in system.constraints for label in labels):
        labels = [each.label for each in (*system.included, *system.bounds)]
    is_named = np.fromiter(map(set(labels).__contains__, system.columns.labels), bool)
    for point in chain(points, _plain_points(system)):
        values = system.values(point, with_objective=False)
        rows = (bounds.get(label) or system.constraints[label] for label in labels)
        if not _plainly_broken(system, values)[is_named].any() and _is_feasible(system, values, rows):
            return point
    return None


def better_than(system: System, value: float, points: Iterable[Point]) -> Point | None:
    """One of these points that is feasible, and whose objective as written is better than the value."""
    assert system.objective
    way = -1 if system.objective.seeks_maximum else 1
    for point in points:
        values = system.values(point, with_objective=False)
        if _is_plainly_no_better(system, values, value):
            continue
        is_better = way * evaluate(system.objective.written, values) < way * value
        if is_better and _is_feasible(system, values, (*system.included, *system.bounds)):
            return point
    return None


def _is_plainly_no_better(system: System, values: Point, value: float) -> bool:
    """Whether the flat sums show it to be worse, or infeasible. That spares a long objective its tree."""
    assert system.objective
    sides, sizes = flat_sums(system).values(values)
    loss = value - sides[0] if system.objective.seeks_maximum else sides[0] - value
    if not system.objective.turned and loss > FEASIBILITY * max(abs(sides[0]), sizes[0]):
        return True
    is_broken = (_plainly_broken(system, values) & ~system.columns.excluded).any()
    return bool(is_broken) or any(wrong_kinds(system, {name: values[name] for name in system.discrete & values.keys()}))


def discrete_neighbours(system: System, point: Point) -> Iterator[Point]:
    """The point with one whole or chosen variable moved to the next value, each way."""
    names = [name for name in system.variables if name in system.discrete]
    for name in names[: _MOST_NEIGHBOURS // 2]:
        value = point[name]
        if choices := system.choices(name):
            nearest = [each for each in choices if each < value][-1:] + [each for each in choices if each > value][:1]
        else:
            nearest = [value - 1, value + 1]
        yield from ({**point, name: each} for each in nearest)


def _plain_points(system: System) -> Iterator[Point]:
    """The current point, and the same moved within the limits on single variables."""
    yield system.point
    point = dict(system.point)
    for _, name, relation, expr in simple_limits(system):
        value, limit = point.get(name, 1.0), evaluate(expr, system.constant_values)
        point[name] = limit if relation == "=" else min(value, limit) if relation == "<=" else max(value, limit)
    yield point


def _plainly_broken(system: System, values: Point) -> Flags:
    """By row: whether its flat sums miss by more than rounding. That spares a long conflict its trees."""
    sides, sizes = (each[2:].reshape(-1, 2) for each in flat_sums(system).values(values))
    ways, difference = system.columns.ways, sides[:, 0] - sides[:, 1]
    excess = np.where(ways == 0, np.abs(difference), ways * difference)
    return excess > FEASIBILITY * np.maximum(np.abs(sides), sizes).max(axis=1)


def _is_feasible(system: System, values: Point, rows: Iterable[Constraint]) -> bool:
    assert system.objective
    variables = {name: values[name] for name in (*system.variables, *system.substitutions)}
    return (
        all(holds_exactly(each, values) for each in rows)
        and not any(wrong_kinds(system, variables))
        and math.isfinite(evaluate(system.objective.written, values))
    )
