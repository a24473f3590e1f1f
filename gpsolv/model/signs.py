"""Signs that can be read off a tree."""

from math import prod

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.tree import Add, Call, Div, Expr, Mul, Neg, Pow, Sym, names_in
from gpsolv.model.system import System


def sign_of(expr: Expr, system: System) -> int:
    """+1 or -1 if the expression has that sign at every point, and otherwise 0."""
    if names_in(expr) <= system.constants.keys():
        value = evaluate(expr, system.constant_values)
        return (value > 0) - (value < 0)
    match expr:
        case Sym(name):
            return int(name not in system.free)
        case Neg(operand):
            return -sign_of(operand, system)
        case Mul(factors):
            return prod(sign_of(factor, system) for factor in factors)
        case Div(top, bottom):
            return sign_of(top, system) * sign_of(bottom, system)
        case Add(items) | Call("max" | "min", items):
            signs = {sign_of(item, system) for item in items}
            return signs.pop() if len(signs) == 1 else 0
        case Pow(base) | Call("sqrt" | "abs", (base,)):
            return int(sign_of(base, system) > 0)
    return int(isinstance(expr, Call) and expr.function == "exp")
