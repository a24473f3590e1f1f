"""Chooses the route from a System to its Solution. Every route ends in the one verdict."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, cast

import numpy as np

from gpsolv.checking.geometric_answers import check_geometric
from gpsolv.checking.method_answers import check_local, checked
from gpsolv.checking.remainders import overspends_a_remainder
from gpsolv.checking.verdict import rejudged, verdict
from gpsolv.doubts.slips import likely_slips
from gpsolv.errors import NotApplicable
from gpsolv.lowering.signomial.form import form_of, size_of
from gpsolv.lowering.signomial.lower import lower_if_possible
from gpsolv.lowering.signomial.lowered import Lowered
from gpsolv.model.core.infeasibility import Conflict
from gpsolv.model.core.solution import Evidence, Solution
from gpsolv.model.system import System
from gpsolv.model.views.extrapolation import beyond_the_data
from gpsolv.model.views.solution_units import described
from gpsolv.numerics.libraries import library, working_seconds
from gpsolv.sizes import FEW_VARIABLES
from gpsolv.solvers.catalogue import AUTO, GLOBAL, METHODS, find_method
from gpsolv.solvers.interface import Iteration, Options
from gpsolv.solving.geometric_route import solve_geometric
from gpsolv.solving.pieces_of_domain import cut_into_pieces
from gpsolv.solving.reductions import Step, equalities_relaxed, held_at_limits, may_be_zero, zeros_settled
from gpsolv.solving.watcher import Watcher

LOCAL = "local"
ROUTES = (AUTO, LOCAL, GLOBAL)  # these choose their own methods
_NOBODY = Watcher()


def solve(system: System, method: str = AUTO, options: Options | None = None, watcher: Watcher = _NOBODY) -> Solution:
    """Solves a System. Raises NotApplicable when the method that is named does not cover the problem."""
    given, started, progress = options or Options(), working_seconds(), []

    def report(iteration: Iteration) -> None:
        if not math.isnan(iteration.objective):
            progress.append(iteration.objective)
        given.report(iteration)

    route = _Route(method, replace(given, report=report), watcher)
    with np.errstate(all="ignore"):  # whatever overflows is caught by the check
        lowered = lower_if_possible(system)
        if lowered is None or lowered.obstacle:
            library("gpsolv.solving.general")
        solution = route.solved(system)
        if system.unreduced:
            solution = route.for_unreduced(solution, system.unreduced)
    slips = likely_slips(system.as_typed, solution.runaway.ends if solution.runaway else ())
    strays = beyond_the_data(system.as_typed, solution.variables) if solution.found_minimum else ""
    return replace(
        described(solution, system),
        message=" ".join(filter(None, (solution.message, slips, strays))),
        size=size_of(system, lowered),
        method=solution.method or method,
        seconds=working_seconds() - started,
        progress=progress,
    )


def is_route(method: str) -> bool:
    """Whether the name is a route's, and no single method's. A method that someone added as "local" keeps its name."""
    return method in ROUTES and method not in METHODS


class _Route(NamedTuple):
    method: str
    options: Options
    watcher: Watcher

    def solved(self, system: System) -> Solution:
        steps: list[Step] = [zeros_settled]
        if is_route(self.method):
            cut = partial(cut_into_pieces, options=self.options)
            steps = [cut, *steps] if self.method == GLOBAL else [cut, *steps, equalities_relaxed]
        return self._through(steps, system)

    def _through(self, steps: Sequence[Step], system: System) -> Solution:
        """The first reduction whose answers carry back gives the answer. Its problems go through the later steps."""
        if not steps:
            return self._directly(system)
        solution = self._by_reduction(steps, system)
        return solution or self._through(steps[1:], system)

    def _by_reduction(self, steps: Sequence[Step], system: System) -> Solution | None:
        for problems, invert in steps[0](system):
            if solution := invert(*(self._through(steps[1:], each) for each in problems)):
                return solution
        return None

    def _directly(self, system: System) -> Solution:
        if not may_be_zero(system):
            return self._positive(system)
        if is_route(self.method):
            return self._general(system)
        from gpsolv.lowering.signomial.zeros import barred

        # A named method works in positive variables, so what it proves is true only of those.
        solution = self._positive(barred(system, system.admits_zero.intersection(system.variables)))
        return check_local(system, solution.variables) if solution.proved else solution

    def _positive(self, system: System) -> Solution:
        """For a problem in which no variable admits 0 by being nonnegative."""
        lowered, method = lower_if_possible(system), self.method
        if lowered and lowered.contradictions:
            label = lowered.contradictions[0]
            account = f"No positive values of the variables meet {label}."
            return verdict(system, Evidence(account, conflict=Conflict([label], minimal=True), proof="intervals"))
        geometric = lowered if lowered and not lowered.obstacle else None
        if geometric and not geometric.program.names:
            return solve_geometric(geometric, self.options)  # no variable is left for any method to move
        if not is_route(method):
            return self._by_name(system, lowered)
        if geometric and (method != GLOBAL or len(system.variables) > FEW_VARIABLES):
            return self._geometric(geometric)
        return self._general(system)

    def _geometric(self, lowered: Lowered) -> Solution:
        """Multiplying out can leave a set too thin for floats, so any doubt is settled on the form as typed."""
        system, solution = lowered.system, solve_geometric(lowered, self.options)
        is_thin = solution.evidence.on_a_knife_edge
        cut_short = self.options.out_of_time or solution.iterations == self.options.iterations
        is_doubtful = (solution.status == "failed" and not cut_short) or (
            solution.status == "optimal" and overspends_a_remainder(lowered, solution.variables)
        )
        if not (is_thin or is_doubtful):
            return solution
        if held := self._by_reduction([held_at_limits], system):
            return held
        if len(system.variables) <= FEW_VARIABLES:
            second = self._general(system)
            if second.status != "failed" or is_thin:
                return second
        elif is_thin:
            return verdict(system, Evidence("The constraints leave too little room to tell whether they can hold."))
        return solution

    def _general(self, system: System) -> Solution:
        from gpsolv.solving.general import Effort, solve_general

        return solve_general(system, cast(Effort, self.method), self.options, self.watcher)

    def _by_name(self, system: System, lowered: Lowered | None) -> Solution:
        chosen = find_method(self.method)
        if not (lowered or chosen.takes_system):
            hint = '"solve" chooses a method that applies'
            raise NotApplicable(f"this method needs sums of terms, but {form_of(system).obstacle}", hint)
        result = chosen.solve(lowered.program if lowered and not chosen.takes_system else system, self.options)
        if chosen.takes_system and lowered and result.point is not None:
            result = replace(result, point=lowered.vector(lowered.point(result.point)), weights=None)
        return checked(system, lowered, self.method, result, self.options)

    def for_unreduced(self, solution: Solution, original: System) -> Solution:
        """Postsolve: the answer to the problem as it was before preprocessing.

        Preprocessing is trusted no more than a method, and a missing optimum is explained in the user's labels.
        """
        lowered = lower_if_possible(original)
        geometric = lowered if lowered and not lowered.obstacle and not original.admits_zero else None
        if solution.found_minimum:
            again = rejudged(solution, original)
            if geometric and again.found_minimum:
                proof = check_geometric(geometric, geometric.vector(solution.variables), None)
                if proof.proved:
                    return replace(
                        proof,
                        weights=solution.weights,
                        dual=solution.dual,
                        exact_weights=solution.exact_weights,
                        method=solution.method,
                        iterations=solution.iterations,
                        loose=solution.loose or proof.loose,
                        working=solution.working,
                    )
            if not again.found_minimum:
                solution = again
            elif not geometric:
                return _with_sensitivities_for(original, solution, is_geometric=bool(lowered and not lowered.obstacle))
            elif solution.proved:
                return solution
        if is_route(self.method):
            return self.solved(original)
        return self._replace(method=AUTO).solved(original) if solution.conflict else solution


def _with_sensitivities_for(original: System, solution: Solution, is_geometric: bool) -> Solution:
    """A constant in a constraint that preprocessing used up still has its effect.

    A geometric program lists that constraint too, whether or not a variable may be 0.
    """
    if not (original.constant_values or is_geometric):
        return solution
    local = check_local(original, solution.variables)
    return replace(
        solution,
        sensitivities=local.sensitivities or solution.sensitivities,
        constraints=local.constraints if is_geometric and local.found_minimum else solution.constraints,
    )
