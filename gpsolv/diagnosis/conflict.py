"""An infeasible geometric program: a minimal conflict by the deletion filter (Chinneck and Dravnieks 1991)."""

import math
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace

import numpy as np

from gpsolv.checking.rays import Undecided, vanishing_terms
from gpsolv.checking.verdict import verdict
from gpsolv.diagnosis.feasibility import Clash, eased, find_face, settle, with_unit_objective
from gpsolv.document.blocks import listing
from gpsolv.lowering.lowered import Lowered
from gpsolv.lowering.program import Program
from gpsolv.model.solution import Conflict, Evidence, Solution
from gpsolv.numerics.arrays import Flags
from gpsolv.solvers.interface import Options

_EFFORT = 150_000  # constraints, summed over the sets that are tested
_MOST_SHOWN = 40
_LARGE = 2000  # terms; each mend costs a few solves


def infeasible(lowered: Lowered, suspects: set[str], options: Options) -> Solution:
    program = lowered.program.with_bounds_as_rows
    every = list(dict.fromkeys(np.array(program.labels)[_own_rows(lowered)].tolist()))

    def clash(labels: Collection[str]) -> bool:
        dropped = _own_rows(lowered) & ~np.isin(program.labels, list(labels))
        return isinstance(find_face(program.keeping(~dropped[program.term_rows]), options), Clash)

    conflict = [label for label in every if label in suspects]
    if not clash(conflict):
        conflict = every
    conflict, minimal = _filtered(conflict, clash, options)

    constraints = {each.label: each for each in (*lowered.system.included, *lowered.system.bounds)}
    # A limit on one variable is what a designer can most often change; the other constraints tend to be physics.
    limits = [label for label in conflict if len(constraints[label].names - lowered.system.constants.keys()) == 1]
    shown = list(dict.fromkeys([*limits, *conflict]))[: _MOST_SHOWN if program.terms < _LARGE else _MOST_SHOWN // 5]
    easings = {}
    for label in shown:
        with suppress(Undecided):
            easings[label] = _easing(program, _own_rows(lowered) & (np.array(program.labels) == label), options)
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


def _filtered(conflict: list[str], clash: Callable[[list[str]], bool], options: Options) -> tuple[list[str], bool]:
    """Without the members that it does not need, and whether that is certain. A long one first loses whole runs."""
    run, tested, minimal = max(len(conflict) // 8, 1), 0, True
    while run:
        for members in [set(conflict[start : start + run]) for start in range(0, len(conflict), run)]:
            if (tested := tested + len(conflict)) > _EFFORT or options.out_of_time:
                return conflict, False
            try:
                if clash(rest := [label for label in conflict if label not in members]):
                    conflict = rest
            except Undecided:
                minimal &= run > 1
        run //= 2
    return conflict, minimal


def _own_rows(lowered: Lowered) -> Flags:
    """The constraints and the bounds; not the objective, nor the rows that define auxiliary variables."""
    rows = np.arange(lowered.program.with_bounds_as_rows.rows)
    return (rows > 0) & ((rows < lowered.own_rows) | (rows >= lowered.program.rows))


def _easing(program: Program, row: Flags, options: Options) -> float:
    """The least fraction by which this row must be eased for all the constraints to hold; infinite if none will do."""
    others = find_face(program.keeping(~row[program.term_rows]), options)
    if isinstance(others, Clash):
        return math.inf
    relaxed = replace(with_unit_objective(program), equalities=program.equalities & ~row)
    sides = [relaxed, _inverted(relaxed, row)] if (program.equalities & row).any() else [relaxed]
    phases = [eased(side, row) for side in sides]
    worst = max(settle(phase.keeping(~vanishing_terms(phase)), options).log_rows[0] for phase in phases)
    return float(np.expm1(worst))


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
