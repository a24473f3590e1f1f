"""Parallel tangents (Shah, Buehler and Kempthorne 1964) on the dual, as in the thesis on degrees of difficulty, 2.2.

Choose as many free weights as there are degrees of difficulty; Rule II gives the others. Over the free weights,
each scaled by its range, maximise ln v = Σ δ ln(c/δ) + Σ λ ln λ by alternating two golden-section searches:

    steepest ascent   from the current point;
    acceleration      along the line from the point before last through the point just found.

Rules III and IV then give the variables.
"""

import numpy as np

from gpsolv.errors import NotApplicable
from gpsolv.lowering.signomial.dual import point_from_weights, rule_two_floats
from gpsolv.lowering.signomial.dual_polytope import Extremes, over_weights
from gpsolv.lowering.signomial.program import Program
from gpsolv.model.core.solution import Worksheet
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.norms import largest
from gpsolv.solvers.applicability import require_at_most, require_posynomial
from gpsolv.solvers.interface import MOST_SHOWN, Iteration, Options, Result
from gpsolv.solvers.stopping import OUT_OF_TIME, not_converged

_GOLDEN = (5**0.5 - 1) / 2
_MOST_TERMS = 100
_STEPS = 2000
_FLAT = 1e-10  # the slope at the peak, unless `tol` gives another
_VANISHED = 1e-11  # a smaller weight is zero, and one above its reciprocal is infinite
_LEAST_START = 1e-9  # for the smallest weight
_MOST_LOSS = 0.9  # in one search, as a share of a weight
_MOST_GAIN = 9.0
_SHRINKINGS = 60  # of the bracket, until it holds a gain
_SECTIONS = 20
_ON_THE_EDGE = (
    "a slack constraint or a negligible term sent a weight to 0, and the dual has no gradient there; "
    'try "solve columns"'
)


def solve(program: Program, options: Options) -> Result:
    require_posynomial(program, "partan")
    program = program.with_bounds_as_rows
    require_at_most(program, "partan", _MOST_TERMS)
    if program.equalities.any():
        raise NotApplicable("partan takes no equality, whose weight may have either sign", 'try "solve columns"')
    rule_two = rule_two_floats(program)
    if (weights := _central_weights(rule_two)) is None:
        return Result(None, stopped="no positive weights satisfy Rule II, so it has nowhere to start")
    free, basis = _free_weights(rule_two)
    ranges = [Extremes.of(program, term).range for term in free]
    basis *= [
        high - low if high < np.inf else max(weights[term], 1.0) for term, (low, high) in zip(free, ranges, strict=True)
    ]
    rows: list[list[str | float]] = [
        [f"δ{term + 1}", low, high if high < np.inf else "no limit"]
        for term, (low, high) in zip(free, ranges, strict=True)
    ]
    weights, steps, stopped = _climb(program, weights, free, basis, options)
    working = [Worksheet(["free weight", "from", "to"], rows)] if free else []
    with np.errstate(over="ignore"):
        point = np.exp(point_from_weights(program, weights))
    return Result(point, steps, weights, stopped=stopped, working=working)


def _climb(
    program: Program, weights: Floats, free: list[int], basis: Floats, options: Options
) -> tuple[Floats, int, str]:
    """Each column of `basis` is the change in all the weights as one free weight crosses its range."""
    limit = options.iterations or _STEPS
    last_move = None
    for number in range(limit):
        slope = basis.T @ _log_ratios(program, weights)
        if largest(slope) <= (options.tolerance or _FLAT):
            return weights, number, ""
        if weights.min() < _VANISHED:
            return weights, number, _ON_THE_EDGE
        if weights.max() > 1 / _VANISHED:
            return weights, number, "the dual grows without limit, so no point meets the constraints"
        if options.out_of_time:
            return weights, number, OUT_OF_TIME
        move = slope * _high_point(program, weights, basis @ slope)
        weights = weights + basis @ move
        if last_move is not None:
            across = last_move + move
            acceleration = across * _high_point(program, weights, basis @ across)
            weights = weights + basis @ acceleration
            move = move + acceleration
        # The directions are conjugate for only as many steps as there are free weights; then it starts afresh.
        last_move = move if (number + 1) % len(free) else None
        working = {f"δ{term + 1}": float(weights[term]) for term in free[:MOST_SHOWN]}
        options.report(Iteration(number + 1, float(np.exp(weights @ _log_ratios(program, weights))), working))
    return weights, limit, not_converged(limit, "step")


def _log_ratios(program: Program, weights: Floats) -> Floats:
    """ln(c λ/δ) by term: the gradient of ln v, and also its coefficients, since ln v is homogeneous."""
    return program.log_coefficients + np.log(program.row_sums(weights)[program.term_rows] / weights)


def _high_point(program: Program, weights: Floats, direction: Floats) -> float:
    """How far to go, by golden section. The gain is computed as a difference, so that tiny gains still compare."""
    rate = direction @ _log_ratios(program, weights)
    if rate <= 0:
        return 0.0
    sums, sum_rates = program.row_sums(weights), program.row_sums(direction)
    values, rates = np.append(weights, sums), np.append(direction, sum_rates)
    signs = np.append(-np.ones(len(weights)), np.ones(len(sums)))

    def gain(step: float) -> float:
        change = step * rates / values
        return float(step * rate + signs @ (values * ((1 + change) * np.log1p(change) - change)))

    high = 1 / float(np.maximum(-direction / weights / _MOST_LOSS, direction / weights / _MOST_GAIN).max())
    for _ in range(_SHRINKINGS):
        if gain(high * _GOLDEN**2) > 0:
            break
        high *= _GOLDEN**2
    low = 0.0
    inner = high * _GOLDEN**2
    best = gain(inner)
    for _ in range(_SECTIONS):
        trial = low + high - inner
        if (value := gain(trial)) > best:
            inner, trial, best = trial, inner, value
        if trial < inner:
            low = trial
        else:
            high = trial
    return inner


def _free_weights(rule_two: Floats) -> tuple[list[int], Floats]:
    """The first terms that the others can be solved for, and how all the weights change with each."""
    solved: list[int] = []
    for term in reversed(range(rule_two.shape[1])):
        if np.linalg.matrix_rank(rule_two[:, [*solved, term]]) > len(solved):
            solved.append(term)
    free = [term for term in range(rule_two.shape[1]) if term not in solved]
    basis = np.eye(rule_two.shape[1])[:, free]
    basis[solved] = -np.linalg.pinv(rule_two[:, solved]) @ rule_two[:, free]
    return free, basis


def _central_weights(rule_two: Floats) -> Floats | None:
    """The weights whose smallest is largest. Normality keeps that one below 1."""
    terms = rule_two.shape[1]
    model = over_weights(np.column_stack((rule_two, rule_two.sum(axis=1))), -np.eye(terms + 1)[-1])
    if model.solve() != "solved":
        return None
    *above, smallest = model.values
    return np.array(above) + smallest if smallest > _LEAST_START else None
