"""The exponential-cone form of a geometric program, solved by Clarabel (Goulart and Chen 2024) as a second opinion.

A row of several terms becomes Σ uj <= 1 with exp(aj·y + ln cj) <= uj; a single term is linear in y = ln x.
"""

from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from gpsolv.lowering.signomial.program import Program
from gpsolv.numerics.arrays import Indices
from gpsolv.numerics.interrupts import held_interrupt
from gpsolv.numerics.log_sums import bounded_exp
from gpsolv.solvers.interface import Iteration, Options, Result
from gpsolv.solvers.stopping import OUT_OF_TIME

_TOLERANCE = 1e-11
_MOST_ITERATIONS = 10**6  # Clarabel's counter is short


def _kinds(rows: Program) -> tuple[Indices, Indices, Indices]:
    """The terms of equalities, those alone in an inequality, and those in sums."""
    alone = (np.diff(rows.starts) == 1)[rows.term_rows]
    equal = rows.equalities[rows.term_rows]
    return np.flatnonzero(equal), np.flatnonzero(alone & ~equal), np.flatnonzero(~alone)


def cone_program(rows: Program, tolerance: float) -> tuple[Any, ...]:
    """The arguments of Clarabel's solver."""
    size = len(rows.names)
    logs = rows.log_coefficients
    fixed, linear, curved = _kinds(rows)
    count = len(curved)
    time_column = sparse.csr_array(-(rows.term_rows == 0).astype(float)[:, None])
    terms = sparse.hstack((rows.exponents.sparse, time_column, sparse.csr_array((rows.terms, count))), format="csr")
    _, owner = np.unique(rows.term_rows[curved], return_inverse=True)
    columns = size + 1 + np.arange(count)  # of the variables u, after y and the objective's logarithm
    width = size + 1 + count
    sums = owner.max(initial=-1) + 1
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
    *problem, settings = cone_program(rows, options.tolerance or _TOLERANCE)
    settings.max_iter = min(options.iterations or settings.max_iter, _MOST_ITERATIONS)
    solver = clarabel.DefaultSolver(*problem, settings)
    with held_interrupt() as pressed:

        def should_stop(info: Any) -> bool:
            options.report(Iteration(info.iterations, bounded_exp(info.cost_primal), {"gap": info.gap_abs}))
            return pressed.is_set() or options.out_of_time

        solver.set_termination_callback(should_stop)
        answer = solver.solve()
    duals = np.array(answer.z)
    weights = np.zeros(rows.terms)
    weights[np.concatenate((fixed, linear))] = duals[: len(fixed) + len(linear)]
    weights[curved] = -duals[len(duals) - 3 * len(curved) :: 3]
    stopped = ""
    if answer.status not in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved):
        stopped = OUT_OF_TIME if options.out_of_time else f"Clarabel ended with {answer.status}"
    return Result(np.exp(answer.x[: len(rows.names)]), answer.iterations, weights, stopped=stopped)
