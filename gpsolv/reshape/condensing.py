"""A posynomial's weighted geometric mean, Π (u/w)^w, with each term's share at the current point as its weight."""

import math

from gpsolv.algebra.printer import brief
from gpsolv.algebra.tree import Expr, Pow, Sym, number, product
from gpsolv.errors import NotApplicable
from gpsolv.lowering.signomial.expansion import Expander
from gpsolv.model.system import System
from gpsolv.numerics.log_sums import log_sum


def condensed(expr: Expr, system: System) -> tuple[Expr, list[float]]:
    """The monomial and the weights."""
    expander, values = Expander(system), system.values()
    terms = expander.expand(expr)
    if expander.auxiliaries or any(term.sign < 0 or not term.powers.keys() <= values.keys() for term in terms):
        raise NotApplicable(f"{brief(expr)} is not a posynomial", "only a sum of positive terms can be condensed")
    logs = [term.log + sum(power * math.log(values[name]) for name, power in term.powers.items()) for term in terms]
    log_value = log_sum(logs)
    shares = [math.exp(log - log_value) for log in logs]
    powers: dict[str, float] = {}
    for share, term in zip(shares, terms, strict=True):
        for name, power in term.powers.items():
            powers[name] = powers.get(name, 0.0) + share * power
    log_coefficient = log_value - sum(power * math.log(values[name]) for name, power in powers.items())
    if abs(log_coefficient) > 700:
        raise NotApplicable("the condensed coefficient is beyond the range of a float", "change the units")
    factors = [Pow(Sym(name), number(round(power, 13))) for name, power in powers.items() if round(power, 13)]
    return product([number(float(f"{math.exp(log_coefficient):.13g}")), *factors]), shares
