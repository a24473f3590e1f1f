"""What the interior-point method and Newton's finish need of a problem: its rows c(z) <= 0 or = 0, and one matrix."""

from typing import Any, Protocol

from gpsolv.numerics.arrays import Flags, Floats


class Place(Protocol):
    """A point, with the values of the rows there."""

    @property
    def z(self) -> Floats: ...

    @property
    def values(self) -> Floats:
        """The value of each row, the objective's first. They are not finite where a function has no value."""

    def rise_from(self, other: Any) -> float:
        """The rise in the objective from another place of the same system."""


class RowSystem(Protocol):
    """A problem's rows and their derivatives, at the last place that was linearised.

    Arrays are by constraint, so without the objective's row.
    """

    @property
    def equalities(self) -> Flags: ...

    def point(self, z: Floats) -> Place: ...

    def linearise_at(self, point: Any) -> None: ...

    def rates(self, move: Floats) -> Floats:
        """The Jacobian times the move: how fast each constraint changes along it."""

    def imbalance(self, multipliers: Floats, objective: float = 1.0) -> Floats:
        """The gradient of the Lagrangian, with a multiplier for each constraint and one for the objective."""

    def violations(self, point: Any) -> Floats: ...

    def factor(self, multipliers: Floats, stiffness: Floats, shift: float) -> None:
        """Factors the Lagrangian's Hessian + Σ stiffness·ggᵀ + shift·I, made positive definite if need be."""

    def solve(self, right: Floats) -> Floats: ...
