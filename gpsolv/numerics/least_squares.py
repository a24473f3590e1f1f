"""Dense least squares, and null spaces."""

import numpy as np

from gpsolv.numerics.arrays import Flags, Floats
from gpsolv.numerics.sparse import SparseMatrix


def nonnegative_least_squares(matrix: Floats, target: Floats, either_sign: Flags) -> Floats:
    """NNLS by the active-set method of Lawson and Hanson (1974). Only the unknowns in `either_sign` may be negative."""
    norms = np.linalg.norm(matrix, axis=0)
    if not (np.isfinite(norms).all() and np.isfinite(target).all()):  # LAPACK would print a complaint of its own
        raise np.linalg.LinAlgError
    norms[norms == 0] = 1.0
    matrix, used, solution = matrix / norms, np.ones(len(norms), dtype=bool), np.zeros(len(norms))
    for _ in range(5 * len(norms)):
        trial = np.zeros(len(norms))
        trial[used] = np.linalg.lstsq(matrix[:, used], target, rcond=1e-11)[0]
        if len(negative := np.flatnonzero(~either_sign & (trial < 0))):
            shares = solution[negative] / (solution[negative] - trial[negative])
            solution += shares.min() * (trial - solution)
            used[negative[shares <= shares.min()]] = False
            continue
        solution = trial
        gains = np.where(used, 0.0, matrix.T @ (target - matrix @ solution))
        if gains.max() <= 1e-13:
            break
        used[gains.argmax()] = True
    return solution / norms


def null_space(matrix: Floats, tolerance: float = 1e-10, size: float | None = None) -> Floats:
    """An orthonormal basis of the null space, by rows.

    If all entries may be mere rounding, give their `size` before they cancelled.
    """
    is_tall = len(matrix) > matrix.shape[1]
    _, sizes, basis = np.linalg.svd(np.linalg.qr(matrix, mode="r") if is_tall else matrix)
    negligible = tolerance * (sizes.max(initial=0.0) if size is None else size)
    return basis[int((sizes > negligible).sum()) :]


def sparse_null_space(matrix: SparseMatrix) -> Floats:
    """An orthonormal basis of a sparse matrix's null space, by rows.

    A row with one entry holds its column at 0, and then others in turn, which usually leaves few for `null_space`.
    """
    may_move = np.ones(matrix.columns, dtype=bool)
    while True:
        entries = may_move[matrix.indices] & (matrix.data != 0)
        counts = np.bincount(matrix.entry_rows[entries], minlength=matrix.shape[0])
        held = matrix.indices[entries & (counts[matrix.entry_rows] == 1)]
        if not len(held):
            break
        may_move[held] = False
    is_tied = np.bincount(matrix.indices[entries], minlength=matrix.columns) > 0
    tied = null_space(matrix.take(counts > 0).dense[:, is_tied]) if is_tied.any() else np.zeros((0, 0))
    alone = np.flatnonzero(may_move & ~is_tied)
    basis = np.zeros((len(tied) + len(alone), matrix.columns))
    basis[: len(tied), is_tied] = tied
    basis[len(tied) + np.arange(len(alone)), alone] = 1.0
    return basis
