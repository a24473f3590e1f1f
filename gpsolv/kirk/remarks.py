"""What is worth knowing about the reduced problem, though it changes nothing."""

from gpsolv.document.blocks import listing
from gpsolv.kirk.working_copy import Reasons, WorkingCopy


def spot_linear_program(work: WorkingCopy) -> Reasons:
    """Step 7: remarks on a problem that is a linear program in logarithms."""
    rows = work.rows.values()
    if rows and not work.held and len(work.costs) == 1 and all(row.monomial for row in rows):
        yield 'Every row is a single term, so in logarithms this is a linear program: "solve lp" solves it.'


def name_unread(work: WorkingCopy) -> Reasons:
    if work.unread:
        yield (
            f"The steps leave {listing(work.unread)} alone, and the variables there. They work on sums of terms in "
            "positive variables, where each named constant has a value and only scales a term."
        )
