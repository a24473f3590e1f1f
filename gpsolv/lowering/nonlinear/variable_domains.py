"""The domain of each variable: its bounds, its integrality or listed values, and its natural scale."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, partial, reduce

import numpy as np

from gpsolv.algebra.evaluate import Arithmetic, fold
from gpsolv.algebra.tree import Expr, Num, Sym, names_in
from gpsolv.lowering.nonlinear.extreme_constants import ends_of, float_of
from gpsolv.lowering.nonlinear.natural_sizes import natural_sizes
from gpsolv.model.restrictions import simple_limits
from gpsolv.model.signs import ANY_SIGN, NONNEGATIVE, POSITIVE, SignReader
from gpsolv.model.system import Constraint, Signs, System
from gpsolv.numerics import intervals
from gpsolv.numerics.arrays import Flags, Floats
from gpsolv.numerics.intervals import OPERATIONS, Interval
from gpsolv.numerics.tolerances import NOISE, WHOLE

_LEAST_POSITIVE = 1e-300
_RANGES = Arithmetic(
    number=lambda value: intervals.around(float_of(Num(value), {})),
    value=lambda value: value,
    add=partial(reduce, OPERATIONS["add"]),
    multiply=partial(reduce, OPERATIONS["multiply"]),
    divide=OPERATIONS["divide"],
    power=lambda base, exponent: _power(base, exponent),
    functions=OPERATIONS,
)


def _power(base: Interval, exponent: Interval) -> Interval:
    if not np.ndim(exponent.low) and math.isclose(exponent.low, exponent.high, rel_tol=NOISE):
        return intervals.power(base, float(f"{exponent.low:.13g}"))
    return intervals.exp(intervals.times(exponent, intervals.ln(base)))


def _strict_rows(system: System) -> list[Constraint]:
    return [each for each in (*system.included, *system.bounds) if each.strict] if system.columns.strict.any() else []


class VariableDomains:
    """The domains as arrays, in the order of `system.variables`. `low` and `high` take in every simple bound."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.columns = {name: column for column, name in enumerate(system.variables)}
        self.low = np.where(self._flags(system.free), -np.inf, 0.0)
        self.high = np.full(len(self.columns), np.inf)
        for _, name, relation, expr in simple_limits(system):
            column, (low, high) = self.columns[name], ends_of(expr, system.constant_values)
            if relation != "<=":
                self.low[column] = max(self.low[column], low)
            if relation != ">=":
                self.high[column] = min(self.high[column], high)
        self.whole, self.discrete = self._flags(system.integers), self._flags(system.discrete)
        self._choices = {
            self.columns[n]: np.array(system.choices(n))
            for n in system.discrete
            if n in self.columns and system.choices(n)
        }
        kept_off_zero = (replace(each, strict=False).admitted_zero for each in _strict_rows(system))
        strictly = ~self._flags((system.free | system.admits_zero).difference(kept_off_zero))
        self.low = self.up(np.where(strictly & self.discrete, np.maximum(self.low, _LEAST_POSITIVE), self.low))
        self.high = self.down(self.high)
        self.positive = strictly | (self.low > 0)

    def _flags(self, names: frozenset[str]) -> Flags:
        flags = np.zeros(len(self.columns), dtype=bool)
        flags[[self.columns[name] for name in names if name in self.columns]] = True
        return flags

    @property
    def is_empty(self) -> bool:
        crossed = self.low - self.high > NOISE * np.minimum(np.abs(self.low), np.abs(self.high))
        return bool((crossed | (self.low == np.inf) | (self.positive & (self.high <= 0))).any())

    def up(self, x: Floats) -> Floats:
        """Each discrete variable raised to the next value that it may take. `x` has a row for each variable."""
        return -self._down(-x, way=-1.0) + 0.0

    def down(self, x: Floats) -> Floats:
        return self._down(x, way=1.0)

    def _down(self, x: Floats, way: float) -> Floats:
        if not self.discrete.any():
            return x
        rounded = x.copy()
        eased = x + np.minimum(WHOLE * np.abs(x), 0.25)
        rounded[self.whole] = np.floor(eased[self.whole])
        for column, choices in self._choices.items():
            rising = np.sort(way * choices)
            rounded[column] = np.append(-np.inf, rising)[np.searchsorted(rising, eased[column], side="right")]
        return rounded

    def values_between(self, column: int, low: float, high: float) -> Floats:
        """The values in this range that a discrete variable may take."""
        values = self._choices[column] if column in self._choices else np.arange(low, high + 1)
        return values[(values >= low) & (values <= high) & ~(self.whole[column] & (values % 1 != 0))]

    def nearest(self, x: Floats) -> Floats:
        """The nearest point within the limits at which each discrete variable has a value that it may take."""
        x = np.clip(x, self.low, self.high)
        below, above = self.down(x), self.up(x)
        return np.where(x - below <= above - x, below, above)

    def vector(self, point: Mapping[str, float]) -> Floats:
        return np.array([point.get(name, 1.0) for name in self.columns], dtype=float)

    def point(self, x: Floats) -> dict[str, float]:
        return dict(zip(self.columns, (x + 0.0).tolist(), strict=True))

    def signs_of(self, expr: Expr) -> Signs:
        """The signs that its form allows the expression, where it has a value."""

        def of_name(name: str) -> Signs:
            column = self.columns[name]
            return POSITIVE if self.positive[column] else NONNEGATIVE if self.low[column] >= 0 else ANY_SIGN

        return SignReader(of_name, self.system.constant_values).signs(expr)

    def range_of(self, expr: Expr) -> Interval:
        """An interval enclosure of the expression over the variables' bounds."""
        columns = {name: self.columns[name] for name in names_in(expr) if name in self.columns}
        return self.range_over(expr, {name: Interval(self.low[at], self.high[at]) for name, at in columns.items()})

    def range_over(self, expr: Expr, box: Mapping[str, Interval]) -> Interval:
        """An interval enclosure over this box. Its ends may be arrays, which broadcast."""
        constants = self.system.constant_values
        ranges = {name: box.get(name) or intervals.around(float_of(Sym(name), constants)) for name in names_in(expr)}
        with np.errstate(all="ignore"):
            return fold(expr, ranges, _RANGES)

    @cached_property
    def sizes(self) -> Floats:
        """A size for each variable that changes with its units as the variable does."""
        reach = np.maximum(np.abs(self.low), np.abs(self.high))
        return np.minimum(natural_sizes(self.system), np.where(reach > 0, reach, 1.0))
