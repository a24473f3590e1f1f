"""Cubic interpolation for a line search (Davidon 1959)."""

import math


def cubic_minimum(rise: float, start_slope: float, end_slope: float) -> float:
    """Where the cubic with these slopes at 0 and 1, and this rise between them, is least; infinity if nowhere."""
    cubic = start_slope + end_slope - 2 * rise
    square = rise - start_slope - cubic
    discriminant = square * square - 3 * cubic * start_slope
    if not discriminant >= 0 or square + math.sqrt(discriminant) <= 0:
        return math.inf
    return -start_slope / (square + math.sqrt(discriminant))
