"""Step 4, dominated rows: a constraint that another one implies, term by term."""

from collections import defaultdict
from fractions import Fraction

from gpsolv.kirk.row import NormalisedRow
from gpsolv.kirk.working_copy import SAME, Reasons, WorkingCopy
from gpsolv.lowering.signomial.term import Signature
from gpsolv.numerics.log_sums import log_sum

_MOST_RIVALS = 50  # compared with one row, which keeps the step linear


def drop_dominated(work: WorkingCopy) -> Reasons:
    profiles = {label: _profile(row) for label, row in work.rows.items() if row.is_posynomial}
    holders: dict[Signature, list[str]] = defaultdict(list)
    for label, profile in profiles.items():
        for signature in profile:
            holders[signature].append(label)
    for label, profile in reversed(profiles.items()):
        if work.rows[label].equality:
            continue
        for rival in min((holders[signature] for signature in profile), key=len)[:_MOST_RIVALS]:
            other = profiles[rival]
            if rival == label or rival not in work.rows:
                continue
            if all(key in other and log <= other[key] + SAME for key, log in profile.items()):
                if len(other) == len(profile) and all(other[key] <= log + SAME for key, log in profile.items()):
                    yield work.drop(label, f"{label} repeats what {rival} says, so it goes.")
                else:
                    why = f"Written as <= 1, {rival} has every term of {label}, each at least as large"
                    yield work.drop(label, f"{why}, so {label} follows from it and goes.")
                break


def drop_powers(work: WorkingCopy) -> Reasons:
    """Drops redundant monomial rows with proportional exponents, such as one of xy <= 2 and x^2y^2 <= 9."""
    strongest: dict[Signature, tuple[float, str]] = {}
    for label, row in list(work.rows.items()):
        if (term := row.monomial) is None or row.equality or not term.powers:
            continue
        root = term.raised(1 / abs(Fraction(term.powers[min(term.powers)])))
        entry, rival = (root.log, label), strongest.get(root.signature)
        if rival is None:
            strongest[root.signature] = entry
            continue
        weak, strong = (rival, entry) if root.log > rival[0] else (entry, rival)
        strongest[root.signature] = strong
        yield work.drop(
            weak[1], f"{weak[1]} limits a power of the product that {strong[1]} limits no less, so it goes."
        )


def _profile(row: NormalisedRow) -> dict[Signature, float]:
    logs = defaultdict(list)
    for term in row.plus:
        logs[term.signature].append(term.log)
    return {signature: log_sum(like) for signature, like in logs.items()}
