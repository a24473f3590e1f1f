"""The status of a method's answer. No method is trusted: the point is tested, and the bound is recomputed."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gpsolv.checking.certificate import Certificate, certify
from gpsolv.checking.polish import polished, reined_in
from gpsolv.checking.rays import is_attained
from gpsolv.checking.sensitivities import constant_sensitivities, constraint_sensitivities, solution_at
from gpsolv.checking.uniqueness import loose_variables
from gpsolv.lowering.lowered import Lowered
from gpsolv.model.solution import Solution, Status
from gpsolv.model.system import System
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.tolerances import DUALITY_GAP


def check_geometric(
    lowered: Lowered, point: Floats, weights: Floats | None, tolerance: float = DUALITY_GAP, polish: bool = False
) -> Solution:
    """`optimal` or `failed`, for a point of a geometric program."""
    certificate = certify(lowered.program.with_bounds_as_rows, np.log(point), weights)
    if certificate is None:
        message = "No dual weights fit the point, so it is not shown to be optimal."
    elif not certificate.proves(tolerance):
        message = f"The point is not shown to be optimal: the gap to the dual bound is {certificate.gap:.2g}."
    elif not is_attained(certificate):
        message = "Some terms are on their way to zero, so the optimum may not be attained."
    else:
        return proved(lowered, reined_in(polished(certificate)) if polish else certificate)
    solution = solution_at(lowered.system, lowered.point(point), "failed", message)
    return replace(solution, bound=_bound(lowered, certificate), gap=certificate.gap) if certificate else solution


def proved(lowered: Lowered, certificate: Certificate) -> Solution:
    solution = proved_point(lowered, certificate)
    if solution.status != "optimal":
        return solution
    sensitivities, loose = constant_sensitivities(lowered, certificate), _other_optima(lowered, certificate)
    return replace(solution, sensitivities=sensitivities, loose=loose)


def proved_point(lowered: Lowered, certificate: Certificate) -> Solution:
    """Without what takes further work: the sensitivities to constants, and whether the optimum is unique."""
    point = lowered.point(np.exp(certificate.log_point))
    message = "The point meets every constraint, and the dual bound proves that none is better."
    solution = solution_at(lowered.system, point, "optimal", message, constraint_sensitivities(lowered, certificate))
    if solution.status != "optimal":
        return solution
    dual, bound = certificate.weights.tolist(), _bound(lowered, certificate)
    return replace(solution, bound=bound, gap=certificate.gap, weights=dual[: lowered.program.terms], dual=dual)


def _bound(lowered: Lowered, certificate: Certificate) -> float:
    return lowered.reporting(math.exp(min(certificate.log_bound, 709)))


def _other_optima(lowered: Lowered, certificate: Certificate) -> list[str]:
    loose = loose_variables(certificate).tolist()
    return [name for name, moves in zip(lowered.system.variables, loose, strict=False) if moves]


def check_local(system: System, point: Mapping[str, float]) -> Solution:
    """`local`, `stationary` or `failed`, for a point of any other problem."""
    from gpsolv.checking.optimality import examine

    tested = solution_at(system, point, "local", "")
    if tested.status == "failed":
        return tested
    verdict = examine(system, point)
    if verdict.kind in ("not stationary", "infeasible"):
        return solution_at(system, point, "failed", verdict.sentence)
    status: Status = "local" if verdict.kind == "minimum" else "stationary"
    return solution_at(system, point, status, verdict.sentence, verdict.sensitivities)
