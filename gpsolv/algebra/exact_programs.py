"""Small linear programs in exact fractions, by SymPy's simplex method."""

from collections.abc import Sequence
from fractions import Fraction

from sympy import Matrix
from sympy.solvers.simplex import linprog


def exact_minimiser(
    costs: Sequence[int], rows: Sequence[Sequence[Fraction | int]], limits: Sequence[int]
) -> list[Fraction]:
    """The x >= 0 of least cost with rows·x <= limits. No limit is negative, and the cost has a floor."""
    _, point = linprog(Matrix([costs]), Matrix(rows), Matrix(limits))
    return [Fraction(str(each)) for each in point]
