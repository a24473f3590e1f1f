"""A feasible point that a search has met, and how far it can be trusted."""

import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, islice

import numpy as np

from gpsolv.algebra.evaluate import evaluate, evaluate_surely
from gpsolv.algebra.tree import Add, Call, Neg, names_in, number, substitute, walk
from gpsolv.checking.exact_rows import holds_exactly, misses_are_rounding
from gpsolv.checking.optimality import Examination, examine_at
from gpsolv.checking.points import Measurement
from gpsolv.lowering.nonlinear.pole_splitting import Patch
from gpsolv.lowering.nonlinear.tape import UNDEFINED
from gpsolv.model.sense import minimised
from gpsolv.model.system import Constraint
from gpsolv.numerics.arrays import Flags, Floats
from gpsolv.numerics.matrices import row_sizes
from gpsolv.numerics.tolerances import FEASIBILITY, GLOBAL_GAP, NOISE, STATIONARITY, TIGHTNESS, WHOLE
from gpsolv.sizes import FEW_VARIABLES

_FAINT = 1e-6  # a variable's share of an active constraint
_TAILS_TESTED = 20  # each takes a pass through the constraints
_FAR = 1e4  # times its natural size, either way
_UNSEEN = 1e-9  # of the objective's scale
_REACH = 3e-2  # relative: a search may end so far from a minimum that is very flat
_UNDERFLOW = 1e-290  # a smaller slope, or a step on the way to it, may have lost its digits


