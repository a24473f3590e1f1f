"""Elimination in fractions, against SymPy."""

import random
from fractions import Fraction

import pytest
import sympy

from gpsolv.numerics.echelon import gauss_jordan


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("height", "width"), [(1, 1), (3, 6), (4, 4), (6, 3)])
def test_the_reduced_form_and_its_pivots(height, width, seed):
    draw = random.Random(seed)
    entries = [0, 0, 0, 0, 1, -2, Fraction(1, 3), Fraction(-5, 7)]
    rows = [[Fraction(draw.choice(entries)) for _ in range(width)] for _ in range(height)]
    rows.insert(0, [a - 3 * b for a, b in zip(rows[0], rows[-1], strict=True)])
    expected, pivots = sympy.Matrix(rows).rref()
    assert gauss_jordan(rows) == list(pivots)
    assert sympy.Matrix(rows) == expected
