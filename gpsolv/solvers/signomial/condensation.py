"""Condensation: an inner approximation of a signomial program by a geometric one that is exact at a point.

A row P/Q <= 1 whose Q is a sum becomes P/v <= 1 and v·(1/Q) <= 1, with a new variable v, and a mean stands in for Q.
The variable keeps the program as sparse as the problem: multiplying out would put all of Q into each term of P.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpsolv.lowering.signomial.program import Program
from gpsolv.lowering.signomial.ratios import Ratios
from gpsolv.numerics.arrays import Flags, Floats, Indices, runs, starts_of
from gpsolv.numerics.patterns import RowSums
from gpsolv.numerics.sparse import SparseMatrix

Box = tuple[Floats, Floats]  # the least and the greatest z


class Sums(NamedTuple):
    """Posynomials in the variables x/x̂, so that each coefficient is its term's value at the point x̂."""

    logs: Floats  # by term
    exponents: SparseMatrix
    sizes: Indices  # by posynomial


# Gives a posynomial that is at least Q(x̂)/Q, and 1 at x̂, for each chosen side Q. It takes the log share of every term.
Reciprocal = Callable[[Ratios, Floats, Indices], Sums]


def over_geometric_mean(ratios: Ratios, log_shares: Floats, sides: Indices) -> Sums:
    """1/Q <= Π (u/w)^-w, with the weights w that are the shares of Q's terms u."""
    slopes = ratios.side_gradients(np.exp(log_shares)).rows(sides)
    return Sums(np.zeros(len(sides)), _negated(slopes), np.ones(len(sides), dtype=np.intp))


def over_harmonic_mean(ratios: Ratios, log_shares: Floats, sides: Indices) -> Sums:
    """1/Q <= Σ w²/u, with the same weights."""
    terms = runs(ratios.starts[sides], ratios.sizes[sides])
    return Sums(log_shares[terms], _negated(ratios.exponents.rows(terms)), ratios.sizes[sides])


def condensed_program(objective: Sums, ratios: Ratios, chosen: Flags, mean: Reciprocal, z: Floats, box: Box) -> Program:
    """The geometric program in x/x̂ for the chosen rows, where z = ln x̂. The variables v come last."""
    rows = np.flatnonzero(chosen)
    tops, bottoms = 2 * rows, 2 * rows + 1
    is_sum = ratios.sizes[bottoms] > 1
    added = int(is_sum.sum())
    width = len(z) + added
    v_columns = len(z) + np.cumsum(is_sum) - 1
    logs = ratios.log_terms(z)
    log_sides = ratios.log_sides(logs)[0]

    # Each term of P, over v or else over the one term of Q.
    terms = runs(ratios.starts[tops], ratios.sizes[tops])
    owners = np.repeat(np.arange(len(rows)), ratios.sizes[tops])
    over_v = ratios.exponents.rows(terms).with_entries(v_columns[owners], np.where(is_sum[owners], -1.0, 0.0), width)
    lone = np.flatnonzero(~is_sum[owners])
    parts = over_v.above(_negated(ratios.exponents.rows(ratios.starts[bottoms[owners[lone]]])))
    joined = RowSums(parts, np.append(np.arange(len(terms)), lone), len(terms)).of(parts.data, np.ones(parts.shape[0]))
    divided = Sums(logs[terms] - log_sides[bottoms[owners]], joined, ratios.sizes[tops])

    means = mean(ratios, logs - log_sides[ratios.term_sides], bottoms[is_sum])
    times_v = means.exponents.with_entries(np.repeat(v_columns[is_sum], means.sizes), np.ones(len(means.logs)), width)

    sizes = np.concatenate((objective.sizes, divided.sizes, means.sizes))
    lower = np.append(np.exp(box[0] - z), np.zeros(added))
    upper = np.append(np.exp(box[1] - z), np.full(added, np.inf))
    return Program(
        names=("",) * width,
        log_coefficients=np.concatenate((objective.logs, divided.logs, means.logs)),
        signs=np.ones(sizes.sum()),
        exponents=objective.exponents.above(divided.exponents).above(times_v),
        starts=starts_of(sizes),
        labels=("",) * len(sizes),
        right_sides=np.ones(len(sizes)),
        equalities=np.concatenate(([False], ratios.equalities[rows], np.zeros(added, dtype=bool))),
        lower=lower,
        upper=upper,
        bound_labels=("",) * int((lower > 0).sum() + np.isfinite(upper).sum()),
        start=np.ones(width),
    )


def _negated(matrix: SparseMatrix) -> SparseMatrix:
    return SparseMatrix(matrix.indptr, matrix.indices, -matrix.data, matrix.columns)
