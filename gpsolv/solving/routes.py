"""Chooses the route from a System to its Solution. Every route ends in the one verdict."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from gpsolv.checking.geometric_answers import check_geometric
from gpsolv.checking.method_answers import check_local, checked
from gpsolv.checking.verdict import rejudged, verdict
from gpsolv.document.blocks import listing
from gpsolv.errors import NotApplicable
from gpsolv.language.slips import likely_slips
from gpsolv.lowering.form import form_of, size_of
from gpsolv.lowering.lower import lower, lower_if_possible
from gpsolv.lowering.lowered import Lowered
from gpsolv.model.description import described
from gpsolv.model.extrapolation import beyond_the_data
from gpsolv.model.infeasibility import Conflict
from gpsolv.model.solution import Evidence, Solution
from gpsolv.model.system import System
from gpsolv.numerics.libraries import library, working_seconds
from gpsolv.solvers.catalogue import AUTO, GLOBAL, METHODS, find_method
from gpsolv.solvers.interface import Iteration, Options
from gpsolv.solving.geometric_route import solve_geometric
from gpsolv.solving.watcher import Watcher

LOCAL = "local"
ROUTES = (AUTO, LOCAL, GLOBAL)  # these choose their own methods
_MOST_FOR_SECOND_TRY = 30  # variables of a geometric program that is tried again as typed
_NOBODY = Watcher()


def solve(system: System, method: str = AUTO, options: Options | None = None, watcher: Watcher = _NOBODY) -> Solution:
    """Raises NotApplicable when the method that is named does not cover the problem."""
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
    """A method that someone added as "local" keeps its name."""
    return method in ROUTES and method not in METHODS


class _Route(NamedTuple):
    method: str
    options: Options
    watcher: Watcher

    def solved(self, system: System) -> Solution:
        return self._with_zeros(system) if system.admits_zero else self._positive(system)

    def _with_zeros(self, system: System) -> Solution:
        """A geometric program stays one: each variable that may be 0 either cannot be, or is best there."""
        from gpsolv.lowering import zeros

        for assumed in dict.fromkeys([frozenset(zeros.gainful_names(system)), frozenset()]):
            narrowed = zeros.with_needless_zeros_barred(system, assumed)
            at_zero = dict.fromkeys(narrowed.admits_zero.intersection(system.variables), 0.0)
            if taken := zeros.with_zeros_taken(narrowed) if at_zero else narrowed:
                solution = self._positive(taken)
                if solution.status != "infeasible" or not assumed:
                    return _with_zeros_put_back(solution, system, at_zero)
        if is_route(self.method):
            return rejudged(self._general(narrowed), system)
        # A named method works in positive variables, so what it proves is true only of those.
        solution = self._positive(zeros.barred(system, system.admits_zero))
        return check_local(system, solution.variables) if solution.proved else solution

    def _positive(self, system: System) -> Solution:
        """For a problem in which no variable admits 0 by being nonnegative."""
        lowered, method = lower_if_possible(system), self.method
        if lowered and lowered.contradictions:
            label = lowered.contradictions[0]
            account = f"No positive values of the variables meet {label}."
            return verdict(system, Evidence(account, conflict=Conflict([label], minimal=True)))
        geometric = lowered if lowered and not lowered.obstacle else None
        if geometric and not geometric.program.names:
            return solve_geometric(geometric, self.options)  # no variable is left for any method to move
        if not is_route(method):
            return self._by_name(system, lowered)
        if method == GLOBAL and not (geometric and len(system.variables) > _MOST_FOR_SECOND_TRY):
            return self._general(system)
        if geometric:
            return self._geometric(geometric)
        return (lowered and self._relaxed(lowered)) or self._general(system)

    def _geometric(self, lowered: Lowered) -> Solution:
        """Multiplying out can leave a set too thin for floats, so any doubt is settled on the form as typed."""
        solution = solve_geometric(lowered, self.options)
        is_thin = solution.evidence.on_a_knife_edge
        cut_short = self.options.out_of_time or solution.iterations == self.options.iterations
        if not (is_thin or (solution.status == "failed" and not cut_short)):
            return solution
        if len(lowered.system.variables) <= _MOST_FOR_SECOND_TRY:
            second = self._general(lowered.system)
            if second.status != "failed" or is_thin:
                return second
        elif is_thin:
            return verdict(
                lowered.system, Evidence("The constraints leave too little room to tell whether they can hold.")
            )
        return solution

    def _general(self, system: System) -> Solution:
        from gpsolv.solving.general import Effort, solve_general

        return solve_general(system, cast(Effort, self.method), self.options, self.watcher)

    def _relaxed(self, lowered: Lowered) -> Solution | None:
        from gpsolv.solving.geometric_relaxations import relaxed_to_geometric

        if (relaxation := relaxed_to_geometric(lowered)) is None:
            return None
        relaxed, labels = relaxation
        solution = solve_geometric(lower(relaxed), self.options)
        remark = f"With {listing(labels)} relaxed this is a geometric program, whose optimum meets every equality."
        if not solution.proved or not solution.variables:
            return None
        solution = rejudged(solution, lowered.system, proof=f"{solution.evidence.proof} {remark}")
        return replace(solution, dual=None) if solution.proved else None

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
        """Preprocessing is trusted no more than a method, and a missing optimum is explained in the user's labels."""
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
                return _with_sensitivities_for(original, solution)
            elif solution.proved:
                return solution
        if is_route(self.method):
            return self.solved(original)
        return self._replace(method=AUTO).solved(original) if solution.conflict else solution


def _with_zeros_put_back(solution: Solution, system: System, at_zero: Mapping[str, float]) -> Solution:
    if solution.runaway:
        runaway = solution.runaway._replace(limit_point={**solution.runaway.limit_point, **at_zero})
        return rejudged(solution, system, runaway=runaway)
    if not at_zero:
        return rejudged(solution, system)
    kept = {name: value for name, value in solution.sensitivities.items() if name not in at_zero}
    point = None if solution.evidence.point is None else {**solution.variables, **at_zero}
    return replace(rejudged(solution, system, point=point), sensitivities=kept, dual=None)


def _with_sensitivities_for(original: System, solution: Solution) -> Solution:
    """A constant in a constraint that preprocessing used up still has its effect."""
    if not original.constant_values:
        return solution
    return replace(
        solution, sensitivities=check_local(original, solution.variables).sensitivities or solution.sensitivities
    )
