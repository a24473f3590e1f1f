"""Deleting constraints, setting them aside and bringing them back. Side conditions follow their constraint."""

from collections.abc import Iterable
from dataclasses import replace

from gpsolv.model.system import System
from gpsolv.reshape.equations import is_added, with_dependants


def own_constraints(system: System) -> list[str]:
    """The labels that `all` means here: what algebra added is part of an equation or a variable, and follows that."""
    return [label for label, each in system.constraints.items() if not is_added(each)]


def deleted(system: System, labels: Iterable[str]) -> System:
    gone = set(with_dependants(system, labels))
    system = system.without_constraints(gone)
    # A statement goes with the last of its members, so that nothing brings it back.
    emptied = []
    for key, made in system.symbolic.instantiations.items():
        families = [system.grouped.family(each) for each in made.names] if made.rule.kind == "constraint" else []
        if any(not gone.isdisjoint(each.removed) for each in families) and not any(each.labels for each in families):
            emptied.append(key)
    return system.with_rules((), dropped=emptied) if emptied else system


def marked(system: System, labels: Iterable[str], excluded: bool) -> System:
    """The problem with these constraints excluded or included, in the copy from before preprocessing too."""
    labels = list(labels)
    original = system.unreduced and marked(system.unreduced, labels, excluded)
    found = (system.constraints[each] for each in with_dependants(system, labels) if each in system.constraints)
    changed = system.with_constraints(*(replace(each, excluded=excluded) for each in found))
    return replace(changed.without_derived(), unreduced=original)


def deductions_outlast(system: System, labels: Iterable[str], excluded: bool) -> bool:
    """Whether what preprocessing deduced may be kept while these constraints are marked so."""
    if (original := system.unreduced) is None:
        return True
    rows = [original.constraints[label] for label in labels if label in original.constraints]
    if not excluded:
        return not any(each.excluded for each in rows)  # the deductions may have been made without it
    return not any(each.conditions or each.definition or each.admission for each in rows)
