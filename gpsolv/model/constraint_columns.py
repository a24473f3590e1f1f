"""The constraints' labels, relations and marks as arrays, with no member of a family made a tree."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from gpsolv.model.constraint import Constraint
from gpsolv.model.families import Members, pieces_of
from gpsolv.numerics.arrays import Flags, Indices

WAYS = {"<=": 1, ">=": -1, "=": 0}


class Columns(NamedTuple):
    """What a pass through many constraints needs to know of each."""

    labels: list[str]
    ways: Indices  # 1 for <=, -1 for >= and 0 for =
    excluded: Flags
    strict: Flags


def columns_of(constraints: Mapping[str, Constraint], bounds: Collection[Constraint]) -> Columns:
    pieces = [*pieces_of(constraints), *bounds]
    sizes = [len(each.labels) if isinstance(each, Members) else 1 for each in pieces]
    excluded = [isinstance(each, Constraint) and each.excluded for each in pieces]
    return Columns(
        labels=[*constraints, *(each.label for each in bounds)],
        ways=np.repeat(np.array([WAYS[each.relation] for each in pieces], dtype=np.intp), sizes),
        excluded=np.repeat(np.array(excluded, dtype=bool), sizes),
        strict=np.repeat(np.array([each.strict for each in pieces], dtype=bool), sizes),
    )
