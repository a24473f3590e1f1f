"""Whether an optimum is the only one, and whether its multipliers are."""

import math
from dataclasses import replace

import numpy as np

from gpsolv.checking.certificate import Certificate
from gpsolv.checking.multiplier_sets import (
    WEAKLY_ACTIVE,
    Gradients,
    generic_weights,
    is_testable,
    multiplier_move,
    shared_limits,
    vanishing_mixture,
)
from gpsolv.lowering.signomial.dual import row_gradients
from gpsolv.model.core.solution import Solution
from gpsolv.model.system import System
from gpsolv.numerics.arrays import Flags, Floats, runs
from gpsolv.numerics.least_squares import null_space, sparse_null_space
from gpsolv.numerics.tolerances import TIGHTNESS
from gpsolv.sizes import DENSE_ACTIVE_ENTRIES, UNIQUENESS_VARIABLES

_STRONGLY_ACTIVE = 1e-7  # a smaller multiplier counts as none


def non_unique_variables(certificate: Certificate) -> Flags:
    """The variables that differ between optima. The objective's terms, and strongly active rows', never do."""
    active = certificate.log_rows > -TIGHTNESS
    active[0] = True
    exponents = certificate.program.exponents.take(active[certificate.program.term_rows])
    if not 0 < math.prod(exponents.shape) <= DENSE_ACTIVE_ENTRIES or exponents.columns > UNIQUENESS_VARIABLES:
        return np.bincount(exponents.indices, minlength=exponents.columns) == 0
    return (_optimal_moves(certificate, active) ** 2).sum(axis=0) > 1e-9


def _optimal_moves(certificate: Certificate, active: Flags) -> Floats:
    """A basis, by rows, for the directions to other optima. The objective counts as active."""
    program = certificate.program
    strongly_active = active & (program.equalities | (certificate.multipliers > _STRONGLY_ACTIVE))
    moves = sparse_null_space(program.exponents.take(strongly_active[program.term_rows]))
    if len(moves) and (active & ~strongly_active).any():
        shares = program.log_rows_and_shares(certificate.log_point)[1]
        # Some direction lowers all these rows unless a mixture of their gradients is zero (Gordan 1873).
        if vanishing_mixture(row_gradients(program, shares, active & ~strongly_active) @ moves.T) is not None:
            others = program.exponents.take((active & ~strongly_active)[program.term_rows]).dense
            moves = null_space(others @ moves.T, size=np.abs(others).max()) @ moves
    return moves


def with_other_point(certificate: Certificate) -> Certificate | None:
    """The certificate with its point moved every way that leads to another optimum, if any. It may be infeasible."""
    program, active = certificate.program, certificate.log_rows > -TIGHTNESS
    active[0] = True
    columns = program.exponents.columns
    if not 0 < columns <= UNIQUENESS_VARIABLES or active[program.term_rows].sum() * columns > DENSE_ACTIVE_ENTRIES:
        return None
    if not len(moves := _optimal_moves(certificate, active)):
        return None
    return replace(certificate, log_point=certificate.log_point + generic_weights(len(moves)) @ moves / 10)


def with_other_weights(certificate: Certificate) -> Certificate | None:
    """The certificate with its multipliers changed every way that they can be, if any. Some may be negative."""
    program, exponents = certificate.program, certificate.program.exponents
    rows = np.flatnonzero(certificate.log_rows[1:] > -TIGHTNESS) + 1
    if not is_testable(len(rows), exponents.columns):
        ends = exponents.indptr[program.starts]
        rows = rows[(ends[rows + 1] - ends[rows]) == 1]
        rows = rows[shared_limits(exponents.indices[ends[rows]])]
    if not (len(rows) and is_testable(len(rows), len(rows))):
        return None
    lengths = program.starts[rows + 1] - program.starts[rows]
    terms, owners = runs(program.starts[rows], lengths), np.repeat(np.arange(len(rows)), lengths)
    own = exponents.rows(terms)
    shares = np.exp(program.log_coefficients[terms] + own.times(certificate.log_point))  # each row is 1
    slopes, is_used = own.data * shares[own.entry_rows], np.bincount(own.indices, minlength=own.columns) > 0
    columns, shape = (np.cumsum(is_used) - 1)[own.indices], (len(rows), int(is_used.sum()))
    is_weakly_active = ~program.equalities[rows] & (certificate.multipliers[rows] <= WEAKLY_ACTIVE)
    move = multiplier_move(Gradients(owners[own.entry_rows], columns, slopes, np.abs(slopes), shape), is_weakly_active)
    if move is None:
        return None
    weights = certificate.weights.copy()
    weights[terms] += shares * move[owners]
    return replace(certificate, weights=weights)


def dependent_constraints(system: System, solution: Solution) -> list[str]:
    """The active constraints whose gradients are linearly dependent, so that they can trade multipliers."""
    from gpsolv.lowering.nonlinear.nonlinear_problem import NonlinearProblem
    from gpsolv.lowering.nonlinear.tape import UNDEFINED

    active = {each.label: each.sensitivity for each in (*solution.constraints, *solution.bound_reports) if each.tight}
    if not active or len(active) * len(system.variables) > DENSE_ACTIVE_ENTRIES / 4:
        return []
    nlp = NonlinearProblem(system)
    try:
        with np.errstate(all="ignore"):
            here = nlp.at(nlp.domains.vector(solution.variables))
            gradients = here.gradients[[row + 1 for row, each in enumerate(nlp.constraints) if each.label in active]]
    except UNDEFINED:
        return []
    rows = [each.label for each in nlp.constraints if each.label in active]
    slopes = gradients if nlp.is_small else gradients.toarray()
    units = {label: slope / np.linalg.norm(slope) for label, slope in zip(rows, slopes, strict=True) if slope.any()}
    strongly_active = [label for label in units if (cost := active[label]) is None or not abs(cost) <= _STRONGLY_ACTIVE]
    sharing: set[str] = set()
    for labels in (
        (strongly_active, *([*strongly_active, label] for label in units if label not in strongly_active))
        if strongly_active
        else ()
    ):
        mixtures = null_space(np.array([units[label] for label in labels]).T, 1e-7)
        sharing.update(label for label, part in zip(labels, mixtures.T, strict=True) if part @ part > 1e-9)
    return [label for label in units if label in sharing]
