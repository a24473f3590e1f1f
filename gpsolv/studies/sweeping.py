"""One problem solved over a grid of its constants."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise, product
from time import perf_counter
from typing import NamedTuple

import numpy as np

from gpsolv.algebra.names import alphabetical
from gpsolv.checking.certificate import Certificate
from gpsolv.checking.geometric_answers import judged, studied
from gpsolv.checking.points import measure
from gpsolv.checking.polish import followed
from gpsolv.checking.rays import is_attained
from gpsolv.checking.sensitivities import constant_sensitivities
from gpsolv.checking.verdict import verdict
from gpsolv.document.blocks import listing
from gpsolv.doubts.fits import fits_left_behind, slack_fits
from gpsolv.doubts.slips import likely_slips
from gpsolv.errors import GpsolvError
from gpsolv.lowering.signomial.form import size_of
from gpsolv.lowering.signomial.lower import lower
from gpsolv.lowering.signomial.lowered import Lowered
from gpsolv.model.core.solution import Evidence, Solution
from gpsolv.model.system import System
from gpsolv.model.views.extrapolation import beyond_the_data
from gpsolv.model.views.solution_units import described
from gpsolv.numerics.tolerances import TIGHTNESS
from gpsolv.reshape.edits import after_edit
from gpsolv.solving.routes import LOCAL, solve
from gpsolv.studies.least_changes import geometric
from gpsolv.studies.restarts import improved, solved_afresh
from gpsolv.studies.whatif import with_constants_at, with_numbers

Constants = Mapping[str, float]


class SweepPoint(NamedTuple):
    constants: Constants
    solution: Solution
    notes: Sequence[str] = ()  # what a solve of this one problem would say besides its outcome

    @property
    def tight(self) -> list[str]:
        reports = (*self.solution.constraints, *self.solution.bound_reports)
        return [each.label for each in reports if each.tight] if self.solution.found_minimum else []


@dataclass(frozen=True)
class Sweep:
    system: System
    points: Sequence[SweepPoint]

    @cached_property
    def variables(self) -> tuple[str, ...]:
        return tuple(sorted((*self.system.variables, *self.system.substitutions), key=alphabetical))

    def described(self, point: SweepPoint) -> Solution:
        """With its defs and units, which a sweep leaves until they are wanted."""
        if not (self.system.symbolic and point.solution.variables):
            return point.solution
        return described(point.solution, self.system.with_constant_values(point.constants))

    def completed(self) -> Iterator[SweepPoint]:
        """With the sensitivities to constants, which cost more than a warm start does and so wait until wanted."""
        for constants, solution, notes in self.points:
            if constants and solution.dual is not None and not solution.sensitivities:
                lowered = lower(with_numbers(self.system, constants))
                solution = replace(solution, sensitivities=constant_sensitivities(lowered, _proof(lowered, solution)))
            yield SweepPoint(constants, solution, notes)


def grid(axes: Mapping[str, Sequence[float]]) -> list[Constants]:
    """The last axis changes fastest."""
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def solve_points(system: System, points: Sequence[Constants], is_local: bool = False) -> Iterator[SweepPoint]:
    """A point with no optimum keeps its status. `is_local`: one with no proof to hand may just follow the last."""
    walker = _Walker(system, is_local)
    with np.errstate(all="ignore"):
        for constants in points:
            try:
                changed, notes = _changed(system, constants)
                point = _noted(constants, changed, walker.solve(changed), notes)
            except GpsolvError as error:
                point = SweepPoint(constants, verdict(system, Evidence(error.message)), [error.message])
            yield point


def improvements(system: System, points: Sequence[SweepPoint], is_local: bool) -> Iterator[tuple[int, SweepPoint]]:
    """Each unproved point that gains by starting from its neighbour's optimum: up the sweep, and then down it."""
    best = list(points)
    steps = list(pairwise(range(len(best))))
    for source, index in [*([] if is_local else steps), *((second, first) for first, second in reversed(steps))]:
        start, (constants, solution, _) = best[source].solution, best[index]
        if solution.proved or not start.found_minimum:
            continue
        try:
            changed, notes = _changed(system, constants)
            better = improved(changed, solution, start.variables, is_local)
        except GpsolvError:
            continue
        if better is not solution:
            best[index] = _noted(constants, changed, better, notes)
            yield index, best[index]


