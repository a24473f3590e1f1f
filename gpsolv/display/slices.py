"""The objective along one variable, or over two, with the others held at the optimum or else at the current point."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from gpsolv.algebra.grids import evaluate_on_grid
from gpsolv.algebra.numerals import rounded_text
from gpsolv.algebra.tree import Expr
from gpsolv.document.blocks import listing
from gpsolv.document.figures import Contours, Curve, Figure, Mark
from gpsolv.errors import NotApplicable
from gpsolv.model.core.solution import Solution
from gpsolv.model.system import System
from gpsolv.numerics.arrays import Flags, Floats

_CURVE_POINTS = 401
_GRID_POINTS = 241
_LARGEST = 1e150  # that can be plotted
_ON_AN_EDGE = 1e-7  # relative: a point this little beyond a constraint is shaded as feasible
_PAST_A_BOUND = 1.2  # a picture goes this factor beyond a bound, so that the bound shows
_LOG_SCALE_FROM = 30  # a range whose ends are further apart than this factor has a log scale
_REACH = 4.0  # a positive variable is shown within this factor of its value
_LEVELS = (0.02, 0.08, 0.18, 0.32, 0.5, 0.7, 0.88)  # the share of the picture that lies below each contour


class Axis(NamedTuple):
    name: str
    ends: tuple[float, float] | None = None


class _Slice:
    def __init__(self, system: System, solution: Solution, axes: list[Axis], count: int, is_blind: bool) -> None:
        assert system.objective
        self.is_blind = is_blind  # nothing may show where the optimum is, or what
        self.system, self.solution, self.written = system, solution, system.objective.written
        self.centre = system.values(solution.variables if solution.found_minimum else None)
        self.lines, self.logs = zip(*(self._line(axis, count) for axis in axes), strict=True)
        self.names = [axis.name for axis in axes]
        self.values: Mapping[str, Any] = self.centre | dict(zip(self.names, np.meshgrid(*self.lines), strict=True))
        self.objective = self.of(self.written)
        if not np.isfinite(self.objective).any():
            raise NotApplicable("the objective has no value in this range", 'give another, as in "plot x from 1 to 5"')
        self.edges: list[tuple[str, Floats, bool]] = []
        self.feasible: Flags = np.isfinite(self.objective)
        for each in (*system.included, *system.bounds):
            if not each.names.isdisjoint(self.names):
                lhs, rhs = self.of(each.lhs), self.of(each.rhs)
                excess = (rhs - lhs if each.relation == ">=" else lhs - rhs) / (np.abs(lhs) + np.abs(rhs) + 1e-300)
                self.feasible &= (excess <= _ON_AN_EDGE) | (each.relation == "=")
                if (excess > 0).any() and (excess < 0).any():
                    self.edges.append((each.label, excess, each.relation == "="))

    def of(self, expr: Expr) -> Floats:
        grid = np.broadcast_to(evaluate_on_grid(expr, self.values), [len(line) for line in self.lines])
        return np.where(np.abs(grid) < _LARGEST, grid, np.nan)

    def _line(self, axis: Axis, count: int) -> tuple[Floats, bool]:
        value = self.centre[axis.name]
        if axis.ends:
            low, high = axis.ends
        elif axis.name in self.system.free:
            low, high = value - 2 * max(abs(value), 1.0), value + 2 * max(abs(value), 1.0)
        else:
            least, most = self.system.given_range(axis.name)
            low, high = max(value / _REACH, least / _PAST_A_BOUND), min(value * _REACH, most * _PAST_A_BOUND)
            low, high = (low, high) if low < value < high else (value / _REACH, value * _REACH)
        if not (low < high and max(abs(low), abs(high)) < _LARGEST and high - low > 1 / _LARGEST):
            raise NotApplicable(f"{axis.name} is too large or too small to plot", "change the units")
        by_ratio = low > 0 and high > _LOG_SCALE_FROM * low
        return (np.geomspace if by_ratio else np.linspace)(low, high, count), by_ratio

    @property
    def measured(self) -> str:
        return (self.system.objective and self.system.objective.name) or "objective"

    def title(self, lead: str) -> str:
        others = [
            f"{name} = {rounded_text(self.centre[name], 4)}" for name in self.system.variables if name not in self.names
        ]
        if self.is_blind and others:
            return f"{lead}, with the other variables fixed"
        return lead + (f", with {listing(others, 4)}" if others else "")

    def marks(self, y: float) -> list[Mark]:
        if self.is_blind or not math.isfinite(value := float(evaluate_on_grid(self.written, self.centre))):
            return []
        if not all(line[0] <= self.centre[name] <= line[-1] for name, line in zip(self.names, self.lines, strict=True)):
            return []
        kind = {"optimal": "optimum", "local": "local optimum"}.get(self.solution.status, "current point")
        where = ", ".join(f"{name} = {rounded_text(self.centre[name], 5)}" for name in self.names)
        return [Mark(self.centre[self.names[0]], y, f"{kind}: {rounded_text(value)} at {where}")]


def curve(system: System, solution: Solution, axis: Axis, is_blind: bool = False) -> Figure:
    cut = _Slice(system, solution, [axis], _CURVE_POINTS, is_blind)
    (x,), y = cut.lines, cut.objective
    allowed = cut.feasible & (not any(equality for _, _, equality in cut.edges))
    curves = [
        Curve(x, np.where(allowed, y, np.nan), "feasible"),
        Curve(x, np.where(allowed, np.nan, y), "infeasible", True),
    ]
    curves = [each for each in curves if np.isfinite(each.y).any()]
    marks = cut.marks(float(evaluate_on_grid(cut.written, cut.centre)))
    return Figure(cut.title(f"The objective along {axis.name}"), axis.name, cut.measured, curves, marks, cut.logs[0])


def contours(system: System, solution: Solution, across: Axis, up: Axis, is_blind: bool = False) -> Contours:
    cut = _Slice(system, solution, [across, up], _GRID_POINTS, is_blind)
    assert system.objective
    shares = np.array(_LEVELS)
    levels = np.nanquantile(cut.objective, 1 - shares if system.objective.seeks_maximum else shares)
    digits = 2 - math.floor(math.log10(np.ptp(levels) or 1.0))
    levels = np.array(
        [
            float(f"{level:.3g}") if level > 0 and np.ptp(levels) > level else round(level, digits)
            for level in levels.tolist()
        ]
    )
    if cut.edges and solution.found_minimum and solution.objective is not None and not is_blind:
        # One contour just touches the feasible region.
        levels[np.abs(levels - solution.objective).argmin()] = solution.objective
    levels = np.unique(levels[(levels > np.nanmin(cut.objective)) & (levels < np.nanmax(cut.objective))])
    title, marks = cut.title("Contours of the objective"), cut.marks(cut.centre[up.name])
    (x, y), (log_x, log_y) = cut.lines, cut.logs
    return Contours(
        title, across.name, up.name, x, y, cut.objective, levels, cut.feasible, cut.edges, marks, log_x, log_y
    )
