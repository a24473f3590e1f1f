"""Exact relaxations: a new variable u for an expression E needs only `E <= u` while a smaller u is always better.

The optimum then has u = E, or is as good as a point that has. Whether that is so depends on the whole problem.
"""

from collections.abc import Collection
from dataclasses import replace

from gpsolv.algebra.tree import Add, Call, Div, Expr, Mul, Neg, Pow, Relation, Sym, names_in, product
from gpsolv.model.signs import ANY_SIGN, NAUGHT, NEGATIVE, NONNEGATIVE, NONZERO, POSITIVE, opposite
from gpsolv.model.system import Constraint, Definition, Objective, Signs, System
from gpsolv.reshape.equations import Equation, as_equality, imposed
from gpsolv.reshape.facts import Facts


def variable_of(definition: Definition | None) -> str | None:
    """The variable that a definition brought in, if it did."""
    if definition and definition.kind != "assumed" and isinstance(definition.value, Sym):
        return definition.value.name
    return None


def is_exact(facts: Facts, label: str, name: str, relation: Relation) -> bool:
    """Whether `E relation name`, the constraint with this label, leaves the optimum as `E = name` would."""
    system, record = facts.system, facts.system.variable(name)
    if name in system.discrete or name in system.constants or record.lower or record.upper:
        return False
    if name in names_in(*system.substitutions.values()):
        return False
    welcome = NONNEGATIVE if relation == "<=" else opposite(NONNEGATIVE)
    own = system.constraints[label].conditions if label in system.constraints else ()
    for each in imposed(system):
        if each.label == label or name not in each.names:
            continue
        if each.label in own or (isinstance(each, Constraint) and each.relation == "="):
            return False
        if not _trend(_to_be_small(each), name, facts) <= welcome:
            return False
    return True


def _to_be_small(equation: Equation) -> Expr:
    if isinstance(equation, Objective):
        return Neg(equation.expr) if equation.maximize else equation.expr
    return equation.difference


def _trend(expr: Expr, name: str, facts: Facts) -> Signs:
    """The signs that the slope in this variable may take; all of them if the variable may meet the edge of a domain."""

    def times(part: Expr, weight: Signs) -> Signs:
        trend = _trend(part, name, facts)
        return trend if trend == ANY_SIGN else frozenset(a * b for a in trend for b in weight)

    if name not in names_in(expr):
        return NAUGHT
    parts = [ANY_SIGN]
    match expr:
        case Sym():
            return POSITIVE
        case Neg(operand):
            parts = [times(operand, NEGATIVE)]
        case Add(items) | Call("max" | "min" | "exp", items):
            parts = [times(item, POSITIVE) for item in items]
        case Mul(items):
            others = (product((*items[:index], *items[index + 1 :])) for index in range(len(items)))
            parts = [times(item, facts.signs(rest)) for item, rest in zip(items, others, strict=True)]
        case Div(top, bottom) if facts.signs(bottom) in (POSITIVE, NEGATIVE):
            parts = [times(top, facts.signs(bottom)), times(bottom, opposite(facts.signs(top)))]
        case Pow(base, exponent) if facts.signs(base) == POSITIVE:
            parts = [times(base, facts.signs(exponent)), times(exponent, facts.signs(Call("ln", (base,))))]
        case Call("sqrt" | "ln" | "log10" | "abs", (argument,)) if facts.signs(argument) == POSITIVE:
            parts = [times(argument, POSITIVE)]
    found = NAUGHT.union(*parts)
    return ANY_SIGN if found >= NONZERO else found


def unrelaxed(constraint: Constraint) -> Constraint:
    assert constraint.definition
    return replace(as_equality(constraint), definition=replace(constraint.definition, relation="="))


def with_equalities_for(system: System, names: Collection[str], but: str = "") -> System:
    """Makes these variables' definitions equalities again, as an assumption may push them off what they stand for."""
    relaxed = [each for each in system.included if each.definition and each.definition.relation != "="]
    changed = [unrelaxed(each) for each in relaxed if variable_of(each.definition) in names and each.label != but]
    return system.with_constraints(*changed) if changed else system
