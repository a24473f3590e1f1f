"""The objective and each constraint rearranged into a row of a Program."""

import math
from typing import NamedTuple

from gpsolv.algebra.printer import brief
from gpsolv.algebra.tree import ONE, Expr, names_in
from gpsolv.lowering.expansion import UNIT, Expander, NotSignomial, Term, Terms, multiply, negated, raised
from gpsolv.model.system import OBJECTIVE, Constraint, Objective


class Row(NamedTuple):
    label: str
    terms: Terms
    right_side: int = 1
    equality: bool = False

    @property
    def is_posynomial(self) -> bool:
        plus_only = self.right_side > 0 and all(term.sign > 0 for term in self.terms)
        return plus_only and not (self.equality and len(self.terms) > 1)


class Reporting(NamedTuple):
    """The objective as written is offset + sign·g0^power, where g0 is the objective that is minimised."""

    sign: float = 1.0
    power: float = 1.0
    offset: float = 0.0

    def __call__(self, minimised: float) -> float:
        powered = math.inf if minimised == 0 and self.power < 0 else float(minimised) ** self.power
        return self.offset + self.sign * powered

    @property
    def rising(self) -> bool:
        """Whether the objective as written rises with g0, and so is a minimum too."""
        return self.sign * self.power >= 0


def difference(constraint: Constraint, expander: Expander) -> Terms:
    """The constraint as `terms <= 0` or `terms = 0`, with what cancels gone and sums cleared from denominators."""
    left = expander.expand(constraint.lhs)
    right = [UNIT] if constraint.rhs == ONE else expander.expand(constraint.rhs)
    terms = negated(left) + right if constraint.relation == ">=" else left + negated(right)
    if expander.auxiliaries:
        terms = _cleared(terms, expander)
    return _cancelled(terms, expander)


def _cancelled(terms: Terms, expander: Expander) -> Terms:
    minus = [term.powers for term in terms if term.sign < 0]
    if not minus or (len(minus) == 1 and [term.powers for term in terms].count(minus[0]) == 1):
        return terms
    return expander.joined(terms, opposed_only=True)


def _cleared(terms: Terms, expander: Expander) -> Terms:
    """Multiplied through by each sum in a denominator. Those sums are positive, so the relation stands."""
    while True:
        powers = [(name, power) for term in terms for name, power in term.powers.items() if name[0] == "#"]
        fractional = {name for name, power in powers if not power.is_integer()}
        below = [
            n for n, power in powers if power < 0 and n not in fractional and expander.auxiliaries[n].kind == "sum"
        ]
        if not below:
            return terms
        name = below[0]
        lowest = min(power for other, power in powers if other == name)
        (summands,) = expander.auxiliaries[name].arguments
        cleared: Terms = []
        try:
            for term in terms:
                rest = term._replace(powers={other: power for other, power in term.powers.items() if other != name})
                cleared += expander.times(
                    [rest], expander.whole_power(summands, int(term.powers.get(name, 0) - lowest))
                )
        except NotSignomial:
            return terms
        if len(cleared) > 50 * len(terms) + len(summands):
            return terms
        terms = cleared


def truth(terms: Terms, equality: bool) -> bool | None:
    """Whether the difference always holds or never does; None when that depends on the point."""
    signs = {term.sign for term in terms}
    if len(signs) == 2:
        return None
    return not signs or (signs == {-1} and not equality)


def posynomial_row(label: str, terms: Terms, equality: bool) -> Row | None:
    """`posynomial <= 1` (or `= 1`), if one side of the difference is a single term to divide by."""
    minus = [term for term in terms if term.sign < 0]
    if len(minus) == 1:
        return _divided(label, terms, minus[0], equality)
    if equality and len(terms) - len(minus) == 1:
        return posynomial_row(label, negated(terms), equality)
    return None


def signomial_row(label: str, terms: Terms, equality: bool) -> Row:
    """`signomial <= ±1`, keeping a number that was typed on one side, so that the weights follow the typed terms."""
    numbers = [term for term in terms if not term.powers]
    if not numbers:
        return posynomial_row(label, terms, equality) or _divided(
            label, terms, next(term for term in reversed(terms) if term.sign < 0), equality
        )
    if equality and numbers[-1].sign > 0:
        return signomial_row(label, negated(terms), equality)
    return _divided(label, terms, numbers[-1], equality)


