"""The side of a constraint that a mend changes, in the terms and the unit in which it was typed."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.tree import ONE, ZERO, Expr, Mul, Num, Sym, names_in, summands, total
from gpsolv.algebra.units import Unit
from gpsolv.diagnosis.changes import Change
from gpsolv.model.core.constraint import is_holding
from gpsolv.model.core.infeasibility import Form
from gpsolv.model.core.variable import Bound
from gpsolv.model.indexed.template_scope import Scope
from gpsolv.model.signs import sign_of
from gpsolv.model.system import Constraint, System


class Side(NamedTuple):
    change: Change
    way: int  # +1 if the constraint is eased when the side rises, and -1 if when it falls; 0 for an equality
    is_right: bool
    scale: float = 1.0  # one of the typed unit, in that of the constraint


def member_of(system: System, label: str) -> Constraint | None:
    """The constraint or the bound with this label."""
    return system.constraints.get(label) or next((each for each in system.bounds if each.label == label), None)


def is_limit(system: System, label: str) -> bool:
    """Whether it has one variable. A designer can most often change these; the others tend to be physics."""
    member = member_of(system, label)
    return member is not None and len(member.names - system.constants.keys()) == 1


def side_of(system: System, label: str, by_amount: bool = False) -> Side | None:
    """None for a row that states a variable's sign or kind, and for one that algebra brought in."""
    member = member_of(system, label)
    if member is None or member.admission or member.strict or member.serves or member.definition:
        return None
    if label in system.constraints:
        return side_of_all(system, label, [member], by_amount)
    return _end_of_range(system, member)


def side_of_all(system: System, name: str, members: Sequence[Constraint], by_amount: bool = False) -> Side:
    """A side with no variable gets a new value. Any other changes in percent if positive, or else by an amount."""

    def is_constant(sides: Sequence[Expr]) -> bool:
        return all(each in system.constants for each in names_in(*sides))

    lefts, rights = zip(*(each.sides for each in members), strict=True)
    is_chained = system.has_label(f"{name}_2")  # then its right side is another's left side too
    is_right = not is_chained and (is_constant(rights) or not is_constant(lefts))
    sides = rights if is_right else lefts
    unit, scale = _typed_unit(system, members[0], is_right)
    values = {evaluate(side, system.constant_values) for side in sides} if is_constant(sides) else set()
    form: Form = "by"
    now = 0.0
    if len(values) == 1 and math.isfinite(value := values.pop()):
        form, now = "to", float(f"{value / scale:.15g}")
    elif not by_amount and all(sign_of(side, system) > 0 for side in sides):
        form, now = "%", 1.0

    def changed(side: Expr, parameter: Expr) -> Expr:
        if form == "%":
            return Mul((parameter, side))
        if scale != 1:
            parameter = Num(parameter.value * scale) if isinstance(parameter, Num) else Mul((Num(scale), parameter))
        return parameter if form == "to" else total((*summands(side), parameter))

    def system_at(parameter: Expr) -> System:
        if is_right:
            return system.with_constraints(*(replace(each, rhs=changed(each.rhs, parameter)) for each in members))
        return system.with_constraints(*(replace(each, lhs=changed(each.lhs, parameter)) for each in members))

    subject = f"{name}'s {'right' if is_right else 'left'} side"
    change = Change(name, subject, form, now, system_at, unit, is_family=len(members) > 1)
    way = {"<=": 1, ">=": -1, "=": 0}[members[0].relation]
    return Side(change, way if is_right else -way, is_right, float(scale))


def _end_of_range(system: System, bound: Constraint) -> Side | None:
    assert isinstance(bound.lhs, Sym)
    record, is_upper = system.variable(bound.lhs.name), bound.relation == "<="
    if record.whole and record.lower and record.upper and (record.lower.value, record.upper.value) == (ZERO, ONE):
        return None

    def system_at(value: Expr) -> System:
        end = Bound(value, bound.label)
        return system.with_variables(replace(record, upper=end) if is_upper else replace(record, lower=end))

    subject = f"the {'upper' if is_upper else 'lower'} bound on {record.name}"
    now = evaluate(bound.rhs, system.constant_values)
    return Side(Change(bound.label, subject, "to", now, system_at), 1 if is_upper else -1, True)


def _typed_unit(system: System, member: Constraint, is_right: bool) -> tuple[str, Fraction]:
    """The unit of the side as it was typed, and what the constraint's own side was multiplied by."""
    symbolic = system.symbolic
    if is_holding(member) and isinstance(member.lhs, Sym):
        return unit_text(system.unit(member.lhs.name)), Fraction(1)
    key = system.stating_key(member.label)
    if not (key and (common := symbolic.families[key].unit)):
        return "", Fraction(1)
    rule = symbolic.rule_of_family(key)
    typed = rule.sides[(rule.key != key) + is_right]
    unit = Scope(symbolic.copy(), system.constants).converter.measured(typed, rule.bound).unit or common
    return unit_text(unit), unit.factor_to(common)


def unit_text(unit: Unit | None) -> str:
    return unit.text if unit and unit.symbols else ""
