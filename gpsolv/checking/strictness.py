"""Whether no feasible point gives the objective a certain value. A bound that equals the value does not show that."""

from collections.abc import Iterator
from contextlib import suppress

from gpsolv.algebra.products import Product, as_sum
from gpsolv.algebra.tree import Add, Expr, Neg, number
from gpsolv.errors import InputError
from gpsolv.lowering.nonlinear.brackets import with_brackets_opened
from gpsolv.lowering.nonlinear.poles import exact_terms, feasible_signs, with_constants_as_numbers
from gpsolv.lowering.nonlinear.variable_domains import VariableDomains
from gpsolv.model.restrictions import domain_of_problem
from gpsolv.model.system import System

_MOST_TERMS = 12


def never_equals(system: System, value: float) -> bool:
    """Whether the objective never has this value, by the signs of the difference or its factors. False says nothing."""
    assert system.objective
    objective = with_constants_as_numbers(system.objective.written, system)
    with suppress(InputError):  # a number too long to work out exactly
        for figure in dict.fromkeys([value, float(f"{value:.13g}")]):
            difference = with_brackets_opened(Add((objective, Neg(number(figure)))))
            if _is_nonzero(difference, system) or all(
                _is_nonzero(each, system) for each in _factors(difference, system)
            ):
                return True
    return False


def _factors(expr: Expr, system: System) -> Iterator[Expr]:
    """Those of its numerator."""
    if len(exact_terms(expr, system)) > _MOST_TERMS:
        yield expr
        return
    from gpsolv.algebra.polynomials import factors

    whole = factors(expr, system.free | system.admits_zero)
    yield number(whole.coefficient)
    yield from (base for base, power in whole.powers.items() if power > 0)


def _is_nonzero(expr: Expr, system: System) -> bool:
    if 0 not in feasible_signs(expr, system):
        return True
    terms = exact_terms(expr, system)
    for other, signs in domain_of_problem(system):  # it may be a multiple of a divisor, or of a strict row
        theirs = exact_terms(other, system)
        if 0 not in signs and terms.keys() == theirs.keys() and len({terms[k] / theirs[k] for k in terms}) == 1:
            return True
    if not 1 < len(terms) <= _MOST_TERMS:
        return False
    # With x >= 2 the range of 1/x - 1/x^2 takes in 0, but that of 1 - 1/x does not.
    products, domains = [Product(size, dict(powers)) for powers, size in terms.items()], VariableDomains(system)
    for term in (term for term in products if 0 not in domains.signs_of(term.expr)):
        low, high = domains.range_of(as_sum(each * term**-1 for each in products))
        if low > 0 or high < 0:
            return True
    return False
