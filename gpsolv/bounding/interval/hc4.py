"""The HC4 contractor (Benhamou et al. 1999) and interval gradients, along a tape and on many boxes at once.

A set of boxes is an Interval whose ends have a row for each variable and a column for each box.
"""

import numpy as np

from gpsolv.deadline import check_deadline
from gpsolv.lowering.nonlinear.tape import Step, Tape
from gpsolv.numerics import intervals
from gpsolv.numerics.arrays import Flags
from gpsolv.numerics.intervals import OPERATIONS, Interval, choose, meet
from gpsolv.numerics.tolerances import NOISE

_TINIEST = 1e-300


def enclose(tape: Tape, boxes: Interval) -> list[Interval]:
    """The forward pass: a range for every step, over the part of each box where that step is defined."""
    v: list[Interval] = []
    for operation, a, b, number, error in tape.steps:
        check_deadline()
        match operation:
            case "variable":
                v.append(Interval(boxes.low[a], boxes.high[a]))
            case "number":
                v.append(Interval(*(np.full(boxes.low.shape[1:], end) for end in intervals.around(number, error))))
            case "multiply":
                v.append(_product(tape, v, a, b))
            case "add" | "max":
                v.append(OPERATIONS[operation](v[a], v[b]))
            case "scale" | "power":
                v.append(OPERATIONS[operation](v[a], number))
            case _:
                v.append(OPERATIONS[operation](v[a]))
    return v


def _product(tape: Tape, v: list[Interval], a: int, b: int) -> Interval:
    """The factors of a square, and of u·ln u, do not vary apart. The last is least at 1/e, and tends to 0 at 0."""
    if a == b:
        return intervals.power(v[a], 2.0)
    product = intervals.times(v[a], v[b])
    for own, other in ((a, b), (b, a)):
        if tape.steps[other][:2] == ("ln", own):
            lowest = np.clip(1 / np.e, np.maximum(v[own].low, _TINIEST), np.maximum(v[own].high, _TINIEST))
            least = lowest * np.log(lowest)
            return Interval(np.fmax(product.low, intervals.widened(least, least, NOISE).low), product.high)
    return product


def is_undefined(tape: Tape, v: list[Interval]) -> Flags:
    """By box: whether some step has no value anywhere in it."""
    empty = [each.is_empty for step, each in zip(tape.steps, v, strict=True) if step.operation in ("power", "ln")]
    return np.any([*empty, v[-1].is_empty], axis=0)


def narrow(tape: Tape, allowed: Interval, boxes: Interval) -> Flags:
    """HC4-revise: cuts from the boxes, in place, what puts the expression outside `allowed`. Gives those left empty."""
    v = enclose(tape, boxes)
    empty = is_undefined(tape, v)
    v[-1] = meet(v[-1], allowed)
    for k in range(len(v) - 1, -1, -1):
        check_deadline()
        (operation, a, b, number, _), result = tape.steps[k], v[k]
        empty |= result.is_empty
        match operation:
            case "variable":
                boxes.low[a], boxes.high[a] = result
            case "add":
                for one, other in ((a, b), (b, a)):
                    v[one] = meet(v[one], intervals.plus(result, -v[other]))
            case "multiply":
                for one, other in ((a, b), (b, a)):
                    if tape.steps[one].operation != "number":
                        v[one] = _factor(result, v[other], v[one])
            case "scale":
                v[a] = meet(v[a], intervals.scaled(result, 1 / number))
            case "power":
                v[a] = intervals.root(result, number, v[a])
            case "exp":
                v[a] = meet(v[a], intervals.ln(result))
            case "ln":
                v[a] = meet(v[a], intervals.exp(result))
            case "abs":
                v[a] = intervals.hull(meet(v[a], result), meet(v[a], -result))
            case "max":
                for one, other in ((a, b), (b, a)):  # where the other falls short, this one is the result
                    v[one] = meet(
                        v[one], Interval(np.where(v[other].high < result.low, result.low, -np.inf), result.high)
                    )
    return empty


def _factor(result: Interval, other: Interval, factor: Interval) -> Interval:
    """The part of a factor that, times the other, can give the result."""
    says_nothing = (result.low <= 0) & (result.high >= 0) & (other.low <= 0) & (other.high >= 0)
    reciprocal = intervals.power(other, -1.0)
    return choose(says_nothing | reciprocal.is_empty, factor, meet(factor, intervals.times(result, reciprocal)))


def enclose_gradient(tape: Tape, v: list[Interval], variables: int) -> Interval:
    """A range for each derivative. It is everything on a box with a pole or the edge of a domain inside it."""
    shape = v[-1].low.shape
    low, high, is_broken = np.zeros((variables, *shape)), np.zeros((variables, *shape)), np.zeros(shape, dtype=bool)
    adjoints = {len(v) - 1: Interval(np.ones(shape), np.ones(shape))}
    for k in range(len(v) - 1, -1, -1):
        check_deadline()
        operation, a, _, number, _ = tape.steps[k]
        if operation == "variable":
            low[a], high[a] = adjoints[k]
        if operation == "ln" or (operation == "power" and not (number.is_integer() and number > 0)):
            is_broken |= (v[a].low < 0) & (v[a].high > 0)
        for operand, factor in _partials(tape.steps[k], v, k):
            if tape.steps[operand].operation != "number":
                part = adjoints[k] if factor is None else intervals.times(adjoints[k], factor)
                adjoints[operand] = intervals.plus(adjoints[operand], part) if operand in adjoints else part
    is_unknown = (is_broken & np.isin(np.arange(variables), tape.used)[:, None]) | (low > high)
    return choose(is_unknown, intervals.EVERYTHING, Interval(low, high))


def _partials(step: Step, v: list[Interval], k: int) -> list[tuple[int, Interval | None]]:
    """Each operand, with the range of the step's derivative in it; None for 1."""
    operation, a, b, number, _ = step
    match operation:
        case "add":
            return [(a, None), (b, None)]
        case "multiply":
            return [(a, v[b]), (b, v[a])]
        case "scale":
            return [(a, intervals.widened(number, number))]
        case "power":
            return [(a, _unless_empty(intervals.scaled(intervals.power(v[a], number - 1), number), v[a]))]
        case "exp":
            return [(a, v[k])]
        case "ln":
            return [(a, _unless_empty(intervals.power(v[a], -1.0), v[a]))]
        case "abs":
            return [
                (
                    a,
                    Interval(
                        np.where(v[a].low >= 0, 1.0, -1.0), np.where(v[a].high > 0, 1.0, -1.0 + 2 * (v[a].low >= 0))
                    ),
                )
            ]
        case "max":
            pairs = ((a, b), (b, a))
            return [
                (one, Interval(1.0 * (v[one].low > v[other].high), 1.0 * (v[one].high >= v[other].low)))
                for one, other in pairs
            ]
    return []


def _unless_empty(derivative: Interval, base: Interval) -> Interval:
    """A base that is no more than the edge of the domain has no derivative to enclose."""
    return choose((base.high == 0) & (base.low <= 0) | derivative.is_empty, intervals.EVERYTHING, derivative)
