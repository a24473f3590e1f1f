"""What a plot shows, apart from how it is drawn."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gpsolv.algebra.numerals import rounded_text
from gpsolv.numerics.arrays import Flags, Floats


class Curve(NamedTuple):
    x: Floats
    y: Floats  # NaN leaves a gap
    label: str = ""
    faint: bool = False
    dots: bool = False  # whether the points stand alone, with no line through them


class Mark(NamedTuple):
    x: float
    y: float
    label: str


@dataclass(frozen=True)
class Figure:
    title: str
    x_label: str
    y_label: str
    curves: Sequence[Curve]
    marks: Sequence[Mark] = ()
    log_x: bool = False
    log_y: bool = False
    whole_x: bool = False  # whether x counts something


@dataclass(frozen=True)
class Contours:
    """Each grid has a row for each y and a column for each x."""

    title: str
    x_label: str
    y_label: str
    x: Floats
    y: Floats
    objective: Floats
    levels: Floats  # rising
    feasible: Flags
    edges: Sequence[tuple[str, Floats, bool]]  # a constraint's label, a grid that is 0 on its edge, and if it is "="
    marks: Sequence[Mark]
    log_x: bool
    log_y: bool

    @property
    def shading(self) -> str:
        return "meets the inequalities" if any(equality for _, _, equality in self.edges) else "feasible"


@dataclass(frozen=True)
class Bars:
    title: str
    labels: Sequence[str]
    sizes: Sequence[float]
    measure: str  # what the sizes are
    are_shares: bool = True  # whether they are shown in percent

    def size_text(self, size: float) -> str:
        return f"{size:.1%}" if self.are_shares else rounded_text(size, 4)


Plot = Figure | Contours | Bars
