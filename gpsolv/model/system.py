"""One problem, as typed and as reshaped. Immutable: every change gives a new System that shares the rest."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from graphlib import TopologicalSorter
from typing import TYPE_CHECKING, Literal

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.names import alphabetical
from gpsolv.algebra.printer import STARRED, to_text
from gpsolv.algebra.tree import ONE, Div, Expr, Num, Relation, Sym, names_in, negative, number, substitute
from gpsolv.document.blocks import Chain, chain

if TYPE_CHECKING:
    from gpsolv.model.flat_sums import FlatSums

OBJECTIVE = "obj"  # the objective's label
_CACHED_FORM = ("variables", "included", "bounds", "flat_sums")  # these depend on no value


@dataclass(frozen=True)
class Objective:
    expr: Expr
    maximize: bool = False
    name: str | None = None
    # How the objective that the user wrote follows from `expr`, once a maximum has been turned into a minimum.
    turned: Literal["negative", "reciprocal"] | None = None
    implied: bool = False  # a first statement `z = ...`, which becomes a constraint if z is used again

    @property
    def seeks_maximum(self) -> bool:
        """As the user wrote it, however it has been turned since."""
        return self.maximize != bool(self.turned)

    @property
    def written(self) -> Expr:
        """The quantity to report."""
        if self.turned == "reciprocal":
            return Div(ONE, self.expr)
        return negative(self.expr) if self.turned else self.expr

    @cached_property
    def names(self) -> set[str]:
        return names_in(self.expr)

    @cached_property
    def text(self) -> str:
        return to_text(self.expr, STARRED)


@dataclass(frozen=True)
class Constraint:
    label: str
    lhs: Expr
    relation: Relation
    rhs: Expr
    must_have: bool = False
    excluded: bool = False  # shown and checked, but not handed to a solver

    @cached_property
    def names(self) -> set[str]:
        return names_in(self.lhs, self.rhs)

    @cached_property
    def text(self) -> str:
        """Kept, since the prompt writes the whole problem out after every line."""
        return f"{to_text(self.lhs, STARRED)} {self.relation} {to_text(self.rhs, STARRED)}"

    @property
    def math(self) -> Chain:
        return chain(self.lhs, self.relation, self.rhs)


@dataclass(frozen=True)
class Bound:
    """A given bound. Its value has no variables; its label names it in conflicts and sensitivities."""

    value: Expr
    label: str


@dataclass(frozen=True)
class System:
    objective: Objective | None = None
    constraints: Mapping[str, Constraint] = field(default_factory=dict)
    constants: Mapping[str, Expr | None] = field(default_factory=dict)  # None: a positive symbol with no value
    lower: Mapping[str, Bound] = field(default_factory=dict)
    upper: Mapping[str, Bound] = field(default_factory=dict)
    # Ranges that follow from the constraints. They are shown, and never imposed on a solver.
    derived: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    # Eliminated variables, in order of elimination. Each may use variables that were eliminated after it.
    substitutions: Mapping[str, Expr] = field(default_factory=dict)
    point: Mapping[str, float] = field(default_factory=dict)  # a variable that is missing here stands at 1
    declared: frozenset[str] = frozenset()
    free: frozenset[str] = frozenset()
    integers: frozenset[str] = frozenset()
    program_style: bool = False
    removed: Mapping[str, str] = field(default_factory=dict)  # a constraint's label to where it went, and why
    deductions: tuple[str, ...] = ()  # the story of the preprocessing
    # The problem before preprocessing. Deductions hold for that problem alone, so an edit goes back to it.
    unreduced: System | None = None

    @cached_property
    def variables(self) -> tuple[str, ...]:
        """The variables that are left, in alphabetical order; those of excluded constraints too."""
        names = {*self.lower, *self.upper, *(self.objective.names if self.objective else ())}
        names.update(*(constraint.names for constraint in self.constraints.values()))
        names.update(names_in(*self.substitutions.values()))
        return tuple(sorted(names - self.constants.keys() - self.substitutions.keys(), key=alphabetical))

    @cached_property
    def included(self) -> tuple[Constraint, ...]:
        return tuple(constraint for constraint in self.constraints.values() if not constraint.excluded)

    @cached_property
    def bounds(self) -> tuple[Constraint, ...]:
        """The given bounds as constraints: every lower one, then every upper one, in the order of `variables`."""
        sides: tuple[tuple[Mapping[str, Bound], Relation], ...] = ((self.lower, ">="), (self.upper, "<="))
        return tuple(
            Constraint(side[name].label, Sym(name), relation, side[name].value)
            for side, relation in sides
            for name in sorted(side, key=alphabetical)
        )

    @cached_property
    def flat_sums(self) -> FlatSums:
        """The objective and 1, then the two sides of each constraint and each bound."""
        from gpsolv.model.flat_sums import FlatSums

        sides = [side for each in (*self.constraints.values(), *self.bounds) for side in (each.lhs, each.rhs)]
        return FlatSums(
            [self.objective.expr if self.objective else ONE, ONE, *sides],
            (*self.variables, *self.constants, *self.substitutions),
        )

    @cached_property
    def constant_values(self) -> Mapping[str, float]:
        """The constants that have a value."""
        values: dict[str, float] = {}
        for name in self._constant_order:
            values[name] = evaluate(self.constants[name] or ONE, values)
        return values

    @cached_property
    def _constant_order(self) -> tuple[str, ...]:
        """Those with a value, each after the ones that it uses."""
        uses = {name: names_in(expr) for name, expr in self.constants.items() if expr is not None}
        valued: dict[str, None] = {}
        for name in TopologicalSorter(uses).static_order():
            if name in uses and uses[name] <= valued.keys():
                valued[name] = None
        return tuple(valued)

    @property
    def is_large(self) -> bool:
        """Whether a pass through all of it takes long enough to notice."""
        return len(self.constraints) + len(self.objective.names if self.objective else ()) > 5000

    @property
    def as_typed(self) -> System:
        """Before preprocessing, whose deductions rest on the present numbers."""
        return self.unreduced or self

    def given_range(self, name: str) -> tuple[float, float]:
        low = evaluate(self.lower[name].value, self.constant_values) if name in self.lower else -math.inf
        high = evaluate(self.upper[name].value, self.constant_values) if name in self.upper else math.inf
        return (low if name in self.free else max(low, 0.0)), high

    def closed_range(self, name: str) -> tuple[float, float]:
        """For tools that have no strict inequality: a positive whole number is at least 1."""
        low, high = self.given_range(name)
        return (max(low, 1.0) if name in self.integers and name not in self.free else low), high

    def values(self, point: Mapping[str, float] | None = None) -> dict[str, float]:
        """Every name's value at a point (the current one by default): eliminated variables and the objective too."""
        point = self.point if point is None else point
        values = {name: point.get(name, 1.0) for name in self.variables} | dict(self.constant_values)
        for name, expr in reversed(list(self.substitutions.items())):
            values[name] = evaluate(expr, values)
        if self.objective and self.objective.name:
            values[self.objective.name] = evaluate(self.objective.written, values)
        return values

    def without_eliminated(self, expr: Expr) -> Expr:
        for name, value in self.substitutions.items():
            expr = substitute(expr, {name: value})
        return expr

    def spelled_out(self, expr: Expr) -> Expr:
        """With eliminated variables and the objective's name replaced by what they stand for."""
        expr = self.without_eliminated(expr)
        if self.objective and self.objective.name:
            return substitute(expr, {self.objective.name: self.objective.written})
        return expr

    def with_constraints(self, *changed: Constraint) -> System:
        """Each replaces the constraint with its label, or is added at the end."""
        return replace(self, constraints={**self.constraints, **{each.label: each for each in changed}})

    def at(self, point: Mapping[str, float]) -> System:
        moved = {name: point[name] for name in self.variables if name in point}
        return self._with_same_form(replace(self, point={**self.point, **moved}))

    def with_constant_values(self, values: Mapping[str, float]) -> System:
        """Every name must be that of a constant. Derived ranges held for the old values, so they go."""
        numbers = {name: number(value) for name, value in values.items()}
        other = self._with_same_form(replace(self, constants={**self.constants, **numbers}, derived={}))
        if all(isinstance(self.constants[name], Num) for name in values):  # the order of evaluation stands
            vars(other)["_constant_order"] = self._constant_order
        return other

    def _with_same_form(self, other: System) -> System:
        vars(other).update((name, vars(self)[name]) for name in _CACHED_FORM if name in vars(self))
        return other

    def unused_label(self, stem: str) -> str:
        label, count = stem, 1
        while label in self.constraints or label in self.removed:
            count += 1
            label = f"{stem}{count}"
        return label
