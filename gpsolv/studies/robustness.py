"""What it can cost to design with wrong cost coefficients (the ratio of means is Specht's, 1960).

Let term i have the share δi of the optimum V, and a true coefficient yi times the one used. The design then costs
V·Σ δi yi, and the same weights prove that the true optimum is at least V·Π yi^δi. The loss is greatest with each yi at
an end of its range, so it depends only on the total share W of the terms that are too cheap.
"""

import math
from typing import NamedTuple

import numpy as np

from gpsolv.errors import NotApplicable
from gpsolv.lowering.signomial.form import form_of
from gpsolv.lowering.signomial.lower import lower, require_solvable
from gpsolv.model.system import System
from gpsolv.numerics.arrays import Floats
from gpsolv.sizes import EXACT_ROBUSTNESS_TERMS
from gpsolv.solving.routes import solve

_SHARES = 2001  # values of W that stand in for those, beyond that


class Robustness(NamedTuple):
    """Losses are shares of the true optimum's size."""

    loss: float | None  # from this problem's own weights; infinite if the true optimum may be 0, None with no optimum
    excess: float | None  # the most by which the design can miss the true optimum, in the objective's own units
    general_ratio: float | None  # design over optimum for any posynomial; None if the objective is none


def general_ratio(rho: float) -> float:
    """The largest ratio of an arithmetic to a geometric mean of numbers within a factor 1 + rho of 1."""
    spread = 2 * math.log1p(rho)
    ratio = spread / math.expm1(spread) if rho else 1.0
    return math.exp(ratio - 1) / ratio


def robustness_of(system: System, rho: float) -> Robustness:
    """Each term of the objective, multiplied out, may have a coefficient that is off by a factor of up to 1 + rho."""
    require_solvable(system)
    if obstacle := form_of(system).obstacle:
        raise NotApplicable(f"this bound holds for geometric programs, but {obstacle}", '"whatif" tries other numbers')
    lowered, solution, factor = lower(system), solve(system), 1 + rho
    program, (sign, power, offset) = lowered.program, lowered.reporting
    general = None if offset else general_ratio(rho)
    if not solution.found_minimum:
        return Robustness(None, None, general)
    with np.errstate(all="ignore"):
        terms = np.exp(program.log_terms(np.log(lowered.vector(solution.variables))))[program.span(0)]
    if power > 0:  # an error in a number does not move the design
        is_number = np.diff(program.exponents.indptr)[program.span(0)] == 0
        terms, offset = terms[~is_number], offset + sign * terms[is_number].sum()
    if not (sign and terms.any()):
        return Robustness(0.0, 0.0, general)
    dear = _subset_shares(terms / terms.sum())
    design = terms.sum() * (dear * factor + (1 - dear) / factor)
    least = np.minimum(terms.sum() * factor ** (2 * dear - 1), design)
    worst, best = (design, least) if power > 0 else (1 / design, 1 / least)
    # The true optimum lies between these, with the number in the objective off by the same factor either way.
    ends = np.array([number + sign * end for number in (offset * factor, offset / factor) for end in (worst, best)])
    excess = np.abs(worst - best)
    if not excess.any():
        return Robustness(0.0, 0.0, general)
    if ends.min() <= 0 <= ends.max():
        return Robustness(math.inf, float(excess.max()), general)
    # The loss grows all the way from the design's value to the best that the optimum can be.
    loss = float((excess / np.abs(ends[1::2]).min(axis=0)).max())
    return Robustness(
        loss if len(terms) <= EXACT_ROBUSTNESS_TERMS else loss * (1 + 1 / _SHARES), float(excess.max()), general
    )


def _subset_shares(shares: Floats) -> Floats:
    if len(shares) > EXACT_ROBUSTNESS_TERMS:
        return np.linspace(0.0, 1.0, _SHARES)
    sums = np.zeros(1)
    for share in shares:
        sums = np.append(sums, sums + share)
    return np.minimum(sums, 1.0)
