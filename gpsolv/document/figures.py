"""What a plot shows, apart from how it is drawn."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gpsolv.numerics.arrays import Flags, Floats


class Curve(NamedTuple):
    x: Floats
    y: Floats  # NaN leaves a gap
    label: str = ""
    faint: bool = False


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
    shares: Sequence[float]


Plot = Figure | Contours | Bars
