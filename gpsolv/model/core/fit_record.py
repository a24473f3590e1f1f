"""The data that a constraint was fitted to, kept so that an answer beyond them can say so."""

from typing import Literal, NamedTuple

Side = Literal["lower", "upper", "both"]  # which bound on the output the fitted function is


class Series(NamedTuple):
    stem: str  # the variable or constant, or their family
    unit: str  # of the values; "" for pure numbers
    values: tuple[float, ...]


class FitRecord(NamedTuple):
    """Each series has a value for each point."""

    inputs: tuple[Series, ...]
    output: Series
    fitted: tuple[float, ...]  # what the constraint gives for the output
    side: Side = "lower"
    # The constants, defs and indices that a formula used, each with what it then was (views/fit_sources.py).
    sources: tuple[tuple[str, str], ...] = ()
