"""A primal-dual interior-point method on an exact penalty (Gould, Orban and Toint 2003; Curtis 2012).

Each row c(z) = ln P - ln Q may be violated at a penalty. Write c = excess - room, with both positive, and minimise

    objective + Σ (high·excess - low·room - μ ln excess - μ ln room) + ½·pull·μ·|z - start|²

as μ falls. The row's multiplier then lies between `low` and `high`: 0 and the penalty for an inequality, and minus
and plus the penalty for an equality. The best room and excess have a closed form, so this merit is a smooth function of
z alone, defined everywhere. No start need be feasible, and no row need be independent of the others. The last term
holds the variables that nothing else does, which the barrier would push away for ever.
"""

import numpy as np

from gpsolv.numerics.arrays import Floats, dot
from gpsolv.numerics.norms import largest
from gpsolv.numerics.tolerances import FEASIBILITY
from gpsolv.solvers.signomial.row_system import Place, RowSystem

# In logarithms a multiplier is the per cent that the objective gains for one per cent on a row, so it is seldom large.
_FIRST_MULTIPLIER = 0.3  # at most
_FIRST_PENALTY = 100.0
_LEAST_PENALTY = 1.0
_GREATEST_PENALTY = 1e8  # a row that is still broken at this penalty cannot be met from here
_HEADROOM = 10.0  # a penalty aims at this many times its multiplier; more would only shorten the steps round a bend
_PENALTY_FALL = 0.3  # at most, for each fall of μ
_STRAINED = 0.8  # a multiplier beyond this share of its penalty shows that the penalty is too low
_FAR_OUT = 1.0  # a strained row that is broken by this much, and getting worse, has its penalty raised at once

_PULL = 0.1
_BARRIER_FALL = 0.1
_GIVE = 1e-7  # over its penalty, the least give of a row: a stiffer one would drown the curvature in rounding

_TO_BOUNDARY = 0.99
_LONGEST_MOVE = 5.0  # of a variable's logarithm in one step
_SUFFICIENT_FALL = 1e-4  # Armijo's share of the fall that the slope promises
_NOISE = 1e-14  # rounding in the merit, for each unit of penalty
_CORRECTIONS = 4  # second-order corrections to one trial step
_HALVINGS = 12


class Infeasible(Exception):
    """Local infeasibility: the rows stay violated however large their penalties."""


