"""Problems that are not geometric programs: find the best point, then try to prove that none is better."""

import math
import time
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpsolv.algebra.numerals import rounded_text
from gpsolv.bounding.emptiness import conflict, feasibility
from gpsolv.bounding.intervals import Empty, Interval, enclose, meet
from gpsolv.bounding.scip_proof import Goal, prove
from gpsolv.bounding.tightening import tightened
from gpsolv.checking.optimality import examine_at
from gpsolv.checking.verdict import rejudged, verdict
from gpsolv.document.blocks import counted, listing
from gpsolv.errors import InputError, NotApplicable
from gpsolv.lowering.corners import without_corners
from gpsolv.lowering.smooth import Smooth
from gpsolv.lowering.tape import UNDEFINED
from gpsolv.model.solution import Conflict, Evidence, OtherOptimum, Runaway, Solution, Status
from gpsolv.model.system import System
from gpsolv.numerics.tolerances import GLOBAL_GAP
from gpsolv.solvers.interface import Options
from gpsolv.solving.descent import Found
from gpsolv.solving.escape import Escape, follow
from gpsolv.solving.geometric_relaxations import geometric_constraints, relaxed_to_geometric
from gpsolv.solving.multistart import Search, distinct

_SECONDS, _GLOBAL_SECONDS = 10.0, 60.0  # for the search, and again for the proof
_MOST_VARIABLES = 300  # the linear algebra here is dense
_EXAMINED = 8
_BOX = 100.0  # where the ranges are open, the proof reaches this factor each way from the point
_MINIMA = ("minimum", "degenerate")


class Bounded(NamedTuple):
    best: Found
    bound: float = -math.inf  # on the function being minimised
    gap: float = math.inf
    box: str = ""  # the limits of our own that the bound depends on


def solve_nonconvex(system: System, options: Options) -> Solution:
    return _as_geometric(system, options) or _Attempt(system, options, _SECONDS).solve()


def solve_global(system: System, options: Options) -> Solution:
    return replace(_Attempt(system, options, _GLOBAL_SECONDS).solve(), method="global")


def _as_geometric(system: System, options: Options) -> Solution | None:
    from gpsolv.solving.routes import solve

    if (disguise := relaxed_to_geometric(system)) is None:
        return None
    relaxed, labels = disguise
    solution = solve(replace(relaxed, unreduced=None), options=options)
    if solution.status != "optimal" or not rejudged(solution, system).proved:
        return None
    remark = f"With {listing(labels)} relaxed this is a geometric program, whose optimum meets every equality."
    return replace(solution, dual=None, message=f"{solution.message} {remark}")


