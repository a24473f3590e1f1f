"""Vector norms."""

import numpy as np

from gpsolv.numerics.arrays import Floats


def largest(vector: Floats) -> float:
    """The infinity norm: the largest magnitude of an entry, or 0 if there is none."""
    return float(np.abs(vector).max(initial=0.0))
