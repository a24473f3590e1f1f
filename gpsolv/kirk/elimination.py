"""Steps 5 and 11, substitution: a monomial constraint that holds with equality eliminates a variable.

Only single terms are substituted. That keeps every row a sum of terms, and keeps a geometric program one.
"""

from gpsolv.document.blocks import listing
from gpsolv.kirk.working_copy import LOWER, UPPER, Reasons, WorkingCopy
from gpsolv.lowering.signomial.term import Term

_MOST_VARIABLES = 12  # in a substituted term; along a chain of equalities the terms would grow without end
_LARGEST_POWER = 100  # past this, a substitution magnifies rounding errors


def use_equalities(work: WorkingCopy) -> Reasons:
    for label in list(work.rows):
        row = work.rows[label]
        if not row.equality or (term := row.monomial) is None:
            continue
        if choices := [name for name in term.powers if _is_safe(work, term, name)]:
            *_, name = min(
                (_new_rows(work, term, name), abs(term.powers[name]) != 1, len(work.rows_with[name]), name)
                for name in choices
            )
            yield _substitute(work, label, term, name, f"{label} is an equality")


def use_tight(work: WorkingCopy) -> Reasons:
    """Takes a row as active if it alone stops a variable from moving the way that all else favours."""
    for name in work.variables():
        for side in (LOWER, UPPER):
            stops = work.rows_by_sign(name, side)
            if len(stops) != 1 or side in work.cost_signs(name) or name in work.limits[side]:
                continue
            row = work.rows[stops[0]]
            term = row.monomial
            if term is None or row.equality or not _is_safe(work, term, name) or _new_rows(work, term, name):
                continue
            way = "smaller" if side == LOWER else "larger"
            if work.cost_signs(name):
                why = f"A {way} {name} improves the objective and only {stops[0]} stops it, so {stops[0]} is tight"
            else:
                why = f"A {way} {name} costs nothing and only {stops[0]} stops it, so {stops[0]} may be taken as tight"
            yield _substitute(work, stops[0], term, name, why)
            break


def _is_safe(work: WorkingCopy, term: Term, name: str) -> bool:
    if len(term.powers) > _MOST_VARIABLES or not work.can_eliminate(name):
        return False
    value = term.solved_for(name)
    powers = [*value.powers.values(), *value.scales.values()]
    tame = all(1 / _LARGEST_POWER <= abs(float(p)) <= _LARGEST_POWER and p.denominator < 10**9 for p in powers)
    return tame and abs(value.log) < 200


def _new_rows(work: WorkingCopy, term: Term, name: str) -> int:
    """How much the degree of difficulty would rise, by bounds that turn into constraints on several variables."""
    return sum(name in work.limits[side] for side in (LOWER, UPPER)) if len(term.powers) > 2 else 0


def _substitute(work: WorkingCopy, label: str, term: Term, name: str, why: str) -> str:
    value = term.solved_for(name)
    reason = work.drop(label, f"{why}: {name} = {work.text(value)}, which replaces {name} everywhere.")
    if kept := work.eliminate(name, value):
        reason += f" What bounded {name} stays, as {listing(kept)}."
    return reason
