"""The reasoning behind a Solution, as `solve`, `why` and `explain` all set it out."""

import math

from gpsolv.algebra.numerals import rounded_text
from gpsolv.algebra.tree import Sym
from gpsolv.document.blocks import Block, Blocks, Cell, Equation, Equations, Table, Toned, chain, listing, say
from gpsolv.model.as_stated import typed_math
from gpsolv.model.infeasibility import Conflict
from gpsolv.model.member_order import few_of_each_family
from gpsolv.model.solution import Runaway, Solution
from gpsolv.model.system import System

_MOST_MEMBERS = 40
_MOST_UNFOLDED = 12
_MOST_RUNAWAYS = 20
_MOST_COLUMNS = 6


def remarks(solution: Solution) -> Blocks:
    """What goes under any answer: an optimum that is not unique, other local optima, and a method's working."""
    blocks: list[Block] = []
    if solution.loose:
        blocks.append(say(f"The optimum is not unique: {listing(solution.loose)} can move without changing it."))
    if solution.others:
        names = list(solution.others[0].variables)[:_MOST_COLUMNS]
        by_value = {rounded_text(each.objective): each.variables for each in solution.others}
        rows: list[list[Cell]] = [[value, *(point[name] for name in names)] for value, point in by_value.items()]
        title = "Other local optima that the search met:" if solution.found_minimum else "Local optima met on the way:"
        blocks += [say(title), Table(("objective", *names), rows)]
    return [*blocks, *(say(each) if isinstance(each, str) else Table(*each) for each in solution.working)]


def why_no_optimum(solution: Solution, system: System, is_mended: bool = False) -> Blocks:
    """`is_mended` says that a change which ends the conflict has been shown already."""
    if solution.conflict:
        return _conflict(solution.conflict, system.as_typed, is_mended)
    return _runaway(solution.runaway) if solution.runaway else []


def _conflict(conflict: Conflict, system: System, is_mended: bool) -> Blocks:
    from gpsolv.diagnosis.easing import must_give  # it brings SciPy, which a textbook answer does not wait for

    labels, easings, minimal, in_part = conflict
    bounds = {each.label: each.math for each in system.bounds}
    known = [label for label in labels if label in bounds or label in system.constraints]
    tried = [label for label in known if label in easings or not easings]
    easiest = few_of_each_family(sorted(tried, key=lambda label: easings.get(label, 0.0)), beyond=_MOST_UNFOLDED)
    kept = set(easiest[:_MOST_MEMBERS])
    shown = [label for label in tried if label in kept]
    rows = [
        Equation(
            bounds.get(label) or typed_math(system, label), f"{label} :", must_give(easings[label]) if easings else ""
        )
        for label in shown
    ]
    blocks: list[Block] = [Equations(rows)] if rows else []
    if len(rows) < len(labels):
        blocks.append(say(f"These are {len(rows)} of {len(labels):,}; the JSON result lists them all."))
    if len(labels) > 1:
        told = (
            "Without any one of these, the others can hold." if minimal else "A smaller set of these may conflict too."
        )
        blocks.append(say(told))
    if easings and min(easings.values()) == math.inf:
        blocks += [] if is_mended else [say("No small change was found.")]
    elif easings and in_part:
        blocks.append(say("Any one of the changes shown ends this conflict, but the other constraints may need more."))
    elif easings:
        blocks.append(say("Any one of the changes shown mends the problem."))
    return blocks


def _runaway(runaway: Runaway) -> Blocks:
    blocks: list[Block] = []
    if runaway.rates:
        rows = [(Toned(name, "name"), f"k^{rate:.4g}") for name, rate in runaway.rates.items()]
        blocks.append(say("Multiply the variables as below and let k grow: no term grows, and some fall to zero."))
        blocks.append(Table(("variable", "factor"), rows[:_MOST_RUNAWAYS]))
    if runaway.formulas:
        path = [Equation(chain(Sym(name), "=", each), stars=True) for name, each in runaway.formulas.items()]
        blocks.append(say(f"These points are feasible once {runaway.parameter} is large; let it grow without end."))
        blocks.append(Equations(path[:_MOST_RUNAWAYS]))
    if runaway.ends:
        stops = (f"{'an upper' if end == 'inf' else 'a lower'} bound on {name}" for name, end in runaway.ends.items())
        blocks.append(
            say(f"A constraint or a cost may be missing. Any one of these blocks this path: {listing(stops)}.")
        )
    return blocks