class ElasticPath:
    """The iterate and its penalties. Arrays are by constraint, so without the objective's row."""

    def __init__(self, system: RowSystem, z: Floats, barrier: float, multipliers: Floats | None = None) -> None:
        self.system = system
        self.barrier = barrier
        self.start = z
        self.leeway = np.inf  # the most, in units of μ, by which the merit may miss its minimum when μ falls
        self.point = system.point(z)
        self._equal = system.equalities
        self._is_stuck = False
        known = np.zeros(len(self._equal)) if multipliers is None else multipliers
        self._set_penalties(np.maximum(_FIRST_PENALTY, _HEADROOM * np.abs(known)))
        central = np.minimum(barrier / self._room_and_excess(self.point)[0], _FIRST_MULTIPLIER)
        self.multipliers = np.where(self._equal, known, np.maximum(known, central))

    def step(self) -> None:
        """Takes one Newton step, or raises the penalties. μ falls when the point is near the minimum of the merit."""
        system = self.system
        system.linearise_at(self.point)
        room, excess = self._room_and_excess(self.point)
        above, below = self._multiplier_gaps()
        stiffness = 1 / (room / above + excess / below + _GIVE / self._high)
        system.factor(self.multipliers, stiffness, _PULL * self.barrier)
        move, change, decrement = self._direction(stiffness)
        if decrement <= self.barrier * min(len(self.point.values), self.leeway) or self._is_stuck:
            self._is_stuck = False
            if self._raise_penalties():
                return
            self._lower_barrier()
            room, excess = self._room_and_excess(self.point)
            above, below = self._multiplier_gaps()
            move, change, decrement = self._direction(stiffness)

        rates = system.rates(move)
        change += stiffness * rates
        room_loss = 1 - (self.barrier / room - change) / above
        excess_loss = 1 - (self.barrier / excess + change) / below
        length = min(_longest(room_loss, excess_loss), _LONGEST_MOVE / max(largest(move), _LONGEST_MOVE))
        last = self.point
        self.point = self._search(length * move, length * rates, length * decrement, stiffness)
        self.multipliers = self.multipliers + _longest(-change / above, change / below) * change
        self._hold_escaping_rows(last)

    def _set_penalties(self, penalties: Floats) -> None:
        self._high = penalties
        self._low = np.where(self._equal, -penalties, 0.0)

    def _multiplier_gaps(self) -> tuple[Floats, Floats]:
        """How far each multiplier is above `low` and below `high`."""
        return self.multipliers - self._low, self._high - self.multipliers

    def _room_and_excess(self, point: Place) -> tuple[Floats, Floats]:
        """The solution of excess - room = c and μ/room + μ/excess = high - low, in a form that does not cancel."""
        values = point.values[1:]
        least = self.barrier / (self._high - self._low)
        square = least * least
        smaller = least + 2 * square / (np.sqrt(values * values + 4 * square) + np.abs(values))
        return smaller - np.minimum(values, 0.0), smaller + np.maximum(values, 0.0)

    def _merit(self, point: Place) -> float:
        room, excess = self._room_and_excess(point)
        drift = point.z - self.start
        penalty = dot(self._high, excess) - dot(self._low, room)
        guards = 0.5 * _PULL * dot(drift, drift) - np.log(room * excess).sum()
        return point.rise_from(self.point) + penalty + self.barrier * guards

    def _direction(self, stiffness: Floats) -> tuple[Floats, Floats, float]:
        """Newton's move, the change in the multipliers if z stayed, and the fall in merit that the slope promises."""
        above, below = self._multiplier_gaps()
        change = stiffness * (self.point.values[1:] + self.barrier / above - self.barrier / below)
        slope = self.system.imbalance(self.multipliers + change) + _PULL * self.barrier * (self.point.z - self.start)
        move = -self.system.solve(slope)
        return move, change, -dot(slope, move)

    def _search(self, move: Floats, rates: Floats, promised: float, stiffness: Floats) -> Place:
        """Halves the move until the merit falls. Each trial is first bent back onto the rows that curve away."""
        system, point = self.system, self.point
        ceiling = self._merit(point) + _NOISE * (1 + self._high.sum())
        for halvings in range(_HALVINGS):
            share = 0.5**halvings
            straight = point.z + share * move
            z = straight
            for corrections in range(_CORRECTIONS + 1):
                trial = system.point(z)
                if self._merit(trial) <= ceiling - _SUFFICIENT_FALL * share * promised:
                    return trial
                if corrections == _CORRECTIONS:
                    break
                bends = trial.values[1:] - point.values[1:] - share * rates
                z = z - system.solve(system.imbalance(stiffness * bends, objective=0.0))
                if not largest(z - straight) <= share * largest(move):
                    break
        self._is_stuck = True
        return point

    def _raise_penalties(self) -> bool:
        """Returns whether any was too low."""
        sizes = np.abs(self.multipliers)
        strained = sizes > _STRAINED * self._high
        if not strained.any():
            return False
        if self._high[strained].max() >= _GREATEST_PENALTY:
            if largest(self.system.violations(self.point)) > FEASIBILITY:
                raise Infeasible
            return False
        self._set_penalties(np.where(_HEADROOM * sizes > self._high, _HEADROOM * self._high, self._high))
        return True

    def _hold_escaping_rows(self, last: Place) -> None:
        """With too low a penalty the merit has no minimum nearby, so there is none to wait for."""
        if largest(self.point.values) > _FAR_OUT:
            worse = self.system.violations(self.point) > np.maximum(self.system.violations(last), _FAR_OUT)
            escaping = worse & (np.abs(self.multipliers) > _STRAINED * self._high) & (self._high < _GREATEST_PENALTY)
            self._set_penalties(np.where(escaping, _HEADROOM * self._high, self._high))

    def _lower_barrier(self) -> None:
        self.barrier *= _BARRIER_FALL
        wanted = np.maximum(_HEADROOM * np.abs(self.multipliers), _LEAST_PENALTY)
        self._set_penalties(np.clip(wanted, _PENALTY_FALL * self._high, self._high))


def _longest(*losses: Floats) -> float:
    """The longest step, up to 1, that keeps positive what a full step reduces by these shares of itself."""
    return _TO_BOUNDARY / max(each.max(initial=_TO_BOUNDARY) for each in losses)
