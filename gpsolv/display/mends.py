"""The changes that would make an infeasible problem feasible, on the screen."""

from collections.abc import Sequence

from gpsolv.algebra.numerals import rounded_text
from gpsolv.display.tabulation import unit_of
from gpsolv.document.blocks import Block, Toned, say
from gpsolv.model.infeasibility import Mend
from gpsolv.model.system import System

_MOST_MENDS = 8
_LEAST_FOLD = 10


def mend_lines(mends: Sequence[Mend], system: System) -> list[Block]:
    if not mends:
        return []
    lead = "Any one of these changes mends it, the least first:"
    if len(mends) == 1:
        lead = "Easing one family of constraints mends it:" if mends[0].is_easing else "Changing one constant mends it:"
    blocks: list[Block] = [say(lead)]
    for name, factor, value, is_reached, is_easing in sorted(mends, key=lambda each: _size(each.factor))[:_MOST_MENDS]:
        verb, past = ("rise", "above") if factor > 1 else ("fall", "below")
        is_large, figure = _size(factor)
        size = rounded_text(figure, 3) + ("-fold" if is_large else "%")
        told = f" must {'give' if is_easing else verb} {size}, in all its members"
        if value is not None:
            target = f"{rounded_text(value, 10)} {unit_of(name, system)}".rstrip()
            now = rounded_text(system.constant_values[name], 10)
            told = f" must {verb} {'to' if is_reached else past} {target}, from {now} ({size})"
        blocks.append(say(Toned(name, "name"), told, marker="-"))
    return blocks


def _size(factor: float) -> tuple[bool, float]:
    """Whether a change is too large to give in percent, and its figure: a factor above 1, or else that percentage."""
    fold = max(factor, 1 / factor)
    return (True, round(fold, 4)) if fold >= _LEAST_FOLD else (False, round(100 * abs(factor - 1), 4))
