"""The values of a tree at many points at once."""

from collections import defaultdict
from collections.abc import Mapping
from functools import partial, reduce
from typing import Any

import numpy as np

from gpsolv.algebra.evaluate import Arithmetic, evaluate, fold
from gpsolv.algebra.tree import Expr, Num

_ARRAYS = Arithmetic(
    number=lambda value: np.float64(evaluate(Num(value), {})),
    value=partial(np.asarray, dtype=float),
    add=partial(reduce, np.add),
    multiply=partial(reduce, np.multiply),
    divide=np.divide,
    power=np.power,
    functions={
        "pi": lambda: np.float64(np.pi),
        "sqrt": np.sqrt,
        "exp": np.exp,
        "ln": np.log,
        "log10": np.log10,
        "abs": np.abs,
        "max": lambda *arguments: reduce(np.maximum, arguments),
        "min": lambda *arguments: reduce(np.minimum, arguments),
    },
)


def evaluate_on_grid(expr: Expr, values: Mapping[str, Any]) -> Any:
    """Each value is a number or an array. NumPy's rules give NaN where the expression is undefined."""
    return fold(expr, defaultdict(lambda: np.nan, values), _ARRAYS)
