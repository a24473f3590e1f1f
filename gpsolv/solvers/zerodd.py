"""Zero degree of difficulty by Woolsey's four rules (Duffin, Peterson and Zener 1967; Passy and Wilde 1967).

Rule II is a square linear system for the weights δ:   Σ0 σδ = σ0,   Σ σδa = 0 for each variable.
Rule I gives the value:   σ0·[Π (cλ/δ)^σδ]^σ0,  where λ is a row's Σ σδ times its right side, and λ0 = 1.
Rules III and IV give the point:   a term is δ·|value| in the objective, and δ/λ in a constraint.

For a signomial this is a stationary point, which need not be a minimum.
"""

from fractions import Fraction

import numpy as np

from gpsolv.document import Table, say
from gpsolv.errors import NotApplicable
from gpsolv.model.program import Floats, Program
from gpsolv.solvers.interface import Options, Result

_MOST_TERMS = 150
_OTHERWISE = 'plain "solve" finds the optimum, or says why there is none'


def solve(program: Program, options: Options) -> Result:
    constant = (program.term_rows == 0) & (np.diff(program.exponents.indptr) == 0)
    if program.difficulty > 0 and 0 < constant.sum() < program.starts[1]:
        return _with_constants(program, constant, options)
    if program.difficulty:
        raise NotApplicable(
            f"zerodd needs zero degree of difficulty, and this problem has {program.difficulty}", _OTHERWISE
        )
    if program.terms > _MOST_TERMS:
        raise NotApplicable(f"zerodd works in exact fractions, on {_MOST_TERMS} terms at most", _OTHERWISE)
    exact, sign = _rule_two(program)
    weights = np.array([float(weight) for weight in exact])
    totals = program.row_sums(program.signs * weights) * program.right_sides
    totals[0] = 1.0
    shares = weights / totals[program.term_rows]
    if not (np.isfinite(shares) & (shares > 0)).all() or (totals[~program.equalities] <= 0).any():
        message = f"the weights {', '.join(map(str, exact))} give a constraint a multiplier that is not positive"
        raise NotApplicable(f"{message}, so they belong to no minimum", _OTHERWISE)
    log_size = sign * float(program.signs * weights @ (program.log_coefficients - np.log(shares)))
    log_terms = np.log(shares) + log_size * (program.term_rows == 0)
    point = _point(program, log_terms)
    rows = [
        (program.labels[row], str(w), float(np.exp(u)))
        for row, w, u in zip(program.term_rows, exact, log_terms, strict=True)
    ]
    working = [
        Table(("term in", "weight (Rule II)", "value (Rules III, IV)"), rows),
        say(f"With the objective's sign {sign:+d}, Rule I gives ", float(sign * np.exp(log_size)), "."),
    ]
    return Result(point, weights=weights, exact_weights=exact, working=working)


def _with_constants(program: Program, constant: np.ndarray, options: Options) -> Result:
    """A constant in the objective moves no variable, so it is set aside and the weights are scaled to include it."""
    rest = program.keeping(~constant)
    if rest.difficulty:
        raise NotApplicable(
            f"zerodd needs zero degree of difficulty, and this problem has {program.difficulty}", _OTHERWISE
        )
    result = solve(rest, options)
    assert result.point is not None and result.weights is not None
    whole = abs(program.row_values(result.point)[0]) or np.nan
    weights = np.where(constant, program.coefficients, 0.0) / whole
    weights[~constant] = result.weights * abs(rest.row_values(result.point)[0]) / whole
    return Result(result.point, weights=weights, working=result.working)


def _rule_two(program: Program) -> tuple[list[Fraction], int]:
    """The weights and σ0, by Gauss-Jordan elimination."""
    signed = np.column_stack((program.term_rows == 0, program.exponents.dense[:, program.used])).T * program.signs
    rows = [[*map(_fraction, row), Fraction(index == 0)] for index, row in enumerate(signed.tolist())]
    for column in range(len(rows)):
        pivot = next((index for index in range(column, len(rows)) if rows[index][column]), None)
        if pivot is None:
            message = (
                "the Rule II matrix is singular: its equations depend on one another, so they do not fix the weights"
            )
            raise NotApplicable(message, _OTHERWISE)
        rows[column], rows[pivot] = rows[pivot], rows[column]
        unit = [entry / rows[column][column] for entry in rows[column]]
        rows = [[a - row[column] * b for a, b in zip(row, unit, strict=True)] if row[column] else row for row in rows]
        rows[column] = unit
    weights = [row[-1] for row in rows]
    restricted = [
        weight for weight, equal in zip(weights, program.equalities[program.term_rows], strict=True) if not equal
    ]
    if all(weight < 0 for weight in restricted):
        return [-weight for weight in weights], -1
    if not all(weights) or min(restricted) < 0:
        cause = "have mixed signs" if min(restricted) < 0 else "include a zero"
        meaning = "so no point has every term in balance: the problem is unbounded, or a constraint is slack"
        raise NotApplicable(f"the weights {', '.join(map(str, weights))} {cause}, {meaning}", _OTHERWISE)
    return weights, 1


def _fraction(exponent: float) -> Fraction:
    """The exponent as it was typed: 0.83 is 83/100, and 0.333333333333333 is 1/3."""
    simple = Fraction(exponent).limit_denominator(10**6)
    return simple if abs(simple - exponent) <= 1e-14 * abs(exponent) else Fraction(repr(exponent))


def _point(program: Program, log_terms: Floats) -> Floats:
    point = np.clip(program.start, program.lower, program.upper)
    logs = np.linalg.lstsq(program.exponents.dense[:, program.used], log_terms - program.log_coefficients)[0]
    point[program.used] = np.exp(logs)
    return point
