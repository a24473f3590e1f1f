"""Solution polishing: Newton's method on the KKT conditions of a geometric program's active constraints.

A gap of ε leaves the variables wrong by √ε wherever a constraint is active at no cost. These steps remove that error.
"""

import numpy as np

from gpsolv.checking.certificate import Certificate, certify
from gpsolv.lowering.signomial.program import Program
from gpsolv.numerics.least_squares import sparse_null_space
from gpsolv.numerics.matrices import solve_kkt
from gpsolv.numerics.tolerances import TIGHTNESS
from gpsolv.sizes import POLISH_TERMS, POLISH_UNKNOWNS

_ADRIFT = 10.0  # in logarithms


def polished(certificate: Certificate) -> Certificate:
    """A certificate with a smaller gap; the same one if the program is large, or if the steps gain nothing."""
    better, _ = followed(certificate, certificate.program, steps=4, accuracy=1e-15)
    return better if better and better.proves(max(certificate.gap, 1e-13)) and better.overshoot < 1e-12 else certificate


def followed(
    old: Certificate, program: Program, older: Certificate | None = None, steps: int = 8, accuracy: float = 1e-12
) -> tuple[Certificate | None, int]:
    """A warm start: the optimum for other coefficients, if the active set is the same; and the steps taken.

    With the optimum before the last, it starts by carrying on the way that those two lead.
    """
    if program.exponents.shape != old.program.exponents.shape or program.rows != old.program.rows:
        return None, 0
    active = program.equalities | (old.multipliers > 1e3 * np.abs(old.log_rows) + 1e-9)
    active[0] = True
    y, rows, size = old.log_point, np.flatnonzero(active), len(old.log_point)
    if size + len(rows) > POLISH_UNKNOWNS or program.terms > POLISH_TERMS:
        return None, 0
    multipliers, exponents = np.where(active, old.multipliers, 0.0), program.exponents.dense
    if older:
        y, multipliers = 2 * y - older.log_point, np.where(active, 2 * multipliers - older.multipliers, 0.0)
    for step in range(steps + 1):
        log_rows, shares = program.log_rows_and_shares(y)
        weights = shares * multipliers[program.term_rows]
        gradients = np.add.reduceat(exponents * shares[:, None], program.starts[:-1])[rows]
        residual = np.concatenate((weights @ exponents, log_rows[rows[1:]]))
        if not accuracy < np.abs(residual).max(initial=0.0) < np.inf or step == steps:
            break
        hessian = (exponents.T * weights) @ exponents - (gradients.T * multipliers[rows]) @ gradients
        move = solve_kkt(hessian, gradients[1:], -residual, tries_lu=True)
        y = y + move[:size]
        multipliers[rows[1:]] += move[size:]
    return certify(program, y, weights), step


def recentred(certificate: Certificate) -> Certificate:
    """Moves variables that the optimum leaves free, and that drift to such as 1e-47, towards the current point."""
    program, y = certificate.program, certificate.log_point
    back = np.log(program.start) - y
    if not _ADRIFT < np.abs(back).max(initial=0.0) < np.inf or len(y) > POLISH_UNKNOWNS or program.terms > POLISH_TERMS:
        return certificate
    held = certificate.log_rows > -TIGHTNESS
    held[0] = True
    moves = sparse_null_space(program.exponents.take(held[program.term_rows]))
    step, limits = moves.T @ (moves @ back), np.maximum(certificate.log_rows / 2, -0.1)[~held]
    low, high = 0.0, 2.0
    for _ in range(12):
        middle = min((low + high) / 2, 1.0)
        has_room = (program.log_rows_and_shares(y + middle * step)[0][~held] <= limits).all()
        low, high = (middle, high) if has_room else (low, middle)
        if low == 1.0:
            break
    nearer = Certificate(program, y + low * step, certificate.weights)
    return nearer if nearer.proves(max(2 * certificate.gap, 1e-13)) else certificate
