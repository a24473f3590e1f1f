"""Plots as SVG, PNG or PDF, by matplotlib."""

import base64
import io
import warnings
from typing import Any

import numpy as np

from gpsolv.algebra.numerals import rounded_text
from gpsolv.document.figures import Bars, Contours, Figure, Plot
from gpsolv.errors import NotApplicable

ENDINGS = (".svg", ".png", ".pdf")
_PRINT_DOTS = 160
_SCREEN_DOTS = 96
_BLUE, _GREEN, _RED = "#1f5fa8", "#d7ecd9", "#c0392b"
_EDGE_COLOURS = ("#1b7837", "#b35806", "#762a83", "#01665e", "#8c510a", "#c51b7d")
# A name is text, and never one of matplotlib's formulas.
_SETTINGS = {"text.parse_math": False, "text.usetex": False, "font.size": 11, "axes.titlesize": 12}


def image_in_base64(plot: Plot) -> str:
    """A PNG of a size for the screen."""
    return base64.b64encode(image(plot, ".png", _SCREEN_DOTS)).decode()


def image(plot: Plot, ending: str, dots_per_inch: int = _PRINT_DOTS) -> bytes:
    try:
        import matplotlib
        import matplotlib.figure
    except ImportError:
        raise NotApplicable(
            "writing a plot to a file needs matplotlib", "in gpsolv's folder, run: pip install '.[plots]'"
        ) from None
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings(action="ignore"):
        page = matplotlib.figure.Figure(figsize=(7, 4.8), layout="constrained")
        axes = page.add_subplot()
        axes.set_title(plot.title, wrap=True)
        if isinstance(plot, Bars):
            _bars(axes, plot)
        else:
            (_contours if isinstance(plot, Contours) else _curves)(axes, plot)
            _dress(axes, plot)
        data = io.BytesIO()
        page.savefig(data, format=ending[1:], dpi=dots_per_inch)
    return data.getvalue()


def _bars(axes: Any, plot: Bars) -> None:
    colours = [_BLUE if size > 0 else _RED for size in plot.sizes]
    lengths = [100 * size for size in plot.sizes] if plot.are_shares else plot.sizes
    bars = axes.barh(range(len(lengths)), lengths, 0.6, color=colours)
    labels = list(plot.labels)
    font = {}
    if any(label.startswith(" ") for label in labels):  # a breakdown, whose indents must line up
        labels, font = [label.ljust(max(map(len, labels))) for label in labels], {"family": "monospace", "size": 8}
    axes.set_yticks(range(len(labels)), labels, **font)
    axes.bar_label(bars, list(map(plot.size_text, plot.sizes)), padding=4, size=font.get("size"))
    axes.invert_yaxis()
    axes.margins(x=0.15)
    axes.set_xlabel(plot.measure)
    axes.spines[["top", "right"]].set_visible(False)


def _curves(axes: Any, plot: Any) -> None:
    for curve in plot.curves:
        style = {"color": "0.55", "linestyle": "--"} if curve.faint else {"marker": "o" if len(curve.x) <= 40 else ""}
        if curve.dots:
            style = {"marker": "o", "linestyle": "none"}
        axes.plot(
            curve.x,
            curve.y,
            label=curve.label if len(plot.curves) > 1 or curve.faint else None,
            markersize=3.5,
            **style,
        )
    axes.grid(alpha=0.25)


def _contours(axes: Any, plot: Any) -> None:
    if plot.feasible.any() and not plot.feasible.all():
        axes.contourf(plot.x, plot.y, plot.feasible.astype(float), [0.5, 1.5], colors=[_GREEN])
        axes.fill([], [], color=_GREEN, label=plot.shading)
    if len(plot.levels):
        lines = axes.contour(plot.x, plot.y, plot.objective, plot.levels, colors=_BLUE, linewidths=0.9)
        axes.clabel(lines, fmt=lambda level: rounded_text(level, 5), fontsize=9)
    for index, (label, grid, equality) in enumerate(plot.edges):
        colour = _EDGE_COLOURS[index % len(_EDGE_COLOURS)]
        axes.contour(
            plot.x, plot.y, grid, [0.0], colors=colour, linewidths=1.8, linestyles="dashed" if equality else "solid"
        )
        if index < len(_EDGE_COLOURS):
            axes.plot([], [], color=colour, linestyle="--" if equality else "-", label=label)
    axes.set(xlim=plot.x[[0, -1]], ylim=plot.y[[0, -1]])


def _dress(axes: Any, plot: Figure | Contours) -> None:
    from matplotlib import ticker

    for label in dict.fromkeys(mark.label for mark in plot.marks):
        points = np.array([mark[:2] for mark in plot.marks if mark.label == label])
        axes.plot(*points.T, "o", color=_RED, markersize=7, label=label, zorder=5, clip_on=False)
    axes.set(
        xlabel=plot.x_label,
        ylabel=plot.y_label,
        xscale="log" if plot.log_x else "linear",
        yscale="log" if plot.log_y else "linear",
    )
    for axis, log in ((axes.xaxis, plot.log_x), (axes.yaxis, plot.log_y)):
        axis.set_major_formatter(lambda value, _: rounded_text(float(f"{value:.10g}"), 10 if abs(value) < 1e6 else 6))
        axis.set_minor_formatter(ticker.NullFormatter())
        low, high = axis.get_view_interval()
        if log and high < 1000 * low:
            axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    if isinstance(plot, Figure) and plot.whole_x:
        axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    if axes.get_legend_handles_labels()[0]:
        axes.figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize=10)
