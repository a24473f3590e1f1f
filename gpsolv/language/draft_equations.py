"""The objective, constraints and bounds, written into a draft."""

from __future__ import annotations

import math
from dataclasses import replace

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.numerals import rounded_text
from gpsolv.algebra.printer import brief
from gpsolv.algebra.tree import ZERO, Expr, Sym, names_in
from gpsolv.errors import InputError
from gpsolv.language.draft_declarations import given_value
from gpsolv.language.draft_state import DraftState
from gpsolv.language.statements import (
    AddConstraints,
    SetObjective,
)
from gpsolv.model.system import OBJECTIVE, Constraint, Objective
from gpsolv.model.variable import Bound


def set_objective(draft: DraftState, statement: SetObjective) -> None:
    objective = Objective(draft.base.without_eliminated(statement.expr), statement.maximize, statement.name)
    name, old = objective.name, draft.objective
    if name and (name in objective.names or name in draft.vocabulary.known):
        raise InputError(f"{name} is already in the problem", "give the objective another name, or none")
    draft.vocabulary.admit(objective.names)
    draft.has_replaced |= old is not None
    if old and old.implied:
        demote(draft, old)
    elif old:
        draft.note("this replaces the objective")
    if name:
        draft.vocabulary.declared.add(name)
    if statement.implied:
        draft.note(f'took the first equation as the objective, to be minimised; "min {name} = ..." says so')
        objective = replace(objective, implied=True)
    draft.objective, draft.focus = objective, OBJECTIVE
    draft.vocabulary.objective = name


def demote(draft: DraftState, implied: Objective) -> None:
    assert implied.name
    draft.vocabulary.declared.discard(implied.name)
    lhs = draft.reader.expression(implied.name)
    draft.vocabulary.admit(names_in(lhs))
    label = draft.next_label()
    draft.objective = None
    draft.constraints.put(label, Constraint(label, lhs, "=", implied.expr))
    draft.note(f"the first equation, for {implied.name}, is now the constraint {label} and not the objective")


def add_constraints(draft: DraftState, statement: AddConstraints) -> None:
    if statement.relations[0] == "=" and not statement.label:
        _check_not_assignment(draft, statement)
    sides = [draft.base.without_eliminated(side) for side in statement.sides]
    # Made at once, since it keeps its names, which spares a large model a second walk through the trees.
    first = _constraint(draft, statement, sides, 0)
    used, objective = first.names if len(sides) == 2 else names_in(*sides), draft.objective
    unchanged = not (objective and objective.name in used)
    if objective and objective.name in used and not objective.implied:
        draft.note(f"{objective.name} is the objective, so its expression stands in its place")
        sides = list(map(replace(draft.base, objective=objective).with_objective_spelled_out, sides))
        used = names_in(*sides)
    draft.vocabulary.admit(used)
    if objective and objective.implied and objective.name in used:
        demote(draft, objective)
    if len(sides) == 3 and _set_bounds(draft, sides, statement):
        return
    for index in range(len(statement.relations)):
        constraint = first if unchanged and not index else _constraint(draft, statement, sides, index)
        if constraint.label in draft.constraints:
            draft.note(f"this replaces {constraint.label}")
            draft.has_replaced = True
        draft.constraints.put(constraint.label, constraint)
        draft.focus = constraint.label


def _check_not_assignment(draft: DraftState, statement: AddConstraints) -> None:
    """`a = 8` after `const a = 2` was meant to change a."""
    item = given_value(draft, statement)
    if not (item and item.value and item.name in draft.constants):
        return
    hint = f'to change it write "const {item.name} = {brief(item.value, stars=True)}"'
    value = draft.constants.numbers.get(item.name)
    if (
        value is not None
        and not math.isclose(value, evaluate(item.value, draft.constants.numbers))
        and not names_in(item.value)
    ):
        raise InputError(f"{item.name} is a constant, {rounded_text(value)}, so this could never hold", hint)
    draft.note(f"{item.name} is a constant, so this is a constraint with no variable; {hint}")


def _constraint(draft: DraftState, statement: AddConstraints, sides: list[Expr], index: int) -> Constraint:
    label = statement.label + "_2" * index if statement.label else draft.next_label()
    constraint = Constraint(label, sides[index], statement.relations[index], sides[index + 1], statement.must_have)
    if statement.strict[index] and (name := constraint.admitted_zero) and _is_signed(draft, name):
        return replace(constraint, strict=True)
    return constraint


def _is_signed(draft: DraftState, name: str) -> bool:
    """Whether this is a variable that cannot be negative, so that `> 0` differs from `>= 0`."""
    return name not in draft.constants and draft.variable(name).sign != "free"


def _set_bounds(draft: DraftState, sides: list[Expr], statement: AddConstraints) -> bool:
    low, middle, high = sides if statement.relations[0] == "<=" else sides[::-1]
    if statement.relations[0] == "=" or names_in(low, high):
        return False
    if not isinstance(middle, Sym) or middle.name in draft.constants:
        return False
    if not all(math.isfinite(evaluate(end, {})) for end in (low, high)):
        raise InputError(f"a bound on {middle.name} is not a finite number", "leave out a bound that does not exist")
    if draft.variable(middle.name).lower or draft.variable(middle.name).upper:
        draft.note(f"this replaces the bounds on {middle.name}")
    name = middle.name
    typed_strict = statement.strict[0 if statement.relations[0] == "<=" else 1]
    lower = Bound(low, f"{name} >= {brief(low)}", strict=typed_strict and low == ZERO and _is_signed(draft, name))
    draft.record(name, lower=lower, upper=Bound(high, f"{name} <= {brief(high)}"))
    return True
