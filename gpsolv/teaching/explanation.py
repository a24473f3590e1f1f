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
from gpsolv.lowering.signomial.dual_polytope import Extremes
from gpsolv.model.core.solution import Solution
from gpsolv.model.system import System
from gpsolv.numerics.arrays import Floats
from gpsolv.solvers.classic.zerodd import fault_in
from gpsolv.solving.routes import solve
from gpsolv.teaching import rules, statement
from gpsolv.teaching.elimination_steps import elimination
from gpsolv.teaching.family import Family, family_of, range_of
from gpsolv.teaching.free_weights import best_weights
from gpsolv.teaching.reasons import remarks, why_no_optimum
from gpsolv.teaching.textbook_form import MOST_TERMS, TextbookForm, Weight, figure, textbook_form, weight_name

_MOST_FREE = 12
_NO_WEIGHT = 1e-9  # a weight that the solver leaves this small is 0
_EITHER_SIGN = "Take σ = 1; for σ = -1, change the sign of each number that stands alone below."


def explanation(system: System) -> Blocks:
    if len(system.as_typed.constraints) + len(system.as_typed.variables) > 2 * MOST_TERMS:
        return worked_answer(system)
    return [Heading("The problem"), *statement.problem(system.as_typed), *worked_answer(system)]


def worked_answer(system: System) -> Blocks:
    """The explanation, for a reader who has the problem in view."""
    solution = solve(system)
    blocks = list(statement.preprocessing(system))
    try:
        form = textbook_form(system, solution.variables if solution.found_minimum else None)
    except NotApplicable as error:
        blocks += [Heading("Why the rules do not apply"), say(f"Here {error.message}.")]
    else:
        with np.errstate(all="ignore"):
            blocks += _working(form, solution)
    return [*blocks, *_answer(system, solution)]


def next_section(system: System, shown: int) -> tuple[int, Blocks]:
    """The section of the explanation that follows so many, and the count to pass next time."""
    sections: list[list[Block]] = []
    for block in explanation(system):
        if isinstance(block, Heading):
            sections.append([])
        sections[-1].append(block)
    place = shown % len(sections)
    closing = 'That is all; "explain step" starts again.' if place == len(sections) - 1 else '"explain step" goes on.'
    return place + 1, [*sections[place], say(Toned(f"Part {place + 1} of {len(sections)}. {closing}", "faint"))]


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
        return [
            *blocks,
            *elimination(form),
            say(f"These equations contradict one another. The terms cannot balance, so {outcome}."),
        ]
    return [*blocks, *(_with_freedom if family.free else _without_freedom)(form, family, solution)]


def _without_freedom(form: TextbookForm, family: Family, solution: Solution) -> Blocks:
    program = form.program
    blocks: list[Block] = []
    sign = -1 if all(weight <= 0 for weight in family.only(1)[program.span(0)]) else 1
    weights = family.only(sign)
    if not program.is_posynomial:
        told = "Try σ = 1. The objective's weights come out negative, so take σ = -1: the objective is below 0 there."
        blocks.append(say(told if sign < 0 else "Try σ = 1, which supposes that the objective is above 0 there."))
    blocks += elimination(form, sign)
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
    blocks: list[Block] = []
    if len(family.free) > program.difficulty >= 0:
        blocks.append(say("Some of the equations repeat others."))
    if not program.is_posynomial:
        blocks.append(
            say(f"Take σ = {sign}, the objective's sign at the best point." if weights is not None else _EITHER_SIGN)
        )
    if len(family.free) > _MOST_FREE:
        blocks.append(say(f"They leave {counted(len(family.free), 'weight')} free, too many to work by hand."))
    else:
        blocks += [
            *elimination(form, sign),
            *_in_terms_of_free("The equations leave", family, sign),
            *_ranges(form, family),
        ]
    if weights is None:
        return [*blocks, *_no_best_weights(form, solution)]
    return [
        *blocks,
        *_best_weights(form, family, sign, weights),
        *_from_weights(form, weights.tolist(), sign, solution),
    ]


def _in_terms_of_free(lead: str, family: Family, sign: int) -> Blocks:
    names = listing((weight_name(term).name for term in family.free), _MOST_FREE)
    bound = [term for term in range(len(family.rows)) if term not in family.free]
    return [
        say(f"{lead} {counted(len(family.free), 'weight')} free. In terms of {names}:"),
        Equations([Equation(chain(weight_name(term), "=", family.formula(term, sign))) for term in bound]),
    ]


def _slack_rows(form: TextbookForm, weights: Sequence[Weight]) -> list[int]:
    """The inequalities whose weights are all 0."""
    program = form.program
    sizes = program.row_sums(np.abs(np.array(weights, dtype=float)))
    return np.flatnonzero((sizes <= _NO_WEIGHT) & ~program.equalities).tolist()


def _best_weights(form: TextbookForm, family: Family, sign: int, weights: Floats) -> Blocks:
    """How the free weights are settled: by the case of any slack constraints, and then by the dual's slope."""
    program = form.program
    blocks: list[Block] = [Heading("The best weights")]
    slack = _slack_rows(form, weights.tolist())
    zeros = [term for row in slack for term in program.terms_of(row)]
    if zeros and (narrowed := family_of(program, zeros)):
        family = narrowed
        labels = listing(dict.fromkeys(_row_name(form, row) for row in slack))
        names = listing((weight_name(term).name for term in zeros), _MOST_FREE)
        blocks.append(
            say(
                "Each constraint is either tight, or slack with weights of 0; in that case the best weights are at an "
                "end of their range, where the dual's slope need not be 0. "
                f"Take the case of room to spare in {labels}, "
                f"and set {names} to 0. The point that results must bear this out."
            )
        )
        if not family.free:
            return [*blocks, say("Rule II then gives ", *rules.listed(family.only(sign)), ".")]
        if len(family.free) <= _MOST_FREE:
            blocks += _in_terms_of_free("That leaves", family, sign)
    return [*blocks, *best_weights(form, family, sign, weights)]


def _row_name(form: TextbookForm, row: int) -> str:
    """A row that defines a new variable shares its label with a constraint, so it goes by its terms."""
    if form.program.labels.count(form.program.labels[row]) == 1:
        return form.program.labels[row]
    return f"the row of {statement.numbered(form, row)}"


def _room_to_spare(form: TextbookForm, weights: Sequence[Weight], solution: Solution) -> Blocks:
    """The test of the constraints that were given no weight."""
    slack = _slack_rows(form, weights)
    if not (slack and solution.found_minimum):
        return []
    values = form.program.row_values(form.lowered.vector(solution.variables))
    rows = []
    for row in slack:
        remark = f"{_row_name(form, row)} allows {form.program.right_sides[row]:g}"
        rows.append(Equation(chain(form.row(row), "=", figure(values[row])), remark=remark))
    return [
        say("Each constraint that was given no weight holds at this point, so the case was right:"),
        Equations(rows),
    ]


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
    blocks += _room_to_spare(form, weights, solution)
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
        values += [f" {solution.units[name]}"] if name in solution.units else []
    assert system.objective
    kind = "maximum" if system.objective.seeks_maximum else "minimum"
    lead = f"The {kind} is " if solution.status == "optimal" else f"A local {kind} is "
    unit = f" {solution.objective_unit}" if solution.objective_unit else ""
    return [
        *blocks,
        say(lead, figure(solution.objective), unit, *values, "."),
        say(solution.message),
        *remarks(solution),
    ]
