"""Every method on one problem."""

from collections.abc import Callable
from typing import NamedTuple

from gpsolv.errors import NotApplicable
from gpsolv.lowering.signomial.lower import require_solvable
from gpsolv.model.core.solution import Solution
from gpsolv.model.system import System
from gpsolv.solvers.catalogue import LOCAL, method_names
from gpsolv.solvers.interface import Options
from gpsolv.solving import routes


class Comparison(NamedTuple):
    solutions: dict[str, Solution]  # by method
    refusals: dict[str, str]  # why each of the other methods does not apply
    best: float | None  # of the values that passed their check


def compare_methods(system: System, seconds: float, starting: Callable[[str], None]) -> Comparison:
    """Runs each named method from the current point, for so many seconds; and of the routes, the local one."""
    require_solvable(system)
    assert system.objective
    solutions: dict[str, Solution] = {}
    refusals: dict[str, str] = {}
    for name in method_names():
        if routes.is_route(name) and name != LOCAL:
            continue
        starting(name)
        try:
            solutions[name] = routes.solve(system, name, Options(seconds=seconds))
        except NotApplicable as error:
            refusals[name] = error.message
    values = [each.objective for each in solutions.values() if each.found_minimum and each.objective is not None]
    choose = max if system.objective.seeks_maximum else min
    return Comparison(solutions, refusals, choose(values, default=None))
