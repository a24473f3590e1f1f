"""The one way to SymPy and back. It is built node by node, so no text is ever parsed or run."""

import math
from collections.abc import Collection
from fractions import Fraction
from typing import Any

import sympy

from gpsolv.algebra import tree
from gpsolv.algebra.tree import Add, Call, Div, Expr, Mul, Neg, Num, Pow, Sym
from gpsolv.errors import InputError
from gpsolv.limits import NUMBER_DIGITS

_FUNCTIONS = {"exp": sympy.exp, "ln": sympy.log, "abs": sympy.Abs, "max": sympy.Max, "min": sympy.Min}
_LARGEST_POWER = 1000


def to_sympy(expr: Expr, signed: Collection[str]) -> Any:
    parts = [to_sympy(child, signed) for child in tree.children(expr)]
    match expr:
        case Num(value):
            return sympy.Rational(value.numerator, value.denominator)
        case Sym(name):
            return sympy.Symbol(name, real=True) if name in signed else sympy.Symbol(name, positive=True)
        case Add():
            return sympy.Add(*parts)
        case Mul():
            return sympy.Mul(*parts)
        case Neg():
            return -parts[0]
        case Div():
            return parts[0] / parts[1]
        case Pow():
            _check_size(*parts)
            return parts[0] ** parts[1]
        case Call("pi"):
            return sympy.pi
        case Call("sqrt"):
            return sympy.sqrt(*parts)
        case Call("log10"):
            return sympy.log(*parts, 10)
    return _FUNCTIONS[expr.function](*parts)


def _check_size(base: Any, exponent: Any) -> None:
    """SymPy works out a power of a number at once, however long that takes."""
    if not (exponent.is_number and exponent.is_finite):
        return
    if abs(exponent) > _LARGEST_POWER:
        raise InputError(f"this command takes powers up to {_LARGEST_POWER:,}")
    bits = max((max(abs(number.p), number.q).bit_length() for number in base.atoms(sympy.Rational)), default=0)
    if bits * abs(exponent) > 10 * NUMBER_DIGITS:
        raise InputError(
            f"a number in the result would be past the limit of {NUMBER_DIGITS:,} digits", "change the units"
        )


def from_sympy(expr: Any) -> Expr:
    if expr.is_Rational:
        return Num(Fraction(expr.p, expr.q))
    if expr.is_Float and math.isfinite(expr):
        return tree.number(float(expr))
    if expr.is_Symbol:
        return Sym(expr.name)
    if expr in (sympy.pi, sympy.E):
        return tree.PI if expr == sympy.pi else Call("exp", (tree.ONE,))
    if expr.is_Add:
        return tree.total(map(from_sympy, expr.as_ordered_terms()))
    if expr.is_Mul:
        if expr.as_coeff_Mul()[0].is_negative:
            return tree.negative(from_sympy(-expr))
        return tree.product(map(from_sympy, expr.as_ordered_factors()))
    if expr.is_Pow:
        return Pow(*map(from_sympy, expr.args))
    if name := next((name for name, function in _FUNCTIONS.items() if expr.func == function), None):
        return Call(name, tuple(map(from_sympy, expr.args)))
    raise InputError(f"{str(expr)[:60]} cannot be written in this language", "it is no real function that gpsolv has")


def with_powers_combined(term: Expr, signed: Collection[str]) -> Expr:
    """x^n·x, exp(a)·exp(b) and ln(exp(a)) as one piece each; the term as typed if that shortens nothing."""
    combined = from_sympy(sympy.powsimp(to_sympy(term, signed), combine="exp"))

    def names(expr: Expr) -> int:
        return sum(isinstance(node, Sym | Call) for node in tree.walk(expr))

    return combined if names(combined) < names(term) else term


def derivative(expr: Expr, name: str, signed: Collection[str]) -> Expr:
    variable = to_sympy(Sym(name), signed)
    slopes = (sympy.powsimp(to_sympy(term, signed).diff(variable)) for term in tree.summands(expr))
    return tree.total(from_sympy(slope) for slope in slopes if slope != 0)


def only_root(expr: Expr, name: str, signed: Collection[str]) -> Expr | None:
    """The one value of the variable that makes the expression zero, if there is just one and it has a formula."""
    zero, variable = to_sympy(expr, signed), to_sympy(Sym(name), signed)
    top = sympy.numer(sympy.together(zero))
    powers = [power.exp for power in zero.atoms(sympy.Pow) if power.has(variable) and power.exp.is_Rational]
    # SymPy can take minutes over anything harder.
    if any(abs(power.p) > 4 or power.q > 4 for power in powers) or sympy.count_ops(zero) > 60:
        return None
    if zero.count(variable) > 1 and not (top.is_polynomial(variable) and sympy.degree(top, variable) <= 2):
        return None
    hidden: dict[Any, Any] = {}
    exponents = [power.exp for power in zero.atoms(sympy.exp, sympy.Pow) if not power.exp.is_number]
    if zero.count(variable) == 1 and any(abs(n.p) > 20 for each in exponents for n in each.atoms(sympy.Rational)):
        zero = _masked(zero, variable, hidden)
    try:
        roots = sympy.solve(zero, variable)
    except NotImplementedError:
        return None
    if len(roots) == 2 and name not in signed and top.is_polynomial(variable) and sympy.degree(top, variable) == 2:
        square, _, last = sympy.Poly(top, variable).all_coeffs()
        if (square * last).is_negative:  # the roots differ in sign everywhere, so any one point tells which is which
            roots = [root for root in roots if root.subs(dict.fromkeys(root.free_symbols, 1)).is_positive]
    holds = len(roots) == 1 and sympy.simplify(zero.subs(variable, roots[0])) == 0
    return from_sympy(roots[0].xreplace(hidden)) if holds else None


def _masked(expr: Any, variable: Any, hidden: dict[Any, Any]) -> Any:
    """With a symbol for each part that lacks the variable. SymPy would take exp(999999x) for a polynomial in exp(x)."""
    if not expr.has(variable):
        sign = -1 if expr.is_negative else 1
        symbol = sympy.Dummy(positive=True) if (sign * expr).is_positive else sympy.Dummy(real=True)
        hidden[symbol] = sign * expr
        return sign * symbol
    if expr.is_Add or expr.is_Mul:
        return expr.func(
            *(_masked(part, variable, hidden) for part in expr.as_independent(variable) if part != expr.identity)
        )
    parts = (part if expr.is_Pow and part.is_number else _masked(part, variable, hidden) for part in expr.args)
    return expr.func(*parts) if expr.args else expr
