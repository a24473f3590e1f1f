"""Scalar constants, and the kinds of scalar variables, written into a draft."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from graphlib import CycleError

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.tree import ZERO, Expr, Sym, names_in
from gpsolv.errors import InputError, did_you_mean
from gpsolv.language.resolving.draft_state import DraftState
from gpsolv.language.syntax.statements import Sign
from gpsolv.model.core.variable import declared_as
from gpsolv.model.indexed.symbolic_model import Rule
from gpsolv.model.system import Constraint

NOT_FINITE = "look for a division by zero, a negative root, or a value above 1e308"


def define_constants(draft: DraftState, rules: Sequence[Rule]) -> None:
    new: dict[str, Expr | None] = {}
    for rule in rules:
        if _is_taken(draft, rule.stem):
            hint = f'to hold a variable write "fix {rule.stem} = ..."'
            raise InputError(f"{rule.stem} is already in use", hint, rule.offset)
        _require_constants(names_in(*rule.sides).difference(new), draft.constants, rule.offset, "a constant")
        new[rule.stem] = rule.sides[0] if rule.sides else None
    is_change = not draft.constants.keys().isdisjoint(new)
    for name, value in new.items():
        draft.constants.put(name, value)
    try:
        if bad := draft.evaluate_constants(new):
            raise InputError(f"{bad} would have no finite value", NOT_FINITE, rules[0].offset)
    except CycleError:
        raise InputError(f"{rules[0].stem} would depend on itself", "give it a number", rules[0].offset) from None
    reads = draft.symbolic.reads if is_change else {}
    if draft.symbolic.waiting or any(draft.numbers.get(name) != value for name, value in reads.items()):
        draft.load(draft.freeze().resized())
    for name in new:
        if draft.variable(name).sign == "nonnegative":
            del draft.records[name]
    draft.vocabulary.declared.update(new)
    draft.vocabulary.admit_constants(new)


def as_constant(draft: DraftState, constraint: Rule) -> Rule | None:
    """`a = 18` as `const a = 18`, if a could be a constant with that value."""
    name, *values = constraint.sides
    if constraint.relation != "=" or len(values) > 1 or not isinstance(name, Sym) or _is_taken(draft, name.name):
        return None
    return Rule("const", name, sides=tuple(values)) if draft.constants.keys() >= names_in(*values) else None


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


def declare(draft: DraftState, rules: Sequence[Rule]) -> None:
    """They are all of one kind, and have the same choices."""
    kind, choices = rules[0].kind, rules[0].sides
    if constant := next((rule for rule in rules if rule.stem in draft.constants), None):
        raise InputError(f"{constant.stem} is a constant", "choose another name", constant.offset)
    for rule in rules if kind in ("binary", "nonnegative", "choose") else ():
        if _stands_for_expression(draft, rule.stem):  # a kind would have no effect on it
            raise InputError(f"{rule.stem} stands for an expression", "write a constraint on it", rule.offset)
    _require_constants(names_in(*choices), draft.numbers, rules[0].sides_offset, "a choice")
    if not all(math.isfinite(evaluate(choice, draft.numbers)) for choice in choices):
        raise InputError("a choice has no finite value", "give a number", rules[0].sides_offset)
    names = [rule.stem for rule in rules]
    draft.vocabulary.declared.update(names)
    if kind in ("binary", "choose"):
        draft.vocabulary.admit(names)
    for name in names:
        draft.has_only_grown &= name not in draft.records
        draft.records.put(name, declared_as(draft.variable(name), kind, choices))
    if kind == "free":
        _close_at_zero(draft, draft.vocabulary.known.intersection(names))


def state_sign(draft: DraftState, statement: Sign) -> None:
    name = statement.name
    if statement.sign == "positive":
        if draft.variable(name).sign == "free":
            raise InputError(f"{name} is free", f'write "{name} >= 0" on its own line', statement.offset)
    elif not (name in draft.constants or _stands_for_expression(draft, name)):
        draft.record(name, sign="nonnegative")
        draft.vocabulary.declared.add(name)


def _stands_for_expression(draft: DraftState, name: str) -> bool:
    """A variable that the user eliminated does not count, since it comes back when its kind changes."""
    is_gone = name in draft.base.substitutions and name not in draft.base.eliminations
    return is_gone or (draft.objective is not None and draft.objective.name == name)


def _close_at_zero(draft: DraftState, names: set[str]) -> None:
    """`x > 0` on a free variable is `x >= 0`, whichever of the two statements came first."""
    for name in names:
        if (lower := draft.variable(name).lower) and lower.strict and lower.value == ZERO:
            draft.record(name, lower=replace(lower, strict=False))
    for name in names:
        for label in draft.strict_signs.pop(name, ()):
            if isinstance(row := draft.constraints.get(label), Constraint) and row.strict_sign == name:
                draft.constraints[label] = replace(row, strict=False)
