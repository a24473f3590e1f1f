"""The one place that gives a status. It trusts no route: docs/answers.md says what each status must rest on."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from gpsolv.algebra.numerals import rounded_text
from gpsolv.checking.points import measure
from gpsolv.document.blocks import listing
from gpsolv.model.solution import Evidence, Runaway, Solution, Status
from gpsolv.model.system import System

_ENDS = {"inf": "grows without end", "-inf": "falls without end", "0": "falls to 0"}
_JUDGED = (
    *("status", "message", "objective", "variables", "constraints", "bound_reports"),
    *("bound", "gap", "proved", "conflict", "runaway", "evidence"),
)


def verdict(system: System, evidence: Evidence) -> Solution:
    """The strongest status that the evidence supports, for the problem as it was typed."""
    if evidence.conflict:
        solution = Solution("infeasible", evidence.account, proved=True, conflict=evidence.conflict)
    elif evidence.runaway and evidence.limit is not None:
        solution = _no_optimum(system, evidence, evidence.runaway, evidence.limit)
    elif evidence.point is None:
        solution = Solution("failed", evidence.account)
    else:
        solution = _at_a_point(system, evidence, evidence.point)
    return replace(solution, evidence=evidence)


def rejudged(solution: Solution, system: System, **changes: Any) -> Solution:
    """An answer to an equivalent problem, put to this one's verdict with these changes to its evidence."""
    evidence = replace(solution.evidence, point=solution.variables or None)
    again = verdict(system, replace(evidence, **changes))
    return replace(solution, **{name: getattr(again, name) for name in _JUDGED})


def _at_a_point(system: System, evidence: Evidence, point: Mapping[str, float]) -> Solution:
    here = measure(system, point, evidence.prices)
    gap, is_closed = None, False
    if evidence.bound is not None and math.isfinite(here.objective):
        gap, is_closed = _gap(here.objective, evidence, here.largest_term, here.noise)
    status: Status = "failed"
    message = evidence.account
    if here.broken:
        message = f"The point breaks {listing(here.broken)}."
    elif not math.isfinite(here.objective):
        message = "The objective has no finite value at the point."
    elif is_closed and not evidence.drifting:
        status, message = "optimal", evidence.proof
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
    )


def _gap(value: float, evidence: Evidence, largest_term: float, noise: float) -> tuple[float, bool]:
    """The gap as a share of the value itself, or of its terms where it is 0 but for rounding; and if that is closed."""
    assert evidence.bound is not None
    distance = max(abs(value - evidence.bound), evidence.doubt)
    size = abs(value) if abs(value) > noise else max(largest_term, evidence.scale) or 1.0
    return distance / size, bool(distance <= evidence.gap * size + noise)


def _no_optimum(system: System, evidence: Evidence, runaway: Runaway, limit: float) -> Solution:
    assert system.objective
    moves = [f"{name} {_ENDS[end]}" for name, end in runaway.ends.items()]
    nearing = [name for name in runaway.limit_point if name in runaway.formulas or not runaway.formulas]
    way = listing(moves or (f"{name} nears {rounded_text(runaway.limit_point[name])}" for name in nearing))
    if math.isinf(limit):
        trend = f"{'grows' if limit > 0 else 'falls'} without end"
        return Solution("unbounded", f"The objective {trend} as {way}.", proved=True, runaway=runaway)
    proved = evidence.bound is not None and _gap(limit, evidence, 0.0, 0.0)[1]
    caution = "" if proved else " That is the best that was found; a better point elsewhere is not ruled out."
    if limit == 0 and not system.objective.seeks_maximum:
        message = f"The objective falls to 0 as {way}.{caution}"
        return Solution("unbounded", message, proved=proved, runaway=runaway)
    reached = "no point reaches it" if proved else "never reaches it on the way"
    message = f"The objective tends to {rounded_text(limit)} as {way}, and {reached}.{caution}"
    return Solution("unattained", message, limit, bound=evidence.bound, proved=proved, runaway=runaway)
