"""The chain rule from expressions to the named constants in them, and on to those that define them."""

import math
from collections.abc import Collection, Iterable, Mapping

import numpy as np

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.tree import ONE, Add, Div, Expr, Mul, Neg, Num, Sym, names_in, substitute, summands
from gpsolv.lowering.nonlinear.tape import UNDEFINED, Tape
from gpsolv.model.core.constraint import Constraint
from gpsolv.model.sense import minimised
from gpsolv.model.system import System

STEP = 1e-6  # relative, for a difference
_CORNER = 1e-3  # one-sided slopes that differ by a smaller share are one
_DIGITS = 9  # after the point; what lies beyond is rounding


def central_difference(below: float, here: float, above: float) -> float:
    """d value / d ln parameter, from the values a STEP to each side. NaN at a kink."""
    left, right = (here - below) / STEP, (above - here) / STEP
    is_smooth = math.isclose(left, right, rel_tol=_CORNER, abs_tol=10 * STEP * abs(here))
    return (left + right) / 2 if is_smooth else math.nan


def objective_scale(system: System, values: Mapping[str, float]) -> float:
    """d ln (the objective as written) / d (the one that is minimised). NaN where that is 0."""
    assert system.objective
    value = evaluate(minimised(system.objective), values) or math.nan
    return -1 / value if system.objective.turned == "reciprocal" else 1 / value


def lagrangian_derivatives(
    system: System,
    values: Mapping[str, float],
    multipliers: Iterable[tuple[Constraint, float]],
    chosen: Mapping[str, Expr] = {},
) -> dict[str, float]:
    """d ln objective / d ln constant with the point held still, before the definitions are allowed for.

    A variable in `chosen` follows the listed value that it has.
    """
    assert system.objective
    constants, scale = system.constant_values, objective_scale(system, values)
    zeros = zero_definitions(system)
    opened = {**zeros, **{name: substitute(expr, zeros) for name, expr in chosen.items()}}
    moving = {*constants, *chosen}
    parts = [(term, -1.0 if system.objective.maximize else 1.0) for term in summands(system.objective.expr)]
    parts += [(each.difference, size) for each, size in multipliers if size and not each.names.isdisjoint(moving)]
    direct = dict.fromkeys(constants, 0.0)
    for expr, multiplier in parts:
        for name, slope in _log_slopes(substitute(expr, opened) if opened else expr, values, constants).items():
            direct[name] += scale * multiplier * slope
    return direct


def zero_definitions(system: System) -> dict[str, Expr]:
    """The constants that work out to 0, in terms of the others. No ratio of percentages can pass through them."""
    values, zeros = system.constant_values, dict[str, Expr]()
    for name, value in values.items() if 0.0 in values.values() else ():
        if not value and names_in(expr := system.constants[name] or ONE):
            zeros[name] = substitute(expr, zeros)
    return zeros


def _log_slopes(expr: Expr, values: Mapping[str, float], names: Collection[str]) -> dict[str, float]:
    """d expr / d ln name, for those of the names that occur in it."""
    own = [name for name in names_in(expr) if name in names]
    tape = Tape(expr, {name: column for column, name in enumerate(own)}, values)
    try:
        steps = tape.values([values[name] for name in own])
        if not tape.has_kink(steps):
            return {name: slope * values[name] for name, slope in zip(own, tape.gradient(steps).tolist(), strict=True)}
    except UNDEFINED:  # as for 0^p, which a tape takes through a logarithm
        pass
    if len(own) > 1:  # the trouble may lie with some of them only
        return {name: _log_slopes(expr, values, [name])[name] for name in own}
    local = {name: values[name] for name in names_in(expr)}
    factors = (1 - STEP, 1.0, 1 + STEP)
    return {
        name: central_difference(*(evaluate(expr, local | {name: local[name] * f}) for f in factors)) for name in own
    }


def pass_on(expr: Expr, sensitivity: float, values: Mapping[str, float], totals: dict[str, float]) -> None:
    """Adds to each constant in the expression its part of the sensitivity to the whole, by the chain rule.

    A large model has many small sums and products, for which a tape would take ten times as long.
    """
    if not sensitivity:
        return
    match expr:
        case Sym():
            totals[expr.name] += sensitivity
        case Num():
            pass
        case Mul(factors):
            for factor in factors:
                pass_on(factor, sensitivity, values, totals)
        case Div(top, bottom):
            pass_on(top, sensitivity, values, totals)
            pass_on(bottom, -sensitivity, values, totals)
        case Neg(operand):
            pass_on(operand, sensitivity, values, totals)
        case Add(terms) if all(parts := [evaluate(term, values) for term in terms]):
            whole = evaluate(expr, values) or math.nan
            for term, part in zip(terms, parts, strict=True):
                pass_on(term, sensitivity * part / whole, values, totals)
        case _:
            for name, slope in _log_slopes(expr, values, totals).items():
                totals[name] += sensitivity * slope / (evaluate(expr, values) or math.nan)


def with_definitions(system: System, direct: dict[str, float], whole: Mapping[str, float]) -> dict[str, float]:
    """The total sensitivities, since a constant also acts through those that are defined by it.

    `whole` has figures that allow for that already.
    """
    constants, values = system.constants, system.constant_values
    for name in reversed([name for name in values if type(constants[name]) is not Num]):
        direct[name] = whole.get(name, direct[name])
        pass_on(constants[name] or ONE, direct[name], values, direct)
    direct.update(whole)
    names = constants if len(direct) == len(constants) else [name for name in constants if name in direct]
    figures = np.round(np.fromiter(map(direct.__getitem__, names), float, len(names)), _DIGITS) + 0.0
    return dict(zip(names, figures.tolist(), strict=True))
