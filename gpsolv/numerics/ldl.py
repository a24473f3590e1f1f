"""Sparse LDLᵀ factors of symmetric matrices that share one pattern, by QDLDL (Stellato and others 2020)."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import qdldl
from scipy.sparse import diags_array

from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.norms import largest

_REFINEMENTS = 2
_BACKWARD_ERROR = 1e-12


class Factors:
    """A sparse LDLᵀ factorisation. The fill-reducing ordering is found for the first matrix, and kept."""

    def __init__(self) -> None:
        self._solver: Any = None
        self._last_pivot = 0.0  # its reciprocal

    def update(self, upper: Any) -> None:
        """Factors the matrix with this upper triangle, a `csc_array`. Raises LinAlgError if it is singular."""
        try:
            if self._solver is None:
                self._solver = qdldl.Solver(upper, upper=True)
                self._last = int(self._solver.factors()[2][-1])  # the unknown that is eliminated last
            else:
                self._solver.update(upper, upper=True)
        except (RuntimeError, ValueError) as error:
            raise np.linalg.LinAlgError from error
        # QDLDL's own `update` stops at a zero pivot without a word, and leaves the rest of the old factors in place.
        # One solve shows whether it reached the last pivot, and costs less than fetching them all.
        probe = np.zeros(upper.shape[0])
        probe[self._last] = 1.0
        before = self._last_pivot
        self._last_pivot = self.solve(probe)[self._last]
        if not np.isfinite(self._last_pivot) or (self._last_pivot == before and not self.pivots().all()):
            raise np.linalg.LinAlgError

    def refined_solver(self, upper: Any, lifts: Sequence[float]) -> Callable[[Floats], Floats]:
        """A solver with static regularisation and iterative refinement.

        For a matrix whose leading part may be singular, so that a pivot is mere rounding and spoils the rest.
        Its diagonal is raised by the first of these shares that gives a trial solution a small backward error, and
        each solution is refined against the matrix as it was.
        """
        diagonal = upper.diagonal()
        whole = upper + upper.T - diags_array(diagonal)

        def solve(right: Floats) -> Floats:
            solution = self.solve(right)
            for _ in range(_REFINEMENTS):
                solution += self.solve(right - whole @ solution)
            return solution

        units = np.sqrt(np.abs(diagonal))
        trial = units * np.cos(np.arange(len(units)))
        for lift in lifts:
            upper.data[upper.indptr[1:] - 1] = diagonal * (1 + lift)
            with suppress(np.linalg.LinAlgError):
                self.update(upper)
                solution = solve(trial)
                error = largest((trial - whole @ solution) / units) / (1 + largest(solution * units))
                if error <= _BACKWARD_ERROR or lift == lifts[-1]:
                    return solve
        raise np.linalg.LinAlgError

    def pivots(self) -> Floats:
        """The diagonal of D."""
        return self._solver.factors()[1]

    def heights(self) -> Floats:
        """The number of entries below the diagonal in each column of L."""
        return np.diff(self._solver.factors()[0].tocsc().indptr).astype(float)

    def solve(self, right: Floats) -> Floats:
        return self._solver.solve(right)
