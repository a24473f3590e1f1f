"""The feasibility test of a point, on the problem as typed: by its flat terms where it has them, else by its trees."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import repeat

import numpy as np

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.names import alphabetical
from gpsolv.algebra.tree import ZERO, Expr, Sym, map_children, names_in, summands
from gpsolv.checking.audit import misread_at
from gpsolv.model.core.solution import ConstraintReport
from gpsolv.model.flat_sums import flat_sums
from gpsolv.model.residuals import Rows, distance_from_zero, residuals_of, sizes_of
from gpsolv.model.restrictions import restrictions_in, simple_limits
from gpsolv.model.rows.constraint_columns import Columns
from gpsolv.model.system import Constraint, System
from gpsolv.numerics.arrays import Flags, Floats
from gpsolv.numerics.tolerances import FEASIBILITY, NEAR_A_POLE, NOISE, TIGHTNESS

_NUDGE = 4  # units in the last place: a root's edge within this of the point is the point
_WHOLE = 1e-9
_CANCELLED = 1e-3  # an objective that is a smaller share of its largest term is worked out again, with more digits


@dataclass(frozen=True)
class Measurement:
    """A point's objective value, and the constraints that it violates."""

    variables: dict[str, float]  # eliminated ones too
    objective: float  # as written
    largest_term: float  # of the objective
    noise: float  # how far rounding in the point may have moved the objective
    constraints: list[ConstraintReport]
    bounds: list[ConstraintReport]
    broken: list[str]  # constraints and bounds, then conditions such as "x > 0"
    broken_excluded: list[str]
    misread: str = ""  # an equation whose flat terms and tree disagree, if they were compared

    @property
    def is_feasible(self) -> bool:
        return not self.broken and math.isfinite(self.objective)


def measure(
    system: System, point: Mapping[str, float], sensitivities: Mapping[str, float] | None = None, audits: bool = False
) -> Measurement:
    """Evaluates the problem at the point. `sensitivities`, by label, are reported for the active constraints.

    With `audits` the flat terms are compared with the trees. A search leaves that to the verdict.
    """
    assert system.objective
    values = system.values(_clipped(system, point), with_objective=False)
    columns = system.columns
    rows: Sequence[Constraint] = Rows(system)
    sides, sizes = flat_sums(system).values(values)
    written, pole_distance = system.objective.written, 1.0
    if np.isnan(sides).any():
        written, rows, pole_distance = _near_edges(system, rows, sides, values)
    objective, largest = float(sides[0]), float(sizes[0])
    uncancelled = largest
    if system.objective.turned or not abs(objective) > _CANCELLED * largest:
        objective, (largest, uncancelled) = evaluate(written, values), sizes_of(summands(written), values)

    lhs, rhs, excess = residuals_of(rows, sides[2:].copy(), sizes[2:], values, columns.ways)
    tight = np.abs(excess) <= TIGHTNESS
    unmet = excess > min(FEASIBILITY, NEAR_A_POLE * pole_distance)
    unmet |= columns.strict & (excess > -FEASIBILITY)
    broken = [columns.labels[index] for index in np.flatnonzero(unmet & ~columns.excluded)]
    reports = _reports(columns, lhs, rhs, tight, sensitivities)
    names = system.variables
    if system.substitutions:
        names = tuple(sorted((*names, *system.substitutions), key=alphabetical))
    variables = dict(zip(names, map(values.__getitem__, names), strict=True))
    return Measurement(
        variables=variables,
        objective=objective,
        largest_term=largest,
        noise=NOISE * uncancelled,
        constraints=reports[: len(system.constraints)],
        bounds=reports[len(system.constraints) :],
        broken=[*broken, *wrong_kinds(system, variables)],
        broken_excluded=[columns.labels[index] for index in np.flatnonzero(unmet & columns.excluded)],
        misread=misread_at(system, values, sides, sizes, tight) if audits else "",
    )


