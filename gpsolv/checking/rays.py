"""Directions, in the logarithms of the variables, along which some terms fall to zero and no term grows."""

import numpy as np

from gpsolv.checking.certificate import Certificate
from gpsolv.lowering.program import Program
from gpsolv.numerics.arrays import Flags, Floats, starts_of
from gpsolv.numerics.linear_programs import LinearProgram
from gpsolv.numerics.sparse import SparseMatrix

_SMALL_SHARE = 1e-3
_SIGN_ROUNDS = 2  # enough for variables with bounds, and for those that they hold directly


class Undecided(Exception):
    """A step of the diagnosis has no answer that can be trusted."""


def is_attained(certificate: Certificate) -> bool:
    """Whether the point stands for a true optimum, and is not merely far along the way to a limit."""
    program = certificate.program
    log_rows, shares = program.log_rows_and_shares(certificate.log_point)
    pressed = log_rows > -10 * _SMALL_SHARE
    pressed[0] = True
    faint = pressed[program.term_rows] & (shares < _SMALL_SHARE)
    if not faint.any() or not (faint & may_fall(program)).any():
        return True
    if _has_positive_dual(program, certificate.weights):
        return True
    try:
        return not (vanishing_terms(program) & faint).any()
    except Undecided:
        return False


def may_fall(program: Program) -> Flags:
    """By term: False where the exponents' signs alone show that no ray lowers it.

    No term grows along a ray. So `x/y` bars x from rising once y cannot rise, and bars y from falling once x cannot.
    """
    exponents = program.exponents
    is_used = exponents.data != 0
    terms, is_negative = exponents.entry_rows[is_used], exponents.data[is_used] < 0
    # Variable i has two moves: 2i is its rise, and 2i + 1 its fall. These are the ones that raise each entry's term.
    raising = 2 * exponents.indices[is_used] + is_negative
    is_open = np.ones(2 * exponents.columns, dtype=bool)
    can_lower, counts = np.ones(len(terms), dtype=bool), np.bincount(terms, minlength=program.terms)
    for _ in range(_SIGN_ROUNDS):
        is_open[raising[counts[terms] == can_lower]] = False  # no other entry of the term could make up for it
        can_lower = is_open[raising ^ 1]
        counts = np.bincount(terms[can_lower], minlength=program.terms)
    return counts > 0


def _has_positive_dual(program: Program, weights: Floats) -> bool:
    """If so, no term can vanish. A few projections usually settle it, at far less cost than a linear program."""
    signed = program.equalities[program.term_rows]
    weights = np.where(signed, weights, np.maximum(weights, 1e-7))
    for _ in range(8):
        scale = np.where(signed, np.maximum(np.abs(weights), 1e-3), weights)
        falls = program.imbalance_shares(weights, scale)
        if (falls[~signed] < 0.5).all():
            return True
        weights = weights - scale * np.where(signed, falls, np.minimum(falls, 0.6))
    return False


def plainly_vanishing(program: Program) -> Flags:
    """Some vanishing terms: those of a variable whose exponents all have one sign, once earlier ones are gone."""
    exponents = program.exponents
    is_signed = program.equalities[program.term_rows][exponents.entry_rows]  # such an entry counts both ways
    rises, falls = (exponents.data > 0) | is_signed, (exponents.data < 0) | is_signed
    up, down = (np.bincount(exponents.indices[each], minlength=exponents.columns).tolist() for each in (rises, falls))
    pending = [column for column in range(exponents.columns) if bool(up[column]) != bool(down[column])]
    vanishing = np.zeros(program.terms, dtype=bool)
    by_column = exponents.entry_rows[np.argsort(exponents.indices, kind="stable")]
    starts = starts_of(np.bincount(exponents.indices, minlength=exponents.columns))
    while pending:
        column = pending.pop()
        terms = by_column[starts[column] : starts[column + 1]]
        for term in terms[~vanishing[terms]].tolist():
            vanishing[term] = True
            for other, power in exponents.entries(term):
                counts = up if power > 0 else down
                counts[other] -= 1
                if not counts[other] and (up[other] or down[other]):
                    pending.append(other)
    return vanishing


def vanishing_terms(program: Program) -> Flags:
    """Maximises Σ tj subject to aj·d + tj <= 0 and 0 <= tj <= 1. Directions add, so each tj ends at 0 or 1."""
    exponents, (terms, columns) = program.exponents, program.exponents.shape
    signed = program.equalities[program.term_rows]
    matrix = exponents.with_entries(columns + np.arange(terms), np.ones(terms), columns + terms)
    cost = np.concatenate((np.zeros(columns), -np.ones(terms)))
    lower = np.concatenate((np.full(columns, -np.inf), np.zeros(terms)))
    upper = np.concatenate((np.full(columns, np.inf), np.where(signed, 0.0, 1.0)))
    return _minimise(cost, lower, upper, matrix, np.where(signed, 0.0, -np.inf), np.zeros(terms))[columns:] > 0.5


def shortest_ray(program: Program, falling: Flags) -> Floats:
    """The direction of least 1-norm that drives these terms to zero, so that it moves few variables."""
    old, columns = program.exponents, program.exponents.columns
    indices = np.column_stack((old.indices, old.indices + columns)).ravel()
    split = SparseMatrix(2 * old.indptr, indices, np.column_stack((old.data, -old.data)).ravel(), 2 * columns)
    floor = np.where(program.equalities[program.term_rows], 0.0, -np.inf)
    ones = np.ones(2 * columns)
    parts = _minimise(ones, 0 * ones, np.inf * ones, split, floor, -falling.astype(float))
    ray = parts[:columns] - parts[columns:]
    return np.where(np.abs(ray) > 1e-9 * np.abs(ray).max(initial=0), ray, 0.0)


def _minimise(
    cost: Floats, lower: Floats, upper: Floats, matrix: SparseMatrix, floor: Floats, ceiling: Floats
) -> Floats:
    model = LinearProgram(cost, lower, upper, exacting=False)
    model.add_rows(matrix, floor, ceiling)
    if model.solve() != "solved":
        raise Undecided
    return model.values
