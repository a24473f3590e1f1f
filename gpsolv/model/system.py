"""One problem, as typed and as reshaped. Immutable: every change gives a new System that shares the rest."""

from __future__ import annotations

import math
from bisect import insort
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, repeat
from typing import TYPE_CHECKING, TypeVar

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.names import alphabetical, in_alphabetical_order, stem_of
from gpsolv.algebra.tree import (
    Expr,
    Relation,
    Sym,
    names_in,
    number,
    substitute,
)
from gpsolv.algebra.units import Unit
from gpsolv.model.core.constants import values_of_constants
from gpsolv.model.core.constraint import (
    OBJECTIVE,
    Constraint,
    Definition,
    Earlier,
    Elimination,
    Objective,
    Premise,
    Signs,
)
from gpsolv.model.core.fit_record import FitRecord
from gpsolv.model.core.memo import Memo
from gpsolv.model.core.variable import Bound, Variable
from gpsolv.model.indexed.constraints import Constraints, as_constraints, grouped
from gpsolv.model.indexed.indexed_expr import IndexedExpr, names_by_leaf
from gpsolv.model.indexed.symbolic_model import Rule, SymbolicModel
from gpsolv.model.rows.blocks import Block, SimpleLimit, TreeRows
from gpsolv.sizes import BRISK_MODEL_SIZE

if TYPE_CHECKING:
    from gpsolv.model.rows.constraint_columns import Columns

