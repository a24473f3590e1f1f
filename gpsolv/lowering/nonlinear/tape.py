"""Reverse-mode automatic differentiation: a tree recorded as a list of elementary steps (Linnainmaa 1970).

A tape has no rules of its own for the domain: it has a value where its steps have. That is the domain which
model/restrictions.py states, but only the case b > 0 of b^e with e variable; power_pieces.py splits off the others.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.tree import Add, Call, Div, Expr, Mul, Neg, Num, Pow, Sym, children, names_in
from gpsolv.lowering.nonlinear.extreme_constants import float_of
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.tolerances import NOISE, ROUNDING

UNDEFINED = (ArithmeticError, ValueError)  # what a Tape raises where it has no value
_KINK = 1e-7


class Step(NamedTuple):
    """One elementary operation. `first` and `second` are earlier steps; a variable's `first` is its column."""

    operation: str  # variable, number, add, multiply, scale, power, exp, ln, abs or max
    first: int = 0
    second: int = 0
    number: float = 0.0
    error: float = 0.0  # of a number: how far, relative, it may be from the one that was typed


class Tape:
    """The steps of one expression. Evaluation raises one of UNDEFINED where it has no value or overflows."""

    def __init__(self, expr: Expr, columns: Mapping[str, int], constants: Mapping[str, float]) -> None:
        self.steps: list[Step] = []
        self._columns, self._constants = columns, constants
        self._seen: dict[Step, int] = {}
        self._record(expr)
        self.used = [step.first for step in self.steps if step.operation == "variable"]  # its columns

    def values(self, x: list[float]) -> list[float]:
        """The value of every step; the last is the expression's."""
        v: list[float] = []
        for operation, a, b, number, _ in self.steps:
            if operation == "multiply":
                v.append(v[a] * v[b])
            elif operation == "add":
                v.append(v[a] + v[b])
            elif operation == "scale":
                v.append(v[a] * number)
            elif operation == "power":
                v.append(math.pow(v[a], number))
            elif operation == "variable":
                v.append(x[a])
            elif operation == "number":
                v.append(number)
            elif operation == "max":
                v.append(max(v[a], v[b]))
            elif operation == "abs":
                v.append(abs(v[a]))
            else:
                v.append(math.exp(v[a]) if operation == "exp" else math.log(v[a]))
        if not math.isfinite(v[-1]):
            raise OverflowError
        return v

    def slopes(self, v: list[float], gross: bool = False) -> list[float]:
        """The derivative in each variable of `used`. With `gross`, its parts are added without their signs."""
        adjoints = zip(self.steps, self._adjoints(v, gross), strict=True)
        return [adjoint for step, adjoint in adjoints if step.operation == "variable"]

    def gradient(self, v: list[float]) -> Floats:
        """The derivative in every column."""
        gradient = np.zeros(len(self._columns))
        gradient[self.used] = self.slopes(v)
        return gradient

    def hessian(self, v: list[float], stretch: Floats | None = None) -> Floats:
        """The second derivatives in the variables of `used`, each in units of its stretch."""
        own = iter(np.eye(len(self.used)) if stretch is None else np.diag(stretch))
        flat = np.zeros(len(self.used))
        slopes: list[Floats] = []
        bends = [(0.0, flat, flat)]  # half the Hessian is the sum of weight·one·otherᵀ over these
        for k, (step, adjoint) in enumerate(zip(self.steps, self._adjoints(v, False), strict=True)):
            operation, a, b, number, _ = step
            if operation in ("variable", "number"):
                slopes.append(next(own) if operation == "variable" else flat)
            elif operation == "add":
                slopes.append(slopes[a] + slopes[b])
            else:
                by_first, by_second = _partials(step, v, k)
                slopes.append(by_first * slopes[a] + by_second * slopes[b] if by_second else by_first * slopes[a])
            if operation == "multiply":
                bends.append((adjoint, slopes[a], slopes[b]))
            elif operation == "power" and (v[a] or number >= 2):
                bends.append((adjoint * number * (number - 1) * math.pow(v[a], number - 2) / 2, slopes[a], slopes[a]))
            elif operation == "exp":
                bends.append((adjoint / 2, slopes[k], slopes[a]))
            elif operation == "ln":
                bends.append((-adjoint / 2, slopes[k], slopes[k]))
        weights, ones, others = map(np.array, zip(*bends, strict=True))
        half = (ones.T * weights) @ others
        return half + half.T

    def has_kink(self, v: list[float]) -> bool:
        """Whether a max, min or abs is at, or within rounding of, a point where it is not differentiable."""
        for operation, a, b, _, _ in self.steps:
            if operation == "max" and math.isclose(v[a], v[b], rel_tol=_KINK):
                return True
            if operation == "abs":
                inner = self.steps[a]
                if abs(v[a]) <= _KINK * (abs(v[inner.first]) if inner.operation == "add" else 0.0):
                    return True
        return False

    def _adjoints(self, v: list[float], gross: bool) -> list[float]:
        adjoints = [0.0] * (len(v) - 1) + [1.0]
        for k in range(len(v) - 1, -1, -1):
            step = self.steps[k]
            if step.operation == "add":
                adjoints[step.first] += adjoints[k]
                adjoints[step.second] += adjoints[k]
            elif step.operation not in ("variable", "number"):
                by_first, by_second = _partials(step, v, k)
                if gross:
                    by_first, by_second = abs(by_first), abs(by_second)
                adjoints[step.first] += adjoints[k] * by_first
                adjoints[step.second] += adjoints[k] * by_second
        return adjoints

    def _step(self, operation: str, first: int = 0, second: int = 0, number: float = 0.0, error: float = 0.0) -> int:
        step = Step(operation, first, second, number, error)
        if step not in self._seen:
            self._seen[step] = len(self.steps)
            self.steps.append(step)
        return self._seen[step]

    def _record(self, expr: Expr) -> int:
        if self._is_constant(expr):
            value = float_of(expr, self._constants)
            return self._step("number", number=value, error=_rounding_of(expr, value))
        match expr:
            case Sym(name):
                return self._step("variable", self._columns[name])
            case Neg(operand):
                return self._negated(self._record(operand))
            case Add(items) | Mul(items):
                return self._fold("add" if isinstance(expr, Add) else "multiply", [self._record(i) for i in items])
            case Div(top, bottom):
                return self._step("multiply", self._record(top), self._power(self._record(bottom), -1.0))
            case Pow(base, exponent) if self._is_constant(exponent):
                return self._power(self._record(base), evaluate(exponent, self._constants))
            case Pow(base, exponent):
                return self._record(Call("exp", (Mul((exponent, Call("ln", (base,)))),)))
        assert isinstance(expr, Call)
        arguments = [self._record(argument) for argument in expr.arguments]
        match expr.function:
            case "sqrt":
                return self._power(arguments[0], 0.5)
            case "log10":
                return self._step("scale", self._step("ln", arguments[0]), number=1 / math.log(10))
            case "min":
                return self._negated(self._fold("max", [self._negated(argument) for argument in arguments]))
            case "max":
                return self._fold("max", arguments)
        return self._step(expr.function, arguments[0])

    def _is_constant(self, expr: Expr) -> bool:
        return self._columns.keys().isdisjoint(names_in(expr))

    def _negated(self, step: int) -> int:
        return self._step("scale", step, number=-1.0)

    def _power(self, base: int, exponent: float) -> int:
        if exponent == 0:  # as 0·base + 1, since the base still confines the domain, and every step must be used
            nothing = self._step("multiply", self._step("number", number=0.0), base)
            return self._step("add", nothing, self._step("number", number=1.0))
        return base if exponent == 1 else self._step("power", base, number=exponent)

    def _fold(self, operation: str, steps: list[int]) -> int:
        result = steps[0]
        for step in steps[1:]:
            result = self._step(operation, result, step)
        return result


def _rounding_of(constant: Expr, value: float) -> float:
    """How far, relative, the float may be from what was typed."""
    if isinstance(constant, Neg):
        return _rounding_of(constant.operand, -value)
    return NOISE if children(constant) else 0.0 if isinstance(constant, Num) and constant.value == value else ROUNDING


def _partials(step: Step, v: list[float], k: int) -> tuple[float, float]:
    operation, a, b, number, _ = step
    if operation == "multiply":
        return v[b], v[a]
    if operation == "add":
        return 1.0, 1.0
    if operation == "scale":
        return number, 0.0
    if operation == "power":
        return number * math.pow(v[a], number - 1), 0.0
    if operation == "abs":
        return math.copysign(1.0, v[a]), 0.0
    if operation == "max":
        return (1.0, 0.0) if v[a] >= v[b] else (0.0, 1.0)
    return (v[k] if operation == "exp" else 1 / v[a]), 0.0
