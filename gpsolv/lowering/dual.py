"""Rule II in exact arithmetic."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from gpsolv.lowering.program import Program
from gpsolv.numerics.echelon import Matrix


def exact(exponent: float) -> Fraction:
    """The fraction that was typed: 0.83 is 83/100 and 0.333333333333333 is 1/3."""
    simple = Fraction(exponent).limit_denominator(10**5)
    return simple if abs(simple - exponent) <= 1e-14 * abs(exponent) else Fraction(repr(exponent))


def rule_two_matrix(program: Program) -> Matrix:
    signed = program.signs * np.vstack((program.term_rows == 0, program.exponents.dense.T[program.used]))
    return [[exact(entry) for entry in row] for row in signed.tolist()]


def row_multipliers(program: Program, weights: Sequence[Fraction]) -> list[Fraction]:
    signed = [int(sign) * weight for sign, weight in zip(program.signs, weights, strict=True)]
    sums = (
        sum(signed[program.span(row)], Fraction()) * int(program.right_sides[row]) for row in range(1, program.rows)
    )
    return [Fraction(1), *sums]
