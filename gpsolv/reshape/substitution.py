"""Replacing a variable, or a subexpression, throughout a System."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import count, islice

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.rewrite import gather
from gpsolv.algebra.tree import ZERO, Add, Expr, Sym, map_children, names_in, substitute, walk
from gpsolv.errors import InputError
from gpsolv.limits import SUBSTITUTION_NODES
from gpsolv.model.system import Constraint, System
from gpsolv.model.variable import Variable
from gpsolv.reshape.domains import with_domains_kept
from gpsolv.reshape.rearranging import certain_sign, signed_names


def rewritten(system: System, change: Callable[[Expr], Expr]) -> System:
    """With every side changed, and gathered where it did change."""
    signed = signed_names(system)

    def changed(expr: Expr, _: Expr) -> Expr:
        new = change(expr)
        if new is not expr and next(islice(walk(new), SUBSTITUTION_NODES + sum(1 for _ in walk(expr)), None), None):
            raise InputError(
                f"this would add more than the limit of {SUBSTITUTION_NODES:,} numbers and names",
                "state it as a constraint",
            )
        return new

    def each_side(start: System, act: Callable[[Expr, Expr], Expr]) -> System:
        """`act` is given a side, and the same side as it first was."""
        pairs = zip(start.constraints.values(), system.constraints.values(), strict=True)
        rows = {c.label: replace(c, lhs=act(c.lhs, old.lhs), rhs=act(c.rhs, old.rhs)) for c, old in pairs}
        objective, first = start.objective, system.objective
        return replace(
            start,
            constraints=rows,
            objective=objective and first and replace(objective, expr=act(objective.expr, first.expr)),
        )

    raw = each_side(system, changed)
    return with_domains_kept(raw, each_side(raw, lambda new, old: new if new is old else gather(new, signed)))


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
        result.without_bounds([name]),
        point={other: value for other, value in system.point.items() if other != name},
        substitutions={**system.substitutions, name: expr},
    )


def with_piece_replaced(expr: Expr, piece: Expr, new: Expr) -> Expr:
    """A sum is found in any order, and among other terms."""
    if expr == piece:
        return new
    if isinstance(expr, Add) and isinstance(piece, Add) and Counter(piece.terms) <= Counter(expr.terms):
        terms = list(expr.terms)
        first = min(map(terms.index, piece.terms))
        for term in piece.terms:
            terms.remove(term)
        return Add((*terms[:first], new, *terms[first:])) if terms else new
    return map_children(expr, lambda child: with_piece_replaced(child, piece, new))


def epigraph(system: System) -> System:
    """The objective moved into a constraint on a new variable: the "all constraints" form (Wessels 1989)."""
    if (objective := system.objective) is None:
        raise InputError("there is no objective yet", 'type one, such as "min x + 1/x"')
    taken = system.values().keys() | system.constants.keys()
    name = next(name for number in count() if (name := f"x{number}") not in taken)
    positive, value = certain_sign(objective.expr, system) > 0, evaluate(objective.expr, system.values())
    level = Constraint(
        system.unused_label("level"), objective.expr, ">=" if objective.maximize else "<=", Sym(name), True
    )
    return replace(
        system.with_constraints(level).with_variables(Variable(name, "positive" if positive else "free")),
        objective=replace(objective, expr=Sym(name), implied=False),
        point={**system.point, name: value} if math.isfinite(value) else system.point,
    )
