"""Newton's method on the optimality conditions of the rows that hold an optimum back.

A gap of ε leaves the variables wrong by √ε wherever a constraint is tight at no cost. These steps remove that error.
"""

import numpy as np

from gpsolv.analysis.certificate import Certificate, certify, row_gradients, rows_and_shares
from gpsolv.analysis.uniqueness import null_space
from gpsolv.model.standing import TIGHTNESS

_ADRIFT = 10.0  # in logarithms
_MOST_UNKNOWNS = 300
_MOST_TERMS = 3000


def polished(certificate: Certificate) -> Certificate:
    """The same certificate if the program is large, or if the steps give no better proof."""
    program, y = certificate.program, certificate.log_point
    active = program.equalities | (certificate.multipliers > 1e3 * np.abs(certificate.log_rows) + 1e-9)
    active[0] = True
    size, held = len(y), int(active.sum()) - 1
    if size + held > _MOST_UNKNOWNS or program.terms > _MOST_TERMS:
        return certificate
    multipliers, exponents = np.where(active, certificate.multipliers, 0.0), program.exponents.dense
    for _ in range(4):
        log_rows, shares = rows_and_shares(program, y)
        gradients = row_gradients(program, shares, active)
        hessian = (exponents.T * shares * multipliers[program.term_rows]) @ exponents
        hessian -= (gradients.T * multipliers[active]) @ gradients
        matrix = np.block([[hessian, gradients[1:].T], [gradients[1:], np.zeros((held, held))]])
        residual = np.concatenate((multipliers[active] @ gradients, log_rows[active][1:]))
        if not np.isfinite(residual).all():
            return certificate
        if np.abs(residual).max(initial=0.0) < 1e-15:
            break
        step = np.linalg.lstsq(matrix, -residual, rcond=1e-11)[0]
        y = y + step[:size]
        multipliers[np.flatnonzero(active)[1:]] += step[size:]
    better = certify(program, y, rows_and_shares(program, y)[1] * multipliers[program.term_rows])
    return better if better and better.proves(max(certificate.gap, 1e-13)) and better.overshoot < 1e-12 else certificate


def reined_in(certificate: Certificate) -> Certificate:
    """Variables that nothing holds drift to values such as 1e-47. This brings them back towards the current point."""
    program, y = certificate.program, certificate.log_point
    back = np.log(program.start) - y
    if not _ADRIFT < np.abs(back).max(initial=0.0) < np.inf or len(y) > _MOST_UNKNOWNS or program.terms > _MOST_TERMS:
        return certificate
    held = certificate.log_rows > -TIGHTNESS
    held[0] = True
    moves = null_space(program.exponents.take(held[program.term_rows]).dense)
    step, limits = moves.T @ (moves @ back), np.maximum(certificate.log_rows / 2, -0.1)[~held]
    low, high = 0.0, 2.0
    for _ in range(12):
        middle = min((low + high) / 2, 1.0)
        has_room = (rows_and_shares(program, y + middle * step)[0][~held] <= limits).all()
        low, high = (middle, high) if has_room else (low, middle)
    nearer = Certificate(program, y + low * step, certificate.weights)
    return nearer if nearer.proves(max(2 * certificate.gap, 1e-13)) else certificate
