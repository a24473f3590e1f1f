"""Rule II in exact arithmetic."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from gpsolv.model.program import Program

Matrix = list[list[Fraction]]


def exact(exponent: float) -> Fraction:
    """The fraction that was typed: 0.83 is 83/100 and 0.333333333333333 is 1/3."""
    simple = Fraction(exponent).limit_denominator(10**5)
    return simple if abs(simple - exponent) <= 1e-14 * abs(exponent) else Fraction(repr(exponent))


def rule_two_matrix(program: Program) -> Matrix:
    signed = program.signs * np.vstack((program.term_rows == 0, program.exponents.dense.T[program.used]))
    return [[exact(entry) for entry in row] for row in signed.tolist()]


def gauss_jordan(rows: Matrix) -> list[int]:
    """Brings the rows to reduced echelon form in place, and returns the pivot columns."""
    pivots: list[int] = []
    for column in range(len(rows[0])):
        top = len(pivots)
        found = next((index for index in range(top, len(rows)) if rows[index][column]), None)
        if found is None:
            continue
        rows[top], rows[found] = rows[found], rows[top]
        rows[top] = pivot = [entry / rows[top][column] for entry in rows[top]]
        for index, row in enumerate(rows):
            if index != top and (factor := row[column]):
                rows[index] = [a - factor * b if b else a for a, b in zip(row, pivot, strict=True)]
        pivots.append(column)
    return pivots


def row_multipliers(program: Program, weights: Sequence[Fraction]) -> list[Fraction]:
    signed = [int(sign) * weight for sign, weight in zip(program.signs, weights, strict=True)]
    sums = (
        sum(signed[program.span(row)], Fraction()) * int(program.right_sides[row]) for row in range(1, program.rows)
    )
    return [Fraction(1), *sums]
