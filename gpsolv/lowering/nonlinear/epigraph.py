"""The epigraph reformulation: max, min and abs replaced by new variables and constraints, where that is exact."""

from dataclasses import replace
from math import prod

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.tree import Add, Call, Div, Expr, Mul, Neg, Pow, Sym, map_children, names_in
from gpsolv.model.core.variable import Sign, Variable
from gpsolv.model.signs import sign_of
from gpsolv.model.system import Constraint, System


def in_epigraph_form(system: System) -> tuple[System, dict[str, Expr]]:
    """The problem in epigraph form.

    Where a smaller max(a, b) is always better, a new variable t with t >= a and t >= b takes its place.
    The same goes for abs, and for min with the directions reversed. The optimum is unchanged and the problem smooth.
    It also gives what each new variable stands for.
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
    if not lifter.stand_ins:
        return system, {}
    lifted = system.with_constraints(*changed, *lifter.added)
    lifted = lifted.with_variables(
        *(Variable(name, _sign(expr, system), hidden=True) for name, expr in lifter.stand_ins.items())
    )
    start = {name: evaluate(expr, system.values()) for name, expr in lifter.stand_ins.items()}
    return replace(lifted, objective=objective, point={**system.point, **start}), lifter.stand_ins


def _sign(expr: Expr, system: System) -> Sign:
    """That of the variable which stands for the expression."""
    if sign_of(expr, system) <= 0:
        return "free"
    return "positive" if system.admits_zero.isdisjoint(names_in(expr)) else "nonnegative"


class _Lifter:
    def __init__(self, system: System) -> None:
        self.system = system
        self.added: list[Constraint] = []
        self.stand_ins: dict[str, Expr] = {}

    def lift(self, expr: Expr, way: int) -> Expr:
        """Rewrites a tree. `way` is +1 where smaller is better, -1 where larger is, and 0 where that is not known."""
        system = self.system
        if not way or names_in(expr) <= system.constants.keys():
            return expr
        match expr:
            case Neg(operand):
                return Neg(self.lift(operand, -way))
            case Mul(factors):
                signs = [sign_of(factor, system) for factor in factors]
                known, unknown = way * prod(filter(None, signs)), signs.count(0)
                ways = (0 if unknown > (not sign) else known * (sign or 1) for sign in signs)  # by the others' signs
                return Mul(tuple(map(self.lift, factors, ways)))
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
        name = f"#t{len(self.stand_ins) + 1}"  # no user can type this name
        self.stand_ins[name] = expr
        for index, argument in enumerate(arguments):
            lifted = self.lift(argument, way)
            self.added.append(Constraint(f"{name}.{index}", lifted, "<=" if way > 0 else ">=", Sym(name)))
        return Sym(name)
