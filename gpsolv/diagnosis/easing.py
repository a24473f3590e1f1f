"""How far each constraint of an infeasible geometric program must be relaxed, alone, to make it feasible."""

import math
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from gpsolv.checking.rays import Undecided, is_attained, vanishing_terms
from gpsolv.diagnosis.feasibility import Clash, eased, find_face, first_try, settle, with_unit_objective
from gpsolv.lowering.lowered import Lowered
from gpsolv.lowering.program import Program
from gpsolv.model.infeasibility import Conflict
from gpsolv.numerics.arrays import Flags
from gpsolv.solvers.interface import Options

_MOST_EASED = 40
_LARGE = 2000  # terms; each easing costs a solve of the whole problem
_MOST_EASED_IF_LARGE = 4


def with_easings(
    lowered: Lowered,
    found: Conflict,
    weights: Mapping[str, float],
    rows_of: Callable[[Collection[str]], Flags],
    options: Options,
) -> tuple[Conflict, str]:
    """The conflict with its easings, and sentences that give the smallest."""
    program, conflict = lowered.program.with_bounds_as_rows, found.labels
    constraints = {each.label: each for each in (*lowered.system.included, *lowered.system.bounds)}
    # A limit on one variable is what a designer can most often change; the other constraints tend to be physics.
    limits = [label for label in conflict if len(constraints[label].names - lowered.system.constants.keys()) == 1]
    shown = list(dict.fromkeys([*limits, *conflict]))[:_MOST_EASED]
    if program.terms >= _LARGE or len(conflict) > _MOST_EASED:
        # The larger a multiplier, the less its constraint need give.
        most = _MOST_EASED_IF_LARGE if program.terms >= _LARGE else _MOST_EASED // 4
        heaviest = [
            sorted(each, key=lambda label: -weights.get(label, 0.0))[: most // 2] for each in (limits, conflict)
        ]
        shown = list(dict.fromkeys([*heaviest[0], *heaviest[1]]))
    easings = {}
    for label in shown:
        options.tell(f"finding how far {label} must give")
        with suppress(Undecided):
            easings[label] = _easing(program, rows_of([label]), options)
    mends = sorted(
        (label for label in conflict if easings.get(label, math.inf) < math.inf),
        key=lambda label: round(easings[label], 7),
    )
    message = ""
    if mends:
        message += f" The smallest mend: {mends[0]} {must_give(easings[mends[0]])}."
        if len(conflict) > 4 and (limit := next((label for label in mends if label in limits), mends[0])) != mends[0]:
            message += f" Or the limit {limit} {must_give(easings[limit])}."
    return found._replace(easings=easings), message


def _easing(program: Program, row: Flags, options: Options) -> float:
    """The least fraction by which this row must be eased for all the constraints to hold; infinite if none will do."""
    relaxed = replace(with_unit_objective(program), equalities=program.equalities & ~row)
    sides = [relaxed, _inverted(relaxed, row)] if (program.equalities & row).any() else [relaxed]
    phases = [eased(side, row) for side in sides]
    answers = [first_try(phase, options) for phase in phases]
    proved = [each for each in answers if each and each.proves() and is_attained(each)]
    if len(proved) < len(phases):
        if isinstance(find_face(program.keeping(~row[program.term_rows]), options), Clash):
            return math.inf
        proved = [settle(phase.keeping(~vanishing_terms(phase)), options) for phase in phases]
    return float(np.expm1(max(each.log_rows[0] for each in proved)))


def _inverted(program: Program, row: Flags) -> Program:
    """With the reciprocal of this monomial row, which is the other half of an equality."""
    signs, old = np.where(row[program.term_rows], -1.0, 1.0), program.exponents
    exponents = replace(old, data=old.data * signs[old.entry_rows])
    return replace(program, exponents=exponents, log_coefficients=program.log_coefficients * signs)


def must_give(easing: float) -> str:
    if easing == math.inf:
        return "easing this alone is not enough"
    if easing < 1e-9:
        return "must give, by however little"
    return (
        f"must give {100 * easing:.{2 if easing < 0.1 else 3}g}%" if easing < 9 else f"must give {1 + easing:.3g}-fold"
    )
