"""A portfolio of provers that take turns on one problem. Most time goes to the one that would close the gap soonest.

Turns are measured in processor time, so that a busy machine does not change what is proved.
"""

import math
import time
from bisect import bisect_right
from collections.abc import Collection, Iterable, Iterator
from itertools import count
from typing import NamedTuple

from gpsolv.bounding.incumbent import Incumbent, cutoff
from gpsolv.model.core.solution import Proof
from gpsolv.solvers.interface import Iteration, Options

_FIRST_TURN = 0.25  # seconds
_TURN_SHARE = 0.25  # of the time that a prover has had, for each later turn
_LEAST_SHARE = 0.12  # of the leader's time, for each of the others
_HOPE = 5.0  # times the patience: the longest forecast that is worth waiting for
_WIDE = 0.1  # of the best value
_EARLY_SHARE = 0.5  # of the patience
_STALE = 0.2  # of the best value
_LONGEST_FALL = 100.0  # a gap that has shrunk this many times more is as good as closed: a search ends abruptly


class Prover(NamedTuple):
    """A named source of rising lower bounds."""

    proof: Proof
    bounds: Iterator[float]  # its bound so far, after every short step
    after: Proof | None = None  # it waits until the provers of this kind have finished


class _Runner:
    def __init__(self, prover: Prover) -> None:
        self.proof, self._bounds, self.after = prover
        self._history = [(0.0, -math.inf)]  # when the bound rose, and to what
        self.seconds = 0.0
        self.is_finished = False

    @property
    def bound(self) -> float:
        return self._history[-1][1]

    def step(self, incumbent: Incumbent) -> None:
        started = time.thread_time() - incumbent.seconds_searching
        bound = next(self._bounds, None)
        self.seconds += time.thread_time() - incumbent.seconds_searching - started
        if bound is None:
            self.is_finished = True
        elif bound > self.bound:
            self._history.append((self.seconds, bound))

    def forecast(self, incumbent: Incumbent) -> float:
        """The seconds that it still needs, if the gap goes on shrinking as it did in the second half of its time."""
        half = self.seconds / 2
        _, earlier = self._history[bisect_right(self._history, (half, math.inf)) - 1]
        if earlier == self.bound or incumbent.value == math.inf or incumbent.slack == 0:
            return math.inf
        if earlier == -math.inf:
            return self.seconds
        gap, earlier_gap = incumbent.value - self.bound, incumbent.value - earlier
        shrinking = math.log(earlier_gap / gap)
        return half * math.log(min(gap / incumbent.slack, _LONGEST_FALL)) / shrinking if shrinking > 0 else math.inf


class Portfolio:
    """The provers and their bounds so far. It can be stopped, and taken up again."""

    def __init__(self, provers: Iterable[Prover], incumbent: Incumbent, bound: float = -math.inf) -> None:
        """The first bound is one from intervals."""
        self._runners = [_Runner(each) for each in provers]
        self._incumbent, self._first_bound = incumbent, bound
        self._first_value = incumbent.value
        self._steps = count(1)

    def bound(self, without: Collection[Proof] = ()) -> float:
        return max([self._first_bound, *(each.bound for each in self._runners if each.proof not in without)])

    @property
    def bounds(self) -> list[tuple[Proof, float]]:
        return [("intervals", self._first_bound), *((each.proof, each.bound) for each in self._runners)]

    @property
    def is_stale(self) -> bool:
        """Whether the incumbent has improved so much that new provers, with narrower ranges, would do better."""
        value = self._incumbent.value
        if self._first_value == math.inf:
            return value < math.inf
        return self._first_value - value > _STALE * max(abs(value), abs(self._first_value))

    def run(self, options: Options, patience: float = math.inf, without: Collection[Proof] = ()) -> float:
        """Runs until the gap closes or time runs out; or, after `patience` seconds, until it closes too slowly."""
        incumbent, runners = self._incumbent, [each for each in self._runners if each.proof not in without]
        while self.bound(without) < cutoff(incumbent) and not (options.out_of_time or self.is_stale):
            unfinished = [each for each in runners if not each.is_finished]
            running = [each for each in unfinished if all(each.after != other.proof for other in unfinished)]
            if not running:
                break
            leader = min(running, key=lambda each: (each.forecast(incumbent), -each.bound, each.seconds))
            spent = sum(each.seconds for each in runners)
            if self._is_hopeless(self.bound(without), spent, leader.forecast(incumbent), patience):
                break
            neglected = min(running, key=lambda each: each.seconds)
            runner = neglected if neglected.seconds <= _LEAST_SHARE * leader.seconds else leader
            self._give_turn(runner, options, without)
        return self.bound(without)

    def _is_hopeless(self, bound: float, spent: float, forecast: float, patience: float) -> bool:
        """A narrow gap often rests for a while and then closes, so it is given longer than a wide one."""
        value = self._incumbent.value
        is_wide = value - bound > _WIDE * abs(value)
        if is_wide and spent > _EARLY_SHARE * patience and forecast > 2 * _HOPE * patience:
            return True
        return spent > patience and forecast > _HOPE * patience

    def _give_turn(self, runner: _Runner, options: Options, without: Collection[Proof]) -> None:
        incumbent = self._incumbent
        end = runner.seconds + max(_FIRST_TURN, _TURN_SHARE * runner.seconds)
        while runner.seconds < end and self.bound(without) < cutoff(incumbent):
            if runner.is_finished or options.out_of_time:
                break
            runner.step(incumbent)
            options.report(Iteration(next(self._steps), incumbent.value, {"bound": self.bound(without)}))
