"""Bound tightening by a signomial's dominant terms. Interval arithmetic does not see that x³ outgrows x.

Every positive term of `terms <= 0` is at most the sum of the K negative ones, and so at most K times one of them. That
is linear in ln x.
"""

import math

import numpy as np

from gpsolv.algebra.tree import Add, Expr, Neg, names_in, number
from gpsolv.bounding.logspace.propagation import implied_ends
from gpsolv.errors import GpsolvError
from gpsolv.lowering.nonlinear.nonlinear_problem import NonlinearProblem
from gpsolv.lowering.signomial.expansion import Expander
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.intervals import Interval
from gpsolv.numerics.linear_programs import LinearProgram
from gpsolv.numerics.sparse import SparseMatrix
from gpsolv.sizes import DOMINANCE_ROW_TERMS, DOMINANCE_VARIABLES
from gpsolv.solvers.interface import Options

_SLACK = 1e-6  # in ln x, for rounding
_LP_SLACK = 1e-3  # the same for the end of a linear program
_WIDEST = 700.0
Choice = list[tuple[Floats, float]]  # rows (a, b) of a·ln x <= b, of which at least one holds


class Dominance:
    def __init__(self, nlp: NonlinearProblem, cutoff: float) -> None:
        self.nlp = nlp
        stated = [each for each, simple in zip(nlp.constraints, nlp.is_simple, strict=True) if not simple]
        rows = [each.difference for each in stated] + [Neg(each.difference) for each in stated if each.relation == "="]
        if cutoff < math.inf:
            rows.append(Add((nlp.varying, number(-cutoff))))
        size = len(nlp.columns)
        choices = [choice for row in rows for choice in self._choices(row)] if size <= DOMINANCE_VARIABLES else []
        self._apart = [_as_rows(choice, size) for choice in choices]
        self._together = [choice[0] for choice in choices if len(choice) == 1]

    def _choices(self, row: Expr) -> list[Choice]:
        expander, domains = Expander(self.nlp.system), self.nlp.domains
        try:
            terms = expander.joined(expander.expand(row))
        except GpsolvError:
            return []
        names = names_in(row).intersection(domains.columns)
        if (
            expander.auxiliaries
            or len(terms) > DOMINANCE_ROW_TERMS
            or not all(domains.positive[domains.columns[n]] for n in names)
        ):
            return []
        powers = [(term, np.array([float(term.powers.get(name, 0)) for name in domains.columns])) for term in terms]
        negative = [(term, a) for term, a in powers if term.sign < 0]
        return [
            [(a - b, math.log(len(negative)) + other.log - term.log + _SLACK) for other, b in negative]
            for term, a in powers
            if term.sign > 0
        ]

    def narrow(self, low: Floats, high: Floats, options: Options) -> bool:
        """Narrows the ranges in place; False if nothing is left of them."""
        positive = self.nlp.domains.positive
        logs = np.where(positive[:, None], np.log(np.column_stack((low, high))), 0.0)
        before = logs.copy()
        if not all(_narrow_by_choice(matrix, limits, logs) for matrix, limits in self._apart):
            return False
        _narrow_together(self._together, logs, options)
        self._together = []  # once is enough
        raised, lowered = logs[:, 0] > before[:, 0], logs[:, 1] < before[:, 1]
        low[raised] = np.maximum(low, np.exp(np.minimum(logs[:, 0] - _SLACK, _WIDEST)))[raised]
        high[lowered] = np.minimum(high, np.exp(np.maximum(logs[:, 1] + _SLACK, -_WIDEST)))[lowered]
        return bool((low <= high).all())


def _as_rows(choice: Choice, columns: int) -> tuple[SparseMatrix, Floats]:
    matrix = np.array([a for a, _ in choice]).reshape(len(choice), columns)
    return SparseMatrix.from_dense(matrix), np.array([b for _, b in choice])


def _narrow_by_choice(matrix: SparseMatrix, limits: Floats, logs: Floats) -> bool:
    """To the hull of the boxes that the rows leave, each by itself."""
    ends, is_broken = implied_ends(matrix, limits, Interval(logs[:, 0], logs[:, 1]))
    if is_broken.all():
        return False
    boxes = np.repeat(logs[None], len(limits), axis=0)
    places = matrix.entry_rows, matrix.indices, (matrix.data > 0).astype(np.intp)
    boxes[places] = np.where(np.isnan(ends), boxes[places], ends)
    logs[:, 0] = np.fmax(logs[:, 0], boxes[~is_broken, :, 0].min(axis=0))
    logs[:, 1] = np.fmin(logs[:, 1], boxes[~is_broken, :, 1].max(axis=0))
    return True


def _narrow_together(rows: Choice, logs: Floats, options: Options) -> None:
    """One linear program for each end that is still open."""
    if not rows or np.isfinite(logs).all() or (logs[:, 0] > logs[:, 1]).any():
        return
    matrix, limits = _as_rows(rows, len(logs))
    model = LinearProgram(np.zeros(len(logs)), logs[:, 0].copy(), logs[:, 1].copy())
    model.add_rows(matrix, np.full(len(limits), -np.inf), limits)
    for column, side in np.argwhere(np.isinf(logs) & (np.bincount(matrix.indices, minlength=len(logs)) > 0)[:, None]):
        way = 1 if side else -1
        model.set_costs(-way * np.eye(len(logs))[column])
        if not options.out_of_time and model.solve() == "solved":
            logs[column, side] = model.values[column] + way * _LP_SLACK
