"""What a file put into a problem, so that reading it again can take that out first."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

from gpsolv.model.system import System
from gpsolv.model.variable import Variable

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Reading:
    before: System  # as it was typed when the file was opened
    has_objective: bool
    labels: frozenset[str]
    constants: frozenset[str]
    variables: frozenset[str]  # that it gave a kind or bounds
    eliminated: frozenset[str]
    inner: tuple[Path, ...]  # the files that it read

    @staticmethod
    def between(before: System, after: System, inner: tuple[Path, ...]) -> Reading:
        return Reading(
            before,
            has_objective=after.objective != before.objective,
            labels=_changed(before.constraints, after.constraints) | _changed(before.removed, after.removed),
            constants=_changed(before.constants, after.constants),
            variables=_changed(before.records, after.records),
            eliminated=_changed(before.substitutions, after.substitutions),
            inner=inner,
        )

    def within(self, system: System) -> Reading:
        """Without the labels that have been deleted, since another constraint may be given one of them."""
        if system.constraints.keys() >= self.labels:
            return self
        kept = (label for label in self.labels if label in system.constraints or label in system.removed)
        return replace(self, labels=frozenset(kept))

    def withdrawn_from(self, system: System) -> System:
        """Without what the file stated, and without the eliminations that used its constraints."""
        used_ours = (name for name, each in system.eliminations.items() if each.source.label in self.labels)
        names = self.eliminated.union(used_ours)
        undone = {name: each for name, each in system.eliminations.items() if name in names}
        labels = self.labels.union(*(each.conditions for each in undone.values()))
        bounded: list[Variable] = [
            replace(system.variable(name), lower=each.lower, upper=each.upper) for name, each in undone.items()
        ]
        before = self.before
        return replace(
            system,
            objective=before.objective if self.has_objective else system.objective,
            constraints=_reverted(system.constraints, before.constraints, labels),
            constants=_reverted(system.constants, before.constants, self.constants),
            records=_reverted(system.with_variables(*bounded).records, before.records, self.variables),
            substitutions=_reverted(system.substitutions, {}, names),
            eliminations=_reverted(system.eliminations, {}, names),
            removed=_reverted(system.removed, {}, labels),
            program_style=before.program_style,
        )


def _changed(before: Mapping[str, object], after: Mapping[str, object]) -> frozenset[str]:
    if not before:
        return frozenset(after)
    return frozenset(key for key, value in after.items() if key not in before or before[key] != value)


def _reverted(now: Mapping[str, _Value], before: Mapping[str, _Value], keys: Collection[str]) -> dict[str, _Value]:
    return {
        key: before[key] if key in keys else value for key, value in now.items() if key not in keys or key in before
    }
