"""The side of a pole that the constraints allow, worked out exactly."""

from collections import defaultdict
from contextlib import suppress
from fractions import Fraction

from gpsolv.algebra.evaluate import evaluate_exactly
from gpsolv.algebra.products import as_products
from gpsolv.algebra.tree import Expr, Sym, names_in, number, substitute
from gpsolv.errors import InputError
from gpsolv.model.system import System


def known_side(divisor: Expr, system: System) -> int:
    """+1 or -1 if no feasible point gives the divisor the other sign, and otherwise 0.

    With `rate >= 120`, rate - 120 is on the side +1. Interval arithmetic cannot say so, since it must allow for the
    rounding of 120. Here the divisor plus a multiple of one constraint must leave only terms of one sign.
    """
    own = _terms(divisor, system)
    related = (each for each in (*system.included, *system.bounds) if not each.names.isdisjoint(names_in(divisor)))
    for constraint in related:
        other = _terms(constraint.difference, system)
        for shared in own.keys() & other.keys():
            multiple = -own[shared] / other[shared]
            rest = {key: own.get(key, 0) + multiple * other.get(key, 0) for key in own.keys() | other.keys()}
            for side in (1, -1) if constraint.relation == "=" else (1 if multiple > 0 else -1,):
                if all(not size or (side * size > 0 and _never_negative(key, system)) for key, size in rest.items()):
                    return side
    return 0


_Powers = frozenset[tuple[Expr, Fraction]]


def _terms(expr: Expr, system: System) -> dict[_Powers, Fraction]:
    sizes: dict[_Powers, Fraction] = defaultdict(Fraction)
    with suppress(InputError):  # a number too long to work out exactly
        for term in as_products(with_constants_as_numbers(expr, system), system.free):
            sizes[frozenset(term.powers.items())] += term.coefficient
    return {key: size for key, size in sizes.items() if size}


def _never_negative(powers: _Powers, system: System) -> bool:
    return all(power % 2 == 0 or (isinstance(base, Sym) and base.name not in system.free) for base, power in powers)


def with_constants_as_numbers(expr: Expr, system: System) -> Expr:
    """Each exactly, where it is a fraction."""
    names = names_in(expr).intersection(system.constant_values)
    exact = {name: evaluate_exactly(Sym(name), system.constants) for name in names}
    return substitute(expr, {name: number(exact[name] or system.constant_values[name]) for name in names})
