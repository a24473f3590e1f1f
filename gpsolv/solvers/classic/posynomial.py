"""One posynomial, as the unconstrained methods see it. Points are in logarithms, z = ln x."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpsolv.lowering.signomial.program import Program
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.log_sums import bounded_exp, log_sums_and_shares
from gpsolv.numerics.sparse import SparseMatrix


class Monomial(NamedTuple):
    log_value: float  # at the current point
    power: float


@dataclass(frozen=True, eq=False)
class Posynomial:
    """A sum of terms, divided by one monomial."""

    logs: Floats  # by term
    exponents: SparseMatrix
    divisor: Floats  # the monomial's exponents

    @classmethod
    def of_objective(cls, program: Program, sign: int = 1) -> Posynomial:
        """The objective's terms that have this sign."""
        terms = np.flatnonzero(program.signs[program.span(0)] == sign)
        return cls(program.log_coefficients[terms], program.exponents.rows(terms), np.zeros(len(program.names)))

    def log_terms(self, z: Floats) -> Floats:
        return self.logs + self.exponents.times(z) - self.divisor @ z

    def log_value_and_shares(self, z: Floats) -> tuple[float, Floats]:
        return _log_sum_and_shares(self.log_terms(z))

    def log_gradient(self, shares: Floats) -> Floats:
        return self.exponents.transposed_times(shares) - self.divisor

    def condensed(self, z: Floats, variable: int) -> tuple[Monomial | None, Monomial | None]:
        """The terms that rise with this variable, and those that fall, each as their weighted geometric mean."""
        logs = self.log_terms(z)
        powers = self.exponents.times((np.arange(len(z)) == variable).astype(float)) - self.divisor[variable]
        return _geometric_mean(logs[powers > 0], powers[powers > 0]), _geometric_mean(
            logs[powers < 0], powers[powers < 0]
        )


def _geometric_mean(logs: Floats, powers: Floats) -> Monomial | None:
    if not len(logs):
        return None
    log_value, shares = _log_sum_and_shares(logs)
    return Monomial(log_value, float(shares @ powers))


def _log_sum_and_shares(logs: Floats) -> tuple[float, Floats]:
    if not len(logs):
        return -np.inf, logs
    sums, shares = log_sums_and_shares(logs, np.array([0, len(logs)]), np.zeros(len(logs), dtype=np.intp))
    return float(sums[0]), shares


def monomial_text(log_coefficient: float, powers: Mapping[str, float]) -> str:
    """A condensed term as the working shows it, such as "14.14*x^0.5*y"."""
    factors = [f"{bounded_exp(log_coefficient):.6g}"]
    for name, power in powers.items():
        shown = f"{round(power, 9):.4g}"
        if shown == "1":
            factors.append(name)
        elif float(shown):
            factors.append(f"{name}^{shown}")
    return "*".join(factors)
