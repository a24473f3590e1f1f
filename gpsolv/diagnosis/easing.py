"""The least relaxation of each constraint, alone, that makes an infeasible geometric program feasible: its easing."""

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.numerals import rounded_text
from gpsolv.algebra.tree import ONE, names_in
from gpsolv.checking.polish import polished
from gpsolv.checking.rays import Undecided, is_attained, vanishing_terms
from gpsolv.diagnosis.changes import Least, confirmed, passes
from gpsolv.diagnosis.feasibility import Clash, eased, find_face, first_try, settle, with_unit_objective
from gpsolv.diagnosis.sides import Side, limits_among, side_of
from gpsolv.errors import GpsolvError
from gpsolv.lowering.signomial.lower import lower
from gpsolv.lowering.signomial.lowered import Lowered
from gpsolv.lowering.signomial.program import Program
from gpsolv.model.core.infeasibility import Conflict, Mend
from gpsolv.model.system import System
from gpsolv.numerics.arrays import Flags
from gpsolv.numerics.tolerances import DUALITY_GAP, NOISE
from gpsolv.sizes import FULL_EASING_CONSTRAINTS, FULL_EASING_TERMS, RAY_PROGRAM_TERMS
from gpsolv.solvers.geometric import interior
from gpsolv.solvers.interface import Options

_MOST_EASED_IF_LARGE = 2
_SHORT_CONFLICT = 4


def with_easings(
    lowered: Lowered,
    found: Conflict,
    weights: Mapping[str, float],
    rows_of: Callable[[Collection[str]], Flags],
    options: Options,
) -> tuple[Conflict, str]:
    """The conflict with its easings, and sentences that give the smallest."""
    system, conflict = lowered.system, found.labels
    if found.in_part or (system.objective and system.objective.expr is ONE):
        return found, ""  # these are only some of the constraints, so no change can be tried on the problem
    limits = limits_among(system, conflict)
    easings: dict[str, Mend | None] = {}
    for label in _worth_easing(lowered.program.with_bounds_as_rows, conflict, limits, weights):
        if options.out_of_time:
            break
        options.tell(f"finding how far {label} must give")
        with suppress(Undecided):
            easings[label] = _easing(lowered, label, rows_of([label]), options)
    found = found._replace(easings=easings, cut_short=options.seconds if options.out_of_time else None)
    return found, _advice(found, limits)


