"""One problem solved over a grid of its constants."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from time import perf_counter
from typing import NamedTuple

import numpy as np

from gpsolv.algebra.names import alphabetical
from gpsolv.checking.certificate import Certificate
from gpsolv.checking.geometric_answers import judged
from gpsolv.checking.polish import followed
from gpsolv.checking.rays import is_attained
from gpsolv.checking.sensitivities import constant_sensitivities
from gpsolv.checking.verdict import verdict
from gpsolv.errors import GpsolvError
from gpsolv.lowering.form import size_of
from gpsolv.lowering.lower import lower
from gpsolv.lowering.lowered import Lowered
from gpsolv.model.description import described
from gpsolv.model.solution import Evidence, Solution
from gpsolv.model.system import System
from gpsolv.reshape.edits import after_edit
from gpsolv.solving.routes import LOCAL, solve
from gpsolv.studies.whatif import with_numbers

_MOST_FOR_PROOFS = 30  # variables

Constants = Mapping[str, float]


class SweepPoint(NamedTuple):
    constants: Constants
    solution: Solution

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
        if not (self.system.outline and point.solution.variables):
            return point.solution
        return described(point.solution, self.system.with_constant_values(point.constants))

    def completed(self) -> Iterator[SweepPoint]:
        """With the sensitivities to constants, which cost more than a warm start does and so wait until wanted."""
        for constants, solution in self.points:
            if constants and solution.dual is not None and not solution.sensitivities:
                lowered = lower(with_numbers(self.system, constants))
                solution = replace(solution, sensitivities=constant_sensitivities(lowered, _proof(lowered, solution)))
            yield SweepPoint(constants, solution)


def grid(axes: Mapping[str, Sequence[float]]) -> list[Constants]:
    """The last axis changes fastest."""
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def solve_points(system: System, points: Sequence[Constants]) -> Iterator[SweepPoint]:
    """Each point starts from the last optimum; one with no optimum keeps its status."""
    walker = _Walker(system)
    with np.errstate(all="ignore"):
        for constants in points:
            try:
                solution = walker.solve(constants)
            except GpsolvError as error:
                solution = verdict(system, Evidence(error.message))
            yield SweepPoint(constants, solution)


class _Walker:
    def __init__(self, system: System) -> None:
        self.system = system
        self.proof: Certificate | None = None
        self.proof_before: Certificate | None = None
        self.has_gone_unproved = False

    def solve(self, constants: Constants) -> Solution:
        started, lowered = perf_counter(), None
        system, _ = after_edit(self.system.with_constant_values(constants))
        with suppress(GpsolvError):  # the general path below reports it, or copes
            lowered = lower(system)
        if lowered is None or lowered.obstacle or lowered.contradictions or system.admits_zero:
            return self._beyond_geometric(system)
        solution = self._warm(lowered) or self._cold(lowered)
        return replace(solution, size=size_of(system, lowered), seconds=perf_counter() - started)

    def _beyond_geometric(self, system: System) -> Solution:
        """Each point starts from the last. Proofs are sought only for a small problem, and until one is not found."""
        follows = self.has_gone_unproved or (len(system.variables) > _MOST_FOR_PROOFS and not system.discrete)
        solution = solve(system, LOCAL) if follows else None
        if not (solution and solution.found_minimum):
            solution = solve(system)
            self.has_gone_unproved = solution.status == "local" and not system.discrete
        if solution.found_minimum:
            self.system = self.system.at(solution.variables)
        return solution

    def _cold(self, lowered: Lowered) -> Solution:
        solution = solve(lowered.system)
        self.proof, self.proof_before = None if solution.dual is None else _proof(lowered, solution), None
        return solution

    def _warm(self, lowered: Lowered) -> Solution | None:
        """None if the last point's tight constraints do not lead to a proof here."""
        if (last := self.proof) is None:
            return None
        self.proof, steps = followed(last, lowered.program.with_bounds_as_rows, self.proof_before)
        self.proof_before = last
        if not (self.proof and self.proof.proves(1e-10) and is_attained(self.proof)):
            return None
        solution = judged(lowered, self.proof)
        return replace(solution, method="warm start", iterations=steps) if solution.status == "optimal" else None


def _proof(lowered: Lowered, solution: Solution) -> Certificate:
    point = np.log(lowered.vector(solution.variables))
    return Certificate(lowered.program.with_bounds_as_rows, point, np.array(solution.dual))
