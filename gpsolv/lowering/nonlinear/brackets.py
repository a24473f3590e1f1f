"""Products distributed over sums, and constant sums replaced by names, so that more terms are flat and need no tape.

This rewrites one tree into another, for variables of any sign, and leaves in place whatever it cannot open.
model/indexed/flat_indexed.py has another job: it turns a family's template into arrays, wholly or not at all.
"""

from collections.abc import Set

from gpsolv.algebra.tree import Add, Div, Expr, Mul, Neg, Num, Pow, Sym, map_children, names_in, number, product, total

_MINUS_ONE = number(-1)


def with_brackets_opened(expr: Expr) -> Expr:
    """2x(y - z) becomes 2xy - 2xz. A product or a power of sums stays, since its terms could cancel."""
    return total(map(product, _terms(expr)))


def with_constant_brackets_named(side: Expr, constants: Set[str], names: dict[Expr, str]) -> Expr:
    """y*(1 + a/n) becomes y times a name, which is added to `names`. Each term keeps its place."""

    def named(factor: Expr) -> Expr:
        if isinstance(factor, Add) and names_in(factor) <= constants:
            return Sym(names.setdefault(factor, f"#b{len(names)}"))  # no user can type this name
        return map_children(factor, named) if isinstance(factor, Mul | Div | Neg) else factor

    return map_children(side, named) if isinstance(side, Add) else named(side)


def _terms(expr: Expr) -> list[list[Expr]]:
    """Each as its factors."""
    match expr:
        case Add(terms):
            return [factors for term in terms for factors in _terms(term)]
        case Neg(operand):
            return [[_MINUS_ONE, *factors] for factors in _terms(operand)]
        case Div(top, bottom):
            below = _terms(bottom)
            if len(below) == 1:
                return _terms(Mul((top, *(Pow(factor, _MINUS_ONE) for factor in below[0]))))
        case Mul(factors):
            *others, longest = sorted(map(_terms, factors), key=len)
            shared = [factor for terms in others for factor in terms[0]]
            if all(len(terms) == 1 for terms in others) and (len(longest) == 1 or all(map(_is_plain, shared))):
                return [[*shared, *term] for term in longest]
    return [[expr]]


def _is_plain(factor: Expr) -> bool:
    if isinstance(factor, Pow):
        return isinstance(factor.exponent, Num) and _is_plain(factor.base)
    return isinstance(factor, Num | Sym)
