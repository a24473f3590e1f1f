"""A changed problem solved as if it had just been typed, and then from other points for as long as that is unproved."""

import math
from collections.abc import Mapping
from dataclasses import replace

from gpsolv.model.core.memo import Memo
from gpsolv.model.core.solution import Solution
from gpsolv.model.system import System
from gpsolv.numerics.tolerances import GLOBAL_GAP
from gpsolv.sizes import FEW_VARIABLES
from gpsolv.solving.routes import LOCAL, solve


def solved_afresh(system: System) -> Solution:
    """The current point may have been typed, or left by an earlier answer, so the search is run with it and without."""
    system = replace(system, memo=Memo())
    solution = solve(replace(system, point={}))
    if solution.proved or not system.point:
        return solution
    if len(system.variables) > FEW_VARIABLES:
        return improved(system, solution, system.point)
    return _better(system, solution, solve(system))


def improved(system: System, solution: Solution, start: Mapping[str, float], is_local: bool = False) -> Solution:
    """The same object, unless a search from this start ends somewhere better."""
    if solution.proved:
        return solution
    nearby = _better(system, solution, solve(system.at(start), LOCAL))
    if nearby is solution or nearby.proved or is_local:
        return nearby
    # The whole search from there gives the bound and the other optima that a plain `solve` reports.
    return _better(system, solve(system.at(nearby.variables or start)), nearby)


def _better(system: System, first: Solution, second: Solution) -> Solution:
    """The first, unless the second is clearly better."""
    old, new = _cost(system, first), _cost(system, second)
    is_alike = math.isclose(old, new, rel_tol=GLOBAL_GAP)
    return second if (second.proved > first.proved if is_alike else new < old) else first


def _cost(system: System, solution: Solution) -> float:
    assert system.objective
    if solution.status == "unbounded":
        return -math.inf
    if solution.objective is None or not (solution.found_minimum or solution.status == "unattained"):
        return math.inf
    return -solution.objective if system.objective.seeks_maximum else solution.objective
