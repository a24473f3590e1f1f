"""Kirk's algorithm (Kirk 1988, as in Ketchum 1996): the steps in turn, until a whole round changes nothing.

No step changes the status or the optimal value, and a feasible point of the reduced problem gives one of the
original through the substitutions.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NamedTuple

from gpsolv.kirk import bounds, combinations, dominance, elimination, one_variable, ranges, remarks, settled, sign_table
from gpsolv.kirk.square_systems import OnlySolution, solve_square_systems
from gpsolv.kirk.working_copy import Contradiction, Reasons, WorkingCopy
from gpsolv.lowering.signomial.zeros import gainful_names, with_needless_zeros_barred
from gpsolv.model.system import System

_Step = Callable[[WorkingCopy], Reasons]
# These run after any step that changed something, so that the next one sees a tidy problem.
_TIDYING = (settled.settle, bounds.make_bounds, bounds.compare_bounds)
_STEPS: tuple[_Step, ...] = (
    elimination.use_equalities,
    dominance.drop_dominated,
    dominance.drop_powers,
    combinations.drop_combinations,
    ranges.use_ranges,
    sign_table.move_to_bounds,
    elimination.use_tight,
    one_variable.solve_alone,
)
_CLOSING = (sign_table.mark_must_haves, sign_table.find_runaways, remarks.spot_linear_program, remarks.name_unread)
_EFFORT = 100_000  # rounds times rows; a long chain may give up only one row in a round


class Presolved(NamedTuple):
    """The reduced problem, and the reason for each deduction."""

    system: System
    reasons: list[str]
    infeasible: bool = False


def reduce(
    system: System,
    most: int | None = None,
    progress: Callable[[int], None] = lambda count: None,
    only_solution: OnlySolution | None = None,
) -> Presolved:
    """The problem after every deduction, or after the next `most`. It must have an objective.

    Step 5 solves square systems of equations only if it is given a solver for them.
    """
    steps = list(_STEPS)
    if only_solution:
        steps.append(partial(solve_square_systems, only_solution))
    # A product that is maximised is worth nothing at 0, so its variables are positive unless they cannot be.
    for assumed in dict.fromkeys([frozenset(gainful_names(system) if system.admits_zero else ()), frozenset()]):
        zeros = with_needless_zeros_barred(system, assumed).admits_zero if system.admits_zero else frozenset()
        reduction = _reduced(WorkingCopy(system, zeros), steps, most, progress)
        if not reduction.infeasible:
            break
    return reduction


def _reduced(work: WorkingCopy, steps: Sequence[_Step], most: int | None, progress: Callable[[int], None]) -> Presolved:
    system, told = work.system, set(work.system.deductions)
    reasons: list[str] = []
    original = system.as_typed
    try:
        # The reasons so far must survive a contradiction.
        for reason in islice(_new_reasons(work, steps, told), most):
            reasons.append(reason)
            progress(len(reasons))
    except Contradiction as contradiction:
        # The problem goes back whole, so that a conflict is named in the constraints as they were typed.
        reasons.append(str(contradiction))
        return Presolved(original, reasons, infeasible=True)
    if not reasons:
        return Presolved(system, [])
    return Presolved(replace(work.freeze(), deductions=(*system.deductions, *reasons), unreduced=original), reasons)


def _new_reasons(work: WorkingCopy, steps: Sequence[_Step], told: set[str]) -> Reasons:
    for _ in range(max(4, _EFFORT // (len(work.rows) + 1))):
        at_start = work.changes
        for step in steps:
            yield from _tidy(work)
            yield from step(work)
        if work.changes == at_start:
            break
    else:
        yield 'The problem is large, so the steps stop here; "kirk" again may find more.'
    for step in _CLOSING:
        yield from (reason for reason in step(work) if reason not in told)


def _tidy(work: WorkingCopy) -> Reasons:
    if work.tidied != work.changes:
        work.tidied = work.changes
        for step in _TIDYING:
            yield from step(work)
