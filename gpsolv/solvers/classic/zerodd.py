"""Zero degree of difficulty (Duffin, Peterson and Zener 1967; signs by Passy and Wilde 1967), by Woolsey's rules.

With one term more than there are variables, the weights δ follow from the exponents a and the signs σ alone:

    Rule II    Σ σj δj = σ0 over the objective (normality),    Σ σj δj aj = 0 over all terms (orthogonality).

σ0 is the sign of the optimum, whichever makes the weights positive. A constraint with right side σi = ±1 has the
multiplier λi = σi Σ σj δj. In logarithms, the variables and the optimum g0 then solve a square linear system:

    Rule III   each term of the objective is δj |g0|,    Rule IV   each term of a constraint is δj / λi.

For a posynomial problem that point is the minimum. For a signomial it is only stationary.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from gpsolv.document.blocks import counted, listing
from gpsolv.errors import NotApplicable
from gpsolv.lowering.signomial.dual import point_from_weights, row_multipliers, rule_two_matrix
from gpsolv.lowering.signomial.program import Program
from gpsolv.model.core.solution import Worksheet
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.echelon import Matrix, gauss_jordan
from gpsolv.solvers.applicability import alternative, require_at_most
from gpsolv.solvers.interface import Options, Result

MOST_TERMS = 100
_ON_A_BOUND = 1e-10  # relative: a point this little beyond a bound is on it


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
    if fault := fault_in(program, weights):
        point = None
        stopped = with_weights(weights, fault)
    else:
        with np.errstate(over="ignore"):
            point = np.exp(point_from_weights(program, floats, sign))
        stopped = _fault_at(given, point)
    return Result(None if stopped else point, weights=floats, exact_weights=weights, stopped=stopped, working=working)


def rule_two(program: Program) -> tuple[int, list[Fraction]]:
    """The sign σ0 and the weights."""
    rows = [[*row, Fraction(index == 0)] for index, row in enumerate(rule_two_matrix(program))]
    pivots = gauss_jordan(rows)
    if pivots != list(range(program.terms)):
        raise NotApplicable(_singular(rows, pivots), alternative(program))
    weights = [row[-1] for row in rows]
    if all(weight <= 0 for weight in weights[program.span(0)]):
        return -1, [-weight for weight in weights]
    return 1, weights


def with_weights(weights: list[Fraction], fault: str) -> str:
    """The clause of `fault_in`, after the weights that it speaks of."""
    return f"the weights are {', '.join(map(str, weights))}; {fault}"


def fault_in(program: Program, weights: list[Fraction]) -> str:
    """Why these weights give no point, as a clause, or "". Those of an equality may all be negative."""
    multipliers = row_multipliers(program, weights)
    turned = [bool(program.equalities[row]) and multipliers[row] < 0 for row in program.term_rows]
    if wrong := [f"δ{j + 1}" for j, weight in enumerate(weights) if weight and (weight < 0) != turned[j]]:
        outcome = "the problem has no minimum" if program.is_posynomial else "no minimum has every constraint tight"
        if program.bound_labels:
            outcome = "any minimum rests on a bound or leaves a constraint slack"
        return f"their signs are mixed (see {listing(wrong)}), so {outcome}"
    if zero := [f"δ{j + 1}" for j, weight in enumerate(weights) if not weight]:
        return f"a weight of 0 ({listing(zero)}) means a slack constraint or a term that must vanish"
    if loose := [
        program.labels[row] for row, value in enumerate(multipliers) if value <= 0 and not program.equalities[row]
    ]:
        return f"they leave {listing(loose)} no positive multiplier, so no minimum has every constraint tight"
    if any(weight * multipliers[row] <= 0 for weight, row in zip(weights, program.term_rows, strict=True)):
        return "they would make a term of an equality negative"
    return ""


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


def _fault_at(program: Program, point: Floats) -> str:
    if not (np.isfinite(point) & (point > 0)).all():
        return "its point lies beyond the range of floating-point numbers"
    outside = (point < program.lower * (1 - _ON_A_BOUND)) | (point > program.upper * (1 + _ON_A_BOUND))
    if broken := [f"{program.names[index]} = {point[index]:.6g}" for index in np.flatnonzero(outside)]:
        return f"its point has {listing(broken)}, out of bounds; with that bound the degree of difficulty is not zero"
    return ""


def _working(program: Program, sign: int, weights: list[Fraction]) -> Sequence[Worksheet | str]:
    names = ["normality", *(name for name, used in zip(program.names, program.used, strict=True) if used)]
    rows = [
        [name, *map(str, row), str(sign if index == 0 else 0)]
        for index, (name, row) in enumerate(zip(names, rule_two_matrix(program), strict=True))
    ]
    headers = ["Rule II", *(f"δ{term + 1}" for term in range(program.terms)), "="]
    multipliers = zip(program.labels[1:], row_multipliers(program, weights)[1:], strict=True)
    return [
        Worksheet(headers, [*rows, ["weights", *map(str, weights), ""]]),
        *(f"The multiplier of {label} is {value}." for label, value in multipliers),
    ]
