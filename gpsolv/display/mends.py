"""The changes that would make an infeasible problem feasible, on the screen."""

from collections.abc import Sequence

from gpsolv.document.blocks import Block, Toned, say
from gpsolv.model.core.infeasibility import Mend
from gpsolv.model.system import System

_MOST_MENDS = 8


def mend_lines(mends: Sequence[Mend], system: System) -> list[Block]:
    if not mends:
        return []
    lead = "Any one of these changes mends it, the least first:"
    if len(mends) == 1:
        is_constant = mends[0].subject in system.constants or mends[0].subject in system.symbolic.examples
        lead = "Changing one constant mends it:" if is_constant else "Easing one family of constraints mends it:"
    least = sorted(mends, key=lambda each: each.size)[:_MOST_MENDS]
    return [say(lead), *(say(Toned(each.subject, "name"), f" {each.demand}", marker="-") for each in least)]
