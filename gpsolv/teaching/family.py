"""Every solution of Rule II, in terms of the weights that it leaves free."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from gpsolv.algebra.tree import ONE, Expr
from gpsolv.document.blocks import Inline, chain
from gpsolv.lowering.signomial.dual import rule_two_matrix
from gpsolv.lowering.signomial.dual_polytope import Extremes
from gpsolv.lowering.signomial.program import Program
from gpsolv.numerics.echelon import gauss_jordan
from gpsolv.teaching.textbook_form import as_fraction, combination, weight_name

_NO_RANGE = 1e-12  # ends this close are one value


@dataclass(frozen=True)
class Family:
    free: list[int]
    # By term: a number, then the factor of each free weight. The number is for a right side of +1 in normality.
    rows: list[list[Fraction]]

    def formula(self, term: int, sign: int) -> Expr:
        number, *factors = self.rows[term]
        return combination([sign * number, *factors], [ONE, *map(weight_name, self.free)])

    def only(self, sign: int) -> list[Fraction]:
        """The weights, when none is free."""
        return [sign * row[0] for row in self.rows]


def family_of(program: Program, zeros: Sequence[int] = ()) -> Family | None:
    """The solutions in which these terms have no weight, or None. The first weights are those that stay free."""
    last = program.terms - 1
    matrix = [[*reversed(row), Fraction(index == 0)] for index, row in enumerate(rule_two_matrix(program))]
    matrix += [[Fraction(column == last - term) for column in range(program.terms + 1)] for term in zeros]
    pivots = gauss_jordan(matrix)
    if program.terms in pivots:
        return None
    free = [term for term in range(program.terms) if last - term not in pivots]
    rows = {term: [Fraction(0), *(Fraction(term == other) for other in free)] for term in free}
    for pivot, row in zip(pivots, matrix, strict=False):
        rows[last - pivot] = [row[-1], *(-row[last - other] for other in free)]
    return Family(free, [rows[term] for term in range(program.terms)])


def range_of(extremes: Extremes) -> tuple[Inline, ...]:
    (low, high), name = extremes.range, weight_name(extremes.term)
    if extremes.least is None:
        return (name, " may be anything") if extremes.most is None else (chain(name, "<=", as_fraction(high)),)
    if extremes.most is None:
        return (chain(name, ">=", as_fraction(low)),)
    if high - low < _NO_RANGE:
        return (chain(name, "=", as_fraction(low)),)
    return (chain(as_fraction(low), "<=", name, "<=", as_fraction(high)),)
