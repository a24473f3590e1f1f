"""Plots drawn in characters. They read without colour, and in ASCII where the terminal has nothing else."""

import math

import numpy as np

from gpsolv.algebra.numerals import rounded_text
from gpsolv.document.blocks import Picture
from gpsolv.document.figures import Bars, Contours, Figure, Plot
from gpsolv.numerics.arrays import Flags, Floats

_CURVE_HEIGHT = 14  # rows inside the frame, where there is room
_MAP_HEIGHT = 21
_LEAST_HEIGHT = 5
_WIDEST = 64  # columns inside the frame
_NARROWEST = 12
_MARGINS = 14  # columns for the frame and the numbers beside it
_FIGURE_WIDTH = 7  # columns, at least, for the number beside a bar
_SHORTEST_BAR = 8  # columns for the largest bar, however long the labels
_MOST_POINTS = 600
_INSIDE = 1e-6  # of an axis: uniplot leaves out a point that is exactly on the edge
_FLAT = 1e-9  # relative: a curve that varies less is level
_BOX = str.maketrans("┌┐└┘│─", "++++|-")
_CURVE_SIGNS = "*ox#%@"


def picture(plot: Plot) -> Picture:
    return Picture(plot)


def drawn(plot: Plot, width: int, height: int, unicode: bool = True) -> list[str]:
    """The plot in lines of characters, shrunk if it must be to fit so many columns and rows."""
    room = max(min(width - _MARGINS, _WIDEST), _NARROWEST)
    if isinstance(plot, Bars):
        return [plot.title, *_bars(plot, room, "█" if unicode else "#")]

    def framed(rows: int) -> list[str]:
        lines = _map(plot, room, rows) if isinstance(plot, Contours) else _curves(plot, room, rows, unicode)
        return [plot.title, *(line if unicode else line.translate(_BOX) for line in lines)]

    rows = _MAP_HEIGHT if isinstance(plot, Contours) else _CURVE_HEIGHT
    lines = framed(rows)
    excess = sum(math.ceil(len(line) / width) for line in lines) - height
    return framed(max(rows - excess, _LEAST_HEIGHT)) if excess > 0 else lines


def _bars(plot: Bars, room: int, block: str) -> list[str]:
    widest, largest = max(map(len, plot.labels)), max(map(abs, plot.sizes))
    figures = list(map(plot.size_text, plot.sizes))
    digits = max(_FIGURE_WIDTH, *map(len, figures))
    scale = max(room + 2 + _FIGURE_WIDTH - digits - widest, _SHORTEST_BAR) / (largest or 1.0)
    return [
        f"  {label:{widest}} {figure:>{digits}} {(block if size > 0 else '-') * round(abs(size) * scale)}"
        for label, figure, size in zip(plot.labels, figures, plot.sizes, strict=True)
    ]


