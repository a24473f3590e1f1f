"""The symbolic model: the rules that have indices, units or defs, as they were read, each with its instantiation.

A System's objective, constraints, constants and records hold what these made, and whatever has been done to it since.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence, Set
from copy import copy
from dataclasses import dataclass, field, fields
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Literal, NamedTuple

from gpsolv.algebra.names import SUBSCRIPTS, keys_of, stem_of
from gpsolv.algebra.printer import STARRED, domain_text, loops_text, to_text
from gpsolv.algebra.tree import (
    Expr,
    Listed,
    Loop,
    Member,
    Num,
    Over,
    Relation,
    Sym,
    children,
    loop_parts,
    names_in,
    substitute,
)
from gpsolv.algebra.units import OwnUnit, Unit
from gpsolv.errors import Place
from gpsolv.model.core.constraint import OBJECTIVE, Objective
from gpsolv.model.core.fit_record import FitRecord
from gpsolv.model.indexed.families import Members, family_key
from gpsolv.model.indexed.indexed_expr import IndexedExpr

if TYPE_CHECKING:
    from gpsolv.model.indexed.loops import Keys

# "members" is a `const` whose values are members of an index.
Kind = Literal[
    "index",
    "const",
    "members",
    "def",
    "var",
    "free",
    "nonnegative",
    "integer",
    "binary",
    "choose",
    "min",
    "max",
    "constraint",
]
EQUATION_KINDS = ("constraint", "min", "max")
VARIABLE_KINDS = ("free", "nonnegative", "integer", "binary", "choose")


@dataclass(frozen=True)
class Rule:
    kind: Kind
    target: Sym | Member  # what it names, or a constraint's label; Sym("") for none
    loops: tuple[Loop, ...] = ()  # an index has its members as the domain of one loop
    sides: tuple[Expr, ...] = ()  # a constraint's sides, a list of values or choices, or one expression
    unit: Unit | None = None  # as declared
    relation: Relation = "="
    must_have: bool = False
    strict: bool = False  # typed as < or >
    rows: int = 1  # that a list of values was typed in
    listed_for: tuple[str, ...] = ()  # the members that a list of values was given for
    # How it was typed, which the draft settles. These are no part of what it says.
    is_implied: bool = field(default=False, compare=False)  # an objective that is only `z = ...`
    is_given: bool = field(default=False, compare=False)  # it follows "where", so `a = 2` may give a constant
    headings: tuple[str, ...] = field(default=(), compare=False)  # of the columns that gave an index its members
    was_saved: bool = field(default=False, compare=False)  # perhaps by a release with wider limits
    offset: int = field(default=0, compare=False)  # of its name in the statement
    sides_offset: int = field(default=0, compare=False)
    place: Place | None = field(default=None, compare=False)  # of a statement in a model

    @cached_property
    def stem(self) -> str:
        return stem_of(self.target.name if isinstance(self.target, Sym) else self.target.pattern)

    @cached_property
    def key(self) -> str:
        """A statement replaces the one that has its key."""
        if self.kind in ("min", "max"):
            return OBJECTIVE
        if self.kind == "constraint":
            return self._label_key()
        is_of_some_instances = isinstance(self.target, Member) and "]." in self.target.pattern
        if self.kind in ("index", "var") and not is_of_some_instances:
            return f"{self.kind} {self.stem}"
        return f"{self.keyword} {self.target_text}{self.loops_text}"

    @property
    def keyword(self) -> str:
        return "const" if self.kind == "members" else self.kind

    def _label_key(self) -> str:
        """`slope` for `slope[i]`; but `leg[1].lift` for `leg[1].lift[i]`, which `leg[2].lift[i]` must not replace."""
        if self.loops and all(names_in(each) & self.bound for each in children(self.target)):
            return self.stem
        return SUBSCRIPTS.sub(
            lambda group: "" if self.bound.issuperset(keys_of(group[0])) else group[0], self.target_text
        )

    @property
    def target_text(self) -> str:
        implicit: dict[str, Expr] = {}
        for loop in self.loops:
            if loop.is_implicit:
                text = domain_text(loop.domain)
                implicit[loop.names[0]] = Sym(f"{{{text}}}" if isinstance(loop.domain, Listed) else text)
        return to_text(substitute(self.target, implicit), STARRED)

    @property
    def loops_text(self) -> str:
        return loops_text(loop for loop in self.loops if not loop.is_implicit)

    @property
    def bound(self) -> frozenset[str]:
        return frozenset(name for loop in self.loops for name in loop.names)

    @cached_property
    def mentions(self) -> frozenset[str]:
        """The stems of the names and indices that it uses."""
        parts = (*children(self.target), *loop_parts(self.loops), *(x for x in self.sides if type(x) is not Num))
        stems = {stem for part in parts for stem in stems_in(part, self.bound)}
        return frozenset(stems.union(loop.domain for loop in self.loops if isinstance(loop.domain, str)))


def stems_in(expr: Expr, bound: frozenset[str] = frozenset()) -> Iterator[str]:
    if isinstance(expr, Sym) and expr.name not in bound:
        yield stem_of(expr.name)
    elif isinstance(expr, Member):
        yield stem_of(expr.pattern)
    elif isinstance(expr, Over):
        bound = bound.union(*(loop.names for loop in expr.loops))
        yield from (loop.domain for loop in expr.loops if isinstance(loop.domain, str))
    for child in children(expr):
        yield from stems_in(child, bound)


@dataclass(frozen=True)
class Use:
    """`use leg[i] = Leg(distance = d[i]) for i in 1..4`. An argument that was given by its place has the name ""."""

    target: Sym | Member
    model: str
    arguments: tuple[tuple[str, Expr], ...]
    loops: tuple[Loop, ...]


@dataclass(frozen=True)
class Model:
    name: str
    parameters: tuple[str, ...]
    body: tuple[Rule | Use, ...]
    lines: tuple[str, ...]  # from `model` to `end`
    defaults: tuple[tuple[str, Expr], ...] = ()
    fits: tuple[tuple[str, FitRecord], ...] = ()  # by label; the body and the lines have the rules that they gave
    descriptions: tuple[tuple[Rule, str], ...] = ()


class Instance(NamedTuple):
    model: str
    names: frozenset[str]  # the stems that belong to it, with its prefix
    members: tuple[Rule, ...] = ()  # of a family of instances: the target and the loops of each `use`


class Formula(NamedTuple):
    """The members that one `def` statement gives."""

    rows: dict[str, int]
    indexed: IndexedExpr
    levels: list[int]  # by row: how often it doubles when written out (doubling.py)


class NameSet(Set[str]):
    """An immutable set to which names can be added without a copy of all the others (Bentley and Saxe 1980)."""

    def __init__(self, *parts: frozenset[str]) -> None:
        self._parts = parts  # none shares a name, and each is less than half of the one before it

    def with_names(self, names: Iterable[str]) -> NameSet:
        parts = [*self._parts, frozenset(names).difference(*self._parts)]
        while len(parts) > 1 and 2 * len(parts[-1]) >= len(parts[-2]):
            parts[-2:] = [parts[-2] | parts[-1]]
        return NameSet(*parts)

    def issuperset(self, names: Collection[str]) -> bool:
        return self._parts[0].issuperset(names) if len(self._parts) == 1 else all(map(self.__contains__, names))

    def __contains__(self, name: object) -> bool:
        return any(name in part for part in self._parts)

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(self._parts)

    def __len__(self) -> int:
        return sum(map(len, self._parts))


class Range(NamedTuple):
    """The members that a family of constants, or a declared family of variables, has."""

    names: NameSet
    rule: Rule


class MemberUse(NamedTuple):
    """The members that one occurrence of a family's name stands for."""

    pattern: str
    columns: Sequence[Keys]  # by subscript
    are_bare: Sequence[bool]  # whether each subscript is just a loop's variable


