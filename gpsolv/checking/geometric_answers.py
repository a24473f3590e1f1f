"""A point of a geometric program, put to the verdict with the dual bound that its weights give."""

import math
from dataclasses import replace

import numpy as np

from gpsolv.checking.certificate import Certificate, certify
from gpsolv.checking.geometric_claims import DualBound
from gpsolv.checking.polish import polished, recentred
from gpsolv.checking.rays import is_attained
from gpsolv.checking.sensitivities import constant_sensitivities, constraint_sensitivities
from gpsolv.checking.uniqueness import non_unique_variables
from gpsolv.checking.verdict import verdict
from gpsolv.lowering.signomial.lowered import Lowered
from gpsolv.model.core.solution import Evidence, Solution
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.log_sums import bounded_exp
from gpsolv.numerics.tolerances import DUALITY_GAP, GLOBAL_GAP

_CONCLUSION = "The point meets every constraint, and the dual bound proves that none is better."


def check_geometric(
    lowered: Lowered, point: Floats, weights: Floats | None, tolerance: float = DUALITY_GAP, polish: bool = False
) -> Solution:
    """The verdict on a method's result. Its weights are made dual feasible, and the bound worked out from them."""
    certificate = certify(lowered.program.with_bounds_as_rows, np.log(point), weights)
    if certificate is None:
        account = "No dual weights fit the point, so it is not shown to be optimal."
        return verdict(lowered.system, Evidence(account, lowered.point(point)))
    if certificate.proves(tolerance) and is_attained(certificate):
        return studied(lowered, recentred(polished(certificate)) if polish else certificate, tolerance)
    evidence = replace(dual_evidence(lowered, certificate, tolerance, with_sensitivities=False), drifting=True)
    if certificate.proves(tolerance):
        evidence = replace(evidence, account="Some terms are on their way to zero, so the optimum may not be attained.")
    return verdict(lowered.system, evidence)


def dual_evidence(
    lowered: Lowered, certificate: Certificate, tolerance: float = DUALITY_GAP, with_sensitivities: bool = True
) -> Evidence:
    reporting, bound = lowered.reporting, DualBound(lowered, certificate)
    value = reporting(bounded_exp(certificate.log_rows[0]))
    varying = abs(value - reporting.offset)
    # A number that was set aside may cancel most of the objective, which magnifies its relative gap.
    magnified = tolerance * max(varying / abs(value), 1.0) if value else math.inf
    return Evidence(
        account=f"The point is not shown to be optimal: the gap to the dual bound is {certificate.gap:.2g}.",
        point=lowered.point(np.exp(certificate.log_point)),
        sensitivities=constraint_sensitivities(lowered, certificate) if with_sensitivities else None,
        bound=bound.value,
        proof="certificate",
        certificate=bound,
        conclusion=_CONCLUSION,
        doubt=certificate.gap * varying,
        gap=min(magnified, max(tolerance, GLOBAL_GAP)),
    )


def judged(lowered: Lowered, certificate: Certificate, tolerance: float = DUALITY_GAP) -> Solution:
    """The verdict on a point that is known to be attained, with its weights."""
    solution = verdict(lowered.system, dual_evidence(lowered, certificate, tolerance))
    if not solution.proved:
        return solution
    dual = certificate.weights.tolist()
    return replace(solution, weights=dual[: lowered.program.terms], dual=dual)


def studied(lowered: Lowered, certificate: Certificate, tolerance: float = DUALITY_GAP) -> Solution:
    """The solution with what takes further work: the sensitivities to constants, and whether it is unique."""
    solution = judged(lowered, certificate, tolerance)
    if not solution.proved:
        return solution
    loose = [
        lowered.system.variables[column]
        for column in np.flatnonzero(non_unique_variables(certificate)[: len(lowered.system.variables)])
    ]
    return replace(solution, sensitivities=constant_sensitivities(lowered, certificate), loose=loose)
