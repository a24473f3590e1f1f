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
from gpsolv.model.core.constraint import Constraint
from gpsolv.model.core.journal import Journal, JournaledDict, JournaledSet, roll_back
from gpsolv.model.core.variable import Variable
from gpsolv.model.indexed.constraints import Constraints
from gpsolv.model.indexed.symbolic_model import Rule, SymbolicModel

if TYPE_CHECKING:
    from gpsolv.model.indexed.model_update import ModelUpdate
    from gpsolv.model.system import System


class SystemBuilder:
    """`base` is the System as it was last frozen. It still speaks for the parts that have no table here."""

    def __init__(self, base: System) -> None:
        self.base, self.objective = base, base.objective
        self.journal: Journal = []
        self.constraints = JournaledDict(self.journal, base.grouped.entries)
        self.constants = JournaledDict(self.journal, base.constants)
        self.records = JournaledDict(self.journal, base.records)
        self.point = JournaledDict(self.journal, base.point)
        self._tables: dict[str, Any] = {}  # the symbolic model's, by field
        for name, value in _fields_of(base.symbolic).items():
            if isinstance(value, dict):
                self._tables[name] = JournaledDict(self.journal, value)
            elif isinstance(value, set):
                self._tables[name] = JournaledSet(self.journal, value)
        self.symbolic = replace(base.symbolic, **self._tables)
        self._last_symbolic = base.symbolic
        self._last_constraints = self.constraints.frozen(), base.constraints
        self._depth = 0

    def variable(self, name: str) -> Variable:
        return self.records.get(name) or Variable(name)

    def unit(self, name: str) -> Unit | None:
        return self.symbolic.units.get(stem_of(name))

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
            symbolic=self.frozen_symbolic(),
        )
        return self.base

    def _frozen_constraints(self) -> Mapping[str, Constraint]:
        entries: Any = self.constraints.frozen()
        if entries is not self._last_constraints[0]:
            are_trees = all(type(entry) is Constraint for entry in entries.values())  # then a plain dict is quicker
            self._last_constraints = entries, entries if are_trees else Constraints(entries)
        return self._last_constraints[1]

    def frozen_symbolic(self) -> SymbolicModel:
        parts = _fields_of(self.symbolic) | {name: table.frozen() for name, table in self._tables.items()}
        if any(part is not getattr(self._last_symbolic, name) for name, part in parts.items()):
            self._last_symbolic = SymbolicModel(**parts)
        return self._last_symbolic

    def load(self, system: System) -> None:
        """Goes on from another System, such as one that was made from the last to be frozen."""
        self.base, self.objective = system, system.objective
        self.constraints.load(system.grouped.entries)
        self._last_constraints = self.constraints.frozen(), system.constraints
        self.constants.load(system.constants)
        self.records.load(system.records)
        self.point.load(system.point)
        self.load_symbolic(system.symbolic)

    def load_symbolic(self, symbolic: SymbolicModel) -> None:
        for name, value in _fields_of(symbolic).items():
            if name in self._tables:
                self._tables[name].load(value)
            else:
                setattr(self.symbolic, name, value)
        self._last_symbolic = symbolic

    def reorder_rules(self, keys: Iterable[str]) -> None:
        made = self._tables["instantiations"]
        made.load({key: made[key] for key in keys if key in made})

    # Transactions

    def savepoint(self) -> int:
        """For `roll_back`, within a transaction."""
        length, symbolic = len(self.journal), self.symbolic
        own = self.base, self.objective, self._last_symbolic, self._last_constraints
        of_symbolic = symbolic.objective_unit, symbolic.waiting, symbolic.members_made

        def undo() -> None:
            self.base, self.objective, self._last_symbolic, self._last_constraints = own
            symbolic.objective_unit, symbolic.waiting, symbolic.members_made = of_symbolic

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
    ) -> ModelUpdate:
        """Carries out the rules, and drops the ones that have these keys. Returns what that changed.

        `is_used` may tell that no scalar statement has a name, which spares a search for one.
        """
        from gpsolv.model.indexed.model_update import ModelUpdate

        base = self.base
        with self.transaction():
            sources = {name: self.symbolic.template_of(each.source.label) for name, each in base.eliminations.items()}
            update = ModelUpdate(self, is_used)
            update.revise(rules, dropped, afresh)
            for name, old in sources.items():
                label = base.eliminations[name].source.label
                if old and not old.gives_the_same(label, self.symbolic.template_of(label)):
                    hint = f'"undo" the step that eliminated {name}, or make this change first'
                    raise InputError(f"this changes {label}, which gave the formula for {name}", hint)
            if used := update.rescaled & names_in(*map(Sym, base.substitutions), *base.substitutions.values()):
                hint = "give it its unit or its def before the algebra"
                raise InputError(f"{min(used)} is part of a substitution", hint)
        return update


def _fields_of(symbolic: SymbolicModel) -> dict[str, Any]:
    return {each.name: getattr(symbolic, each.name) for each in fields(symbolic)}
