"""The one way to build and solve a linear program, by HiGHS (Huangfu and Hall 2018)."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from gpsolv.numerics.arrays import Floats, Indices
from gpsolv.numerics.interrupts import held_interrupt
from gpsolv.numerics.sparse import SparseMatrix

Outcome = Literal["solved", "infeasible", "unbounded", "too costly", "unfinished"]
_OUTCOMES: dict[str, Outcome] = {
    "kOptimal": "solved",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kObjectiveBound": "too costly",
}
_EXACTING = {
    "presolve": "off",  # it discards the basis, and can confuse infeasible with unbounded
    "primal_feasibility_tolerance": 1e-10,  # the least that HiGHS takes
    "dual_feasibility_tolerance": 1e-10,
    "small_matrix_value": 1e-12,
}
_OFTEN_CHANGED = {
    "simplex_strategy": 0,  # the primal method after a change of costs, and the dual one after a change of limits
    "simplex_dual_edge_weight_strategy": 1,  # Devex; steepest-edge weights cost more to set up than they save
    "simplex_scale_strategy": 0,
    "dual_simplex_cost_perturbation_multiplier": 0.0,  # so that the duals of an unfinished solve still balance
}
_MOST_PIVOTS = 2**31 - 1
_BRIEF = 2000  # a program with fewer entries is solved before anyone could interrupt it
_MOMENT = 1.0  # seconds; Ctrl-C can wait for a solve that is given no longer


class LinearProgram:
    """Minimise costs·x subject to lower <= x <= upper and the rows. The basis is kept from one solve to the next.

    Without `exacting`, HiGHS keeps its own tolerances and may presolve, which is quicker on a large program.
    """

    def __init__(self, costs: Floats, lower: Floats, upper: Floats, exacting: bool = True) -> None:
        import highspy

        self._highs: Any = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        if exacting:
            for name, value in _EXACTING.items():
                self._highs.setOptionValue(name, value)
        self._highs.addVars(len(costs), lower, upper)
        self.set_costs(costs)

    def expect_many_changes(self) -> None:
        """Tunes HiGHS for a well-scaled program that is solved again and again, in a few pivots each time."""
        for name, value in _OFTEN_CHANGED.items():
            self._highs.setOptionValue(name, value)

    def stop_above(self, cost: float) -> None:
        """Sets an objective cutoff: a solve may end as "too costly" once its duals show the optimum to be higher."""
        self._highs.setOptionValue("objective_bound", cost)

    def set_costs(self, costs: Floats) -> None:
        self._highs.changeColsCost(len(costs), np.arange(len(costs)), costs)

    def set_bounds(self, column: int, lower: float, upper: float) -> None:
        self._highs.changeColBounds(column, lower, upper)

    def set_all_bounds(self, lower: Floats, upper: Floats) -> None:
        self._highs.changeColsBounds(len(lower), np.arange(len(lower)), lower, upper)

    def set_row(self, row: int, column: int, entry: float, floor: float, ceiling: float) -> None:
        """Changes one entry of a row, and the row's limits."""
        self._highs.changeCoeff(row, column, entry)
        self._highs.changeRowBounds(row, floor, ceiling)

    def delete_rows(self, rows: Indices) -> None:
        self._highs.deleteRows(len(rows), rows)

    def add_rows(self, matrix: SparseMatrix, floors: Floats, ceilings: Floats) -> None:
        """Adds floors <= matrix·x <= ceilings."""
        entries = len(matrix.data)
        self._highs.addRows(len(floors), floors, ceilings, entries, matrix.indptr[:-1], matrix.indices, matrix.data)

    def add_column(self, cost: float, lower: float, rows: Indices, entries: Floats) -> None:
        """Adds a variable with no upper bound, and these entries in these rows."""
        self._highs.addCol(cost, lower, np.inf, len(rows), rows, entries)

    def solve(
        self, seconds: float | None = None, pivots: int | None = None, watch: Callable[[int], None] | None = None
    ) -> Outcome:
        """Solves, or stops at either limit or at Ctrl-C.

        While a large program is solved, `watch` is told the pivots so far.
        """
        # HiGHS counts its time over every solve of the model.
        self._highs.setOptionValue("time_limit", np.inf if seconds is None else self._highs.getRunTime() + seconds)
        self._highs.setOptionValue("simplex_iteration_limit", min(pivots or _MOST_PIVOTS, _MOST_PIVOTS))
        is_brief = seconds is not None and seconds <= _MOMENT and watch is None
        if is_brief or self._highs.getNumNz() < _BRIEF:
            self._highs.run()
        else:
            self._run_watched(watch)
        return _OUTCOMES.get(self._highs.getModelStatus().name, "unfinished")

    def _run_watched(self, watch: Callable[[int], None] | None) -> None:
        with held_interrupt() as pressed:

            def on_pivot(event: Any) -> None:
                event.interrupt(pressed.is_set())
                if watch:
                    watch(event.data_out.simplex_iteration_count)

            self._highs.cbSimplexInterrupt.subscribe(on_pivot)
            try:
                self._highs.run()
            finally:
                self._highs.cbSimplexInterrupt.unsubscribe(on_pivot)

    @property
    def ran_out_of_time(self) -> bool:
        return self._highs.getModelStatus().name == "kTimeLimit"

    def forget_basis(self) -> None:
        self._highs.clearSolver()

    @property
    def values(self) -> Floats:
        return np.array(self._highs.getSolution().col_value) + 0.0

    @property
    def duals(self) -> Floats:
        """The dual values, by row: the change in the least cost for a unit rise in its limit."""
        return np.array(self._highs.getSolution().row_dual)

    @property
    def ray(self) -> Floats | None:
        """The dual ray of an infeasible solve: multiples of the rows whose sum no point meets (Farkas 1902)."""
        _, exists, ray = self._highs.getDualRay()
        return np.array(ray) if exists else None

    @property
    def pivots(self) -> int:
        return max(self._highs.getInfo().simplex_iteration_count, 0)
