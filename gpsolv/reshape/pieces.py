"""Finding a subexpression in a tree, and putting something else in its place."""

from collections import Counter
from collections.abc import Container
from fractions import Fraction

from gpsolv.algebra.products import Product, as_product, product_of
from gpsolv.algebra.tree import Add, Call, Div, Expr, Mul, Pow, Sym, map_children, names_in, total


def with_piece_replaced(expr: Expr, piece: Expr, new: Expr, signed: Container[str]) -> Expr:
    """A sum is found in any order and among other terms, and a product among other factors and in its own powers."""
    names = names_in(piece)

    def replaced(node: Expr) -> Expr:
        if node == piece:
            return new
        if isinstance(node, Sym) or not names <= names_in(node):
            return node
        if isinstance(node, Add) and isinstance(piece, Add) and Counter(piece.terms) <= Counter(node.terms):
            terms = list(node.terms)
            first = min(map(terms.index, piece.terms))
            for term in piece.terms:
                terms.remove(term)
            return total([*map(replaced, terms[:first]), new, *map(replaced, terms[first:])])
        inner = map_children(node, replaced)
        if isinstance(inner, Mul | Div | Pow | Call) and not isinstance(piece, Add):
            return _in_product(inner, as_product(piece, signed), new, signed) or inner
        return inner

    return replaced(expr)


def _in_product(expr: Expr, piece: Product, new: Expr, signed: Container[str]) -> Expr | None:
    term = as_product(expr, signed)
    if not (piece.powers and piece.powers.keys() <= term.powers.keys()):
        return None
    from gpsolv.algebra.like_terms import times_within

    if not (times := times_within(term, piece)):
        return None
    rest = term * piece**-times
    # The new factor stands where the first factor of the piece stood.
    bases = list(term.powers)
    ahead = bases[: min(map(bases.index, piece.powers))]
    before = Product(rest.coefficient, {base: rest.powers[base] for base in ahead if base in rest.powers})
    after = Product(Fraction(1), {base: power for base, power in rest.powers.items() if base not in ahead})
    return product_of((before, as_product(new, signed) ** times, after)).expr
