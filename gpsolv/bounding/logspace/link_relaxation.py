"""The LP relaxation of the softplus form, in which each link lies above some tangents and below one secant.

Its solver is not trusted: every bound, and every claim of infeasibility, is worked out again from the duals.
"""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from gpsolv.bounding.logspace.dual_bounds import Polyhedron
from gpsolv.bounding.logspace.softplus_form import Links, secants, softplus, tangents
from gpsolv.numerics.arrays import Floats, Indices
from gpsolv.numerics.intervals import Interval
from gpsolv.numerics.linear_programs import LinearProgram, Outcome
from gpsolv.numerics.sparse import SparseMatrix

_SPARE_TANGENTS = 4  # for each link, before the slack ones are thrown away
_LEAST_SPARE = 60
_SLACK = 1e-7  # a tangent this far below the last point takes no part in its basis
_SECONDS = 0.5  # between pauses, so that Ctrl-C and the clock are heeded
_MOST_PAUSES = 200
_BEYOND = 1e-3  # room for the rounding that is charged against the duals


class Vertex(NamedTuple):
    """The outcome of one solve of the relaxation."""

    least: float  # proved; infinity if there is no point
    values: Floats | None = None  # by column; None if the program was not solved
    duals: Floats = np.zeros(0)
    reduced_costs: Floats = np.zeros(0)


