"""Step 8, singleton rows: a constraint on one variable is a bound, and only the tightest on each side matters."""

from gpsolv.kirk.working_copy import CLEARLY, LOWER, SAME, UPPER, Contradiction, Limit, Reasons, WorkingCopy
from gpsolv.model.core.variable import Bound


def make_bounds(work: WorkingCopy) -> Reasons:
    for label, row in list(work.rows.items()):
        term = row.monomial
        if term is None or row.equality or len(term.powers) != 1:
            continue
        ((name, power),) = term.powers.items()
        if name in work.unranged:
            continue
        side, value = UPPER if power > 0 else LOWER, term.solved_for(name)
        if abs(value.log) > 600:  # a bound has to fit in a float
            continue
        relation, old = "<=" if side == UPPER else ">=", work.limits[side].get(name)
        says = f"{label} says only that {name} {relation} {work.text(value)}"
        if old and side * (value.log - old.value.log) >= 0:
            yield work.drop(label, f"{says}, and {name} {relation} {work.text(old.value)} already, so it goes.")
            continue
        work.limits[side][name] = Limit(value, Bound(work.expression(value), label))
        if old:
            work.removed[old.bound.label] = f"{old.bound.label} gave way to {label}, a tighter bound on {name}."
        instead = f", in place of the looser {work.text(old.value)}" if old else ""
        yield work.drop(label, f"{says}, so it becomes a bound{instead}.")


def compare_bounds(work: WorkingCopy) -> Reasons:
    for name in work.variables():
        if name not in work.system.free and name not in work.zeros and work.system.given_range(name)[1] <= 0:
            raise Contradiction(f"{name} is positive, so {work.system.upper[name].label} can never hold.")
        low, high = work.limits[LOWER].get(name), work.limits[UPPER].get(name)
        if not (low and high):
            continue
        if low.value.log > high.value.log + CLEARLY:
            raise Contradiction(
                f"{name} cannot be at least {work.text(low.value)} ({low.bound.label}) "
                f"and at most {work.text(high.value)} ({high.bound.label})."
            )
        if abs(low.value.log - high.value.log) <= SAME and work.can_eliminate(name):
            work.eliminate(name, low.value)
            yield f"The two bounds on {name} meet, so {name} = {work.text(low.value)}."
