"""The dual of a Program, by Woolsey's four rules (Duffin, Peterson and Zener 1967; signs by Passy and Wilde 1967).

Term j has a weight δj and a sign σj, and row i the multiplier λi = ±Σ σj δj, with the sign of its right side.

    Rule I     the size of the optimum is (Π (cj λi/δj)^(σj δj))^σ0, where σ0 is its sign and λ0 = 1
    Rule II    Σ σj δj = σ0 over the objective (normality), and Σ σj δj aj = 0 over all terms (orthogonality)
    Rule III   each term of the objective is δj times the size of the optimum
    Rule IV    each term of an active constraint is δj/λi
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from gpsolv.lowering.signomial.program import Program
from gpsolv.numerics.arrays import Flags, Floats
from gpsolv.numerics.echelon import Matrix
from gpsolv.numerics.least_squares import nonnegative_least_squares


def rule_two_floats(program: Program) -> Floats:
    """The dual's equality constraints: a row for normality, then one for orthogonality in each variable that occurs."""
    return program.signs * np.vstack((program.term_rows == 0, program.exponents.dense.T[program.used])) + 0.0


def rule_two_matrix(program: Program) -> Matrix:
    """The matrix of `rule_two_floats`, in the fractions that were typed."""
    return [[program.exponents.exact(entry) for entry in row] for row in rule_two_floats(program).tolist()]


def row_multipliers(program: Program, weights: Sequence[Fraction]) -> list[Fraction]:
    """λ for each row, exactly."""
    signed = [int(sign) * weight for sign, weight in zip(program.signs, weights, strict=True)]
    sums = (
        sum(signed[program.span(row)], Fraction()) * int(program.right_sides[row]) for row in range(1, program.rows)
    )
    return [Fraction(1), *sums]


def _log_shares(program: Program, weights: Floats) -> Floats:
    """ln(δ/λ); 0 for a weight of 0, since (c/δ)^δ tends to 1."""
    multipliers = program.row_sums(program.signs * weights) * program.right_sides
    multipliers[0] = 1.0
    with np.errstate(all="ignore"):
        return np.where(weights == 0, 0.0, np.log(weights / multipliers[program.term_rows]))


def log_dual(program: Program, weights: Floats) -> float:
    """Rule I: the logarithm of Π (cλ/δ)^(σδ)."""
    return float((program.signs * weights * (program.log_coefficients - _log_shares(program, weights))).sum())


def log_term_values(program: Program, weights: Floats, sign: int = 1) -> Floats:
    """Rules III and IV: the logarithm of each term's size, where the optimum has this sign."""
    log_optimum = sign * log_dual(program, weights)
    return _log_shares(program, weights) + np.where(program.term_rows == 0, log_optimum, 0.0)


def point_from_weights(program: Program, weights: Floats, sign: int = 1) -> Floats:
    """The logarithms of the point that best meets Rules III and IV, in which a term counts as much as its weight.

    What they leave open stays at the start.
    """
    start = np.log(np.clip(program.start, program.lower, program.upper))
    trust = np.sqrt(np.abs(weights))
    misses = log_term_values(program, weights, sign) - program.log_terms(start)
    return start + np.linalg.lstsq(trust[:, None] * program.exponents.dense, trust * misses)[0]


def row_gradients(program: Program, shares: Floats, rows: Flags) -> Floats:
    """Σ share·exponents over each chosen row, as a dense matrix: the gradient of a posynomial's logarithm."""
    exponents = program.exponents
    owners = program.term_rows[exponents.entry_rows]
    kept = rows[owners]
    gradients = np.zeros((int(rows.sum()), exponents.columns))
    places = (np.cumsum(rows) - 1)[owners[kept]], exponents.indices[kept]
    np.add.at(gradients, places, (exponents.data * shares[exponents.entry_rows])[kept])
    return gradients


def balancing_weights(program: Program, shares: Floats, active: Flags) -> Floats:
    """Dual weights from a point: each term's share, times its row's least-squares multiplier on the active set."""
    rows = active | (np.arange(program.rows) == 0)
    gradients = row_gradients(program, program.signs * shares, rows)
    multipliers = np.zeros(program.rows)
    multipliers[rows] = [1, *nonnegative_least_squares(gradients[1:].T, -gradients[0], program.equalities[rows][1:])]
    return shares * multipliers[program.term_rows]
