"""The one way to SymPy and back. It is built node by node, so no text is ever parsed or run."""

import math
from collections.abc import Container, Sequence
from fractions import Fraction
from typing import Any

import sympy

from gpsolv.algebra import tree
from gpsolv.algebra.tree import Add, Call, Div, Expr, Mul, Neg, Num, Pow, Sym
from gpsolv.errors import InputError
from gpsolv.limits import NUMBER_DIGITS

_FUNCTIONS = {"exp": sympy.exp, "ln": sympy.log, "abs": sympy.Abs, "max": sympy.Max, "min": sympy.Min}
# SymPy can take minutes beyond these.
_LARGEST_POWER = 1000
_MOST_BITS = 2_000_000  # of a whole number met on the way
_MOST_ARGUMENTS = 30  # of max or min, which it compares in pairs
_MOST_NODES = 300  # of a term whose powers are to be combined
_MOST_NODES_TO_DIFFERENTIATE = 5000
_MOST_STEPS_TO_FACTOR = 40
_FLOAT_DIGITS = 30


def to_sympy(expr: Expr, signed: Container[str]) -> Any:
    """The expression in SymPy. Every name is a positive symbol, or a real one if it is in `signed`."""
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
            return _power(*parts)
        case Call("pi"):
            return sympy.pi
        case Call("sqrt"):
            return sympy.sqrt(*parts)
        case Call("log10"):
            return sympy.log(*parts, 10)
    assert isinstance(expr, Call), expr
    if len(parts) > _MOST_ARGUMENTS:
        raise InputError(f"this command takes {expr.function} of up to {_MOST_ARGUMENTS} arguments")
    try:
        return _FUNCTIONS[expr.function](*parts)
    except ValueError:
        raise InputError(f"an argument of {expr.function} has no real value") from None


def is_huge_power(base: Any, exponent: Any) -> bool:
    """Whether SymPy may never finish it. For 24^(p/q) it raises 2 and 3 to whole powers that can be as large as q."""
    if not (base.is_Rational and exponent.is_Rational):
        return False
    bits = max(abs(base.p), base.q).bit_length() - 1
    return bits * max(abs(exponent.p), exponent.q) > _MOST_BITS


def _power(base: Any, exponent: Any) -> Any:
    """A long decimal exponent on a number, as in (24*x)^0.7234567891, is left a decimal."""
    _check_size(base, exponent)
    coefficient = base.as_content_primitive()[0]
    return base ** (sympy.Float(exponent, _FLOAT_DIGITS) if is_huge_power(coefficient, exponent) else exponent)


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
    """SymPy's expression as a tree, in SymPy's order."""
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
    if isinstance(expr, _Size):
        return Call("abs", (from_sympy(expr.args[0]),))
    if name := next((name for name, function in _FUNCTIONS.items() if expr.func == function), None):
        return Call(name, tuple(map(from_sympy, expr.args)))
    raise InputError(f"{str(expr)[:60]} cannot be written in this language", "it is no real function that gpsolv has")


def with_powers_combined(term: Expr, signed: Container[str]) -> Expr:
    """x^n·x, exp(a)·exp(b) and ln(exp(a)) as one piece each; the term as typed if that shortens nothing."""
    if sum(1 for _ in tree.walk(term)) > _MOST_NODES:
        return term
    try:
        combined = from_sympy(sympy.powsimp(to_sympy(term, signed), combine="exp"))
    except InputError:  # too large for SymPy, or with no real value
        return term

    def names(expr: Expr) -> int:
        return sum(isinstance(node, Sym | Call) for node in tree.walk(expr))

    return _in_order_of(term, combined) if names(combined) < names(term) else term


def _in_order_of(typed: Expr, expr: Expr) -> Expr:
    """With the factors of each product in the order in which their names were typed; numbers come first."""
    names = dict.fromkeys(node.name for node in tree.walk(typed) if isinstance(node, Sym))
    places = {name: place for place, name in enumerate(names)}

    def place_of(factor: Expr) -> int:
        return next((places[node.name] for node in tree.walk(factor) if isinstance(node, Sym)), -1)

    def ordered(node: Expr) -> Expr:
        node = tree.map_children(node, ordered)
        return Mul(tuple(sorted(node.factors, key=place_of))) if isinstance(node, Mul) else node

    return ordered(expr)


def opened_logarithm(function: str, factors: Sequence[tuple[Expr, Expr]]) -> Expr:
    """The logarithm of Π base^exponent as a sum, in the order given. Every base must be positive."""
    bases = [sympy.Symbol(f"b{index}", positive=True) for index in range(len(factors))]
    exponents = [sympy.Symbol(f"e{index}", real=True) for index in range(len(factors))]
    opened = sympy.expand_log(sympy.log(sympy.Mul(*map(sympy.Pow, bases, exponents))))
    meanings = {symbol.name: exponent for symbol, (_, exponent) in zip(exponents, factors, strict=True)}
    weights = {term.atoms(sympy.log).pop().args[0]: term for term in sympy.Add.make_args(opened)}
    terms = []
    for symbol, (base, _) in zip(bases, factors, strict=True):
        weight = tree.substitute(from_sympy(weights[symbol] / sympy.log(symbol)), meanings)
        terms.append(Mul((weight, Call(function, (base,)))))
    return tree.total(terms)


class _Size(sympy.Function):  # type: ignore[misc]
    """abs of a real quantity. SymPy's own allows for complex ones, and its slope is then no formula of ours."""

    def fdiff(self, argindex: int = 1) -> Any:
        return self.args[0] / self


def derivative(expr: Expr, name: str, signed: Container[str]) -> Expr:
    """The derivative, term by term. At a corner of abs, max or min it has no value."""
    variable = to_sympy(Sym(name), signed)
    slopes = []
    for term in tree.summands(expr):
        if name not in tree.names_in(term):
            continue
        if sum(1 for _ in tree.walk(term)) > _MOST_NODES_TO_DIFFERENTIATE:
            raise InputError("a term is too large to differentiate", '"let" can name a part of it first')
        slope = to_sympy(term, signed).replace(sympy.Abs, _Size).diff(variable)
        slope = slope.replace(sympy.Heaviside, lambda gap, *_: (1 + gap / _Size(gap)) / 2)
        if slope != 0:
            slopes.append(from_sympy(sympy.powsimp(slope)))
    return tree.total(slopes)


def quadratic_root(square: Expr, linear: Expr, last: Expr, larger: bool, signed: Container[str]) -> Expr:
    """One root of square·x^2 + linear·x + last: that with a plus before its square root if `larger`."""
    a, b, c = (to_sympy(each, signed) for each in (square, linear, last))
    gap = sympy.expand(b**2 - 4 * a * c)
    if sympy.count_ops(gap) <= _MOST_STEPS_TO_FACTOR and gap.is_polynomial() and gap.free_symbols:
        number, parts = sympy.sqf_list(gap)
        gap = sympy.Mul(number, *(base**power for base, power in parts))
    root = sympy.sqrt(gap)
    return from_sympy((-b + (root if larger else -root)) / (2 * a))
