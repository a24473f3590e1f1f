"""Ranges that hold every feasible point at least as good as a known one. A proof inside them covers the problem.

Interval arithmetic cannot see that x³ outgrows x. So each signomial constraint is also read term by term: every
positive term is at most the sum of the K negative ones, and so at most K times one of them. That is linear in ln x.
"""

import math

import numpy as np

from gpsolv.algebra.tree import Add, Neg, number
from gpsolv.bounding.intervals import Empty, Interval, meet, narrow
from gpsolv.errors import GpsolvError
from gpsolv.lowering.expansion import Expander
from gpsolv.lowering.smooth import Smooth
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.linear_programs import LinearProgram
from gpsolv.numerics.sparse import SparseMatrix

_PASSES = 30
_SLACK = 1e-6  # in ln x, for rounding and for the tolerance of the linear programs
_MOST_PAIRS = 400

# Rows (a, b) of a·ln x <= b, of which at least one holds.
Choice = list[tuple[Floats, float]]


def tightened(smooth: Smooth, cutoff: float | None) -> list[Interval]:
    """Raises Empty if there is no such point."""
    system = smooth.system
    ranges = [system.given_range(name) for name in smooth.columns]
    limits = [
        (row, (0.0 if equal else -math.inf, 0.0)) for row, equal in zip(smooth.rows, smooth.equalities, strict=True)
    ]
    if cutoff is not None:
        limits.append((smooth.objective, (-math.inf, cutoff)))
    choices = _choices(smooth, cutoff)
    for count in range(_PASSES):
        before = list(ranges)
        for name, column in smooth.columns.items():
            low, high = meet(ranges[column], ranges[column])
            if name in system.integers:
                least = -math.inf if name in system.free else 1.0
                ranges[column] = meet((float(np.ceil(low - 1e-9)), float(np.floor(high + 1e-9))), (least, math.inf))
            if high <= 0 and name not in system.free:
                raise Empty
        for tape, allowed in limits:
            narrow(tape, allowed, ranges)
        if any(not (0 < low <= high < math.inf) for low, high in ranges):
            for choice in choices:
                _narrow_by_choice(choice, ranges)
            if count == 0:
                _narrow_together([choice[0] for choice in choices if len(choice) == 1], ranges)
        if np.allclose(before, ranges, rtol=1e-3, atol=0.0):
            break
    return ranges


def _choices(smooth: Smooth, cutoff: float | None) -> list[Choice]:
    system = smooth.system
    rows = [each.difference for each in system.included]
    rows += [Neg(each.difference) for each in system.included if each.relation == "="]
    if cutoff is not None:
        rows.append(Add((smooth.minimised, number(-cutoff))))
    choices = []
    for row in rows:
        expander = Expander(system)
        try:
            terms = expander.joined(expander.expand(row))
        except GpsolvError:
            continue
        if expander.auxiliaries or len(terms) ** 2 > 4 * _MOST_PAIRS:
            continue
        powers = [(term, np.array([term.powers.get(name, 0.0) for name in smooth.columns])) for term in terms]
        negative = [(term, a) for term, a in powers if term.sign < 0]
        choices += [
            [(a - b, math.log(len(negative)) + other.log - term.log + _SLACK) for other, b in negative]
            for term, a in powers
            if term.sign > 0
        ]
    return choices


def _logs(ranges: list[Interval]) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(np.maximum(np.array(ranges), 0.0))


def _impose(ranges: list[Interval], column: int, low: float, high: float) -> None:
    ends = math.exp(min(low, 700.0)), math.exp(max(high, -700.0)) if high < 700 else math.inf
    ranges[column] = meet(ranges[column], ends)


def _narrow_by_choice(choice: Choice, ranges: list[Interval]) -> None:
    logs, boxes = _logs(ranges), []
    for a, b in choice:
        used, box = np.flatnonzero(a), logs.copy()
        least = a[used] * np.where(a[used] > 0, logs[used, 0], logs[used, 1])
        if least.sum() > b:
            continue
        for index, column in enumerate(used):
            box[column, int(a[column] > 0)] = (b - np.delete(least, index).sum()) / a[column]
        boxes.append(box)
    if not boxes:
        raise Empty
    low, high = np.min(boxes, axis=0)[:, 0], np.max(boxes, axis=0)[:, 1]
    for column in np.flatnonzero((low > logs[:, 0]) | (high < logs[:, 1])):
        _impose(ranges, int(column), low[column] - _SLACK, high[column] + _SLACK)


def _narrow_together(rows: Choice, ranges: list[Interval]) -> None:
    """One linear program for each end that is still open."""
    if not rows:
        return
    matrix, limits = np.array([a for a, _ in rows]), [b for _, b in rows]
    logs = _logs(ranges)
    used = matrix.any(axis=0)
    logs[~used] = 0.0
    model = LinearProgram(np.zeros(len(ranges)), logs[:, 0], logs[:, 1])
    model.add_rows(SparseMatrix.from_dense(matrix), np.full(len(limits), -np.inf), np.array(limits))
    for column, side in np.argwhere(np.isinf(logs)):
        model.set_costs(np.eye(len(ranges))[column] * (-1 if side else 1))
        if model.solve() == "solved":
            end = model.values[column]
            _impose(ranges, int(column), *((-math.inf, end + 1e-3) if side else (end - 1e-3, math.inf)))
