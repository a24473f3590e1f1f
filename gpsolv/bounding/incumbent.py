"""The incumbent, and the cutoff that it sets.

Every prover is given one, and gives back a lower bound over the whole feasible set: infinity if that is empty.
"""

import math
from collections.abc import Mapping
from typing import Protocol

_EASED = 100.0


class Incumbent(Protocol):
    """The best feasible point that is known, which may improve while a prover works.

    Values and bounds are those of the function being minimised, without its constant.
    """

    @property
    def value(self) -> float:
        """The primal bound; infinity while no feasible point is known."""

    @property
    def slack(self) -> float:
        """The absolute gap tolerance: a bound this far below the value is close enough."""

    @property
    def multipliers(self) -> Mapping[str, float]:
        """The multipliers at the best point, by label. Any that are not negative for inequalities give true bounds."""

    @property
    def point(self) -> Mapping[str, float]:
        """The best point; empty if there is none. It only guides a prover, and no bound rests on it."""

    @property
    def seconds_searching(self) -> float:
        """The processor time that `offer` has taken in all."""

    def offer(self, point: Mapping[str, float]) -> None:
        """Searches from a point that a prover has met, which need not be feasible."""


class NoIncumbent:
    """The incumbent for a proof of infeasibility: it never has a point."""

    value, slack = math.inf, 0.0
    multipliers: Mapping[str, float] = {}
    point: Mapping[str, float] = {}
    seconds_searching = 0.0

    def offer(self, point: Mapping[str, float]) -> None:
        """Does nothing, since a point could only end the attempt sooner."""


def loose_cutoff(incumbent: Incumbent) -> float:
    """A value a little worse than the best, which leaves some room around the best point."""
    return incumbent.value + _EASED * incumbent.slack


def cutoff(incumbent: Incumbent) -> float:
    """The cutoff bound: a node whose lower bound is this high is pruned."""
    return incumbent.value - incumbent.slack
