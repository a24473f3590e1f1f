"""The objective as every solver sees it, to be minimised, and the way back to the one that was written."""

import math

from gpsolv.algebra.tree import Expr, Neg, names_in, summands, total
from gpsolv.model.system import Objective, System


def minimised(objective: Objective) -> Expr:
    return Neg(objective.expr) if objective.maximize else objective.expr


def minimised_without_constant(system: System) -> Expr:
    """An added constant would only hide how the objective changes."""
    assert system.objective
    terms = [term for term in summands(system.objective.expr) if not names_in(term) <= system.constants.keys()]
    return total(map(Neg, terms) if system.objective.maximize else terms)


def written_value(objective: Objective, minimised: float) -> float:
    return _turned(objective, -minimised if objective.maximize else minimised) + 0.0


def as_minimised(objective: Objective, written: float) -> float:
    return -_turned(objective, written) if objective.maximize else _turned(objective, written)


def _turned(objective: Objective, value: float) -> float:
    if objective.turned == "reciprocal":
        return 1 / value if value else math.inf
    return -value if objective.turned else value