def _clipped(system: System, point: Mapping[str, float]) -> Mapping[str, float]:
    """A value that is past a simple limit, but within the tolerance, is put exactly on it."""
    clipped = dict(point)
    last, limit = None, math.nan
    for _, name, relation, expr in simple_limits(system):
        if expr is not last:  # the members of a family often share one limit
            last, limit = expr, evaluate(expr, system.constant_values)
        value = clipped.get(name, 1.0)
        is_past = relation == "=" or (value > limit if relation == "<=" else value < limit)
        if is_past and abs(value - limit) <= FEASIBILITY * abs(limit):
            clipped[name] = limit
    return clipped


def _near_edges(
    system: System, rows: Sequence[Constraint], sides: Floats, values: dict[str, float]
) -> tuple[Expr, Sequence[Constraint], float]:
    """The objective and rows with 0 under each root that is at its edge; and the distance to the nearest pole.

    No float is exactly 1/3, yet the fifth root of 3x - 1 at the nearest one is 0.0007 and not 0.
    """
    assert system.objective
    objective, curved = system.objective.written, np.flatnonzero(np.isnan(sides[2:]).reshape(-1, 2).any(axis=1))
    expressions = [objective, *(side for index in curved.tolist() for side in (rows[index].lhs, rows[index].rhs))]
    restrictions = system.memo.get(
        "restrictions",
        (*system.equations, system.constants),  # an exponent's value decides whether its power is a root
        lambda: [each for each in restrictions_in(expressions, system.constant_values) if type(each.expr) is not Sym],
        detail=curved.tolist(),
    )
    edges, pole_distance = set(), 1.0
    for expr, signs in restrictions:
        distance = distance_from_zero(expr, values)
        if 0 not in signs:
            pole_distance = min(pole_distance, distance)
        elif 0 < distance < NOISE and _crosses_zero(expr, values, system):
            edges.add(expr)

    def at_edges(expr: Expr) -> Expr:
        return ZERO if expr in edges else map_children(expr, at_edges)

    if edges:
        objective, rows = at_edges(objective), [replace(c, lhs=at_edges(c.lhs), rhs=at_edges(c.rhs)) for c in rows]
    return objective, rows, pole_distance


def _crosses_zero(expr: Expr, values: dict[str, float], system: System) -> bool:
    """Whether it changes sign within the last digit of the point."""
    names = [name for name in names_in(expr) if name not in system.constants and name not in system.discrete]
    here, nudged = evaluate(expr, values), dict(values)
    for name in names:
        steps = (values[name] + way * _NUDGE * math.ulp(values[name]) for way in (1, -1))
        nudged[name] = min(steps, key=lambda x: evaluate(expr, {**nudged, name: x}) / here)
    return evaluate(expr, nudged) / here <= 0


def _reports(
    rows: Columns, lhs: Floats, rhs: Floats, tight: Flags, sensitivities: Mapping[str, float] | None
) -> list[ConstraintReport]:
    labels = rows.labels
    reported: list[float | None] = [None] * len(labels)
    if sensitivities is not None:
        found = np.fromiter(map(sensitivities.get, labels, repeat(0.0)), float, len(labels))
        counts = tight | np.isnan(found)  # a slack row may be active at an optimum that ties
        reported = np.where(counts, np.where(rows.ways == 0, found, np.abs(found)), 0.0).tolist()
        for index in np.flatnonzero(rows.excluded):
            reported[index] = None
    columns = zip(labels, lhs.tolist(), rhs.tolist(), tight.tolist(), reported, strict=True)
    return list(map(tuple.__new__, repeat(ConstraintReport), columns))  # `_make` would take twice as long


def wrong_kinds(system: System, values: Mapping[str, float]) -> Iterator[str]:
    """The conditions that these variables' declarations set, and that their values break."""
    for name in (name for name, value in values.items() if not 0 < value < math.inf):
        if not math.isfinite(values[name]):
            yield f"a finite {name}"
        elif name not in system.free and (values[name] or name not in system.admits_zero):
            yield f"{name} {'>=' if name in system.admits_zero else '>'} 0"
    for name in (
        (name for name in values if name in system.discrete and math.isfinite(values[name])) if system.discrete else ()
    ):
        if name in system.integers and abs(values[name] - round(values[name])) > _WHOLE:
            yield f"integer {name}"
        if (choices := system.choices(name)) and not any(math.isclose(values[name], x, rel_tol=NOISE) for x in choices):
            yield f"choose {name}"