_Value = TypeVar("_Value")
__all__ = ["OBJECTIVE", "Constraint", "Definition", "Earlier", "Elimination", "Objective", "Premise", "Signs", "System"]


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
    symbolic: SymbolicModel = field(
        default_factory=SymbolicModel
    )  # the statements with indices or units, and what they made
    fits: Mapping[str, FitRecord] = field(default_factory=dict)  # by the label of the constraint that each gave
    # The notes from reading that bear on an answer, by the label or the name that each came with.
    doubts: Mapping[str, tuple[str, ...]] = field(default_factory=dict, compare=False)
    # The comment on the line that declared a name, by its stem or by one member's name.
    descriptions: Mapping[str, str] = field(default_factory=dict, compare=False)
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
        """The variables that may be negative: by declaration, or by a listed value."""
        declared = frozenset(name for name, each in self.records.items() if each.sign == "free")
        return declared.union(name for name, values in self._listed_values.items() if values[0] < 0)

    @cached_property
    def _listed_values(self) -> Mapping[str, list[float]]:
        """A listed value may be a named constant, so its sign can change with no change to the equations."""
        return {name: self.choices(name) for name, each in self.records.items() if each.choices}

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
        """The variables that may be 0 but not negative: by declaration, by a typed `x >= 0`, or by a listed value."""

        def find() -> frozenset[str]:
            names = {name for name, each in self.records.items() if each.sign == "nonnegative"}
            names.update(*(block.admissions() for block in self.blocks))
            return frozenset(names - self.constants.keys())

        listed = (name for name, values in self._listed_values.items() if 0 in values)
        return self.remembered("admits_zero", find).union(listed, self.zero_floors.values()) - self.free

    @cached_property
    def zero_floors(self) -> Mapping[str, str]:
        """By label: the variable of each row such as `x >= low`, while that constant is 0."""
        values = self.constant_values
        if 0 not in values.values():
            return {}

        def find() -> list[SimpleLimit]:
            limits = (each for block in self.blocks for each in block.limits(self.constants.keys()))
            return [each for each in limits if each.relation == ">=" and names_in(each.value)]

        at_zero = (each for each in self.remembered("named floors", find) if evaluate(each.value, values) == 0)
        return {each.label: each.name for each in at_zero if not self._bars_zero(each.label)}

    def _bars_zero(self, label: str) -> bool:
        """Whether it was typed with < or >, or has become a limit only by algebra."""
        if (key := self.stating_key(label)) and self.symbolic.rule_of_family(key).strict:
            return True
        row = self.constraints[label]
        return row.admits == "" or bool(row.serves) or bool(row.history and row.admits is None)

    @cached_property
    def variables(self) -> tuple[str, ...]:
        """The variables that are left, in alphabetical order; those of excluded constraints too."""
        return self.remembered("variables", self._find_variables)

    @property
    def indexed_objective(self) -> IndexedExpr | None:
        """The objective by columns, while it is as its template gave it. That spares a walk through a long sum."""
        made = self.symbolic.instantiations.get(OBJECTIVE)
        return made.indexed if made and made.objective is self.objective else None

    def name_groups(self) -> Iterator[Collection[str]]:
        """The names in the objective, the constraints and the bounds, in groups that may overlap."""
        if self.indexed_objective:
            yield from names_by_leaf(self.indexed_objective, 1)
        elif self.objective:
            yield self.objective.names
        for block in self.blocks:
            yield from block.name_groups()

    @cached_property
    def variable_set(self) -> frozenset[str]:
        return frozenset(self.variables)

    @cached_property
    def blocks(self) -> list[Block]:
        """The constraints and then the bounds, as blocks of rows."""
        blocks = self.memo.get("blocks", (self.constraints,), lambda: as_constraints(self.constraints).blocks)
        return [*blocks, TreeRows(self.bounds)] if self.bounds else blocks

    def singles(self) -> Iterator[Constraint]:
        return as_constraints(self.constraints).singles()

    def _find_variables(self) -> tuple[str, ...]:
        names = {name for name, each in self.records.items() if each.lower or each.upper or each.choices}
        names.update(names_in(*self.substitutions.values()))
        if self.symbolic.examples:
            # Families share their lists of names, which are nearly in order already, and so are quick to sort.
            groups = {id(group): group for group in (*self.name_groups(), names)}
            found = dict.fromkeys(chain.from_iterable(groups.values()))
            for name in (*self.constants, *self.substitutions):
                found.pop(name, None)
            return tuple(in_alphabetical_order(found))
        names.update(*self.name_groups())
        names.difference_update(self.constants, self.substitutions)
        # An edit seldom brings many new names, so the old order is reused.
        ordered = [name for name in self.memo.latest("variables") or () if name in names]
        new = names.difference(ordered)
        if len(new) > len(ordered) // 16:
            return tuple(in_alphabetical_order(names))
        for name in new:
            insort(ordered, name, key=alphabetical)
        return tuple(ordered)

    @cached_property
    def columns(self) -> Columns:
        """Of the constraints, then the bounds. No member of a family becomes a tree for this."""
        from gpsolv.model.rows.constraint_columns import columns_of

        return self.remembered("columns", lambda: columns_of(self.blocks))

    @cached_property
    def grouped(self) -> Constraints:
        """The constraints with each family as one entry, even after a step that took them one by one."""
        parts = (self.constraints, self.symbolic)
        return self.memo.get("grouped", parts, lambda: grouped(self.constraints, self.symbolic.families))

    def has_label(self, label: str) -> bool:
        """Whether a constraint, or a family that has members, goes by it."""
        if label in self.symbolic.families and label not in self.constraints:
            return bool(self.grouped.family(label).labels)
        return label in self.constraints

    def stating_key(self, label: str) -> str | None:
        """That of the family whose rule states the constraint as it now is, if there is one."""
        key = self.symbolic.family_key(label)
        return key if key and self.grouped.family(key).is_as_stated(label) else None

    def labels_under(self, name: str) -> list[str]:
        """Those of a family of constraints, both halves of it if it is a chain; or those of an instance."""
        stated = (made for made in self.symbolic.instantiations.values() if made.rule.kind == "constraint")
        if keys := [key for made in stated if name in (made.rule.key, made.rule.stem) for key in made.names]:
            return [label for key in keys for label in self.grouped.family(key).labels]
        starts = (f"{name}[", f"{name}.")
        return [label for label in self.constraints if label.startswith(starts) or stem_of(label) == name]

    def unit(self, name: str) -> Unit | None:
        """That of a variable, a constant or a `def`. Its values are in this unit wherever they are held or shown."""
        return self.symbolic.units.get(stem_of(name))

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
        return len(self.constraints) + len(self.objective.names if self.objective else ()) > BRISK_MODEL_SIZE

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

    def values(self, point: Mapping[str, float] | None = None, with_objective: bool = True) -> dict[str, float]:
        """Every name's value at a point (the current one by default), eliminated variables too.

        The objective may be a long sum, so it can be left out where only equations will be evaluated.
        """
        point = self.point if point is None else point
        values = dict(zip(self.variables, map(point.get, self.variables, repeat(1.0)), strict=True))
        values.update(self.constant_values)
        for name, expr in reversed(list(self.substitutions.items())):
            values[name] = evaluate(expr, values)
        if self.objective and self.objective.name and (with_objective or self.objective.name in values):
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
        if isinstance(self.constraints, Constraints):
            return replace(self, constraints=self.constraints.with_members(changed))
        return replace(self, constraints={**self.constraints, **{each.label: each for each in changed}})

    def without_constraints(self, labels: Collection[str]) -> System:
        if isinstance(self.constraints, Constraints):
            return replace(self, constraints=self.constraints.without(labels))
        return replace(self, constraints={key: each for key, each in self.constraints.items() if key not in labels})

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
        return self.without_constraints(labels).with_variables(*records)

    def without_derived(self) -> System:
        """Derived ranges hold only for the problem that they came from."""
        return self.with_variables(*(replace(each, derived=None) for each in self.records.values() if each.derived))

    def at(self, point: Mapping[str, float]) -> System:
        moved = {name: point[name] for name in self.variables if name in point}
        return replace(self, point={**self.point, **moved})

    def with_constant_values(self, values: Mapping[str, float]) -> System:
        """Every name must be that of a constant. Raises InputError if the families cannot follow."""
        numbers = {name: number(value) for name, value in values.items()}
        return replace(self, constants={**self.constants, **numbers}).without_derived().resized()

    def resized(self) -> System:
        """With the families made again, if a constant that gave them their members has changed."""
        values = self.constant_values if self.symbolic.reads else {}
        if not self.symbolic.waiting and all(values.get(name) == value for name, value in self.symbolic.reads.items()):
            return self
        from gpsolv.model.indexed.instances import require_instances
        from gpsolv.model.indexed.template_scope import Scope

        system = self.with_rules((), afresh=True)
        if not system.symbolic.waiting:
            require_instances(Scope(system.symbolic.copy(), system.constants))
        return system

    def with_rules(self, rules: Sequence[Rule], dropped: Collection[str] = (), afresh: bool = False) -> System:
        """With these statements carried out, and without the ones that have the dropped keys."""
        from gpsolv.model.builder import SystemBuilder

        builder = SystemBuilder(self)
        builder.state(rules, dropped, afresh)
        return builder.freeze()

    def unused_label(self, stem: str, taken: Collection[str] = ()) -> str:
        """The stem, with a number after it if that is needed to make a new label."""
        sources = {each.source.label for each in self.eliminations.values()}
        label, count = stem, 1
        while (
            label in self.constraints
            or label in self.symbolic.families
            or label in self.removed
            or label in sources
            or label in taken
        ):
            count += 1
            label = f"{stem}{count}"
        return label
