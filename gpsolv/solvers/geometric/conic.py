"""A second opinion from Clarabel (Goulart and Chen 2024), on the exponential-cone form.

A row of several terms becomes Σ uj <= 1 with exp(aj·y + ln cj) <= uj; a single term is linear in y = ln x.
"""

import time
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from gpsolv.lowering.program import Program
from gpsolv.numerics.arrays import Indices
from gpsolv.solvers.interface import Options, Result


def _kinds(rows: Program) -> tuple[Indices, Indices, Indices]:
    """The terms of equalities, those alone in an inequality, and those in sums."""
    alone, equal = (np.diff(rows.starts) == 1)[rows.term_rows], rows.equalities[rows.term_rows]
    return np.flatnonzero(equal), np.flatnonzero(alone & ~equal), np.flatnonzero(~alone)


def cone_program(rows: Program, tolerance: float) -> tuple[Any, ...]:
    """The arguments of Clarabel's solver."""
    size, logs = len(rows.names), rows.log_coefficients
    fixed, linear, curved = _kinds(rows)
    count = len(curved)
    time_column = sparse.csr_array(-(rows.term_rows == 0).astype(float)[:, None])
    terms = sparse.hstack((rows.exponents.sparse, time_column, sparse.csr_array((rows.terms, count))), format="csr")
    _, owner = np.unique(rows.term_rows[curved], return_inverse=True)
    columns, width, sums = size + 1 + np.arange(count), size + 1 + count, owner.max(initial=-1) + 1
    adding = sparse.csr_array((np.ones(count), (owner, columns)), shape=(sums, width))
    picking = sparse.csr_array((np.ones(count), (np.arange(count), columns)), shape=(count, width))
    by_cone = np.arange(3 * count).reshape(3, count).T.ravel()
    cones = sparse.vstack((-terms[curved], sparse.csr_array((count, width)), -picking), format="csr")[by_cone]
    cone_limits = np.concatenate((logs[curved], np.ones(count), np.zeros(count)))[by_cone]

    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
    return (
        sparse.csc_matrix((width, width)),
        (np.arange(width) == size).astype(float),
        sparse.csc_matrix(sparse.vstack((terms[fixed], terms[linear], adding, cones))),
        np.concatenate((-logs[fixed], -logs[linear], np.ones(sums), cone_limits)),
        [
            clarabel.ZeroConeT(len(fixed)),
            clarabel.NonnegativeConeT(len(linear) + int(sums)),
            *[clarabel.ExponentialConeT()] * count,
        ],
        settings,
    )


def solve(program: Program, options: Options) -> Result:
    rows = program.with_bounds_as_rows
    fixed, linear, curved = _kinds(rows)
    *problem, settings = cone_program(rows, options.tolerance or 1e-11)
    settings.max_iter = min(options.iterations or settings.max_iter, 10**6)
    if options.seconds:
        settings.time_limit = max(options.seconds - (time.perf_counter() - options.started), 1e-3)
    answer = clarabel.DefaultSolver(*problem, settings).solve()
    duals, weights, flat = np.array(answer.z), np.zeros(rows.terms), len(fixed) + len(linear)
    weights[np.concatenate((fixed, linear))] = duals[:flat]
    weights[curved] = -duals[len(duals) - 3 * len(curved) :: 3]
    stopped = "" if "Solved" in str(answer.status) else f"Clarabel ended with {answer.status}"
    return Result(np.exp(answer.x[: len(rows.names)]), answer.iterations, weights, stopped=stopped)