def _worth_easing(
    program: Program, conflict: Collection[str], limits: list[str], weights: Mapping[str, float]
) -> list[str]:
    if program.terms < FULL_EASING_TERMS and len(conflict) <= FULL_EASING_CONSTRAINTS:
        return list(dict.fromkeys([*limits, *conflict]))
    # The larger a multiplier, the less its constraint need give.
    most = _MOST_EASED_IF_LARGE if program.terms >= FULL_EASING_TERMS else FULL_EASING_CONSTRAINTS // 4
    heaviest = [sorted(each, key=lambda label: -weights.get(label, 0.0))[: most // 2] for each in (limits, conflict)]
    return list(dict.fromkeys([*heaviest[0], *heaviest[1]]))


def _advice(conflict: Conflict, limits: Collection[str]) -> str:
    mends = sorted(filter(None, conflict.easings.values()), key=lambda each: each.size)
    if not mends:
        return f" No mend was found in {rounded_text(conflict.cut_short)} s." if conflict.cut_short else ""
    lead = "The smallest mend"
    if len(conflict.easings) < len(conflict.labels):
        lead += f" found in {rounded_text(conflict.cut_short)} s" if conflict.cut_short else " found"
    advice = f" {lead}: {mends[0].subject} {mends[0].demand}."
    limit = next((each for each in mends if each.name in limits), mends[0])
    if len(conflict.labels) > _SHORT_CONFLICT and limit is not mends[0]:
        advice += f" Or {limit.subject} {limit.demand}."
    return advice


def _easing(lowered: Lowered, label: str, row: Flags, options: Options) -> Mend | None:
    """None if the other constraints cannot hold even without this one. Raises Undecided if no mend is confirmed."""
    system, program = lowered.system, lowered.program.with_bounds_as_rows
    divisor = lowered.row_divisors.get(label)
    side = side_of(system, label, by_amount=divisor is not None)
    # A row that was divided by a variable is not eased least where its typed sides are.
    if side is None or (divisor and not names_in(divisor) <= system.constants.keys()):
        raise Undecided
    relaxed = replace(with_unit_objective(program), equalities=program.equalities & ~row)
    halves = [relaxed, _inverted(relaxed, row)] if (program.equalities & row).any() else [relaxed]
    phases = [eased(half, row) for half in halves]
    answers = [first_try(phase, options) for phase in phases]
    proved = [polished(each) for each in answers if each and each.proves()]
    if len(proved) < len(phases):
        if options.out_of_time:
            raise Undecided
        if isinstance(find_face(program.keeping(~row[program.term_rows]), options), Clash):
            return None
        proved = [settle(phase.keeping(~vanishing_terms(phase)), options) for phase in phases]
    half = max(range(len(proved)), key=lambda half: proved[half].log_rows[0])
    answer = proved[half]
    # Knowing that the limit is reached only gives a rounder figure, which is not worth a large linear program.
    is_reached = answer.program.terms == phases[half].terms < RAY_PROGRAM_TERMS and is_attained(answer)
    least = _least(lowered, label, side, float(answer.log_rows[0]) * (-1 if half else 1))
    if nearest := answer if is_reached else answers[half]:
        least = least._replace(point=lowered.point(np.exp(nearest.log_point)))
    if is_reached and answer.gap <= NOISE and not divisor:
        least = least._replace(error=-NOISE)  # a limit that is reached, and known to the last digits, is feasible

    def is_feasible(changed: System) -> bool:
        is_affordable = program.terms < FULL_EASING_TERMS or not side.way
        return is_affordable and has_feasible_point(changed, options)

    if options.out_of_time or (mend := confirmed(side.change, least, is_feasible)) is None:
        raise Undecided
    return mend


def _least(lowered: Lowered, label: str, side: Side, log_row: float) -> Least:
    """From the value that the lowered row must be allowed, to that of the typed side."""
    now = side.change.now
    way = side.way or (1 if _has_left_on_top(lowered, label) == side.is_right else -1)
    value = now * float(np.exp(way * log_row))
    if divisor := lowered.row_divisors.get(label):
        shift = way * abs(evaluate(divisor, lowered.system.constant_values)) * float(np.expm1(log_row)) / side.scale
        value = 0.0 if abs(now + shift) <= DUALITY_GAP * abs(shift) else now + shift
    return Least(value, side.way > 0 if side.way else value > now)


def _has_left_on_top(lowered: Lowered, label: str) -> bool:
    """Whether an equality's row is above 1 where its left side is the larger, as any point off it shows."""
    system, program = lowered.system, lowered.program
    point = lowered.point(np.exp(np.random.default_rng(0).uniform(-0.5, 0.5, len(system.variables))))
    log_row = program.log_terms(np.log(lowered.vector(point)))[program.starts[program.labels.index(label)]]
    return bool(evaluate(system.constraints[label].difference, system.values(point)) * log_row > 0)


def _inverted(program: Program, row: Flags) -> Program:
    """With the reciprocal of this monomial row, which is the other half of an equality."""
    signs, old = np.where(row[program.term_rows], -1.0, 1.0), program.exponents
    exponents = replace(old, data=old.data * signs[old.entry_rows])
    return replace(program, exponents=exponents, log_coefficients=program.log_coefficients * signs)


def has_feasible_point(system: System, options: Options) -> bool:
    """Whether this is a geometric program in which a point is found that passes the checker."""
    with suppress(GpsolvError, Undecided):
        lowered = lower(system)
        if lowered.obstacle or lowered.contradictions or options.out_of_time:
            return False
        if not lowered.program.names:
            return passes(system, {})
        if isinstance(face := find_face(lowered.program.with_bounds_as_rows, options), Clash):
            return False
        program = with_unit_objective(face.program)
        soft = ~program.equalities & (np.arange(program.rows) > 0)
        point = interior.solve(eased(program, soft), options.clock_only()).point
        return point is not None and passes(system, lowered.point(point))
    return False
