"""The route for a problem that is not convex: multistart for an incumbent or a limit, then a proof that it is best."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Literal

from gpsolv.bounding.emptiness import conflict_in
from gpsolv.checking.strictness import never_equals
from gpsolv.checking.verdict import verdict
from gpsolv.deadline import PastDeadline, deadline
from gpsolv.errors import InputError
from gpsolv.lowering.nonlinear.pole_splitting import Patches
from gpsolv.lowering.signomial.lower import lower_if_possible, require_solvable
from gpsolv.model.core.infeasibility import Conflict
from gpsolv.model.core.solution import Evidence, Proof, Solution
from gpsolv.model.sense import written_value
from gpsolv.model.system import System
from gpsolv.numerics.tolerances import GLOBAL_GAP
from gpsolv.sizes import EARLY_PROOF_VARIABLES, FADING_PATH_VARIABLES, FEW_VARIABLES, SQP_VARIABLES
from gpsolv.solvers.interface import Options
from gpsolv.solving.general_answer import Outcome
from gpsolv.solving.geometric_relaxations import geometric_clash
from gpsolv.solving.proving import Proving
from gpsolv.solving.solution_pool import SolutionPool
from gpsolv.solving.starts import Starts
from gpsolv.solving.watcher import Watcher

Effort = Literal["local", "auto", "global"]
DEFAULT_SECONDS = {"local": 22.0, "auto": 22.0, "global": 120.0}  # in all, unless `time=` is given
_SEARCH_SHARE = 0.25  # of that, for each round of searching once there is a point to show
_FIRST_STARTS = 8
_FIRST_STARTS_AMONG_MANY = 3  # variables
_MOST_STARTS = 60
_CLEAR_GAIN = 1e-4  # relative; a smaller one may be the same minimum, found more exactly
_GRACE = 0.4  # seconds past the time limit, for the search to end by itself, and again for the check
_QUICK_SECONDS = 1.0
_CONFLICT_SECONDS = 3.0
_BRIEF_SECONDS = 0.5  # of searching for a point that would refute a claim
_RESTART_FACTORS = (1.0, 10.0, 0.1, 100.0)  # of the natural sizes
_PATIENCE_WITH_NO_POINT = 2.0  # times the usual
_CHOICE_WEIGHT = 6  # a discrete variable counts for this many more, since its bounds rest and then jump
_LEAST_PATIENCE, _PATIENCE_EACH, _MOST_PATIENCE = 0.4, 0.15, 6.0  # seconds, with a gap that is not closing


def solve_general(system: System, effort: Effort, options: Options, watcher: Watcher) -> Solution:
    attempt = _Attempt(system, effort, options, watcher)
    remark = ""
    try:
        with deadline((attempt.options.seconds_left or 0.0) + _GRACE):
            attempt.begin()
            has_a_lead = attempt.pool.best or attempt.pool.limit
            if not has_a_lead and (clash := geometric_clash(system, attempt.options)):
                return clash
            attempt.run()
    except PastDeadline:
        pass  # what was found in time stands
    except KeyboardInterrupt:
        if not (watcher.keeps_best and attempt.pool.candidates):
            raise
        remark = " The search was stopped."
    if attempt.options.out_of_time:
        remark = f" The time limit of {attempt.seconds:g} s was reached."
    try:
        # A larger problem's check takes long by its size alone, and its answer is worth the wait.
        with deadline(_GRACE if attempt.options.out_of_time and attempt.size <= FEW_VARIABLES else math.inf):
            return attempt.answer(remark)
    except PastDeadline:
        return verdict(system, Evidence(f"There was no time to check the points that were found.{remark}"))


class _Attempt:
    """One solve by this route: the schedule of its searches and its provers."""

    def __init__(self, system: System, effort: Effort, options: Options, watcher: Watcher) -> None:
        require_solvable(system)
        assert system.objective
        self.system, self.objective, self.effort, self.watcher = system, system.objective, effort, watcher
        self.seconds = options.seconds or DEFAULT_SECONDS[effort]
        self.is_patient = effort == "global" or options.seconds is not None
        self.options = options = options.with_default_limit(self.seconds)
        self.size = len(system.variables)
        choices = len(system.discrete.intersection(system.variables))
        self.patience = min(_LEAST_PATIENCE + _PATIENCE_EACH * (self.size + _CHOICE_WEIGHT * choices), _MOST_PATIENCE)
        self.patches = Patches(system)
        lowered = lower_if_possible(system)
        is_signomial = lowered and not (lowered.contradictions or system.discrete.intersection(system.variables))
        self.pool = SolutionPool(self.patches, options, _wanted_gap(options), lowered if is_signomial else None)
        self.starts = Starts(self.pool)
        self.proving = Proving(self.pool, options)
        self.box = ""
        self.conflict: Conflict | None = None
        self.proof_of_conflict: Proof | None = None

    @property
    def is_closed(self) -> bool:
        return self.proving.is_closed

    def run(self) -> None:
        """Searches further and runs the provers, after `begin`."""
        pool = self.pool
        if not self.patches.domains.is_empty:
            self._further_first_searches()
        if self.effort == "local" and (pool.limit or (pool.best and pool.best.is_minimum)):
            return
        if pool.best and pool.best.is_minimum and not (pool.limit or pool.best.is_in_doubt):
            self.watcher.found(self.answer())
        if not pool.best or (self.effort != "local" and self.size <= EARLY_PROOF_VARIABLES):
            self._prove(self.patience / 2)
        was_gaining = False
        if not self.is_closed:
            was_gaining = self._more_searches()
            self._explore_limits()
        if not self.is_closed and (self.effort != "local" or not pool.best):
            patience = self.patience if pool.value < math.inf else _PATIENCE_WITH_NO_POINT * self.patience
            self._prove(math.inf if self.is_patient and not pool.limit else patience)
        if was_gaining and not self.is_closed and self.size > FEW_VARIABLES:
            self.starts.run(_MOST_STARTS, self.options, by_descent=False)
        if (proof := self.proving.proof) and self.proving.bound == math.inf:
            seconds = self.seconds / 2 if self.is_patient else _CONFLICT_SECONDS
            self.conflict, self.proof_of_conflict = conflict_in(self.system, proof, self.options.within(seconds))
        elif pool.limit:
            self._look_for_a_tie()
        elif not self.is_closed and self.effort != "local" and self.size <= FEW_VARIABLES:
            has_minimum = pool.best and pool.best.is_minimum
            self.box = self.proving.box_of_a_proof(after_the_run=self._settle_doubts) if has_minimum else ""

    def _searching(self) -> Options:
        return self.options.within(_SEARCH_SHARE * self.seconds)

    def begin(self) -> None:
        """Makes the first search. It may take all the time, unless it has a tree of discrete choices to go through."""
        starts, options = self.starts, self._first_round
        if self.patches.domains.is_empty:
            return
        if self._makes_every_first_start and not starts.program:
            starts.run(self.options.iterations or _FIRST_STARTS, options, by_descent=True)
        else:
            starts.run(1, options if self.system.discrete else self.options, by_descent=False)

    @cached_property
    def _makes_every_first_start(self) -> bool:
        """As it does where they cost next to nothing. A root of a sum may add a variable to the search."""
        searched = len(self.patches.at(self.system.point).nlp.columns)
        return searched <= SQP_VARIABLES and self.effort != "local" and not self.system.discrete

    @cached_property
    def _first_round(self) -> Options:
        if self.effort != "local" and SQP_VARIABLES < self.size <= EARLY_PROOF_VARIABLES:
            return self._searching().within(self.patience / 4)  # the provers look for points too
        return self._searching()

    def _further_first_searches(self) -> None:
        starts, options = self.starts, self._first_round
        is_dear = self.size > SQP_VARIABLES
        wanted = self.options.iterations or (_FIRST_STARTS_AMONG_MANY if is_dear else _FIRST_STARTS)
        while starts.count < wanted and not (options.out_of_time or self._has_enough_for_now()):
            starts.run(1, options, by_descent=False)
        self._settle_doubts()

    def _has_enough_for_now(self) -> bool:
        best = self.pool.best
        if self.effort != "local" and self.system.discrete and self.size > SQP_VARIABLES:
            return True  # the provers are better at finding discrete points
        return bool(best and best.is_minimum and not self._makes_every_first_start)

    def _settle_doubts(self) -> None:
        if FEW_VARIABLES < self.size <= FADING_PATH_VARIABLES:
            self.pool.follow_fading_variables(self.options.within(_QUICK_SECONDS))
        elif self.size <= FEW_VARIABLES and not (self.pool.best and self.pool.best.is_calm):
            self._explore_limits()

    def _explore_limits(self) -> None:
        pool = self.pool
        if not pool.has_unexplored_points or self.size > FEW_VARIABLES:
            return
        best = pool.best
        if best and not best.is_far and self.proving.provers.rule_out_limits(pool, self.options):
            best.is_cleared = True
        elif pool.has_only_poor_leads:
            pool.explore_limits(self.options.within(_QUICK_SECONDS))
        else:  # a doubt about the best point must be settled before anything else is worth doing
            pool.explore_limits(self.options if best and best.is_in_doubt else self._searching())

    def _more_searches(self) -> bool:
        """It goes on for longer while there is no minimum, or while new ones keep turning up.

        Returns whether it found a better point, and then ran out of time.
        """
        pool, starts, options = self.pool, self.starts, self._searching()
        wanted = self.options.iterations or min(20 + 2 * self.size, _MOST_STARTS)
        by_descent = self.size <= FEW_VARIABLES
        is_costly = (starts.program and not by_descent) or (self.system.discrete and self.size <= SQP_VARIABLES)
        if is_costly and not self.options.iterations:
            wanted = _FIRST_STARTS
        before = pool.value
        starts.run(wanted - starts.count, options, by_descent)
        if options.out_of_time:
            return pool.value < before - _CLEAR_GAIN * abs(before) and not self.options.iterations
        levels = {f"{each.value:.4e}" for each in pool.candidates if each.is_minimum}
        if not (self.options.iterations or pool.limit) and (
            not levels or 4 * len(levels) > wanted or len(levels) >= _FIRST_STARTS // 2
        ):
            starts.run(2 * wanted, options, by_descent or not levels)
        return False

    def _prove(self, patience: float) -> None:
        self.proving.run(patience, after_each_run=self._settle_doubts, search_more=self._search_briefly)

    def _search_briefly(self) -> None:
        self.starts.run(_FIRST_STARTS, self.options.within(_BRIEF_SECONDS), by_descent=self.size <= FEW_VARIABLES)
        self._settle_doubts()

    def _look_for_a_tie(self) -> None:
        limit = self.pool.limit
        if (
            limit
            and math.isfinite(limit.value)
            and not never_equals(self.system, written_value(self.objective, limit.value))
        ):
            if self.size > FEW_VARIABLES:
                self._restart_the_runaways(limit.runaway.ends)
            if self.pool.limit and self.starts.count <= _FIRST_STARTS:  # a proof of the limit cut the search short
                self._search_briefly()
            self.proving.look_for_a_tie()
            self._explore_limits()

    def _restart_the_runaways(self, names: Iterable[str]) -> None:
        """Among many variables a fresh start is dear, so only those that run away are given new values."""
        pool, domains, options = self.pool, self.patches.domains, self.options.within(_QUICK_SECONDS)
        sizes = {name: float(domains.sizes[domains.columns[name]]) for name in names if name in domains.columns}
        for factor in _RESTART_FACTORS:
            if pool.limit and pool.best and not options.out_of_time:
                pool.offer({**pool.best.point, **{name: factor * size for name, size in sizes.items()}})

    def answer(self, remark: str = "") -> Solution:
        proof = self.proof_of_conflict or self.proving.proof
        outcome = Outcome(
            self.pool, self.starts.count, self.proving.bound, proof, self.conflict, self.box, self.effort == "local"
        )
        solution = outcome.judged(remark)
        method = "multistart + global" if solution.bound is not None else "multistart"
        return replace(
            solution,
            method=method if self.effort == "auto" else self.effort,
            iterations=self.pool.iterations,
        )


def _wanted_gap(options: Options) -> float:
    text = options.settings.get("gap")
    try:
        gap = float(text) if text else max(options.tolerance or 0.0, GLOBAL_GAP)
    except ValueError:
        gap = math.nan
    if not 0 < gap < 1:
        raise InputError("the gap must be a number between 0 and 1", "such as gap=1e-4")
    return gap
