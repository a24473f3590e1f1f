"""How the members of a family stand at the current point."""

from collections.abc import Mapping, Sequence

import numpy as np

from gpsolv.document.blocks import Cell, Inline, Toned, counted
from gpsolv.model.flat_sums import flat_sums
from gpsolv.model.indexed.families import Family
from gpsolv.model.residuals import Rows, residuals_of
from gpsolv.model.system import System
from gpsolv.numerics.tolerances import FEASIBILITY, TIGHTNESS


class FamilyStates:
    """How nearly each constraint holds at the current point, worked out for all at once."""

    def __init__(self, system: System, values: Mapping[str, float]) -> None:
        sides, sizes = flat_sums(system).values(values)
        self._excess = residuals_of(Rows(system), sides[2:], sizes[2:], values, system.columns.ways)[2]
        self._places = dict(zip(system.columns.labels, range(len(self._excess)), strict=True))
        self._excluded = system.columns.excluded

    def of_family(self, families: Sequence[Family]) -> Cell:
        labels = [label for each in families for label in each.as_stated]
        places = np.fromiter(map(self._places.__getitem__, labels), np.intp, len(labels))
        excess = self._excess[places]
        tight = np.abs(excess) <= TIGHTNESS
        broken = ~tight & ~(excess <= FEASIBILITY)
        parts: list[Inline] = [counted(len(labels), "member")]
        if tight.any():
            parts += [", ", Toned(f"{tight.sum():,} tight", "warn")]
        if broken.any():
            parts += [", ", Toned(f"{broken.sum():,} broken", "bad"), f", worst {labels[int(np.argmax(excess))]}"]
        elif labels and not tight.any():
            parts += [", ", Toned("all true", "good"), f", nearest {labels[int(np.argmax(excess))]}"]
        if excluded := int(self._excluded[places].sum()):
            parts.append(f", {excluded:,} excluded")
        if rearranged := sum(len(each.labels) for each in families) - len(labels):
            parts.append(f", {rearranged:,} more rearranged")
        if gone := sum(len(each.removed) for each in families):
            parts.append(f", {gone:,} gone")
        return tuple(parts)
