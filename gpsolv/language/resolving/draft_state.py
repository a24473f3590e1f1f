"""A System being written, with what the reader has learnt of its names."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from itertools import count, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gpsolv.algebra.names import is_compound
from gpsolv.algebra.tree import Expr, Num, names_in, number
from gpsolv.errors import Doubt
from gpsolv.language.names.vocabulary import Vocabulary
from gpsolv.language.syntax.expressions import Reader
from gpsolv.language.syntax.line import Line
from gpsolv.language.syntax.preview import Declarations
from gpsolv.model.builder import SystemBuilder
from gpsolv.model.core.constants import values_of_constants
from gpsolv.model.core.journal import JournaledDict
from gpsolv.model.indexed.constraints import name_groups_of
from gpsolv.model.system import System

if TYPE_CHECKING:
    from gpsolv.model.indexed.template_scope import Scope

Locator = Callable[[str], Path]  # finds a data file, or refuses it
Fitter = Callable[[System, str], System]  # gives the problem after the `fit` command that has this text


class DraftState(SystemBuilder):
    """No statement takes a pass through the others, unless it changes what they mean. That keeps loading linear."""

    def __init__(self, base: System, note: Callable[[str], None] = lambda text: None) -> None:
        super().__init__(base)
        self.mention = note  # for a note that need not be kept
        self.new_doubts: list[str] = []  # of the statement in hand
        self.doubts = JournaledDict(self.journal, base.doubts)
        self.descriptions = JournaledDict(self.journal, base.descriptions)
        self.fit_records = JournaledDict(self.journal, base.fits)
        self.vocabulary = vocabulary_of(base, self.note)
        self.vocabulary.constants = self.constants
        self.reader = Reader(self.vocabulary)
        self.focus: str | None = None
        self.locate: Locator | None = None
        self.fit: Fitter | None = None
        self.presets: Mapping[str, float] = {}  # for constants that are declared with no value
        self.numbers = JournaledDict(self.journal, base.constant_values)
        self.has_replaced = False  # if so, the vocabulary may hold names that have left the problem
        self.has_only_grown = True  # since it was last frozen
        self.ahead = Declarations(())  # the statements whose declarations bear on the one in hand
        self.awaited: dict[str, set[str]] = {}  # dotted names, by the instance that a later `use` will make
        self.stated_together: set[str] = set()  # since the last command, as `note_restated` names them
        self.instance_names: dict[str, set[str]] = {}  # by stem, for some of the families of instances
        self.strict_signs = JournaledDict(self.journal, _strict_signs(base))
        self._used_by_constants = _names_used_by(base.constants.values())
        self._newer_names: set[str] = set()  # of the constraints that have been seen since it was last frozen
        self._entries_seen = len(self.constraints)
        self._labels_in_use = 0  # c1 and so on, up to this number

    def note(self, text: str) -> None:
        self.mention(text)
        if isinstance(text, Doubt):
            self.new_doubts.append(text)

    def keep_doubts(self, subject: str) -> None:
        """Those of the statement in hand stay with its label or name, in place of any that it had."""
        if self.new_doubts or subject in self.doubts:
            self.doubts[subject] = tuple(self.new_doubts)
            self.new_doubts = []

    def freeze(self) -> System:
        self.base = replace(
            self.base,
            program_style=self.vocabulary.program_style,
            doubts=self.doubts.frozen(),
            descriptions=self.descriptions.frozen(),
            fits=self.fit_records.frozen(),
        )
        self.has_only_grown, self._newer_names, self._entries_seen = True, set(), len(self.constraints)
        system = super().freeze()
        system.memo.get("constant_values", (system.constants,), self.numbers.frozen)
        return system

    def load(self, system: System) -> None:
        super().load(system)
        self.numbers.load(system.constant_values)
        self._used_by_constants |= _names_used_by(system.constants.values())
        self.instance_names.clear()
        self.has_only_grown = False

    def savepoint(self) -> int:
        savepoint, labels_in_use = super().savepoint(), self._labels_in_use

        def undo() -> None:
            self._labels_in_use = labels_in_use

        self.journal.append(undo)
        return savepoint

    def fits(self, system: System) -> bool:
        """Whether the system is the one last frozen, but for its point, so that this draft can go on from it."""
        ours = (*self.base.equations, self.base.constants, self.base.removed, self.base.symbolic, self.base.fits)
        theirs = (*system.equations, system.constants, system.removed, system.symbolic, system.fits)
        return not self.has_replaced and all(a is b for a, b in zip(ours, theirs, strict=True))

    def resume(self, system: System) -> None:
        """Goes on from a system that fits."""
        with self.transaction():
            self.point.load(system.point)
        self.base = system
        self.focus = None
        self.vocabulary.program_style = system.program_style
        self.vocabulary.forget_warnings()

    def begin_line(self, line: Line) -> None:
        self.new_doubts = []
        if not line.follows_statement:
            self.stated_together = set()

    def note_restated(self, what: str) -> None:
        """To restate what came a few lines above, with no command between, is more often a slip than an edit."""
        if what in self.stated_together:
            self.note(Doubt(f"this replaces {what}, which is stated above; to keep both, rename or merge them"))
        else:
            self.note(f"this replaces {what}")

    def note_replacement(self, what: str) -> None:
        self.note_restated(what)
        self.has_replaced, self.has_only_grown = True, False

    def has_variable(self, name: str) -> bool:
        """Of a name that is no constant. While the problem only grows, a yes takes no pass through it."""
        if self.has_only_grown:
            unseen = islice(reversed(self.constraints.values()), max(len(self.constraints) - self._entries_seen, 0))
            for entry in {id(each): each for each in unseen}.values():
                self._newer_names.update(*name_groups_of(entry))
            self._entries_seen = len(self.constraints)
            if name in self._newer_names or name in self.base.variable_set:
                return True
        return name in self.freeze().variable_set

    def admits_zero(self, name: str) -> bool:
        if self.variable(name).sign == "nonnegative" or (self.has_only_grown and name in self.base.admits_zero):
            return True
        return name in self.freeze().admits_zero

    @contextmanager
    def trial_scope(self) -> Iterator[Scope]:
        """For working out names and units. What the scope notes is then taken back."""
        from gpsolv.model.indexed.template_scope import Scope

        with self.transaction(is_trial=True):
            yield Scope(self.symbolic, self.constants)

    def record(self, name: str, **facts: Any) -> None:
        self.records.put(name, replace(self.variable(name), **facts))

    def next_labels(self, wanted: int = 1) -> list[str]:
        """The first of c1, c2, ... that are not in use."""

        def is_free(label: str) -> bool:
            return label not in self.constraints and label not in self.base.removed

        while not is_free(f"c{self._labels_in_use + 1}"):
            self._labels_in_use += 1
        return list(islice(filter(is_free, map("c{}".format, count(self._labels_in_use + 1))), wanted))

    def evaluate_constants(self, new: Collection[str] | None = None) -> str | None:
        """Brings `numbers` up to date with the new constants, or with all. Gives one that has no finite value.

        Raises CycleError if one depends on itself.
        """
        formulas = self.constants if new is None else dict(zip(new, map(self.constants.__getitem__, new), strict=True))
        used = _names_used_by(formulas.values())
        is_reordering = bool(used) and not self.numbers.keys().isdisjoint(formulas)  # each comes after those it uses
        if new is None or is_reordering or not self._used_by_constants.isdisjoint(new):
            self.numbers.load(values := values_of_constants(self.constants))
        else:
            earlier = {name: number(self.numbers[name]) for name in used if name in self.numbers}
            values = values_of_constants({**earlier, **formulas} if earlier else formulas)
            for name in (formulas.keys() - values.keys()) & self.numbers.keys():
                del self.numbers[name]
            self.numbers.update(values)
        self._used_by_constants |= used
        if all(map(math.isfinite, values.values())):
            return None
        return next(name for name, value in values.items() if not math.isfinite(value))


def _strict_signs(system: System) -> Mapping[str, tuple[str, ...]]:
    """For each variable, the labels of the constraints that read `x > 0`."""
    found: dict[str, tuple[str, ...]] = {}
    for row in system.singles():
        if name := row.strict_sign:
            found[name] = (*found.get(name, ()), row.label)
    return found


def _names_used_by(values: Collection[Expr | None]) -> set[str]:
    return names_in(*(value for value in values if type(value) is not Num and value))


def vocabulary_of(system: System, note: Callable[[str], None]) -> Vocabulary:
    symbolic = system.symbolic
    own_name = [system.objective.name] if system.objective and system.objective.name else []
    declared = {
        *system.constants,
        *own_name,
        *symbolic.units,
        *symbolic.formulas,
        *symbolic.examples,
        *symbolic.indices,
    }
    declared.update(
        name
        for name, each in system.records.items()
        if each.declared or each.whole or each.choices or each.sign != "positive"
    )
    known = {*system.variables, *system.substitutions, *system.constants}
    known = {name for name in known if not is_compound(name)} if symbolic else known
    return Vocabulary(
        known, declared, system.program_style, note, constants=system.constants, objective=next(iter(own_name), None)
    )
