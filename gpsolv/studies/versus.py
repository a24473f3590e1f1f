"""What differs between two solved designs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from gpsolv.algebra.units import PURE, Unit
from gpsolv.model.core.solution import Solution
from gpsolv.model.system import System

_SAME = 1e-6  # relative; the variables at an optimum are known no better


class Design(NamedTuple):
    system: System  # as typed
    solution: Solution

    @property
    def values(self) -> dict[str, float]:
        return {**self.solution.variables, **self.solution.definitions}

    @property
    def tight(self) -> list[str]:
        return [each.label for each in (*self.solution.constraints, *self.solution.bound_reports) if each.tight]


class Change(NamedTuple):
    name: str
    before: float  # in the unit that the name has now
    after: float

    @property
    def relative(self) -> float:
        if self.before == 0:
            return math.copysign(math.inf, self.after) if self.after else 0.0
        return (self.after - self.before) / abs(self.before)


@dataclass(frozen=True)
class Differences:
    """Changes come with the largest first, and only where there is one."""

    objective: Change | None  # None unless both have a value, of the same dimensions
    constants: list[Change]
    variables: list[Change]  # and defs
    new_names: list[str]
    lost_names: list[str]
    new_constraints: list[str]
    lost_constraints: list[str]
    now_tight: list[str]
    now_slack: list[str]


def differences(old: Design, new: Design) -> Differences:
    objective = None
    factor = _factor(old.system.symbolic.objective_unit, new.system.symbolic.objective_unit)
    if old.solution.objective is not None and new.solution.objective is not None and factor:
        objective = Change("objective", old.solution.objective * factor, new.solution.objective)
    before, after = ({**each.system.constant_values, **each.values} for each in (old, new))
    changes = _changes(old.system, before, new.system, after)
    was_tight, is_tight = set(old.tight), set(new.tight)
    lost_constraints = _labels_only_in(old.system, new.system)
    accounted_for = is_tight.union(lost_constraints)
    return Differences(
        objective,
        constants=[each for each in changes if each.name in new.system.constants],
        variables=[each for each in changes if each.name not in new.system.constants],
        new_names=[name for name in after if name not in before],
        lost_names=[name for name in before if name not in after],
        new_constraints=_labels_only_in(new.system, old.system),
        lost_constraints=lost_constraints,
        now_tight=[label for label in new.tight if label not in was_tight],
        now_slack=[label for label in old.tight if label not in accounted_for],
    )


def _labels_only_in(system: System, other: System) -> list[str]:
    """An excluded constraint is not in a problem."""

    def labels(each: System) -> list[str]:
        return [label for label, is_out in zip(each.columns.labels, each.columns.excluded, strict=True) if not is_out]

    others = set(labels(other))
    return [label for label in labels(system) if label not in others]


def _factor(old: Unit | None, new: Unit | None) -> float | None:
    """From the old unit to the new; None if the dimensions differ."""
    old, new = old or PURE, new or PURE
    if old == new:
        return 1.0
    return float(old.factor_to(new)) if old.dimensions == new.dimensions else None


def _changes(old: System, before: Mapping[str, float], new: System, after: Mapping[str, float]) -> list[Change]:
    changes = []
    for name, value in after.items():
        if name in before and (factor := _factor(old.unit(name), new.unit(name))):
            changes.append(Change(name, before[name] * factor, value))
    notable = (each for each in changes if abs(each.relative) > (0 if each.name in new.constants else _SAME))
    return sorted(notable, key=lambda each: -abs(each.relative))
