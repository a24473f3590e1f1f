"""Step 9, bound propagation: bounds that follow from the constraints, and constraints that follow from the bounds.

In a row P <= Q, each term of P is at most the greatest Q less the least of P's other terms, and each term of Q is at
least the least P less the greatest of Q's others. With every other variable of the term at its most favourable bound,
that limits the one that is left. An equality does so both ways. All ranges here are logarithms.
"""

import math
from collections import Counter, deque
from collections.abc import Collection, Iterator, Mapping

from gpsolv.document.blocks import listing
from gpsolv.kirk.row import NormalisedRow
from gpsolv.kirk.sums import shown
from gpsolv.kirk.working_copy import CLEARLY, LOWER, SAME, UPPER, Contradiction, Reasons, WorkingCopy
from gpsolv.lowering.signomial.term import Term, Terms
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
    usable = {label: row for label, row in work.rows.items() if row.plus and row.minus and label not in ignored}
    queue, waiting = deque(usable), set(usable)
    visits: Counter[str] = Counter()
    while queue:
        label = queue.popleft()
        waiting.remove(label)
        visits[label] += 1
        _require_possible(label, usable[label], box)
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


def _ways(row: NormalisedRow) -> list[tuple[Terms, Terms]]:
    """The smaller side and the larger."""
    return [(row.plus, row.minus), (row.minus, row.plus)] if row.equality else [(row.plus, row.minus)]


def _require_possible(label: str, row: NormalisedRow, box: Box) -> None:
    for small, large in _ways(row):
        least, most = (
            log_sum(_extreme(term, box, LOWER) for term in small),
            log_sum(_extreme(term, box, UPPER) for term in large),
        )
        if least > most + CLEARLY:
            sides = f"one side is at least {shown(least)} and the other at most {shown(most)}"
            if row.is_posynomial and small is row.plus:
                sides = f"written as <= 1, its left side is at least {shown(least)}"
            raise Contradiction(
                f"{label} can never hold: {sides} in the range that the problem allows for {listing(row.signs)}."
            )


def implied_bounds(row: NormalisedRow, box: Box) -> Iterator[tuple[str, int, float]]:
    """Each variable, side and bound that a row gives, a little loose so that rounding cannot cut."""
    for small, large in _ways(row):
        least, most = [_extreme(term, box, LOWER) for term in small], [_extreme(term, box, UPPER) for term in large]
        for term, room in zip(small, _remainders(log_sum(most) + SAME / 10, least), strict=True):
            yield from _bounds_in(term, room, UPPER, box)
        for term, need in zip(large, _remainders(log_sum(least) - SAME / 10, most), strict=True):
            yield from _bounds_in(term, need, LOWER, box)


def _remainders(whole: float, parts: list[float]) -> list[float]:
    """For each part, the whole less all the other parts; NaN where that is not a positive number."""
    if not math.isfinite(whole):
        return [math.nan] * len(parts)
    shares = [math.exp(min(part - whole, 0.0)) for part in parts]  # one that fills the whole leaves the others nothing
    spare = 1 - math.fsum(shares)
    return [whole + math.log(spare + own) if spare + own > 0 else math.nan for own in shares]


def _bounds_in(term: Term, limit: float, side: int, box: Box) -> Iterator[tuple[str, int, float]]:
    """What follows for each variable from an upper, or a lower, limit on the term."""
    if math.isnan(limit):
        return
    parts = {name: float(power) * box[name][(power > 0) == (side == LOWER)] for name, power in term.powers.items()}
    endless = [name for name, part in parts.items() if math.isinf(part)]
    room = limit - term.log - sum(part for part in parts.values() if math.isfinite(part))
    for name in parts if not endless else endless if len(endless) == 1 else ():
        power = term.powers[name]
        yield name, side if power > 0 else -side, (room + (0.0 if endless else parts[name])) / power


def _extreme(term: Term, box: Box, side: int) -> float:
    upper = side == UPPER
    return term.log + sum(power * box[name][(power > 0) == upper] for name, power in term.powers.items())


def _holds_throughout(row: NormalisedRow, box: Box) -> bool:
    if row.equality or not row.signs:
        return False
    most = log_sum(_extreme(term, box, UPPER) for term in row.plus)
    return most <= log_sum(_extreme(term, box, LOWER) for term in row.minus) + SAME
