"""Dense least squares and null spaces."""

import numpy as np

from gpsolv.numerics.arrays import Flags, Floats


def nonnegative_least_squares(matrix: Floats, target: Floats, either_sign: Flags) -> Floats:
    """Solves by the active sets of Lawson and Hanson (1974). Only the unknowns in `either_sign` may be negative."""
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
    """An orthonormal basis, by rows. If all entries may be mere rounding, give their `size` before they cancelled."""
    is_tall = len(matrix) > matrix.shape[1]
    _, sizes, basis = np.linalg.svd(np.linalg.qr(matrix, mode="r") if is_tall else matrix)
    negligible = tolerance * (sizes.max(initial=0.0) if size is None else size)
    return basis[int((sizes > negligible).sum()) :]
