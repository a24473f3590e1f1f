"""A problem in units that suit SCIP, which takes 1e-9 for zero and 1e20 for infinity.

`min x` with `1e-10*x >= 1` becomes `min u` with `u >= 1`, where x and the objective are both 1e10*u.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from gpsolv.algebra.tree import (
    ONE,
    Add,
    Call,
    Div,
    Expr,
    Mul,
    Neg,
    Num,
    Pow,
    Sym,
    map_children,
    negative,
    number,
    product,
    substitute,
    total,
    walk,
)
from gpsolv.errors import NotApplicable
from gpsolv.formats.exports.portable import in_numbers, start_of, weighted_terms
from gpsolv.lowering.nonlinear.natural_sizes import natural_sizes
from gpsolv.model.core.variable import Bound
from gpsolv.model.system import Constraint, Objective, System
from gpsolv.solvers.interface import Options
from gpsolv.solving.routes import solve

_SAFE_SMALL, _SAFE_LARGE = 1e-5, 1e6  # a problem whose numbers are all between these is left as it is
_MODEST = 1e3  # a size within this factor of 1 needs no unit
_SIZING_SECONDS = 2.0


def rescaled(system: System) -> tuple[System, float]:
    """A `portable` problem in new units, and its objective's unit. A variable that is rescaled is a substitution."""
    assert system.objective
    try:
        if all(not size or _SAFE_SMALL <= abs(size) <= _SAFE_LARGE for size in numbers_in(system)):
            return system, 1.0
        system, formulas = _with_new_variables(system, _sizes(system))
        assert system.objective
        terms = _terms(substitute(in_numbers(system.objective.expr, system), formulas))
        unit = _unit(max(abs(weight) for weight, _ in terms))
        rows = [_balanced(each, system, formulas) for each in system.included]
    except ArithmeticError:
        raise NotApplicable("the problem's numbers reach beyond the range of a float", "change the units") from None
    return replace(
        system,
        objective=Objective(_sum(terms, unit), system.objective.maximize),
        constraints={each.label: each for each in rows},
        constants={},
        substitutions={name: in_numbers(expr, system) for name, expr in system.substitutions.items()} | formulas,
    ), unit


def numbers_in(system: System) -> Iterator[float]:
    """Each number as it was typed, and each term's coefficient."""
    assert system.objective
    for expr in (system.objective.expr, *(each.difference for each in (*system.included, *system.bounds))):
        worked_out = in_numbers(expr, system)
        yield from (float(node.value) for node in walk(worked_out) if isinstance(node, Num))
        yield from (weight for weight, _ in _terms(worked_out))


def _sizes(system: System) -> dict[str, float]:
    """Those at the optimum if it is soon found, since a far limit such as x <= 1e25 misleads any other estimate."""
    solution = solve(system, options=Options(seconds=_SIZING_SECONDS))
    if solution.found_minimum:
        return {name: abs(solution.variables.get(name, 1.0)) for name in system.variables}
    return dict(zip(system.variables, natural_sizes(system).tolist(), strict=True))


def _unit(size: float) -> float:
    if not size or 1 / _MODEST <= size <= _MODEST:
        return 1.0
    return float(f"1e{round(math.log10(size))}")


def _with_new_variables(system: System, sizes: Mapping[str, float]) -> tuple[System, dict[str, Expr]]:
    """With every range in numbers and in its variable's new unit; and the old variables in terms of the new."""
    records, point = {}, {}
    formulas: dict[str, Expr] = {}
    for name, size in sizes.items():
        old = system.variable(name)
        unit = 1.0 if old.whole else _unit(size)
        new_name = name
        if unit != 1:
            new_name = f"{name} {'over' if unit > 1 else 'times'} 1e{abs(round(math.log10(unit)))}"
            formulas[name] = Mul((number(unit), Sym(new_name)))
            records[name] = replace(old, lower=None, upper=None)
        low, high = (
            Bound(number(end / unit), new_name) if bound else None
            for end, bound in zip(system.given_range(name), (old.lower, old.upper), strict=True)
        )
        sign = "nonnegative" if name in system.admits_zero else old.sign
        records[new_name] = replace(
            old, name=new_name, sign=sign, lower=low, upper=high, hidden=old.hidden or unit != 1
        )
        point[new_name] = start_of(system, name) / unit if unit == 1 or name in system.point else 1.0
    return replace(system, records=records, point=point), formulas


def _balanced(constraint: Constraint, system: System, formulas: Mapping[str, Expr]) -> Constraint:
    """With its number on the right, and divided so that the largest coefficient on the left is near 1."""
    terms = _terms(substitute(in_numbers(Add((constraint.lhs, Neg(constraint.rhs))), system), formulas))
    varying = [(weight, term) for weight, term in terms if term != ONE]
    unit = _unit(max((abs(weight) for weight, _ in varying or terms), default=1.0))
    limit = -sum(weight for weight, term in terms if term == ONE)
    return Constraint(constraint.label, _sum(varying, unit), constraint.relation, _numeral(limit / unit))


def _numeral(value: float) -> Num:
    """Without the last digit's rounding, which 1e-10*1e10 would show."""
    if not math.isfinite(value):
        raise OverflowError
    return number(float(f"{value:.15g}"))


def _sum(terms: list[tuple[float, Expr]], unit: float) -> Expr:
    summands = []
    for weight, term in terms:
        size = product(factor for factor in (_numeral(abs(weight) / unit), term) if factor != ONE)
        summands.append(negative(size) if weight < 0 else size)
    return total(summands)


def _terms(expr: Expr) -> list[tuple[float, Expr]]:
    """Each term as a number times a tree whose own numbers are near 1."""
    factored = ((weight, *_factored(term)) for weight, term in weighted_terms(expr))
    return [(weight * size, rest) for weight, size, rest in factored]


def _factored(expr: Expr) -> tuple[float, Expr]:
    match expr:
        case Num(value):
            return float(value), ONE
        case Add() | Neg():
            terms = _terms(expr)
            unit = _unit(max(abs(weight) for weight, _ in terms))
            return unit, _sum(terms, unit)
        case Mul(factors):
            sizes, rests = zip(*map(_factored, factors), strict=True)
            return math.prod(sizes), product(rest for rest in rests if rest != ONE)
        case Div(top, bottom):
            (above, top), (below, bottom) = _factored(top), _factored(bottom)
            return above / below, top if bottom == ONE else Div(top, bottom)
        case Call("sqrt", (base,)):
            return _factored(Pow(base, number(0.5)))
        case Pow(base, Num(power) as exponent):
            size, rest = _factored(base)
            return math.pow(abs(size), power), Pow(rest if size >= 0 else Neg(rest), exponent)
        case Call("abs", (argument,)):
            size, rest = _factored(argument)
            return abs(size), Call("abs", (rest,))
        case Call("ln" | "log10" as function, (argument,)):
            size, rest = _factored(argument)
            if size > 0 and _unit(size) != 1:
                shift = math.log(size) if function == "ln" else math.log10(size)
                return 1.0, Add((Call(function, (rest,)), number(shift)))
    return 1.0, map_children(expr, lambda child: _sum(_terms(child), 1.0))
