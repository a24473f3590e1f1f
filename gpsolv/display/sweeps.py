"""A sweep as a table and a curve."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from gpsolv.algebra.names import stem_of
from gpsolv.algebra.numerals import rounded_text
from gpsolv.display.tabulation import objective_unit, with_unit
from gpsolv.display.text_plots import picture
from gpsolv.document.blocks import Block, Blocks, Cell, Table, Toned, listing, say
from gpsolv.document.figures import Curve, Figure, Mark
from gpsolv.numerics.arrays import Floats
from gpsolv.studies.sweeping import Sweep, SweepPoint

_MOST_ROWS = 40
_MOST_VARIABLES = 6
_MOST_CURVES = 6
_MOST_NOTES = 12
_MOST_NOTED_POINTS = 4


def sweep_summary(sweep: Sweep) -> Blocks:
    shown = sweep.variables if len(sweep.variables) <= _MOST_VARIABLES else ()
    points, stride = sweep.points, math.ceil(len(sweep.points) / _MOST_ROWS)
    rows: list[list[Cell]] = []
    for index, point in enumerate(points):
        before, solution = _neighbour(sweep, index), point.solution
        changed = before is not None and _state(before) != _state(point)
        if index % stride == 0 or index == len(points) - 1 or (changed and len(rows) < 5 * _MOST_ROWS):
            numbers = [solution.objective, *(solution.variables.get(name) for name in shown)]
            cells = [value if solution.found_minimum and value is not None else "" for value in numbers]
            rows.append([*point.constants.values(), solution.status, *cells, _tight(point, before, changed)])
    swept, names = ([with_unit(name, sweep.system) for name in group] for group in (points[0].constants, shown))
    blocks: list[Block] = [Table([*swept, "status", _measured("objective", sweep), *names, "tight"], rows)]
    blocks += _notes(points)
    if len(points[0].constants) == 1 and (figure := sweep_figure(sweep)):
        blocks.append(picture(figure))
    if len(rows) < len(points) or shown != sweep.variables:
        blocks.append(say(Toned('This is a summary; "export FILE.csv" writes every point and variable.', "faint")))
    return blocks


def _notes(points: Sequence[SweepPoint]) -> list[Block]:
    """Each note once, with the points that have it."""
    places: dict[str, list[SweepPoint]] = defaultdict(list)
    for point in points:
        for note in point.notes:
            places[note].append(point)
    blocks: list[Block] = []
    for note, own in list(places.items())[:_MOST_NOTES]:
        settings = (", ".join(f"{name} = {rounded_text(x)}" for name, x in each.constants.items()) for each in own)
        where = "every point" if len(own) == len(points) > 1 else listing(settings, _MOST_NOTED_POINTS)
        blocks.append(say(f"At {where}: {note}"))
    if len(places) > _MOST_NOTES:
        blocks.append(say(Toned(f"and {len(places) - _MOST_NOTES:,} more notes", "faint")))
    return blocks


def _measured(name: str, sweep: Sweep) -> str:
    unit = objective_unit(sweep.system).strip()
    return f"{name} ({unit})" if unit else name


def _state(point: SweepPoint) -> tuple[str, list[str]]:
    return point.solution.status, point.tight


def _others(point: SweepPoint) -> list[tuple[str, float]]:
    return list(point.constants.items())[:-1]


def _neighbour(sweep: Sweep, index: int) -> SweepPoint | None:
    """The point before, along the last axis."""
    return (
        sweep.points[index - 1] if index and _others(sweep.points[index - 1]) == _others(sweep.points[index]) else None
    )


def _tight(point: SweepPoint, before: SweepPoint | None, changed: bool) -> Cell:
    """A long list is given by its size, and by what joined or left it."""
    tight = point.tight
    if len(", ".join(tight)) <= 30:
        return ", ".join(tight), Toned(" (changed)" * changed, "warn")
    old = before.tight if before and before.solution.found_minimum else tight
    now, then = set(tight), set(old)
    moves = [
        *(f"+{label}" for label in tight if label not in then),
        *(f"-{label}" for label in old if label not in now),
    ]
    listed = " ".join(moves[:5]) + " ..." * (len(moves) > 5)
    return f"{len(tight):,} in all", Toned(f" (changed: {listed})" if moves else " (changed)" * changed, "warn")


def sweep_figure(sweep: Sweep, names: Sequence[str] = ()) -> Figure | None:
    """These variables and defs, or else the optimum, along the last axis. None if there is nothing to draw.

    A grid gets a curve for a few values of its other axes.
    """
    *_, swept = sweep.points[0].constants
    groups: dict[str, list[SweepPoint]] = defaultdict(list)
    for point in sweep.points:
        groups[", ".join(f"{other} = {rounded_text(value)}" for other, value in _others(point))].append(point)
    curves, marks = [], []
    room = max(_MOST_CURVES // max(len(names), 1), 1)
    for setting, points in list(groups.items())[:: math.ceil(len(groups) / room)]:
        xs = np.array([point.constants[swept] for point in points])
        turns = [i for i in range(1, len(points)) if _state(points[i]) != _state(points[i - 1])]
        for name, ys in _series(sweep, points, names[:_MOST_CURVES]).items():
            if len(set(xs[np.isfinite(ys)])) > 1:
                curves.append(Curve(xs, ys, ", ".join(filter(None, [name if len(names) > 1 else "", setting]))))
                marks += [Mark(xs[i], ys[i], "the tight constraints change") for i in turns if not math.isnan(ys[i])]
    if not curves:
        return None
    xs, objective = curves[0].x, sweep.system.objective
    by_ratio = bool(xs.min() > 0 and xs.max() > 10 * xs.min() and not np.allclose(np.diff(xs), xs[1] - xs[0], atol=0))
    measured = ", ".join(dict.fromkeys(with_unit(stem_of(name), sweep.system) for name in names))
    return Figure(
        title=f"{listing(names[:_MOST_CURVES]) or 'The optimum'} as {swept} changes",
        x_label=with_unit(swept, sweep.system),
        y_label=measured or _measured((objective and objective.name) or "objective", sweep),
        curves=curves,
        marks=marks,
        log_x=by_ratio,
    )


def _series(sweep: Sweep, points: Sequence[SweepPoint], names: Sequence[str]) -> dict[str, Floats]:
    """NaN stands where there is no optimum."""
    if not names:
        return {
            "": np.array([each.objective if each.found_minimum else math.nan for _, each, _ in points], dtype=float)
        }
    solutions = [sweep.described(point) if point.solution.found_minimum else None for point in points]
    values = [{**each.variables, **each.definitions} if each else {} for each in solutions]
    return {name: np.array([each.get(name, math.nan) for each in values]) for name in names}
