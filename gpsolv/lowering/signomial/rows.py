"""The objective, each constraint and each auxiliary variable's definition as a list of Terms."""

import math
from typing import NamedTuple

from gpsolv.algebra.tree import Expr, Pow, names_in, number, product
from gpsolv.lowering.signomial.expansion import Expander, NotSignomial
from gpsolv.lowering.signomial.term import UNIT, Term, Terms, all_positive, negated
from gpsolv.model.system import OBJECTIVE, Constraint, Objective

_MOST_GROWTH = 50  # in terms, from clearing one denominator


class SignomialRow(NamedTuple):
    """A labelled signomial: `terms <= 0`, or `= 0`; in the objective's row, the terms to minimise."""

    label: str
    terms: Terms
    equality: bool = False
    # For a constraint that was rearranged: what its two sides' difference was multiplied by to give the terms.
    factor: Expr | None = None
    defines: str = ""  # the auxiliary variable that this row ties to its subexpression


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


def constraint_row(constraint: Constraint, expander: Expander) -> SignomialRow:
    """A constraint's row, with what cancels gone and sums cleared from denominators."""
    small, large = map(expander.expand, constraint.small_and_large)
    typed = negated(large) + small if constraint.relation == ">=" else small + negated(large)
    terms, factors = _cleared(typed, expander) if expander.auxiliaries else (typed, [])
    terms = _cancelled(terms, expander)
    if len(minus := [term.signature for term in terms if term.sign < 0]) > 1 and len(set(minus)) == 1:
        terms = expander.joined(terms, keep_apart=all_positive)
    rearranged = terms != typed or not all_positive(small + large)
    return SignomialRow(constraint.label, terms, constraint.relation == "=", product(factors) if rearranged else None)


def _cancelled(terms: Terms, expander: Expander) -> Terms:
    """With like terms joined only where they differ in sign, so that the weights follow the typed terms."""
    if all_positive(terms):
        return terms
    return expander.joined(terms, keep_apart=lambda like: len({term.sign for term in like}) == 1)


def _cleared(terms: Terms, expander: Expander) -> tuple[Terms, list[Expr]]:
    """Multiplied through by each sum in a denominator, with those factors. They are positive, so no sign turns."""
    factors: list[Expr] = []
    while name := _sum_below(terms, expander):
        lowest = int(min(term.powers.get(name, 0) for term in terms))
        expr, _, (summands,) = expander.auxiliaries[name]
        cleared: Terms = []
        try:
            for term in terms:
                multiple = expander.whole_power(summands, int(term.powers.get(name, 0)) - lowest)
                cleared += expander.times([term.without(name)], multiple)
        except NotSignomial:
            break
        if len(cleared) > _MOST_GROWTH * len(terms) + len(summands):
            break
        terms = cleared
        factors.append(Pow(expr, number(-lowest)))
    return terms, factors


def _sum_below(terms: Terms, expander: Expander) -> str | None:
    """An auxiliary variable for a sum that has a negative power, and only whole ones."""
    sums = {name for name, each in expander.auxiliaries.items() if each.kind == "sum"}
    powers = [(name, power) for term in terms for name, power in term.powers.items() if name in sums]
    fractional = {name for name, power in powers if not isinstance(power, int)}
    return next((name for name, power in powers if power < 0 and name not in fractional), None)


def truth(row: SignomialRow) -> bool | None:
    """Whether the row always holds or never does; None when that depends on the point."""
    signs = {term.sign for term in row.terms}
    if len(signs) == 2:
        return None
    return not signs or (signs == {-1} and not row.equality)


def objective_rows(objective: Objective, expander: Expander) -> tuple[tuple[SignomialRow, Reporting], ...]:
    """The objective as a signomial to minimise, then as a posynomial if it can be turned into one."""
    terms = expander.expand(objective.expr)
    sign = -1.0 if objective.maximize else 1.0
    terms = _cancelled(negated(terms) if objective.maximize else terms, expander)
    as_typed = SignomialRow(OBJECTIVE, terms), Reporting(sign)
    if terms and all_positive(terms):
        return (as_typed,)
    varying = [term for term in terms if term.powers]
    numbers = [term for term in terms if not term.powers]
    expander.structural |= names_in(*(scale for term in numbers for scale in term.scales))
    offset = sign * math.fsum(term.value for term in numbers)
    if not varying:
        return ((SignomialRow(OBJECTIVE, [UNIT]), Reporting(0.0, 1.0, offset)),)
    if all_positive(varying):
        return as_typed, (SignomialRow(OBJECTIVE, varying), Reporting(sign, 1.0, offset))
    if len(varying) == 1:
        reciprocal = _spelled_out(varying[0].negated().raised(-1), expander)
        return as_typed, (SignomialRow(OBJECTIVE, reciprocal), Reporting(-sign, -1.0, offset))
    return (as_typed,)


def _spelled_out(term: Term, expander: Expander) -> Terms:
    """The term with a sum that it holds to the first power written out."""
    for name, power in term.powers.items():
        if power == 1 and (auxiliary := expander.auxiliaries.get(name)) and auxiliary.kind == "sum":
            return expander.times([term.without(name)], auxiliary.arguments[0])
    return [term]


def defining_rows(rows: list[SignomialRow], expander: Expander) -> list[SignomialRow]:
    """The epigraph rows that these rows need: t >= sum, t >= each argument of a max, and t <= each of a min."""
    found, defined = list(rows), set()
    for row in found if expander.auxiliaries else ():  # the list grows as it is read
        for name in (name for term in row.terms for name in term.powers):
            if name in expander.auxiliaries and name not in defined:
                defined.add(name)
                _, kind, arguments = expander.auxiliaries[name]
                own = UNIT._replace(powers={name: 1})
                for argument in arguments:
                    terms = [own, *negated(argument)] if kind == "min" else [*argument, own.negated()]
                    found.append(SignomialRow(row.label, terms, defines=name))
    return found[len(rows) :]
