"""Log-sum-exp: sums of numbers that are kept as logarithms."""

import math
from collections.abc import Iterable

import numpy as np

from gpsolv.numerics.arrays import Floats, Indices

LARGEST_LOG = 709.0  # of a float


def bounded_exp(log: float) -> float:
    """exp, but the largest float where that would overflow."""
    return math.exp(min(log, LARGEST_LOG))


def log_sum(logs: Iterable[float]) -> float:
    """ln Σ exp(log); minus infinity for an empty sum."""
    items = list(logs)
    top = max(items, default=-math.inf)
    return top + math.log(math.fsum(math.exp(log - top) for log in items)) if math.isfinite(top) else top


def log_sums_and_shares(logs: Floats, starts: Indices, owners: Indices) -> tuple[Floats, Floats]:
    """ln Σ exp(log) over each run, and each member's share of its run. `owners` gives each member's run."""
    largest = np.maximum.reduceat(logs, starts[:-1])
    scaled = np.exp(logs - largest[owners])
    sums = np.add.reduceat(scaled, starts[:-1])
    return largest + np.log(sums), scaled / sums[owners]
