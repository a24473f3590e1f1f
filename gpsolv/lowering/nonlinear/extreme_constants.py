"""Constants beyond the range of a float, which a proof may not take for 0 or infinity."""

import math
import sys
from collections.abc import Mapping

from gpsolv.algebra.evaluate import Underflow, evaluate_constant
from gpsolv.algebra.tree import Expr
from gpsolv.numerics.intervals import around

_LEAST_FLOAT = math.ulp(0.0)


def float_of(constant: Expr, values: Mapping[str, float]) -> float:
    """The nearest float, which is 0 only if the constant is. `intervals.around` it holds the constant."""
    value = evaluate_constant(constant, values)
    return float(value) or (math.copysign(_LEAST_FLOAT, value) if isinstance(value, Underflow) else 0.0)


def ends_of(limit: Expr, values: Mapping[str, float]) -> tuple[float, float]:
    """The limit as a lower bound and as an upper one: the same float, unless it is out of their range."""
    value = evaluate_constant(limit, values)
    if isinstance(value, Underflow):
        low, high = map(float, around(float(value) or _LEAST_FLOAT))
        return 0.0 if value.wide > 0 else low, 0.0 if value.wide < 0 else high
    return min(value, sys.float_info.max), max(value, -sys.float_info.max)
