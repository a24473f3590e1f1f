"""A problem cut into pieces, in each of which every power with a variable exponent has a positive base.

The provers take b^e as exp(e·ln b), which leaves out b = 0 and the whole powers of a negative b. Those are pieces of
their own, with the power's value written in.
"""

from collections.abc import Iterator
from dataclasses import replace

from gpsolv.algebra.tree import ZERO, Add, Expr, Mul, Neg, Pow, Sym, map_children, names_in, number, walk
from gpsolv.lowering.nonlinear.poles import feasible_signs
from gpsolv.lowering.nonlinear.variable_domains import VariableDomains
from gpsolv.model.core.variable import Variable
from gpsolv.model.flat_sums import flat_sums
from gpsolv.model.restrictions import PowerCase, power_cases, sides_of
from gpsolv.model.signs import NAUGHT, NEGATIVE, POSITIVE
from gpsolv.model.system import Constraint, Signs, System


def needs_cutting(system: System) -> bool:
    """Whether a base under a variable exponent may be 0 or less."""
    return not flat_sums(system).is_all_flat and _next_power(system) is not None


def power_pieces(system: System) -> Iterator[System]:
    """Subproblems that together hold every feasible point. The first has each base positive, if any has."""
    if (power := _next_power(system)) is None:
        yield system
        return
    domains = VariableDomains(system)
    bases, exponents = (_possible_signs(each, domains) for each in (power.base, power.exponent))
    if exponents == POSITIVE and _is_binary(power.base, domains):
        cases = [PowerCase(bases, POSITIVE, None, power.base)]  # 0^e is 0, and 1^e is 1
    else:
        cases = [each for each in power_cases(power) if each.base & bases and each.exponent & exponents]
    for case in cases:
        yield from power_pieces(_within(system, power, case))


def _next_power(system: System) -> Pow | None:
    """An innermost one first, so that no base or exponent changes after its conditions are written."""
    constants, domains = system.constants.keys(), None
    for side in sides_of(system):
        for node in reversed(list(walk(side))):
            if isinstance(node, Pow) and not names_in(node.exponent) <= constants:
                domains = domains or VariableDomains(system)
                if _possible_signs(node.base, domains) - POSITIVE:
                    return node
    return None


def _possible_signs(expr: Expr, domains: VariableDomains) -> Signs:
    signs = domains.signs_of(expr)
    if any(each.strict and each.sides == (expr, ZERO) and each.relation == ">=" for each in domains.system.included):
        return signs & POSITIVE
    if len(signs) > 1:
        low, high = domains.range_of(expr)
        signs &= {sign for sign, may in ((-1, low < 0), (0, low <= 0 <= high), (1, high > 0)) if may}
    return signs & feasible_signs(expr, domains.system) if len(signs) > 1 else signs


def _is_binary(expr: Expr, domains: VariableDomains) -> bool:
    column = domains.columns.get(expr.name) if isinstance(expr, Sym) else None
    return column is not None and bool(domains.whole[column] and domains.low[column] >= 0 and domains.high[column] <= 1)


def _within(system: System, power: Pow, case: PowerCase) -> System:
    """With the case's conditions as constraints, and its value in place of the power."""
    assert system.objective
    label = system.unused_label("#piece")  # no user can type this
    rows = [_with_signs(label, power.base, case.base), _with_signs(f"{label} exponent", power.exponent, case.exponent)]
    halves = []
    if case.parity is not None:
        halves = [Variable(f"{label} half", "free", whole=True, hidden=True)]
        whole = Add((Mul((number(2), Sym(halves[0].name))), number(case.parity)))
        rows.append(Constraint(f"{label} parity", power.exponent, "=", whole))

    def changed(expr: Expr) -> Expr:
        return case.value if expr == power else map_children(expr, changed)

    own = [replace(each, lhs=changed(each.lhs), rhs=changed(each.rhs)) for each in system.included]
    piece = system.with_constraints(*own, *filter(None, rows)).with_variables(*halves)
    return replace(piece, objective=replace(system.objective, expr=changed(system.objective.expr)))


def _with_signs(label: str, expr: Expr, signs: Signs) -> Constraint | None:
    if signs == NAUGHT:
        return Constraint(label, expr, "=", ZERO)
    if signs in (POSITIVE, NEGATIVE):
        return Constraint(label, expr if signs == POSITIVE else Neg(expr), ">=", ZERO, strict=True)
    return None
