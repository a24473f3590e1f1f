"""Constraints that cannot hold together, and the changes that would let them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple


class Conflict(NamedTuple):
    """Constraints and bounds that cannot hold together."""

    labels: Sequence[str]
    # For some of them: the least fraction by which that one alone must be eased, or infinity if none will do.
    easings: Mapping[str, float] = {}
    minimal: bool = False  # whether the others are known to hold without any one
    in_part: bool = False  # whether the easings allow only for the geometric constraints


class Mend(NamedTuple):
    """A change of one constant that ends a conflict, or an easing of a whole family of constraints."""

    name: str  # a constant, or a family whose members all change by one factor
    factor: float
    value: float | None  # rounded to the side that mends; None for a family
    is_reached: bool = True  # False if the constant must pass the value, however slightly
    is_easing: bool = False  # the name is that of constraints, and the factor is on their larger sides