def _divided(label: str, terms: Terms, divisor: Term, equality: bool) -> Row:
    rest = terms.copy()
    rest.remove(divisor)
    if divisor.log or divisor.powers or divisor.scale:
        inverse = raised(divisor._replace(sign=1), -1.0)
        rest = [multiply(term, inverse) for term in rest]
    return Row(label, rest, -divisor.sign, equality)


def objective_rows(objective: Objective, expander: Expander) -> tuple[tuple[Row, Reporting], ...]:
    """The objective as a signomial to minimise, then as a posynomial if it can be turned into one."""
    terms = expander.expand(objective.expr)
    sign = -1.0 if objective.maximize else 1.0
    terms = _cancelled(negated(terms) if objective.maximize else terms, expander)
    varying = [term for term in terms if term.powers]
    plain = Row(OBJECTIVE, terms), Reporting(sign)
    if terms and plain[0].is_posynomial:
        return (plain,)
    numbers = [term for term in terms if not term.powers]
    expander.structural |= names_in(*(term.scale for term in numbers if term.scale))
    offset = sign * math.fsum(term.sign * math.exp(min(term.log, 709)) for term in numbers)
    if not varying:
        return ((Row(OBJECTIVE, [UNIT]), Reporting(0.0, 1.0, offset)),)
    if all(term.sign > 0 for term in varying):
        return plain, (Row(OBJECTIVE, varying), Reporting(sign, 1.0, offset))
    if len(varying) == 1:
        reciprocal = _spelled_out(raised(varying[0]._replace(sign=1), -1.0), expander)
        return plain, (Row(OBJECTIVE, reciprocal), Reporting(-sign, -1.0, offset))
    return (plain,)


def _spelled_out(term: Term, expander: Expander) -> Terms:
    """The term with a sum that it holds to the first power written out."""
    for name, power in term.powers.items():
        if power == 1 and name[0] == "#" and expander.auxiliaries[name].kind == "sum":
            rest = multiply(term, Term(1, 0.0, {name: -1.0}))
            return expander.times([rest], expander.auxiliaries[name].arguments[0])
    return [term]


def defining_rows(rows: list[Row], expander: Expander) -> tuple[list[Row], list[str]]:
    """The rows that tie each auxiliary variable to its subexpression, and those variables' names.

    t >= sum or t >= max is exact wherever a smaller t is always welcome, that is, where t has only positive
    exponents in rows without a minus sign; and t <= min likewise with negative ones (Boyd et al. 2007).
    """
    defining: list[Row] = []
    names: dict[str, None] = {}
    pending = [(row, "") for row in rows] if expander.auxiliaries else []
    for row, defined in pending:
        for term in row.terms:
            for name, power in term.powers.items():
                if name[0] != "#" or name == defined:
                    continue
                expr, kind, arguments = expander.auxiliaries[name]
                if row.equality or (power * term.sign > 0) == (kind == "min"):
                    raise NotSignomial(_misplaced(row, kind, expr))
                if name not in names:
                    names[name] = None
                    new = [_defining_row(row.label, name, kind, argument) for argument in arguments]
                    defining += new
                    pending += [(each, name) for each in new]
    return defining, list(names)


def _misplaced(row: Row, kind: str, expr: Expr) -> str:
    piece = f"the sum {brief(expr)}" if kind == "sum" else brief(expr)
    if row.equality:
        return f"in {row.label}, {piece} cannot be multiplied out of the equality"
    return f"in {row.label}, {piece} stands where a {'smaller' if kind == 'min' else 'larger'} value of it helps"


def _defining_row(label: str, name: str, kind: str, argument: Terms) -> Row:
    auxiliary = Term(1, 0.0, {name: 1.0})
    terms = [auxiliary, *negated(argument)] if kind == "min" else [*argument, *negated([auxiliary])]
    return posynomial_row(label, terms, False) or signomial_row(label, terms, False)
