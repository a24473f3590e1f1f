"""A constraint as a sum of terms, whatever its arrangement when typed (Kirk's steps 1 to 3)."""

from collections.abc import Iterable, Mapping

from gpsolv.kirk.sums import joined
from gpsolv.lowering.signomial.term import UNIT, Term, written
from gpsolv.model.system import Constraint


class NormalisedRow:
    """`sum of terms <= 0`, or `= 0`, with like terms joined, and as `posynomial <= 1` where it can be."""

    def __init__(self, terms: Iterable[Term], equality: bool = False) -> None:
        gathered = joined(terms)
        if equality and sum(term.sign < 0 for term in gathered) > 1:
            gathered = [term.negated() for term in gathered]
        plus = [term for term in gathered if term.sign > 0]
        minus = [term.negated() for term in gathered if term.sign < 0]
        self.is_posynomial = len(minus) == 1 and bool(plus)  # then `plus` stands against 1
        if self.is_posynomial:
            inverse = minus[0].raised(-1)
            plus, minus = [term.times(inverse) for term in plus], [UNIT]
        self.plus, self.minus, self.equality = plus, minus, equality
        self.terms = plus + [term.negated() for term in minus]
        # The sign table: +1 where a larger value of the variable makes the row harder to meet.
        self.signs: dict[str, set[int]] = {}
        for term in self.terms:
            for name, power in term.powers.items():
                sign = term.sign if power > 0 else -term.sign
                self.signs.setdefault(name, set()).update((1, -1) if equality else (sign,))

    @property
    def monomial(self) -> Term | None:
        return self.plus[0] if self.is_posynomial and len(self.plus) == 1 else None

    def as_constraint(self, label: str, constants: Mapping[str, float]) -> Constraint:
        sides = written(self.plus, constants), written(self.minus, constants)
        return Constraint(label, sides[0], "=" if self.equality else "<=", sides[1])
