"""How an optimum answers to its constraints' right sides and to the named constants, as ratios of percentages."""

import math
from collections.abc import Collection, Mapping

import numpy as np

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.tree import ONE, Add, Call, Div, Expr, Mul, Neg, Num, Sym, names_in, summands
from gpsolv.checking.certificate import Certificate
from gpsolv.errors import GpsolvError
from gpsolv.lowering.lower import lower
from gpsolv.lowering.lowered import Lowered
from gpsolv.lowering.tape import UNDEFINED, Tape
from gpsolv.model.sense import minimised
from gpsolv.model.system import System
from gpsolv.numerics.log_sums import bounded_exp

_STEP = 1e-6  # relative, for a central difference
_MOST_LOWERED_AGAIN = 10  # constants, each of which costs two lowerings
_DIGITS = 9  # after the point; what lies beyond is rounding


def constraint_prices(lowered: Lowered, certificate: Certificate) -> dict[str, float]:
    """|d ln objective / d ln rhs| for each right side as it was typed. Hidden rows have no price of their own."""
    program = certificate.program
    multipliers = (np.abs(certificate.multipliers * _elasticity(lowered, certificate))).tolist()
    prices = dict(zip(program.labels[1 : lowered.own_rows], multipliers[1:], strict=False))
    prices.update(zip(program.labels[lowered.program.rows :], multipliers[lowered.program.rows :], strict=True))
    values = lowered.system.values(lowered.point(np.exp(certificate.log_point))) if lowered.units else {}
    for label, unit in lowered.units.items():
        prices[label] *= abs(
            evaluate(lowered.system.constraints[label].rhs, values) / (evaluate(unit, values) or math.nan)
        )
    return prices


def _elasticity(lowered: Lowered, certificate: Certificate) -> float:
    """d ln (the objective as written) / d ln (the one that is minimised)."""
    reporting = lowered.reporting
    objective = reporting(bounded_exp(certificate.log_rows[0]))
    return reporting.power * (objective - reporting.offset) / objective if objective else math.nan


def constant_sensitivities(lowered: Lowered, certificate: Certificate) -> dict[str, float]:
    """d ln objective / d ln constant for a geometric program: the weights times the constants' columns."""
    system, values = lowered.system, lowered.system.constant_values
    if not values:
        return {}
    if len(lowered.structural) > _MOST_LOWERED_AGAIN and (found := _by_lagrangian(lowered, certificate)):
        return found
    elasticity, program = _elasticity(lowered, certificate), lowered.program
    by_scale = lowered.scale_powers.transposed_times(certificate.weights[: program.terms]) * elasticity
    direct = dict.fromkeys(values, 0.0)
    for scale, sensitivity in zip(lowered.scales, by_scale.tolist(), strict=True):
        _pass_on(scale, sensitivity, values, direct)
    bounds = {each.label: each for each in system.bounds}
    for label, weight in zip(program.bound_labels, certificate.weights[program.terms :].tolist(), strict=True):
        _pass_on(
            bounds[label].rhs, elasticity * (weight if bounds[label].relation == ">=" else -weight), values, direct
        )
    whole = {name: _by_lowering_again(lowered, certificate, name) for name in lowered.structural & values.keys()}
    return _with_definitions(system, direct, whole)


def _by_lagrangian(lowered: Lowered, certificate: Certificate) -> dict[str, float] | None:
    """All in one pass, as for a table of exponents. None at a kink, or where an equality's sign has been lost."""
    system, program = lowered.system, certificate.program
    assert system.objective
    has_kink = any(isinstance(expr, Call) for expr in lowered.auxiliaries)
    if has_kink or system.objective.turned or any(system.constraints[label].relation == "=" for label in lowered.units):
        return None
    point = lowered.point(np.exp(certificate.log_point))
    values = system.values(point)
    scale = _elasticity(lowered, certificate) * evaluate(minimised(system.objective), values)
    by_row = dict(zip(program.labels, certificate.multipliers.tolist(), strict=True))
    multipliers = {}
    for each in (*system.included, *system.bounds):
        if by_row.get(each.label):  # its row is its difference over this divisor, plus 1
            divisor = evaluate(lowered.units.get(each.label, each.small_and_large[1]), values)
            multipliers[each.label] = (
                scale * by_row[each.label] / ((divisor if each.relation == "=" else abs(divisor)) or math.nan)
            )
    return local_sensitivities(system, point, multipliers)


