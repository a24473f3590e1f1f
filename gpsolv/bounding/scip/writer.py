"""The one way to write an expression for SCIP."""

from collections.abc import Sequence
from typing import Any

import pyscipopt
from pyscipopt.scip import buildGenExprObj

from gpsolv.lowering.nonlinear.tape import Step


def scip_expression(steps: Sequence[Step], variables: Sequence[Any]) -> Any:
    """The last step, over SCIP's variables by column. It is a float if it has no variable."""
    v: list[Any] = []
    for operation, a, b, number, _ in steps:
        match operation:
            case "variable":
                v.append(variables[a])
            case "number":
                v.append(number)
            case "add":
                v.append(v[a] + v[b])
            case "multiply":
                v.append(v[a] * v[b])
            case "scale":
                v.append(v[a] * number)
            case "power":
                v.append(v[a] ** number if isinstance(v[a], float) else buildGenExprObj(v[a]) ** number)
            case "exp":
                v.append(pyscipopt.exp(v[a]))
            case "ln":
                v.append(pyscipopt.log(v[a]))
            case "abs":
                v.append(abs(v[a]))
            case _:
                v.append((v[a] + v[b] + abs(v[a] - v[b])) / 2)
    return v[-1]
