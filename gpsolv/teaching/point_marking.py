"""Marks a student's point or optimum. A point is right if some true optimum rounds to it."""

import math
from collections.abc import Mapping
from dataclasses import replace

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.numerals import rounded_text
from gpsolv.algebra.tree import Num, Sym, number
from gpsolv.checking.optimality import examine
from gpsolv.checking.points import measure
from gpsolv.document.blocks import Block, Inline, chain, listing, say
from gpsolv.lowering.signomial.form import form_of
from gpsolv.model.core.solution import Solution
from gpsolv.model.residuals import residual_of
from gpsolv.model.system import Constraint, System
from gpsolv.numerics.tolerances import FEASIBILITY
from gpsolv.solving.routes import solve
from gpsolv.teaching.digits import Given, percent
from gpsolv.teaching.marking import INFEASIBLE, RIGHT, SHORT, WRONG, Marked
from gpsolv.teaching.textbook_form import figure

_SAME_OBJECTIVE = 1e-7  # relative to the objective's largest term


def mark_optimum(system: System, given: Given) -> Marked:
    """Marks a value of the objective, without giving the right one away."""
    solution = solve(system)
    if solution.objective is None or not solution.found_minimum:
        return Marked(WRONG, [say(WRONG, f' The problem is {solution.status}; "why" explains.')])
    noise = _SAME_OBJECTIVE * measure(system, solution.variables).largest_term
    if given.matches(solution.objective, accuracy=0.0) or abs(given.value - solution.objective) <= noise:
        return Marked(RIGHT, [say(RIGHT, f" That is {_best(solution)}, to the digits given.")])
    way = "high" if given.value > solution.objective else "low"
    told = f" That is too {way} for {_best(solution)}."
    if not given.rounding:
        told += " If you rounded it, give three digits or more."
    return Marked(WRONG, [say(WRONG, told)])


def _best(solution: Solution) -> str:
    return "the optimum" if solution.status == "optimal" else "the best local optimum found"


def mark_point(system: System, given: Mapping[str, Given], keeps_secret: bool = False) -> Marked:
    """With `keeps_secret`, a wrong point is told nothing from which the optimum could be read."""
    assert system.objective
    given = {name: Given(each.value) if name in system.discrete else each for name, each in given.items()}
    point = {name: float(each.value) for name, each in given.items()}
    if faults := _wrong_kinds(system, point) or _broken(system, given):
        return Marked(INFEASIBLE, [say(INFEASIBLE), *(say(*fault, marker="-") for fault in faults)])
    value = evaluate(system.objective.written, system.values(point))
    told = f" The objective is {rounded_text(value, 7)} there"
    solution = solve(system)
    if solution.objective is None or not solution.found_minimum:
        return Marked(SHORT, [say(SHORT, f"{told}. {solution.message}")])
    off = [name for name, each in given.items() if not each.matches(solution.variables[name])]
    is_unique = solution.proved and not solution.loose and not form_of(system).obstacle
    if not off or (not is_unique and _rounds_from_an_optimum(system, given, solution)):
        return Marked(RIGHT, [say(RIGHT, f"{told}, and {_best(solution)} is {rounded_text(solution.objective, 7)}.")])

    worse = solution.objective - value if system.objective.seeks_maximum else value - solution.objective
    if worse > 0 and not keeps_secret:
        share = percent(worse / abs(solution.objective)) if solution.objective else rounded_text(worse)
        told += f", which is {share} worse than {_best(solution)}"
    blocks: list[Block] = [say(SHORT, f"{told}.")]
    if is_unique:
        blocks.append(say(f"To the digits given, {listing(off)} {'is' if len(off) == 1 else 'are'} not right."))
    elif (verdict := examine(system, point)).kind != "infeasible":
        blocks.append(say(verdict.sentence))
    return Marked(SHORT, blocks)


def _rounds_from_an_optimum(system: System, given: Mapping[str, Given], solution: Solution) -> bool:
    """Whether the best of the points that round to this one is as good as the optimum, with nothing better nearby."""
    assert system.objective
    assert solution.objective is not None
    point: Mapping[str, float] = {name: float(each.value) for name, each in given.items()}
    if any(each.rounding for each in given.values()):
        nearest = solve(_confined(system, given).at(point))
        if not nearest.found_minimum:
            return False
        point = nearest.variables
    there = measure(system, point)
    worse = there.objective - solution.objective
    if system.objective.seeks_maximum:
        worse = -worse
    return worse <= _SAME_OBJECTIVE * there.largest_term + there.noise and examine(system, point).nothing_better


def _confined(system: System, given: Mapping[str, Given]) -> System:
    """The problem over the points that round to the given one."""
    for name, each in given.items():
        if each.rounding:
            low = number(float(each.value) - each.rounding)
            high = number(float(each.value) + each.rounding)
            system = system.with_constraints(Constraint(system.unused_label("rounding"), Sym(name), ">=", low))
            system = system.with_constraints(Constraint(system.unused_label("rounding"), Sym(name), "<=", high))
        else:
            system = system.with_constraints(Constraint(system.unused_label("given"), Sym(name), "=", Num(each.value)))
    return replace(system, unreduced=None)


def _wrong_kinds(system: System, point: Mapping[str, float]) -> list[tuple[Inline, ...]]:
    faults: list[tuple[Inline, ...]] = []
    for name, value in point.items():
        if value <= 0 and system.is_positive(name):
            wanted = "positive"
        elif value < 0 and name not in system.free:
            wanted = "0 or more"
        elif name in system.integers and not value.is_integer():
            wanted = "whole"
        elif system.variable(name).choices and value not in system.choices(name):
            wanted = "one of its choices"
        else:
            continue
        faults.append((f"{name} must be {wanted}, not {rounded_text(value)}.",))
    return faults


def _broken(system: System, given: Mapping[str, Given]) -> list[tuple[Inline, ...]]:
    """The constraints that miss by more than the rounding can account for."""
    assert system.objective
    point = {name: float(each.value) for name, each in given.items()}
    values = system.values(point)
    rounded = [name for name, each in given.items() if each.rounding]
    nudged = [system.values({**point, name: point[name] + given[name].rounding}) for name in rounded]
    faults: list[tuple[Inline, ...]] = []
    for each in (*system.included, *system.bounds):
        residual = residual_of(each, values)
        allowed = sum(abs(residual_of(each, other).excess - residual.excess) for other in nudged)
        if not math.isfinite(residual.excess):
            faults.append((f"{each.label} has no value there.",))
        elif residual.excess > FEASIBILITY + (allowed if math.isfinite(allowed) else 0.0):
            sides = chain(figure(residual.lhs), each.relation, figure(residual.rhs))
            miss = abs(residual.lhs - residual.rhs)
            share = f", or {percent(miss / abs(residual.rhs))}" if residual.rhs else ""
            faults.append(
                (f"{each.label} fails: it would need ", sides, f", and misses by {rounded_text(miss)}{share}.")
            )
    if not faults and not math.isfinite(evaluate(system.objective.written, values)):
        faults.append(("The objective has no value there.",))
    return faults
