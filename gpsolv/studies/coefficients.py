"""`LABEL.N`: the number that was typed in the Nth term of an equation's left side, and the problem with another."""

from collections.abc import Mapping
from dataclasses import replace

from gpsolv.algebra.dimensions import Measured
from gpsolv.algebra.names import SUBSCRIPTS, as_key, keys_of, respelled, stem_of
from gpsolv.algebra.tree import (
    ZERO,
    Div,
    Expr,
    Member,
    Mul,
    Neg,
    Num,
    Pow,
    Quantity,
    Word,
    children,
    names_in,
    number,
    product,
    substitute,
    summands,
    total,
    walk,
)
from gpsolv.algebra.units import PURE, Unit, read_unit
from gpsolv.document.blocks import counted
from gpsolv.errors import InputError
from gpsolv.model.indexed.indexed_expr import trees_of
from gpsolv.model.indexed.loops import ONCE
from gpsolv.model.indexed.template_scope import Scope
from gpsolv.model.system import OBJECTIVE, System
from gpsolv.model.views.typed_members import TypedMembers


def as_coefficient(key: str) -> tuple[str, str] | None:
    """The label and the term's number, or None if the key is a name."""
    label, dot, position = respelled(key).rpartition(".")
    return (label, position) if dot and not position[:1].isalpha() and not position.endswith("]") else None


def unit_of_coefficient(system: System, label: str, position: str) -> Unit:
    terms, _ = _typed_terms(system, label)
    changed = _rescaled(terms[_place(label, position, len(terms))], mark := number(1))
    own = (each for each in walk(changed) if isinstance(each, Quantity) and any(x is mark for x in walk(each)))
    return next((read_unit(each.unit, system.symbolic.own_units) for each in own), PURE)


def with_coefficients(system: System, label: str, values: Mapping[str, float]) -> System:
    """The values are by the terms' numbers. Each is in the unit that was typed beside the old one."""
    terms, unit = _typed_terms(system, label)
    for position, value in values.items():
        place = _place(label, position, len(terms))
        terms[place] = _rescaled(terms[place], number(value))
    side = _converted(system, total(terms), unit) if unit else total(terms)
    if label != OBJECTIVE:
        return system.with_constraints(replace(system.constraints[label], lhs=side)).without_derived()
    assert system.objective
    return replace(system, objective=replace(system.objective, expr=side)).without_derived()


def _typed_terms(system: System, label: str) -> tuple[list[Expr], Unit | None]:
    """With the equation's unit, if they are a rule's and so still have their own units and their defs' names."""
    objective, symbolic = system.objective, system.symbolic
    if label == OBJECTIVE and objective:
        if objective.turned == "reciprocal":
            hint = 'name the number with "const", or "undo" the step'
            raise InputError("the objective has been turned into its reciprocal, which has other coefficients", hint)
        typed = None if objective.turned else TypedMembers(system).objective()
        return list(summands(typed or objective.expr)), (symbolic.objective_unit or PURE) if typed else None
    if label not in system.constraints:
        raise InputError(f"there is no equation {label}", "obj.2 is the second term of the objective")
    if (key := system.stating_key(label)) and (sides := TypedMembers(system).sides(label)):
        return list(summands(sides[0])), symbolic.families[key].unit or PURE
    return list(summands(system.constraints[label].lhs)), None


def _place(label: str, position: str, count: int) -> int:
    if position not in map(str, range(1, count + 1)):
        raise InputError(f"{label} has {counted(count, 'term')}", f"write {label}.1 for the first")
    return int(position) - 1


def _converted(system: System, typed: Expr, unit: Unit) -> Expr:
    """In this unit, and with its defs written out."""
    scope = Scope(system.symbolic.copy(), system.constants)
    defs = (name for name in names_in(typed) if "[" in name and stem_of(name) in system.symbolic.formulas)
    part = scope.converter.measured(substitute(typed, {name: _as_member(name) for name in defs}))
    return trees_of(scope.indexed(scope.converter.like(part, Measured(ZERO, ZERO, unit)), ONCE), 1)[0]


def _as_member(name: str) -> Member:
    pattern = SUBSCRIPTS.sub(lambda group: f"[{','.join('{}' for _ in keys_of(group[0]))}]", name)
    return Member(pattern, tuple(number(int(x)) if isinstance(as_key(x), int) else Word(x) for x in keys_of(name)))


def _rescaled(term: Expr, coefficient: Num) -> Expr:
    """With its first number above the line replaced, or with one put in front. A minus sign and a unit stay."""
    return _with_number(term, coefficient) or _with_factor(term, coefficient)


def _with_number(term: Expr, coefficient: Num) -> Expr | None:
    match term:
        case Num(value):
            return Neg(coefficient) if value < 0 else coefficient
        case Div() | Pow() if all(isinstance(each, Num) and each.value > 0 for each in children(term)):
            return coefficient  # 1/2 and 10^3 are one number
        case Quantity(value, unit):
            return Quantity(_rescaled(value, coefficient), unit)
        case Neg(operand) if changed := _with_number(operand, coefficient):
            return Neg(changed)
        case Div(top, bottom) if changed := _with_number(top, coefficient):
            return Div(changed, bottom)
        case Mul(factors):
            for place, factor in enumerate(factors):
                if changed := _with_number(factor, coefficient):
                    return product((*factors[:place], changed, *factors[place + 1 :]))
    return None


def _with_factor(term: Expr, coefficient: Num) -> Expr:
    if isinstance(term, Neg):
        return Neg(_with_factor(term.operand, coefficient))
    if isinstance(term, Div):
        return Div(_with_factor(term.top, coefficient), term.bottom)
    return Mul((coefficient, *(term.factors if isinstance(term, Mul) else (term,))))
