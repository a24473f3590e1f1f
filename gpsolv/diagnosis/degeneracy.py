"""The true status of a geometric program on which the method gave no proof.

Feasibility is settled first. Then the terms that can be driven to zero are set aside, which leaves a program whose
optimum is attained and equals the infimum (Duffin, Peterson and Zener 1967, on degenerate programs). That optimum
is the problem's own if there is room to put those terms back.
"""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

import numpy as np

from gpsolv.checking.certificate import Certificate
from gpsolv.checking.geometric_answers import dual_evidence, studied
from gpsolv.checking.rays import Undecided, shortest_ray, vanishing_terms
from gpsolv.checking.verdict import verdict
from gpsolv.diagnosis.conflict import infeasible
from gpsolv.diagnosis.feasibility import Clash, Face, find_face, settle, with_unit_objective
from gpsolv.document.blocks import listing
from gpsolv.lowering.lowered import Lowered
from gpsolv.lowering.program import Program
from gpsolv.model.solution import Evidence, Runaway, Solution
from gpsolv.numerics.arrays import Flags, Floats
from gpsolv.numerics.log_sums import bounded_exp
from gpsolv.numerics.tolerances import GLOBAL_GAP
from gpsolv.solvers.interface import Options

_ROOM = 1e-7  # a row with less slack than this, in logarithms, is full


def diagnose(lowered: Lowered, options: Options) -> Solution | None:
    """None when a step has no answer that can be trusted."""
    full: Collection[str]  # the constraints that are taken to leave no room at all
    try:
        face = find_face(lowered.program.with_bounds_as_rows, options)
        if isinstance(face, Clash):
            solution, full = infeasible(lowered, face.labels, options), face.labels if face.on_a_knife_edge else ()
        else:
            solution, full = _feasible(lowered, face, options), face.pinned
        is_thin = not lowered.units.keys().isdisjoint(full)
        return replace(solution, evidence=replace(solution.evidence, on_a_knife_edge=is_thin))
    except Undecided:
        return None


def _feasible(lowered: Lowered, face: Face, options: Options) -> Solution:
    program = face.program
    vanishing, in_objective = vanishing_terms(program), program.term_rows == 0
    if vanishing[in_objective].all():
        return _runaway(lowered, program, in_objective, (0.0, 0.0), _any_point(program, options))
    core, log_rows = _core(program, vanishing, options)
    crowded = vanishing & (in_objective | (log_rows > -_ROOM)[program.term_rows])
    log_point = _with_room(program, core.log_point, vanishing & ~crowded, log_rows)
    if crowded.any():
        return _runaway(lowered, program, crowded, (bounded_exp(core.log_bound), bounded_exp(log_rows[0])), log_point)
    weights = np.zeros(program.terms)
    weights[~vanishing] = core.weights
    certificate = Certificate(program, log_point, weights)
    if not certificate.proves():
        raise Undecided
    return _on_face(lowered, certificate, face.pinned) if face.pinned else studied(lowered, certificate)


def _core(program: Program, vanishing: Flags, options: Options) -> tuple[Certificate, Floats]:
    """The optimum without the vanishing terms, and the logarithm of what is left of each row there."""
    core = settle(program.keeping(~vanishing), options, GLOBAL_GAP)  # with tiny exponents it can lie beyond any float
    log_rows = np.full(program.rows, -np.inf)
    log_rows[np.unique(program.term_rows[~vanishing])] = core.log_rows
    return core, log_rows


def _any_point(program: Program, options: Options) -> Floats | None:
    constraints = with_unit_objective(program)
    with suppress(Undecided):
        vanishing = vanishing_terms(constraints)
        core, log_rows = _core(constraints, vanishing, options)
        if (log_rows[constraints.term_rows[vanishing]] < 0).all():
            return _with_room(constraints, core.log_point, vanishing, log_rows)
    return None


def _with_room(program: Program, log_point: Floats, vanishing: Flags, log_rows: Floats) -> Floats:
    """The point, moved along a ray until the vanishing terms fill at most half the slack of their rows."""
    if not vanishing.any():
        return log_point
    ray, rows = shortest_ray(program, vanishing), program.term_rows[vanishing]
    allowed = np.log(-np.expm1(log_rows[rows]) / (2 * np.bincount(rows)[rows]))
    distances = (program.log_terms(log_point)[vanishing] - allowed) / -program.exponents.times(ray)[vanishing]
    return log_point + distances.max() * ray


def _on_face(lowered: Lowered, certificate: Certificate, pinned: list[str]) -> Solution:
    """With no interior the problem's own dual may have no optimum, so there are no weights or sensitivities."""
    message = (
        f"There is no room between {listing(dict.fromkeys(pinned))}: every feasible point is on the limit. "
        "The dual bound on those points proves that none is better."
    )
    evidence = replace(dual_evidence(lowered, certificate, priced=False), proof=message)
    if not (solution := verdict(lowered.system, evidence)).proved:
        raise Undecided
    return solution


def _runaway(
    lowered: Lowered, program: Program, falling: Flags, infimum: tuple[float, float], log_point: Floats | None
) -> Solution:
    """The infimum lies between the two values given."""
    system, bound, limit = lowered.system, lowered.reporting(infimum[0]), lowered.reporting(infimum[1])
    rates = {n: float(r) for n, r in zip(system.variables, shortest_ray(program, falling), strict=False) if r}
    slowest = min(map(abs, rates.values()), default=1.0)
    point = {} if log_point is None else lowered.point(np.exp(log_point))
    runaway = Runaway(
        ends={name: "inf" if rate > 0 else "0" for name, rate in rates.items()},
        limit_point={name: value for name, value in point.items() if name not in rates},
        rates={name: rate / slowest for name, rate in rates.items()},
    )
    return verdict(system, Evidence(limit=limit, runaway=runaway, bound=bound))
