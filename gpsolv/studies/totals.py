"""Sensitivities added up over each family and each instance of a model. A total is NaN if one of its parts is."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from gpsolv.algebra.names import SUBSCRIPTS, stem_of

_PART = re.compile(rf"[^.[]+(?:{SUBSCRIPTS.pattern})?\.")


def size_of(sensitivity: float | None) -> float:
    """For ranking, in which one that has no single value comes last."""
    return abs(sensitivity) if sensitivity and math.isfinite(sensitivity) else 0.0


def _owners(name: str) -> Iterator[str]:
    """`plane.leg[2].fuel` belongs to plane, to the family plane.leg, and to plane.leg[2]."""
    end = 0
    while part := _PART.match(name, end):
        end = part.end()
        owner = name[: end - 1]
        yield from dict.fromkeys([stem_of(owner), owner])


def by_instance(sensitivities: Iterable[tuple[str, float]]) -> dict[str, float]:
    totals: dict[str, float] = defaultdict(float)
    for name, value in sensitivities:
        for owner in dict.fromkeys(_owners(name)):
            totals[owner] += value
    return dict(totals)


def by_family(sensitivities: Iterable[tuple[str, float]]) -> dict[str, float]:
    """Each is the effect of moving all the family's members together."""
    totals: dict[str, float] = defaultdict(float)
    for name, value in sensitivities:
        if "[" in name:
            totals[stem_of(name)] += value
    return dict(totals)
