"""An infeasible geometric program: a minimal conflict by the deletion filter (Chinneck and Dravnieks 1991)."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import compress

import numpy as np

from gpsolv.checking.rays import Undecided, is_attained, vanishing_terms
from gpsolv.checking.verdict import verdict
from gpsolv.diagnosis.feasibility import Clash, eased, find_face, first_try, settle, with_unit_objective
from gpsolv.document.blocks import listing
from gpsolv.lowering.lowered import Lowered
from gpsolv.lowering.program import Program
from gpsolv.model.solution import Conflict, Evidence, Solution
from gpsolv.numerics.arrays import Flags
from gpsolv.solvers.interface import Options

_EFFORT = 120_000  # terms, summed over the sets that are tested to show that a conflict is minimal
_TERMS_PER_TEST = 100  # what any test costs, as so many more terms
_FIRST_RUNS = 8  # a long conflict first loses whole runs, from so many
_MOST_EASED = 40
_LARGE = 2000  # terms; each easing costs a solve of the whole problem
_MOST_EASED_IF_LARGE = 4


class _Search:
    def __init__(self, lowered: Lowered, options: Options) -> None:
        self.options = options
        self.program = program = lowered.program.with_bounds_as_rows
        # Not the objective's row, nor those that define auxiliary variables.
        rows = [row for row in range(1, program.rows) if not lowered.own_rows <= row < lowered.program.rows]
        self.rows: dict[str, list[int]] = defaultdict(list)
        for row in rows:
            self.rows[program.labels[row]].append(row)
        self.is_own = self.flags(self.rows)

    def flags(self, labels: Collection[str]) -> Flags:
        chosen = np.zeros(self.program.rows, dtype=bool)
        chosen[[row for label in labels for row in self.rows[label]]] = True
        return chosen

    def cost(self, labels: Collection[str]) -> int:
        return int(self.flags(labels)[self.program.term_rows].sum()) + _TERMS_PER_TEST

    def clash(self, labels: Collection[str]) -> Clash | None:
        """Among these constraints alone. Raises Undecided."""
        self.options.tell(f"looking for a small conflict: {len(labels):,} constraints are left")
        dropped = self.is_own & ~self.flags(labels)
        part = with_unit_objective(self.program.keeping(~dropped[self.program.term_rows]))
        face = find_face(_without_unused_variables(part), self.options)
        return face if isinstance(face, Clash) else None

    def narrowed(self, labels: list[str], proof: Mapping[str, float]) -> list[str]:
        """Those with a weight in the proof that these clash, if they clash by themselves."""
        fewer = [label for label in labels if label in proof]
        with suppress(Undecided):
            if len(fewer) < len(labels) and self.clash(fewer):
                return fewer
        return labels

    def filtered(self, conflict: list[str]) -> tuple[list[str], bool]:
        """Without the members that it does not need, and whether that is certain.

        It stops where testing every member would take too long: such a conflict is too long to read anyway.
        """
        run, is_minimal, is_first = max(len(conflict) // _FIRST_RUNS, 1), True, True
        while run:
            if not is_first and len(conflict) * self.cost(conflict) > _EFFORT:
                return conflict, False
            for members in [set(conflict[start : start + run]) for start in range(0, len(conflict), run)]:
                if self.options.out_of_time:
                    return conflict, False
                rest = [label for label in conflict if label not in members]
                try:
                    if len(rest) < len(conflict) and (clash := self.clash(rest)):
                        conflict = self.narrowed(rest, clash.labels)
                except Undecided:
                    is_minimal &= run > 1
            run, is_first = run // 2, False
        return conflict, is_minimal


def _without_unused_variables(program: Program) -> Program:
    """So that a test of a few constraints of a large problem is a small one."""
    used = program.used.copy()
    used[:1] = True
    count = int(used.sum())
    return replace(
        program,
        names=tuple(compress(program.names, used)),
        exponents=program.exponents.with_columns(np.where(used, np.cumsum(used) - 1, -1), count),
        lower=program.lower[used],
        upper=program.upper[used],
        start=program.start[used],
        auxiliaries=0,
    )


def infeasible(lowered: Lowered, weights: Mapping[str, float], options: Options) -> Solution:
    """`weights` are the constraints' multipliers in the proof that all of them together clash."""
    search = _Search(lowered, options)
    program = search.program
    conflict, minimal = search.filtered(search.narrowed(list(search.rows), weights))

    constraints = {each.label: each for each in (*lowered.system.included, *lowered.system.bounds)}
    # A limit on one variable is what a designer can most often change; the other constraints tend to be physics.
    limits = [label for label in conflict if len(constraints[label].names - lowered.system.constants.keys()) == 1]
    shown = list(dict.fromkeys([*limits, *conflict]))[:_MOST_EASED]
    if program.terms >= _LARGE or len(conflict) > _MOST_EASED:
        # The larger a multiplier, the less its constraint need give.
        most = _MOST_EASED_IF_LARGE if program.terms >= _LARGE else _MOST_EASED // 4
        heaviest = [
            sorted(each, key=lambda label: -weights.get(label, 0.0))[: most // 2] for each in (limits, conflict)
        ]
        shown = list(dict.fromkeys([*heaviest[0], *heaviest[1]]))
    easings = {}
    for label in shown:
        options.tell(f"finding how far {label} must give")
        with suppress(Undecided):
            easings[label] = _easing(program, search.flags([label]), options)
    mends = sorted(
        (label for label in conflict if easings.get(label, math.inf) < math.inf),
        key=lambda label: round(easings[label], 7),
    )
    message = f"{listing(conflict, 12)} cannot hold" + (" together." if len(conflict) > 1 else ".")
    if mends:
        message += f" The smallest mend: {mends[0]} {must_give(easings[mends[0]])}."
        if len(conflict) > 4 and (limit := next((label for label in mends if label in limits), mends[0])) != mends[0]:
            message += f" Or the limit {limit} {must_give(easings[limit])}."
    return verdict(lowered.system, Evidence(message, conflict=Conflict(conflict, easings, minimal)))


def _easing(program: Program, row: Flags, options: Options) -> float:
    """The least fraction by which this row must be eased for all the constraints to hold; infinite if none will do."""
    relaxed = replace(with_unit_objective(program), equalities=program.equalities & ~row)
    sides = [relaxed, _inverted(relaxed, row)] if (program.equalities & row).any() else [relaxed]
    phases = [eased(side, row) for side in sides]
    answers = [first_try(phase, options) for phase in phases]
    proved = [each for each in answers if each and each.proves() and is_attained(each)]
    if len(proved) < len(phases):
        if isinstance(find_face(program.keeping(~row[program.term_rows]), options), Clash):
            return math.inf
        proved = [settle(phase.keeping(~vanishing_terms(phase)), options) for phase in phases]
    return float(np.expm1(max(each.log_rows[0] for each in proved)))


def _inverted(program: Program, row: Flags) -> Program:
    """With the reciprocal of this monomial row, which is the other half of an equality."""
    signs, old = np.where(row[program.term_rows], -1.0, 1.0), program.exponents
    exponents = replace(old, data=old.data * signs[old.entry_rows])
    return replace(program, exponents=exponents, log_coefficients=program.log_coefficients * signs)


def must_give(easing: float) -> str:
    if easing == math.inf:
        return "easing this alone is not enough"
    if easing < 1e-9:
        return "must give, by however little"
    return (
        f"must give {100 * easing:.{2 if easing < 0.1 else 3}g}%" if easing < 9 else f"must give {1 + easing:.3g}-fold"
    )
