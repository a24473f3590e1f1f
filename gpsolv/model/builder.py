"""A System being written. A run of statements changes it in place, and is committed once, by `freeze`."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

from gpsolv.algebra.names import stem_of
from gpsolv.algebra.tree import Sym, names_in
from gpsolv.algebra.units import Unit
from gpsolv.errors import InputError
from gpsolv.model.constraint import Constraint
from gpsolv.model.constraints import Constraints
from gpsolv.model.journal import Journal, JournaledDict, JournaledSet, roll_back
from gpsolv.model.outline import Outline, Rule
from gpsolv.model.variable import Variable

if TYPE_CHECKING:
    from gpsolv.model.system import System
    from gpsolv.model.unfolding import Unfolding


class SystemBuilder:
    """`base` is the System as it was last frozen. It still speaks for the parts that have no table here."""

    def __init__(self, base: System) -> None:
        self.base, self.objective = base, base.objective
        self.journal: Journal = []
        self.constraints = JournaledDict(self.journal, base.grouped.entries)
        self.constants = JournaledDict(self.journal, base.constants)
        self.records = JournaledDict(self.journal, base.records)
        self.point = JournaledDict(self.journal, base.point)
        self._tables: dict[str, Any] = {}  # the outline's, by field
        for name, value in _fields_of(base.outline).items():
            if isinstance(value, dict):
                self._tables[name] = JournaledDict(self.journal, value)
            elif isinstance(value, set):
                self._tables[name] = JournaledSet(self.journal, value)
        self.outline = replace(base.outline, **self._tables)
        self._last_outline = base.outline
        self._last_constraints = self.constraints.frozen(), base.constraints
        self._depth = 0

    def variable(self, name: str) -> Variable:
        return self.records.get(name) or Variable(name)

    def unit(self, name: str) -> Unit | None:
        return self.outline.units.get(stem_of(name))

    # Committing

    def freeze(self) -> System:
        """A part that has not changed is the same object as before, which the memo relies on."""
        self.base = replace(
            self.base,
            objective=self.objective,
            constraints=self._frozen_constraints(),
            constants=self.constants.frozen(),
            records=self.records.frozen(),
            point=self.point.frozen(),
            outline=self.frozen_outline(),
        )
        return self.base

    def _frozen_constraints(self) -> Mapping[str, Constraint]:
        entries: Any = self.constraints.frozen()
        if entries is not self._last_constraints[0]:
            are_trees = all(type(entry) is Constraint for entry in entries.values())  # then a plain dict is quicker
            self._last_constraints = entries, entries if are_trees else Constraints(entries)
        return self._last_constraints[1]

    def frozen_outline(self) -> Outline:
        parts = _fields_of(self.outline) | {name: table.frozen() for name, table in self._tables.items()}
        if any(part is not getattr(self._last_outline, name) for name, part in parts.items()):
            self._last_outline = Outline(**parts)
        return self._last_outline

    def load(self, system: System) -> None:
        """Goes on from another System, such as one that was made from the last to be frozen."""
        self.base, self.objective = system, system.objective
        self.constraints.load(system.grouped.entries)
        self._last_constraints = self.constraints.frozen(), system.constraints
        self.constants.load(system.constants)
        self.records.load(system.records)
        self.point.load(system.point)
        self.load_outline(system.outline)

    def load_outline(self, outline: Outline) -> None:
        for name, value in _fields_of(outline).items():
            if name in self._tables:
                self._tables[name].load(value)
            else:
                setattr(self.outline, name, value)
        self._last_outline = outline

    def reorder_rules(self, keys: Iterable[str]) -> None:
        made = self._tables["made"]
        made.load({key: made[key] for key in keys if key in made})

    # Transactions

    def savepoint(self) -> int:
        """For `roll_back`, within a transaction."""
        length, outline = len(self.journal), self.outline
        own = self.base, self.objective, self._last_outline, self._last_constraints
        of_outline = outline.objective_unit, outline.waiting, outline.members_made

        def undo() -> None:
            self.base, self.objective, self._last_outline, self._last_constraints = own
            outline.objective_unit, outline.waiting, outline.members_made = of_outline

        self.journal.append(undo)
        return length

    def roll_back(self, savepoint: int) -> None:
        roll_back(self.journal, savepoint)

    @contextmanager
    def transaction(self, is_trial: bool = False) -> Iterator[None]:
        """What the block has changed is put back if it raises anything, and after a trial in any case."""
        savepoint = self.savepoint()
        self._depth += 1
        try:
            yield
        except BaseException:
            is_trial = True
            raise
        finally:
            self._depth -= 1
            if is_trial:
                self.roll_back(savepoint)
            if not self._depth:
                self.journal.clear()

    # Statements

    def state(
        self,
        rules: Sequence[Rule],
        dropped: Collection[str] = (),
        afresh: bool = False,
        is_used: Callable[[str], bool] = lambda name: True,
    ) -> Unfolding:
        """Carries out the rules, and drops the ones that have these keys. Returns what that changed.

        `is_used` may tell that no scalar statement has a name, which spares a search for one.
        """
        from gpsolv.model.unfolding import Unfolding

        base = self.base
        with self.transaction():
            sources = {name: self.outline.template_of(each.source.label) for name, each in base.eliminations.items()}
            update = Unfolding(self, is_used)
            update.revise(rules, dropped, afresh)
            for name, old in sources.items():
                label = base.eliminations[name].source.label
                if old and not old.gives_the_same(label, self.outline.template_of(label)):
                    hint = f'"undo" the step that eliminated {name}, or make this change first'
                    raise InputError(f"this changes {label}, which gave the formula for {name}", hint)
            if used := update.rescaled & names_in(*map(Sym, base.substitutions), *base.substitutions.values()):
                hint = "give it its unit or its def before the algebra"
                raise InputError(f"{min(used)} is part of a substitution", hint)
        return update


def _fields_of(outline: Outline) -> dict[str, Any]:
    return {each.name: getattr(outline, each.name) for each in fields(outline)}
