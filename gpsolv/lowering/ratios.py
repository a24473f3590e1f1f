"""Signomial constraints as ratios of posynomials, P/Q <= 1, and the means that turn one into a posynomial.

Everything is in logarithms: z = ln x.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gpsolv.lowering.program import Program
from gpsolv.numerics.arrays import Floats


@dataclass(frozen=True)
class Posynomial:
    logs: Floats
    exponents: Floats

    def log_value(self, z: Floats) -> float:
        return float(np.logaddexp.reduce(self.logs + self.exponents @ z))

    def log_shares(self, z: Floats) -> Floats:
        return self.logs + self.exponents @ z - self.log_value(z)

    def log_gradient(self, z: Floats) -> Floats:
        return np.exp(self.log_shares(z)) @ self.exponents

    def plus(self, log: float, exponents: Floats) -> Posynomial:
        return Posynomial(np.append(self.logs, log), np.vstack((self.exponents, exponents)))

    def times(self, other: Posynomial) -> Posynomial:
        exponents = self.exponents[:, None] + other.exponents
        return Posynomial(np.add.outer(self.logs, other.logs).ravel(), exponents.reshape(-1, exponents.shape[2]))

    def widened(self, columns: Floats) -> Posynomial:
        """In more variables, which every term has to these powers."""
        return Posynomial(self.logs, np.hstack((self.exponents, np.tile(columns, (len(self.logs), 1)))))


def over_geometric_mean(q: Posynomial, z: Floats) -> Posynomial:
    """1/Q <= Π (u/w)^-w, with the weights w that are the shares of Q's terms u at z, where it is exact."""
    gradient = q.log_gradient(z)
    return Posynomial(np.array([gradient @ z - q.log_value(z)]), -gradient[None])


def over_harmonic_mean(q: Posynomial, z: Floats) -> Posynomial:
    """1/Q <= Σ w²/u, with the same weights."""
    return Posynomial(2 * q.log_shares(z) - q.logs, -q.exponents)


@dataclass(frozen=True)
class Ratio:
    top: Posynomial
    bottom: Posynomial
    equality: bool = False

    def log_value(self, z: Floats) -> float:
        return self.top.log_value(z) - self.bottom.log_value(z)

    def widened(self, top: Floats) -> Ratio:
        return Ratio(self.top.widened(top), self.bottom.widened(np.zeros(len(top))), self.equality)


def signed_parts(program: Program, row: int) -> tuple[Posynomial, Posynomial]:
    span = program.span(row)
    logs, exponents, plus = program.log_coefficients[span], program.exponents.dense[span], program.signs[span] > 0
    return Posynomial(logs[plus], exponents[plus]), Posynomial(logs[~plus], exponents[~plus])


def constraint_ratios(program: Program) -> list[Ratio]:
    ratios, constant = [], np.zeros(len(program.names))
    for row in range(1, program.rows):
        top, bottom = signed_parts(program, row)
        if program.right_sides[row] > 0:
            bottom = bottom.plus(0.0, constant)
        else:
            top = top.plus(0.0, constant)
        ratios.append(Ratio(top, bottom, bool(program.equalities[row])))
    return ratios


def log_bounds(program: Program) -> tuple[Floats, Floats]:
    with np.errstate(divide="ignore"):
        return np.log(program.lower), np.log(program.upper)


def log_start(program: Program) -> Floats:
    return np.clip(np.log(program.start), *log_bounds(program))
