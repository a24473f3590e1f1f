"""The values of named constants."""

from collections.abc import Mapping
from graphlib import TopologicalSorter
from operator import truediv

from gpsolv.algebra.evaluate import evaluate_constant
from gpsolv.algebra.tree import Expr, Num, names_in


def values_of_constants(constants: Mapping[str, Expr | None]) -> dict[str, float]:
    """Raises CycleError if one depends on itself."""
    values = {name: _float(expr) for name, expr in constants.items() if type(expr) is Num}
    if len(values) == len(constants):
        return values
    formulas = {name: expr for name, expr in constants.items() if expr is not None and name not in values}
    uses = {name: names_in(expr) for name, expr in formulas.items()}
    for name in TopologicalSorter(uses).static_order() if uses else ():
        if name in uses and uses[name] <= values.keys():
            values[name] = evaluate_constant(formulas[name], values)
    return values


def _float(number: Num) -> float:
    """As `evaluate_constant` gives it, and sooner, since a table may have a million."""
    try:
        value: float = truediv(*number.value.as_integer_ratio())
    except OverflowError:
        return evaluate_constant(number, {})
    return value if abs(value) > 1e-300 or not number.value else evaluate_constant(number, {})
