"""Chooses a method, runs it, and has its answer checked."""

import time
from contextlib import suppress
from dataclasses import replace
from importlib import import_module

import numpy as np

from gpsolv.checking.geometric_answers import check_geometric
from gpsolv.checking.optimality import check_local
from gpsolv.checking.sensitivities import local_sensitivities
from gpsolv.checking.verdict import rejudged, verdict
from gpsolv.errors import NotApplicable
from gpsolv.language.slips import likely_slips
from gpsolv.lowering.expansion import NotSignomial
from gpsolv.lowering.form import size_of
from gpsolv.lowering.lower import lower
from gpsolv.lowering.lowered import Lowered
from gpsolv.model.solution import Conflict, Evidence, Solution
from gpsolv.model.system import System
from gpsolv.numerics.normal_equations import is_small
from gpsolv.numerics.tolerances import DUALITY_GAP
from gpsolv.solvers.catalogue import AUTO, GLOBAL, METHODS, find_method
from gpsolv.solvers.interface import Iteration, Options, Result

_EXACT_TERMS = 40  # beyond this, elimination in fractions is slower than the interior-point method
_SIMPLEX_ROWS = 2000


def solve(system: System, method: str = AUTO, options: Options | None = None) -> Solution:
    """Raises NotApplicable when the method that is named does not cover the problem."""
    given, started, progress = options or Options(), time.perf_counter(), []

    def report(iteration: Iteration) -> None:
        progress.append(iteration.objective)
        given.report(iteration)

    options = replace(given, report=report)
    with np.errstate(all="ignore"):  # whatever overflows is caught by the check
        lowered = _lowered(system, required=method not in (AUTO, GLOBAL) and not find_method(method).takes_system)
        started += _seconds_importing(lowered)
        solution = _solved(system, lowered, method, options)
        if system.unreduced:
            solution = _for_unreduced(solution, system.unreduced, method, options)
        if solution.found_minimum and system.constants and not solution.sensitivities:
            solution = _with_local_sensitivities(solution, system.as_typed)
    slips = likely_slips(system.as_typed, solution.runaway.ends if solution.runaway else ())
    return replace(
        solution,
        message=f"{solution.message} {slips}" if slips else solution.message,
        size=size_of(system, lowered),
        method=solution.method or method,
        seconds=time.perf_counter() - started,
        progress=solution.progress or progress,
    )


def _seconds_importing(lowered: Lowered | None) -> float:
    """Loads what a large program needs, since the time that is reported leaves imports out."""
    started = time.perf_counter()
    if lowered and not is_small(lowered.program.exponents):
        import_module("gpsolv.numerics.sparse_equations")
    return time.perf_counter() - started


def _with_local_sensitivities(solution: Solution, system: System) -> Solution:
    from gpsolv.checking.optimality import examine

    tested = examine(system, solution.variables)
    if tested.kind not in ("minimum", "degenerate"):
        return solution
    return replace(solution, sensitivities=local_sensitivities(system, solution.variables, tested.multipliers))


def _lowered(system: System, required: bool = False) -> Lowered | None:
    try:
        return lower(system)
    except NotSignomial as error:
        if required:
            hint = '"solve" chooses a method that applies'
            raise NotApplicable(f"this method needs sums of terms, but {error.message}", hint) from None
        return None


def _solved(system: System, lowered: Lowered | None, method: str, options: Options) -> Solution:
    if lowered and lowered.contradictions:
        label = lowered.contradictions[0]
        return verdict(
            system,
            Evidence(f"No positive values of the variables meet {label}.", conflict=Conflict([label], minimal=True)),
        )
    if lowered and not lowered.obstacle and not lowered.program.names:
        return _geometric(lowered, options)  # no variable is left for any method to move
    if method == GLOBAL:
        from gpsolv.solving.nonconvex import solve_global

        return solve_global(system, options)
    if method != AUTO:
        chosen = find_method(method)
        result = chosen.solve(system if chosen.takes_system or not lowered else lowered.program, options)
        if chosen.takes_system and lowered and result.point is not None:
            point = lowered.vector(lowered.point(result.point))
            result = replace(result, point=point, weights=None)
        return _checked(system, lowered, method, result, options)
    if lowered and not lowered.obstacle:
        return _geometric(lowered, options)
    from gpsolv.solving.nonconvex import solve_nonconvex

    return solve_nonconvex(system, options)


def _geometric(lowered: Lowered, options: Options) -> Solution:
    system, program = lowered.system, lowered.program
    if not program.names:
        return _checked(system, lowered, "evaluation", Result(program.start), options)
    if program.difficulty == 0 and program.terms <= _EXACT_TERMS:
        with suppress(NotApplicable):
            solution = _checked(system, lowered, "zerodd", METHODS["zerodd"].solve(program, options), options)
            if solution.status == "optimal":
                return solution
    if program.terms == program.rows <= _SIMPLEX_ROWS:
        solution = _checked(system, lowered, "lp", METHODS["lp"].solve(program, options), options)
        if solution.status == "optimal":
            return solution
    solution = _checked(system, lowered, "interior", METHODS["interior"].solve(program, options), options)
    cut_short = options.out_of_time or solution.iterations == options.iterations
    if solution.status == "optimal" or cut_short:
        return solution
    from gpsolv.diagnosis.degeneracy import diagnose
    from gpsolv.solvers.geometric import conic

    if diagnosis := diagnose(lowered, options):
        return replace(diagnosis, method="interior", iterations=solution.iterations)
    second = _checked(system, lowered, "conic", conic.solve(program, options), options)
    return second if second.status == "optimal" else solution


def _checked(system: System, lowered: Lowered | None, method: str, result: Result, options: Options) -> Solution:
    if result.point is None or not np.isfinite(result.point).all():
        solution = verdict(system, Evidence("There is no point to check."))
    elif lowered and not lowered.obstacle:
        polish = method in ("interior", "conic")  # the classical methods show their own last point
        solution = check_geometric(
            lowered, result.point, result.weights, max(options.tolerance or 0, DUALITY_GAP), polish
        )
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


def _for_unreduced(solution: Solution, original: System, method: str, options: Options) -> Solution:
    """Preprocessing is trusted no more than a method is, and a missing optimum is explained in the user's labels."""
    lowered = _lowered(original)
    geometric = lowered if lowered and not lowered.obstacle else None
    if solution.found_minimum:
        again = rejudged(solution, original)
        if geometric and again.found_minimum:
            proof = check_geometric(geometric, geometric.vector(solution.variables), None)
            if proof.status == "optimal":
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
            solution = replace(again, method=solution.method, iterations=solution.iterations)
        elif solution.status == "optimal" or not geometric:
            return solution
    if method in (AUTO, GLOBAL) or solution.status == "infeasible":
        return _solved(original, lowered, method if method == GLOBAL else AUTO, options)
    return solution
