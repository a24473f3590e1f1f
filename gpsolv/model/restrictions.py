"""What the roots, logarithms and divisions in an expression ask of a point."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import repeat
from typing import Literal, NamedTuple

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.tree import Call, Div, Expr, Mul, Neg, Num, Pow, Relation, Sym, names_in, walk
from gpsolv.model.families import Members, constraints_in, possible_limits
from gpsolv.model.spread import Names, Same
from gpsolv.model.system import Constraint, System

Need = Literal["nonnegative", "positive", "nonzero"]
_FLIPPED: dict[Relation, Relation] = {"<=": ">=", ">=": "<=", "=": "="}


class Restriction(NamedTuple):
    expr: Expr
    need: Need


def restriction_of(node: Expr, constants: Mapping[str, float]) -> Restriction | None:
    """What this one node asks, whatever its children do."""
    match node:
        case Div(_, bottom):
            return Restriction(bottom, "nonzero")
        case Call("sqrt", (argument,)):
            return Restriction(argument, "nonnegative")
        case Call("ln" | "log10", (argument,)):
            return Restriction(argument, "positive")
        case Pow(base, exponent):
            power = evaluate(exponent, constants)  # NaN if it has a variable
            if power.is_integer():
                return Restriction(base, "nonzero") if power < 0 else None
            return Restriction(base, "nonnegative" if power > 0 else "positive")
    return None


def restrictions_in(expressions: Iterable[Expr], constants: Mapping[str, float]) -> list[Restriction]:
    """Each factor of a divisor stands by itself. Those with no variable are left out."""
    found: dict[Restriction, None] = {}
    for node in (node for expr in expressions for node in walk(expr)):
        if restriction := restriction_of(node, constants):
            found[restriction] = None
            if restriction.need != "nonnegative":
                found.update(
                    (Restriction(each, "nonzero"), None) for each in _vanishing_factors(restriction.expr, constants)
                )
    whole_divisors = (Mul, Div, Neg)
    return [
        each
        for each in found
        if not names_in(each.expr) <= constants.keys()
        and not (each.need == "nonzero" and isinstance(each.expr, whole_divisors))
    ]


def _vanishing_factors(expr: Expr, constants: Mapping[str, float]) -> Iterator[Expr]:
    """The factors inside an expression that make it zero when one of them is."""
    match expr:
        case Mul(parts):
            pass
        case Neg(inner) | Div(inner, _) | Call("sqrt" | "abs", (inner,)):
            parts = (inner,)
        case Pow(base, exponent) if evaluate(exponent, constants) > 0:
            parts = (base,)
        case _:
            return
    for part in parts:
        yield part
        yield from _vanishing_factors(part, constants)


def sides_of(system: System) -> list[Expr]:
    """The objective, and each side of every included constraint."""
    sides = [side for each in system.included for side in (each.lhs, each.rhs)]
    return [system.objective.expr, *sides] if system.objective else sides


class SimpleLimit(NamedTuple):
    label: str
    name: str
    relation: Relation
    value: Expr


def simple_limits(system: System) -> list[SimpleLimit]:
    """Each bound, and each constraint such as `x <= 2*k` that has a lone variable against no other."""

    constants = system.constants.keys()

    def find() -> Iterator[SimpleLimit]:
        for piece in (*possible_limits(system.constraints, constants), *system.bounds):
            match piece:
                case Members(labels, Names(names), relation, Same(Num() as limit)) if constants.isdisjoint(names):
                    yield from map(SimpleLimit, labels, names, repeat(relation), repeat(limit))  # with no trees made
                case _:
                    yield from filter(None, map(limit_of, constraints_in(piece)))

    def limit_of(each: Constraint) -> SimpleLimit | None:
        if each.excluded:
            return None
        if type(each.lhs) is Sym and each.lhs.name not in constants and names_in(each.rhs) <= constants:
            return SimpleLimit(each.label, each.lhs.name, each.relation, each.rhs)
        if type(each.rhs) is Sym and each.rhs.name not in constants and names_in(each.lhs) <= constants:
            return SimpleLimit(each.label, each.rhs.name, _FLIPPED[each.relation], each.lhs)
        return None

    return system.remembered("simple_limits", lambda: list(find()))
