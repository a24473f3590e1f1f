"""Zero degree of difficulty (Duffin, Peterson and Zener 1967; signs by Passy and Wilde 1967), by Woolsey's rules.

With one term more than there are variables, the weights δ follow from the exponents a and the signs σ alone:

    Rule II    Σ σj δj = σ0 over the objective (normality),    Σ σj δj aj = 0 over all terms (orthogonality).

σ0 is the sign of the optimum, whichever makes the weights positive. A constraint with right side σi = ±1 has the
multiplier λi = σi Σ σj δj. In logarithms, the variables and the optimum g0 then solve a square linear system:

    Rule III   each term of the objective is δj |g0|,    Rule IV   each term of a constraint is δj / λi.

For a posynomial problem that point is the minimum. For a signomial it is only stationary.
"""

from fractions import Fraction

import numpy as np

from gpsolv.document import Blocks, Table, counted, listing, say
from gpsolv.errors import NotApplicable
from gpsolv.model.program import Floats, Program
from gpsolv.solvers.interface import Options, Result
from gpsolv.solvers.scope import alternative, require_at_most

Matrix = list[list[Fraction]]
MOST_TERMS = 100


def solve(program: Program, options: Options) -> Result:
    given = program
    if program.difficulty < 0 and program.with_bounds_as_rows.difficulty == 0:
        program = program.with_bounds_as_rows
    if program.difficulty:
        size = f"{counted(program.terms, 'term')} and {counted(int(program.used.sum()), 'variable')}"
        message = f"zerodd needs zero degree of difficulty, and {size} make it {program.difficulty}"
        raise NotApplicable(message, alternative(given))
    require_at_most(program, "zerodd", MOST_TERMS)

    sign, weights = rule_two(program)
    floats = np.array(weights, dtype=float)
    working = _working(program, sign, weights) if options.tracing else ()
    point = None
    if not (stopped := fault_in(program, weights)):
        with np.errstate(over="ignore"):
            point = np.exp(_rules_three_and_four(program, weights))
        stopped = _fault_at(given, point)
    return Result(None if stopped else point, 0, floats, weights, stopped, working)


def exact(exponent: float) -> Fraction:
    """The fraction that was typed: 0.83 is 83/100 and 0.333333333333333 is 1/3."""
    simple = Fraction(exponent).limit_denominator(10**5)
    return simple if abs(simple - exponent) <= 1e-14 * abs(exponent) else Fraction(repr(exponent))


def rule_two(program: Program) -> tuple[int, list[Fraction]]:
    """The sign σ0 and the weights."""
    rows = [[*row, Fraction(index == 0)] for index, row in enumerate(_rule_two_matrix(program))]
    pivots = _gauss_jordan(rows)
    if pivots != list(range(program.terms)):
        raise NotApplicable(_singular(rows, pivots), alternative(program))
    weights = [row[-1] for row in rows]
    if all(weight <= 0 for weight in weights[program.span(0)]):
        return -1, [-weight for weight in weights]
    return 1, weights


def fault_in(program: Program, weights: list[Fraction]) -> str:
    """Why these weights give no point, or "". Those of an equality may all be negative."""
    shown = f"the weights are {', '.join(map(str, weights))}"
    multipliers = _multipliers(program, weights)
    turned = [bool(program.equalities[row]) and multipliers[row] < 0 for row in program.term_rows]
    if wrong := [f"w{j + 1}" for j, weight in enumerate(weights) if weight and (weight < 0) != turned[j]]:
        outcome = "the problem has no minimum" if program.is_posynomial else "no minimum has every constraint tight"
        if program.bound_labels:
            outcome = "any minimum rests on a bound or leaves a constraint slack"
        return f"{shown}; their signs are mixed (see {listing(wrong)}), so {outcome}"
    if zero := [f"w{j + 1}" for j, weight in enumerate(weights) if not weight]:
        return f"{shown}; a weight of 0 ({listing(zero)}) means a slack constraint or a term that must vanish"
    if loose := [
        program.labels[row] for row, value in enumerate(multipliers) if value <= 0 and not program.equalities[row]
    ]:
        return f"{shown}; they leave {listing(loose)} no positive multiplier, so no minimum has every constraint tight"
    if any(weight * multipliers[row] <= 0 for weight, row in zip(weights, program.term_rows, strict=True)):
        return f"{shown}; they would make a term of an equality negative"
    return ""


