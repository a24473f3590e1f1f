"""The sensitivities of a local optimum of any problem, by the envelope theorem.

The Lagrangian is that of the Patch, which is smooth at corners and at the edges of roots, and whose hidden rows have
multipliers of their own. A figure stands only if every set of multipliers, at every optimum that ties, gives it.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.tree import Call, Expr, Pow, map_children, names_in, number, walk
from gpsolv.checking.constant_derivatives import (
    STEP,
    lagrangian_derivatives,
    objective_scale,
    pass_on,
    with_definitions,
)
from gpsolv.checking.multiplier_sets import agreed
from gpsolv.checking.newton import refined
from gpsolv.checking.optimality import Examination, examine_at
from gpsolv.checking.ties import is_tie, tied_points
from gpsolv.lowering.nonlinear.pole_splitting import Patch, Patches
from gpsolv.model.residuals import distance_from_zero
from gpsolv.model.restrictions import sides_of
from gpsolv.model.system import System
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.tolerances import NOISE

_MOST_TIES = 12
_SAME_POINT = 1e-3  # in z


class Sensitivities(NamedTuple):
    """The sensitivities of a local optimum. Each is NaN where it has no single value."""

    constraints: dict[str, float]  # by label: d ln objective / d ln rhs
    constants: dict[str, float]  # by name: d ln objective / d ln constant


class Optimum(NamedTuple):
    patch: Patch
    x: Floats
    examination: Examination


def studied_optimum(best: Optimum, rivals: Iterable[tuple[Patch, Floats]] = ()) -> Sensitivities:
    """The sensitivities at the best point.

    `rivals` are other feasible points that a search met. Those that tie with the best count as optima too.
    """
    system = best.patch.original
    has_ties_to_tell = system.constant_values or (system.included and not system.discrete.issuperset(system.variables))
    with np.errstate(all="ignore"):
        optima = [best, *(_ties(best, rivals) if has_ties_to_tell else ())]
        constraints = agreed([each.examination.sensitivities for each in optima])
        if not system.constant_values:
            return Sensitivities(constraints, {})
        return Sensitivities(constraints, agreed([figures for each in optima for figures in _constant_figures(each)]))


def studied_point(system: System, point: Mapping[str, float], multipliers: Mapping[str, float]) -> Sensitivities:
    """The sensitivities at a point that has not been examined. The multipliers, by label, are a first guess."""
    if best := _optimum_at(system, point, multipliers):
        return studied_optimum(best)
    labels = (each.label for each in (*system.included, *system.bounds))
    return Sensitivities(dict.fromkeys(labels, math.nan), dict.fromkeys(system.constant_values, math.nan))


def tied_optima(system: System, point: Mapping[str, float]) -> list[dict[str, float]]:
    """Other points, near this local optimum, that are as good."""
    with np.errstate(all="ignore"):
        best = _optimum_at(system, point, {})
        return [each.patch.point(each.x) for each in _ties(best, ())] if best else []


def _optimum_at(system: System, point: Mapping[str, float], multipliers: Mapping[str, float]) -> Optimum | None:
    patch = Patches(system).at(point)
    nlp, x = patch.nlp, patch.vector(point)
    values = system.values(point) if patch.edges else {}
    for name, expr in patch.stand_ins.items():
        match expr:  # the fifth root of a rounding error is far from 0
            case Pow(Call("abs", (base,))) if base in patch.edges and distance_from_zero(base, values) < NOISE:
                x[nlp.columns[name]] = 0.0
    guess = np.array([1.0, *(multipliers.get(each.label, 0.0) for each in nlp.constraints)])
    examination = examine_at(nlp, x, guess=guess if multipliers else None)
    if not examination.nothing_better:
        with np.errstate(all="ignore"):
            x = refined(nlp, x)
        examination = examine_at(nlp, x)
    return Optimum(patch, x, examination) if examination.nothing_better else None


def _ties(best: Optimum, rivals: Iterable[tuple[Patch, Floats]]) -> Iterator[Optimum]:
    value = best.patch.nlp.value(best.x)
    most = _MOST_TIES if best.patch.nlp.is_small else 1  # an examination of many variables is dear

    def is_another(patch: Patch, x: Floats) -> bool:
        return patch is not best.patch or bool((np.abs(x - best.x) > _SAME_POINT * patch.nlp.stretch(x)).any())

    met = ((patch, x) for patch, x in rivals if is_another(patch, x) and is_tie(patch.nlp.value(x), value))
    nearby = ((best.patch, x) for x in tied_points(best.patch, best.x, best.examination.flat_directions))
    for patch, x in chain(islice(met, most), islice(nearby, most)):
        if (examination := examine_at(patch.nlp, x)).nothing_better:
            yield Optimum(patch, x, examination)


def _constant_figures(optimum: Optimum) -> Iterator[dict[str, float]]:
    """For each set of multipliers, and each way to read the chosen values."""
    patch, x, examination = optimum
    system, nlp = patch.system, patch.nlp
    values = system.values(nlp.domains.point(x))
    scale = objective_scale(system, values)
    by_exponent = {exponent: _slopes_in_exponent(patch, x, exponent) for exponent in _named_exponents(patch)}
    for multipliers in examination.multiplier_sets:
        for chosen in _listed_values(system, values):
            rows = zip(nlp.constraints, multipliers[1:].tolist(), strict=True)
            direct = lagrangian_derivatives(system, values, rows, chosen)
            for exponent, slopes in by_exponent.items():
                pass_on(exponent, scale * float(multipliers @ slopes), values, direct)
            yield with_definitions(system, direct, {})


def _listed_values(system: System, values: Mapping[str, float]) -> Iterator[dict[str, Expr]]:
    """What was listed for the value of each `choose` variable; and again for any that is listed twice."""
    matches = {
        name: [each for each in choices if math.isclose(evaluate(each, values), values[name], rel_tol=NOISE)]
        for name in sorted(system.discrete.intersection(system.variables))
        if names_in(*(choices := system.variable(name).choices))
    }
    first = {name: own[0] for name, own in matches.items() if own}
    yield first
    yield from (first | {name: other} for name, own in matches.items() for other in own[1:])


def _named_exponents(patch: Patch) -> set[Expr]:
    """Those of the lifted roots that have a constant in them. The Patch has only their values."""
    nodes = (node for side in (sides_of(patch.original) if patch.edges else ()) for node in walk(side))
    return {node.exponent for node in nodes if isinstance(node, Pow) and _is_named_root(node, patch)}


def _is_named_root(power: Pow, patch: Patch) -> bool:
    value = evaluate(power.exponent, patch.original.constant_values)
    return bool(names_in(power.exponent)) and value > 0 and not value.is_integer() and power.base in patch.edges


def _slopes_in_exponent(patch: Patch, x: Floats, exponent: Expr) -> Floats:
    """By function: d function / d ln exponent, from the patches for a slightly smaller and a slightly larger one."""
    system = patch.original
    value, sides = evaluate(exponent, system.constant_values), []
    for factor in (1 - STEP, 1 + STEP):
        other = Patches(_with_exponent(patch, exponent, value * factor)).at(patch.point(x)).nlp
        if other.columns != patch.nlp.columns or len(other.constraints) != len(patch.nlp.constraints):
            return np.full(len(patch.nlp.constraints) + 1, math.nan)
        sides.append(other.at(x).values)
    return (sides[1] - sides[0]) / (2 * STEP)


def _with_exponent(patch: Patch, exponent: Expr, value: float) -> System:
    """The original problem, with this value for the exponent of its lifted roots."""

    def changed(expr: Expr) -> Expr:
        if isinstance(expr, Pow) and expr.exponent == exponent and _is_named_root(expr, patch):
            return Pow(changed(expr.base), number(value))
        return map_children(expr, changed)

    system = patch.original
    assert system.objective
    rows = (replace(each, lhs=changed(each.lhs), rhs=changed(each.rhs)) for each in system.included)
    objective = replace(system.objective, expr=changed(system.objective.expr))
    return replace(system.with_constraints(*rows), objective=objective)
