"""Starting points that do not depend on the units of the variables.

A well-posed model has terms of like size in each sum, and rows near their limits. The first start comes as near to that
as it can, by least squares in logarithms. Further starts do the same for sizes drawn at random.
"""

import numpy as np

from gpsolv.numerics.arrays import Floats
from gpsolv.solvers.signomial.newton_system import NewtonSystem

_PASSES = 3  # each gives less weight to what the last one missed by far, such as a bound of 1e30
_FAR = 3.0  # a miss of this size, in logarithms, halves the weight
_EQUALITY_WEIGHT = 100.0
_PULL = 1e-8  # towards the given point, which settles the directions that nothing else does
_JITTER = 0.2  # of the spread
_ROOM = 0.2  # of the spread
_SPREADS = (1.0, 2.0, 4.0, 0.5)  # of the random sizes, in logarithms; successive starts take them in turn


def drawn(system: NewtonSystem, near: Floats, random: np.random.Generator, number: int) -> Floats:
    """The balanced point for random sizes of the terms and random room in the rows, moved a little at random."""
    spread = _SPREADS[number % len(_SPREADS)]
    offsets = random.normal(0.0, spread, len(system.ratios.log_coefficients))
    sides = system.ratios.term_sides
    offsets -= (np.bincount(sides, offsets) / system.ratios.sizes)[sides]  # they change shares, and not whole sides
    room = random.exponential(spread * _ROOM, system.ratios.rows)
    return balanced(system, near, offsets, room) + random.normal(0.0, spread * _JITTER, len(near))


def balanced(system: NewtonSystem, near: Floats, offsets: Floats | float = 0.0, room: Floats | float = 0.0) -> Floats:
    """The z where the terms of each side, times exp(offsets), are most nearly equal and each row has `room`."""
    ratios = system.ratios
    sides = ratios.term_sides
    counted = np.ones(len(sides))
    counted[ratios.level_terms[ratios.sizes[:2] > 1]] = 0.0
    shares = counted / np.bincount(sides, counted)[sides]
    log_sizes = np.log(np.bincount(sides, counted))
    system.linearise(shares)
    full_weights = np.where(ratios.equalities, _EQUALITY_WEIGHT, 1.0)
    if (ratios.sizes[:2] == 1).any():  # an objective of one sign has no two sides to balance
        full_weights[0] = 0.0
    z, side_weights, row_weights = near, np.ones(2 * ratios.rows), full_weights
    for number in range(_PASSES):
        logs = ratios.log_terms(z) + offsets
        means = np.bincount(sides, shares * logs)
        spreads = logs - means[sides]
        misses = (means + log_sizes)[::2] - (means + log_sizes)[1::2] + np.where(ratios.equalities, 0.0, room)
        if number:
            side_weights = 1 / (1 + np.bincount(sides, shares * spreads**2) / _FAR**2)
            slack = np.where(ratios.equalities, 0.0, np.minimum(misses, 0.0))
            row_weights = full_weights / (1 + (slack / _FAR) ** 2)
        system.factor_convex(side_weights, row_weights, _PULL)
        slope = ratios.exponents.transposed_times(side_weights[sides] * shares * spreads)
        z = z - system.solve(slope + system.slopes.transposed_times(row_weights * misses))
    return z
