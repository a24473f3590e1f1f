"""The one way to write an expression for SCIP.

PySCIPOpt copies both operands of every + and *, so a long sum that is built a term at a time takes quadratic time and
memory. A tape has only binary steps; here each run of them is gathered first, and then joined in pairs.
"""

import operator
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import pyscipopt
from pyscipopt.scip import Expr as Polynomial
from pyscipopt.scip import buildGenExprObj

from gpsolv.lowering.nonlinear.tape import Step

_MOST_MULTIPLIED_OUT = 10_000  # terms; a larger product of two polynomials stays a product
_RUNS = {"add": "sum", "scale": "sum", "multiply": "product"}


def scip_expression(steps: Sequence[Step], variables: Sequence[Any]) -> Any:
    """The last step, over SCIP's variables by column. It is a float if it has no variable."""
    inner = _inner_steps(steps)
    v: dict[int, Any] = {}
    for place, (operation, a, b, number, _) in enumerate(steps):
        if place in inner:
            continue
        match operation:
            case "variable":
                v[place] = variables[a]
            case "number":
                v[place] = number
            case "add" | "scale":
                terms = _run_operands(steps, place, inner)
                v[place] = scip_sum([v[step] if weight == 1 else v[step] * weight for step, weight in terms])
            case "multiply":
                v[place] = _in_pairs(_times, [v[step] for step, _ in _run_operands(steps, place, inner)])
            case "power":
                v[place] = _general(v[a]) ** number
            case "exp":
                v[place] = pyscipopt.exp(_general(v[a]))
            case "ln":
                v[place] = pyscipopt.log(_general(v[a]))
            case "abs":
                v[place] = abs(_general(v[a]))
            case _:
                distance = abs(_general(scip_sum([v[a], -v[b]])))
                v[place] = scip_sum([v[a], v[b], distance]) / 2
    return v[len(steps) - 1]


def scip_sum(terms: Sequence[Any]) -> Any:
    """A polynomial if every term is one, so that SCIP sees a linear or a quadratic row as such."""
    is_polynomial = all(isinstance(term, float | Polynomial) for term in terms)
    return _in_pairs(operator.add, terms if is_polynomial else list(map(_general, terms)))


def _operands(step: Step) -> tuple[int, ...]:
    if step.operation in ("variable", "number"):
        return ()
    return (step.first, step.second) if step.operation in ("add", "multiply", "max") else (step.first,)


def _inner_steps(steps: Sequence[Step]) -> set[int]:
    """The partial sums and partial products that only the next step of their own run uses."""
    uses = Counter(operand for step in steps for operand in _operands(step))
    return {
        operand
        for step in steps
        if step.operation in _RUNS
        for operand in _operands(step)
        if uses[operand] == 1 and _RUNS.get(steps[operand].operation) == _RUNS[step.operation]
    }


def _run_operands(steps: Sequence[Step], last: int, inner: set[int]) -> Iterator[tuple[int, float]]:
    """The terms or factors of the run that ends at this step, from left to right, each with its coefficient."""
    pending = [(last, 1.0)]
    while pending:
        place, weight = pending.pop()
        if place != last and place not in inner:
            yield place, weight
            continue
        step = steps[place]
        weight *= step.number if step.operation == "scale" else 1.0
        pending += [(operand, weight) for operand in reversed(_operands(step))]


def _in_pairs(join: Callable[[Any, Any], Any], items: Sequence[Any]) -> Any:
    if len(items) == 1:
        return items[0]
    middle = (len(items) + 1) // 2
    return join(_in_pairs(join, items[:middle]), _in_pairs(join, items[middle:]))


def _times(left: Any, right: Any) -> Any:
    if isinstance(left, float) or isinstance(right, float):
        return left * right
    if isinstance(left, Polynomial) and isinstance(right, Polynomial):
        sizes = len(left.terms), len(right.terms)
        if min(sizes) == 1 or sizes[0] * sizes[1] <= _MOST_MULTIPLIED_OUT:
            return left * right
    return _general(left) * _general(right)


def _general(value: Any) -> Any:
    """A polynomial as a general expression. PySCIPOpt's own conversion adds one term at a time."""
    if not isinstance(value, Polynomial):
        return value
    if len(value.terms) <= 1:
        return buildGenExprObj(value)
    return _in_pairs(operator.add, [buildGenExprObj(Polynomial({term: c})) for term, c in value.terms.items()])
