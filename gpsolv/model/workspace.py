"""Everything that undo brings back: the systems, which one is selected, the focus and the last answer."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from gpsolv.model.core.solution import Solution
from gpsolv.model.indexed.constraints import Constraints
from gpsolv.model.provenance import Reading, settled
from gpsolv.model.system import OBJECTIVE, System


@dataclass(frozen=True)
class Workspace:
    systems: tuple[System, ...] = field(default_factory=lambda: (System(),))
    parents: tuple[int | None, ...] = (None,)  # a part comes after the system that it was split from
    selected: int = 0
    focus: str = OBJECTIVE
    solution: Solution | None = field(default=None, compare=False)
    readings: Mapping[Path, Reading] = field(default_factory=dict, compare=False)  # by each file's resolved path

    @property
    def system(self) -> System:
        return self.systems[self.selected]

    @property
    def parts(self) -> list[int]:
        return [index for index, parent in enumerate(self.parents) if parent == self.selected]

    def with_system(self, system: System) -> Workspace:
        return replace(self, systems=(*self.systems[: self.selected], system, *self.systems[self.selected + 1 :]))

    def changed(self, system: System, focus: str | None = None) -> Workspace:
        """With another problem in the selected place. Parts and an answer belonged to the old one, so they go."""
        gone: set[int] = set()
        for index, parent in enumerate(self.parents):
            if parent == self.selected or parent in gone:
                gone.add(index)
        kept = [index for index in range(len(self.systems)) if index not in gone]
        focus = focus or self.focus
        return Workspace(
            tuple(system if index == self.selected else self.systems[index] for index in kept),
            tuple(None if (parent := self.parents[index]) is None else kept.index(parent) for index in kept),
            kept.index(self.selected),
            focus if system.has_label(focus) else OBJECTIVE,
            readings=self.readings if self.selected else self._readings_within(system.as_typed),
        )

    def _readings_within(self, system: System) -> dict[Path, Reading]:
        return {path: reading.within(system) for path, reading in self.readings.items()}

    def with_last(self, labels: Sequence[str]) -> Workspace:
        """Ends a file's second reading, with these constraints last unless an answer or a deduction has their order."""
        system = settled(self.system)
        if self.solution or system.unreduced or len(self.systems) > 1:
            return self.with_system(system)
        entries = dict(system.grouped.entries)
        for key in dict.fromkeys(system.symbolic.family_key(label) or label for label in labels):
            if key in entries:
                entries[key] = entries.pop(key)
        return self.with_system(replace(system, constraints=Constraints(entries)))

    def without_file(self, path: Path) -> Workspace:
        """The problem as typed, without what this file and those that it read have stated."""
        readings = dict(self.readings)
        system = self.systems[0].as_typed
        for each in (*reversed(readings[path].inner), path):
            if reading := readings.pop(each, None):
                system = reading.withdrawn_from(system)
        return Workspace((system,), readings=readings)
