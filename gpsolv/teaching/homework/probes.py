"""Points that tell models apart, and what a model says at them.

However an inequality is arranged, it holds at the same points. So two are compared along random lines that cross every
scale, and above all just either side of the places where each begins to fail. A point is kept in coordinates z, with
x = exp(z) for a positive variable and x = sinh(z) for one of either sign.
"""

from collections.abc import Collection, Mapping, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from gpsolv.algebra.grids import evaluate_on_grid
from gpsolv.algebra.tree import Add, Expr, Neg, summands
from gpsolv.numerics.arrays import Flags, Floats, Indices
from gpsolv.teaching.homework.skeleton import Inequality, Profile

SIX_DIGITS = 5e-6  # the relative change in a variable that a number rounded to six digits may amount to
_FLOAT_NOISE = 1e-12  # of the largest term
_OUTWARD = np.geomspace(1e-4, 60, 22)
_STEPS = np.concatenate((-_OUTWARD[::-1], _OUTWARD))  # along each line
_SPREADS = (0.5, 2.0, 6.0, 12.0)  # of the points that lines pass through
_BESIDE_AN_EDGE = np.array([3e-5, -3e-5, 3e-4, -3e-4, 1e-2, -1e-2])
_NARROWINGS = 6  # of the step that holds an edge
_PIECES = 16  # that each narrowing cuts it into
_MODERATE = 12.0  # within this z, a side with no value is undefined, and has not merely overflowed
_NEARLY_ZERO = 1e-9  # stands for a variable at 0, which has no logarithm


class Lines(NamedTuple):
    """A row for each variable, and a column for each line."""

    bases: Floats
    directions: Floats

    @classmethod
    def drawn(cls, variables: int, count: int, through: Floats | None = None) -> "Lines":
        draw = np.random.default_rng(variables)
        bases = draw.normal(size=(variables, count)) * np.resize(_SPREADS, count)
        directions = draw.normal(size=(variables, count))
        return cls(bases if through is None else np.repeat(through[:, None], count, axis=1), directions)

    @classmethod
    def joined(cls, many: Sequence["Lines"]) -> "Lines":
        return cls(np.hstack([each.bases for each in many]), np.hstack([each.directions for each in many]))

    def at(self, which: Indices, steps: Floats) -> Floats:
        """For each of these lines, the points at its row of steps. They come a line at a time."""
        z = self.bases[:, which, None] + self.directions[:, which, None] * steps
        return z.reshape(len(z), -1)

    def coarse_points(self) -> Floats:
        return self.at(np.arange(self.bases.shape[1]), _STEPS)


class Readings(NamedTuple):
    """By inequality and point. Where it is too close to call, it neither holds nor fails."""

    holds: Flags
    fails: Flags


class Values(NamedTuple):
    """By point: the objective, and how far it may be from another that is the same to six digits."""

    value: Floats
    doubt: Floats


class Sampler:
    """Evaluates a model at points whose coordinates are in the given order."""

    def __init__(self, profile: Profile, rows: Mapping[str, int], signed: Collection[str] = ()) -> None:
        """`rows` gives each variable's row of z; several may share one. `signed` are those that go negative."""
        self.profile = profile
        self.rows = rows
        self.signed = signed

    def coordinates(self, point: Mapping[str, float]) -> Floats:
        z = np.zeros(len(self.rows))
        for name, row in self.rows.items():
            value = point.get(name, 1.0)
            z[row] = np.arcsinh(value) if name in self.signed else np.log(value if value > 0 else _NEARLY_ZERO)
        return z

    def _variable(self, name: str, z: Floats) -> Floats:
        return np.sinh(z) if name in self.signed else np.exp(z)

    def _values(self, z: Floats, *expressions: Expr) -> dict[str, Floats | float]:
        names = self.profile.names_of(*expressions)
        return {
            **self.profile.system.constant_values,
            **{name: self._variable(name, z[self.rows[name]]) for name in names},
        }

    def _sum(self, expr: Expr, values: Mapping[str, Floats | float], count: int) -> tuple[Floats, Floats]:
        """Its value, and the size of its largest term."""
        terms = [evaluate_on_grid(term, values) for term in summands(expr)]
        return reduce(np.add, terms, np.zeros(count)), reduce(np.maximum, map(np.abs, terms), np.zeros(count))

    def _sway(self, expr: Expr, z: Floats) -> Floats:
        """How far it moves when each variable changes in its sixth digit; further far out, where exponents tell."""
        values = self._values(z, expr)
        here = evaluate_on_grid(expr, values)
        sway = np.zeros(z.shape[1])
        for name in self.profile.names_of(expr):
            own = z[self.rows[name]]
            moved = self._variable(name, own + SIX_DIGITS * (1 + np.abs(own) / 4))
            sway += np.nan_to_num(np.abs(evaluate_on_grid(expr, {**values, name: moved}) - here), posinf=0.0)
        return sway

    def objective(self, z: Floats, forgiving: bool = False) -> Values:
        expr = self.profile.objective
        value, size = self._sum(expr, self._values(z, expr), z.shape[1])
        return Values(value, SIX_DIGITS * size + self._sway(expr, z) if forgiving else _FLOAT_NOISE * size)

    def readings(self, rows: Sequence[Inequality], z: Floats, forgiving: bool = False) -> Readings:
        """With `forgiving`, a point is too close to call if rounding to six digits could have moved it across."""
        count = z.shape[1]
        readings = Readings(np.zeros((len(rows), count), dtype=bool), np.zeros((len(rows), count), dtype=bool))
        is_moderate = np.abs(z).max(axis=0, initial=0.0) < _MODERATE
        values = self._values(z, *(side for row in rows for side in row[:2]))
        for index, row in enumerate(rows):
            small, small_size = self._sum(row.small, values, count)
            large, large_size = self._sum(row.large, values, count)
            doubt = _FLOAT_NOISE * np.maximum(small_size, large_size)
            if forgiving:
                doubt += self._sway(Add((row.small, Neg(row.large))), z)
            is_undefined = is_moderate & (np.isnan(small) | np.isnan(large))
            readings.holds[index] = large - small > doubt
            readings.fails[index] = (small - large > doubt) | is_undefined
        return readings

    def edge_points(self, row: Inequality, lines: Lines) -> Floats:
        """The points just either side of each place where a line crosses this inequality's edge."""

        def holds(z: Floats, width: int) -> Flags:
            values = self._values(z, row.small, row.large)
            met = evaluate_on_grid(row.small, values) <= evaluate_on_grid(row.large, values)
            return np.broadcast_to(met, z.shape[1]).reshape(-1, width)

        states = holds(lines.coarse_points(), len(_STEPS))
        which, places = np.nonzero(states[:, 1:] != states[:, :-1])
        if not len(which):
            return np.zeros((len(lines.bases), 0))
        low, high = _STEPS[places], _STEPS[places + 1]
        crossings = np.arange(len(which))
        for _ in range(_NARROWINGS):
            steps = np.linspace(low, high, _PIECES + 1, axis=1)
            states = holds(lines.at(which, steps), _PIECES + 1)
            places = (states[:, 1:] != states[:, :-1]).argmax(axis=1)
            low, high = steps[crossings, places], steps[crossings, places + 1]
        return lines.at(which, low[:, None] + _BESIDE_AN_EDGE)

    def points_along(self, lines: Lines) -> Floats:
        edges = [self.edge_points(row, lines) for row in self.profile.inequalities]
        return np.hstack([lines.coarse_points(), *edges])
