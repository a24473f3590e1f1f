"""Sensitivity analysis: an optimum's elasticities in its constraints' right sides and in the named constants.

A figure is NaN where it has no single value: where another set of multipliers, or another optimum, gives another.
This module works from a geometric program's weights, and `local_study` from any other problem's Lagrangian.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import repeat

import numpy as np

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.tree import Call, names_in
from gpsolv.checking.certificate import Certificate
from gpsolv.checking.constant_derivatives import (
    STEP,
    central_difference,
    lagrangian_derivatives,
    pass_on,
    with_definitions,
    zero_definitions,
)
from gpsolv.checking.multiplier_sets import agreed
from gpsolv.checking.uniqueness import with_other_point, with_other_weights
from gpsolv.errors import GpsolvError
from gpsolv.lowering.signomial.lower import lower
from gpsolv.lowering.signomial.lowered import Lowered
from gpsolv.model.flat_sums import flat_sums
from gpsolv.model.residuals import residual_of
from gpsolv.model.sense import minimised
from gpsolv.numerics.log_sums import bounded_exp
from gpsolv.sizes import RELOWERED_CONSTANTS, TYPED_SENSITIVITY_VARIABLES


def constraint_sensitivities(lowered: Lowered, certificate: Certificate) -> dict[str, float]:
    """d ln objective / d ln rhs for each right side as it was typed. Hidden rows have none of their own."""
    sensitivities = _by_label(lowered, certificate)
    if other := with_other_weights(certificate):
        sensitivities = agreed([sensitivities, _by_label(lowered, other)])
    system = lowered.system
    if lowered.own_rows <= len(system.constraints):
        # A constraint that holds at every point has no row. If it is active, it fails once its right side moves.
        values = system.values(lowered.point(np.exp(certificate.log_point)), with_objective=False)
        for label in system.constraints.keys() - sensitivities.keys():
            residual = residual_of(system.constraints[label], values)
            sensitivities[label] = math.nan if residual.tight and residual.rhs else 0.0
    return sensitivities


def _by_label(lowered: Lowered, certificate: Certificate) -> dict[str, float]:
    system, program, own_rows = lowered.system, certificate.program, lowered.own_rows
    # Raising the right side eases the row, unless that is its smaller side.
    by_row = certificate.multipliers * -_elasticity(lowered, certificate)
    columns, count = system.columns, len(system.constraints)
    ways = columns.ways[:count]
    if own_rows <= count:
        with_rows = set(program.labels[1:own_rows])
        ways = ways[[label in with_rows for label in columns.labels[:count]]]
    by_row[1:own_rows][ways < 0] *= -1
    by_row[lowered.program.rows :][: np.count_nonzero(lowered.program.lower > 0)] *= -1
    figures = (by_row + 0.0).tolist()
    sensitivities = dict(zip(program.labels[1:own_rows], figures[1:], strict=False))
    sensitivities.update(zip(program.labels[lowered.program.rows :], figures[lowered.program.rows :], strict=True))
    values = system.values(lowered.point(np.exp(certificate.log_point))) if lowered.row_divisors else {}
    for label, unit in lowered.row_divisors.items():
        sensitivities[label] *= evaluate(system.constraints[label].rhs, values) / (
            abs(evaluate(unit, values)) or math.nan
        )
    return sensitivities


def _elasticity(lowered: Lowered, certificate: Certificate) -> float:
    """d ln (the objective as written) / d ln (the one that is minimised)."""
    reporting = lowered.reporting
    objective = reporting(bounded_exp(certificate.log_rows[0]))
    return reporting.power * (objective - reporting.offset) / objective if objective else math.nan


def constant_sensitivities(lowered: Lowered, certificate: Certificate) -> dict[str, float]:
    """d ln objective / d ln constant for a geometric program: the weights times the constants' columns."""
    system = lowered.system
    if not system.constant_values:
        return {}
    structural = (lowered.structural | names_in(*zero_definitions(system).values())) & system.constant_values.keys()
    # Every optimum has the same weights, so only a constant that sets more than coefficients can tell them apart.
    others = with_other_weights(certificate), with_other_point(certificate) if structural else None
    proofs = [certificate, *filter(None, others)]
    if len(structural) > RELOWERED_CONSTANTS and _has_a_typed_lagrangian(lowered):
        return agreed([_by_lagrangian(lowered, each) for each in proofs])
    wholes = {name: _by_lowering_again(lowered, proofs, name) for name in structural}
    if any(math.isnan(whole[0]) for whole in wholes.values()) and len(system.variables) in range(
        1, TYPED_SENSITIVITY_VARIABLES + 1
    ):
        from gpsolv.checking.local_study import studied_point

        typed = studied_point(system, lowered.point(np.exp(certificate.log_point)), {}).constants
        wholes |= {name: [typed[name]] * len(proofs) for name, whole in wholes.items() if math.isnan(whole[0])}
    return agreed(
        [
            with_definitions(system, _by_weights(lowered, each), {name: whole[place] for name, whole in wholes.items()})
            for place, each in enumerate(proofs)
        ]
    )


