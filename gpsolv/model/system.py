"""One problem, as typed and as reshaped. Immutable: every change gives a new System that shares the rest."""

from __future__ import annotations

import math
from bisect import insort
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from graphlib import TopologicalSorter
from typing import Literal, TypeVar

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.names import alphabetical
from gpsolv.algebra.printer import STARRED, to_text
from gpsolv.algebra.tree import (
    ONE,
    ZERO,
    Add,
    Div,
    Expr,
    Neg,
    Num,
    Relation,
    Sym,
    names_in,
    negative,
    number,
    substitute,
)
from gpsolv.document.blocks import Chain, chain
from gpsolv.model.memo import Memo
from gpsolv.model.variable import Bound, Variable

_Value = TypeVar("_Value")
OBJECTIVE = "obj"  # the objective's label
Signs = frozenset[int]  # those of -1, 0 and +1 that a quantity may take


@dataclass(frozen=True)
class Premise:
    """That an expression takes only these signs."""

    expr: Expr
    signs: Signs


@dataclass(frozen=True)
class Earlier:
    """The form that an equation had before a step of algebra. It comes back when the step no longer holds."""

    form: Constraint | Objective  # with no history of its own
    premises: tuple[Premise, ...] = ()
    # The eliminated variable, or the label of the definition or assumption, that the step put into the equation.
    rests_on: str = ""
    # In the last step only: the sides that the equation has now. Any others were not made by these steps.
    led_to: tuple[Expr, ...] = ()


@dataclass(frozen=True)
class Definition:
    """What a constraint made by `let`, `gpform epigraph` or `sub` stands for: that `expr` is `value`."""

    expr: Expr
    value: Expr
    kind: Literal["let", "epigraph", "assumed"]  # the value is a new variable, unless it is assumed
    relation: Relation = "="  # an inequality is a relaxation, which is exact only for some problems


@dataclass(frozen=True)
class Objective:
    expr: Expr
    maximize: bool = False
    name: str | None = None
    # How the objective that the user wrote follows from `expr`, once a maximum has been turned into a minimum.
    turned: Literal["negative", "reciprocal"] | None = None
    implied: bool = False  # a first statement `z = ...`, which becomes a constraint if z is used again
    history: tuple[Earlier, ...] = ()  # oldest first
    conditions: tuple[str, ...] = ()  # the labels of its side conditions

    @property
    def label(self) -> str:
        return OBJECTIVE

    @property
    def sides(self) -> tuple[Expr, ...]:
        return (self.expr,)

    @property
    def as_typed(self) -> Objective:
        """In its last form that relied on nothing. That may use variables which have been eliminated since."""
        form = self.history[0].form if self.history and self.history[-1].led_to == self.sides else self
        assert isinstance(form, Objective)
        return form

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
    strict: bool = False  # the sides may not be equal: a typed `x > 0`, or the guard of a pole
    history: tuple[Earlier, ...] = ()  # oldest first
    conditions: tuple[str, ...] = ()  # the labels of its side conditions
    serves: str = ""  # in a side condition: the label, or the eliminated variable, that it belongs to
    definition: Definition | None = None
    # Once algebra has made `x >= 0` of something else, or something else of it: the name that it lets be 0, or "".
    admits: str | None = None

    @property
    def sides(self) -> tuple[Expr, ...]:
        return self.lhs, self.rhs

    @cached_property
    def names(self) -> set[str]:
        return names_in(self.lhs, self.rhs)

    @cached_property
    def text(self) -> str:
        """Kept, since the prompt writes the whole problem out after every line."""
        return f"{to_text(self.lhs, STARRED)} {self.shown_relation} {to_text(self.rhs, STARRED)}"

    @property
    def math(self) -> Chain:
        return chain(self.lhs, self.shown_relation, self.rhs)

    @property
    def shown_relation(self) -> str:
        return self.relation[0] if self.strict else self.relation

    @property
    def small_and_large(self) -> tuple[Expr, Expr]:
        """The sides in the order that makes the relation `<=` or `=`."""
        return (self.rhs, self.lhs) if self.relation == ">=" else (self.lhs, self.rhs)

    @property
    def difference(self) -> Expr:
        """What must be at most zero, or zero."""
        small, large = self.small_and_large
        return Add((small, Neg(large)))

    @property
    def admitted_zero(self) -> str | None:
        """The name x, if this reads `x >= 0` or `0 <= x` and was typed so."""
        small, large = self.small_and_large
        if type(large) is Sym and type(small) is Num and not (small.value or self.strict or self.relation == "="):
            return large.name if self.admits in (None, large.name) else None
        return None

    @property
    def admission(self) -> str | None:
        """The name x, if this was typed as `x >= 0`, however it reads now."""
        return self.admitted_zero if self.admits is None else self.admits or None


