"""Where a problem is defined. The checker, the provers and the algebra all take the domain from here.

a/b, b^-2               b is not 0
sqrt(b), b^0.3          b >= 0
ln(b), b^-0.3           b > 0
b^e, with e variable    b > 0; or b = 0 and e >= 0; or b < 0 and e is whole
a strict row            its sides differ
"""

import math
from collections.abc import Container, Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Literal, NamedTuple

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.tree import ONE, ZERO, Add, Call, Div, Expr, Mul, Neg, Pow, names_in, walk
from gpsolv.model.rows.blocks import SimpleLimit
from gpsolv.model.signs import ANY_SIGN, NAUGHT, NEGATIVE, NONNEGATIVE, NONZERO, POSITIVE, SignReader
from gpsolv.model.system import Signs, System


class Restriction(NamedTuple):
    expr: Expr
    signs: Signs  # those that it must keep to


class PowerCase(NamedTuple):
    """One piece of the domain of a power with a variable exponent, and the power's value there."""

    base: Signs
    exponent: Signs
    parity: Literal[0, 1] | None  # the exponent is whole, and leaves this when halved
    value: Expr


def power_cases(power: Pow) -> list[PowerCase]:
    of_size = Pow(Neg(power.base), power.exponent)
    return [
        PowerCase(POSITIVE, ANY_SIGN, None, power),
        PowerCase(NAUGHT, POSITIVE, None, ZERO),
        PowerCase(NAUGHT, NAUGHT, None, ONE),
        PowerCase(NEGATIVE, ANY_SIGN, 0, of_size),
        PowerCase(NEGATIVE, ANY_SIGN, 1, Neg(of_size)),
    ]


def signs_under(power: Fraction | float) -> Signs:
    """Those that a base may take under this power."""
    if power % 1 == 0:
        return NONZERO if power < 0 else ANY_SIGN
    return POSITIVE if power < 0 else NONNEGATIVE


def restriction_of(node: Expr, constants: Mapping[str, float]) -> Restriction | None:
    """What this one node asks, whatever its children do. Under a variable exponent, that is the first of its cases."""
    match node:
        case Div(_, bottom):
            return Restriction(bottom, NONZERO)
        case Call("sqrt", (argument,)):
            return Restriction(argument, NONNEGATIVE)
        case Call("ln" | "log10", (argument,)):
            return Restriction(argument, POSITIVE)
        case Pow(base, exponent):
            power = evaluate(exponent, constants)  # NaN if it has a variable
            signs = signs_under(power) if math.isfinite(power) else POSITIVE
            return None if signs == ANY_SIGN else Restriction(base, signs)
    return None


def restrictions_in(expressions: Iterable[Expr], constants: Mapping[str, float]) -> list[Restriction]:
    """Each factor of a divisor stands by itself. Those with no variable are left out."""
    found: dict[Restriction, None] = {}
    for node in (node for expr in expressions for node in walk(expr)):
        if restriction := restriction_of(node, constants):
            found[restriction] = None
            if 0 not in restriction.signs:
                found.update(
                    (Restriction(each, NONZERO), None) for each in _vanishing_factors(restriction.expr, constants)
                )
    whole_divisors = (Mul, Div, Neg)
    return [
        each
        for each in found
        if not names_in(each.expr) <= constants.keys()
        and not (each.signs == NONZERO and isinstance(each.expr, whole_divisors))
    ]


def _vanishing_factors(expr: Expr, constants: Mapping[str, float]) -> Iterator[Expr]:
    """The factors inside an expression that make it zero when one of them is."""
    match expr:
        case Mul(parts):
            pass
        case Neg(inner) | Div(inner, _) | Call("sqrt" | "abs", (inner,)):
            parts = (inner,)
        case Pow(base, exponent) if evaluate(exponent, constants) > 0:
            parts = (base,)
        case _:
            return
    for part in parts:
        yield part
        yield from _vanishing_factors(part, constants)


def sides_of(system: System) -> list[Expr]:
    """The objective, and each side of every included constraint."""
    sides = [side for each in system.included for side in (each.lhs, each.rhs)]
    return [system.objective.expr, *sides] if system.objective else sides


def domain_of_problem(system: System) -> list[Restriction]:
    """What the objective and the constraints need to have values, and what the strict rows ask."""
    strict = (each.small_and_large for each in (*system.included, *system.bounds) if each.strict)
    rooms = [Restriction(large if small == ZERO else Add((large, Neg(small))), POSITIVE) for small, large in strict]
    return [*restrictions_in(sides_of(system), system.constant_values), *rooms]


def declared_signs(system: System, name: str) -> Signs:
    return ANY_SIGN if name in system.free else NONNEGATIVE if name in system.admits_zero else POSITIVE


def signs_with_zeros(expr: Expr, system: System, zeros: Container[str] = ()) -> Signs:
    """Those that the expression may take while these variables are 0, and the others have their declared signs."""
    reader = SignReader(lambda name: NAUGHT if name in zeros else declared_signs(system, name), system.constant_values)
    return reader.signs(expr)


def simple_limits(system: System) -> list[SimpleLimit]:
    """Each bound, and each constraint such as `x <= 2*k` that has a lone variable against no other."""
    constants = system.constants.keys()
    return system.remembered(
        "simple_limits", lambda: [each for rows in system.blocks for each in rows.limits(constants)]
    )
