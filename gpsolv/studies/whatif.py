"""The problem with other numbers, and the bounds on its optimum from the old primal and dual solutions."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gpsolv.algebra.names import respelled, stem_of
from gpsolv.algebra.tree import Sym, names_in, number
from gpsolv.checking.certificate import Certificate, nearest_dual_weights
from gpsolv.checking.points import measure
from gpsolv.errors import InputError, NotApplicable, did_you_mean
from gpsolv.lowering.signomial.lower import lower
from gpsolv.lowering.signomial.zeros import with_needless_zeros_barred
from gpsolv.model.core.solution import Solution
from gpsolv.model.fixed_variables import members_named
from gpsolv.model.indexed.template_scope import Scope
from gpsolv.model.system import OBJECTIVE, System
from gpsolv.numerics.log_sums import bounded_exp
from gpsolv.reshape.edits import after_edit
from gpsolv.studies.coefficients import as_coefficient, with_coefficients


def with_numbers(system: System, values: Mapping[str, float]) -> System:
    """The problem with other numbers. An equation whose form relied on the old ones goes back to an earlier form."""
    return after_edit(renumbered(system, values))[0]


def renumbered(system: System, values: Mapping[str, float]) -> System:
    """Each key names a constant or a family of them, or is `LABEL.N`, for the Nth term on that equation's left side."""
    constants: dict[str, float] = {}
    coefficients: dict[str, dict[str, float]] = defaultdict(dict)
    for key, value in values.items():
        if term := as_coefficient(key):
            coefficients[term[0]][term[1]] = value
            continue
        name = respelled(key)
        if constants and name not in system.constants:  # a size that has just changed may bring new members
            system, constants = with_constants_at(system, constants, is_final=False), {}
        if label := _holding_row(system, name):
            system = system.with_constraints(replace(system.constraints[label], rhs=number(value)))
            continue
        names = members_named(system, name)
        require_constant(system, names[0])
        constants.update(dict.fromkeys(names, value))
    system = with_constants_at(system, constants) if constants else system
    for label, own in coefficients.items():
        _require_same_form(system, label)
        system = with_coefficients(system, label, own)
    return system


def _holding_row(system: System, name: str) -> str | None:
    """The label of `x = 4` or of `fix x = 4`, whose value a what-if may change as it does a constant's."""
    rows = system.singles() if name in system.variable_set else ()
    own = (row for row in rows if row.relation == "=" and row.lhs == Sym(name) and not row.excluded)
    return next((row.label for row in own if system.constants.keys() >= names_in(row.rhs)), None)


def with_constants_at(system: System, values: Mapping[str, float], is_final: bool = True) -> System:
    """As `const` would, it refuses values that leave another constant with none, unless more changes are to come."""
    system = system.with_constant_values(values)
    if is_final and not all(map(math.isfinite, system.constant_values.values())):
        name = next(name for name, value in system.constant_values.items() if not math.isfinite(value))
        hint = "look for a division by zero, a negative root, or a value above 1e308"
        raise InputError(f"{name} would have no finite value", hint)
    return system


def _require_same_form(system: System, label: str) -> None:
    """An equation that has been edited no longer knows its earlier forms, so it could not go back to one."""
    old, new = (
        each.objective if label == OBJECTIVE else each.constraints.get(label)
        for each in (system, after_edit(system)[0])
    )
    if old and not (new and new.sides == old.sides):
        raise InputError(f"with these constants {label} goes back to an earlier form", "change them first, alone")


def require_constant(system: System, name: str, offset: int | None = None) -> None:
    if name in system.variable_set:
        raise InputError(f"{name} is a variable, not a constant", f'to hold it, write "fix {name} = ..."', offset)
    if stem_of(name) in system.symbolic.formulas:
        hint = f'hold it to a constant first, as in "const target = 2" and "{name} = target"'
        raise InputError(f"{name} is a def, not a constant", hint, offset)
    if name in system.symbolic.examples:
        raise InputError(f"{name} is a family", f"name a member, such as {system.symbolic.examples[name]}", offset)
    if name not in system.constants and stem_of(name) in system.symbolic.ranges:
        error = Scope(system.symbolic, system.constants).outside(name)
        raise InputError(error.message, error.hint, offset)
    if name not in system.constants:
        hint = did_you_mean(name, system.constants, f'name one first, as in "const {name} = 2"')
        raise InputError(f"there is no constant {name}", hint, offset)


def bound_from_point(changed: System, old: Solution) -> float | None:
    """The new optimum is at least as good as the old design, if that is still feasible."""
    if not all(name in old.variables for name in changed.variables):
        return None
    again = measure(changed, old.variables)
    return again.objective if again.is_feasible else None


def bound_from_weights(system: System, changed: System, old: Solution) -> float | None:
    """The old weights stay dual feasible while only coefficients change, and so still give a bound."""
    if old.dual is None or (changed.admits_zero and with_needless_zeros_barred(changed).admits_zero):
        return None
    try:
        before, after = lower(system), lower(changed)
    except NotApplicable:
        return None
    was, now = before.program.with_bounds_as_rows, after.program.with_bounds_as_rows
    is_alike = (was.labels, was.names, was.terms) == (now.labels, now.names, now.terms) and now.terms == len(old.dual)
    if after.obstacle or after.contradictions or not is_alike:
        return None
    if (weights := nearest_dual_weights(now, np.array(old.dual))) is None or not np.allclose(weights, old.dual):
        return None
    certificate = Certificate(now, np.log(before.vector(old.variables)), weights)
    return after.reporting(bounded_exp(certificate.log_bound))
