"""The side of a constraint that a feasibility repair changes, in the terms and the unit in which it was typed."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction
from itertools import compress
from typing import NamedTuple

import numpy as np

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.tree import ONE, ZERO, Add, Expr, Mul, Num, Sym
from gpsolv.algebra.units import Unit
from gpsolv.diagnosis.changes import Change
from gpsolv.model.core.constraint import is_holding
from gpsolv.model.core.infeasibility import Form
from gpsolv.model.core.variable import Bound
from gpsolv.model.flat_sums import flat_sums
from gpsolv.model.indexed.constraints import Constraints
from gpsolv.model.indexed.families import Family, Members
from gpsolv.model.indexed.indexed_arrays import values_of
from gpsolv.model.indexed.indexed_expr import IndexedExpr, Node, Scalar, names_by_leaf
from gpsolv.model.indexed.template_scope import Scope
from gpsolv.model.rows.constraint_columns import WAYS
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


def limits_among(system: System, labels: Iterable[str]) -> list[str]:
    """Those with one variable. A designer can most often change these; the others tend to be physics."""
    sums, variables = flat_sums(system), len(system.variables)
    starts = sums.term_starts[sums.side_starts[2:-1:2]]  # of each row's factors; the objective has the first two sides
    if not len(starts):
        return []
    is_variable = (sums.columns >= 0) & (sums.columns < variables)
    first = np.minimum.reduceat(np.where(is_variable, sums.columns, variables), starts)
    last = np.maximum.reduceat(np.where(is_variable, sums.columns, -1), starts)
    has_one = dict(zip(system.columns.labels, (first == last).tolist(), strict=True))
    not_flat = set(compress(system.columns.labels, np.logical_or.reduceat(np.isnan(sums.numbers), starts)))

    def is_limit(label: str) -> bool:
        if label in not_flat and (member := member_of(system, label)):
            return sum(name not in system.constants for name in member.names) == 1
        return has_one.get(label, False)

    return list(filter(is_limit, labels))


def names_among(system: System, labels: Iterable[str]) -> set[str]:
    """Those that stand in these constraints and bounds."""
    wanted, names = set(labels), set[str]()
    for block in system.blocks:
        if rows := [row for row, label in enumerate(block.labels) if label in wanted]:
            names.update(*block.part(rows).name_groups())
    return names


def side_of(system: System, label: str, by_amount: bool = False) -> Side | None:
    """None for a row that states a variable's sign or kind, and for one that algebra brought in."""
    member = member_of(system, label)
    if member is None or member.admission or member.strict or member.serves or member.definition:
        return None
    if label not in system.constraints:
        return _end_of_range(system, member)
    alone = Members([label], Scalar(member.lhs), member.relation, Scalar(member.rhs))
    return _side(system, label, alone, lambda new: system.with_constraints(_with_sides(member, new)), by_amount)


def side_of_family(system: System, key: str) -> Side | None:
    """The same side of every member, changed in the template. None unless the template states several, and all."""
    family = system.grouped.family(key)
    if not 1 < len(family.as_stated) == len(family.labels) or family.member(family.labels[0]).admission:
        return None
    members = family.members
    if family.removed:
        members = members.part([members.rows[label] for label in family.labels])

    def with_members(new: Members) -> System:
        overrides = {label: _with_sides(each, new) for label, each in family.overrides.items()}
        entries = {**system.grouped.entries, key: Family(new, overrides=overrides)}
        return replace(system, constraints=Constraints(entries))

    return _side(system, key, members, with_members)


def _with_sides(constraint: Constraint, members: Members) -> Constraint:
    new = members.member(constraint.label)
    return replace(constraint, lhs=new.lhs, rhs=new.rhs)


def _side(
    system: System, name: str, members: Members, with_members: Callable[[Members], System], by_amount: bool = False
) -> Side:
    """A side with no variable gets a new value. Any other changes in percent if positive, or else by an amount."""
    count, first = len(members.labels), system.constraints[members.labels[0]]

    def is_constant(side: IndexedExpr) -> bool:
        return all(each in system.constants for names in names_by_leaf(side, count) for each in names)

    is_chained = system.has_label(f"{name}_2")  # then its right side is another's left side too
    is_right = not is_chained and (is_constant(members.rhs) or not is_constant(members.lhs))
    side = members.rhs if is_right else members.lhs
    unit, scale = _typed_unit(system, first, is_right)
    known = system.constant_values
    values = set(values_of(side, count, lambda each: known.get(each, math.nan)).tolist() if is_constant(side) else ())
    form: Form = "by"
    now = 0.0
    if len(values) == 1 and math.isfinite(value := next(iter(values))):
        form, now = "to", float(f"{value / scale:.15g}")
    # The first member speaks for the template's shape. This only chooses the wording, since every figure is tried.
    elif not by_amount and sign_of(first.sides[is_right], system) > 0 and all(each > 0 for each in values):
        form, now = "%", 1.0

    def changed(parameter: Expr) -> IndexedExpr:
        if form == "%":
            return Node(Mul((ONE, ONE)), (Scalar(parameter), side))
        if scale != 1:
            parameter = Num(parameter.value * scale) if isinstance(parameter, Num) else Mul((Num(scale), parameter))
        return Scalar(parameter) if form == "to" else Node(Add((ONE, ONE)), (side, Scalar(parameter)))

    def system_at(parameter: Expr) -> System:
        new = changed(parameter)
        return with_members(replace(members, rhs=new) if is_right else replace(members, lhs=new))

    subject = f"{name}'s {'right' if is_right else 'left'} side"
    change = Change(name, subject, form, now, system_at, unit, is_family=count > 1)
    way = WAYS[members.relation]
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
