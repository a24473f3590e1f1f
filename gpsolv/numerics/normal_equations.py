"""Normal equations in whichever form, dense or sparse, suits their size."""

from collections.abc import Callable

import numpy as np

from gpsolv.numerics.arrays import Floats, Indices
from gpsolv.numerics.dense_equations import RIDGE, NormalEquations
from gpsolv.numerics.outer_products import OuterProducts
from gpsolv.numerics.sparse import SparseMatrix

_DENSE_ENTRIES = 50_000


def is_small(exponents: SparseMatrix) -> bool:
    """Whether dense arithmetic finishes before SciPy would have loaded."""
    return max(exponents.shape) * exponents.columns <= _DENSE_ENTRIES


def normal_equations(b: SparseMatrix, starts: Indices) -> NormalEquations:
    if is_small(b):
        return NormalEquations(b, starts)
    from gpsolv.numerics.sparse_equations import SparseEquations

    return SparseEquations(b, starts)


def outer_products(pattern: SparseMatrix) -> OuterProducts:
    if is_small(pattern):
        return OuterProducts(pattern)
    from gpsolv.numerics.sparse_products import SparseProducts

    return SparseProducts(pattern)


def least_squares(a: SparseMatrix) -> Callable[[Floats, Floats], Floats]:
    """A function of w and r that solves Aᵀ diag(w) A u = r."""
    equations, nothing = normal_equations(a, np.arange(a.shape[0] + 1)), np.zeros(a.shape[0])

    def solve(w: Floats, right: Floats) -> Floats:
        equations.factor(w, nothing, 10 * RIDGE)
        return equations.solve(right, nothing)[0]

    return solve
