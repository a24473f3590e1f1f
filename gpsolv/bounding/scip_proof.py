"""A bound on the optimum from SCIP's spatial branch and bound (Vigerske and Gleixner 2018).

SCIP's tolerances are absolute, so it is given a model in which every variable and every subexpression is near 1.
Its bound is believed only when no subexpression can stray far from that within the ranges.
"""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from gpsolv.algebra import tree
from gpsolv.bounding.intervals import Interval, enclose
from gpsolv.errors import GpsolvError
from gpsolv.lowering.expansion import Expander
from gpsolv.lowering.smooth import Smooth
from gpsolv.lowering.tape import UNDEFINED, Tape
from gpsolv.model.system import System
from gpsolv.numerics.arrays import Floats
from gpsolv.solvers.interface import Iteration, Options

_MAGNIFIED = 100.0  # each row, so that it is met more closely than the tolerance asks
_LARGEST = 1e12
_SMALLEST_SHARE = 1e-9  # SCIP takes a smaller coefficient for zero


class Goal(NamedTuple):
    """The known value to beat, the size that a gap is measured against, and the gap that is enough."""

    value: float
    size: float
    gap: float


class Proof(NamedTuple):
    bound: float  # on the function being minimised, within the ranges; infinity if they hold no feasible point
    point: dict[str, float] | None  # SCIP's best point, feasible only to its own tolerance


class _Writer:
    def __init__(self, variables: list[Any], scales: Floats, ranges: list[Interval]) -> None:
        self.variables, self.scales, self.ranges = variables, scales, ranges
        self.well_scaled = True

    def write(self, tape: Tape) -> tuple[float, Any]:
        """A positive scale, and SCIP's expression for the tape's divided by it."""
        from pyscipopt import exp, log
        from pyscipopt.scip import buildGenExprObj

        nodes: list[tuple[float, Any]] = []
        for (operation, a, b, number), ends in zip(tape.steps, enclose(tape, self.ranges), strict=True):
            if operation == "variable":
                node = float(self.scales[a]), buildGenExprObj(self.variables[a])
            elif operation == "number":
                node = abs(number), buildGenExprObj(float(np.sign(number)))
            else:
                (s, u), (t, w) = nodes[a], nodes[b]
                if operation == "multiply":
                    node = s * t, u * w
                elif operation == "scale":
                    node = s * abs(number), u * math.copysign(1.0, number)
                elif operation == "power":
                    node = math.pow(s, number), u**number
                elif operation == "exp":
                    middle = (math.log(max(ends[0], 1e-6 * ends[1])) + math.log(ends[1])) / 2
                    node = math.exp(middle), exp(s * u - middle)
                elif operation == "ln":
                    node = 1.0, log(u) + math.log(s)
                else:
                    scale = max(s, t) or 1.0
                    for share, step in ((s / scale, a), (t / scale, b)):
                        self.well_scaled &= not 0 < share < _SMALLEST_SHARE or tape.steps[step].operation == "number"
                    u, w = s / scale * u, t / scale * w
                    node = scale, u + w if operation == "add" else 0.5 * (u + w + abs(u - w))
            if not math.isfinite(node[0]):
                raise OverflowError
            self.well_scaled &= max(map(abs, ends)) <= _LARGEST * node[0]
            nodes.append(node)
        return nodes[-1]


def prove(smooth: Smooth, ranges: list[Interval], goal: Goal | None, seconds: float, options: Options) -> Proof | None:
    """None if the ranges are too wide for SCIP's arithmetic. With no goal it stops at the first feasible point."""
    from pyscipopt import Model

    system = smooth.system
    low, high = np.array(ranges).reshape(-1, 2).T
    if not (np.isfinite(low).all() and np.isfinite(high).all()):
        return None
    whole = np.array([name in system.integers for name in smooth.columns], dtype=bool)
    largest = np.maximum(np.abs(low), np.abs(high))
    scales = np.where(whole | (largest == 0), 1.0, np.where(low > 0, np.sqrt(np.abs(low)) * np.sqrt(largest), largest))
    model = Model()
    model.hideOutput()
    variables = [
        model.addVar(lb=low[column] / scale, ub=high[column] / scale, vtype="I" if whole[column] else "C")
        for column, scale in enumerate(scales)
    ]
    writer = _Writer(variables, scales, ranges)
    try:
        rows = [writer.write(smooth.tape(_cleared(each.difference, system)))[1] for each in system.included]
        scale, objective = writer.write(smooth.objective)
    except UNDEFINED:
        return None
    if not writer.well_scaled or (goal and scale > _LARGEST * goal.size):
        return None
    for row, equality in zip(rows, smooth.equalities, strict=False):
        model.addCons(_MAGNIFIED * row == 0 if equality else _MAGNIFIED * row <= 0)
    model.setParams({"numerics/feastol": 1e-7, "misc/catchctrlc": False})
    if goal:
        level = model.addVar(lb=None, obj=1.0)
        model.addCons(_MAGNIFIED * (scale / goal.size * objective - level) <= 0)
        model.setParams({"limits/absgap": goal.gap / 4, "limits/dual": goal.value / goal.size - 0.9 * goal.gap})
    else:
        model.setParam("limits/solutions", 1)
    for elapsed in range(1, math.ceil(max(seconds, 0.01)) + 1):  # a second at a time, for progress and Ctrl-C
        model.setParam("limits/time", min(elapsed, max(seconds, 0.01)))
        try:
            with _muted():
                model.optimize()
        except Exception:  # pyscipopt raises this bare class when SCIP's linear programs fail
            return None
        if model.getStatus() != "timelimit":
            break
        if goal:
            options.report(Iteration(model.getNNodes(), goal.value, {"bound": model.getDualbound() * goal.size}))
    if model.getStatus() == "infeasible":
        return Proof(math.inf, None)
    point = None
    if model.getNSols():
        point = {name: float(model.getVal(variables[at]) * scales[at]) for name, at in smooth.columns.items()}
    bound = model.getDualbound()
    return Proof(bound * goal.size if goal and not model.isInfinity(abs(bound)) else -math.inf, point)


def _cleared(row: tree.Expr, system: System) -> tree.Expr:
    """Multiplied by its denominators, if that leaves a quadratic, for which SCIP has much closer relaxations."""
    expander = Expander(system)
    try:
        terms = expander.expand(row)
    except GpsolvError:
        return row
    names = sorted({name for term in terms for name in term.powers})
    powers = np.array([[term.powers.get(name, 0.0) for name in names] for term in terms])
    if expander.auxiliaries or not (powers < 0).any():
        return row
    powers -= powers.min(axis=0)
    if (powers % 1).any() or powers.sum(axis=1).max() > 2:
        return row
    return tree.total(
        tree.product(
            [tree.number(term.sign * math.exp(term.log))]
            + [tree.Pow(tree.Sym(name), tree.number(power)) for name, power in zip(names, own, strict=True) if power]
        )
        for term, own in zip(terms, powers.tolist(), strict=True)
    )


@contextmanager
def _muted() -> Iterator[None]:
    """SCIP's LP solver writes remarks on its tolerances straight to standard error, and no setting stops it."""
    saved = os.dup(2)
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), 2)
    try:
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
