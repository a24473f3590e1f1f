"""Recession directions, in the logarithms of the variables: along one, no term grows and some fall to zero."""

from fractions import Fraction
from functools import lru_cache
from itertools import compress

import numpy as np

from gpsolv.checking.certificate import Certificate
from gpsolv.lowering.signomial.program import Program
from gpsolv.numerics.arrays import Flags, Floats, starts_of
from gpsolv.numerics.linear_programs import LinearProgram
from gpsolv.numerics.sparse import SparseMatrix
from gpsolv.sizes import EXACT_RAY_TERMS

_SMALL_SHARE = 1e-3
_LEVEL, _FINELY_LEVEL = 1e-11, 2e-14  # a rate that is a smaller share of its parts is 0; the finer for close exponents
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
    if not program.exponents.has_close_entries and _has_positive_dual(program, certificate.weights):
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


def falling_terms(program: Program, direction: Floats) -> Flags | None:
    """The terms that fall along the direction, by our own exponents. None if one grows, or an equality's moves."""
    exponents = program.exponents
    rates = exponents.times(direction)
    sizes = np.bincount(exponents.entry_rows, np.abs(exponents.data * direction[exponents.indices]), program.terms)
    moving = np.abs(rates) > (_FINELY_LEVEL if exponents.has_close_entries else _LEVEL) * sizes
    return None if (moving & ((rates > 0) | program.equalities[program.term_rows])).any() else moving


def vanishing_terms(program: Program) -> Flags:
    """The terms that some recession direction drives to zero.

    It maximises Σ tj subject to aj·d + tj <= 0 and 0 <= tj <= 1. Directions add, so each tj ends at 0 or 1.
    """
    exact, _, vanishing = _exact_part(program)
    exponents, signed = program.exponents.take(~exact), program.equalities[program.term_rows][~exact]
    terms, columns = exponents.shape
    matrix = exponents.with_entries(columns + np.arange(terms), np.ones(terms), columns + terms)
    cost = np.concatenate((np.zeros(columns), -np.ones(terms)))
    lower = np.concatenate((np.full(columns, -np.inf), np.zeros(terms)))
    upper = np.concatenate((np.full(columns, np.inf), np.where(signed, 0.0, 1.0)))
    found = _minimise(cost, lower, upper, matrix, np.where(signed, 0.0, -np.inf), np.zeros(terms))
    vanishing = vanishing.copy()
    vanishing[~exact] = found[columns:] > 0.5
    if (vanishing & ~may_fall(program)).any():  # HiGHS has dropped a small exponent
        raise Undecided
    return vanishing


def shortest_ray(program: Program, falling: Flags) -> Floats:
    """The direction of least 1-norm that drives these terms to zero, so that it moves few variables."""
    exact, exact_ray, _ = _exact_part(program)
    old, columns = program.exponents.take(~exact), program.exponents.columns
    indices = np.column_stack((old.indices, old.indices + columns)).ravel()
    split = SparseMatrix(2 * old.indptr, indices, np.column_stack((old.data, -old.data)).ravel(), 2 * columns)
    floor = np.where(program.equalities[program.term_rows][~exact], 0.0, -np.inf)
    ones = np.ones(2 * columns)
    parts = _minimise(ones, 0 * ones, np.inf * ones, split, floor, -falling[~exact].astype(float))
    ray = parts[:columns] - parts[columns:]
    ray = np.where(np.abs(ray) > 1e-9 * np.abs(ray).max(initial=0), ray, 0.0)
    return ray + exact_ray if (falling & exact).any() else ray


def _exact_part(program: Program) -> tuple[Flags, Floats, Flags]:
    """The terms that close exponents bear on, if they are few; and for those, a ray and the terms that it lowers.

    HiGHS would take 0.6666666667 for 2/3, so this part is solved in fractions.
    """
    exponents = program.exponents
    chosen, ray, vanishing = np.zeros(program.terms, bool), np.zeros(exponents.columns), np.zeros(program.terms, bool)
    linked = exponents.rows_linked_to_long_entries() if exponents.has_close_entries else chosen
    if not 0 < linked.sum() <= EXACT_RAY_TERMS:
        return chosen, ray, vanishing
    part = exponents.take(linked)
    used = np.unique(part.indices)
    rows = tuple(tuple(map(part.exact, row)) for row in part.dense[:, used].tolist())
    ray[used], vanishing[linked] = _exact_ray(rows, tuple(program.equalities[program.term_rows][linked].tolist()))
    return linked, ray, vanishing


@lru_cache(maxsize=4)
def _exact_ray(rows: tuple[tuple[Fraction, ...], ...], equalities: tuple[bool, ...]) -> tuple[list[float], list[bool]]:
    """The program of `vanishing_terms`, with d as a difference of two parts that are not negative."""
    from gpsolv.algebra.exact_programs import exact_minimiser

    terms, width = len(rows), len(rows[0])
    units = [[int(row == column) for column in range(terms)] for row in range(terms)]
    falls: list[list[Fraction | int]] = [
        [*row, *(-a for a in row), *unit] for row, unit in zip(rows, units, strict=True)
    ]
    stays = [[-a for a in row[: 2 * width]] + [0] * terms for row in compress(falls, equalities)]
    caps = [[0] * 2 * width + unit for unit in units]
    limits = [0] * (terms + len(stays)) + [1] * terms
    found = exact_minimiser([0] * 2 * width + [-1] * terms, [*falls, *stays, *caps], limits)
    return [float(found[k] - found[width + k]) for k in range(width)], [t > 0 for t in found[2 * width :]]


def _minimise(
    cost: Floats, lower: Floats, upper: Floats, matrix: SparseMatrix, floor: Floats, ceiling: Floats
) -> Floats:
    if not len(floor):
        return np.zeros(len(cost))
    model = LinearProgram(cost, lower, upper, exacting=False)
    model.add_rows(matrix, floor, ceiling)
    if model.solve() != "solved":
        raise Undecided
    return model.values
