"""Reductions: each replaces a problem by easier ones, and carries their answers back to its own verdict.

A step gives the reductions that apply to a problem, in the order to try them. routes.py chains the steps.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from gpsolv.algebra.evaluate import evaluate
from gpsolv.checking.verdict import rejudged
from gpsolv.document.blocks import listing
from gpsolv.lowering.signomial.lower import lower_if_possible
from gpsolv.model.core.infeasibility import Conflict
from gpsolv.model.core.solution import Solution
from gpsolv.model.restrictions import simple_limits
from gpsolv.model.rows.blocks import SimpleLimit
from gpsolv.model.system import System


class Reduction(NamedTuple):
    """Easier problems, and the map from their answers back to the original's."""

    problems: Sequence[System]
    invert: Callable[..., Solution | None]  # given an answer to each; None if those do not settle the original


Step = Callable[[System], Iterator[Reduction]]


def zeros_settled(system: System) -> Iterator[Reduction]:
    """Settles the variables that may be 0, so that a geometric program stays one: each cannot be, or is best there."""
    if not system.admits_zero:
        return
    from gpsolv.lowering.signomial import zeros

    for assumed in dict.fromkeys([frozenset(zeros.gainful_names(system)), frozenset()]):
        narrowed = zeros.with_needless_zeros_barred(system, assumed)
        at_zero = dict.fromkeys(narrowed.admits_zero.intersection(system.variables), 0.0)
        if taken := zeros.with_zeros_taken(narrowed) if at_zero else narrowed:
            yield Reduction([taken], partial(_with_zeros_put_back, system, at_zero, bool(assumed)))
    yield Reduction([narrowed], partial(_with_zeros_put_back, system, {}, False))


def _with_zeros_put_back(
    system: System, at_zero: Mapping[str, float], is_assumed: bool, solution: Solution
) -> Solution | None:
    if solution.conflict:
        return None if is_assumed else _conflict_with_zeros(system, solution, solution.conflict)
    if solution.runaway:
        runaway = solution.runaway._replace(limit_point={**solution.runaway.limit_point, **at_zero})
        return rejudged(solution, system, runaway=runaway)
    if not at_zero:
        return rejudged(solution, system)
    kept = {name: value for name, value in solution.sensitivities.items() if name not in at_zero}
    point = None if solution.evidence.point is None else {**solution.variables, **at_zero}
    met = [{**each, **at_zero} for each in solution.evidence.points_met]
    return replace(rejudged(solution, system, point=point, points_met=met), sensitivities=kept, dual=None)


def _conflict_with_zeros(system: System, solution: Solution, conflict: Conflict) -> Solution:
    """If the conflict's members can hold at 0, those that kept the variables from 0 belong to it too."""
    zeros = {**system.point, **dict.fromkeys(system.admits_zero, 0.0)}
    if (again := rejudged(solution, system, points_met=[zeros])).conflict:
        return again
    rows, known = (*system.included, *system.bounds), set(conflict.labels)
    labels = [each.label for each in rows if each.label in known or not each.names.isdisjoint(system.admits_zero)]
    return rejudged(solution, system, conflict=Conflict(labels), account=f"No point meets {listing(labels)}.")


def equalities_relaxed(system: System) -> Iterator[Reduction]:
    """Relaxes equalities to inequalities. A geometric program whose optimum still meets them gives the answer."""
    lowered = None if may_be_zero(system) else lower_if_possible(system)
    if not lowered or not lowered.obstacle or lowered.contradictions:
        return
    from gpsolv.solving.geometric_relaxations import relaxed_to_geometric

    if relaxation := relaxed_to_geometric(lowered):
        yield Reduction([relaxation[0]], partial(_if_equalities_hold, system, relaxation[1]))


def _if_equalities_hold(system: System, labels: Sequence[str], solution: Solution) -> Solution | None:
    if solution.status != "optimal":
        return None
    remark = f"With {listing(labels)} relaxed this is a geometric program, whose optimum meets every equality."
    solution = rejudged(solution, system, conclusion=f"{solution.evidence.conclusion} {remark}")
    return replace(solution, dual=None) if solution.proved else None


def held_at_limits(system: System) -> Iterator[Reduction]:
    """Dual fixing: in a geometric program, a variable whose terms all fall towards a bound is best on that bound.

    Its value then joins the numbers exactly, so `x + y <= 100000001` with `x >= 100000000` leaves y <= 1.
    """
    lowered = lower_if_possible(system)
    assert lowered
    program, limits = lowered.program, simple_limits(system)
    of_limits = {each.label for each in limits}
    is_limit = np.array([label in of_limits for label in program.labels])
    rows = program.term_rows[program.exponents.entry_rows]
    barred = {}  # by relation: the columns with a term that would gain by leaving such a limit
    for relation, gains in ((">=", program.exponents.data < 0), ("<=", program.exponents.data > 0)):
        barred[relation] = set(program.exponents.indices[(gains | program.equalities[rows]) & ~is_limit[rows]].tolist())
    columns = {name: column for column, name in enumerate(system.variables)}
    pushed = [each for each in limits if each.relation == "=" or columns[each.name] not in barred[each.relation]]
    values = [(evaluate(each.value, system.constant_values), each) for each in pushed]
    tightest = sorted(values, key=lambda pair: -pair[0] if pair[1].relation == "<=" else pair[0])
    held = {each.name: each for value, each in tightest if value > 0}
    if held:
        rest = system.without([each.label for each in limits if each.name in held])
        constants = {**system.constants, **{name: each.value for name, each in held.items()}}
        yield Reduction([replace(rest, constants=constants)], partial(_with_limits_put_back, system, held))


def _with_limits_put_back(system: System, held: Mapping[str, SimpleLimit], solution: Solution) -> Solution | None:
    if solution.status != "optimal":
        return None
    point = {
        **solution.variables,
        **{name: evaluate(each.value, system.constant_values) for name, each in held.items()},
    }
    sensitivities = {**(solution.evidence.sensitivities or {})}
    sensitivities |= {each.label: solution.sensitivities.get(name, math.nan) for name, each in held.items()}
    kept = {name: value for name, value in solution.sensitivities.items() if name not in held}
    solution = rejudged(solution, system, point=point, sensitivities=sensitivities, points_met=())
    return (
        replace(solution, sensitivities=kept, weights=None, exact_weights=None, dual=None) if solution.proved else None
    )


def may_be_zero(system: System) -> bool:
    """Whether a variable that has not been eliminated admits 0."""
    return bool(system.admits_zero) and not system.admits_zero.isdisjoint(system.variables)
