"""Step 9: bounds that follow from the constraints, and constraints that follow from the bounds.

In a row Σ t_j <= 1, each term is at most 1 less the least values of the others. With every other variable of
the term at its most favourable bound, that limits the one that is left. All ranges here are logarithms.
"""

import math
from collections import Counter, deque
from collections.abc import Collection, Iterator, Mapping

from gpsolv.document.blocks import listing
from gpsolv.kirk.row import Row
from gpsolv.kirk.sums import shown
from gpsolv.kirk.working_copy import CLEARLY, LOWER, SAME, UPPER, Contradiction, Reasons, WorkingCopy
from gpsolv.lowering.term import Term
from gpsolv.numerics.log_sums import log_sum

Box = Mapping[str, tuple[float, float]]
_VISITS = 8  # to one row: tightening can creep for ever, and every bound on the way is already sound
_WORTH_KEEPING = 1e-7
_WORTH_SAYING = 1e-2
_LARGEST_LOG = 600


def use_ranges(work: WorkingCopy) -> Reasons:
    box, sources = _propagate(work, ())
    for (name, side), label in sources.items():
        end = box[name][side == UPPER]
        known = list(work.derived.get(name, (0.0, math.inf)))
        old = known[side == UPPER]
        if 0 < old < math.inf and side * (math.log(old) - end) < _WORTH_SAYING:
            continue
        known[side == UPPER] = math.exp(end)
        work.derived[name] = (known[0], known[1])
        relation = "<=" if side == UPPER else ">="
        yield f"Even with its other variables at their most helpful, {label} needs {name} {relation} {shown(end)}."

    # A row must not vouch for itself, so the ranges are found again without any row that may go.
    idle = {label: None for label, row in work.rows.items() if _holds_throughout(row, box)}
    if idle and sources:
        box, _ = _propagate(work, idle)
    for label in idle:
        if _holds_throughout(row := work.rows[label], box):
            names = listing(row.signs)
            yield work.drop(label, f"{label} holds throughout the range that the rest allows for {names}, so it goes.")


def _propagate(work: WorkingCopy, ignored: Collection[str]) -> tuple[Box, dict[tuple[str, int], str]]:
    """The ranges, and the row behind each end that is tighter than the given one."""
    box = {name: work.given(name) for name in work.variables()}
    sources: dict[tuple[str, int], str] = {}
    usable = {label: row for label, row in work.rows.items() if row.is_posynomial and label not in ignored}
    queue, waiting = deque(usable), set(usable)
    visits: Counter[str] = Counter()
    while queue:
        label = queue.popleft()
        waiting.remove(label)
        visits[label] += 1
        least = log_sum(_extreme(term, box, LOWER) for term in usable[label].plus)
        if least > CLEARLY:
            raise Contradiction(
                f"{label} can never hold: written as <= 1, its left side is at least {shown(least)} "
                f"in the range that the problem allows for {listing(usable[label].signs)}."
            )
        for name, side, end in list(implied_bounds(usable[label], box)):
            low, high = box[name]
            end = max(end, low) if side == UPPER else min(end, high)
            if abs(end) > _LARGEST_LOG or not side * (box[name][side == UPPER] - end) > _WORTH_KEEPING:
                continue
            box[name], sources[name, side] = (low, end) if side == UPPER else (end, high), label
            for other in work.rows_with[name]:
                if other in usable and other not in waiting and visits[other] < _VISITS:
                    queue.append(other)
                    waiting.add(other)
    return box, sources


def implied_bounds(row: Row, box: Box) -> Iterator[tuple[str, int, float]]:
    """Each variable, side and bound that a posynomial row gives, a little loose so that rounding cannot cut."""
    least = [math.exp(min(_extreme(term, box, LOWER), 1.0)) for term in row.plus]
    spare = 1 + SAME / 10 - math.fsum(least)
    for term, own in zip(row.plus, least, strict=True):
        if spare + own <= 0:
            continue
        parts = {name: power * box[name][power < 0] for name, power in term.powers.items()}
        endless = [name for name, part in parts.items() if part == -math.inf]
        room = math.log(spare + own) - term.log - sum(part for part in parts.values() if part > -math.inf)
        for name in parts if not endless else endless if len(endless) == 1 else ():
            power = term.powers[name]
            yield name, UPPER if power > 0 else LOWER, (room + (0.0 if endless else parts[name])) / power


def _extreme(term: Term, box: Box, side: int) -> float:
    upper = side == UPPER
    return term.log + sum(power * box[name][(power > 0) == upper] for name, power in term.powers.items())


def _holds_throughout(row: Row, box: Box) -> bool:
    if row.equality or not row.signs:
        return False
    most = log_sum(_extreme(term, box, UPPER) for term in row.plus)
    return most <= log_sum(_extreme(term, box, LOWER) for term in row.minus) + SAME
