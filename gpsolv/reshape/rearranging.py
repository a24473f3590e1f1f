"""Equivalent transformations: changes to an equation that leave it true at the same points."""

from collections.abc import Callable, Container, Sequence
from dataclasses import replace

from gpsolv.algebra.printer import brief
from gpsolv.algebra.products import as_product, as_products, as_sum
from gpsolv.algebra.rewrite import gather, simplify
from gpsolv.algebra.tree import ONE, ZERO, Add, Div, Expr, Mul, Neg, Relation, Sym, substitute
from gpsolv.errors import InputError
from gpsolv.model.signs import NEGATIVE, NONZERO, POSITIVE
from gpsolv.model.system import Constraint, System
from gpsolv.reshape.domains import domain_of, require_defined
from gpsolv.reshape.equations import Equation, labelled, with_sides
from gpsolv.reshape.facts import Facts, Grounds
from gpsolv.reshape.steps import Progress, stepped, unwatched

FLIPPED: dict[Relation, Relation] = {"<=": ">=", ">=": "<=", "=": "="}
Rule = Callable[[Expr, Container[str]], Expr]  # takes a side, and the names that may not be positive
Operation = Callable[[Constraint, Expr, Grounds], Constraint]


def signed_names(system: System) -> frozenset[str]:
    """The free variables, and the constants that are not known to be positive."""
    facts = Facts(system)
    return system.free | {name for name in system.constants if facts.signs(Sym(name)) != POSITIVE}


def sums_in(system: System, label: str) -> list[Expr]:
    """The sides of this equation that have several terms once they are multiplied out."""
    signed = signed_names(system)
    sides = labelled(system, label).sides
    return [side for side in sides if len(as_products(simplify(side, signed, logarithms=False), signed)) > 1]


def rewrite_sides(system: System, labels: Sequence[str], rule: Rule, progress: Progress = unwatched) -> System:
    """The problem with the rule, such as `expand`, applied to each side of these equations."""
    return stepped(system, labels, lambda each, grounds: with_sides(each, lambda side: rule(side, grounds)), progress)


def on_both_sides(system: System, labels: Sequence[str], operation: Operation, operand: Expr) -> System:
    """The problem with the operation applied to these constraints. The operand may use the names `lhs` and `rhs`."""

    def change(each: Equation, grounds: Grounds) -> Equation:
        assert isinstance(each, Constraint)
        own = substitute(operand, {"lhs": each.lhs, "rhs": each.rhs})
        require_defined(own, each.sides, each.label, grounds)
        return operation(each, own, grounds)

    return stepped(system, labels, change)


def added(constraint: Constraint, amount: Expr, grounds: Grounds) -> Constraint:
    lhs, rhs = (gather(Add((side, amount)), grounds) for side in constraint.sides)
    return replace(constraint, lhs=lhs, rhs=rhs)


def subtracted(constraint: Constraint, amount: Expr, grounds: Grounds) -> Constraint:
    return added(constraint, Neg(amount), grounds)


def multiplied(constraint: Constraint, factor: Expr, grounds: Grounds) -> Constraint:
    factor = gather(factor, grounds)
    return scaled(constraint, factor, 1, relation_after(constraint, factor, grounds), grounds)


def divided(constraint: Constraint, divisor: Expr, grounds: Grounds) -> Constraint:
    divisor = gather(divisor, grounds)
    return scaled(constraint, divisor, -1, relation_after(constraint, divisor, grounds), grounds)


def relation_after(constraint: Constraint, factor: Expr, grounds: Grounds) -> Relation:
    """The relation once both sides are multiplied by the factor. Refuses one whose sign leaves that in doubt."""
    relation = constraint.relation
    if relation == "=" and grounds.shows(factor, NONZERO):
        return relation
    if sign := grounds.sign(factor):
        return relation if sign > 0 else FLIPPED[relation]
    # A denominator of the constraint is not 0 wherever the constraint has a value.
    domain = domain_of(constraint.sides, grounds)
    if domain.implies(factor, NONZERO if relation == "=" else POSITIVE):
        return relation
    if domain.implies(Mul((Neg(ONE), factor)), POSITIVE):
        return FLIPPED[relation]
    signs = grounds.facts.signs(factor)
    if factor == ZERO or not signs & NONZERO:
        cause = "is zero"
    else:
        cause = "may be positive, negative or zero" if signs >= POSITIVE | NEGATIVE else "may be zero"
    raise InputError(
        f"{brief(factor)} {cause}, so {constraint.label} would change its meaning", "use a factor whose sign is certain"
    )


def scaled(constraint: Constraint, factor: Expr, power: int, relation: Relation, grounds: Grounds) -> Constraint:
    """Both sides multiplied (power 1) or divided (power -1) by a gathered factor that is not 0."""
    scale = as_product(factor, grounds) ** power

    def times(side: Expr) -> Expr:
        side = gather(side, grounds)
        if power < 0 and isinstance(factor, Add):
            return ONE if side == factor else gather(Div(side, factor), grounds)
        return gather(as_sum(term * scale for term in as_products(side, grounds)), grounds)

    return replace(constraint, lhs=times(constraint.lhs), relation=relation, rhs=times(constraint.rhs))