class LinkRelaxation:
    """The linear program. Its rows are the links' own, then a secant for each link in `capped`, then tangents."""

    def __init__(self, links: Links, ranges: Interval) -> None:
        self.links, self.ranges = links, ranges
        self.capped = np.flatnonzero(links.needs_ceiling)
        self._program = LinearProgram(np.zeros(links.matrix.columns), *ranges)
        self._program.expect_many_changes()
        self._program.add_rows(links.matrix, *links.rows)
        self._first_line = links.matrix.shape[0]
        self._matrix = links.matrix
        self._rows = links.rows
        self._add_lines(self.capped, np.zeros(len(self.capped)), -np.inf, np.inf)
        every = np.arange(len(links.d))
        self.add_tangents(every, np.full(len(every), np.inf))
        floored = np.flatnonzero(links.needs_floor)
        self.add_tangents(floored, links.near[floored])
        self.is_slow_to_narrow = False  # whether a solve for some column but the first has been given up
        self._floor = -math.inf
        self._longest_solve = 0  # in pauses
        self._lasting = self._matrix.shape[0]
        self._most_rows = self._lasting + _SPARE_TANGENTS * len(floored) + _LEAST_SPARE

    def _add_lines(self, chosen: Indices, slopes: Floats, floors: Floats | float, ceiling: float) -> None:
        """The rows floor <= u - slope·d <= ceiling."""
        count = len(chosen)
        columns = np.column_stack((self.links.d[chosen], self.links.u[chosen])).ravel()
        entries = np.column_stack((-slopes, np.ones(count))).ravel()
        lines = SparseMatrix(2 * np.arange(count + 1), columns, entries, self._matrix.columns)
        limits = np.full(count, floors), np.full(count, ceiling)
        self._program.add_rows(lines, *limits)
        self._matrix = self._matrix.above(lines)
        self._rows = Interval(*map(np.concatenate, zip(self._rows, limits, strict=True)))

    def add_tangents(self, chosen: Indices, d: Floats) -> None:
        self._add_lines(chosen, *tangents(d), np.inf)

    def cut_off(self, values: Floats, tolerance: float) -> bool:
        """Separation: adds tangents where links that lie too low hide a violated row. False if there is none."""
        links = self.links
        errors = np.where(links.needs_floor, np.maximum(softplus(values[links.d]) - values[links.u], 0.0), 0.0)
        excesses = links.matrix.times(values) - links.rows.high + np.bincount(links.owners, errors, self._first_line)
        hidden = excesses[links.owners]
        counts = np.bincount(links.owners)[links.owners]
        chosen = np.flatnonzero((hidden > tolerance) & (errors * counts > hidden / 4))
        if not len(chosen):
            return False
        if self._matrix.shape[0] > self._most_rows:
            self._drop_slack_tangents(values)
        self.add_tangents(chosen, values[links.d[chosen]])
        return True

    def _drop_slack_tangents(self, values: Floats) -> None:
        is_dropped = self._matrix.times(values) - self._rows.low > _SLACK
        is_dropped[: self._lasting] = False
        self._program.delete_rows(np.flatnonzero(is_dropped))
        self._matrix = self._matrix.take(~is_dropped)
        self._rows = Interval(self._rows.low[~is_dropped], self._rows.high[~is_dropped])
        self._most_rows = max(self._most_rows, 2 * self._matrix.shape[0] - self._lasting)

    def restrict(self, ranges: Interval, floor: float) -> None:
        """Sets the columns' ranges, and the secants with them.

        The solver alone is told to keep column 0 above `floor`, so that it always has a point to show. No bound
        rests on that: duals that lean on it prove nothing.
        """
        self.ranges = ranges
        self._floor = max(ranges.low[0], min(floor, ranges.high[0]))
        self._program.set_all_bounds(*ranges)
        d = self.links.d[self.capped]
        slopes, ceilings = secants(Interval(ranges.low[d], ranges.high[d]))
        rows = self._first_line + np.arange(len(d))
        entries = self._matrix.indptr[rows]
        is_changed = (self._rows.high[rows] != ceilings) | (self._matrix.data[entries] != -slopes)
        for at in np.flatnonzero(is_changed).tolist():
            self._program.set_row(rows[at], d[at], -slopes[at], -np.inf, ceilings[at])
        self._matrix.data[entries] = -slopes
        self._rows.high[rows] = ceilings

    def secant_duals(self, vertex: Vertex) -> Floats:
        return np.abs(vertex.duals[self._first_line : self._first_line + len(self.capped)])

    def lowest(self, column: int, way: float = 1.0) -> Generator[None, None, Vertex]:
        """Minimises this column, times `way`. It pauses during a long solve."""
        program, costs = self._program, np.zeros(self._matrix.columns)
        costs[column] = way
        program.set_costs(costs)
        polyhedron = Polyhedron(self._matrix, self._rows, self.ranges, self.links.reach)
        # The solver is told to stop beyond the column's far end, since showing that no point is left can be slow.
        end = float(self.ranges.high[column] if way > 0 else -self.ranges.low[column])
        program.set_bounds(0, self._floor, self.ranges.high[0] if column else np.inf)
        for is_fresh in (False, True):
            program.stop_above(math.inf if is_fresh else end + _BEYOND)
            outcome = yield from self._solve(is_fresh)
            if outcome in ("solved", "too costly"):
                duals = program.duals
                least, reduced_costs = polyhedron.bound(costs, duals)
                if least > end:
                    return Vertex(math.inf)
                if outcome == "solved":
                    return Vertex(least, program.values, duals, reduced_costs)
            if outcome == "infeasible" and (ray := program.ray) is not None and polyhedron.is_emptied_by(ray):
                return Vertex(math.inf)
            if outcome == "unbounded":
                break
            if column and program.ran_out_of_time:
                self.is_slow_to_narrow = True
                break
        return Vertex(-math.inf)

    def _solve(self, is_fresh: bool) -> Generator[None, None, Outcome]:
        """A basis can be so nearly singular that a fresh start is quicker, or the only way."""
        if is_fresh:
            self._program.forget_basis()
        for pauses in range(_MOST_PAUSES if is_fresh else self._longest_solve + 1):
            outcome = self._program.solve(seconds=_SECONDS)
            if not self._program.ran_out_of_time:
                self._longest_solve = max(self._longest_solve, pauses)
                break
            yield
        return outcome
