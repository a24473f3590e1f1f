"""A signomial relaxation of a patch: sums of terms in positive variables, which every point of the patch meets.

a variable that may be 0 or less, and has a lower limit     is a positive one less a shift: a binary is 1 or 2, less 1
a sum under a power, or in a divisor                        is a variable of its own, with an equality
a constraint that has no such form                          is left out, which can only lower a bound
"""

from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction

import numpy as np

from gpsolv.algebra.tree import Expr, Sym
from gpsolv.errors import GpsolvError
from gpsolv.lowering.nonlinear.pole_splitting import Patch
from gpsolv.lowering.signomial.expansion import Expander, NotSignomial
from gpsolv.lowering.signomial.rows import SignomialRow, defining_rows
from gpsolv.lowering.signomial.term import UNIT, Term, Terms, negated
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.intervals import Interval, widened
from gpsolv.numerics.tolerances import NOISE


class _ShiftingExpander(Expander):
    def __init__(self, patch: Patch, shifts: Mapping[str, float]) -> None:
        super().__init__(patch.system)
        self._shifts = shifts

    def expand(self, expr: Expr) -> Terms:
        if type(expr) is not Sym or expr.name not in self._shifts:
            return super().expand(expr)
        shift, own = self._shifts[expr.name], UNIT._replace(powers={expr.name: 1})
        if shift == np.inf:
            raise NotSignomial(f"{expr.name} has no lower limit")
        return [own, Term.of_number(Fraction(-shift))] if shift else [own]

    def sum_of(self, expr: Expr) -> Terms:
        """Like terms are joined only where that is exact."""
        self.has_rounded_to_zero = False
        terms = self.joined(self.expand(expr), keep_apart=lambda like: not all(term.exact for term in like))
        if self.has_rounded_to_zero:
            raise NotSignomial("its terms cancel to rounding")
        return terms


class SignomialForm:
    """The relaxation. Its variables are the patch's, shifted, then those for sums.

    Raises NotSignomial if the objective has no such form.
    """

    def __init__(self, patch: Patch, ranges: Interval) -> None:
        """`ranges` are those of the patch's variables."""
        self.patch, self.domains = patch, patch.nlp.domains
        is_positive = self.domains.positive | (ranges.low > 0)
        margins = np.where(self.domains.whole, 1.0, np.minimum(self.domains.sizes, ranges.high - ranges.low))
        self.shifts = np.where(is_positive, 0.0, np.where(margins > 0, margins, 1.0) - ranges.low)
        expander = _ShiftingExpander(patch, dict(zip(self.domains.columns, self.shifts.tolist(), strict=True)))
        self.objective = expander.sum_of(patch.nlp.varying)
        stated = [each for each, simple in zip(patch.nlp.constraints, patch.nlp.is_simple, strict=True) if not simple]
        self.rows: list[SignomialRow] = []
        for each in stated:
            with suppress(GpsolvError):
                self.rows.append(SignomialRow(each.label, expander.sum_of(each.difference), each.relation == "="))
        # Whether it says all that the patch does, and as it was typed. Otherwise its bounds are likely to be weak.
        self.is_natural = len(self.rows) == len(stated) and not self.shifts.any()
        for row in defining_rows([SignomialRow("", self.objective), *self.rows], expander):
            self.rows.append(row._replace(equality=expander.auxiliaries[row.defines].kind == "sum"))
        self.names = [*self.domains.columns, *expander.auxiliaries]
        self._auxiliaries = expander.auxiliaries
        self.shifts[np.isinf(self.shifts)] = 0.0  # no row has such a variable
        self.log_ranges = self.logs_of(Interval(np.where(np.isinf(ranges.low), 0.0, ranges.low), ranges.high))
        self.log_ranges.high[np.isinf(ranges.low)] = np.inf
        self.discrete = np.flatnonzero(self.domains.discrete & np.isfinite(ranges.low))

    def logs_of(self, ranges: Interval) -> Interval:
        """Ranges of the patch's variables as those of the logarithms of the shifted ones, rounded outwards."""
        low, high = widened(ranges.low, ranges.high)
        low, high = np.maximum(low + self.shifts, 0.0), np.maximum(high + self.shifts, 0.0)
        return Interval(np.log(low) - NOISE, np.log(high) + NOISE)

    def values_at(self, logs: Floats) -> Floats:
        """The patch's variables, given the logarithms of the shifted ones."""
        return np.exp(logs[: len(self.shifts)]) - self.shifts

    def logs_at(self, point: Mapping[str, float]) -> dict[str, float]:
        """Roughly the logarithms of the shifted variables at a point, for choosing where to start."""
        logs = np.nan_to_num(np.log(self.patch.vector(point) + self.shifts), posinf=0.0, neginf=0.0)
        found = dict(zip(self.domains.columns, logs.tolist(), strict=True))
        for name, each in self._auxiliaries.items():
            found[name] = float(np.logaddexp.reduce([log_of(term, found) for term in each.arguments[0]]))
        return found


def log_of(term: Term, logs: Mapping[str, float]) -> float:
    return term.log + sum(power * logs.get(name, 0.0) for name, power in term.powers.items())


def sides_of_row(terms: Terms) -> tuple[Terms, Terms]:
    """P and Q, of P - Q."""
    return [term for term in terms if term.sign > 0], negated(term for term in terms if term.sign < 0)
