"""Rows of a geometric program that are nearly used up by variables which sit on their limits.

With x >= 7e9, the tolerance on x + y <= 7e9 + 3 would let y be 70.
"""

from collections.abc import Mapping

import numpy as np

from gpsolv.lowering.signomial.lowered import Lowered
from gpsolv.numerics.tolerances import NOISE, TIGHTNESS


def overspends_a_remainder(lowered: Lowered, point: Mapping[str, float]) -> bool:
    """Whether the point may break a row by an amount that is not small beside the terms that are free to shrink."""
    program = lowered.program.with_bounds_as_rows
    log_rows, shares = program.log_rows_and_shares(np.log(lowered.vector(point)))
    exponents, rows = program.exponents, program.term_rows
    is_limit = (np.diff(program.starts)[rows] == 1) & (np.diff(exponents.indptr) == 1) & (rows > 0)
    is_reached = is_limit & (log_rows[rows] > -TIGHTNESS)
    is_held = np.bincount(exponents.indices, is_reached[exponents.entry_rows], len(program.names)) > 0
    is_free = np.bincount(exponents.entry_rows, ~is_held[exponents.indices], program.terms) > 0
    remainders = program.row_sums(shares * is_free)[1:]
    return bool(((remainders > 0) & (log_rows[1:] + NOISE > TIGHTNESS * remainders)).any())
