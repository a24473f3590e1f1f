"""The provers in turn, the quickest first, until one closes the gap."""

import math
import time
from dataclasses import replace
from functools import cached_property

from gpsolv.bounding.boxes import bound_by_boxes
from gpsolv.bounding.contraction import enclose
from gpsolv.bounding.enclosure import Enclosure
from gpsolv.bounding.goal import Goal, cutoff
from gpsolv.bounding.scip_proof import bound_by_scip
from gpsolv.lowering.patches import Patches
from gpsolv.numerics.intervals import Interval, meet
from gpsolv.solvers.interface import Options

_MOST_FOR_BOXES = 12  # variables
_FEW = 4  # variables, for which boxes are likely to finish the job
_BOX_SECONDS = 0.5
_MOST_FOR_INTERVALS = 500  # variables; beyond that one pass over the tapes takes too long
_EASED = 100.0  # times the slack: SCIP needs ranges with some room around the best point


def within(options: Options, seconds: float) -> Options:
    """The same options with at most this much time from now."""
    left = options.seconds_left
    return replace(options, seconds=seconds if left is None else min(seconds, left), started=time.perf_counter())


class Provers:
    def __init__(self, patches: Patches) -> None:
        self.patches = patches
        self.size = len(patches.system.variables)

    @cached_property
    def enclosure(self) -> Enclosure:
        return Enclosure(self.patches)

    def bound(self, goal: Goal, options: Options, quick: bool = False, inside: Interval | None = None) -> float:
        """`options` must have a time limit. The bound covers every feasible point, or those `inside` a box."""
        if self.patches.space.is_empty:
            return math.inf
        if self.size > _MOST_FOR_INTERVALS:
            return -math.inf
        enclosure, highest = self.enclosure, goal.value + _EASED * goal.slack
        if (box := enclosure.ranges(highest, options)) is None:
            # With a point in hand, that point is feasible only within the tolerance, and nothing is proved.
            return math.inf if highest == math.inf else -math.inf
        if inside and (box := meet(box, inside)).is_empty.any():
            return -math.inf
        bound = float(enclose(enclosure.objective, box)[-1].low[0])
        if bound < cutoff(goal) and self.size <= _MOST_FOR_BOXES:
            seconds = _BOX_SECONDS * (4 if self.size <= _FEW and not quick else 1)
            bound = max(bound, bound_by_boxes(enclosure, box, goal, within(options, seconds)))
        if bound < cutoff(goal) and not (quick or options.out_of_time):
            by_scip = bound_by_scip(enclosure, box, goal, options)
            bound = bound if by_scip is None else max(bound, by_scip)
        return bound
