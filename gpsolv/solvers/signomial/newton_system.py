"""The gradients and Hessian of a signomial program in z = ln x, and the linear system of a Newton step.

A side whose terms have exponents aj and shares sj has the gradient g = Σ sj aj and the Hessian Σ sj ajajᵀ - ggᵀ,
which is never negative. A row is one side less another, so its Hessian is a convex part less a concave part. Leaving
the concave part out is condensation. A step keeps as much of it as leaves the matrix positive definite.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpsolv.lowering.signomial.ratios import Ratios, Sides, objective_rise
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.normal_equations import outer_products
from gpsolv.numerics.sparse import SparseMatrix

_CONCAVE_SHARES = (1.0, 0.9, 0.6, 0.0)  # tried in turn
_SHIFT_GROWTH = 100.0  # when rounding alone costs the matrix its definiteness
_SHIFT_TRIES = 8
_LEAST_SHIFT = 1e-13


@dataclass(frozen=True, eq=False)
class Point:
    z: Floats
    values: Floats  # by row: ln P - ln Q
    shares: Floats  # by term
    objective_sides: Sides  # without constant terms

    def rise_from(self, other: Point) -> float:
        return objective_rise(other.objective_sides, self.objective_sides)


class NewtonSystem:
    """The RowSystem of a signomial program. It holds the gradients at one point, and the last factorisation."""

    slopes: SparseMatrix  # by row

    def __init__(self, ratios: Ratios) -> None:
        self.ratios = ratios
        self.equalities = ratios.equalities[1:]
        curved = ratios.sizes > 1  # a side with one term is flat
        self._curved_sides = np.flatnonzero(curved)
        self._curved_terms = np.flatnonzero(curved[ratios.term_sides])
        self._sides_of_terms = ratios.term_sides[self._curved_terms]
        self._terms = ratios.exponents.take(curved[ratios.term_sides])
        sides = ratios.side_gradients(np.ones(len(ratios.log_coefficients)))
        self._side_entries = np.flatnonzero(curved[sides.entry_rows])
        self._matrix = outer_products(self._terms.above(sides.take(curved)).above(ratios.row_gradients(sides)))
        self._retreat = 0  # the place in _CONCAVE_SHARES of the last matrix

    def point(self, z: Floats) -> Point:
        """The rows at z, where the objective's row is levelled to zero."""
        logs = self.ratios.log_terms(z)
        sides = self.ratios.objective_sides(logs)
        logs[self.ratios.level_terms] = self.ratios.levels(*sides)
        return Point(z, *self.ratios.evaluated(logs), sides)

    def linearise(self, shares: Floats) -> None:
        sides = self.ratios.side_gradients(shares)
        self.slopes = self.ratios.row_gradients(sides)
        self._shares = shares[self._curved_terms]
        self._entries = np.concatenate((self._terms.data, sides.data[self._side_entries], self.slopes.data))

    def linearise_at(self, point: Any) -> None:
        self.linearise(point.shares)

    def rates(self, move: Floats) -> Floats:
        return self.slopes.times(move)[1:]

    def imbalance(self, multipliers: Floats, objective: float = 1.0) -> Floats:
        """The gradient of the Lagrangian, with a multiplier for each constraint and one for the objective."""
        return self.slopes.transposed_times(_with_objective(objective, multipliers))

    def violations(self, point: Point) -> Floats:
        """Each constraint's violation, in logarithms."""
        return self.ratios.violations(point.values)

    def factor(self, multipliers: Floats, stiffness: Floats, shift: float) -> None:
        """Factors the Lagrangian's Hessian, plus stiffness·ggᵀ for each constraint's gradient g, plus shift·I."""
        by_side = self._by_side(multipliers)
        stiffness = _with_objective(0.0, stiffness)
        convex, concave = np.maximum(by_side, 0.0), np.minimum(by_side, 0.0)
        for retreat in range(max(self._retreat - 1, 0), len(_CONCAVE_SHARES) - 1):
            if self._is_definite(convex + _CONCAVE_SHARES[retreat] * concave, stiffness, shift):
                self._retreat = retreat
                return
        self._retreat = len(_CONCAVE_SHARES) - 1
        self.factor_convex(convex, stiffness, shift)

    def curves_up(self, multipliers: Floats, stiffness: Floats, shift: float) -> bool:
        """Whether the matrix of `factor` is positive definite with all the curvature in it."""
        return self._is_definite(self._by_side(multipliers), _with_objective(0.0, stiffness), shift)

    def _by_side(self, multipliers: Floats) -> Floats:
        return np.repeat(_with_objective(1.0, multipliers), 2) * self.ratios.side_signs

    def factor_convex(self, by_side: Floats, stiffness: Floats, shift: float) -> None:
        """As `factor`, with a stiffness for every row and a weight, not negative, for the curvature of every side."""
        for _ in range(_SHIFT_TRIES):
            if self._is_definite(by_side, stiffness, shift):
                return
            shift = _SHIFT_GROWTH * max(shift, _LEAST_SHIFT)
        raise np.linalg.LinAlgError

    def _is_definite(self, by_side: Floats, stiffness: Floats, shift: float) -> bool:
        weights = (by_side[self._sides_of_terms] * self._shares, -by_side[self._curved_sides], stiffness)
        return self._matrix.factor(self._entries, np.concatenate(weights), shift)

    def solve(self, right: Floats) -> Floats:
        return self._matrix.solve(right)


def _with_objective(first: float, by_constraint: Floats) -> Floats:
    return np.concatenate(((first,), by_constraint))
