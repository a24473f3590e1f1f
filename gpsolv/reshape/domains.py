"""A root or a logarithm confines the variables. When algebra cancels one, a constraint must say what it said."""

from collections.abc import Iterable

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.rewrite import simplify
from gpsolv.algebra.tree import ZERO, Call, Expr, Pow, names_in, walk
from gpsolv.model.system import OBJECTIVE, Constraint, System
from gpsolv.reshape.rearranging import certain_sign, signed_names


def _confined(sides: Iterable[Expr], system: System) -> set[Expr]:
    """What must not be negative for these sides to have values."""
    found = set()
    for node in (node for side in sides for node in walk(side)):
        if isinstance(node, Pow) and evaluate(node.exponent, system.constant_values) % 1 != 0:
            found.add(node.base)
        elif isinstance(node, Call) and node.function in ("sqrt", "ln", "log10"):
            found.add(node.arguments[0])
    return {base for base in found if not names_in(base) <= system.constants.keys() and certain_sign(base, system) <= 0}


def _sides(system: System, label: str) -> tuple[Expr, ...]:
    if each := system.constraints.get(label):
        return each.lhs, each.rhs
    return (system.objective.expr,) if system.objective and label == OBJECTIVE else ()


def with_domains_kept(before: System, after: System) -> System:
    """`after` is `before` with some equations rewritten."""
    for label in (OBJECTIVE, *before.constraints):
        old, new = _sides(before, label), _sides(after, label)
        if old == new or not (lost := _confined(old, before)):
            continue
        signed = signed_names(before)
        kept = {simplify(base, signed) for base in _confined(new, after)}
        excluded = label in before.constraints and before.constraints[label].excluded
        for base in sorted({simplify(base, signed) for base in lost} - kept, key=repr):
            if certain_sign(base, after) <= 0:
                domain = Constraint(after.unused_label(f"{label}_domain"), base, ">=", ZERO, excluded=excluded)
                after = after.with_constraints(domain)
    return after