def _curves(plot: Figure, room: int, height: int, unicode: bool) -> list[str]:
    """uniplot draws the curves. The axes are ours, since its logarithmic ones read 10^0.5."""
    from uniplot import plot_to_string

    def placed(values: Floats, log: bool) -> Floats:
        return np.log(values) if log else values

    xs, ys = [placed(c.x, plot.log_x) for c in plot.curves], [placed(c.y, plot.log_y) for c in plot.curves]
    across, up = _extent(xs), _extent(ys)
    stride = max(len(xs[0]) // _MOST_POINTS, 1)
    text = plot_to_string(
        [((y - up[0]) / (up[1] - up[0]))[::stride] for y in ys],
        [((x - across[0]) / (across[1] - across[0]))[::stride] for x in xs],
        lines=[not curve.dots for curve in plot.curves],
        character_set="braille" if unicode and len(xs) == 1 else "ascii",
        force_ascii_characters=[
            "." if curve.faint else sign for curve, sign in zip(plot.curves, _CURVE_SIGNS, strict=False)
        ],
        x_min=-_INSIDE,
        x_max=1 + _INSIDE,
        y_min=-_INSIDE,
        y_max=1 + _INSIDE,
        x_gridlines=[],
        y_gridlines=[],
        width=room,
        height=height,
        color=False,
    )
    cells = [list(line[1 : room + 1]) for line in text.split("\n")[1 : height + 1]]
    key = [
        f"{'.' if curve.faint else sign} {curve.label}"
        for curve, sign in zip(plot.curves, _CURVE_SIGNS, strict=False)
        if curve.label and len(xs) > 1
    ]
    return _framed(plot, cells, across, up) + key


def _extent(series: list[Floats]) -> tuple[float, float]:
    low, high = float(np.nanmin(np.concatenate(series))), float(np.nanmax(np.concatenate(series)))
    margin = 0.0 if high - low > _FLAT * abs(high) else 0.01 * abs(high) or 1.0
    return low - margin, high + margin


def _map(plot: Contours, room: int, height: int) -> list[str]:
    """A digit stands on each contour, and dots fill the feasible region."""
    rows = np.linspace(len(plot.y) - 1, 0, height).round().astype(int)
    chosen = np.ix_(rows, np.linspace(0, len(plot.x) - 1, room).round().astype(int))
    cells = np.where(plot.feasible[chosen] & (not plot.feasible.all()), ".", " ")
    for number, level in enumerate(plot.levels, 1):
        cells[_crossings(plot.objective[chosen] - level)] = str(number)
    for _, grid, equality in plot.edges:
        cells[_crossings(grid[chosen]) & equality] = "="
    across, up = (np.log(v[[0, -1]]) if log else v[[0, -1]] for v, log in ((plot.x, plot.log_x), (plot.y, plot.log_y)))
    levels = [f"{number}: {rounded_text(level, 4)}" for number, level in enumerate(plot.levels, 1)]
    key = [f"contours  {'  '.join(levels)}"] if levels else []
    if not plot.feasible.all():
        key.append(f". {plot.shading}")
    key += [f"= {label}" for label, _, equality in plot.edges if equality]
    return _framed(plot, cells.tolist(), tuple(across), tuple(up)) + key


def _crossings(grid: Floats) -> Flags:
    """Of two neighbours that differ in sign, the one nearer to zero."""
    crossed = np.zeros(grid.shape, dtype=bool)
    for values, marks in ((grid, crossed), (grid.T, crossed.T)):
        changes, first = values[1:] * np.sign(values[:-1]) <= 0, np.abs(values[:-1]) <= np.abs(values[1:])
        marks[:-1] |= changes & first
        marks[1:] |= changes & ~first
    return crossed


def _framed(
    plot: Figure | Contours, cells: list[list[str]], across: tuple[float, ...], up: tuple[float, ...]
) -> list[str]:
    height, width = len(cells), len(cells[0])

    def index(value: float, ends: tuple[float, ...], log: bool, count: int) -> int:
        return int(np.clip(((np.log(value) if log else value) - ends[0]) / (ends[1] - ends[0]) * count, 0, count - 1))

    def tick(share: float, ends: tuple[float, ...], log: bool) -> str:
        value, span = ends[0] + share * (ends[1] - ends[0]), (ends[1] - ends[0]) / (1 if log else max(map(abs, ends)))
        digits = int(np.clip(3 - np.log10(span), 3, 9))
        return rounded_text(float(f"{np.exp(value) if log else value:.{digits}g}"), max(digits, 6))

    signs = dict(zip(dict.fromkeys(mark.label for mark in plot.marks), "@+", strict=False))
    for mark in reversed(plot.marks):  # so that the first shows where two share a cell
        row, column = index(mark.y, up, plot.log_y, height), index(mark.x, across, plot.log_x, width)
        cells[height - 1 - row][column] = signs[mark.label]
    ticks = {row: tick(1 - row / (height - 1), up, plot.log_y) for row in (0, height // 2, height - 1)}
    gutter = max(map(len, ticks.values()))
    left, middle, right = (tick(share, across, plot.log_x) for share in (0, 0.5, 1))
    return [
        _axis_title(plot.y_label, plot.log_y),
        f"{'':{gutter}} ┌{'─' * width}┐",
        *(f"{ticks.get(row, ''):>{gutter}} │{''.join(line)}│" for row, line in enumerate(cells)),
        f"{'':{gutter}} └{'─' * width}┘",
        f"{'':{gutter}} {left:{width // 3}}{middle:^{width + 2 - 2 * (width // 3)}}{right:>{width // 3}}",
        f"{'':{gutter}} {_axis_title(plot.x_label, plot.log_x):^{width + 2}}",
        *(f"{sign} {label}" for label, sign in signs.items()),
    ]


def _axis_title(label: str, is_log: bool) -> str:
    return f"{label} (log scale)" if is_log else label