def _by_lowering_again(lowered: Lowered, certificate: Certificate, name: str) -> float:
    """For a constant that sets more than coefficients: the weights times the change in the terms at the same point."""
    system, old, y = lowered.system, certificate.program, certificate.log_point

    def objective(factor: float) -> float:
        other = lower(system.with_constant_values({name: system.constant_values[name] * factor}))
        new = other.program.with_bounds_as_rows
        if new.exponents.shape != old.exponents.shape:
            return math.nan
        shift = certificate.weights @ (new.log_terms(y) - old.log_terms(y))
        return other.reporting(bounded_exp(certificate.log_rows[0] + shift))

    try:
        up, down = objective(1 + _STEP), objective(1 - _STEP)
    except GpsolvError:  # any other value gives a problem of another form
        return math.nan
    return (up - down) / (_STEP * (up + down) or math.nan)


def local_sensitivities(
    system: System, point: Mapping[str, float], multipliers: Mapping[str, float]
) -> dict[str, float]:
    """d ln objective / d ln constant for any problem: the slope of the Lagrangian, with the point held still."""
    objective, constants = system.objective, system.constant_values
    assert objective
    values = system.values(point)
    value = evaluate(minimised(objective), values) or math.nan
    scale = -1 / value if objective.turned == "reciprocal" else 1 / value
    held = [each for each in (*system.included, *system.bounds) if multipliers.get(each.label)]
    parts = [(term, -1.0 if objective.maximize else 1.0) for term in summands(objective.expr)]
    parts += [(each.difference, multipliers[each.label]) for each in held if not each.names.isdisjoint(constants)]
    direct = dict.fromkeys(constants, 0.0)
    for expr, multiplier in parts:
        for name, slope in _log_slopes(expr, values, constants).items():
            direct[name] += scale * multiplier * slope
    return _with_definitions(system, direct, {})


def _log_slopes(expr: Expr, values: Mapping[str, float], names: Collection[str]) -> dict[str, float]:
    """d expr / d ln name, for those of the names that occur in it."""
    own = [name for name in names_in(expr) if name in names]
    tape = Tape(expr, {name: column for column, name in enumerate(own)}, values)
    try:
        slopes = tape.gradient(tape.values([values[name] for name in own])).tolist()
    except UNDEFINED:
        slopes = [math.nan] * len(own)
    return {name: slope * values[name] for name, slope in zip(own, slopes, strict=True)}


def _pass_on(expr: Expr, sensitivity: float, values: Mapping[str, float], totals: dict[str, float]) -> None:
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
                _pass_on(factor, sensitivity, values, totals)
        case Div(top, bottom):
            _pass_on(top, sensitivity, values, totals)
            _pass_on(bottom, -sensitivity, values, totals)
        case Neg(operand):
            _pass_on(operand, sensitivity, values, totals)
        case Add(terms) if all(parts := [evaluate(term, values) for term in terms]):
            whole = evaluate(expr, values) or math.nan
            for term, part in zip(terms, parts, strict=True):
                _pass_on(term, sensitivity * part / whole, values, totals)
        case _:
            for name, slope in _log_slopes(expr, values, totals).items():
                totals[name] += sensitivity * slope / (evaluate(expr, values) or math.nan)


def _with_definitions(system: System, direct: dict[str, float], whole: Mapping[str, float]) -> dict[str, float]:
    """A constant also acts through those that are defined by it. `whole` has figures that allow for that already."""
    constants, values = system.constants, system.constant_values
    for name in reversed([name for name in values if type(constants[name]) is not Num]):
        direct[name] = whole.get(name, direct[name])
        _pass_on(constants[name] or ONE, direct[name], values, direct)
    direct.update(whole)
    names = [name for name in constants if name in direct]
    figures = np.round(np.fromiter(map(direct.__getitem__, names), float, len(names)), _DIGITS) + 0.0
    return dict(zip(names, figures.tolist(), strict=True))
