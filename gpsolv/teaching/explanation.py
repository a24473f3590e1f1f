"""The worked solution, from the problem as it was set to the checked answer."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from gpsolv.algebra.tree import Sym
from gpsolv.checking.optimality import examine
from gpsolv.document.blocks import (
    Block,
    Blocks,
    Equation,
    Equations,
    Heading,
    Inline,
    Toned,
    chain,
    counted,
    listing,
    say,
)
from gpsolv.errors import NotApplicable
from gpsolv.lowering.dual_polytope import Extremes
from gpsolv.model.solution import Solution
from gpsolv.model.system import System
from gpsolv.solvers.classic.zerodd import fault_in
from gpsolv.solving.routes import solve
from gpsolv.teaching import rules, statement
from gpsolv.teaching.family import Family, family_of, range_of
from gpsolv.teaching.reasons import remarks, why_no_optimum
from gpsolv.teaching.textbook_form import MOST_TERMS, TextbookForm, Weight, figure, textbook_form, weight_name

_MOST_FREE = 12
_EITHER_SIGN = "Take σ = 1; for σ = -1, change the sign of each number that stands alone below."


def explanation(system: System) -> Blocks:
    solution = solve(system)
    blocks: list[Block] = []
    if len(system.as_typed.constraints) + len(system.as_typed.variables) <= 2 * MOST_TERMS:
        blocks += [Heading("The problem"), *statement.problem(system.as_typed)]
    blocks += statement.preprocessing(system)
    try:
        form = textbook_form(system, solution.variables if solution.found_minimum else None)
    except NotApplicable as error:
        blocks += [Heading("Why the rules do not apply"), say(f"Here {error.message}.")]
    else:
        with np.errstate(all="ignore"):
            blocks += _working(form, solution)
    return [*blocks, *_answer(system, solution)]


def _working(form: TextbookForm, solution: Solution) -> Blocks:
    program, system = form.program, form.lowered.system
    if form.lowered.contradictions:
        return []
    if not program.exponents.indptr[program.starts[1]]:
        return [
            Heading("Nothing to optimise"),
            say("No variable is left in the objective, so any feasible point is best."),
        ]
    blocks = [*statement.standard_form(form), *rules.difficulty(form)]
    if not system.integers.isdisjoint(system.variables):
        return [*blocks, say("The four rules cannot keep a variable whole, so the answer comes from a search.")]
    blocks += [*rules.dual(form), *rules.conditions(form)]
    if (family := family_of(program)) is None:
        outcome = (
            "the objective has no positive minimum"
            if program.is_posynomial
            else "no point is stationary with a value other than 0"
        )
        return [*blocks, say(f"These equations contradict one another. The terms cannot balance, so {outcome}.")]
    return [*blocks, *(_with_freedom if family.free else _without_freedom)(form, family, solution)]


def _without_freedom(form: TextbookForm, family: Family, solution: Solution) -> Blocks:
    program, blocks = form.program, []
    sign = -1 if all(weight <= 0 for weight in family.only(1)[program.span(0)]) else 1
    weights = family.only(sign)
    if not program.is_posynomial:
        told = "Try σ = 1. The objective's weights come out negative, so take σ = -1: the objective is below 0 there."
        blocks.append(say(told if sign < 0 else "Try σ = 1, which supposes that the objective is above 0 there."))
    blocks.append(say("The only solution is ", *rules.listed(weights), "."))
    idle = [weight == 0 for weight in weights]
    if (fault := fault_in(program, weights)) and not (solution.found_minimum and any(idle) and min(weights) >= 0):
        return [*blocks, say(f"But {fault}.")]
    if program.is_posynomial and not solution.found_minimum:
        return blocks
    return [*blocks, *_from_weights(form, weights, sign, solution)]


def _with_freedom(form: TextbookForm, family: Family, solution: Solution) -> Blocks:
    program = form.program
    weights = form.weights_at(solution.variables) if solution.found_minimum else None
    sign = -1 if weights is not None and (program.signs * weights)[program.span(0)].sum() < 0 else 1
    count = counted(len(family.free), "weight")
    blocks: list[Block] = [say("Some of the equations repeat others.")] * (len(family.free) > program.difficulty >= 0)
    if not program.is_posynomial:
        blocks.append(
            say(f"Take σ = {sign}, the objective's sign at the best point." if weights is not None else _EITHER_SIGN)
        )
    if len(family.free) > _MOST_FREE:
        blocks.append(say(f"They leave {count} free, too many to work by hand."))
    else:
        bound = [term for term in range(program.terms) if term not in family.free]
        blocks += [
            say(f"They leave {count} free. In terms of {listing((weight_name(j).name for j in family.free), 12)}:"),
            Equations([Equation(chain(weight_name(term), "=", family.formula(term, sign))) for term in bound]),
            *_ranges(form, family),
        ]
    if weights is None:
        return [*blocks, *_no_best_weights(form, solution)]
    how = "The dual is greatest" if program.is_posynomial else "At the best point found, the dual is stationary"
    blocks.append(say(f"{how}, by a numerical search, at ", *rules.listed(weights.tolist()), "."))
    return [*blocks, *_from_weights(form, weights.tolist(), sign, solution)]


def _ranges(form: TextbookForm, family: Family) -> Blocks:
    if not form.program.is_posynomial:
        return []
    extremes = [Extremes.of(form.program, term) for term in family.free]
    if all(each.least is None for each in extremes) and not form.program.equalities.any():
        return [say("Whatever their values, some weight is negative, so the dual has no feasible point.")]
    ranges = [part for each in extremes for part in (", ", *range_of(each))][1:]
    return [say("No weight of an inequality or of the objective may be negative, so ", *ranges, ".")]


def _no_best_weights(form: TextbookForm, solution: Solution) -> Blocks:
    if not form.program.is_posynomial:
        return [say("No weights belong to a best point here.")]
    told = {
        "infeasible": "The dual has no greatest value, as happens when no point meets the constraints.",
        "unattained": "The best weights give 0 to a term that would have to vanish, and no term is ever 0.",
        "optimal": "The constraints leave no room, and the dual nears the optimum only as its weights grow for ever.",
    }
    return [say(told[solution.status])] if solution.status in told else []


def _from_weights(form: TextbookForm, weights: Sequence[Weight], sign: int, solution: Solution) -> Blocks:
    system = form.lowered.system
    working, point = rules.variables(form, weights, sign)
    blocks = [*rules.optimum(form, weights, sign), *working]
    if loose := [name for name in system.variables if name not in point]:
        blocks.append(
            say(f"These equations do not fix {listing(loose)} alone, so any feasible choice that meets them will do.")
        )
    if form.program.is_posynomial:
        return [*blocks, *rules.meaning(form, weights, solution)]
    verdict = examine(
        system, {**solution.variables, **point} if isinstance(weights[0], Fraction) else solution.variables
    )
    caution = "For a signomial, positive weights show only that the point is stationary. The curvature must decide."
    return [*blocks, Heading("Second-order test"), say(caution), say(verdict.sentence)]


def _answer(system: System, solution: Solution) -> Blocks:
    blocks: list[Block] = [Heading("The answer" if solution.found_minimum else "Why there is no answer")]
    if not solution.found_minimum or solution.objective is None:
        return [
            *blocks,
            say(Toned(solution.status.capitalize(), "warn"), f". {solution.message}"),
            *why_no_optimum(solution, system),
        ]
    values: list[Inline] = []
    for name, value in list(solution.variables.items())[:MOST_TERMS]:
        values += [", " if values else " at ", chain(Sym(name), "=", figure(value))]
    assert system.objective
    kind = "maximum" if system.objective.seeks_maximum else "minimum"
    lead = f"The {kind} is " if solution.status == "optimal" else f"A local {kind} is "
    return [*blocks, say(lead, figure(solution.objective), *values, "."), say(solution.message), *remarks(solution)]
