"""The dual certificate that a point of a geometric program is optimal (Duffin, Peterson and Zener 1967).

Weights δ, none negative outside the equalities, with Σ δj aj = 0 and the objective's summing to 1, give

    ln optimum >= Σ δj ln(cj λi / δj),    where λi is the sum of the weights in the row of term j.

Every Program here is posynomial and has its bounds as rows.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpsolv.lowering.signomial.dual import balancing_weights, log_dual
from gpsolv.lowering.signomial.program import Program
from gpsolv.numerics.arrays import Floats, dot
from gpsolv.numerics.tolerances import DUALITY_GAP, FEASIBILITY, ROUNDING
from gpsolv.sizes import DENSE_ACTIVE_ENTRIES

_NEARLY_TIGHT = 1e-5
_BALANCED, _FINELY_BALANCED = 1e-12, 1e-14  # of the sizes that cancel; the finer is for exponents that nearly agree
_LOOSELY = 1e-9  # of the largest weight, in a quick test of weights that have been balanced already


@dataclass(frozen=True, eq=False)
class Certificate:
    """A primal point and dual weights, and the duality gap between them."""

    program: Program
    log_point: Floats
    weights: Floats  # they meet the dual's constraints to rounding

    @cached_property
    def log_rows(self) -> Floats:
        return self.program.log_rows_and_shares(self.log_point)[0]

    @cached_property
    def multipliers(self) -> Floats:
        return self.program.row_sums(self.weights)

    @cached_property
    def imbalance(self) -> Floats:
        """The dual residual, by variable: how far the weights miss orthogonality."""
        return self.program.exponents.transposed_times(self.weights)

    @property
    def is_dual_feasible(self) -> bool:
        return abs(self.multipliers[0] - 1) <= _LOOSELY and is_orthogonal(self.program, self.weights, self.imbalance)

    @cached_property
    def log_bound(self) -> float:
        return log_dual(self.program, self.weights) - abs(float(dot(self.imbalance, self.log_point)))

    @cached_property
    def violations(self) -> Floats:
        return np.where(self.program.equalities, np.abs(self.log_rows), np.maximum(self.log_rows, 0))[1:]

    @cached_property
    def rounding(self) -> float:
        """How far the last digits of the coefficients can move the bound, which matters when the weights are huge."""
        return ROUNDING / 16 * float(dot(np.abs(self.weights), 1 + np.abs(self.program.log_coefficients)))

    @cached_property
    def gap(self) -> float:
        """The duality gap, with what the point gains by violations, which is far from small with no interior."""
        gained = float(dot(np.abs(self.multipliers[1:]), self.violations))
        return abs(float(self.log_rows[0]) - self.log_bound) + gained + self.rounding

    @cached_property
    def overshoot(self) -> float:
        """A row whose exponents are all tiny hardly moves, so its violation is measured against those."""
        program, exponents = self.program, self.program.exponents
        if not exponents.has_close_entries:
            return float(self.violations.max(initial=0.0))
        steepest = np.zeros(program.rows)
        np.maximum.at(steepest, program.term_rows[exponents.entry_rows], np.abs(exponents.data))
        scales = np.where(steepest > 0, np.minimum(steepest, 1.0), 1.0)[1:]
        return float((np.where(self.violations > ROUNDING, self.violations, 0.0) / scales).max(initial=0.0))

    def proves(self, tolerance: float = DUALITY_GAP) -> bool:
        return self.gap <= tolerance and self.overshoot <= FEASIBILITY


def is_orthogonal(program: Program, weights: Floats, imbalance: Floats | None = None) -> bool:
    """Whether Σ δj aj = 0, with no weight negative outside the equalities."""
    exponents = program.exponents
    if not program.equalities[program.term_rows[weights < 0]].all():
        return False
    imbalance = exponents.transposed_times(weights) if imbalance is None else imbalance
    if exponents.has_close_entries:
        return _is_balanced(program, weights, imbalance)
    return bool(np.abs(imbalance).max(initial=0.0) <= _LOOSELY * np.abs(weights).max())


def _is_balanced(program: Program, weights: Floats, imbalance: Floats) -> bool:
    exponents = program.exponents
    sizes = np.bincount(exponents.indices, np.abs(exponents.data * weights[exponents.entry_rows]), len(imbalance))
    if exponents.has_close_entries:
        largest = np.zeros(len(sizes))
        np.maximum.at(largest, exponents.indices, np.abs(exponents.data))
        return bool((np.abs(imbalance) <= _FINELY_BALANCED * sizes + 1e-15 * np.minimum(largest, 1.0)).all())
    return bool((np.abs(imbalance) <= _BALANCED * sizes + 1e-15).all())


def certify(program: Program, log_point: Floats, weights: Floats | None) -> Certificate | None:
    """The better certificate, from the weights on offer or from those that the point implies."""
    if not np.isfinite(log_point).all():
        return None
    found = []
    if weights is not None and len(weights) <= program.terms and np.isfinite(weights).all():
        offered = nearest_dual_weights(program, np.append(weights, np.zeros(program.terms - len(weights))))
        found += [Certificate(program, log_point, offered)] if offered is not None else []
    if not (found and found[0].proves()) and (implied := _implied_weights(program, log_point)) is not None:
        found.append(Certificate(program, log_point, implied))
    return min(found, key=lambda certificate: certificate.gap, default=None)


def nearest_dual_weights(program: Program, weights: Floats) -> Floats | None:
    """The weights projected onto the dual feasible set, each moved in proportion to its size."""
    exponents, signed = program.exponents, program.equalities[program.term_rows]
    for _ in range(12):
        weights = np.where(signed, weights, np.maximum(weights, 0))
        total = weights[program.span(0)].sum()
        if not 1e-12 < total < math.inf:
            return None
        weights = weights / total
        if _is_balanced(program, weights, exponents.transposed_times(weights)):
            return weights
        scale = np.where(signed, np.maximum(np.abs(weights), 1e-3), weights)
        weights = weights - scale * program.imbalance_shares(weights, scale)
    return None


def _implied_weights(program: Program, log_point: Floats) -> Floats | None:
    log_rows, shares = program.log_rows_and_shares(log_point)
    active = program.equalities | (log_rows > -_NEARLY_TIGHT)
    broken = log_rows[1:].max(initial=0.0) > _NEARLY_TIGHT  # then no weights prove it optimal, so spend little
    if (active.sum() + 1) * len(log_point) > DENSE_ACTIVE_ENTRIES * (0.1 if broken else 10):
        return None
    return nearest_dual_weights(program, balancing_weights(program, shares, active))
