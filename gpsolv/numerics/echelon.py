"""Gauss-Jordan elimination in exact fractions."""

from fractions import Fraction

Matrix = list[list[Fraction]]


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
