"""The problem while Kirk's steps work on it. It changes in place, so a deduction costs only what it touches."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from gpsolv.algebra.printer import brief
from gpsolv.algebra.tree import ONE, Expr
from gpsolv.errors import GpsolvError
from gpsolv.kirk.row import NormalisedRow
from gpsolv.kirk.sums import joined
from gpsolv.lowering.signomial.expansion import Expander
from gpsolv.lowering.signomial.rows import constraint_row
from gpsolv.lowering.signomial.term import UNIT, Term, Terms, written
from gpsolv.model.core.variable import Bound, Variable
from gpsolv.model.system import OBJECTIVE, Constraint, System

LOWER, UPPER = -1, 1
SAME = 1e-11  # in logarithms: two numbers this close are the same
CLEARLY = 1e-8  # and a contradiction needs this much
_WIDEST_REWRITE = 200  # terms in a row; rewriting a longer one for each of its variables takes quadratic time

Reasons = Iterator[str]  # a step makes a deduction, then yields its reason


class Contradiction(Exception):
    """No point meets the constraints. The message is the reason."""


class Limit(NamedTuple):
    value: Term
    bound: Bound


class WorkingCopy:
    def __init__(self, system: System, zeros: frozenset[str]) -> None:
        """`zeros` are the variables that may really be 0, which no row may be divided by."""
        assert system.objective
        self.system = system
        self.constraints = dict(system.constraints)
        self.rows: dict[str, NormalisedRow] = {}
        self.rows_with: dict[str, dict[str, None]] = defaultdict(dict)
        self.limits: dict[int, dict[str, Limit]] = {LOWER: {}, UPPER: {}}
        self.derived = {name: each.derived for name, each in system.records.items() if each.derived}
        self.removed = dict(system.removed)
        self.substitutions = dict(system.substitutions)
        self.changes = 0
        self.tidied = -1  # the count of changes when the problem was last tidied
        self.unsolved: set[frozenset[str]] = set()  # square systems that are not proved to have one solution
        self.unread: list[str] = []
        self.zeros = zeros
        self.unranged = set(system.free | zeros)  # variables whose given bounds the steps neither use nor change
        self.held = set(system.discrete)  # variables that must not be eliminated
        self._rewritten: set[str] = set()
        self._expander = Expander(system)

        objective = system.objective
        costs = self._read(OBJECTIVE, objective.names, partial(self._expander.expand, objective.expr)) or []
        self.costs = joined(term.negated() if objective.maximize else term for term in costs)  # to be minimised
        self.costs_with: dict[str, set[int]] = defaultdict(set)
        for index, term in enumerate(self.costs):
            for name in term.powers:
                self.costs_with[name].add(index)
        for each in system.included:
            if (terms := self._read(each.label, each.names, partial(self._difference, each))) is not None:
                self._put(each.label, NormalisedRow(terms, each.relation == "="))
        self._read_bounds()

    def _difference(self, constraint: Constraint) -> Terms:
        return constraint_row(constraint, self._expander).terms

    def _read(self, label: str, names: set[str], expand: Callable[[], Terms]) -> list[Term] | None:
        """None unless it is a sum of terms in positive variables, with constants only in the coefficients."""
        self._expander.structural.clear()
        try:
            terms = expand()
        except GpsolvError:
            terms = None
        used = {name for term in terms or () for name in term.powers}
        foreign = any(name not in names or name in self.system.constants for name in used)
        each = self.constraints.get(label)
        is_guard = each is not None and each.strict and len(terms or ()) > 1  # a bound cannot be strict
        if terms is None or foreign or is_guard or self._expander.structural or not self.zeros.isdisjoint(names):
            self.unread.append(label)
            self.held |= names
            return None
        return terms

    def _read_bounds(self) -> None:
        for side, bounds in ((LOWER, self.system.lower), (UPPER, self.system.upper)):
            for name, bound in bounds.items():
                value = self.system.given_range(name)[side == UPPER]
                if name in self.unranged or (side == LOWER and value == 0):
                    continue
                if not 0 < value < math.inf:
                    self.unranged.add(name)
                    continue
                terms = self._expander.expand(bound.value)
                scales = terms[0].scales if len(terms) == 1 else {}
                self.limits[side][name] = Limit(Term(1, math.log(value), scales=scales), bound)
        self.held |= self.unranged

    def variables(self) -> list[str]:
        return [name for name in self.system.variables if name not in self.substitutions]

    def given(self, name: str) -> tuple[float, float]:
        """The given range, in logarithms."""
        low, high = self.limits[LOWER].get(name), self.limits[UPPER].get(name)
        return low.value.log if low else -math.inf, high.value.log if high else math.inf

    def cost_signs(self, name: str) -> set[int]:
        terms = (self.costs[index] for index in self.costs_with[name])
        return {term.sign if term.powers[name] > 0 else -term.sign for term in terms}

    def rows_by_sign(self, name: str, sign: int) -> list[str]:
        return [label for label in self.rows_with[name] if sign in self.rows[label].signs[name]]

    def can_eliminate(self, name: str) -> bool:
        if name in self.held or name in self.substitutions:
            return False
        return all(len(self.rows[label].terms) <= _WIDEST_REWRITE for label in self.rows_with[name])

    def expression(self, term: Term) -> Expr:
        return written([term], self.system.constant_values)

    def text(self, term: Term) -> str:
        return brief(self.expression(term))

    def drop(self, label: str, reason: str) -> str:
        self._take(label)
        self.constraints.pop(label, None)
        self.removed[label] = reason
        self.changes += 1
        return reason

    def eliminate(self, name: str, value: Term) -> list[str]:
        """Puts the value everywhere. The variable's bounds become constraints, whose labels are returned."""
        for index in self.costs_with.pop(name, ()):
            self.costs[index] = self.costs[index].substituted(name, value)
            self._rewritten.add(OBJECTIVE)
            for other in value.powers:
                self.costs_with[other].discard(index)
                if other in self.costs[index].powers:
                    self.costs_with[other].add(index)
        for label in list(self.rows_with[name]):
            row = self._take(label)
            self._put(label, NormalisedRow((term.substituted(name, value) for term in row.terms), row.equality))
            self._rewritten.add(label)
        self.substitutions[name] = self.expression(value)
        self.changes += 1
        labels = [self._release(name, side, value) for side in (LOWER, UPPER) if name in self.limits[side]]
        return [label for label in labels if label]

    def _release(self, name: str, side: int, value: Term) -> str:
        limit = self.limits[side].pop(name)
        ratio = value.times(limit.value.raised(-1)).raised(side)
        if not ratio.powers and ratio.log <= SAME:
            return ""
        label = limit.bound.label
        if not label.isidentifier() or label in self.constraints:
            label = f"{name}_{'max' if side == UPPER else 'min'}"
            while label in self.constraints or label in self.removed:
                label += "_"
        self.removed.pop(label, None)
        self._put(label, NormalisedRow([ratio, UNIT.negated()]))
        self.constraints[label] = self.rows[label].as_constraint(label, self.system.constant_values)
        return label

    def _put(self, label: str, row: NormalisedRow) -> None:
        self.rows[label] = row
        for name in row.signs:
            self.rows_with[name][label] = None

    def _take(self, label: str) -> NormalisedRow:
        row = self.rows.pop(label)
        for name in row.signs:
            del self.rows_with[name][label]
        return row

    def record(self, name: str) -> Variable:
        old, low, high = self.system.variable(name), self.limits[LOWER].get(name), self.limits[UPPER].get(name)
        return replace(
            old,
            lower=low.bound if low else old.lower,
            upper=high.bound if high else old.upper,
            derived=self.derived.get(name),
        )

    def freeze(self) -> System:
        system, objective = self.system, self.system.objective
        assert objective
        if OBJECTIVE in self._rewritten:
            costs = joined(term.negated() if objective.maximize else term for term in self.costs)
            objective = replace(objective, expr=written(costs, system.constant_values), implied=False)
        constraints = dict(self.constraints)
        for label in self._rewritten & self.rows.keys():
            fresh = self.rows[label].as_constraint(label, system.constant_values)
            constraints[label] = replace(fresh, must_have=constraints[label].must_have)
        records = [self.record(name) for name in system.variables]
        reduced = replace(
            system.with_variables(*records).without_bounds(self.substitutions),
            objective=objective,
            constraints=constraints,
            substitutions=dict(self.substitutions),
            removed=dict(self.removed),
        )
        # A variable that dropped out of every row may be anything, and the answer must still report it.
        vanished = dict.fromkeys(sorted(set(self.variables()) - set(reduced.variables)), ONE)
        return replace(reduced, substitutions=self.substitutions | vanished) if vanished else reduced
