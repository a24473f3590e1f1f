"""Interval arithmetic along a tape, forwards and then backwards (Benhamou and others 1999, HC4)."""

import math

from gpsolv.lowering.tape import Tape

Interval = tuple[float, float]

EVERYTHING = (-math.inf, math.inf)
_ROUNDING = 1e-14


class Empty(Exception):
    """No point lies in the ranges."""


def meet(a: Interval, b: Interval) -> Interval:
    low, high = max(a[0], b[0]), min(a[1], b[1])
    if low > high:
        raise Empty
    return low, high


def enclose(tape: Tape, ranges: list[Interval]) -> list[Interval]:
    """A range for every step."""
    v: list[Interval] = []
    for operation, a, b, number in tape.steps:
        match operation:
            case "variable":
                v.append(ranges[a])
            case "number":
                v.append(_outward(number, number))
            case "add":
                v.append(_outward(v[a][0] + v[b][0], v[a][1] + v[b][1]))
            case "multiply":
                v.append(_times(v[a], v[b]))
            case "scale":
                v.append(_times(v[a], (number, number)))
            case "power":
                v.append(_power(v[a], number))
            case "exp":
                v.append(_exp(v[a]))
            case "ln":
                v.append(_ln(v[a]))
            case _:
                v.append((max(v[a][0], v[b][0]), max(v[a][1], v[b][1])))
    return v


def narrow(tape: Tape, allowed: Interval, ranges: list[Interval]) -> None:
    """Cuts from the variables' ranges what would put the expression outside `allowed`."""
    v = enclose(tape, ranges)
    v[-1] = meet(v[-1], allowed)
    for k in range(len(v) - 1, -1, -1):
        (operation, a, b, number), (low, high) = tape.steps[k], v[k]
        match operation:
            case "variable":
                ranges[a] = meet(ranges[a], v[k])
            case "add":
                for one, other in ((a, b), (b, a)):
                    v[one] = meet(v[one], _outward(low - v[other][1], high - v[other][0]))
            case "multiply":
                for one, other in ((a, b), (b, a)):
                    if not (low <= 0 <= high and v[other][0] <= 0 <= v[other][1]):
                        v[one] = meet(v[one], _times(v[k], _power(v[other], -1.0)))
            case "scale":
                v[a] = meet(v[a], _times(v[k], (1 / number, 1 / number)))
            case "power":
                v[a] = _root(v[k], number, v[a])
            case "exp":
                v[a] = meet(v[a], _ln(v[k]))
            case "ln":
                v[a] = meet(v[a], _exp(v[k]))
            case "max":
                v[a], v[b] = meet(v[a], (-math.inf, high)), meet(v[b], (-math.inf, high))


def _outward(low: float, high: float) -> Interval:
    """Wider by more than the rounding. An end that overflowed towards the inside is brought back."""
    if math.isnan(low) or math.isnan(high):
        return EVERYTHING
    low, high = min(low, 1e300), max(high, -1e300)
    return low - _ROUNDING * abs(low), high + _ROUNDING * abs(high)


def _times(a: Interval, b: Interval) -> Interval:
    products = [x * y if x and y else 0.0 for x in a for y in b]
    return _outward(min(products), max(products))


def _exp(a: Interval) -> Interval:
    return _outward(math.exp(min(a[0], 700.0)), math.exp(max(a[1], -700.0)) if a[1] < 700 else math.inf)


def _ln(a: Interval) -> Interval:
    if a[1] <= 0:
        raise Empty
    return _outward(math.log(a[0]) if a[0] > 0 else -math.inf, math.log(a[1]))


def _raised(x: float, power: float) -> float:
    try:
        return math.pow(x, power)
    except (ValueError, OverflowError):
        return math.inf


def _positive_power(a: Interval, power: float) -> list[Interval]:
    """Of the part of the interval that is not negative, if there is one."""
    if a[1] < 0 or (a[1] == 0 and power < 0):
        return []
    ends = _raised(max(a[0], 0.0), power), _raised(a[1], power)
    return [_outward(min(ends), max(ends))]


def _negated(a: Interval) -> Interval:
    return -a[1], -a[0]


def _hull(parts: list[Interval]) -> Interval:
    if not parts:
        raise Empty
    return min(low for low, _ in parts), max(high for _, high in parts)


def _power(a: Interval, power: float) -> Interval:
    below = _positive_power(_negated(a), power) if power.is_integer() else []
    return _hull(_positive_power(a, power) + [_negated(part) if power % 2 else part for part in below])


def _root(result: Interval, power: float, base: Interval) -> Interval:
    parts = _positive_power(result, 1 / power)
    if power.is_integer():
        parts += map(_negated, _positive_power(_negated(result) if power % 2 else result, 1 / power))
    return _hull([meet(part, base) for part in parts if part[0] <= base[1] and base[0] <= part[1]])
