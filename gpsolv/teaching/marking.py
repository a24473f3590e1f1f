"""Marks a student's weights, allowing for the digits that were rounded away."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gpsolv.algebra.numerals import rounded_text
from gpsolv.checking.certificate import nearest_dual_weights
from gpsolv.checking.optimality import examine
from gpsolv.document.blocks import Blocks, Paragraph, Toned, chain, counted, say
from gpsolv.errors import InputError, NotApplicable
from gpsolv.lowering.signomial.dual import log_dual, log_term_values, point_from_weights, rule_two_matrix
from gpsolv.model.core.solution import Solution
from gpsolv.model.system import System
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.log_sums import bounded_exp
from gpsolv.numerics.tolerances import STATIONARITY
from gpsolv.solving.routes import solve
from gpsolv.teaching.digits import Given, percent
from gpsolv.teaching.textbook_form import TextbookForm, as_fraction, combination, textbook_form, weight_name

RIGHT = Toned("Correct.", "good")
WRONG = Toned("Not right.", "bad")
INFEASIBLE = Toned("Not feasible.", "bad")
SHORT = Toned("Feasible, but not optimal.", "warn")
_FEASIBLE = Toned("Feasible.", "warn")
_SAME_BOUND = 1e-8  # relative: a bound this near the optimum is the optimum
_SAME_SUM = 1e-12  # for a condition of Rule II
_SAME_LOG = 1e-7  # between the logarithms that Rules III and IV give for one term


class Marked(NamedTuple):
    verdict: Toned
    blocks: Blocks  # the verdict and its reasons

    @property
    def is_right(self) -> bool:
        return self.verdict == RIGHT


def mark_weights(system: System, given: Sequence[Given], keeps_secret: bool = False) -> Marked:
    """With `keeps_secret`, nothing is said from which the optimum could be read."""
    solution = solve(system)
    form = _form_with(system, solution, len(given))
    if faults := _rule_two_faults(form, given):
        return Marked(WRONG, [say(WRONG), *faults])
    weights = np.array([each.value for each in given], dtype=float)
    if form.lowered.obstacle:
        return _mark_signomial(form, weights, given)
    exact = nearest_dual_weights(form.program, weights)  # the bound must not rest on a rounding
    bound = form.bound(weights if exact is None else exact)
    side = "at least" if form.reporting.rising else "at most"
    proof = f" They meet Rule II, and prove that the optimum is {side} {rounded_text(bound, 7)}."
    if solution.objective is None or not solution.found_minimum:
        return Marked(_FEASIBLE, [say(_FEASIBLE, proof, f' But the problem is {solution.status}; "why" explains.')])
    miss = abs(bound - solution.objective) / (abs(solution.objective - form.reporting.offset) or 1.0)
    # The dual is flat at its peak, so rounding a weight costs only to second order.
    if miss > _SAME_BOUND + 2 * sum(each.rounding**2 / abs(each.value) for each in given if each.value):
        shortfall = " Other weights prove more." if keeps_secret else f" That falls {percent(miss)} short of it."
        return Marked(SHORT, [say(SHORT, proof, shortfall)])
    if keeps_secret:
        return Marked(RIGHT, [say(RIGHT, ' Now find the optimum by Rule I, and mark it with "check optimum".')])
    told = f" They meet Rule II, and Rule I gives the optimum, {rounded_text(solution.objective, 7)}."
    return Marked(RIGHT, [say(RIGHT, told)])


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
        if abs(total - wanted) > _SAME_SUM + sum(abs(f) * each.rounding for f, each in zip(row, given, strict=True)):
            rule = ("Orthogonality in ", variables[index - 1]) if index else ("Normality",)
            sums = chain(combination(row, names), "=", as_fraction(total))
            miss = (as_fraction(abs(total - wanted)), " too high." if total > wanted else " too low.")
            faults.append(say(*rule, " fails: ", sums, f", not {wanted}; that is ", *miss, marker="-"))
    return faults


def _mark_signomial(form: TextbookForm, weights: Floats, given: Sequence[Given]) -> Marked:
    """Rule II is not enough with free weights: Rules III and IV must agree on one point."""
    program, used = form.program, weights != 0
    sign = 1 if (program.signs * weights)[program.span(0)].sum() > 0 else -1
    log_size = sign * log_dual(form.program, weights)
    logs = (log_term_values(form.program, weights, sign) - program.log_coefficients)[used]
    if not np.isfinite(logs).all():
        return Marked(WRONG, [say(WRONG, " They meet Rule II, but leave a constraint a multiplier of the wrong sign.")])
    log_point = point_from_weights(program, weights, sign)
    allowed = _SAME_LOG + 4 * sum(each.rounding / abs(each.value) for each in given if each.value)
    if (miss := np.abs(program.exponents.dense[used] @ log_point - logs).max()) > allowed:
        told = f" They meet Rule II, but Rules III and IV disagree by {percent(bounded_exp(miss) - 1)}."
        return Marked(WRONG, [say(WRONG, told, " For a signomial such weights prove no bound.")])
    value = rounded_text(form.reporting(sign * bounded_exp(log_size)), 7)
    verdict = examine(form.lowered.system, form.lowered.point(np.exp(log_point)), max(allowed, STATIONARITY))
    told = f" They meet Rule II, and Rule I gives the stationary value {value}. For a signomial that proves no minimum."
    mark = WRONG if verdict.kind == "infeasible" else RIGHT
    return Marked(mark, [say(mark, told), say(verdict.sentence)])
