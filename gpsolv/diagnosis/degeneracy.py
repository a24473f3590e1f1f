"""The true status of a geometric program on which the method gave no proof.

Feasibility is settled first. Then the terms that vanish along a recession direction are set aside, which leaves a
program whose optimum is attained and equals the infimum (Duffin, Peterson and Zener 1967, on degenerate programs). That
optimum is the problem's own if the constraints have slack to put those terms back.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from gpsolv.checking.certificate import Certificate
from gpsolv.checking.geometric_answers import dual_evidence, studied
from gpsolv.checking.geometric_claims import DualBound, Ray
from gpsolv.checking.rays import Undecided, shortest_ray, vanishing_terms
from gpsolv.checking.verdict import verdict
from gpsolv.diagnosis.conflict import infeasible
from gpsolv.diagnosis.feasibility import Clash, Face, find_face, settle, with_unit_objective
from gpsolv.document.blocks import listing
from gpsolv.lowering.signomial.lowered import Lowered
from gpsolv.lowering.signomial.program import Program
from gpsolv.model.core.solution import Evidence, Runaway, Solution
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
            solution, full = infeasible(lowered, face, options), face.labels if face.on_a_knife_edge else ()
        else:
            solution, full = _feasible(lowered, face, options), face.pinned
        if solution.status == "failed":
            return None
        is_thin = not lowered.row_divisors.keys().isdisjoint(full)
        return replace(solution, evidence=replace(solution.evidence, on_a_knife_edge=is_thin))
    except Undecided:
        return None


def _feasible(lowered: Lowered, face: Face, options: Options) -> Solution:
    program = face.program
    vanishing, in_objective = vanishing_terms(program), program.term_rows == 0
    if vanishing[in_objective].all():
        inside = _any_point(program, options)
        return _runaway(Ray(lowered, shortest_ray(program, in_objective), inside, inside, None), 0.0)
    core, log_rows = _core(program, vanishing, options)
    crowded = vanishing & (in_objective | (log_rows > -_ROOM)[program.term_rows])
    log_point = _with_room(program, core.log_point, vanishing & ~crowded, log_rows)
    weights = np.zeros(program.terms)
    weights[~vanishing] = core.weights
    certificate = Certificate(program, log_point, weights)
    if crowded.any():
        inside = _any_point(program, options) if (crowded & ~in_objective).any() else log_point
        ray = Ray(lowered, shortest_ray(program, crowded), inside, log_point, DualBound(lowered, certificate))
        return _runaway(ray, bounded_exp(log_rows[0]))
    if not certificate.proves():
        raise Undecided
    return _on_face(lowered, certificate, face.pinned) if face.pinned else studied(lowered, certificate)


def _core(program: Program, vanishing: Flags, options: Options) -> tuple[Certificate, Floats]:
    """The optimum without the vanishing terms, and the logarithm of what is left of each row there."""
    core = settle(program.keeping(~vanishing), options, GLOBAL_GAP)  # with tiny exponents it can lie beyond any float
    log_rows = np.full(program.rows, -np.inf)
    log_rows[np.unique(program.term_rows[~vanishing])] = core.log_rows
    return core, log_rows


def _any_point(program: Program, options: Options) -> Floats:
    constraints = with_unit_objective(program)
    vanishing = vanishing_terms(constraints)
    core, log_rows = _core(constraints, vanishing, options)
    if not (log_rows[constraints.term_rows[vanishing]] < 0).all():
        raise Undecided
    return _with_room(constraints, core.log_point, vanishing, log_rows)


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
    evidence = replace(dual_evidence(lowered, certificate, with_sensitivities=False), conclusion=message)
    if not (solution := verdict(lowered.system, evidence)).proved:
        raise Undecided
    return solution


def _runaway(ray: Ray, infimum: float) -> Solution:
    lowered = ray.lowered
    rates = {name: float(rate) for name, rate in zip(lowered.system.variables, ray.direction, strict=False) if rate}
    slowest = min(map(abs, rates.values()), default=1.0)
    runaway = Runaway(
        ends={name: "inf" if rate > 0 else "0" for name, rate in rates.items()},
        limit_point={name: value for name, value in lowered.point(np.exp(ray.end)).items() if name not in rates},
        rates={name: rate / slowest for name, rate in rates.items()},
    )
    limit = lowered.reporting(infimum)
    bound = ray.bound.value if ray.bound else limit
    evidence = Evidence(limit=limit, runaway=runaway, bound=bound, proof="certificate", certificate=ray)
    return verdict(lowered.system, evidence)
