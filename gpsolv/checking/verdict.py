"""The one place that gives a status. A route hands over evidence, and each part of it is tested before it counts.

    a point         points.py, with audit.py to compare the arrays with the typed trees
    a certificate   geometric_claims.py
    a path          paths.py, and strictness.py for "no point reaches it"
    a prover's word refutation.py

docs/answers.md says what each status must rest on, and what is taken on trust.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import chain
from typing import Any

from gpsolv.algebra.numerals import rounded_text
from gpsolv.algebra.tree import number
from gpsolv.checking.geometric_claims import Ray
from gpsolv.checking.points import measure
from gpsolv.checking.refutation import better_than, discrete_neighbours, meeting
from gpsolv.document.blocks import listing
from gpsolv.model.core.infeasibility import Conflict
from gpsolv.model.core.solution import Evidence, Runaway, Solution, Status
from gpsolv.model.system import System

_ENDS = {"inf": "grows without end", "-inf": "falls without end", "0": "falls to 0"}
_JUDGED = (
    *("status", "message", "objective", "variables", "constraints", "bound_reports"),
    *("bound", "gap", "proved", "proof", "conflict", "runaway", "evidence"),
)
_ON_SCIP = " The proof rests on SCIP's arithmetic, which cannot be checked."


def verdict(system: System, evidence: Evidence) -> Solution:
    """The strongest status that the evidence supports, for the problem as it was typed."""
    if fault := _certificate_fault(evidence):
        evidence = Evidence(_rejection(fault), evidence.point)
    is_strict = isinstance(evidence.certificate, Ray) and evidence.certificate.is_strict
    return _judged(system, replace(evidence, certificate=None, is_strict=is_strict))


def rejudged(solution: Solution, system: System, **changes: Any) -> Solution:
    """An answer to an equivalent problem, put to this one's verdict with these changes to its evidence.

    Its certificate, which was about that other problem, has been tested already.
    """
    evidence = replace(solution.evidence, point=solution.variables or None)
    again = _judged(system, replace(evidence, **changes))
    return replace(solution, **{name: getattr(again, name) for name in _JUDGED})


def combined_verdict(system: System, evidence: Evidence) -> Solution:
    """For evidence that is put together from answers which have each had their own verdict."""
    return _judged(system, evidence)


def _certificate_fault(evidence: Evidence) -> str:
    if evidence.certificate:
        return evidence.certificate.fault(evidence)
    if evidence.proof == "certificate":
        return "it has no certificate"
    return "it has no path" if evidence.runaway and not evidence.paths else ""


def _rejection(fault: str) -> str:
    return f"An answer was found, but it failed its check: {fault}."


def _failed(fault: str) -> Solution:
    return Solution("failed", _rejection(fault), evidence=Evidence(_rejection(fault)))


def _judged(system: System, evidence: Evidence) -> Solution:
    if not evidence.proof:
        evidence = replace(evidence, bound=None)
    if evidence.conflict:
        solution = _infeasible(system, evidence, evidence.conflict)
    elif evidence.runaway and evidence.limit is not None:
        solution = _no_optimum(system, evidence, evidence.runaway, evidence.limit)
    elif evidence.point is None:
        solution = Solution("failed", evidence.account, evidence=evidence)
    else:
        solution = _at_a_point(system, evidence, evidence.point)
    return replace(solution, message=solution.message + _ON_SCIP) if solution.proof == "scip" else solution


def _infeasible(system: System, evidence: Evidence, conflict: Conflict) -> Solution:
    if not evidence.proof:
        return _failed("nothing shows that the constraints conflict")
    if meeting(system, conflict.labels, evidence.points_met) is not None:
        return _failed("a point meets the constraints that were said to conflict")
    return Solution(
        "infeasible", evidence.account, proved=True, proof=evidence.proof, conflict=conflict, evidence=evidence
    )


def _unless_refuted(
    system: System, evidence: Evidence, points: Iterable[Mapping[str, float]], noise: float
) -> Evidence:
    """Without its bound if one of these points, or of those met, is better."""
    assert system.objective
    if evidence.bound is None:
        return evidence
    margin = evidence.gap * max(abs(evidence.bound), evidence.scale) + noise
    beyond = evidence.bound + (margin if system.objective.seeks_maximum else -margin)
    if better_than(system, beyond, chain(evidence.points_met, points)) is None:
        return evidence
    return replace(evidence, bound=None, account=_rejection("a feasible point is better than its bound"))


def _at_a_point(system: System, evidence: Evidence, point: Mapping[str, float]) -> Solution:
    here = measure(system, point, evidence.sensitivities, audits=True)
    if system.discrete or evidence.points_met:
        evidence = _unless_refuted(system, evidence, discrete_neighbours(system, here.variables), here.noise)
    gap, is_closed = None, False
    if evidence.bound is not None and math.isfinite(here.objective):
        gap, is_closed = _gap(here.objective, evidence, here.largest_term, here.noise)
    status: Status = "failed"
    message = evidence.account
    if here.misread:
        message = _rejection(f"{here.misread} as it was solved is not {here.misread} as it was typed")
    elif here.broken:
        message = f"The point breaks {listing(here.broken)}."
    elif not math.isfinite(here.objective):
        message = "The objective has no finite value at the point."
    elif is_closed and not evidence.drifting:
        status, message = "optimal", evidence.conclusion
    elif evidence.nearby and not evidence.drifting:
        status = "local" if evidence.nearby == "minimum" else "stationary"
    if excluded := here.broken_excluded:
        message += f" This point breaks {listing(excluded)}, which {'is' if len(excluded) == 1 else 'are'} excluded."
    return Solution(
        status,
        message,
        objective=here.objective,
        variables=here.variables,
        constraints=here.constraints,
        bound_reports=here.bounds,
        bound=evidence.bound,
        gap=gap,
        proved=status == "optimal",
        proof=evidence.proof if status == "optimal" else None,
        evidence=evidence,
    )


def _gap(value: float, evidence: Evidence, largest_term: float, noise: float) -> tuple[float, bool]:
    """The gap as a share of the value itself, or of its terms where it is 0 but for rounding; and if that is closed."""
    assert evidence.bound is not None
    distance = max(abs(value - evidence.bound), evidence.doubt)
    size = abs(value) if abs(value) > noise else max(largest_term, evidence.scale) or 1.0
    return distance / size, bool(distance <= evidence.gap * size + noise)


def _no_optimum(system: System, evidence: Evidence, runaway: Runaway, limit: float) -> Solution:
    assert system.objective
    if fault := _path_fault(system, evidence, runaway, limit):
        return _failed(fault)
    moves = [f"{name} {_ENDS[end]}" for name, end in runaway.ends.items()]
    nearing = [name for name in runaway.limit_point if name in runaway.formulas or not runaway.formulas]
    way = listing(moves or (f"{name} nears {rounded_text(runaway.limit_point[name])}" for name in nearing))
    if math.isinf(limit):
        message = f"The objective {'grows' if limit > 0 else 'falls'} without end as {way}."
        return Solution("unbounded", message, proved=True, proof="certificate", runaway=runaway, evidence=evidence)

    evidence = _unless_refuted(system, evidence, (), 0.0)
    is_best = evidence.bound is not None and _gap(limit, evidence, 0.0, 0.0)[1]
    proved = is_best and (evidence.is_strict or _never_equals(system, limit))
    caution = " That is the best that was found; a better point elsewhere is not ruled out."
    if is_best:
        caution = "" if proved else " No point is better, but one elsewhere that is as good is not ruled out."
    common = Solution("unbounded", "", proved=proved, proof=evidence.proof if proved else None, runaway=runaway)
    if limit == 0 and not system.objective.seeks_maximum:
        return replace(common, message=f"The objective falls to 0 as {way}.{caution}", evidence=evidence)
    reached = "no point reaches it" if proved else "never reaches it on the way"
    message = f"The objective tends to {rounded_text(limit)} as {way}, and {reached}.{caution}"
    return replace(
        common, status="unattained", message=message, objective=limit, bound=evidence.bound, evidence=evidence
    )


def _path_fault(system: System, evidence: Evidence, runaway: Runaway, limit: float) -> str:
    """A variable that a reduction held still has no formula. A geometric program has a ray, and no path."""
    if not evidence.paths:
        return ""
    from gpsolv.checking.paths import path_fault

    held = {name: number(runaway.limit_point.get(name, 1.0)) for name in system.variables}
    return path_fault(system, [{name: each.get(name, held[name]) for name in held} for each in evidence.paths], limit)


def _never_equals(system: System, limit: float) -> bool:
    from gpsolv.checking.strictness import never_equals

    return never_equals(system, limit)
