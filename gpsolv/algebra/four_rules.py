"""The four rules carried out on symbols, at zero degree of difficulty.

Rule II gives the weights δ as functions of the exponents. Rules III and IV say that each term, over the optimum if it
is in the objective, is its share s = δ/λ. That is linear in logarithms, and its matrix is Rule II's transposed, so one
inverse gives every variable and the optimum as products of powers of s/c.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import sympy
from sympy.polys.matrices.exceptions import DMNonInvertibleMatrixError

from gpsolv.algebra.bridge import from_sympy, to_sympy
from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.printer import brief, without_minus
from gpsolv.algebra.radicals import as_ratio, product_of_powers
from gpsolv.algebra.tree import Add, Expr, Pow, Sym, children, negative, summands, total
from gpsolv.errors import NotApplicable

_MOST_SYMBOLS_IN_EXPONENTS = 6
_MOST_EXPANDED = 40
_HINT = '"explain" works through any problem in numbers'


class SymbolicProblem(NamedTuple):
    objective: Expr
    maximize: bool
    constraints: Sequence[tuple[Expr, Expr, bool]]  # the smaller side, the larger, and whether they must be equal
    variables: Sequence[str]
    signed: frozenset[str]  # the names that may be negative


class ClosedForm(NamedTuple):
    weights: list[Expr]
    objective: Expr
    variables: dict[str, Expr]  # an eliminated one is in terms of the others
    conditions: list[Expr]  # the formulas hold while each of these is positive
    is_posynomial: bool


class _Term(NamedTuple):
    row: int
    sign: int
    coefficient: Any  # positive
    exponents: tuple[Any, ...]


class _Reader:
    def __init__(self, problem: SymbolicProblem, values: Mapping[str, float]) -> None:
        self.signed = problem.signed
        self.variables = [self.converted(Sym(name)) for name in problem.variables]
        self.sample = {self.converted(Sym(name)): sympy.Float(value) for name, value in values.items()}

    def converted(self, expr: Expr) -> Any:
        return to_sympy(expr, self.signed)

    def summands(self, side: Expr, sign: int = 1) -> list[Any]:
        if _most_terms(side) > _MOST_EXPANDED:
            raise NotApplicable(f"{brief(side)} is too large to multiply out in symbols", _HINT)
        return [sign * self.converted(term) for term in summands(side)]

    def sign(self, value: Any) -> int:
        """For the present values of the constants."""
        number = value.subs(self.sample)
        return 1 if number.is_positive else -1 if number.is_negative else 0

    def terms(self, typed: list[Any]) -> dict[tuple[Any, ...], Any]:
        """Coefficients by exponents, in the order typed, with like terms joined."""
        found: dict[tuple[Any, ...], Any] = {}
        for term in typed:
            for part in sympy.Add.make_args(sympy.expand(term, power_exp=False, log=False)):
                exponents = (
                    tuple(sympy.cancel(sympy.powsimp(x * part.diff(x) / part)) for x in self.variables) if part else ()
                )
                if any(each.has(*self.variables) for each in exponents):
                    raise NotApplicable(
                        f"{brief(from_sympy(part))} is not a product of powers", '"gpform" or "let" may help'
                    )
                found[exponents] = found.get(exponents, 0) + part.subs(dict.fromkeys(self.variables, 1))
        return {exponents: value for exponents, value in found.items() if self.sign(value)}

    def row(self, row: int, small: Expr, large: Expr) -> tuple[list[_Term], int]:
        """Its terms and its right side, divided through as lowering does."""
        found = self.terms(self.summands(small) + self.summands(large, -1))
        minus = [key for key, value in found.items() if self.sign(value) < 0]
        if not minus:
            return [], 1
        divisor = minus[0] if len(minus) == 1 else next((key for key in found if not any(key)), minus[-1])
        size = found.pop(divisor)
        terms = [
            _Term(
                row,
                self.sign(value),
                value / size * self.sign(value / size),
                tuple(a - b for a, b in zip(key, divisor, strict=True)),
            )
            for key, value in found.items()
        ]
        return terms, -self.sign(size)


def _most_terms(expr: Expr) -> int:
    """How many there could be once it is multiplied out."""
    sizes = [_most_terms(child) for child in children(expr)]
    if isinstance(expr, Pow) and sizes[0] > 1 and abs(power := evaluate(expr.exponent, {})) >= 2:
        sizes = [math.comb(sizes[0] + int(min(abs(power), _MOST_EXPANDED)) - 1, sizes[0] - 1)]
    return min(sum(sizes) if isinstance(expr, Add) else math.prod(sizes), _MOST_EXPANDED + 1)


def by_the_four_rules(problem: SymbolicProblem, values: Mapping[str, float]) -> ClosedForm:
    """Signs are taken at these values of the constants."""
    reader = _Reader(problem, values)
    found = reader.terms(reader.summands(problem.objective, -1 if problem.maximize else 1))
    offset = found.pop((0,) * len(reader.variables), sympy.Integer(0))
    terms = [_Term(0, reader.sign(value), value * reader.sign(value), key) for key, value in found.items()]
    if inverted := len(terms) == 1 and terms[0].sign < 0:
        terms = [_Term(0, 1, 1 / terms[0].coefficient, tuple(-a for a in terms[0].exponents))]
    sides = [1]
    equalities = [False]
    for small, large, is_equality in problem.constraints:
        own, side = reader.row(len(sides), small, large)
        terms += own
        sides.append(side)
        equalities.append(is_equality)
    if difficulty := len(terms) - len(reader.variables) - 1:
        hint = '"kirk", "tight" or "exclude" may bring it to zero'
        raise NotApplicable(f"formula needs zero degree of difficulty, and here it is {difficulty}", hint)
    weights, optimum, variables, conditions = _by_the_rules(reader, terms, sides, equalities, inverted)
    is_posynomial = (
        all(term.sign > 0 for term in terms)
        and min(sides) > 0
        and all(sum(term.row == row for term in terms) == 1 for row, equality in enumerate(equalities) if equality)
    )
    if problem.maximize:
        optimum = without_minus(optimum) or negative(optimum)
        offset = -offset
    if offset != 0:
        optimum = total([optimum, from_sympy(offset)])
    return ClosedForm(weights, optimum, dict(zip(problem.variables, variables, strict=True)), conditions, is_posynomial)


def _by_the_rules(
    reader: _Reader, terms: list[_Term], sides: list[int], equalities: list[bool], inverted: bool
) -> tuple[list[Expr], Expr, list[Expr], list[Expr]]:
    matrix = sympy.Matrix([[*term.exponents, -int(term.row == 0)] for term in terms])
    if len(matrix.free_symbols) > _MOST_SYMBOLS_IN_EXPONENTS:
        raise NotApplicable(f"formula takes up to {_MOST_SYMBOLS_IN_EXPONENTS} constants in exponents", _HINT)
    try:
        inverse = matrix.to_DM().to_field().inv().to_Matrix()
    except DMNonInvertibleMatrixError:
        raise NotApplicable("Rule II does not give one set of weights here", _HINT) from None
    weights = [sympy.cancel(-term.sign * entry) for term, entry in zip(terms, inverse[-1, :], strict=True)]
    sign = -1 if all(reader.sign(w) <= 0 for w, term in zip(weights, terms, strict=True) if term.row == 0) else 1
    weights = [sign * weight for weight in weights]
    sums = [
        side * sum(t.sign * w for t, w in zip(terms, weights, strict=True) if t.row == row)
        for row, side in enumerate(sides)
    ]
    shares = [
        sympy.cancel(w / sums[t.row]) if t.row and sums[t.row] else w for t, w in zip(terms, weights, strict=True)
    ]
    positive = [*shares, *(w for w, term in zip(weights, terms, strict=True) if not equalities[term.row])]
    if any(reader.sign(value) <= 0 for value in positive):
        listed = ", ".join(brief(as_ratio(weight)) for weight in weights)
        raise NotApplicable(
            f"the weights are {listed}, and the rules need them all positive",
            '"explain" says more; a constant with no value may need one',
        )
    if inverted:  # the reciprocal was minimised
        inverse[-1, :] *= -1
    ratios = [share / term.coefficient for share, term in zip(shares, terms, strict=True)]
    *variables, size = (
        product_of_powers(zip(ratios, inverse[row, :], strict=True), reader.sample) for row in range(len(terms))
    )
    unsure = [
        value for value in (*positive, *(term.coefficient for term in terms)) if not sympy.factor(value).is_positive
    ]
    conditions = list(dict.fromkeys(map(as_ratio, unsure)))
    return [*map(as_ratio, weights)], size if sign > 0 and not inverted else negative(size), variables, conditions
