"""A point as a Solution: values, constraints and sensitivities in the user's own names."""

import math
from collections import ChainMap
from collections.abc import Mapping
from itertools import repeat

import numpy as np

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.names import alphabetical
from gpsolv.algebra.tree import names_in, summands
from gpsolv.checking.certificate import Certificate
from gpsolv.document.blocks import listing
from gpsolv.errors import GpsolvError
from gpsolv.lowering.lowered import Lowered
from gpsolv.model.flat_sums import flat_sums
from gpsolv.model.residuals import residuals_of
from gpsolv.model.solution import ConstraintReport, Solution, Status
from gpsolv.model.system import System
from gpsolv.numerics.tolerances import FEASIBILITY, TIGHTNESS

_STEP = 1e-6  # relative, for central differences in a constant


def solution_at(
    system: System,
    point: Mapping[str, float],
    status: Status,
    message: str,
    sensitivities_by_label: Mapping[str, float] | None = None,
) -> Solution:
    """A point that breaks a constraint is `failed`, whatever status was claimed for it."""
    assert system.objective
    values = system.values(point)
    sides = flat_sums(system).values(values)
    objective = float(sides[0])
    if system.objective.turned or math.isnan(objective):
        objective = evaluate(system.objective.written, values)
    names = system.variables
    if system.substitutions:
        names = tuple(sorted((*names, *system.substitutions), key=alphabetical))
    rows = [*system.constraints.values(), *system.bounds]
    lhs, rhs, excess = residuals_of(rows, sides[2:], values, system.free)
    labels, tight = [each.label for each in rows], np.abs(excess) <= TIGHTNESS
    sensitivities: list[float | None] = [None] * len(rows)
    if sensitivities_by_label is not None:
        found = np.fromiter(map(sensitivities_by_label.get, labels, repeat(0.0)), float, len(rows))
        sensitivities = np.where(tight, np.abs(found), 0.0).tolist()
        if len(system.included) < len(system.constraints):
            sensitivities = [None if each.excluded else value for each, value in zip(rows, sensitivities, strict=True)]
    columns = zip(labels, lhs.tolist(), rhs.tolist(), tight.tolist(), sensitivities, strict=True)
    reports = list(map(ConstraintReport._make, columns))
    unmet = [rows[index] for index in np.flatnonzero(excess > FEASIBILITY)]
    broken, excluded = ([each.label for each in unmet if each.excluded == aside] for aside in (False, True))
    broken += [f"{name} > 0" for name in names if not 0 < values[name] < math.inf and name not in system.free]
    broken += [f"integer {name}" for name in names if name in system.integers and not _is_whole(values[name])]
    if broken:
        status, message = "failed", f"The point breaks {listing(broken)}."
    elif not math.isfinite(objective):
        status, message = "failed", "The objective has no finite value at the point."
    warning = f"This point breaks {listing(excluded)}, which {'is' if len(excluded) == 1 else 'are'} excluded."
    return Solution(
        status,
        f"{message} {warning}" if excluded else message,
        objective,
        {name: values[name] for name in names},
        reports[: len(system.constraints)],
        bound_reports=reports[len(system.constraints) :],
    )


def _is_whole(value: float) -> bool:
    return math.isfinite(value) and abs(value - round(value)) <= 1e-9


def constraint_sensitivities(lowered: Lowered, certificate: Certificate) -> dict[str, float]:
    """|d ln objective / d ln rhs|, from each row's multiplier."""
    program, reporting = certificate.program, lowered.reporting
    objective = reporting(math.exp(min(certificate.log_rows[0], 709)))
    elasticity = abs(reporting.power * (objective - reporting.offset) / objective) if objective else math.nan
    rows = [*range(1, lowered.own_rows), *range(lowered.program.rows, program.rows)]
    multipliers = (np.abs(certificate.multipliers) * elasticity).tolist()
    by_label = {program.labels[row]: multipliers[row] for row in rows}
    # A row is its constraint divided by one term, and after a subtraction that term is not the right side.
    moved = [lowered.system.constraints[label] for label in lowered.subtracting]
    values = lowered.system.values(lowered.point(np.exp(certificate.log_point))) if moved else {}
    for constraint in moved:
        sizes = [abs(evaluate(term, values)) for term in (*summands(constraint.lhs), *summands(constraint.rhs))]
        by_label[constraint.label] *= abs(evaluate(constraint.rhs, values)) / (max(sizes) or math.nan)
    return by_label


def constant_sensitivities(lowered: Lowered, certificate: Certificate) -> dict[str, float]:
    """d ln objective / d ln constant: the weights times the change in the terms, with the point held still."""
    system, values = lowered.system, dict(lowered.system.constant_values)
    indirect = lowered.structural | names_in(*(value for value in system.constants.values() if value))

    def objective(name: str, value: float) -> float:
        reporting = lowered.reporting
        if name in indirect:
            other = lowered.with_constants(system.with_constant_values({name: value}))
            old, new, reporting = certificate.program, other.program.with_bounds_as_rows, other.reporting
            if new.exponents.shape != old.exponents.shape:
                return math.nan
            shift = certificate.weights @ (new.log_terms(certificate.log_point) - old.log_terms(certificate.log_point))
        else:  # only its own terms are touched, so that many constants cost linear time
            terms = lowered.terms_of.get(name, [])
            scales, changed = [lowered.scales[term] for term in terms], ChainMap({name: value}, values)
            ratios = [evaluate(scale, changed) / (evaluate(scale, values) or math.nan) for scale in scales]
            shift = certificate.weights[terms] @ np.log(ratios)
        return reporting(float(np.exp(certificate.log_rows[0] + shift)))

    def sensitivity(name: str, value: float) -> float:
        try:
            up, down = objective(name, value * (1 + _STEP)), objective(name, value * (1 - _STEP))
        except GpsolvError:  # any other value gives a problem of another form
            return math.nan
        return round((up - down) / (_STEP * (up + down) or math.nan), 9) + 0.0

    return {name: sensitivity(name, values[name]) for name in system.constants if name in values}


def local_sensitivities(
    system: System, point: Mapping[str, float], multipliers: Mapping[str, float]
) -> dict[str, float]:
    """d ln objective / d ln constant for any problem: the slope of the Lagrangian, with the point held still."""
    objective = system.objective
    assert objective
    held = [each for each in (*system.included, *system.bounds) if multipliers.get(each.label)]
    sense = -1.0 if objective.maximize else 1.0

    def lagrangian(name: str, value: float) -> float:
        values = system.with_constant_values({name: value}).values(point)
        total = sense * evaluate(objective.expr, values)
        for each in held:
            difference = evaluate(each.lhs, values) - evaluate(each.rhs, values)
            total += multipliers[each.label] * (-difference if each.relation == ">=" else difference)
        return total

    minimised = sense * evaluate(objective.expr, system.values(point)) or math.nan
    scale = 2 * _STEP * minimised * (-1 if objective.turned == "reciprocal" else 1)
    return {
        name: round((lagrangian(name, value * (1 + _STEP)) - lagrangian(name, value * (1 - _STEP))) / scale, 9) + 0.0
        for name, value in system.constant_values.items()
    }
