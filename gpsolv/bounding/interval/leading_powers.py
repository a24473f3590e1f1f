"""Bound tightening for a coercive polynomial objective, from the powers that outgrow all its other terms.

Let each variable with an open range have a term c·x^p of its own that cannot be negative, and let S be the largest of
these. Any term that may be negative is then at most d·S^θ in size. If every θ is below 1, S cannot be large.
"""

import math

import numpy as np

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.tree import Call, Expr, Pow, Sym, names_in
from gpsolv.errors import GpsolvError
from gpsolv.lowering.nonlinear.nonlinear_problem import NonlinearProblem
from gpsolv.lowering.signomial.expansion import Expander, NotSignomial
from gpsolv.lowering.signomial.term import UNIT, Term, Terms
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.log_sums import LARGEST_LOG

_SLACK = 1e-3  # in ln S, for rounding
_NEARLY_ONE = 0.99


class _SignedExpander(Expander):
    """A variable that may be negative can be multiplied out like any other, but only under whole powers."""

    def expand(self, expr: Expr) -> Terms:
        free = self._system.free
        if type(expr) is Sym and expr.name in free:
            return [UNIT._replace(powers={expr.name: 1})]
        is_whole_power = type(expr) is Pow and evaluate(expr.exponent, self.constants) % 1 == 0
        if isinstance(expr, Pow | Call) and not is_whole_power and not free.isdisjoint(names_in(expr)):
            raise NotSignomial("it is no polynomial")
        return super().expand(expr)


def narrow_by_leading_powers(nlp: NonlinearProblem, cutoff: float, low: Floats, high: Floats) -> None:
    """Narrows the ranges, in place, to where the objective may be at most the cutoff."""
    expander, columns = _SignedExpander(nlp.system), nlp.columns
    try:
        terms = expander.joined(expander.expand(nlp.varying))
    except GpsolvError:
        return
    if expander.auxiliaries or expander.has_rounded_to_zero or cutoff == math.inf:
        return
    reach = np.maximum(np.abs(low), np.abs(high))
    leaders: dict[str, Term] = {}
    doubtful = []
    for term in terms:
        if term.sign < 0 or any(low[columns[name]] < 0 and power % 2 for name, power in term.powers.items()):
            doubtful.append(term)
        elif len(term.powers) == 1:
            ((name, power),) = term.powers.items()
            if reach[columns[name]] == np.inf and power > (leaders[name].powers[name] if name in leaders else 0):
                leaders[name] = term

    parts = [(math.log(cutoff), 0.0)] if cutoff > 0 else []  # ln d and θ, of what S is at most the sum of
    for term in doubtful:
        log, share = term.log, 0.0
        for name, power in term.powers.items():
            if name in leaders and power > 0:
                own = float(power / leaders[name].powers[name])
                log, share = log - own * leaders[name].log, share + own
            else:
                log += float(power) * np.log(reach[columns[name]] if power > 0 else max(low[columns[name]], 0.0))
        if not (share < _NEARLY_ONE and log < math.inf):
            return
        parts.append((log, share))
    if not parts:
        return
    largest = max((math.log(len(parts)) + log) / (1 - share) for log, share in parts) + _SLACK
    for name, term in leaders.items():
        end = np.exp(max((largest - term.log) / float(term.powers[name]), -LARGEST_LOG))
        low[columns[name]], high[columns[name]] = max(low[columns[name]], -end), min(high[columns[name]], end)
