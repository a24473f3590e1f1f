"""Exact sign analysis: the signs that an expression, such as a divisor, can take on the feasible set."""

from collections import defaultdict
from contextlib import suppress
from fractions import Fraction

from gpsolv.algebra.evaluate import Underflow, evaluate_exactly
from gpsolv.algebra.products import as_products
from gpsolv.algebra.tree import Expr, Mul, Num, Pow, Sym, names_in, number, substitute, total
from gpsolv.errors import InputError
from gpsolv.model.restrictions import signs_with_zeros
from gpsolv.model.signs import ANY_SIGN, NONNEGATIVE, POSITIVE, opposite
from gpsolv.model.system import Signs, System


def known_side(divisor: Expr, system: System) -> int:
    """+1 or -1 if no feasible point gives the divisor the other sign, and otherwise 0."""
    signs = feasible_signs(divisor, system)
    return 1 if -1 not in signs else -1 if 1 not in signs else 0


def feasible_signs(expr: Expr, system: System) -> Signs:
    """Signs that include the expression's at every feasible point.

    With `rate >= 120`, rate - 120 is not negative. Interval arithmetic cannot say so, since it must allow for the
    rounding of 120. Here the expression plus a multiple of one constraint must leave only terms of one sign.
    """
    own = exact_terms(expr, system)
    signs = signs_of_sum(own, system) if own else ANY_SIGN
    related = (each for each in (*system.included, *system.bounds) if not each.names.isdisjoint(names_in(expr)))
    for constraint in related:
        other = exact_terms(constraint.difference, system)
        for shared in own.keys() & other.keys():
            multiple = -own[shared] / other[shared]
            rest = {key: own.get(key, 0) + multiple * other.get(key, 0) for key in own.keys() | other.keys()}
            of_rest = signs_of_sum(rest, system)
            if constraint.relation == "=":
                signs &= of_rest
            elif (-1 if multiple > 0 else 1) not in of_rest:
                least = POSITIVE if constraint.strict or 0 not in of_rest else NONNEGATIVE
                signs &= least if multiple > 0 else opposite(least)
    return signs


Powers = frozenset[tuple[Expr, Fraction]]


def exact_terms(expr: Expr, system: System) -> dict[Powers, Fraction]:
    """The coefficient of each product of powers in a sum. Empty if a number is too long to work out exactly."""
    sizes: dict[Powers, Fraction] = defaultdict(Fraction)
    with suppress(InputError):
        for term in as_products(with_constants_as_numbers(expr, system), system.free):
            sizes[frozenset(term.powers.items())] += term.coefficient
    return {key: size for key, size in sizes.items() if size}


def signs_of_sum(terms: dict[Powers, Fraction], system: System) -> Signs:
    written = total(Mul((Num(size), *(Pow(base, Num(power)) for base, power in key))) for key, size in terms.items())
    return signs_with_zeros(written, system)


def with_constants_as_numbers(expr: Expr, system: System) -> Expr:
    """Each exactly, where it is a fraction."""

    def written(name: str) -> Expr:
        value, definition = system.constant_values[name], system.constants[name]
        if isinstance(value, Underflow) and definition:
            return with_constants_as_numbers(definition, system)
        return number(evaluate_exactly(Sym(name), system.constants) or value)

    return substitute(expr, {name: written(name) for name in names_in(expr).intersection(system.constant_values)})
