"""The values of a tree at many points at once."""

from collections.abc import Mapping
from functools import reduce
from typing import Any

import numpy as np

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.tree import Add, Call, Div, Expr, Mul, Neg, Num, Pow, Sym, children

_OPERATIONS = {Add: np.add, Mul: np.multiply, Div: np.divide, Pow: np.power}
_FUNCTIONS: dict[str, Any] = {"sqrt": np.sqrt, "exp": np.exp, "ln": np.log, "log10": np.log10, "abs": np.abs}


def evaluate_on_grid(expr: Expr, values: Mapping[str, Any]) -> Any:
    """Each value is a number or an array. NumPy's rules give NaN where the expression is undefined."""
    if isinstance(expr, Sym):
        return np.asarray(values.get(expr.name, np.nan), dtype=float)
    if isinstance(expr, Num) or not children(expr):
        return np.float64(evaluate(expr, {}))
    parts = [evaluate_on_grid(child, values) for child in children(expr)]
    if isinstance(expr, Neg):
        return -parts[0]
    if not isinstance(expr, Call):
        return reduce(_OPERATIONS[type(expr)], parts)
    if expr.function in _FUNCTIONS:
        return _FUNCTIONS[expr.function](parts[0])
    return reduce(np.maximum if expr.function == "max" else np.minimum, parts)
