"""Feasibility-based bound tightening: a box that encloses every feasible point at least as good as the cutoff."""

import numpy as np

from gpsolv.algebra.tree import Call, Expr, Neg, Sym, map_children
from gpsolv.bounding.interval.dominant_terms import Dominance
from gpsolv.bounding.interval.hc4 import narrow
from gpsolv.bounding.interval.leading_powers import narrow_by_leading_powers
from gpsolv.lowering.nonlinear.nonlinear_problem import NonlinearProblem
from gpsolv.lowering.nonlinear.pole_splitting import Patches
from gpsolv.lowering.nonlinear.poles import known_side
from gpsolv.model.restrictions import restriction_of
from gpsolv.model.signs import NONZERO
from gpsolv.numerics.arrays import Flags, Floats
from gpsolv.numerics.intervals import Interval, widened
from gpsolv.numerics.tolerances import ROUNDING
from gpsolv.solvers.interface import Options

_PASSES = 12
_WORTH_ANOTHER_PASS = 1e-2  # relative change in a range
_TAILS = (10.0, 1e2, 1e3, 1e5)  # times a variable's size: where an open range is tried for an end
_MOST_TAILS = 100


class Enclosure:
    """A problem's objective and constraints as tapes, for interval arithmetic."""

    def __init__(self, patches: Patches) -> None:
        self.nlp = nlp = NonlinearProblem(patches.system)
        self.domains = nlp.domains
        sides = {expr: side for expr, side in patches.sides.items() if side and known_side(expr, patches.system)}

        def on_known_sides(expr: Expr, is_divisor: bool = False) -> Expr:
            """Rounding would let a divisor a little past 0, and so give its reciprocal every value."""
            restriction = restriction_of(expr, nlp.system.constant_values)
            below = restriction.expr if restriction and restriction.signs == NONZERO else None
            inner = map_children(expr, lambda child: on_known_sides(child, is_divisor or child is below))
            if is_divisor and expr in sides and type(expr) is not Sym:
                return Call("abs", (inner,)) if sides[expr] > 0 else Neg(Call("abs", (inner,)))
            return inner

        self.constraints = [each for each, simple in zip(nlp.constraints, nlp.is_simple, strict=True) if not simple]
        self.objective = nlp.tape(on_known_sides(nlp.varying))
        self.rows = [nlp.tape(on_known_sides(each.difference)) for each in self.constraints]
        self.allowed = [Interval(0.0 if each.relation == "=" else -np.inf, 0.0) for each in self.constraints]

    def contract(self, boxes: Interval, cutoff: float) -> Flags:
        """Narrows the boxes in place, by each constraint and the cutoff in turn. Gives those that are now empty."""
        empty = narrow(self.objective, Interval(-np.inf, cutoff), boxes)
        for tape, allowed in zip(self.rows, self.allowed, strict=True):
            empty |= narrow(tape, allowed, boxes)
        boxes.low[:], boxes.high[:] = self.domains.up(boxes.low), self.domains.down(boxes.high)
        return empty | boxes.is_empty.any(axis=0) | (boxes.high[self.domains.positive] <= 0).any(axis=0)

    def ranges(self, cutoff: float, options: Options) -> Interval | None:
        """A box that holds every feasible point within the cutoff; None if there is no such point."""
        domains = self.domains
        eased, exact = widened(domains.low, domains.high, ROUNDING), domains.discrete | (domains.low % 1 == 0)
        box = Interval(
            np.where(exact, domains.low, eased.low)[:, None],
            np.where(domains.discrete | (domains.high % 1 == 0), domains.high, eased.high)[:, None],
        )
        if np.isinf(box).any():
            narrow_by_leading_powers(self.nlp, cutoff, box.low[:, 0], box.high[:, 0])
        dominance = None
        for _ in range(_PASSES):
            before = np.concatenate(box)
            if self.contract(box, cutoff)[0]:
                return None
            if not (np.isfinite(box.high).all() and (box.low[domains.positive] > 0).all()):
                dominance = dominance or Dominance(self.nlp, cutoff)
                if not dominance.narrow(box.low[:, 0], box.high[:, 0], options):
                    return None
            if _is_settled(before, np.concatenate(box)) or options.out_of_time:
                break
        if not options.out_of_time and self._cut_tails(box, cutoff, options) and self.contract(box, cutoff)[0]:
            return None
        return box

    def _cut_tails(self, box: Interval, cutoff: float, options: Options) -> bool:
        """Closes, in place, each open end beyond which contraction leaves no point. False if it closes none."""
        ends = np.argwhere(np.isinf(np.hstack(box)))[:_MOST_TAILS]
        if not len(ends):
            return False
        columns, sides = np.repeat(ends, len(_TAILS), axis=0).T
        sizes = np.fmax(self.domains.sizes, np.nan_to_num(np.abs(np.hstack(box)), posinf=0.0).max(axis=1))
        starts = np.where(sides, 1.0, -1.0) * sizes[columns] * np.tile(_TAILS, len(ends))
        tails = Interval(*(np.repeat(end, len(columns), axis=1) for end in box))
        every = np.arange(len(columns))
        tails.low[columns[sides == 1], every[sides == 1]] = starts[sides == 1]
        tails.high[columns[sides == 0], every[sides == 0]] = starts[sides == 0]
        empty = np.zeros(len(columns), dtype=bool)
        for _ in range(_PASSES):
            before = np.concatenate(tails)
            empty |= self.contract(tails, cutoff)
            if _is_settled(before[:, ~empty], np.concatenate(tails)[:, ~empty]) or options.out_of_time:
                break
        np.minimum.at(box.high[:, 0], columns[empty & (sides == 1)], starts[empty & (sides == 1)])
        np.maximum.at(box.low[:, 0], columns[empty & (sides == 0)], starts[empty & (sides == 0)])
        return bool(empty.any())


def _is_settled(before: Floats, after: Floats) -> bool:
    return np.allclose(before, after, rtol=_WORTH_ANOTHER_PASS, atol=0.0)
