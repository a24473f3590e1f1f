"""Array types, and the index arithmetic of compressed sparse storage."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]


def dot(a: Floats, b: Floats) -> float:
    """The inner product, without BLAS: for long vectors `@` wakes its threads, which takes longer than the sum."""
    return np.einsum("i,i", a, b)


def starts_of(sizes: Sequence[int] | Indices | Flags) -> Indices:
    """Where each of several runs begins, and where the last one ends: sizes 2, 0, 3 give 0, 2, 2, 5."""
    starts = np.zeros(len(sizes) + 1, dtype=np.intp)
    starts[1:] = sizes
    return np.cumsum(starts, out=starts)


def runs(firsts: Indices, sizes: Indices) -> Indices:
    """The positions in each run, one run after another: firsts 7, 2 and sizes 2, 3 give 7, 8, 2, 3, 4."""
    starts = starts_of(sizes)
    return np.arange(starts[-1]) + np.repeat(firsts - starts[:-1], sizes)
