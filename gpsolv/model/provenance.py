"""Provenance: what each file put into a problem, so that reading it again can take that out first."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

from gpsolv.algebra.names import stem_of
from gpsolv.model.core.variable import Variable
from gpsolv.model.indexed.constraints import Constraints
from gpsolv.model.indexed.families import Family
from gpsolv.model.system import System

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Reading:
    before: System  # as it was typed when the file was opened
    has_objective: bool
    labels: frozenset[str]  # of single constraints, and the keys of families
    constants: frozenset[str]
    variables: frozenset[str]  # that it gave a kind or bounds
    eliminated: frozenset[str]
    inner: tuple[Path, ...]  # the files that it read
    rules: frozenset[str] = frozenset()
    models: frozenset[str] = frozenset()
    instances: frozenset[str] = frozenset()
    own_units: frozenset[str] = frozenset()
    described: frozenset[str] = frozenset()

    @staticmethod
    def between(before: System, after: System, inner: tuple[Path, ...]) -> Reading:
        rules = _changed(before.symbolic.rules, after.symbolic.rules)
        families = after.symbolic.families.keys()
        labels = _changed(before.grouped.entries, after.grouped.entries) - families
        labels |= {key for key in families if after.symbolic.rule_of_family(key).key in rules}
        return Reading(
            before,
            has_objective=after.objective != before.objective,
            labels=labels | _changed(before.removed, after.removed),
            constants=_changed(before.constants, after.constants).difference(after.symbolic.constants()),
            variables=_changed(before.records, after.records),
            eliminated=_changed(before.substitutions, after.substitutions),
            inner=inner,
            rules=rules,
            models=_changed(before.symbolic.models, after.symbolic.models),
            instances=_changed(before.symbolic.instances, after.symbolic.instances),
            own_units=_changed(before.symbolic.own_units, after.symbolic.own_units),
            described=_changed(before.descriptions, after.descriptions),
        )

    def within(self, system: System) -> Reading:
        """Without the labels that have been deleted, since another constraint may be given one of them."""
        entries = system.grouped.entries
        if entries.keys() >= self.labels:
            return self
        kept = frozenset(label for label in self.labels if label in entries or label in system.removed)
        return replace(self, labels=kept, rules=self.rules - (self.labels - kept))

    def withdrawn_from(self, system: System) -> System:
        """Without what the file stated, and without the eliminations that used its constraints."""
        used_ours = (name for name, each in system.eliminations.items() if self._has(each.source.label))
        names = self.eliminated.union(used_ours)
        undone = {name: each for name, each in system.eliminations.items() if name in names}
        labels = self.labels.union(*(each.conditions for each in undone.values()))
        bounded: list[Variable] = [
            replace(system.variable(name), lower=each.lower, upper=each.upper) for name, each in undone.items()
        ]
        before = self.before
        families = {key for key, entry in before.grouped.entries.items() if isinstance(entry, Family)}
        entries = _reverted(system.grouped.entries, before.grouped.entries, labels - families)
        plain = replace(
            system,
            objective=before.objective if self.has_objective else system.objective,
            constraints=Constraints(entries),
            constants=_reverted(system.constants, before.constants, self.constants),
            records=_reverted(system.with_variables(*bounded).records, before.records, self.variables),
            substitutions=_reverted(system.substitutions, {}, names),
            eliminations=_reverted(system.eliminations, {}, names),
            removed={label: why for label, why in system.removed.items() if not (label in labels or self._has(label))},
            descriptions=_reverted(system.descriptions, before.descriptions, self.described),
            program_style=before.program_style,
        )
        return self._without_rules(plain) if system.symbolic else plain

    def _has(self, label: str) -> bool:
        return label in self.labels or stem_of(label) in self.labels or label.rpartition("[")[0] in self.labels

    def _without_rules(self, system: System) -> System:
        """The other rules wait, since they may need an index or a unit that the file will state again."""
        now, before = system.symbolic, self.before.symbolic
        symbolic = replace(
            now,
            models=_reverted(now.models, before.models, self.models),
            instances=_reverted(now.instances, before.instances, self.instances),
            own_units=_reverted(now.own_units, before.own_units, self.own_units),
            waiting=frozenset(now.instantiations.keys() - self.rules),
        )
        earlier = [rule for key, rule in before.rules.items() if key in self.rules]
        return replace(system, symbolic=symbolic).with_rules(earlier, dropped=self.rules, afresh=True)


def settled(system: System) -> System:
    """Once a file has been read again. Raises InputError if another statement needs what it no longer gives."""
    if not system.symbolic.waiting:
        return system
    system = replace(system, symbolic=replace(system.symbolic, waiting=frozenset()))
    return (
        system.with_rules((), afresh=True)
        if any(each.is_pending for each in system.symbolic.instantiations.values())
        else system
    )


def _changed(before: Mapping[str, object], after: Mapping[str, object]) -> frozenset[str]:
    if not before:
        return frozenset(after)
    return frozenset(key for key, value in after.items() if key not in before or before[key] != value)


def _reverted(now: Mapping[str, _Value], before: Mapping[str, _Value], keys: Collection[str]) -> dict[str, _Value]:
    return {
        key: before[key] if key in keys else value for key, value in now.items() if key not in keys or key in before
    }