@dataclass(eq=False)
class Candidate:
    """A point that is feasible as typed."""

    patch: Patch
    x: Floats
    point: dict[str, float]
    measured: Measurement
    value: float  # of the function being minimised, without its constant
    guess: Floats | None = None  # multipliers from the solver
    is_explored: bool = False  # whether the paths from it have been tried
    is_cleared: bool = False  # whether all of them were, in time, or none can lead to a limit
    is_drifting: bool = False  # whether one of them leads on downhill to a limit

    @cached_property
    def examination(self) -> Examination:
        return examine_at(self.patch.nlp, self.x, guess=self.guess)

    @property
    def is_examined(self) -> bool:
        return "examination" in vars(self)

    @property
    def is_minimum(self) -> bool:
        return self.examination.nothing_better and not (self.is_drifting or self.hidden_ways_down)

    @cached_property
    def hidden_ways_down(self) -> dict[str, int]:
        """The variables that gain by a move though their slopes are lost to floats, each with the move's sign."""
        nlp, examination = self.patch.nlp, self.examination
        if not examination.nothing_better:
            return {}
        weights = np.abs(examination.multiplier_sets[0])
        counts = np.bincount(nlp.entry_columns, weights[nlp.owners[nlp.entry_terms]], len(self.x)) > 0
        slopes = (weights > 0).astype(float) @ nlp.at(self.x).gross
        has_underflowed = ~(slopes > _UNDERFLOW)
        # Long before an exp underflows, the test of a variable that may be 0 takes its slope for noise.
        is_drowned = ~nlp.domains.positive & (slopes < NOISE * slopes.max(initial=0.0))
        if is_drowned.any():
            is_drowned &= self._is_under_an_exp
        is_flat = counts & ~nlp.domains.discrete & (has_underflowed | is_drowned)
        by_name = zip(nlp.domains.columns, np.where(has_underflowed, STATIONARITY, _REACH).tolist(), strict=True)
        tested = ((name, reach) for name, reach in compress(by_name, is_flat) if name in self.point)
        if not (reaches := dict(islice(tested, _TAILS_TESTED))):
            return {}
        from gpsolv.solving.hidden_slopes import ways_down

        return dict(ways_down(self.patch.original, self.point, examination.multipliers, reaches))

    @property
    def _is_under_an_exp(self) -> Flags:
        nlp = self.patch.nlp
        nodes = (node for term in nlp.curved.values() for node in walk(term))
        names = names_in(*(node for node in nodes if isinstance(node, Call) and node.function == "exp"))
        return np.array([name in names for name in nlp.domains.columns], dtype=bool)

    @cached_property
    def tight_rows(self) -> list[tuple[Constraint, float, float]]:
        """Each active constraint, with the least share of it that a term has, and the largest miss that is harmless.

        At x = y = 1e20, u + x <= y looks true for any modest u. So a miss must be small beside every term, and a small
        move must be able to mend it.
        """
        nlp = self.patch.nlp
        tight = np.flatnonzero(nlp.excesses(self.x) > -TIGHTNESS)
        try:
            here = nlp.at(self.x)
            slopes = row_sizes(here.gradients)
        except UNDEFINED:
            return [(nlp.constraints[row], 0.0, 0.0) for row in tight]
        sizes = np.abs(here.terms)
        totals, least = here.by_function(sizes), np.full(len(here.values), np.inf)
        np.minimum.at(least, nlp.owners, np.where(here.vanished, np.inf, sizes))
        shares = np.nan_to_num(least / totals, nan=1.0)[tight + 1].tolist()
        harmless = (10 * FEASIBILITY * np.minimum(least, slopes))[tight + 1].tolist()
        return list(zip((nlp.constraints[row] for row in tight), shares, harmless, strict=True))

    @cached_property
    def _misses(self) -> dict[str, float]:
        """By label: how far it breaks each constraint, where that is not harmless."""
        original, misses = self.patch.original, {}
        values = original.values(self.point)
        for lifted, _, harmless in self.tight_rows:
            if constraint := original.constraints.get(lifted.label):
                miss = evaluate(constraint.difference, values)
                if (abs(miss) if constraint.relation == "=" else miss) > harmless:
                    misses[lifted.label] = abs(miss)
        return misses

    @property
    def _gains_by_its_misses(self) -> bool:
        """Beside 1e11 on both sides, a miss that the tolerance allows can be worth much."""
        multipliers = self.examination.multipliers
        gain = sum(abs(multipliers.get(label, 0.0)) * miss for label, miss in self._misses.items())
        return gain > GLOBAL_GAP / 10 * (max(abs(self.value), self.measured.largest_term) or math.inf)

    @cached_property
    def is_far(self) -> bool:
        """Whether it lies where a search ends when there is nothing to stop it."""
        return len(self.x) <= FEW_VARIABLES and bool(self._far_columns.any())

    @cached_property
    def _far_columns(self) -> Flags:
        domains = self.patch.nlp.domains
        ratios = np.abs(self.x) / domains.sizes
        is_open = np.isinf(np.where(self.x > 0, domains.high, domains.low))
        return ((ratios > _FAR) & is_open) | ((ratios < 1 / _FAR) & domains.positive & (domains.low == 0))

    @cached_property
    def _misses_only_by_rounding(self) -> bool:
        system = self.patch.original
        movable = set(system.variables) - system.discrete
        return misses_are_rounding((*system.included, *system.bounds), system.values(self.point), movable)

    def reaches(self, limit: float) -> bool:
        """Whether it is as good as the limit, with no tolerance on that or on its inequalities."""
        system = self.patch.original
        assert system.objective
        values = system.values(self.point)
        excess = (
            evaluate_surely(Add((minimised(system.objective), Neg(number(limit)))), values)
            if limit > -math.inf
            else None
        )
        is_as_good = excess is not None and excess.is_finite() and excess <= 0
        return is_as_good and all(holds_exactly(each, values) for each in system.included if each.relation != "=")

    @property
    def is_believed(self) -> bool:
        """Whether it owes nothing to the tolerance, or next to nothing at a minimum."""
        if self.is_far and not self._misses_only_by_rounding:
            return False
        if not self._misses:
            return True
        return self.is_minimum and (self.is_calm or not self.is_far) and not self._gains_by_its_misses

    @property
    def is_in_doubt(self) -> bool:
        """Whether it might be on its way to a limit that there was no time to look for."""
        return len(self.x) <= FEW_VARIABLES and not (self.is_cleared or self.is_calm)

    @property
    def may_be_drifting(self) -> bool:
        if len(self.x) > FEW_VARIABLES:
            return self.is_drifting or bool(self.tail_variables or self.joint_drift.any())
        if self.is_drifting or self.is_calm or not self.is_far:
            return self.is_drifting
        if not self.examination.nothing_better or any(self._on_flat_tails(self._far_columns)):
            return True
        is_uncountable = (np.abs(self.x[self.patch.nlp.domains.discrete]) > 1 / WHOLE).any()
        return bool(self.examination.kind == "degenerate" or is_uncountable) and self._has_a_faint_cost

    @cached_property
    def tail_variables(self) -> list[str]:
        """Among many: those that are far along a flat tail, though their terms are not faint beside the others."""
        domains, columns = self.patch.nlp.domains, self._far_columns.copy()
        if not columns.any() or self.is_drifting:
            return []
        if self.examination.nothing_better:  # a real model often has a tiny load or mass, which is then stationary
            columns &= np.abs(self.x) > domains.sizes
        columns[[domains.columns[name] for name in self.examination.fading]] = False
        return list(self._on_flat_tails(columns & (np.cumsum(columns) <= _TAILS_TESTED)))

    @cached_property
    def joint_drift(self) -> Floats:
        """Among many: ln(value / natural size) for the far variables, if they may be running off together, else 0.

        Along x*y = 1 neither gains alone, so no flat tail shows.
        """
        sizes, far = self.patch.nlp.domains.sizes, self._far_columns
        logs = np.log(np.where(far, np.abs(self.x) / sizes, 1.0))
        if not far.any() or self.examination.kind == "minimum":
            return np.zeros_like(logs)
        signs = ((logs > 0).any(), self._has_a_faint_cost)
        return logs * (all(signs) if self.examination.nothing_better else any(signs))

    def _on_flat_tails(self, columns: Flags) -> Iterator[str]:
        """Those of the variables that help the objective or an active row by going further out, and harm none."""
        system, domains = self.patch.original, self.patch.nlp.domains
        assert system.objective
        values, multipliers = system.values(self.point), self.examination.multipliers
        for name in (name for name, is_far in zip(domains.columns, columns, strict=True) if is_far):
            if name not in self.point:
                continue
            is_large = abs(values[name]) > domains.sizes[domains.columns[name]]
            beyond = values[name] * (_FAR if is_large else 1 / _FAR)  # this may overflow
            further = {name: number(math.copysign(min(abs(beyond), sys.float_info.max), beyond))}
            rows = [each for each in (*system.included, *system.bounds) if name in each.names]
            objective, *changes = (
                evaluate(Add((substitute(expr, further), Neg(expr))), values)
                for expr in (minimised(system.objective), *(each.difference for each in rows))
            )
            by_row = list(zip(rows, changes, strict=True))
            moved = {**values, name: float(further[name].value)}
            harms = any(
                not (change <= 0 or holds_exactly(each, moved)) for each, change in by_row if each.relation != "="
            )
            helps = objective < 0 or any(change < 0 and multipliers.get(each.label, 0.0) > 0 for each, change in by_row)
            helps |= self.hidden_ways_down.get(name, 0) * (moved[name] - values[name]) > 0
            if objective <= 0 and helps and not harms and all(each.relation != "=" for each in rows):
                yield name

    @cached_property
    def _has_a_faint_cost(self) -> bool:
        """Whether the objective, or a term of it that is not 0, is too small beside the rest for the test to see."""
        nlp = self.patch.nlp
        here = nlp.at(self.x)
        sizes = np.abs(here.terms[(nlp.owners == 0) & ~here.vanished])
        cancels = abs(here.values[0]) < _FAINT * sizes.sum()
        return bool(cancels or (sizes < _UNSEEN * max(row_sizes(here.gross)[0], abs(nlp.constant))).any())

    @cached_property
    def is_calm(self) -> bool:
        """Whether it is a strict minimum in which no term is so faint that it might be on its way to 0."""
        domains = self.patch.nlp.domains
        if (domains.discrete & np.isinf(domains.high - domains.low)).any():
            return False  # the test holds such a variable still, so it cannot see it run away
        return self.examination.kind == "minimum" and all(share > _FAINT for _, share, _ in self.tight_rows)
