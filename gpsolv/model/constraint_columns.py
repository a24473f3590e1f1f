"""The constraints' labels, relations and marks as arrays, with no member of a family made a tree."""

from collections.abc import Collection, Mapping
from itertools import chain
from typing import NamedTuple

import numpy as np

from gpsolv.model.constraint import Constraint
from gpsolv.model.families import pieces_of
from gpsolv.model.text_rows import TextRows
from gpsolv.numerics.arrays import Flags, Indices

WAYS = {"<=": 1, ">=": -1, "=": 0}


class Columns(NamedTuple):
    """What a pass through many constraints needs to know of each."""

    labels: list[str]
    ways: Indices  # 1 for <=, -1 for >= and 0 for =
    excluded: Flags
    strict: Flags


def columns_of(constraints: Mapping[str, Constraint], bounds: Collection[Constraint]) -> Columns:
    labels = [*constraints, *(each.label for each in bounds)]
    ways: list[int] = []
    excluded, strict = np.zeros(len(labels), dtype=bool), np.zeros(len(labels), dtype=bool)
    for each in chain(pieces_of(constraints), bounds):
        if isinstance(each, Constraint):
            if each.excluded or each.strict:
                excluded[len(ways)], strict[len(ways)] = each.excluded, each.strict
            ways.append(WAYS[each.relation])
        elif isinstance(each, TextRows):
            ways += map(WAYS.__getitem__, each.relations)
        else:
            strict[len(ways) : len(ways) + len(each.labels)] = each.strict
            ways += [WAYS[each.relation]] * len(each.labels)
    return Columns(labels, np.array(ways, dtype=np.intp), excluded, strict)
