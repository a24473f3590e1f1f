"""What the screen says of a sensitivity that has no single value."""

import math
from collections.abc import Sequence

from gpsolv.document.blocks import Block, Cell, Toned, listing, say
from gpsolv.model.core.solution import Solution


def figure(sensitivity: float) -> Cell:
    return Toned("no single value", "faint") if math.isnan(sensitivity) else sensitivity


def missing_figures(solution: Solution, terms: Sequence[str] = ()) -> list[Block]:
    """A line that names the constants, the constraints and these terms, if any has none."""
    reports = (*solution.constraints, *solution.bound_reports)
    names = [name for name, value in solution.sensitivities.items() if math.isnan(value)]
    names += [each.label for each in reports if each.sensitivity is not None and math.isnan(each.sensitivity)]
    if not (names := [*names, *terms]):
        return []
    if not solution.objective:
        return [say("The optimum is 0, so a change in it has no percentage.")]
    return [say(f"The sensitivity to {listing(names)} has no single value here: a rise and a fall may differ.")]
