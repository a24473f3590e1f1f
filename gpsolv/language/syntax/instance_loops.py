"""A loop over instances, as in `sum(c.W for c in (skin, spar))`, written out as it is read.

Instances of different models share no template, so there is nothing to keep as a family.
"""

from collections.abc import Iterator, Sequence

from gpsolv.algebra.tree import Call, Computed, Expr, Loop, Member, Over, Sym, map_children, product, total
from gpsolv.errors import InputError

INSTANCES = "instances"  # the function of the Call that lists them


def over(function: str, body: Expr, loops: Sequence[Loop]) -> Expr:
    """The sum, prod, max or min over the loops."""
    parts = [Over(function, expr, rest) if rest else expr for _, (expr,), rest in written_out((body,), loops)]
    if len(parts) == 1 or function in ("sum", "prod"):
        return product(parts) if function == "prod" else total(parts)
    return Call(function, tuple(parts))


def written_out(
    sides: Sequence[Expr], loops: Sequence[Loop]
) -> Iterator[tuple[tuple[Sym | Member, ...], tuple[Expr, ...], tuple[Loop, ...]]]:
    """For each choice of instances: those, the expressions with them put in, and the other loops."""
    for place, loop in enumerate(loops):
        match loop.domain:
            case Computed(Call(function, instances)) if function == INSTANCES:
                if loop.condition:
                    raise InputError("a loop over instances has no condition", "leave those out of the list")
                for instance in instances:
                    assert isinstance(instance, Sym | Member)
                    own = [_with_instance(side, loop.names[0], instance) for side in sides]
                    for chosen, filled, others in written_out(own, (*loops[:place], *loops[place + 1 :])):
                        yield (instance, *chosen), filled, others
                return
    yield (), tuple(sides), tuple(loops)


def _with_instance(expr: Expr, variable: str, instance: Sym | Member) -> Expr:
    expr = map_children(expr, lambda child: _with_instance(child, variable, instance))
    match expr:
        case Sym(name) | Member(name) if name.startswith(f"{variable}."):
            head, first = (instance.name, ()) if isinstance(instance, Sym) else (instance.pattern, instance.subscripts)
            subscripts = (*first, *(expr.subscripts if isinstance(expr, Member) else ()))
            pattern = head + name.removeprefix(variable)
            return Member(pattern, subscripts) if subscripts else Sym(pattern)
    return expr
