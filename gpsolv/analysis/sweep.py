"""One problem solved over a grid of its constants."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from gpsolv.analysis.solving import solve
from gpsolv.analysis.whatif import with_numbers
from gpsolv.errors import GpsolvError
from gpsolv.model.solution import Solution
from gpsolv.model.system import System


class SweepPoint(NamedTuple):
    constants: Mapping[str, float]
    solution: Solution

    @property
    def tight(self) -> list[str]:
        reports = (*self.solution.constraints, *self.solution.bound_reports)
        return [each.label for each in reports if each.tight and self.solution.found_minimum]


@dataclass(frozen=True)
class Sweep:
    variables: tuple[str, ...]
    points: Sequence[SweepPoint]


def solve_grid(system: System, axes: Mapping[str, Sequence[float]]) -> Iterator[SweepPoint]:
    """The last axis changes fastest. Each point starts from the last optimum; one with none keeps its status."""
    for values in product(*axes.values()):
        constants = dict(zip(axes, values, strict=True))
        try:
            solution = solve(with_numbers(system, constants))
        except GpsolvError as error:
            solution = Solution("failed", error.message)
        if solution.found_minimum:
            system = system.at(solution.variables)
        yield SweepPoint(constants, solution)
