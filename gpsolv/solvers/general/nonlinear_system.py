"""A NonlinearProblem as a RowSystem for the interior-point method, with exact and sparse second derivatives.

A positive variable has z = ln x. Any other has z = x/scale, so that linear rows stay linear. The rows are the
constraints in their searched form, then the box's lower limits, then its upper ones.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gpsolv.lowering.nonlinear.nonlinear_problem import Linearised
from gpsolv.lowering.nonlinear.tape import UNDEFINED
from gpsolv.numerics.arrays import Flags, Floats, Indices
from gpsolv.numerics.matrices import Matrix2D, definite_solver, diagonal, stacked
from gpsolv.sizes import DENSE_NEWTON_VARIABLES
from gpsolv.solvers.general.chart import Box, SearchedForm

_RANGE_SHARE = 0.1  # a variable's scale is at least this share of its range, unless
_MOST_STRETCH = 30.0  # that is more than this many times its size
_INSIDE = 0.01  # in z: how far a start is moved in from a limit
_JUST_INSIDE = 1e-5
_FIRST_LIFT = 1e-4  # of the diagonal, where the curvature is negative (Wächter and Biegler 2006)
_LEAST_LIFT = 1e-12
_LIFT_GROWTH = 8.0
_LIFT_FALL = 0.25
_MOST_LIFT = 1e20


@dataclass(frozen=True, eq=False)
class NonlinearPoint:
    z: Floats
    values: Floats
    here: Linearised | None  # None where a function has no value
    weights: Floats  # by term, in the gradients

    def rise_from(self, other: NonlinearPoint) -> float:
        return float(self.values[0] - other.values[0])


class NonlinearSystem:
    def __init__(self, form: SearchedForm, x: Floats, box: Box, margin: float, is_near: bool) -> None:
        """Raises one of UNDEFINED if the problem has no value near `x`."""
        self.form, self.nlp, self._box, self._x = form, form.nlp, box, x
        domains = form.nlp.domains
        self._moving = moving = np.flatnonzero(box.low < box.high)
        sizes = np.maximum(domains.sizes, np.abs(x))
        self._scales = np.clip(_RANGE_SHARE * (domains.high - domains.low), sizes, _MOST_STRETCH * sizes)
        self._scales = np.where(np.isfinite(domains.high - domains.low), self._scales, sizes)
        self._low, self._high = self._z(box.low), self._z(box.high)
        self._floored, self._capped = np.flatnonzero(np.isfinite(self._low)), np.flatnonzero(np.isfinite(self._high))
        room = np.minimum(_JUST_INSIDE if is_near else _INSIDE, (self._high - self._low) / 4)
        self.start = np.clip(self._z(x), self._low + room, self._high - room)
        self._is_dense = len(x) <= DENSE_NEWTON_VARIABLES

        here = self._at(self.start)
        slopes = abs(here.weighted_gradients(np.ones(len(here.terms)), self._is_dense))[:, moving]
        units = slopes.max(axis=1) if self._is_dense else slopes.max(axis=1).toarray().ravel()
        can_move = self._can_move()
        self._units = np.where(can_move & (units > 0), units, 1.0)
        equal, unequal = form.equal[can_move[form.equal]], form.unequal[can_move[form.unequal]]
        self._functions = np.concatenate(([0], equal, unequal))
        self._margins = np.repeat([0.0, margin], [1 + len(equal), len(unequal)])
        limits = len(self._floored) + len(self._capped)
        self.equalities = np.arange(len(equal) + len(unequal) + limits) < len(equal)
        self._lift = 0.0

    def _can_move(self) -> Flags:
        """By function. One is beyond the search's power if each term is fixed, or has a factor that is held at 0."""
        nlp, powers, is_free = self.nlp, self.nlp.powers, self._box.low < self._box.high
        is_zero = ~is_free & (self._x == 0)
        is_alive = np.bincount(powers.entry_rows, is_zero[powers.indices], len(nlp.owners)) == 0
        moves = is_free[nlp.entry_columns] & is_alive[nlp.entry_terms]
        return np.bincount(nlp.owners[nlp.entry_terms], moves, len(nlp.constraints) + 1) > 0

    def _z(self, x: Floats) -> Floats:
        return np.where(self.nlp.domains.positive, np.log(x), x / self._scales)[self._moving]

    def x(self, z: Floats) -> Floats:
        x, moving = self._x.copy(), self._moving
        x[moving] = np.where(self.nlp.domains.positive[moving], np.exp(z), z * self._scales[moving])
        return x

    def settled(self, z: Floats, multipliers: Floats) -> Floats:
        """The point, with each variable exactly on any bound that is active."""
        x, box = self._box.clip(self.x(z)), self._box
        _, on_floors, on_caps = self._split(multipliers)
        floored, capped = self._moving[self._floored[on_floors > 0]], self._moving[self._capped[on_caps > 0]]
        x[floored], x[capped] = box.low[floored], box.high[capped]
        return x

    def _at(self, z: Floats) -> Linearised:
        x = self.x(z)
        return self.nlp.at(x, np.where(self.nlp.domains.positive, x, self._scales))

    def _split(self, by_row: Floats) -> list[Floats]:
        """The parts for the constraints, the lower limits and the upper ones."""
        first = len(self._functions) - 1
        return [by_row[:first], by_row[first : first + len(self._floored)], by_row[first + len(self._floored) :]]

    def point(self, z: Floats) -> NonlinearPoint:
        try:
            here = self._at(z)
        except UNDEFINED:
            return NonlinearPoint(z, np.full(1 + len(self.equalities), np.nan), None, np.zeros(0))
        plus, minus = self.form.sides(here)
        functions = np.where(self.form.logarithmic, np.log(plus / minus), here.values / self._units)
        limits = (self._low - z)[self._floored], (z - self._high)[self._capped]
        values = np.concatenate((functions[self._functions] + self._margins, *limits))
        return NonlinearPoint(z, values, here, 1 / self.form.divisors((plus, minus), self._units))

    def linearise_at(self, point: NonlinearPoint) -> None:
        if point.here is None:
            raise np.linalg.LinAlgError
        self._here, self._weights, form = point.here, point.weights, self.form

        def slopes(weights: Floats, functions: Indices) -> Matrix2D:
            return self._here.weighted_gradients(weights, self._is_dense)[functions][:, self._moving]

        self._slopes = slopes(point.weights, self._functions)
        logarithmic = self._functions[form.logarithmic[self._functions]]
        sides = (slopes(point.weights * side, logarithmic) for side in (form.plus, form.minus))
        self._vectors = stacked([self._slopes, *sides])

    def rates(self, move: Floats) -> Floats:
        return np.concatenate(((self._slopes @ move)[1:], -move[self._floored], move[self._capped]))

    def imbalance(self, multipliers: Floats, objective: float = 1.0) -> Floats:
        own, on_floors, on_caps = self._split(multipliers)
        return np.append(objective, own) @ self._slopes + self._by_variable(-on_floors, on_caps)

    def _by_variable(self, on_floors: Floats, on_caps: Floats) -> Floats:
        sums = np.zeros(len(self._moving))
        sums[self._floored] += on_floors
        sums[self._capped] += on_caps
        return sums

    def violations(self, point: NonlinearPoint) -> Floats:
        return np.where(self.equalities, np.abs(point.values[1:]), np.maximum(point.values[1:], 0.0))

    def factor(self, multipliers: Floats, stiffness: Floats, shift: float) -> None:
        """Factors the Newton matrix. The Hessian of ln P is that of P, over P, less its gradient's outer product."""
        charges = np.zeros(len(self._units))
        charges[self._functions] = np.append(1.0, self._split(multipliers)[0])
        by_term = self._weights * charges[self.nlp.owners]
        curvature = self._here.weighted_hessian(by_term, self._is_dense)[self._moving][:, self._moving]
        own, on_floors, on_caps = self._split(stiffness)
        logarithmic = charges[self._functions[self.form.logarithmic[self._functions]]]
        weights = np.concatenate(([0.0], own, -logarithmic, logarithmic))
        held = diagonal(self._by_variable(on_floors, on_caps) + shift, self._is_dense)
        lifted = definite_solver(curvature + held, self._vectors, weights)
        lift = 0.0
        while (solve := lifted(lift)) is None:
            lift = _LIFT_GROWTH * lift or max(_LIFT_FALL * self._lift, _LEAST_LIFT if self._lift else _FIRST_LIFT)
            if lift > _MOST_LIFT:
                raise np.linalg.LinAlgError
        self._solve, self._lift = solve, lift or self._lift

    def solve(self, right: Floats) -> Floats:
        return self._solve(right)
