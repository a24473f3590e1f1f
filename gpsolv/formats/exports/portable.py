"""A problem restated with only what every modelling language has: ranges, whole numbers, smooth functions and abs."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import reduce

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.printer import brief
from gpsolv.algebra.tree import (
    ONE,
    ZERO,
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
    names_in,
    number,
    product,
    total,
)
from gpsolv.display.tabulation import objective_unit, unit_of
from gpsolv.errors import NotApplicable
from gpsolv.formats.exports.identifiers import comment_text
from gpsolv.lowering.nonlinear.epigraph import in_epigraph_form
from gpsolv.lowering.signomial.lower import require_solvable
from gpsolv.model.core.variable import Bound, Variable
from gpsolv.model.system import Constraint, Objective, System


def portable(system: System) -> System:
    """The same optimum with no `choose`, max or min. Hidden variables take their places."""
    require_solvable(system)
    assert system.objective
    objective = Objective(system.objective.written, system.objective.seeks_maximum)
    system = replace(system, objective=objective, constraints=dict(system.constraints))
    lifted, _ = in_epigraph_form(_without_choices(system))
    return _Extremes(lifted).removed()


def start_of(system: System, name: str) -> float:
    """The variable's current value, brought inside its range."""
    low, high = system.closed_range(name)
    value = system.point.get(name, 1.0)
    return min(max(value if math.isfinite(value) else 1.0, low), high)


def legend(system: System, words: Mapping[str, str]) -> Iterator[str]:
    """For a file's opening comment: the units, and the names that could not stay as they were."""
    if unit := objective_unit(system).strip():
        yield comment_text(f"objective is in {unit}")
    for name in system.variables:
        if words[name] != name and not system.variable(name).hidden:
            yield comment_text(f"{words[name]} is {name}")
        if unit := unit_of(name, system):
            yield comment_text(f"{words[name]} is in {unit}")


def _without_choices(system: System) -> System:
    """`choose d from 16, 20` becomes d = 16*a + 20*b and a + b = 1, where a and b are 0 or 1."""
    records, rows, point = [], [], dict(system.point)
    for name in system.variables:
        variable = system.variable(name)
        if not variable.choices:
            continue
        values = [evaluate(choice, system.constant_values) for choice in variable.choices]
        point[name] = min(values, key=lambda value: abs(value - point.get(name, 1.0)))
        switches = [Sym(f"#{name} choice {place}") for place in range(1, len(values) + 1)]
        for place, switch in enumerate(switches):
            records.append(Variable(switch.name, "nonnegative", True, upper=Bound(ONE, switch.name), hidden=True))
            point[switch.name] = float(place == values.index(point[name]))
        sign = "free" if min(values) < 0 else "nonnegative" if min(values) == 0 else variable.sign
        records.append(replace(variable, sign=sign, choices=()))
        chosen = total(Mul(pair) for pair in zip(variable.choices, switches, strict=True))
        rows.append(Constraint(f"#{name} chosen", Sym(name), "=", chosen))
        rows.append(Constraint(f"#{name} one choice", total(switches), "=", ONE))
    return replace(system, point=point).with_variables(*records).with_constraints(*rows)


class _Extremes:
    """Replaces max(a, b) by a variable that equals (a + b + |a - b|)/2, and min likewise, a pair at a time."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.values = system.values()
        self.definitions: dict[str, Constraint] = {}

    def removed(self) -> System:
        system = self.system
        assert system.objective
        objective = replace(system.objective, expr=self._replaced(system.objective.expr))
        rows = [replace(each, lhs=self._replaced(each.lhs), rhs=self._replaced(each.rhs)) for each in system.included]
        point = {**system.point, **{name: self.values[name] for name in self.definitions}}
        system = replace(system, objective=objective, point=point).with_constraints(*rows, *self.definitions.values())
        return system.with_variables(*(Variable(name, "free", hidden=True) for name in self.definitions))

    def _replaced(self, expr: Expr) -> Expr:
        expr = map_children(expr, self._replaced)
        match expr:
            case Call("max" | "min" as function, arguments) if not names_in(expr) <= self.system.constants.keys():
                return reduce(lambda first, second: self._stand_in(function, first, second), arguments)
        return expr

    def _stand_in(self, function: str, first: Expr, second: Expr) -> Expr:
        name = f"#{function} {len(self.definitions) + 1}"
        distance = Call("abs", (Add((first, Neg(second))),))
        value = Div(Add((first, second, distance if function == "max" else Neg(distance))), number(2))
        self.definitions[name] = Constraint(name, Sym(name), "=", value)
        self.values[name] = evaluate(value, self.values)
        return Sym(name)


def in_numbers(expr: Expr, system: System) -> Expr:
    """With each part that has no variable worked out. Raises NotApplicable if a float cannot hold one."""
    if not names_in(expr) <= system.constants.keys():
        result = map_children(expr, lambda child: in_numbers(child, system))
        if isinstance(result, Div) and result.bottom == ZERO:
            raise NotApplicable(f"{brief(expr)} divides by zero", "mend it first")
        if isinstance(result, Pow) and result.exponent == ZERO:
            return ONE
        return result if names_in(result) else in_numbers(result, system)
    value = evaluate(expr, system.constant_values)
    if math.isnan(value):
        raise NotApplicable(f"{brief(expr)} has no value", "mend it first")
    if math.isinf(value) or (value == 0 and isinstance(expr, Num) and expr != ZERO):
        raise NotApplicable(f"{brief(expr)} is beyond the range of a float", "change the units")
    return number(value)


def weighted_terms(expr: Expr, weight: float = 1.0) -> Iterator[tuple[float, Expr]]:
    """A tree from `in_numbers` as a sum: 2*(x - 3) + x*y/4 gives (2, x), (-6, 1) and (0.25, x*y)."""
    if not math.isfinite(weight):
        raise NotApplicable(f"the coefficient of {brief(expr)} is beyond the range of a float", "change the units")
    match expr:
        case Num(value) if expr != ONE:
            yield from weighted_terms(ONE, weight * float(value))
        case Neg(operand):
            yield from weighted_terms(operand, -weight)
        case Add(terms):
            for term in terms:
                yield from weighted_terms(term, weight)
        case Div(top, Num(value)):
            yield from weighted_terms(top, weight / float(value))
        case Mul(factors) if numbers := [float(each.value) for each in factors if isinstance(each, Num)]:
            rest = product(each for each in factors if not isinstance(each, Num))
            yield from weighted_terms(rest, math.prod(numbers, start=weight))
        case _:
            yield weight, expr
