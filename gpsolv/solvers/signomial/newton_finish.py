"""Newton's method on the KKT conditions, from a point near a minimum:

    the Lagrangian is stationary,    c + room = 0,    multiplier·room = 0 with neither negative,

where an equality has no room. Mehrotra's (1992) predictor and corrector drive the products to zero, so the active rows
need not be guessed beforehand. There is no line search: the caller keeps the result only if it is accurate.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gpsolv.numerics.arrays import Floats, dot
from gpsolv.numerics.norms import largest
from gpsolv.solvers.signomial.row_system import Place, RowSystem

_ROW_WEIGHT = 100.0  # rows are to hold this many times more closely than the slopes balance
_NEGLIGIBLE = 1e-13  # a smaller multiplier is zero

# Each row is a stiff spring, and the steps that follow take up its stretch. With too much give that is slow, and with
# too little the curvature drowns in rounding. After a slow step the give changes in favour of whichever lags.
_FIRST_GIVE = 1e-8
_LEAST_GIVE = 1e-12
_MOST_GIVE = 1e-5
_GIVE_STEP = 10.0
_SLOW = 0.5  # a step that leaves this share of the error
_FINE = 1e-5  # a larger error is not the fault of the springs

_SHIFT = 1e-16  # on the diagonal, for the variables that nothing holds
_HOLDING_SHIFT = 1e-8  # once the Lagrangian is stationary, it stops the drift of variables that hardly matter
_FIRST_ROOM = 0.1  # at least this share of what the barrier would leave
_LEAST_CENTRING = 1e-4
_LEAST_PRODUCT = 1e-26
_TO_BOUNDARY = 0.9995
_CORRECTIONS = 6
_LONGEST_MOVE = 1.0  # of a variable's logarithm in one step


@dataclass(frozen=True, eq=False)
class Estimate:
    point: Place
    multipliers: Floats  # by constraint; zero where a row is slack
    error: float  # the worst imbalance of the slopes, or the worst miss of a row times _ROW_WEIGHT


def newton_steps(
    system: RowSystem, point: Place, multipliers: Floats, barrier: float, tolerance: float
) -> Iterator[Estimate]:
    """Yields the given point and then each iterate, without end."""
    equal = system.equalities
    least_room = _FIRST_ROOM * barrier / np.maximum(multipliers, barrier)
    room = np.where(equal, 0.0, np.maximum(-point.values[1:], least_room))
    give = _FIRST_GIVE
    last_error = np.inf
    while True:
        system.linearise_at(point)
        values = point.values[1:]
        tight = equal | (multipliers > np.maximum(room, _NEGLIGIBLE))
        kept = np.where(tight, multipliers, 0.0)
        imbalance = largest(system.imbalance(kept))
        miss = np.where(tight, np.abs(values), values).max(initial=0.0)
        error = float(np.maximum(imbalance, _ROW_WEIGHT * miss))
        yield Estimate(point, kept, error)
        if _SLOW * last_error < error < _FINE:
            give = min(give * _GIVE_STEP, _MOST_GIVE) if imbalance == error else max(give / _GIVE_STEP, _LEAST_GIVE)
        last_error = error
        shift = _HOLDING_SHIFT if imbalance <= tolerance else _SHIFT
        stiffness = 1 / (room / np.where(equal, 1.0, multipliers) + give)
        system.factor(multipliers, stiffness, shift)
        move, change, room_change = _step(system, values, multipliers, room, stiffness)
        point = _bent_back(system, point, move, stiffness, np.where(tight, 0.0, room + room_change))
        multipliers = multipliers + change
        room = room + room_change


def _bent_back(system: RowSystem, point: Place, move: Floats, stiffness: Floats, room: Floats) -> Place:
    """The move's end, put back onto the rows that curve away from it. A row that is linear in x is curved in z."""
    promised = point.values[1:] + system.rates(move)
    best = system.point(point.z + move)
    for _ in range(_CORRECTIONS):
        bends = best.values[1:] - promised
        if not (size := largest(np.maximum(np.abs(bends) - room, 0.0))) > _FINE:
            break
        other = system.point(best.z - system.solve(system.imbalance(stiffness * bends, objective=0.0)))
        if not largest(np.maximum(np.abs(other.values[1:] - promised) - room, 0.0)) < size:
            break
        best = other
    return best


def _step(
    system: RowSystem, values: Floats, multipliers: Floats, room: Floats, stiffness: Floats
) -> tuple[Floats, Floats, Floats]:
    """The changes in z, the multipliers and the room."""
    equal = system.equalities
    unequal = np.flatnonzero(~equal)
    divisors = np.where(equal, 1.0, multipliers)

    def towards(products: Floats) -> tuple[Floats, Floats, Floats, float]:
        """The three changes, and the largest share of itself that a multiplier or a room loses by them."""
        change = stiffness * (values + products / divisors)
        move = -system.solve(system.imbalance(multipliers + change))
        change += stiffness * system.rates(move)
        room_change = (products - room * change) / divisors - room
        loss = -np.minimum(change / divisors, room_change / room)[unequal].min(initial=0.0)
        return move, change, room_change, loss

    move, change, room_change, loss = towards(np.zeros(len(room)))
    if len(unequal):
        length = 1 / max(loss, 1.0)
        gap = dot(divisors, room)
        predicted = dot(divisors + length * change, room + length * room_change)
        target = max(max((predicted / gap) ** 3, _LEAST_CENTRING) * gap / len(unequal), _LEAST_PRODUCT)
        move, change, room_change, loss = towards(np.where(equal, 0.0, target - length * change * room_change))
    length = min(_TO_BOUNDARY / max(loss, _TO_BOUNDARY), _LONGEST_MOVE / max(largest(move), _LONGEST_MOVE))
    return length * move, length * change, length * room_change
