"""Replacing a variable, or a subexpression, throughout a System."""

from collections.abc import Callable
from dataclasses import replace

from gpsolv.algebra.rewrite import gather
from gpsolv.algebra.tree import ZERO, Add, Expr, map_children, names_in, substitute, walk
from gpsolv.errors import InputError
from gpsolv.limits import EXPRESSION_NODES
from gpsolv.model.reshaping import certain_sign, signed_names
from gpsolv.model.system import Constraint, System


def rewritten(system: System, change: Callable[[Expr], Expr]) -> System:
    """With every side changed, and gathered where it did change."""
    signed = signed_names(system)

    def side(expr: Expr) -> Expr:
        new = change(expr)
        if new is not expr and any(count > EXPRESSION_NODES for count, _ in enumerate(walk(new))):
            raise InputError(f"the result is past the limit of {EXPRESSION_NODES:,} numbers and names")
        return expr if new is expr else gather(new, signed)

    constraints = {
        label: replace(each, lhs=side(each.lhs), rhs=side(each.rhs)) for label, each in system.constraints.items()
    }
    objective = system.objective and replace(system.objective, expr=side(system.objective.expr))
    return replace(system, objective=objective, constraints=constraints)


def eliminate(system: System, name: str, expr: Expr) -> System:
    """The variable's given bounds, and its being positive, become constraints on the expression."""
    if name in names_in(expr):
        raise InputError(f"{name} cannot be replaced by something with {name} in it", "use a new name on the right")
    if name in system.integers:
        raise InputError(
            f"{name} must be whole, which would be lost if it were replaced", f'add the constraint "{name} = ..."'
        )
    result = rewritten(system, lambda side: substitute(side, {name: expr}))
    if name in system.lower:
        result = result.with_constraints(
            Constraint(result.unused_label(f"{name}_min"), expr, ">=", system.lower[name].value)
        )
    if name in system.upper:
        result = result.with_constraints(
            Constraint(result.unused_label(f"{name}_max"), expr, "<=", system.upper[name].value)
        )
    if name not in system.free and not system.given_range(name)[0] > 0 and (sign := certain_sign(expr, system)) <= 0:
        if sign or expr == ZERO:
            raise InputError(f"{name} must be positive, and this value never is", f'"free {name}" allows either sign')
        result = result.with_constraints(Constraint(result.unused_label(f"{name}_positive"), expr, ">=", ZERO))
    return replace(
        result,
        lower={other: bound for other, bound in system.lower.items() if other != name},
        upper={other: bound for other, bound in system.upper.items() if other != name},
        derived={other: ends for other, ends in system.derived.items() if other != name},
        point={other: value for other, value in system.point.items() if other != name},
        substitutions={**system.substitutions, name: expr},
    )


def with_piece_replaced(expr: Expr, piece: Expr, new: Expr) -> Expr:
    """A sum is found in any order, and among other terms."""
    if expr == piece:
        return new
    if isinstance(expr, Add) and isinstance(piece, Add) and set(piece.terms) <= set(expr.terms):
        terms = list(expr.terms)
        first = min(map(terms.index, piece.terms))
        for term in dict.fromkeys(piece.terms):
            terms.remove(term)
        return Add((*terms[:first], new, *terms[first:])) if terms else new
    return map_children(expr, lambda child: with_piece_replaced(child, piece, new))