def _by_weights(lowered: Lowered, certificate: Certificate) -> dict[str, float]:
    """What each constant does through the coefficients and the bounds."""
    system, values = lowered.system, lowered.system.constant_values
    elasticity, program = _elasticity(lowered, certificate), lowered.program
    by_scale = lowered.parameter_powers.transposed_times(certificate.weights[: program.terms]) * elasticity
    direct = dict.fromkeys(values, 0.0)
    for parameter, sensitivity in zip(lowered.parameters, by_scale.tolist(), strict=True):
        if isinstance(parameter, str):
            direct[parameter] += sensitivity
        else:
            pass_on(parameter, sensitivity, values, direct)
    bounds = {each.label: each for each in system.bounds}
    for label, weight in zip(program.bound_labels, certificate.weights[program.terms :].tolist(), strict=True):
        pass_on(bounds[label].rhs, elasticity * (weight if bounds[label].relation == ">=" else -weight), values, direct)
    return direct


def _has_a_typed_lagrangian(lowered: Lowered) -> bool:
    """Whether the typed rows have all the multipliers: a max or a min has its own, and a row that was dropped none."""
    system = lowered.system
    assert system.objective
    has_corner = any(isinstance(expr, Call) for expr in lowered.auxiliaries)
    included = int(np.count_nonzero(~system.columns.excluded)) - len(system.bounds)
    return not (has_corner or system.objective.turned) and lowered.own_rows > included


def _by_lagrangian(lowered: Lowered, certificate: Certificate) -> dict[str, float]:
    """All in one pass, as for a table of exponents."""
    system, program = lowered.system, certificate.program
    assert system.objective
    values = system.values(lowered.point(np.exp(certificate.log_point)))
    by_row = dict(zip(program.labels, certificate.multipliers.tolist(), strict=True))
    # The rows that define a root of a sum come later, and have their constraint's label.
    by_row.update(zip(program.labels[: lowered.own_rows], certificate.multipliers.tolist(), strict=False))
    if (direct := _by_flat_terms(lowered, values, by_row, _elasticity(lowered, certificate))) is not None:
        return with_definitions(system, direct, {})
    scale = _elasticity(lowered, certificate) * evaluate(minimised(system.objective), values)
    multipliers = []
    for each in (*system.included, *system.bounds):
        if by_row.get(each.label):  # its row is its difference over this divisor, plus 1
            divisor = abs(evaluate(lowered.row_divisors.get(each.label, each.small_and_large[1]), values))
            multipliers.append((each, scale * by_row[each.label] / (divisor or math.nan)))
    return with_definitions(system, lagrangian_derivatives(system, values, multipliers), {})


def _by_flat_terms(
    lowered: Lowered, values: Mapping[str, float], by_row: Mapping[str, float], elasticity: float
) -> dict[str, float] | None:
    """The same Lagrangian's slopes with no tree made; None unless the flat terms hold all that the constants do."""
    system, sums = lowered.system, flat_sums(lowered.system)
    sides = sums.values(values)[0]
    if sums.has_shared_exponents or lowered.row_divisors or zero_definitions(system) or not (sides > 0).all():
        return None
    columns = system.columns
    by_constraint = np.fromiter(map(by_row.get, columns.labels, repeat(0.0)), float, len(columns.labels))
    is_reversed = columns.ways < 0
    on_left = (
        elasticity
        * np.where(is_reversed, -by_constraint, by_constraint)
        / np.where(is_reversed, sides[2::2], sides[3::2])
    )
    slopes = sums.log_slopes(
        values, np.concatenate(([1 / sides[0], 0.0], np.column_stack((on_left, -on_left)).ravel()))
    )
    direct = {
        name: slope for name, slope in zip(sums.names, slopes.tolist(), strict=False) if name in system.constant_values
    }
    for formula, slope in zip(sums.formulas, slopes[len(sums.names) :].tolist(), strict=True):
        pass_on(formula, slope, values, direct)
    return direct


def _by_lowering_again(lowered: Lowered, proofs: Sequence[Certificate], name: str) -> list[float]:
    """For a constant that sets more than coefficients: the weights times the change in the terms at the same point.

    A figure for each proof. They are NaN if any other value gives a problem of another form.
    """
    system, old = lowered.system, proofs[0].program
    try:
        below, above = (
            lower(system.with_constant_values({name: system.constant_values[name] * factor}))
            for factor in (1 - STEP, 1 + STEP)
        )
    except GpsolvError:
        return [math.nan] * len(proofs)

    def objective(other: Lowered, proof: Certificate) -> float:
        new, y = other.program.with_bounds_as_rows, proof.log_point
        if other.contradictions or other.obstacle or new.exponents.shape != old.exponents.shape:
            return math.nan
        shift = proof.weights @ (new.log_terms(y) - old.log_terms(y))
        return other.reporting(bounded_exp(proof.log_rows[0] + shift))

    values = [[objective(other, proof) for other in (below, lowered, above)] for proof in proofs]
    return [central_difference(low, here, high) / (here or math.nan) for low, here, high in values]
