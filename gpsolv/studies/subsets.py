"""Sets of constraints that give zero degree of difficulty (Ketchum 1996).

Leaving constraints out can only improve the optimum. So if a smaller problem's proved optimum meets the
constraints that were left out, it is the optimum of the whole.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpsolv.checking.verdict import rejudged
from gpsolv.errors import NotApplicable
from gpsolv.lowering.signomial.lower import lower
from gpsolv.model.core.solution import Solution
from gpsolv.model.system import OBJECTIVE, System
from gpsolv.solving.routes import solve


class Trial(NamedTuple):
    labels: tuple[str, ...]
    solution: Solution | None  # checked against the whole problem; None when the set has no positive weights


def trials(system: System) -> Iterator[Trial]:
    """Given bounds count as constraints of one term. Every set has the "must have" constraints."""
    lowered = lower(system)
    if lowered.obstacle or lowered.auxiliaries:
        why = lowered.obstacle or "it has a sum or a max inside a term"
        raise NotApplicable(f"subsets needs a plain geometric program, but {why}", '"solve" chooses a method')
    program = lowered.program
    sizes = dict(zip(program.labels, map(int, np.diff(program.starts)), strict=True))
    room = len(system.variables) + 1 - sizes.pop(OBJECTIVE)
    sizes |= dict.fromkeys((bound.label for bound in system.bounds), 1)
    rows = {row.label: row for row in (*system.included, *system.bounds) if row.label in sizes}
    kept = tuple(label for label, row in rows.items() if row.must_have)
    optional = [(label, sizes[label]) for label in rows if label not in kept]
    for chosen in _adding_up(optional, room - sum(sizes[label] for label in kept)):
        labels = (*kept, *chosen)
        smaller = replace(
            system.without_bounds(system.records), constraints={each: rows[each] for each in labels}, unreduced=None
        )
        try:
            answer = solve(smaller, "zerodd")
        except NotApplicable:
            yield Trial(labels, None)
            continue
        yield Trial(
            labels, rejudged(answer, system, conclusion="", sensitivities=None) if answer.status == "optimal" else None
        )


def _adding_up(items: list[tuple[str, int]], room: int) -> Iterator[tuple[str, ...]]:
    """Each choice of labels whose sizes add up to `room`, never entering a branch that has none."""
    reachable = [1]  # bit k of reachable[i] is set when some of items[i:] add up to k
    for _, size in reversed(items):
        reachable.append(reachable[-1] | reachable[-1] << size)
    reachable.reverse()
    pending: list[tuple[int, int, tuple[str, ...]]] = [(0, room, ())]
    while pending:
        index, left, chosen = pending.pop()
        if left == 0:
            yield chosen
        elif left > 0 and reachable[index] >> left & 1:
            label, size = items[index]
            pending += [(index + 1, left, chosen), (index + 1, left - size, (*chosen, label))]
