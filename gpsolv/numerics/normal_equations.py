"""Normal equations in whichever form, dense or sparse, suits their size."""

from collections.abc import Callable
from functools import partial

import numpy as np

from gpsolv.numerics.arrays import Floats, Indices
from gpsolv.numerics.dense_equations import RIDGE, NormalEquations
from gpsolv.numerics.libraries import library
from gpsolv.numerics.outer_products import OuterProducts
from gpsolv.numerics.sparse import SparseMatrix
from gpsolv.sizes import DENSE_EXPONENT_ENTRIES, DENSE_HESSIAN_VARIABLES

_WIDER_RIDGE = 10 * RIDGE  # a least-squares matrix often has deficient rank


def is_small(exponents: SparseMatrix) -> bool:
    """Whether dense arithmetic finishes before SciPy would have loaded."""
    return max(exponents.shape) * exponents.columns <= DENSE_EXPONENT_ENTRIES


def normal_equations(b: SparseMatrix, starts: Indices) -> NormalEquations:
    if is_small(b):
        return NormalEquations(b, starts)
    return library("gpsolv.numerics.sparse_equations").SparseEquations(b, starts)


def outer_products(pattern: SparseMatrix) -> OuterProducts:
    if is_small(pattern) and pattern.columns <= DENSE_HESSIAN_VARIABLES:
        return OuterProducts(pattern)
    from gpsolv.numerics.sparse_products import SparseProducts

    return SparseProducts(pattern)


def least_squares(a: SparseMatrix) -> Callable[[Floats, Floats], Floats]:
    """A function of w and r that solves Aᵀ diag(w) A u = r."""
    return partial(solve_weighted, normal_equations(a, np.arange(a.shape[0] + 1)))


def solve_weighted(equations: NormalEquations, w: Floats, right: Floats) -> Floats:
    """The u with Bᵀ diag(w) B u = right, whatever rows the terms of B are in."""
    nothing = np.zeros(len(equations.starts) - 1)
    equations.factor(w, nothing, _WIDER_RIDGE)
    return equations.solve(right, nothing)[0]
