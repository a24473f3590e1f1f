"""Scalar objectives, constraints and bounds, written into a draft as their own trees."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.numerals import rounded_text
from gpsolv.algebra.printer import brief
from gpsolv.algebra.tree import ZERO, Expr, Sym, names_in
from gpsolv.errors import Doubt, InputError
from gpsolv.language.resolving.draft_state import DraftState
from gpsolv.language.resolving.scalar_declarations import as_constant
from gpsolv.model.core.variable import Bound
from gpsolv.model.indexed.symbolic_model import Rule
from gpsolv.model.system import OBJECTIVE, Constraint, Objective


def set_objective(draft: DraftState, rule: Rule) -> None:
    objective = Objective(draft.base.without_eliminated(rule.sides[0]), rule.kind == "max", rule.stem or None)
    name, old = objective.name, draft.objective
    if name and (name in objective.names or name in draft.vocabulary.known):
        raise InputError(f"{name} is already in the problem", "give the objective another name, or none")
    draft.vocabulary.admit(objective.names)
    if old and old.implied:
        demote(draft, old)
        draft.has_replaced = True
    elif old:
        draft.note_replacement("the objective")
    if name:
        draft.vocabulary.declared.add(name)
    if rule.is_implied:
        draft.note(f'took the first equation as the objective, to be minimised; "min {name} = ..." says so')
        objective = replace(objective, implied=True)
    draft.objective, draft.focus = objective, OBJECTIVE
    draft.vocabulary.objective = name


def demote(draft: DraftState, implied: Objective) -> None:
    """Makes a constraint of the first equation, which was taken for the objective."""
    assert implied.name
    draft.vocabulary.declared.discard(implied.name)
    lhs = draft.reader.expression(implied.name)
    draft.vocabulary.admit(names_in(lhs))
    (label,) = draft.next_labels()
    draft.objective = draft.vocabulary.objective = None
    draft.constraints[label] = Constraint(label, lhs, "=", implied.expr)
    draft.note(f"the first equation, for {implied.name}, is now the constraint {label} and not the objective")


def add_constraints(draft: DraftState, rule: Rule) -> None:
    if not rule.stem:
        _check_not_assignment(draft, rule)
    sides = [draft.base.without_eliminated(side) for side in rule.sides]
    used, objective = names_in(*sides), draft.objective
    if objective and objective.name in used and not objective.implied:
        draft.note(f"{objective.name} is the objective, so its expression stands in its place")
        sides = list(map(replace(draft.base, objective=objective).with_objective_spelled_out, sides))
        used = names_in(*sides)
    draft.vocabulary.admit(used)
    if objective and objective.implied and objective.name in used:
        demote(draft, objective)
    if len(sides) == 3 and _set_bounds(draft, sides, rule):
        return
    for place in range(len(sides) - 1):
        label = rule.stem + "_2" * place if rule.stem else draft.next_labels()[0]
        constraint = Constraint(label, sides[place], rule.relation, sides[place + 1], rule.must_have)
        if rule.strict and (name := constraint.admitted_zero) and _is_signed(draft, name):
            constraint = replace(constraint, strict=True)
            draft.strict_signs[name] = (*draft.strict_signs.get(name, ()), label)
        elif rule.strict and _is_floor_by_name(draft, constraint):
            constraint = replace(constraint, admits="")
        if label in draft.constraints:
            draft.note_replacement(label)
        draft.constraints.put(label, constraint)
        draft.stated_together.add(label)
        draft.focus = label


def _check_not_assignment(draft: DraftState, rule: Rule) -> None:
    """`a = 8` after `const a = 2` was meant to change a."""
    constant = as_constant(draft, rule)
    if not (constant and constant.stem in draft.constants):
        return
    name, (new,) = constant.stem, constant.sides
    hint = f'to change it write "const {name} = {brief(new, stars=True)}"'
    value = draft.numbers.get(name)
    if value is not None and not names_in(new) and not math.isclose(value, evaluate(new, {})):
        raise InputError(f"{name} is a constant, {rounded_text(value)}, so this could never hold", hint)
    draft.note(Doubt(f"{name} is a constant, so this is a constraint with no variable; {hint}"))


def _is_floor_by_name(draft: DraftState, constraint: Constraint) -> bool:
    """`x > low` must not admit 0 if that constant is 0, as `x >= low` does."""
    small, large = constraint.small_and_large
    return isinstance(large, Sym) and bool(used := names_in(small)) and draft.constants.keys() >= used


def _is_signed(draft: DraftState, name: str) -> bool:
    """Whether this is a variable that cannot be negative, so that `> 0` differs from `>= 0`."""
    return name not in draft.constants and draft.variable(name).sign != "free"


def _set_bounds(draft: DraftState, sides: Sequence[Expr], rule: Rule) -> bool:
    """Takes a chain such as `2 <= x <= 5` for a pair of bounds, and says whether it did."""
    low, middle, high = sides if rule.relation == "<=" else sides[::-1]
    if rule.relation == "=" or names_in(low, high):
        return False
    if not isinstance(middle, Sym) or middle.name in draft.constants:
        return False
    name = middle.name
    if not all(math.isfinite(evaluate(end, {})) for end in (low, high)):
        raise InputError(f"a bound on {name} is not a finite number", "leave out a bound that does not exist")
    if draft.variable(name).lower or draft.variable(name).upper:
        draft.note_restated(f"the bounds on {name}")
        draft.has_only_grown = False
    draft.stated_together.add(f"the bounds on {name}")
    lower = Bound(low, f"{name} >= {brief(low)}", strict=rule.strict and low == ZERO and _is_signed(draft, name))
    draft.record(name, lower=lower, upper=Bound(high, f"{name} <= {brief(high)}"))
    return True
