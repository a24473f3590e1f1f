"""The corners of max, min and abs, removed where new variables can stand for them exactly."""

from dataclasses import replace
from math import prod

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.tree import Add, Call, Div, Expr, Mul, Neg, Pow, Sym, map_children, names_in
from gpsolv.model.signs import sign_of
from gpsolv.model.system import Constraint, System
from gpsolv.model.variable import Variable


def without_corners(system: System) -> System:
    """Where a smaller max(a, b) is always better, a new variable t with t >= a and t >= b takes its place.

    The same goes for abs, and for min with the directions reversed. The optimum is unchanged and the problem smooth.
    """
    assert system.objective
    lifter = _Lifter(system)
    objective = replace(
        system.objective, expr=lifter.lift(system.objective.expr, -1 if system.objective.maximize else 1)
    )
    changed = []
    for each in system.included:
        way = {"<=": 1, ">=": -1, "=": 0}[each.relation]
        changed.append(replace(each, lhs=lifter.lift(each.lhs, way), rhs=lifter.lift(each.rhs, -way)))
    if not lifter.start:
        return system
    lifted = system.with_constraints(*changed, *lifter.added)
    return replace(
        lifted.with_variables(
            *(Variable(name, "free" if name in lifter.free else "positive", hidden=True) for name in lifter.start)
        ),
        objective=objective,
        point={**system.point, **lifter.start},
    )


class _Lifter:
    def __init__(self, system: System) -> None:
        self.system = system
        self.added: list[Constraint] = []
        self.free: set[str] = set()
        self.start: dict[str, float] = {}

    def lift(self, expr: Expr, way: int) -> Expr:
        """`way` is +1 where smaller is better, -1 where larger is, and 0 where that is not known."""
        system = self.system
        if not way or names_in(expr) <= system.constants.keys():
            return expr
        match expr:
            case Neg(operand):
                return Neg(self.lift(operand, -way))
            case Mul(factors):
                signs = [sign_of(factor, system) for factor in factors]
                return Mul(tuple(self.lift(f, way * prod(signs[:i] + signs[i + 1 :])) for i, f in enumerate(factors)))
            case Div(top, bottom):
                above, below = sign_of(top, system), sign_of(bottom, system)
                return Div(self.lift(top, way * below), self.lift(bottom, -way * above * abs(below)))
            case Pow(base, exponent) if sign_of(base, system) > 0:
                return Pow(self.lift(base, way * sign_of(exponent, system)), exponent)
            case Call("abs", (argument,)) if way > 0:
                return self._stand_in(expr, (argument, Neg(argument)), way)
            case Call("max" | "min" as function, arguments) if (function == "max") == (way > 0):
                return self._stand_in(expr, arguments, way)
            case Add() | Call("max" | "min" | "sqrt" | "exp" | "ln" | "log10"):
                return map_children(expr, lambda child: self.lift(child, way))
        return expr

    def _stand_in(self, expr: Expr, arguments: tuple[Expr, ...], way: int) -> Sym:
        name = f"#{len(self.start) + 1}"  # no user can type this name
        self.start[name] = evaluate(expr, self.system.values())
        if sign_of(expr, self.system) <= 0:
            self.free.add(name)
        for index, argument in enumerate(arguments):
            lifted = self.lift(argument, way)
            self.added.append(Constraint(f"{name}.{index}", lifted, "<=" if way > 0 else ">=", Sym(name)))
        return Sym(name)