def _rule_two_matrix(program: Program) -> Matrix:
    signed = program.signs * np.vstack((program.term_rows == 0, program.exponents.dense.T[program.used]))
    return [[exact(entry) for entry in row] for row in signed.tolist()]


def _gauss_jordan(rows: Matrix) -> list[int]:
    """Brings the rows to reduced echelon form in place, and returns the pivot columns."""
    pivots: list[int] = []
    for column in range(len(rows[0])):
        top = len(pivots)
        found = next((index for index in range(top, len(rows)) if rows[index][column]), None)
        if found is None:
            continue
        rows[top], rows[found] = rows[found], rows[top]
        rows[top] = pivot = [entry / rows[top][column] for entry in rows[top]]
        for index, row in enumerate(rows):
            if index != top and (factor := row[column]):
                rows[index] = [a - factor * b if b else a for a, b in zip(row, pivot, strict=True)]
        pivots.append(column)
    return pivots


def _singular(reduced: Matrix, pivots: list[int]) -> str:
    terms = len(reduced)
    if terms in pivots:
        return "the Rule II matrix is singular and no weights satisfy it: the terms cannot balance one another"
    one = dict(zip(pivots, (row[-1] for row in reduced), strict=False))
    return (
        "the Rule II matrix is singular: some variables occur only in a fixed combination, so the true degree of "
        f"difficulty is {terms - len(pivots)}, and the weights "
        f"{', '.join(str(one.get(term, 0)) for term in range(terms))} are one solution among many"
    )


def _multipliers(program: Program, weights: list[Fraction]) -> list[Fraction]:
    signed = [int(sign) * weight for sign, weight in zip(program.signs, weights, strict=True)]
    sums = (
        sum(signed[program.span(row)], Fraction()) * int(program.right_sides[row]) for row in range(1, program.rows)
    )
    return [Fraction(1), *sums]


def _rules_three_and_four(program: Program, weights: list[Fraction]) -> Floats:
    multipliers = _multipliers(program, weights)
    shares = np.array(
        [weight / multipliers[row] for weight, row in zip(weights, program.term_rows, strict=True)], float
    )
    matrix = np.column_stack((program.exponents.dense[:, program.used], -1.0 * (program.term_rows == 0)))
    z = np.log(np.clip(program.start, program.lower, program.upper))
    z[program.used] = np.linalg.solve(matrix, np.log(shares) - program.log_coefficients)[:-1]
    return z


def _fault_at(program: Program, point: Floats) -> str:
    if not (np.isfinite(point) & (point > 0)).all():
        return "its point lies beyond the range of floating-point numbers"
    outside = (point < program.lower * (1 - 1e-10)) | (point > program.upper * (1 + 1e-10))
    if broken := [f"{program.names[index]} = {point[index]:.6g}" for index in np.flatnonzero(outside)]:
        return f"its point has {listing(broken)}, out of bounds; with that bound the degree of difficulty is not zero"
    return ""


def _working(program: Program, sign: int, weights: list[Fraction]) -> Blocks:
    names = ["normality", *(name for name, used in zip(program.names, program.used, strict=True) if used)]
    rows = [
        [name, *map(str, row), str(sign if index == 0 else 0)]
        for index, (name, row) in enumerate(zip(names, _rule_two_matrix(program), strict=True))
    ]
    headers = ["Rule II", *(f"w{term + 1}" for term in range(program.terms)), "="]
    multipliers = zip(program.labels[1:], _multipliers(program, weights)[1:], strict=True)
    return [
        Table(headers, [*rows, ["weights", *map(str, weights), ""]]),
        *(say(f"The multiplier of {label} is {value}.") for label, value in multipliers),
    ]
