"""Constants, and the kinds of variables, written into a draft."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import replace
from graphlib import CycleError

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.tree import ZERO, Expr, Sym, names_in, number
from gpsolv.errors import InputError, did_you_mean
from gpsolv.language.draft_state import DraftState
from gpsolv.language.statements import (
    AddConstraints,
    Choose,
    Item,
    StateSigns,
)
from gpsolv.model.system import Constraint
from gpsolv.model.variable import declared_as


def define_constants(draft: DraftState, items: list[Item]) -> None:
    new: dict[str, Expr | None] = {}
    for item in items:
        if _is_taken(draft, item.name):
            hint = f'to hold a variable write "fix {item.name} = ..."'
            raise InputError(f"{item.name} is already in use", hint, item.offset)
        if item.value:
            _require_constants(names_in(item.value).difference(new), draft.constants, item.offset, "a constant")
        is_preset = item.value is None and item.name in draft.presets
        new[item.name] = number(draft.presets[item.name]) if is_preset else item.value
    before = draft.freeze() if draft.base.outline.reads or draft.base.outline.waiting else None
    try:
        bad = draft.constants.define(new)
    except CycleError:
        raise InputError(f"{items[0].name} would depend on itself", "give it a number", items[0].offset) from None
    if bad:
        hint = "look for a division by zero, a negative root, or a value above 1e308"
        raise InputError(f"{bad} would have no finite value", hint, items[0].offset)
    if before:
        try:
            draft.take_up(draft.freeze().resized())
        except InputError:
            draft.take_up(before)
            raise
    for name in new:
        if draft.variable(name).sign == "nonnegative":
            draft.records.remove(name)
    draft.vocabulary.declared.update(item.name for item in items)
    draft.vocabulary.mention_lookalikes(item.name for item in items if item.name not in draft.vocabulary.known)
    draft.vocabulary.known.update(item.name for item in items)


def given_value(draft: DraftState, statement: AddConstraints) -> Item | None:
    """The name and value of `a = 18`, if a could be a constant with that value."""
    name, value = statement.sides[0], statement.sides[-1]
    if statement.relations != ["="] or not isinstance(name, Sym) or _is_taken(draft, name.name):
        return None
    return Item(name.name, 0, value) if all(used in draft.constants for used in names_in(value)) else None


def _is_taken(draft: DraftState, name: str) -> bool:
    """Whether the name has a part in the problem that a constant could not play."""
    record = draft.variable(name)
    if record.sign == "nonnegative":  # `a, b >= 0` may come before their values
        record = replace(record, sign="positive")
    is_objective = draft.objective is not None and draft.objective.name == name
    return is_objective or name in draft.base.substitutions or not replace(record, declared=False).is_ordinary


def _require_constants(names: set[str], constants: Collection[str], offset: int, user: str) -> None:
    if unknown := sorted(name for name in names if name not in constants):
        hint = did_you_mean(unknown[0], constants, f"{user} may use numbers and earlier constants")
        raise InputError(f"{unknown[0]} is not a constant", hint, offset)


def declare(draft: DraftState, keyword: str, items: list[Item]) -> None:
    _require_variables(draft, items)
    names = [item.name for item in items]
    if keyword in ("binary", "nonnegative"):
        _require_present(draft, items)
    draft.vocabulary.declared.update(names)
    if keyword == "binary":
        draft.vocabulary.admit(names)
    for name in names:
        draft.records.put(name, declared_as(draft.variable(name), keyword))
    if keyword == "free":
        _close_at_zero(draft, draft.vocabulary.known.intersection(names))


def choose(draft: DraftState, statement: Choose) -> None:
    _require_variables(draft, statement.items)
    _require_present(draft, statement.items)
    _require_constants(names_in(*statement.choices), draft.constants.numbers, statement.offset, "a choice")
    values = [evaluate(choice, draft.constants.numbers) for choice in statement.choices]
    if not all(map(math.isfinite, values)):
        raise InputError("a choice has no finite value", "give a number", statement.offset)
    names = [item.name for item in statement.items]
    draft.vocabulary.declared.update(names)
    draft.vocabulary.admit(names)
    for name in names:
        draft.records.put(name, declared_as(draft.variable(name), "choose", tuple(statement.choices)))


def state_signs(draft: DraftState, statement: StateSigns) -> None:
    for item in statement.positive:
        if draft.variable(item.name).sign == "free":
            raise InputError(f"{item.name} is free", f'write "{item.name} >= 0" on its own line', item.offset)
    for item in statement.nonnegative:
        if not (item.name in draft.constants or _stands_for_expression(draft, item.name)):
            draft.record(item.name, sign="nonnegative")
            draft.vocabulary.declared.add(item.name)


def _require_variables(draft: DraftState, items: list[Item]) -> None:
    if constant := next((item for item in items if item.name in draft.constants), None):
        raise InputError(f"{constant.name} is a constant", "choose another name", constant.offset)


def _require_present(draft: DraftState, items: list[Item]) -> None:
    """A kind would have no effect on a name that stands for an expression."""
    for item in items:
        if _stands_for_expression(draft, item.name):
            raise InputError(f"{item.name} stands for an expression", "write a constraint on it", item.offset)


def _stands_for_expression(draft: DraftState, name: str) -> bool:
    """A variable that the user eliminated does not count, since it comes back when its kind changes."""
    is_gone = name in draft.base.substitutions and name not in draft.base.eliminations
    return is_gone or (draft.objective is not None and draft.objective.name == name)


def _close_at_zero(draft: DraftState, names: set[str]) -> None:
    """`x > 0` on a free variable is `x >= 0`, whichever of the two statements came first."""
    for name in names:
        if (lower := draft.variable(name).lower) and lower.strict and lower.value == ZERO:
            draft.record(name, lower=replace(lower, strict=False))
    singles = (each for each in draft.constraints.values() if isinstance(each, Constraint))
    for constraint in [each for each in singles if each.strict] if names else ():
        if (closed := replace(constraint, strict=False)).admitted_zero in names:
            draft.constraints.put(closed.label, closed)
