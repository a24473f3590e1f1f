"""The constraints' labels, relations and marks as arrays, with no member of a family made a tree."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from gpsolv.model.rows.blocks import Block
from gpsolv.numerics.arrays import Flags, Indices

WAYS = {"<=": 1, ">=": -1, "=": 0}


class Columns(NamedTuple):
    """What a pass through many constraints needs to know of each."""

    labels: list[str]
    ways: Indices  # 1 for <=, -1 for >= and 0 for =
    excluded: Flags
    strict: Flags


def columns_of(blocks: Sequence[Block]) -> Columns:
    labels = list(chain.from_iterable(block.labels for block in blocks))
    relations = chain.from_iterable(block.relations() for block in blocks)
    excluded, strict, first = np.zeros(len(labels), dtype=bool), np.zeros(len(labels), dtype=bool), 0
    for block in blocks:
        excluded[[first + row for row in block.excluded_rows()]] = True
        strict[[first + row for row in block.strict_rows()]] = True
        first += len(block.labels)
    return Columns(labels, np.fromiter(map(WAYS.__getitem__, relations), np.intp, len(labels)), excluded, strict)
