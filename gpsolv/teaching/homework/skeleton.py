"""A problem as marking sees it: an objective, the kinds of its variables, and inequalities and nothing else."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, islice
from typing import NamedTuple

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.tree import ONE, ZERO, Call, Expr, Neg, Sym, names_in, substitute
from gpsolv.errors import InputError
from gpsolv.model.core.solution import Solution
from gpsolv.model.core.variable import Variable
from gpsolv.model.restrictions import simple_limits
from gpsolv.model.signs import POSITIVE
from gpsolv.model.system import Constraint, Objective, System
from gpsolv.reshape.facts import Facts, Grounds
from gpsolv.reshape.isolating import isolated
from gpsolv.reshape.relaxations import is_exact
from gpsolv.solvers.catalogue import AUTO, LOCAL
from gpsolv.solvers.interface import Options
from gpsolv.solving.routes import solve

_SECONDS = 3.0  # for each solve
_MOST_REDUCTIONS = 20  # ways of putting in defined variables that are tried


class Inequality(NamedTuple):
    small: Expr
    large: Expr
    source: Constraint  # as it was typed

    @property
    def reversed(self) -> "Inequality":
        return self._replace(small=self.large, large=self.small)


class Defining(NamedTuple):
    label: str  # of the constraint that gives the variable its value
    name: str
    value: Expr


class Kind(NamedTuple):
    signed: bool  # it may be negative
    whole: bool
    choices: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Profile:
    system: System
    objective: Expr
    maximize: bool
    inequalities: tuple[Inequality, ...]
    solution: Solution  # by the quick route, which proves a geometric program's answer but seldom any other

    @classmethod
    def of(cls, system: System) -> "Profile":
        solution = solve(system, LOCAL, Options(seconds=_SECONDS))
        assert system.objective
        rows = (row for each in (*system.included, *system.bounds) for row in _inequalities(each))
        return cls(system, system.objective.written, system.objective.seeks_maximum, tuple(rows), solution)

    def best_solution(self) -> Solution:
        return self.solution if self.solution.proved else solve(self.system, AUTO, Options(seconds=_SECONDS))

    def names_of(self, *expressions: Expr) -> set[str]:
        return names_in(*expressions) - self.system.constants.keys()

    @cached_property
    def variables(self) -> tuple[str, ...]:
        used = self.names_of(self.objective, *(side for row in self.inequalities for side in row[:2]))
        return tuple(name for name in self.system.variables if name in used)

    @cached_property
    def kinds(self) -> Mapping[str, Kind]:
        """A free variable that a bound keeps from being negative is like any other."""
        system = self.system
        floored = {
            name
            for _, name, relation, limit in simple_limits(system)
            if relation != "<=" and evaluate(limit, system.constant_values) >= 0
        }
        signed = system.free - floored
        return {
            name: Kind(name in signed, name in system.integers, tuple(system.choices(name))) for name in self.variables
        }

    def point_within(self, rows: Iterable[Inequality], route: str = AUTO) -> Solution:
        """Looks for any point that meets these inequalities."""
        constraints = [Constraint(f"c{count}", small, "<=", large) for count, (small, large, _) in enumerate(rows)]
        records = {
            name: Variable(name, "free" if kind.signed else "positive", kind.whole, self.system.variable(name).choices)
            for name, kind in self.kinds.items()
        }
        for name in self.system.admits_zero.intersection(records):
            records[name] = replace(records[name], sign="nonnegative")
        system = System(Objective(ONE), constants=self.system.constants).with_constraints(*constraints)
        return solve(system.with_variables(*records.values()), route, options=Options(seconds=_SECONDS))

    def reductions(self, count: int, relaxed: Collection[str]) -> Iterator["Profile"]:
        """The same problem without so many of the variables that an equation such as `A = x*y` defines.

        For a name in `relaxed`, an inequality such as `x*y <= A` will do, if it has the same effect.
        """
        definitions = [*self._equations(), *self._relaxations(relaxed)] if count else []
        for chosen in islice(combinations(definitions, count), _MOST_REDUCTIONS):
            reduced: Profile | None = self
            values: dict[str, Expr] = {}
            for label, name, value in chosen:
                is_new = name not in values and reduced is not None and reduced._has(label)
                values[name] = value = substitute(value, values)
                values = {other: substitute(each, {name: value}) for other, each in values.items()}
                reduced = reduced._without(label, name, value) if reduced and is_new else None
            if reduced:
                yield reduced

    def _has(self, label: str) -> bool:
        return any(row.source.label == label for row in self.inequalities)

    def _relaxations(self, names: Collection[str]) -> Iterator[Defining]:
        """Each inequality that is the only one to stop a variable, as `E <= t` does in `min t`."""
        facts = Facts(self.system)
        for source in self.system.included:
            for name in sorted(source.names.intersection(names)) if source.relation != "=" else ():
                if not any(is_exact(facts, source.label, name, relation) for relation in ("<=", ">=")):
                    continue
                grounds = Grounds(facts)
                try:
                    alone = isolated(source, name, grounds)
                except InputError:
                    continue
                is_floor = alone.relation == ">="
                may_stop_at_zero = is_floor and not self.kinds[name].signed and facts.signs(alone.rhs) != POSITIVE
                if not (grounds.required or may_stop_at_zero) and is_exact(
                    facts, source.label, name, "<=" if is_floor else ">="
                ):
                    yield Defining(source.label, name, alone.rhs)

    def _equations(self) -> list[Defining]:
        """Each equality with a variable that stands alone on one side of it."""
        return [
            Defining(source.label, small.name, large)
            for small, large, source in self.inequalities
            if source.relation == "=" and isinstance(small, Sym) and small.name in self.kinds
            if small.name not in self.system.discrete
        ]

    def _without(self, label: str, name: str, expr: Expr) -> "Profile | None":
        if name in names_in(expr):
            return None
        value = {name: expr}
        rows = [
            Inequality(substitute(small, value), substitute(large, value), source)
            for small, large, source in self.inequalities
            if source.label != label
        ]
        if not self.kinds[name].signed:
            rows.append(Inequality(ZERO, expr, Constraint(f"the sign of {name}", Sym(name), ">=", ZERO)))
        return replace(self, objective=substitute(self.objective, value), inequalities=tuple(rows))


def _inequalities(constraint: Constraint) -> Iterator[Inequality]:
    small, large = constraint.small_and_large
    if constraint.relation == "=":
        yield Inequality(small, large, constraint)
        yield Inequality(large, small, constraint)
    else:
        yield from _parted(Inequality(small, large, constraint))


def _parted(row: Inequality) -> Iterator[Inequality]:
    """max(a, b) <= c is two inequalities, and so are abs(a) <= c and c <= min(a, b)."""
    match row:
        case Inequality(small=Call("max", arguments)):
            parts = [row._replace(small=argument) for argument in arguments]
        case Inequality(small=Call("abs", (argument,))):
            parts = [row._replace(small=argument), row._replace(small=Neg(argument))]
        case Inequality(large=Call("min", arguments)):
            parts = [row._replace(large=argument) for argument in arguments]
        case _:
            yield row
            return
    for part in parts:
        yield from _parted(part)