class Instantiation(NamedTuple):
    rule: Rule
    names: Sequence[str] = ()  # the members that it names; for constraints, the keys of its one or two families
    values: Sequence[Expr | None] = ()  # by name for constants; the choices of `choose`
    objective: Objective | None = None
    indexed: IndexedExpr | None = None  # of the objective
    is_pending: bool = False  # it waits for a file that is being read again, and has made nothing
    doubts: Sequence[str] = ()
    uses: Sequence[MemberUse] = ()


@dataclass(eq=False)
class SymbolicModel:
    """The rules and their results. Only a SystemBuilder's own is written to, or a copy."""

    instantiations: dict[str, Instantiation] = field(default_factory=dict)  # by the rule's key, in the order stated
    models: dict[str, Model] = field(default_factory=dict)
    instances: dict[str, Instance] = field(default_factory=dict)  # by stem
    own_units: dict[str, OwnUnit] = field(default_factory=dict)  # from `unit` statements
    # While a file is read again: the keys of the statements that it did not make, which may need what it will state.
    waiting: frozenset[str] = frozenset()

    # The rest follows from the rules.
    indices: dict[str, tuple[Keys, ...]] = field(default_factory=dict)  # a column for each part of a member
    words: set[str] = field(default_factory=set)  # the indices' members that are no numbers
    member_constants: dict[str, int | str] = field(default_factory=dict)  # the constants that hold members
    member_stems: set[str] = field(default_factory=set)  # theirs
    families: dict[str, Members] = field(default_factory=dict)
    formulas: dict[str, tuple[Formula, ...]] = field(default_factory=dict)  # by stem; a later one comes first
    ranges: dict[str, Range] = field(default_factory=dict)
    examples: dict[str, str] = field(default_factory=dict)  # a member of each family of names, by stem
    singles: set[str] = field(default_factory=set)  # the names that have stood with no subscript
    units: dict[str, Unit] = field(default_factory=dict)  # by stem
    objective_unit: Unit | None = None
    reads: dict[str, float] = field(default_factory=dict)  # the constants whose values shaped what was made
    sizes: set[str] = field(default_factory=set)  # those of them that stand in a range or a subscript
    mentioned: set[str] = field(default_factory=set)
    # Indexes, which spare a new statement a pass through the others.
    keys_by_label: dict[str, str] = field(default_factory=dict)  # of the families whose keys have subscripts
    defined: set[str] = field(default_factory=set)  # the defs' members
    kinded: set[str] = field(default_factory=set)  # the stems that a rule has made free, whole and so on
    leading: set[str] = field(default_factory=set)  # the stems whose unit a constraint has, in place of another name's
    members_made: int = 0  # of constraints, counting any that have been replaced
    spellings: dict[tuple[object, ...], list[str]] = field(default_factory=dict)  # by pattern and subscripts

    def __bool__(self) -> bool:
        return bool(self.instantiations or self.models or self.units or self.own_units)

    def __eq__(self, other: object) -> bool:
        return self is other or (
            isinstance(other, SymbolicModel)
            and (self.rules, self.models, self.own_units) == (other.rules, other.models, other.own_units)
        )

    @property
    def rules(self) -> dict[str, Rule]:
        return {key: each.rule for key, each in self.instantiations.items()}

    def copy(self) -> SymbolicModel:
        return SymbolicModel(**{each.name: copy(getattr(self, each.name)) for each in fields(self)})

    def concerns(self, name: str) -> bool:
        """Whether a statement with this plain name in it must be a rule."""
        tables = (self.units, self.formulas, self.examples, self.indices, self.member_stems)
        return any(name in table for table in tables)

    def constants(self) -> Mapping[str, Expr | None]:
        """As the rules gave them."""
        found: dict[str, Expr | None] = {}
        for each in self.instantiations.values():
            if each.rule.kind == "const":
                found.update(zip(each.names, each.values, strict=True))
        return found

    def family_key(self, label: str) -> str | None:
        return family_key(label, self.families, self.keys_by_label)

    def template_of(self, label: str) -> Members | None:
        return self.families.get(self.family_key(label) or "")

    def rule_of_family(self, key: str) -> Rule:
        """The second relation of a chain has its own family, whose key ends in _2."""
        return (self.instantiations.get(key) or self.instantiations[key.removesuffix("_2")]).rule
