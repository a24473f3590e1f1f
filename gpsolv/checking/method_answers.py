"""What a method returns, put to the verdict. No method is trusted."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gpsolv.checking.geometric_answers import check_geometric
from gpsolv.checking.points import measure
from gpsolv.checking.verdict import verdict
from gpsolv.lowering.signomial.lowered import Lowered
from gpsolv.model.core.solution import Evidence, Solution
from gpsolv.model.system import System
from gpsolv.numerics.tolerances import DUALITY_GAP
from gpsolv.solvers.interface import Options, Result

_POLISHED = ("interior", "conic")  # the classic methods show their own last point


def checked(system: System, lowered: Lowered | None, method: str, result: Result, options: Options) -> Solution:
    if result.point is None or not np.isfinite(result.point).all():
        solution = verdict(system, Evidence("There is no point to check."))
    elif lowered and not lowered.obstacle:
        tolerance = max(options.tolerance or 0.0, DUALITY_GAP)
        solution = check_geometric(lowered, result.point, result.weights, tolerance, polish=method in _POLISHED)
    else:
        solution = check_local(system, dict(zip(system.variables, result.point.tolist(), strict=False)))
    if solution.status == "failed" and result.stopped:
        solution = replace(solution, message=f"{method} stopped: {result.stopped}. {solution.message}")
    if solution.weights is None and result.weights is not None and lowered:
        solution = replace(solution, weights=result.weights[: lowered.program.terms].tolist())
    return replace(
        solution,
        method=method,
        iterations=result.iterations,
        exact_weights=result.exact_weights,
        working=result.working if options.tracing else (),
    )


def check_local(system: System, point: Mapping[str, float]) -> Solution:
    """The verdict on a point of a problem that is no geometric program."""
    from gpsolv.checking.local_study import studied_point
    from gpsolv.checking.optimality import examine

    if not measure(system, point).is_feasible:
        return verdict(system, Evidence(point=point))
    examination = examine(system, point)
    evidence = examination.as_evidence(point)
    if not examination.nothing_better:
        return verdict(system, evidence)
    study = studied_point(system, point, examination.multipliers)
    solution = verdict(system, replace(evidence, sensitivities=study.constraints))
    return replace(solution, sensitivities=study.constants) if solution.found_minimum else solution
