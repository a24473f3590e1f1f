"""Step 6 for one variable: it is in no constraint, and its terms of the objective are (a factor)·Σ c_j x^a_j.

That sum is convex in ln x, so its least value within the bounds is where its slope is zero, or at the nearer bound.
"""

import math

from gpsolv.algebra.printer import brief
from gpsolv.kirk.sums import shown
from gpsolv.kirk.working_copy import LOWER, UPPER, Reasons, WorkingCopy
from gpsolv.lowering.signomial.term import Term, written
from gpsolv.numerics.log_sums import log_sum

_REACH = 200.0  # in ln x


def solve_alone(work: WorkingCopy) -> Reasons:
    for name in work.variables():
        if work.rows_with[name] or len(work.cost_signs(name)) < 2 or not work.can_eliminate(name):
            continue
        terms = [work.costs[index] for index in sorted(work.costs_with[name])]
        if any(term.sign < 0 for term in terms) or len({term.without(name).signature for term in terms}) > 1:
            continue
        if (best := _lowest_point(terms, name)) is None:
            continue
        own = written((term._replace(powers={name: term.powers[name]}) for term in terms), work.system.constant_values)
        reason = f"{name} matters only through {brief(own)}, which is least at {name} = {shown(best)}"
        value = Term(1, best)
        for side in (LOWER, UPPER):
            if (limit := work.limits[side].get(name)) and side * (best - limit.value.log) > 0:
                value = limit.value
                reason += f"; that is out of bounds, so it takes the nearer bound, {name} = {work.text(value)}"
        work.eliminate(name, value)
        yield f"{reason}."


def _lowest_point(terms: list[Term], name: str) -> float | None:
    """By bisection on the slope; None when it is out of reach."""
    slopes = [(float(term.powers[name]), term.log + math.log(abs(float(term.powers[name])))) for term in terms]

    def rises(at: float) -> bool:
        up = log_sum(log + power * at for power, log in slopes if power > 0)
        return up > log_sum(log + power * at for power, log in slopes if power < 0)

    low, high = -_REACH, _REACH
    if rises(low) or not rises(high):
        return None
    for _ in range(64):
        middle = (low + high) / 2
        low, high = (low, middle) if rises(middle) else (middle, high)
    return high