def _changed(system: System, constants: Constants) -> tuple[System, list[str]]:
    return after_edit(with_constants_at(system, constants))


def _noted(constants: Constants, system: System, solution: Solution, notes: list[str]) -> SweepPoint:
    notes = [*notes, *fits_left_behind(system), *slack_fits(system, solution)]
    if solution.found_minimum:
        notes = [*notes, beyond_the_data(system, solution.variables)]
        if system.columns.excluded.any() and (broken := measure(system, solution.variables).broken_excluded):
            notes.append(f"The point breaks {listing(broken)}, which {'is' if len(broken) == 1 else 'are'} excluded.")
        if solution.loose:
            notes.append(f"The optimum is not unique: {listing(solution.loose)} can move without changing it.")
    elif solution.runaway and not solution.proved:
        notes = [*notes, "That limit is the best that was found; a better point elsewhere is not ruled out."]
    return SweepPoint(constants, solution, [note for note in notes if note])


class _Walker:
    """Solves one point after another. A warm start stands only if it is proved, or if a local search was asked for."""

    def __init__(self, system: System, is_local: bool) -> None:
        self.is_local = is_local
        self.slips = likely_slips(system, ())
        self.last: Solution | None = None
        self.proof: Certificate | None = None
        self.proof_before: Certificate | None = None

    def solve(self, system: System) -> Solution:
        started, lowered = perf_counter(), None
        with suppress(GpsolvError):  # the general path below reports it, or copes
            lowered = geometric(system)
        if lowered is None or lowered.contradictions:
            solution, self.proof = self._beyond_geometric(system), None
        else:
            solution = self._warm(lowered) or self._cold(lowered)
            solution = replace(solution, size=size_of(system, lowered))
        self.last = solution if solution.found_minimum else self.last
        return replace(solution, seconds=perf_counter() - started)

    def _beyond_geometric(self, system: System) -> Solution:
        if self.is_local:
            solution = solve(system.at(self.last.variables) if self.last else system, LOCAL)
            if solution.found_minimum:
                return solution
        return solved_afresh(system)

    def _cold(self, lowered: Lowered) -> Solution:
        solution = solve(lowered.system)
        self.proof, self.proof_before = None if solution.dual is None else _proof(lowered, solution), None
        return solution

    def _warm(self, lowered: Lowered) -> Solution | None:
        """None if the last point's tight constraints do not lead to a proof here."""
        if (last := self.proof) is None or self.last is None:
            return None
        self.proof, steps = followed(last, lowered.program.with_bounds_as_rows, self.proof_before)
        self.proof_before = last
        if not (self.proof and self.proof.proves(1e-10) and is_attained(self.proof)):
            return None
        # Which variables can move depends only on the exponents, and on the rows that hold the optimum.
        is_alike = _has_same_hold(last, self.proof)
        solution = judged(lowered, self.proof) if is_alike else studied(lowered, self.proof)
        if solution.status != "optimal":
            return None
        told = (solution.message, self.slips, beyond_the_data(lowered.system, solution.variables))
        loose = self.last.loose if is_alike else solution.loose
        return replace(
            solution, message=" ".join(filter(None, told)), loose=loose, method="warm start", iterations=steps
        )


def _has_same_hold(old: Certificate, new: Certificate) -> bool:
    holds = [
        (each.program.exponents.data, each.log_rows[1:] > -TIGHTNESS, each.multipliers > TIGHTNESS)
        for each in (old, new)
    ]
    return all(map(np.array_equal, *holds))


def _proof(lowered: Lowered, solution: Solution) -> Certificate:
    point = np.log(lowered.vector(solution.variables))
    return Certificate(lowered.program.with_bounds_as_rows, point, np.array(solution.dual))
