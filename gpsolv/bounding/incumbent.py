"""What every prover is given. It gives back a bound over the whole feasible set: infinity if that is empty."""

import math
from collections.abc import Mapping
from typing import Protocol

_EASED = 100.0


class Incumbent(Protocol):
    """The best that is known, which may improve while a prover works.

    Values and bounds are those of the function being minimised, without its constant.
    """

    @property
    def value(self) -> float:
        """Infinity while no feasible point is known."""

    @property
    def slack(self) -> float:
        """A bound this far below the value is close enough."""

    @property
    def multipliers(self) -> Mapping[str, float]:
        """At the best point, by label. Any that are not negative for inequalities give true bounds."""

    @property
    def point(self) -> Mapping[str, float]:
        """The best one; empty if there is none. It only guides a prover, and no bound rests on it."""

    @property
    def seconds_searching(self) -> float:
        """The processor time that `offer` has taken in all."""

    def offer(self, point: Mapping[str, float]) -> None:
        """Searches from a point that a prover has met, which need not be feasible."""


class NoIncumbent:
    """The goal of proving that no point is feasible."""

    value, slack = math.inf, 0.0
    multipliers: Mapping[str, float] = {}
    point: Mapping[str, float] = {}
    seconds_searching = 0.0

    def offer(self, point: Mapping[str, float]) -> None:
        """A point could only end the attempt sooner."""


def loose_cutoff(incumbent: Incumbent) -> float:
    """A value a little worse than the best, which leaves some room around the best point."""
    return incumbent.value + _EASED * incumbent.slack


def cutoff(incumbent: Incumbent) -> float:
    """A region whose bound is this high needs no more work."""
    return incumbent.value - incumbent.slack
