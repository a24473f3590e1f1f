"""Alternative optima that tie with a local one: along flat directions, at other discrete values, and further off."""

import math
from collections.abc import Iterator
from itertools import combinations, islice, product

import numpy as np

from gpsolv.checking.newton import refined
from gpsolv.lowering.nonlinear.pole_splitting import Patch
from gpsolv.lowering.nonlinear.variable_domains import VariableDomains
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.tolerances import FEASIBILITY, NOISE, TIGHTNESS
from gpsolv.sizes import SQP_VARIABLES
from gpsolv.solvers.general.search import Search
from gpsolv.solvers.interface import Options

_TIE = 1e-8  # of the objective without its constant
_NEAR_TIE = 1e-4  # the same, before Newton's method has refined the point
_FLAT_DIRECTIONS = 2  # each is tried both ways
_FLAT_STEP = 0.2  # of a variable's size
_MOST_EVALUATED = 500  # points, where every variable is discrete
_MOST_ACROSS = 4  # starts
_FAR = 10.0  # times a variable's size
_MOST_SEARCHED = 16  # points, where the continuous variables must follow


def is_tie(value: float, other: float, share: float = _TIE) -> bool:
    return math.isclose(value, other, rel_tol=share, abs_tol=0.0 if value and other else NOISE)


def tied_points(patch: Patch, x: Floats, flat: Floats) -> Iterator[Floats]:
    """Other points that are as good. `flat` has, by row, directions in z in which the Lagrangian does not curve up."""
    nlp, system = patch.nlp, patch.original
    domains, value = nlp.domains, nlp.value(x)
    if system.discrete.issuperset(system.variables):
        for moved in islice(_other_choices(domains, x, _MOST_EVALUATED), _MOST_EVALUATED):
            moved = patch.vector(patch.point(moved)) if patch.stand_ins else moved
            if is_tie(nlp.value(moved), value) and (nlp.excesses(moved) <= FEASIBILITY).all():
                yield moved
        return
    starts = list(_along(patch, x, flat)) if nlp.is_small else []
    if len(x) <= SQP_VARIABLES:
        starts += islice(_other_choices(domains, x, _MOST_SEARCHED), _MOST_SEARCHED)
        starts += islice(_across(patch, x), _MOST_ACROSS) if system.constant_values else ()
    search = Search(patch) if starts else None
    for start in starts:
        assert search
        end = search.descent.run(start, search.box(start).fixing(domains.discrete, start), Options(), is_near=True)
        if end and is_tie(end.value, value, _NEAR_TIE) and is_tie(nlp.value(moved := refined(nlp, end.x)), value):
            yield moved


def _along(patch: Patch, x: Floats, flat: Floats) -> Iterator[Floats]:
    nlp, domains = patch.nlp, patch.nlp.domains
    reach = np.where(domains.positive, 1.0, nlp.stretch(x) / np.maximum(np.abs(x), domains.sizes))
    for direction in flat[-_FLAT_DIRECTIONS:]:  # the last are mixtures of them all
        step = _FLAT_STEP * direction / np.abs(direction * reach).max()
        for way in (1, -1):
            moved = np.where(domains.positive, nlp.moved(x, way * step * reach), x + nlp.stretch(x) * way * step)
            yield np.clip(moved, domains.low, domains.high)


def _across(patch: Patch, x: Floats) -> Iterator[Floats]:
    """With one variable moved far from its limit, or its sign turned. A proof has no need to meet ties."""
    domains = patch.nlp.domains
    at_low, at_high = (np.isclose(x, limit, rtol=TIGHTNESS, atol=0.0) for limit in (domains.low, domains.high))
    reach = _FAR * np.maximum(np.abs(x), domains.sizes)  # where there is no other limit
    below = np.where(domains.positive, x / _FAR, x - reach)
    far = np.clip(np.select([at_low, at_high], [x + reach, below], -x), domains.low, domains.high)
    can_move = (at_low | at_high | (domains.low < 0)) & (far != x)
    for column in np.flatnonzero(can_move & ~domains.discrete):
        moved = np.where(np.arange(len(x)) == column, far, x)
        if not patch.system.variable(patch.system.variables[column]).hidden:
            yield patch.vector(patch.point(moved))


def _other_choices(domains: VariableDomains, x: Floats, most: int) -> Iterator[Floats]:
    """Every other setting of the discrete variables, if they are so few; or those a step away in one, then in two."""
    columns = np.flatnonzero(domains.discrete).tolist()
    values = [_values_of(domains, column, x[column], most) for column in columns]
    if math.prod(map(len, values)) <= most:
        changes: Iterator[dict[int, float]] = (dict(zip(columns, each, strict=True)) for each in product(*values))
    else:
        steps = [
            (column, own[place])
            for column, own in zip(columns, values, strict=True)
            for nearest in [int(np.abs(np.array(own) - x[column]).argmin())]
            for place in (nearest - 1, nearest + 1)
            if 0 <= place < len(own)
        ]
        changes = (dict(each) for n in (1, 2) for each in combinations(steps, n) if len(dict(each)) == n)
    for change in changes:
        moved = x.copy()
        moved[list(change)] = list(change.values())
        if (moved != x).any():
            yield moved


def _values_of(domains: VariableDomains, column: int, value: float, reach: int) -> list[float]:
    """Those that a discrete variable may take; for a whole one, within this reach of its value."""
    low, high = domains.low[column], domains.high[column]
    if choices := domains.system.choices(domains.system.variables[column]):
        return [each for each in choices if low <= each <= high] or [value]
    return np.arange(max(low, value - reach), min(high, value + reach) + 1).tolist() or [value]
