"""The mappings of a System that is being written."""

import math
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from gpsolv.algebra.names import is_compound
from gpsolv.algebra.tree import Expr, Num, names_in, number
from gpsolv.language.vocabulary import Vocabulary
from gpsolv.model.constants import values_of_constants
from gpsolv.model.families import Entry, from_entries
from gpsolv.model.system import Constraint, System
from gpsolv.model.text_rows import ConstraintsWithText, TextRows

_Value = TypeVar("_Value")


def _used_by(constants: Mapping[str, Expr | None]) -> set[str]:
    return names_in(*(value for value in constants.values() if value and type(value) is not Num))


class Part(dict[str, _Value]):
    """One of a System's mappings while it is written to. It is copied out only after a change."""

    def __init__(self, frozen: Mapping[str, _Value]) -> None:
        super().__init__(frozen)
        self._frozen: Mapping[str, _Value] | None = frozen

    def put(self, key: str, value: _Value) -> None:
        if key not in self or self[key] != value:
            self[key] = value
            self._frozen = None

    def remove(self, key: str) -> None:
        if key in self:
            del self[key]
            self._frozen = None

    def frozen(self) -> Mapping[str, _Value]:
        if self._frozen is None:
            self._frozen = dict(self)
        return self._frozen


class ConstraintEntries(Part[Entry | TextRows]):
    """Single constraints by label, families by their keys, and generated rows by each of their labels."""

    def __init__(self, system: System) -> None:
        super().__init__(system.grouped.entries)
        self._has_families = bool(system.outline.families)
        self._has_text = False
        self._entries, self._constraints = self.frozen(), system.constraints

    def add_rows(self, rows: TextRows) -> None:
        """Only in a problem with no families."""
        self.update(dict.fromkeys(rows.labels, rows))
        self._frozen, self._has_text = None, True

    def constraints(self) -> Mapping[str, Constraint]:
        entries: Any = self.frozen()
        if entries is not self._entries:
            self._entries = entries
            self._constraints = (
                ConstraintsWithText(entries) if self._has_text else from_entries(entries, self._has_families)
            )
        return self._constraints


class Constants(Part[Expr | None]):
    """Their values are kept, so that a new constant costs no pass through the others."""

    def __init__(self, system: System) -> None:
        super().__init__(system.constants)
        self.numbers = dict(system.constant_values)
        self._used = _used_by(system.constants)

    def define(self, new: Mapping[str, Expr | None]) -> str | None:
        """Makes the definitions, unless some constant would then have no finite value: that one's name is returned.

        Raises CycleError if one would depend on itself.
        """
        uses = _used_by(new)
        affects_others = not self._used.isdisjoint(new)
        if affects_others:
            values = values_of_constants({**self, **new})
        else:
            earlier = {name: number(self.numbers[name]) for name in uses if name in self.numbers}
            values = values_of_constants({**earlier, **new})
        if bad := next((name for name, value in values.items() if not math.isfinite(value)), None):
            return bad
        if affects_others:
            self.numbers.clear()
        for name, value in new.items():
            self.put(name, value)
            self.numbers.pop(name, None)
        self.numbers.update(values)
        self._used |= uses
        return None


def vocabulary_of(system: System, note: Callable[[str], None]) -> Vocabulary:
    outline = system.outline
    own_name = [system.objective.name] if system.objective and system.objective.name else []
    declared = {*system.constants, *own_name, *outline.units, *outline.formulas, *outline.examples, *outline.indices}
    declared.update(
        name
        for name, each in system.records.items()
        if each.declared or each.whole or each.choices or each.sign != "positive"
    )
    known = {*system.variables, *system.substitutions, *system.constants}
    known = {name for name in known if not is_compound(name)} if outline else known
    return Vocabulary(
        known, declared, system.program_style, note, constants=system.constants, objective=next(iter(own_name), None)
    )
