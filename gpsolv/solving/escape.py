"""Following a search that ran into an artificial bound, through boxes that double in width in z.

Along a ray in z every term is a power of one number. So if the objective falls to zero, the drop in its logarithm
doubles with the box; if it falls to minus infinity, the drop in the objective itself at least doubles; and if it
has a finite limit, the drops die away. Every point on the way is checked to be feasible.
"""

import math
from typing import Literal, NamedTuple

import numpy as np

from gpsolv.checking.optimality import examine_at
from gpsolv.lowering.tape import UNDEFINED
from gpsolv.model.signs import sign_of
from gpsolv.numerics.arrays import Flags, Floats
from gpsolv.solving.descent import Found
from gpsolv.solving.multistart import MARGIN, Search

_DOUBLES = 1.9
_HUGE = 1e100
_WIDEST = 700.0  # exp overflows beyond


class Escape(NamedTuple):
    limit: float  # of the function being minimised
    runaway: dict[str, Literal["0", "inf", "-inf"]]
    last: Found


def follow(search: Search, found: Found) -> Found | Escape:
    """An Escape, or else the best point met: a minimum that lies far out, for one."""
    smooth, reach = search.smooth, search.reach_of(found.z)
    if abs(found.value) > _HUGE and found.value < 0 and not _is_minimum(search, found):
        return _escape(search, -math.inf, search.centre, found)
    positive = sign_of(smooth.minimised, smooth.system) > 0
    if positive and found.value < 1 / _HUGE and not _is_minimum(search, found):
        return _escape(search, 0.0, search.centre, found)
    if not _on_edge(search, found.z, reach).any():
        if (pushed := _pushed_to_edge(search, found, reach)) is None:
            return found
        found = pushed
    path = [found]
    while len(path) < 4 and (reach := 2 * reach) < _WIDEST:
        last = path[-1]
        before = path[-2].z if len(path) > 1 else (last.z + search.centre) / 2
        straight_on = np.where(_on_edge(search, last.z, reach / 2), 2 * last.z - search.centre, last.z)
        starts = (straight_on, last.z + 2 * (last.z - before), last.z)
        ends = [end for start in starts if (end := search.settle(start, search.box(reach), MARGIN))]
        ends = [end for end in ends if not _owed_to_rounding(search, end.z)]
        least = min((end.value for end in ends), default=math.inf)
        if least > last.value + 1e-7 * abs(last.value):
            break
        ends = [end for end in ends if end.value <= least + 1e-10 * abs(least)]
        if inside := next((end for end in ends if _is_minimum(search, end)), None):
            return inside
        path.append(ends[0])
        if abs(ends[0].value) > _HUGE or 0 < ends[0].value < 1 / _HUGE:
            break
    limit = _limit([each.value for each in path])
    if limit is None or np.abs(path[-1].z - path[-2].z).max() < 1.0:
        return min(path, key=lambda each: each.value)
    return _escape(search, limit, path[-2].z, path[-1])


def _is_minimum(search: Search, found: Found) -> bool:
    reach = search.reach_of(found.z)
    if (search.whole & _on_edge(search, found.z, reach)).any():
        return False  # the test holds whole numbers fixed, so it cannot see one run away
    polished = search.descent.polish(found, search.box(reach))
    return examine_at(search.smooth, polished.z).kind == "minimum"


def _owed_to_rounding(search: Search, z: Floats) -> bool:
    """Whether tight constraints that differ have become alike, as x + 1 = y and x + 2 = y do once x is huge.

    A margin keeps inequalities from this, but an equality can have none.
    """
    smooth = search.smooth
    if not smooth.equalities.any():
        return False
    tight = [row for row, excess in zip(smooth.rows, smooth.excesses(z), strict=True) if excess > -1e-6]

    def rank(at: Floats) -> int:
        normals = np.array([row.gradient(row.values(smooth.x(at).tolist())) * smooth.stretch(at) for row in tight])
        return int(np.linalg.matrix_rank(normals / (np.abs(normals).max(axis=1, keepdims=True) + 1e-300), tol=1e-6))

    try:
        return rank(z) < rank(search.centre + np.random.default_rng(0).normal(0, 0.1, len(z)))
    except UNDEFINED:
        return True


def _on_edge(search: Search, z: Floats, reach: float) -> Flags:
    low, high = search.box(reach)
    return (np.isinf(search.given.low) & (z < low + 0.01)) | (np.isinf(search.given.high) & (z > high - 0.01))


def _pushed_to_edge(search: Search, found: Found, reach: float) -> Found | None:
    """A search also stops where the objective is flat to rounding. Try each variable at its artificial bounds."""
    if examine_at(search.smooth, found.z).kind != "not stationary":
        return None
    box = search.box(reach)
    for edge, given in zip(box, search.given, strict=True):
        for column in np.flatnonzero(np.isinf(given) & ((edge - search.centre) * (found.z - search.centre) > 0)):
            end = search.settle(found.z, box.fixing(int(column), edge))
            if end and end.value <= found.value + 1e-12 * abs(found.value):
                return end
    return None


def _limit(values: list[float]) -> float | None:
    if len(values) < 2:
        return None
    if values[-1] < -_HUGE or 0 < values[-1] < 1 / _HUGE:
        return -math.inf if values[-1] < 0 else 0.0
    if len(values) < 3:
        return None
    first, second, third = values[-3:]
    if abs(second - third) <= 1e-7 * abs(third):
        return third
    if third < 0 and second - third >= _DOUBLES * (first - second) > 0:
        return -math.inf
    if third > 0 and math.log(second / third) >= _DOUBLES * math.log(first / second) > 0:
        return 0.0
    return None


def _escape(search: Search, limit: float, before: Floats, last: Found) -> Escape:
    move = last.z - before
    return Escape(
        limit,
        {
            name: "inf" if move[column] > 0 else "-inf" if search.smooth.free[column] else "0"
            for name, column in search.smooth.columns.items()
            if abs(move[column]) >= 0.05 * np.abs(move).max()
            and np.isinf((search.given.high if move[column] > 0 else search.given.low)[column])
        },
        last,
    )
