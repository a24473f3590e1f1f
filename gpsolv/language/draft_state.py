"""A System being written. Statements change it in place, so that a long file loads in linear time."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, cast

from gpsolv.language.draft_parts import Constants, ConstraintEntries, Part, vocabulary_of
from gpsolv.language.generated_rows import WORTH_ARRAYS, text_rows
from gpsolv.language.plain_sums import PlainRow
from gpsolv.language.reading import Reader
from gpsolv.model.system import Constraint, System
from gpsolv.model.variable import Variable

if TYPE_CHECKING:
    from gpsolv.language.requests import Locator


class DraftState:
    """The System's parts in forms that can be written to, with what the reader has learnt of its names."""

    def __init__(self, base: System, note: Callable[[str], None] = lambda text: None) -> None:
        self.base = base
        self.note = note
        self.vocabulary = vocabulary_of(base, note)
        self.focus: str | None = None
        self.reader = Reader(self.vocabulary)
        self.objective = base.objective
        self.locate: Locator | None = None
        self.presets: Mapping[str, float] = {}  # for constants that are declared with no value
        self.constraints = ConstraintEntries(base)
        self.constants = Constants(base)
        self.vocabulary.constants = self.constants
        self.records = Part(base.records)
        self.point = Part(base.point)
        self.has_replaced = False  # if so, the vocabulary may hold names that have left the problem
        self._last_number = 0
        self.waiting_rows: list[str] = []  # generated rows that have been accepted, and are added together

    def freeze(self) -> System:
        """The System so far. A part that has not changed is the same object as before, which the memo relies on."""
        self.add_waiting_rows()
        self.base = replace(
            self.base,
            objective=self.objective,
            constraints=self.constraints.constraints(),
            constants=self.constants.frozen(),
            records=self.records.frozen(),
            point=self.point.frozen(),
            program_style=self.vocabulary.program_style,
        )
        return self.base

    def fits(self, system: System) -> bool:
        """Whether the system is the one last frozen, but for its point, so that this draft can go on from it."""
        ours = (*self.base.equations, self.base.constants, self.base.removed, self.base.outline)
        theirs = (*system.equations, system.constants, system.removed, system.outline)
        return not self.has_replaced and all(a is b for a, b in zip(ours, theirs, strict=True))

    def resume(self, system: System) -> None:
        """Goes on from a system that fits."""
        if system.point is not self.base.point:
            self.point = Part(system.point)
        self.base = system
        self.focus = None
        self.vocabulary.program_style = system.program_style
        self.vocabulary.forget_warnings()

    def take_up(self, system: System) -> None:
        old = self.freeze()
        self.base = system
        self.objective = system.objective
        if system.constraints is not old.constraints:
            self.constraints = ConstraintEntries(system)
        if system.constants is not old.constants:
            self.vocabulary.constants = self.constants = Constants(system)
        self.records = Part(system.records)
        self.point = Part(system.point)
        self.vocabulary.objective = system.objective.name if system.objective else None

    def variable(self, name: str) -> Variable:
        return self.records.get(name) or Variable(name)

    def record(self, name: str, **facts: Any) -> None:
        self.records.put(name, replace(self.variable(name), **facts))

    def next_label(self) -> str:
        """The first of c1, c2, ... that is not in use."""
        return self._next_labels(1)[0]

    def _next_labels(self, count: int) -> list[str]:
        """All but the last must then be used, since the next search starts from that one."""
        labels: list[str] = []
        while len(labels) < count:
            self._last_number += 1
            if (label := f"c{self._last_number}") not in self.constraints and label not in self.base.removed:
                labels.append(label)
        self._last_number -= 1
        return labels

    def add_waiting_rows(self) -> None:
        """This must come before anything else is read, since the rows bring names and take labels."""
        if not (texts := self.waiting_rows):
            return
        labels = self._next_labels(len(texts))
        if sum(map(len, texts)) >= WORTH_ARRAYS:
            rows = text_rows(labels, texts)
            self.vocabulary.admit(rows.names)
            self.constraints.add_rows(rows)
        else:
            for label, text in zip(labels, texts, strict=True):
                constraint = Constraint(label, *cast(PlainRow, self.reader.plain_inequality(text)))
                self.vocabulary.admit(constraint.names)
                self.constraints.put(label, constraint)
        self.waiting_rows, self.focus = [], labels[-1]
