"""The data that a constraint was fitted to, kept so that an answer beyond them can say so."""

from typing import NamedTuple


class Series(NamedTuple):
    stem: str  # the variable or constant, or their family
    unit: str  # of the values; "" for pure numbers
    values: tuple[float, ...]


class FitRecord(NamedTuple):
    """Each series has a value for each point."""

    inputs: tuple[Series, ...]
    output: Series
    fitted: tuple[float, ...]  # what the constraint gives for the output
