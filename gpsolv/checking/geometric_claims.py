"""Certificates of optimality, infeasibility and an unattained infimum for a geometric program, with their tests.

The numbers are about the Program, so each test first compares that with the typed trees. `fault` gives the reason that
a claim does not stand, or "".
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gpsolv.checking.audit import mislowered
from gpsolv.checking.certificate import Certificate, is_orthogonal
from gpsolv.checking.rays import falling_terms
from gpsolv.lowering.signomial.dual import log_dual
from gpsolv.lowering.signomial.lowered import Lowered
from gpsolv.model.core.solution import Evidence
from gpsolv.numerics.arrays import Flags, Floats
from gpsolv.numerics.log_sums import bounded_exp, log_sums_and_shares
from gpsolv.numerics.tolerances import FEASIBILITY, GLOBAL_GAP, KNIFE_EDGE, NOISE, ROUNDING

_STRONGLY_ACTIVE = 1e-5  # a row with a larger multiplier is full at every optimum


def _lowering_fault(lowered: Lowered, near: Mapping[str, float] | None) -> str:
    label = mislowered(lowered, near or {})
    return f"{label} as it was solved is not {label} as it was typed" if label else ""


class DualBound(NamedTuple):
    """Weak duality: no point is better than the dual value of these weights."""

    lowered: Lowered
    certificate: Certificate

    @property
    def value(self) -> float:
        return self.lowered.reporting(bounded_exp(self.certificate.log_bound))

    def fault(self, evidence: Evidence) -> str:
        if evidence.conflict or evidence.runaway:
            return "dual weights show only a bound"
        return self.bound_fault(evidence.bound) or _lowering_fault(self.lowered, evidence.point)

    def bound_fault(self, bound: float | None) -> str:
        if not self.certificate.is_dual_feasible:
            return "the weights do not meet the dual's constraints"
        return "" if bound == self.value or math.isnan(self.value) else "the weights give another bound"


class Alternative(NamedTuple):
    """A certificate of infeasibility, by the theorem of the alternative.

    The weights are orthogonal and leave out the objective, so Σ δ ln(cλ/δ) is at most 0 at any feasible point.
    """

    lowered: Lowered
    weights: Floats | None  # by term, with the bounds as rows. None where the proof took several steps

    def fault(self, evidence: Evidence) -> str:
        if not evidence.conflict:
            return "it has no conflict"
        return self._weights_fault(set(evidence.conflict.labels)) or _lowering_fault(self.lowered, None)

    def _weights_fault(self, conflict: set[str]) -> str:
        lowered, weights = self.lowered, self.weights
        program = lowered.program.with_bounds_as_rows
        if weights is None:
            return ""
        used = np.unique(program.term_rows[weights != 0]).tolist()
        stated = (row for row in used if not lowered.own_rows <= row < lowered.program.rows)
        if not used or not conflict.issuperset(program.labels[row] for row in stated) or 0 in used:
            return "the weights rest on constraints outside the conflict"
        if not is_orthogonal(program, weights):
            return "the weights do not meet the dual's constraints"
        excess = log_dual(program, weights) / np.abs(weights).sum()
        # A row that is full without one of its terms has no room for that term, however small.
        has_spare_term = bool(((weights == 0) & np.isin(program.term_rows, used)).any())
        is_broken = excess > ROUNDING or (has_spare_term and excess > -KNIFE_EDGE)
        return "" if is_broken else "the weights show no conflict"


class Ray(NamedTuple):
    """A recession direction, and the limit along it.

    No term grows that way, and without those that fall to 0 the end is feasible and has the limit. The feasible set
    is convex in logarithms, so points between `inside` and the ray are feasible and near the limit.
    """

    lowered: Lowered
    direction: Floats
    inside: Floats  # a feasible point, in logarithms
    end: Floats  # where the ray starts, in logarithms
    bound: DualBound | None  # None if the whole objective falls to 0

    def fault(self, evidence: Evidence) -> str:
        program = self.lowered.program.with_bounds_as_rows
        if evidence.conflict or evidence.limit is None:
            return "a ray shows only a limit"
        if (falling := falling_terms(program, self.direction)) is None or not falling.any():
            return "a term grows along the ray"
        if self._log_rows(self.inside, np.zeros_like(falling))[1:].max(initial=0.0) > FEASIBILITY:
            return "the ray has no feasible point to start from"
        log_rows = self._log_rows(self.end, falling)
        limit = self.lowered.reporting(bounded_exp(log_rows[0]) if log_rows[0] > -math.inf else 0.0)
        if log_rows[1:].max(initial=0.0) > FEASIBILITY or not math.isclose(limit, evidence.limit, rel_tol=GLOBAL_GAP):
            return "the ray does not lead to that limit"
        if self.bound is None and (log_rows[0] > -math.inf or evidence.bound != limit):
            return "the limit has no bound"
        return (self.bound.bound_fault(evidence.bound) if self.bound else "") or _lowering_fault(self.lowered, None)

    @property
    def is_strict(self) -> bool:
        """Whether no point has the limit: a falling term is in the objective, or in a row that is full without it."""
        program = self.lowered.program.with_bounds_as_rows
        falling = falling_terms(program, self.direction)
        if self.bound is None or falling is None:
            return falling is not None
        certificate = self.bound.certificate
        is_strongly_active = (certificate.multipliers > _STRONGLY_ACTIVE)[certificate.program.term_rows]
        is_full = (self._log_rows(self.end, falling) > -ROUNDING - NOISE * np.abs(self.end).max())[program.term_rows]
        return bool((falling & (is_strongly_active | is_full)).any())

    def _log_rows(self, log_point: Floats, dropped: Flags) -> Floats:
        """By how much each row is broken, less rounding; and first the objective. A row with no term left is -inf."""
        program = self.lowered.program.with_bounds_as_rows
        logs = np.where(dropped, -1e300, program.log_terms(log_point))
        rows = log_sums_and_shares(logs, program.starts, program.term_rows)[0]
        rows = np.where(program.equalities, np.abs(rows), np.where(rows < -1e299, -np.inf, rows))
        rows[1:] -= NOISE * np.abs(log_point).max(initial=0.0)
        return rows


GeometricClaim = DualBound | Alternative | Ray