class _Attempt:
    def __init__(self, system: System, options: Options, seconds: float) -> None:
        self.smooth = Smooth(system)
        if not 0 < len(system.variables) <= _MOST_VARIABLES:
            raise NotApplicable(
                f"this is no geometric program, and the global search takes 1 to {_MOST_VARIABLES} variables, "
                f"not {len(system.variables):,}",
                '"solve condense" looks for a local minimum of a signomial problem',
            )
        assert system.objective
        self.system, self.objective, self.options, self.seconds = system, system.objective, options, seconds
        self.gap = _wanted_gap(options)
        searching = replace(options, seconds=options.seconds / 2 if options.seconds else seconds)
        self.search = Search(Smooth(without_corners(system)), searching)

    def solve(self) -> Solution:
        solution = self._solved()
        method = "multistart + global" if solution.bound is not None else "multistart"
        return replace(solution, method=method, iterations=self.search.descent.iterations)

    def _time_left(self) -> float:
        limit = self.options.seconds
        return limit - (time.perf_counter() - self.options.started) if limit else self.seconds

    def _solved(self) -> Solution:
        search = self.search
        ends = search.explore()
        if not ends:
            if isinstance(outcome := self._first_point(), Solution):
                return outcome
            ends = [outcome]
        followed = [follow(search, end) for end in ends[:_EXAMINED]]
        ends = distinct([self._polished(end) for end in followed if isinstance(end, Found)])
        escape = min((end for end in followed if isinstance(end, Escape)), key=lambda end: end.limit, default=None)
        minima = [end for end in ends if self._kind(end) in _MINIMA]
        if minima and minima[0].value <= ends[0].value + 1e-8 * abs(ends[0].value):
            ends = minima  # a point that ties with a minimum has only stopped short of one
        # A limit that only ties with a minimum is attained.
        if escape and (
            not ends or escape.limit < ends[0].value + (-1e-9 if ends is minima else 1e-9) * abs(ends[0].value)
        ):
            return replace(self._escaped(escape), others=self._others(minima))
        result = self._bounded(ends[0])
        others = [end for end in minima if not math.isclose(end.value, result.best.value, rel_tol=1e-6, abs_tol=1e-12)]
        return replace(self._answer(result), others=self._others(others))

    def _kind(self, found: Found) -> str:
        return examine_at(self.search.smooth, found.z).kind

    def _polished(self, found: Found) -> Found:
        return self.search.descent.polish(found, self.search.given)

    def _point(self, found: Found) -> dict[str, float]:
        point = self.search.smooth.point(found.z)
        return {name: point[name] for name in self.system.variables}

    def _from_scip(self, point: dict[str, float]) -> Found | None:
        """SCIP's point is only a start."""
        search = self.search
        z = search.smooth.vector(without_corners(self.system.at(point)).point)
        z = search.given.clip(np.where(np.isfinite(z), z, search.centre - 20))
        ends = [search.settle(z, search.box(search.reach_of(z) + 1))]
        if not search.whole.any():
            ends.append(search.descent.found_at(z))
        polished = [self._polished(end) for end in ends if end]
        return min(polished, key=lambda end: (self._kind(end) not in _MINIMA, end.value), default=None)

    def _first_point(self) -> Found | Solution:
        """When the search found no feasible point."""
        from gpsolv.solving.routes import solve

        if (part := solve(geometric_constraints(self.system))).status == "infeasible":
            return part
        proof = feasibility(self.system, self._time_left(), self.options)
        if proof.point and (found := self._from_scip(proof.point)):
            return found
        if proof.bound == math.inf:
            labels = conflict(self.system, self._time_left(), self.options)
            return Solution("infeasible", f"No point meets {listing(labels)}.", conflict=Conflict(labels))
        return Solution(
            "failed",
            f"No feasible point was found from {counted(self.search.starts, 'start')}, though one may exist; "
            'bounds on every variable, or a start given with "set", may settle it.',
        )

    def _bounded(self, best: Found) -> Bounded:
        smooth, size = self.smooth, self._size(best)
        try:
            ranges = tightened(smooth, best.value + 1e-4 * size)
        except Empty:  # the point is feasible only within the tolerance
            return Bounded(best)
        goal, box = Goal(best.value, size, self.gap), ""
        bound = enclose(smooth.objective, ranges)[-1][0]
        if best.value - bound > self.gap * size:
            proof = prove(smooth, ranges, goal, self._time_left(), self.options)
            if proof is None:
                ranges, box = self._boxed(ranges, best)
                proof = prove(smooth, ranges, goal, self._time_left() / 4, self.options)
            if proof is None:
                box = ""
            else:
                if proof.point and (found := self._from_scip(proof.point)):
                    best = found if found.value < best.value - 1e-8 * size else best
                # A bound above a feasible point's value is SCIP's arithmetic gone wrong.
                bound = max(bound, proof.bound) if proof.bound <= best.value + 10 * GLOBAL_GAP * size else bound
        return Bounded(best, min(bound, best.value), max(best.value - bound, 0.0) / self._size(best), box)

    def _size(self, found: Found) -> float:
        """What a gap is measured against: the objective, or its values nearby if it is zero but for rounding."""
        smooth, nearby = self.search.smooth, 0.0
        for step in 0.1 * np.eye(len(found.z)):
            with suppress(*UNDEFINED):
                nearby = max(nearby, abs(smooth.objective.values(smooth.x(found.z + step).tolist())[-1]))
        return abs(found.value) if abs(found.value) > 1e-9 * nearby else nearby or 1.0

    def _boxed(self, ranges: list[Interval], best: Found) -> tuple[list[Interval], str]:
        boxed, limits = [], []
        for (name, x), known in zip(self._point(best).items(), ranges, strict=True):
            reach = _BOX * max(abs(x), 1.0)
            low, high = meet(known, (-reach, reach) if name in self.system.free else (x / _BOX, x * _BOX))
            boxed.append((low, high))
            if (low, high) != known:
                limits.append(f"{rounded_text(low, 3)} <= {name} <= {rounded_text(high, 3)}")
        return boxed, listing(limits)

    def _written(self, minimised: float) -> float:
        value = -minimised if self.objective.maximize else minimised
        if self.objective.turned == "reciprocal":
            return 1 / value if value else math.inf
        return -value if self.objective.turned else value

    @property
    def _word(self) -> str:
        return "maximum" if self.objective.seeks_maximum else "minimum"

    def _answer(self, result: Bounded) -> Solution:
        tested, closed = examine_at(self.search.smooth, result.best.z), result.gap <= self.gap
        covered = math.isfinite(result.bound) and not result.box
        status: Status = "local"
        if closed and covered:
            status, message = (
                "optimal",
                f"This is the global {self._word}: a bound covers every feasible point.",
            )
        elif not closed and tested.kind not in _MINIMA:
            status = "failed"
            message = (
                f"The best feasible point found does not pass the test for a {self._word}; "
                "it may lie at a corner, a pole or the edge of a root's domain, which a bound would settle."
            )
        elif closed:
            message = (
                f"This is a local {self._word}, and proved the best with {result.box}; beyond that it is unproved."
            )
        else:
            message = f"This is the best local {self._word} from {counted(self.search.starts, 'start')}; "
            if covered:
                message += f"no point is better than {rounded_text(self._written(result.bound))}."
            else:
                message += "a proof that it is global needs closer bounds on the variables."
        sensitivities = tested.sensitivities if tested.kind in _MINIMA else None
        return verdict(
            self.system,
            Evidence(
                message,
                self._point(result.best),
                sensitivities,
                "minimum" if status == "local" else None,
                bound=self._written(result.bound) if covered else None,
                proof=message,
                gap=self.gap,
                scale=self._size(result.best),
            ),
        )

    def _escaped(self, escape: Escape) -> Solution:
        runaway = {name: way for name, way in escape.runaway.items() if name in self.smooth.columns}
        moves = listing(f"{name} goes to {way}" for name, way in runaway.items())
        limit, minimising = self._written(escape.limit) + 0.0, self._word == "minimum"
        if math.isinf(limit) or (minimising and limit == 0):
            way = f"falls to {rounded_text(limit)}" if minimising else "grows without end"
            message = f"There is no {self._word}: the objective {way} as {moves}."
            return Solution("unbounded", message, runaway=Runaway(runaway))
        message = f"No point found is a {self._word} as good as the limit {rounded_text(limit)}, approached as {moves}."
        return Solution("unattained", message, limit, runaway=Runaway(runaway))

    def _others(self, minima: list[Found]) -> list[OtherOptimum]:
        return [OtherOptimum(self._written(end.value), self._point(end)) for end in minima]


def _wanted_gap(options: Options) -> float:
    text = options.settings.get("gap")
    try:
        gap = float(text) if text else max(options.tolerance or 0.0, GLOBAL_GAP)
    except ValueError:
        gap = math.nan
    if not 0 < gap < 1:
        raise InputError("the gap must be a number between 0 and 1", "such as gap=1e-4")
    return gap