@dataclass(frozen=True)
class Elimination:
    """How `sub`, `tight` or `let` replaced a variable, and all that is needed to bring it back."""

    source: Constraint  # the equality that gave its formula
    signs: Signs  # those that the variable could take
    premises: tuple[Premise, ...] = ()
    conditions: tuple[str, ...] = ()  # the labels of the constraints that stand for its bounds, sign and domain
    lower: Bound | None = None
    upper: Bound | None = None


@dataclass(frozen=True)
class System:
    objective: Objective | None = None
    constraints: Mapping[str, Constraint] = field(default_factory=dict)
    constants: Mapping[str, Expr | None] = field(default_factory=dict)  # None: a positive symbol with no value
    records: Mapping[str, Variable] = field(default_factory=dict)  # of the variables that are not ordinary
    # Eliminated variables, in order of elimination. Each may use variables that were eliminated after it.
    substitutions: Mapping[str, Expr] = field(default_factory=dict)
    point: Mapping[str, float] = field(default_factory=dict)  # a variable that is missing here stands at 1
    program_style: bool = False
    removed: Mapping[str, str] = field(default_factory=dict)  # a constraint's label to where it went, and why
    deductions: tuple[str, ...] = ()  # the story of the preprocessing
    # The problem before preprocessing. Deductions hold for that problem alone, so an edit goes back to it.
    unreduced: System | None = None
    eliminations: Mapping[str, Elimination] = field(default_factory=dict)  # of the substitutions that the user made
    memo: Memo = field(default_factory=Memo, compare=False, repr=False)

    def remembered(self, kind: str, work_out: Callable[[], _Value]) -> _Value:
        """Works out, once, what depends on the equations but not on the point or on any constant's value."""
        return self.memo.get(kind, self.equations, work_out, self.constants.keys())

    @property
    def equations(self) -> tuple[object, ...]:
        """The parts that say what the problem is, the constants apart."""
        return self.objective, self.constraints, self.records, self.substitutions

    def variable(self, name: str) -> Variable:
        return self.records.get(name) or Variable(name)

    @cached_property
    def free(self) -> frozenset[str]:
        return frozenset(name for name, each in self.records.items() if each.sign == "free")

    @cached_property
    def integers(self) -> frozenset[str]:
        return frozenset(name for name, each in self.records.items() if each.whole)

    @cached_property
    def discrete(self) -> frozenset[str]:
        """The variables that are whole, or chosen from a list."""
        return frozenset(name for name, each in self.records.items() if each.whole or each.choices)

    @cached_property
    def lower(self) -> Mapping[str, Bound]:
        return {name: each.lower for name, each in self.records.items() if each.lower}

    @cached_property
    def upper(self) -> Mapping[str, Bound]:
        return {name: each.upper for name, each in self.records.items() if each.upper}

    @cached_property
    def admits_zero(self) -> frozenset[str]:
        """The variables that may be 0 but not negative: by declaration, or by a typed `x >= 0`."""

        def find() -> frozenset[str]:
            names = {name for name, each in self.records.items() if each.sign == "nonnegative"}
            names.update(filter(None, (each.admission for each in (*self.included, *self.bounds))))
            names.update(name for name, each in self.records.items() if ZERO in each.choices)
            return frozenset(names - self.free - self.constants.keys())

        return self.remembered("admits_zero", find)

    @cached_property
    def variables(self) -> tuple[str, ...]:
        """The variables that are left, in alphabetical order; those of excluded constraints too."""
        return self.remembered("variables", self._find_variables)

    def _find_variables(self) -> tuple[str, ...]:
        names = {name for name, each in self.records.items() if each.lower or each.upper or each.choices}
        names.update(self.objective.names if self.objective else (), names_in(*self.substitutions.values()))
        names.update(*(constraint.names for constraint in self.constraints.values()))
        names.difference_update(self.constants, self.substitutions)
        # An edit seldom brings many new names, so the old order is reused.
        ordered = [name for name in self.memo.latest("variables") or () if name in names]
        new = names.difference(ordered)
        if len(new) > len(ordered) // 16:
            return tuple(sorted(names, key=alphabetical))
        for name in new:
            insort(ordered, name, key=alphabetical)
        return tuple(ordered)

    @cached_property
    def included(self) -> tuple[Constraint, ...]:
        return self.remembered("included", lambda: tuple(c for c in self.constraints.values() if not c.excluded))

    @cached_property
    def bounds(self) -> tuple[Constraint, ...]:
        """The given bounds as constraints: every lower one, then every upper one, in the order of `variables`."""

        def listed() -> tuple[Constraint, ...]:
            sides: tuple[tuple[Mapping[str, Bound], Relation], ...] = ((self.lower, ">="), (self.upper, "<="))
            return tuple(
                Constraint(side[name].label, Sym(name), relation, side[name].value, strict=side[name].strict)
                for side, relation in sides
                for name in sorted(side, key=alphabetical)
            )

        return self.memo.get("bounds", (self.records,), listed)

    @cached_property
    def constant_values(self) -> Mapping[str, float]:
        """The constants that have a value, each after the ones that it uses."""
        return self.memo.get("constant_values", (self.constants,), lambda: values_of_constants(self.constants))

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

    def choices(self, name: str) -> list[float]:
        """The values that a `choose` variable may take, in rising order."""
        return sorted({evaluate(choice, self.constant_values) for choice in self.variable(name).choices})

    def is_positive(self, name: str) -> bool:
        """Whether the variable may be neither 0 nor negative."""
        return name not in self.free and name not in self.admits_zero

    def closed_range(self, name: str) -> tuple[float, float]:
        """For tools that have no strict inequality: a positive whole number is at least 1."""
        low, high = self.given_range(name)
        return (max(low, 1.0) if name in self.integers and self.is_positive(name) else low), high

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
        """With the variables replaced that cannot come back.

        One that the user eliminated stays, so that the upkeep after an edit can record the equation as it was typed.
        """
        for name, value in self.substitutions.items():
            if name not in self.eliminations:
                expr = substitute(expr, {name: value})
        return expr

    def with_objective_spelled_out(self, expr: Expr) -> Expr:
        """With the objective's name replaced by what was typed for it."""
        if self.objective and self.objective.name:
            return substitute(expr, {self.objective.name: self.without_eliminated(self.objective.as_typed.written)})
        return expr

    def spelled_out(self, expr: Expr) -> Expr:
        """With eliminated variables and the objective's name replaced by what they stand for."""
        for name, value in self.substitutions.items():
            expr = substitute(expr, {name: value})
        if self.objective and self.objective.name:
            return substitute(expr, {self.objective.name: self.objective.written})
        return expr

    def with_constraints(self, *changed: Constraint) -> System:
        """Each replaces the constraint with its label, or is added at the end."""
        return replace(self, constraints={**self.constraints, **{each.label: each for each in changed}})

    def with_variables(self, *changed: Variable) -> System:
        """Each replaces the record with its name."""
        records = {**self.records, **{each.name: each for each in changed}}
        for each in changed:
            if each.is_ordinary:
                records.pop(each.name, None)
        return replace(self, records=records) if changed else self

    def without_bounds(self, names: Iterable[str]) -> System:
        """Without these variables' given and derived ranges."""
        known = (self.records[name] for name in names if name in self.records)
        return self.with_variables(*(replace(each, lower=None, upper=None, derived=None) for each in known))

    def without(self, labels: Collection[str]) -> System:
        """Without the constraints and the bounds that have these labels."""
        records = [
            replace(
                each,
                lower=None if each.lower and each.lower.label in labels else each.lower,
                upper=None if each.upper and each.upper.label in labels else each.upper,
            )
            for each in self.records.values()
        ]
        kept = {label: each for label, each in self.constraints.items() if label not in labels}
        return replace(self, constraints=kept).with_variables(*records)

    def without_derived(self) -> System:
        """Derived ranges hold only for the problem that they came from."""
        return self.with_variables(*(replace(each, derived=None) for each in self.records.values() if each.derived))

    def at(self, point: Mapping[str, float]) -> System:
        moved = {name: point[name] for name in self.variables if name in point}
        return replace(self, point={**self.point, **moved})

    def with_constant_values(self, values: Mapping[str, float]) -> System:
        """Every name must be that of a constant."""
        numbers = {name: number(value) for name, value in values.items()}
        return replace(self, constants={**self.constants, **numbers}).without_derived()

    def unused_label(self, stem: str, taken: Collection[str] = ()) -> str:
        """The stem, with a number after it if that is needed to make a new label."""
        sources = {each.source.label for each in self.eliminations.values()}
        label, count = stem, 1
        while label in self.constraints or label in self.removed or label in sources or label in taken:
            count += 1
            label = f"{stem}{count}"
        return label


def values_of_constants(constants: Mapping[str, Expr | None]) -> dict[str, float]:
    """Raises CycleError if one depends on itself."""
    values = {name: evaluate(expr, {}) for name, expr in constants.items() if type(expr) is Num}
    formulas = {name: expr for name, expr in constants.items() if expr is not None and name not in values}
    uses = {name: names_in(expr) for name, expr in formulas.items()}
    for name in TopologicalSorter(uses).static_order() if uses else ():
        if name in uses and uses[name] <= values.keys():
            values[name] = evaluate(formulas[name], values)
    return values
