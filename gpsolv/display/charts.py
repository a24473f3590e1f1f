"""Pictures of an answer: the dual along a free weight, and a method's convergence."""

import math

import numpy as np

from gpsolv.algebra.numerals import rounded_text
from gpsolv.document.figures import Curve, Figure, Mark
from gpsolv.errors import InputError, NotApplicable
from gpsolv.lowering.signomial.dual_polytope import Extremes
from gpsolv.model.core.solution import Solution
from gpsolv.model.system import System
from gpsolv.teaching.textbook_form import geometric_form, weight_name

_POINTS = 401
_NO_WEIGHT = 1e-9  # a smaller weight, or range of a weight, is rounding
_LARGEST_WEIGHT = 1e9
_LEAST_ERROR = 1e-16  # which a log scale can show


def require_optimum(solution: Solution) -> float:
    if not solution.found_minimum or solution.objective is None:
        raise NotApplicable(f"this plot needs an optimum, and the status is {solution.status}", '"why" explains')
    return solution.objective


def dual_line(system: System, solution: Solution, term: int | None, zoom: tuple[float, float] | None) -> Figure:
    """The LINE program of the thesis on degrees of difficulty, 2.1.

    With several free weights, the others move straight from the best weights to the corner where this one ends.
    """
    form = geometric_form(system, "plot dual", solution.variables if solution.found_minimum else None)
    program, optimum = form.program, require_optimum(solution)
    if (best := form.weights_at(solution.variables)) is None:
        raise NotApplicable("the constraints leave no room, so the dual has no highest point", '"explain" says more')
    if term is not None and term >= program.terms:
        raise InputError(f"there is no weight {term + 1}", f"choose one from 1 to {program.terms}")
    candidates = (Extremes.of(program, each) for each in (range(program.terms) if term is None else [term]))
    if (extremes := next((each for each in candidates if np.ptp(each.range) > _NO_WEIGHT), None)) is None:
        fixed = "every weight" if term is None else weight_name(term).name
        raise NotApplicable(f"Rule II fixes {fixed}, so there is nothing to move", '"plot weights" shows the weights')
    term, name, span = extremes.term, weight_name(extremes.term).name, 2 * max(abs(best[extremes.term]), 0.5)
    low, high = zoom or np.where(np.isfinite(extremes.range), extremes.range, best[term] + np.array([-span, span]))
    low, high = max(low, extremes.range[0]), min(high, extremes.range[1])
    if not low < high < _LARGEST_WEIGHT or low < -_LARGEST_WEIGHT:
        raise InputError(
            f"{name} lies between {rounded_text(extremes.range[0])} and {rounded_text(extremes.range[1])}",
            "zoom within that",
        )
    ends = [Extremes.at(program, term, value) for value in (min(low, best[term]), max(high, best[term]))]
    xs, ys = np.linspace(low, high, _POINTS), []
    for x in xs:
        end = ends[int(x > best[term])]
        weights = best + (end - best) * (
            (x - best[term]) / (end[term] - best[term]) if end[term] != best[term] else 0.0
        )
        ys.append(form.bound(np.where(np.abs(weights) > _NO_WEIGHT, weights, 0.0)))
    peak = Mark(best[term], optimum, f"optimum: {rounded_text(optimum)} at {name} = {rounded_text(best[term], 5)}")
    title = f"The dual as {name} goes from {rounded_text(low, 4)} to {rounded_text(high, 4)}"
    return Figure(
        title, name, "bound on the objective", [Curve(xs, np.array(ys))], [peak] if low <= peak.x <= high else []
    )


def convergence(solution: Solution) -> Figure:
    values = np.array([value for value in solution.progress if math.isfinite(value)])
    if len(values) < 3:
        raise NotApplicable(
            f"{solution.method or 'the last solve'} took too few steps to plot",
            'run an iterative method, such as "solve interior"',
        )
    errors = np.maximum(np.abs(values[:-1] - values[-1]) / (abs(values[-1]) or 1.0), _LEAST_ERROR)
    curve = Curve(np.arange(1.0, len(values)), errors)
    return Figure(
        f"Convergence of {solution.method}",
        "iteration",
        "relative distance from the last value",
        [curve],
        log_y=True,
        whole_x=True,
    )
