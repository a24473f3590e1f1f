"""A parameter that a feasibility repair (a mend) may change, and the shortest figure for it that is confirmed."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from gpsolv.algebra.tree import Expr, number
from gpsolv.checking.points import measure
from gpsolv.errors import GpsolvError
from gpsolv.model.core.infeasibility import LEAST_FOLD, Form, Mend
from gpsolv.model.core.memo import Memo
from gpsolv.model.system import System
from gpsolv.reshape.edits import after_edit

_VALUE_DIGITS, _PROPORTION_DIGITS, _MOST_DIGITS = 4, 3, 15
_SOLVED = 1e-7  # relative: how far a solver's least change may be from the true one


class Change(NamedTuple):
    """A parameter of the problem. By its form it is a value, an amount that is added, or a factor ("%")."""

    name: str
    subject: str
    form: Form
    now: float
    system_at: Callable[[Expr], System]
    unit: str = ""
    is_family: bool = False


class Least(NamedTuple):
    """The value of a parameter, nearest to the present one, at which a search found the problem feasible."""

    value: float
    is_rise: bool
    point: Mapping[str, float] = {}  # a feasible one there, if the search gave any
    error: float = _SOLVED  # relative: the point speaks only for values that are further out than this


FeasibilityTest = Callable[[System], bool]


def confirmed(change: Change, least: Least, is_feasible: FeasibilityTest) -> Mend | None:
    """The mend with the fewest digits that is feasible, by the search's own point or else by the test."""
    for form, figure, value in _figures(change, least):
        if (changed := _changed(change, value)) is None:
            continue
        # At the very limit a point can pass within the tolerance although none is feasible, as 3 + y <= 3 does.
        room = (value - least.value) * (1 if least.is_rise else -1)
        is_clear = room >= least.error * (abs(least.value) or abs(change.now) or 1.0)
        if (is_clear and passes(changed, least.point)) or is_feasible(changed):
            name, subject, _, now, _, unit, is_family = change
            return Mend(name, subject, least.is_rise, form, figure, now, unit, is_family)
    return None


def passes(system: System, point: Mapping[str, float]) -> bool:
    return all(name in point for name in system.variables) and measure(system, point).is_feasible


def _changed(change: Change, value: float) -> System | None:
    """With a memo of its own, so that trials do not crowd out what is known of the problem."""
    try:
        return after_edit(replace(change.system_at(number(value)), memo=Memo()))[0]
    except GpsolvError:
        return None


def _figures(change: Change, least: Least) -> Iterator[tuple[Form, float, float]]:
    """Each figure as it would be printed, with the value that it gives the parameter."""
    way = 1 if least.is_rise else -1
    if not math.isfinite(least.value):
        return
    if change.form == "to":
        for value in _roundings(way * least.value, way * change.now, _VALUE_DIGITS):
            yield "to", way * value + 0.0, way * value + 0.0
    elif change.form == "by":
        for amount in _roundings(abs(least.value), 0.0, _VALUE_DIGITS):
            yield "by", amount, way * amount
    elif least.value > 0 and (fold := least.value**way) >= LEAST_FOLD:
        for factor in _roundings(fold, 1.0, _PROPORTION_DIGITS):
            yield "-fold", factor, factor**way
    elif least.value > 0:
        percentage = 100 * abs(least.value - 1)
        for percent in _roundings(percentage if percentage > 1e-8 else 0.0, 0.0, _PROPORTION_DIGITS):
            yield "%", percent, float(1 + way * Decimal(repr(percent)) / 100)


def _roundings(least: float, now: float, digits: int) -> Iterator[float]:
    """Decimals above `now`, the shortest first. Each is `least` rounded up, but for a solver's error.

    So 9.00000001 gives 9, and then 9.001. The longer ones are for an equality, which may allow only one value.
    """
    size = abs(least) or abs(now) or 1.0
    place = Decimal(size * (1 + _SOLVED)).adjusted() + 1 - digits
    last = place + digits - _MOST_DIGITS
    if least - now > _SOLVED * size:  # a small change of a large number keeps two digits of its own
        place = min(place, Decimal(least - now).adjusted() - 1)
    seen = set()
    for exponent in (each for each in range(place, place - 10, -3) if each >= last):
        steps = Decimal(least).scaleb(-exponent)
        nearest = round(steps)
        is_round = abs(float(Decimal(nearest).scaleb(exponent)) - least) <= _SOLVED * size
        counts = (nearest, nearest + 1)[: 2 if exponent == place else 1] if is_round else (math.ceil(steps),)
        for value in (float(Decimal(count).scaleb(exponent)) for count in counts):
            if value > now and value not in seen:
                seen.add(value)
                yield value
