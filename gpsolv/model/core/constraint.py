"""The objective and a constraint, with the records that algebra leaves on them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from gpsolv.algebra.printer import STARRED, to_text
from gpsolv.algebra.tree import ONE, Add, Div, Expr, Neg, Num, Relation, Sym, names_in, negative
from gpsolv.document.blocks import Chain, chain
from gpsolv.model.core.variable import Bound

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
    def strict_sign(self) -> str | None:
        """The name x, if this reads `x > 0`."""
        return replace(self, strict=False).admitted_zero if self.strict else None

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


def holding_label(name: str) -> str:
    """That of the equality by which `fix` holds a variable."""
    return f"fix_{name}"


def is_holding(constraint: Constraint) -> bool:
    return isinstance(constraint.lhs, Sym) and constraint.label == holding_label(constraint.lhs.name)
