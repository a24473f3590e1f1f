"""Ranges from the terms of a signomial, which interval arithmetic cannot give: it does not see that x³ outgrows x.

Every positive term of `terms <= 0` is at most the sum of the K negative ones, and so at most K times one of them. That
is linear in ln x.
"""

import math

import numpy as np

from gpsolv.algebra.tree import Add, Expr, Neg, names_in, number
from gpsolv.errors import GpsolvError
from gpsolv.lowering.expansion import Expander
from gpsolv.lowering.smooth import Smooth
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.linear_programs import LinearProgram
from gpsolv.numerics.sparse import SparseMatrix
from gpsolv.solvers.interface import Options

_SLACK = 1e-6  # in ln x, for rounding
_LP_SLACK = 1e-3  # the same for the end of a linear program
_MOST_TERMS = 40  # in one row; the work grows with their square
_MOST_COLUMNS = 100  # for which the linear programs are worth their time
_WIDEST = 700.0
Choice = list[tuple[Floats, float]]  # rows (a, b) of a·ln x <= b, of which at least one holds


class Dominance:
    def __init__(self, smooth: Smooth, cutoff: float) -> None:
        self.smooth = smooth
        stated = [each for each, simple in zip(smooth.constraints, smooth.is_simple, strict=True) if not simple]
        rows = [each.difference for each in stated] + [Neg(each.difference) for each in stated if each.relation == "="]
        if cutoff < math.inf:
            rows.append(Add((smooth.varying, number(-cutoff))))
        self.choices = (
            [choice for row in rows for choice in self._choices(row)] if len(smooth.columns) <= _MOST_COLUMNS else []
        )
        self._together = [choice[0] for choice in self.choices if len(choice) == 1]

    def _choices(self, row: Expr) -> list[Choice]:
        expander, space = Expander(self.smooth.system), self.smooth.space
        try:
            terms = expander.joined(expander.expand(row))
        except GpsolvError:
            return []
        names = names_in(row).intersection(space.columns)
        if expander.auxiliaries or len(terms) > _MOST_TERMS or not all(space.positive[space.columns[n]] for n in names):
            return []
        powers = [(term, np.array([float(term.powers.get(name, 0)) for name in space.columns])) for term in terms]
        negative = [(term, a) for term, a in powers if term.sign < 0]
        return [
            [(a - b, math.log(len(negative)) + other.log - term.log + _SLACK) for other, b in negative]
            for term, a in powers
            if term.sign > 0
        ]

    def narrow(self, low: Floats, high: Floats, options: Options) -> bool:
        """Narrows the ranges in place; False if nothing is left of them."""
        positive = self.smooth.space.positive
        logs = np.where(positive[:, None], np.log(np.column_stack((low, high))), 0.0)
        before = logs.copy()
        if not all(_narrow_by_choice(choice, logs) for choice in self.choices):
            return False
        _narrow_together(self._together, logs, options)
        self._together = []  # once is enough
        raised, lowered = logs[:, 0] > before[:, 0], logs[:, 1] < before[:, 1]
        low[raised] = np.maximum(low, np.exp(np.minimum(logs[:, 0] - _SLACK, _WIDEST)))[raised]
        high[lowered] = np.minimum(high, np.exp(np.maximum(logs[:, 1] + _SLACK, -_WIDEST)))[lowered]
        return bool((low <= high).all())


def _narrow_by_choice(choice: Choice, logs: Floats) -> bool:
    boxes = []
    for a, b in choice:
        used, box = np.flatnonzero(a), logs.copy()
        least = a[used] * np.where(a[used] > 0, logs[used, 0], logs[used, 1])
        if least.sum() > b:
            continue
        for index, column in enumerate(used):
            box[column, int(a[column] > 0)] = (b - np.delete(least, index).sum()) / a[column]
        boxes.append(box)
    if boxes:
        logs[:, 0] = np.fmax(logs[:, 0], np.min(boxes, axis=0)[:, 0])
        logs[:, 1] = np.fmin(logs[:, 1], np.max(boxes, axis=0)[:, 1])
    return bool(boxes)


def _narrow_together(rows: Choice, logs: Floats, options: Options) -> None:
    """One linear program for each end that is still open."""
    if not rows or np.isfinite(logs).all() or (logs[:, 0] > logs[:, 1]).any():
        return
    matrix, limits = np.array([a for a, _ in rows]), np.array([b for _, b in rows])
    model = LinearProgram(np.zeros(len(logs)), logs[:, 0].copy(), logs[:, 1].copy())
    model.add_rows(SparseMatrix.from_dense(matrix), np.full(len(limits), -np.inf), limits)
    for column, side in np.argwhere(np.isinf(logs) & (np.abs(matrix).sum(axis=0) > 0)[:, None]):
        way = 1 if side else -1
        model.set_costs(-way * np.eye(len(logs))[column])
        if not options.out_of_time and model.solve() == "solved":
            logs[column, side] = model.values[column] + way * _LP_SLACK
