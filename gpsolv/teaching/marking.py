"""Marks a student's weights or point, allowing for the digits that were rounded away."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.numerals import rounded_text
from gpsolv.checking.certificate import nearest_dual_weights
from gpsolv.checking.optimality import examine
from gpsolv.document.blocks import Block, Blocks, Paragraph, Toned, chain, counted, say
from gpsolv.errors import InputError, NotApplicable
from gpsolv.lowering.dual import log_dual, log_term_values, point_from_weights, rule_two_matrix
from gpsolv.model.residuals import residual_of
from gpsolv.model.solution import Solution
from gpsolv.model.system import System
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.tolerances import FEASIBILITY, STATIONARITY
from gpsolv.solving.routes import solve
from gpsolv.teaching.textbook_form import TextbookForm, as_fraction, combination, figure, textbook_form, weight_name

_RIGHT, _NOT_YET = Toned("Correct.", "good"), Toned("Not right.", "bad")
_SHORT = Toned("Feasible, but not optimal.", "warn")


class Given(NamedTuple):
    value: Fraction
    rounding: float  # half a unit in the last place of a decimal that looks rounded, or 0


def mark_weights(system: System, given: Sequence[Given]) -> Blocks:
    solution = solve(system)
    form = _form_with(system, solution, len(given))
    if faults := _rule_two_faults(form, given):
        return [say(_NOT_YET), *faults]
    weights = np.array([each.value for each in given], dtype=float)
    if form.lowered.obstacle:
        return _mark_signomial(form, weights, given)
    exact = nearest_dual_weights(form.program, weights)  # the bound must not rest on a rounding
    bound = form.bound(weights if exact is None else exact)
    side = "at least" if form.reporting.rising else "at most"
    proof = f" They meet Rule II, and prove that the optimum is {side} {rounded_text(bound, 7)}."
    if solution.objective is None or not solution.found_minimum:
        return [say(Toned("Feasible.", "warn"), proof, f' But the problem is {solution.status}; "why" explains.')]
    miss = abs(bound - solution.objective) / (abs(solution.objective - form.reporting.offset) or 1.0)
    if miss <= 1e-8 + 2 * sum(each.rounding**2 / abs(each.value) for each in given if each.value):
        return [
            say(_RIGHT, f" They meet Rule II, and Rule I gives the optimum, {rounded_text(solution.objective, 7)}.")
        ]
    return [say(_SHORT, proof, f" That falls {_percent(miss)} short of it.")]


def _percent(share: float) -> str:
    return f"{rounded_text(100 * share, 3)}%"


def _form_with(system: System, solution: Solution, count: int) -> TextbookForm:
    """The student may have worked as `explain` does or on the terms as typed, with or without the slack bounds."""
    optimum = solution.variables if solution.found_minimum else None
    usual = textbook_form(system, optimum)
    if usual.program.terms == count:
        return usual
    for each, point, as_typed in (
        (system, optimum, True),
        (system, None, True),
        (system, None, False),
        (system.as_typed, optimum, True),
    ):
        with suppress(NotApplicable):
            if (form := textbook_form(each, point, as_typed)).program.terms == count:
                return form
    message = f"the problem has {counted(usual.program.terms, 'term')}, and you gave {counted(count, 'weight')}"
    raise InputError(message, "give one for each term, the objective's first, in the order typed")


def _rule_two_faults(form: TextbookForm, given: Sequence[Given]) -> list[Paragraph]:
    program, faults = form.program, []
    names = [weight_name(term) for term in range(program.terms)]
    for term, each in enumerate(given):
        if each.value < 0 and not program.equalities[program.term_rows[term]]:
            faults.append(
                say("Positivity fails: ", chain(names[term], "=", as_fraction(each.value)), " is negative.", marker="-")
            )
    variables = form.used_symbols
    for index, row in enumerate(rule_two_matrix(program)):
        total = sum((factor * each.value for factor, each in zip(row, given, strict=True)), Fraction())
        wanted = 0 if index else -1 if total < 0 and not program.is_posynomial else 1
        if abs(total - wanted) > 1e-12 + sum(abs(f) * each.rounding for f, each in zip(row, given, strict=True)):
            rule = ("Orthogonality in ", variables[index - 1]) if index else ("Normality",)
            sums = chain(combination(row, names), "=", as_fraction(total))
            miss = (as_fraction(abs(total - wanted)), " too high." if total > wanted else " too low.")
            faults.append(say(*rule, " fails: ", sums, f", not {wanted}; that is ", *miss, marker="-"))
    return faults


def _mark_signomial(form: TextbookForm, weights: Floats, given: Sequence[Given]) -> Blocks:
    """Rule II is not enough with free weights: Rules III and IV must agree on one point."""
    program, used = form.program, weights != 0
    sign = 1 if (program.signs * weights)[program.span(0)].sum() > 0 else -1
    log_size = sign * log_dual(form.program, weights)
    logs = (log_term_values(form.program, weights, sign) - program.log_coefficients)[used]
    if not np.isfinite(logs).all():
        return [say(_NOT_YET, " They meet Rule II, but leave a constraint a multiplier of the wrong sign.")]
    log_point = point_from_weights(program, weights, sign)
    allowed = 1e-7 + 4 * sum(each.rounding / abs(each.value) for each in given if each.value)
    if (miss := np.abs(program.exponents.dense[used] @ log_point - logs).max()) > allowed:
        told = f" They meet Rule II, but Rules III and IV disagree by {_percent(math.expm1(min(miss, 700)))}."
        return [say(_NOT_YET, told, " For a signomial such weights prove no bound.")]
    value = rounded_text(form.reporting(sign * math.exp(min(log_size, 700))), 7)
    verdict = examine(form.lowered.system, form.lowered.point(np.exp(log_point)), max(allowed, STATIONARITY))
    told = f" They meet Rule II, and Rule I gives the stationary value {value}. For a signomial that proves no minimum."
    return [say(_RIGHT if verdict.kind != "infeasible" else _NOT_YET, told), say(verdict.sentence)]


def mark_point(system: System, given: Mapping[str, Given]) -> Blocks:
    point = {name: float(each.value) for name, each in given.items()}
    solution = solve(system)
    assert system.objective
    written = system.objective.written
    values = system.values(point)
    nudged = [
        system.values({**point, name: point[name] + each.rounding}) for name, each in given.items() if each.rounding
    ]
    faults: list[Block] = [
        say(
            f"{name} must be {'whole' if value > 0 or name in system.free else 'positive'}, not {rounded_text(value)}.",
            marker="-",
        )
        for name, value in point.items()
        if (value <= 0 and name not in system.free) or (name in system.integers and not value.is_integer())
    ]
    for each in () if faults else (*system.included, *system.bounds):
        residual = residual_of(each, values)
        allowed = sum(abs(residual_of(each, other).excess - residual.excess) for other in nudged)
        if not math.isfinite(residual.excess):
            faults.append(say(f"{each.label} has no value there.", marker="-"))
        elif residual.excess > FEASIBILITY + (allowed if math.isfinite(allowed) else 0.0):
            sides = chain(figure(residual.lhs), each.relation, figure(residual.rhs))
            miss = abs(residual.lhs - residual.rhs)
            share = f", or {_percent(miss / abs(residual.rhs))}" if residual.rhs else ""
            faults.append(
                say(
                    f"{each.label} fails: it would need ",
                    sides,
                    f", and misses by {rounded_text(miss)}{share}.",
                    marker="-",
                )
            )
    if not math.isfinite(value := evaluate(written, values)) and not faults:
        faults.append(say("The objective has no value there.", marker="-"))
    if faults:
        return [say(Toned("Not feasible.", "bad")), *faults]
    told = f" The objective is {rounded_text(value, 7)} there"
    if solution.objective is None or not solution.found_minimum:
        return [say(_SHORT, f"{told}. {solution.message}")]
    allowed = sum(abs(evaluate(written, other) - value) for other in nudged) + 1e-7 * abs(solution.objective) + 1e-300
    worse = (value - solution.objective) * (-1 if system.objective.seeks_maximum else 1)
    best = "the optimum" if solution.status == "optimal" else "the best local optimum found"
    if worse <= allowed:
        return [say(_RIGHT, f"{told}, and {best} is {rounded_text(solution.objective, 7)}.")]
    share = _percent(worse / abs(solution.objective)) if solution.objective else rounded_text(worse)
    verdict = examine(system, point)
    return [
        say(_SHORT, f"{told}, which is {share} worse than {best}."),
        *[say(verdict.sentence)] * (verdict.kind != "infeasible"),
    ]
