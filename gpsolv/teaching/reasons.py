"""The reasoning behind a Solution, as `solve`, `why` and `explain` all set it out."""

import math

from gpsolv.algebra.numerals import rounded_text
from gpsolv.algebra.tree import Sym
from gpsolv.document.blocks import Block, Blocks, Cell, Equation, Equations, Table, Toned, chain, listing, say
from gpsolv.model.core.infeasibility import Conflict
from gpsolv.model.core.solution import Runaway, Solution
from gpsolv.model.indexed.member_order import few_of_each_family
from gpsolv.model.system import System
from gpsolv.model.views.as_stated import typed_math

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


def likely_cause(solution: Solution, system: System) -> Blocks:
    """The variables that nothing limits, unless they are just the ones that the answer names."""
    if not solution.runaway:
        return []
    from gpsolv.diagnosis.missing_bounds import missing_bounds

    ends, missing = solution.runaway.ends, missing_bounds(system.as_typed)
    if missing.keys() == ends.keys():
        return []
    names = sorted(missing, key=lambda name: name not in ends)
    sentences = []
    for end in dict.fromkeys(missing[name] for name in names):
        own = [name for name in names if missing[name] == end]
        way, move = ("up", "falling to 0") if end == "0" else ("down", "growing without end")
        pronoun = "it" if len(own) == 1 else "them"
        sentences.append(f"Nothing holds {listing(own)} {way}: no constraint or cost keeps {pronoun} from {move}.")
    return [say(" ".join([*sentences, "Look there first for what is missing."]))] if sentences else []


def why_no_optimum(solution: Solution, system: System, is_mended: bool = False) -> Blocks:
    """`is_mended` says that a change which ends the conflict has been shown already."""
    if solution.conflict:
        return _conflict(solution.conflict, system.as_typed, is_mended)
    return _runaway(solution.runaway) if solution.runaway else []


def _conflict(conflict: Conflict, system: System, is_mended: bool) -> Blocks:
    labels, easings = conflict.labels, conflict.easings
    bounds = {each.label: each.math for each in system.bounds}
    sizes = {label: mend.size for label, mend in easings.items() if mend}
    known = [label for label in labels if label in bounds or label in system.constraints]
    if easings and len(known) > _MOST_MEMBERS:
        known = [label for label in known if label in easings]
    easiest = few_of_each_family(sorted(known, key=lambda label: sizes.get(label, math.inf)), beyond=_MOST_UNFOLDED)
    kept = set(easiest[:_MOST_MEMBERS])
    shown = [label for label in known if label in kept]
    rows = [
        Equation(bounds.get(label) or typed_math(system, label), f"{label} :", _remark(conflict, label, system))
        for label in shown
    ]
    blocks: list[Block] = [Equations(rows)] if rows else []
    if len(rows) < len(labels):
        blocks.append(say(f"These are {len(rows)} of {len(labels):,}; the JSON result lists them all."))
    if len(labels) > 1:
        told = "Without any one of these, the others can hold."
        blocks.append(say(told if conflict.minimal else "A smaller set of these may conflict too."))
    limit = f" in {rounded_text(conflict.cut_short)} s" if conflict.cut_short else ""
    if not sizes.keys().isdisjoint(shown):
        blocks.append(say("Any one of the changes shown mends the problem."))
    if limit and (sizes or is_mended):
        blocks.append(say(f"No other mend was found{limit}; the search was cut short."))
    elif not (sizes or is_mended) and (limit or easings):
        blocks.append(say(f"No mend was found{limit}."))
    return blocks


def _remark(conflict: Conflict, label: str, system: System) -> str:
    if mend := conflict.easings.get(label):
        return f"{mend.subject} {mend.demand}"
    # A geometric program's proof is for positive values, and without this constraint a variable might be 0.
    return "easing this alone is not enough" if label in conflict.easings and not system.admits_zero else ""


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
