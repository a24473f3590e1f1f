"""Step 10: a constraint that holds everywhere, or nowhere."""

from gpsolv.kirk.sums import shown
from gpsolv.kirk.working_copy import CLEARLY, SAME, Contradiction, Reasons, WorkingCopy
from gpsolv.numerics.log_sums import log_sum


def settle(work: WorkingCopy) -> Reasons:
    for label, row in list(work.rows.items()):
        if row.plus and not row.minus:
            raise Contradiction(f"{label} can never hold: it asks a sum of positive terms to be zero or less.")
        if row.minus and not row.plus and row.equality:
            raise Contradiction(f"{label} can never hold: it asks a sum of positive terms to be zero.")
        if not row.plus:
            yield work.drop(label, f"{label} holds whatever the variables are, so it goes.")
        elif not row.signs:
            excess = log_sum(term.log for term in row.plus) - log_sum(term.log for term in row.minus)
            miss = abs(excess) if row.equality else excess
            reads = f"{shown(excess)} {'=' if row.equality else '<='} 1"
            if miss > CLEARLY:
                raise Contradiction(f"{label} can never hold: it has no variable left, and reads {reads}.")
            if miss <= SAME:
                yield work.drop(label, f"{label} has no variable left and reads {reads}, which is true, so it goes.")
