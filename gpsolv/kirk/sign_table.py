"""Step 11, monotonicity analysis: what a variable's column of the sign table shows."""

from dataclasses import replace

from gpsolv.document.blocks import listing
from gpsolv.kirk.ranges import implied_bounds
from gpsolv.kirk.working_copy import LOWER, SAME, UPPER, Reasons, WorkingCopy


def _is_unopposed(work: WorkingCopy, name: str, side: int) -> bool:
    """Whether neither the objective nor any row suffers as the variable moves to that side."""
    return side not in work.cost_signs(name) and not work.rows_by_sign(name, side)


def move_to_bounds(work: WorkingCopy) -> Reasons:
    for name in work.variables():
        for side in (LOWER, UPPER):
            limit = work.limits[side].get(name)
            if limit and work.can_eliminate(name) and _is_unopposed(work, name, side):
                work.eliminate(name, limit.value)
                way, end = ("smaller", "lower") if side == LOWER else ("larger", "upper")
                yield (
                    f"A {way} {name} harms neither the objective nor any constraint, "
                    f"so it goes to its {end} bound: {name} = {work.text(limit.value)}."
                )


def find_runaways(work: WorkingCopy) -> Reasons:
    """Names the variables that tend to 0 or infinity. They stay in the problem, since neither is a value."""
    for name in work.variables():
        for side in (LOWER, UPPER):
            if name in work.held or name in work.limits[side] or not _is_unopposed(work, name, side):
                continue
            way = "smaller" if side == LOWER else "larger"
            if work.cost_signs(name):
                end = "0" if side == LOWER else "infinity"
                yield (
                    f"A {way} {name} always improves the objective and nothing stops it, "
                    f"so it runs off to {end}: no point is best."
                )
            elif rows := work.rows_with[name]:
                yield (
                    f"{name} is not in the objective, and a {way} {name} only eases {listing(rows)}: "
                    "any positive value that fits will do."
                )


def mark_must_haves(work: WorkingCopy) -> Reasons:
    for name in work.variables():
        for side in (LOWER, UPPER):
            if name in work.held or work.cost_signs(name) != {-side}:
                continue
            stops = work.rows_by_sign(name, side)
            if len(stops) != 1 or work.constraints[stops[0]].must_have or _bound_may_stop(work, name, side, stops[0]):
                continue
            work.constraints[stops[0]] = replace(work.constraints[stops[0]], must_have=True)
            way = "down" if side == LOWER else "up"
            yield (
                f"The objective pushes {name} {way} and only {stops[0]} holds it back, "
                f'so {stops[0]} is a "must have" (!).'
            )


def _bound_may_stop(work: WorkingCopy, name: str, side: int, label: str) -> bool:
    """Whether the variable has a given bound on that side which the row does not already imply."""
    limit, row = work.limits[side].get(name), work.rows[label]
    if limit is None or not row.is_posynomial or not work.can_eliminate(name):
        return limit is not None
    ends = implied_bounds(row, {other: work.given(other) for other in row.signs})
    return not any((who, way) == (name, side) and side * (end - limit.value.log) <= SAME for who, way, end in ends)
