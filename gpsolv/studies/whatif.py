"""How the optimum answers to other numbers, from the old point and the old weights alone."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gpsolv.algebra.names import respelled, stem_of
from gpsolv.algebra.tree import Div, Expr, Mul, Neg, Num, number, summands, total
from gpsolv.checking.points import measure
from gpsolv.document.blocks import counted
from gpsolv.errors import InputError, NotApplicable, did_you_mean
from gpsolv.lowering.lower import lower
from gpsolv.model.holding import members_named
from gpsolv.model.solution import Solution
from gpsolv.model.system import OBJECTIVE, System
from gpsolv.model.template_scope import Scope
from gpsolv.reshape.edits import after_edit


def with_numbers(system: System, values: Mapping[str, float]) -> System:
    """The problem with other numbers. An equation whose form relied on the old ones goes back to an earlier form."""
    return after_edit(renumbered(system, values))[0]


def renumbered(system: System, values: Mapping[str, float]) -> System:
    """Each key names a constant or a family of them, or is `LABEL.N`, for the Nth term on that equation's left side."""
    for key, value in values.items():
        label, dot, position = respelled(key).rpartition(".")
        if dot and not position[:1].isalpha() and not position.endswith("]"):
            system = _with_coefficient(system, label, position, value).without_derived()
            continue
        names = members_named(system, respelled(key))
        require_constant(system, names[0])
        system = system.with_constant_values(dict.fromkeys(names, value))
    return system


def require_constant(system: System, name: str, offset: int | None = None) -> None:
    if name in system.variables:
        raise InputError(f"{name} is a variable, not a constant", f'to hold it, write "fix {name} = ..."', offset)
    if stem_of(name) in system.outline.formulas:
        hint = f'hold it to a constant first, as in "const target = 2" and "{name} = target"'
        raise InputError(f"{name} is a def, not a constant", hint, offset)
    if name in system.outline.examples:
        raise InputError(f"{name} is a family", f"name a member, such as {system.outline.examples[name]}", offset)
    if name not in system.constants and stem_of(name) in system.outline.ranges:
        error = Scope(system.outline, system.constants).outside(name)
        raise InputError(error.message, error.hint, offset)
    if name not in system.constants:
        hint = did_you_mean(name, system.constants, f'name one first, as in "const {name} = 2"')
        raise InputError(f"there is no constant {name}", hint, offset)


def _with_coefficient(system: System, label: str, position: str, value: float) -> System:
    objective, constraint = system.objective if label == OBJECTIVE else None, system.constraints.get(label)
    side = objective.expr if objective else constraint.lhs if constraint else None
    if side is None:
        raise InputError(f"there is no equation {label}", "obj.2 is the second term of the objective")
    terms = list(summands(side))
    if position not in map(str, range(1, len(terms) + 1)):
        raise InputError(f"{label} has {counted(len(terms), 'term')}", f"write {label}.1 for the first")
    terms[int(position) - 1] = _rescaled(terms[int(position) - 1], number(value))
    if constraint:
        return system.with_constraints(replace(constraint, lhs=total(terms)))
    assert objective
    return replace(system, objective=replace(objective, expr=total(terms)))


def _rescaled(term: Expr, coefficient: Num) -> Expr:
    """With its leading number replaced; a minus sign in front stays."""
    match term:
        case Num(value):
            return Neg(coefficient) if value < 0 else coefficient
        case Neg(operand):
            return Neg(_rescaled(operand, coefficient))
        case Div(top, bottom):
            return Div(_rescaled(top, coefficient), bottom)
        case Mul((first, *rest)):
            return Mul((_rescaled(first, coefficient), *rest))
    return Mul((coefficient, term))


def bound_from_point(changed: System, old: Solution) -> float | None:
    """The new optimum is at least as good as the old design, if that is still feasible."""
    again = measure(changed, old.variables)
    return again.objective if again.is_feasible else None


def bound_from_weights(system: System, changed: System, old: Solution) -> float | None:
    """The old weights stay dual feasible while only coefficients change, and the dual moves by Π (c'/c)^δ."""
    try:
        before, after = lower(system), lower(changed)
    except NotApplicable:
        return None
    was, now = before.program.with_bounds_as_rows, after.program.with_bounds_as_rows
    same_form = was.labels == now.labels and all(
        np.array_equal(a, b)
        for a, b in (
            (was.starts, now.starts),
            (was.exponents.indptr, now.exponents.indptr),
            (was.exponents.indices, now.exponents.indices),
            (was.exponents.data, now.exponents.data),
        )
    )
    if old.dual is None or before.obstacle or after.obstacle or not same_form:
        return None
    minimised = was.row_values(before.vector(old.variables))[0] * (1 - max(old.gap or 0.0, 0.0))
    return after.reporting(minimised * float(np.exp(np.dot(old.dual, now.log_coefficients - was.log_coefficients))))
