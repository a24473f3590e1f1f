"""The route for what is no geometric program: find the best point or limit, then try to prove it the best."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Literal

import numpy as np

from gpsolv.algebra.numerals import rounded_text
from gpsolv.bounding.emptiness import conflict_in
from gpsolv.bounding.goal import cutoff
from gpsolv.bounding.provers import Provers
from gpsolv.bounding.race import Race
from gpsolv.checking.balance import FEW_VARIABLES
from gpsolv.checking.sensitivities import local_sensitivities
from gpsolv.checking.verdict import verdict
from gpsolv.document.blocks import counted, listing
from gpsolv.errors import InputError
from gpsolv.lowering.lower import lower_if_possible, require_solvable
from gpsolv.lowering.patches import Patches
from gpsolv.model.infeasibility import Conflict
from gpsolv.model.sense import written_value
from gpsolv.model.solution import Evidence, OtherOptimum, Solution
from gpsolv.model.system import System
from gpsolv.numerics.intervals import Interval
from gpsolv.numerics.tolerances import GLOBAL_GAP, TIGHTNESS
from gpsolv.solvers.general.descent import FEW_TO_SEARCH
from gpsolv.solvers.interface import Options
from gpsolv.solving.candidate import Candidate
from gpsolv.solving.findings import Findings
from gpsolv.solving.geometric_relaxations import geometric_clash
from gpsolv.solving.starts import Starts
from gpsolv.solving.watcher import Watcher

Effort = Literal["local", "auto", "global"]
DEFAULT_SECONDS = {"local": 22.0, "auto": 22.0, "global": 120.0}  # in all, unless `time=` is given
_SEARCH_SHARE = 0.25  # of that, for each round of searching once there is a point to show
_MOST_FOR_A_QUICK_PROOF = 100  # variables; among more, other starts come first
_MOST_FOR_A_SCALE = 300  # variables
_FIRST_STARTS = 8
_FIRST_STARTS_AMONG_MANY = 3  # variables
_MOST_STARTS = 60
_CLEAR_GAIN = 1e-4  # relative; a smaller one may be the same minimum, found more exactly
_SMALL = 30  # variables; beyond this the sparse solver alone searches a signomial program
_BOX = 100.0  # where nothing is proved everywhere, a proof is tried within this factor each way of the point
_QUICK_SECONDS = 1.0
_CONFLICT_SECONDS = 3.0
_LAST_LOOK = 0.3  # seconds, at the minima that are not the best
_PATIENCE_WITH_NO_POINT = 2.0  # times the usual
_CHOICE_WEIGHT = 6  # a discrete variable counts for this many more, since its bounds rest and then jump
_LEAST_PATIENCE, _PATIENCE_EACH, _MOST_PATIENCE = 0.4, 0.15, 6.0  # seconds, with a gap that is not closing


def solve_general(system: System, effort: Effort, options: Options, watcher: Watcher) -> Solution:
    attempt = _Attempt(system, effort, options, watcher)
    try:
        attempt.begin()
        if not (attempt.findings.best or attempt.findings.limit) and (
            clash := geometric_clash(system, attempt.options)
        ):
            return clash
        attempt.run()
    except KeyboardInterrupt:
        if not (watcher.keeps_best and attempt.findings.candidates):
            raise
        return attempt.answer(" The search was stopped.")
    return attempt.answer()


class _Attempt:
    def __init__(self, system: System, effort: Effort, options: Options, watcher: Watcher) -> None:
        require_solvable(system)
        assert system.objective
        self.system, self.objective, self.effort, self.watcher = system, system.objective, effort, watcher
        self.seconds = options.seconds or DEFAULT_SECONDS[effort]
        self.is_patient = effort == "global" or options.seconds is not None
        self.options = options = options.within(self.seconds)
        self.size = len(system.variables)
        choices = len(system.discrete.intersection(system.variables))
        self.patience = min(_LEAST_PATIENCE + _PATIENCE_EACH * (self.size + _CHOICE_WEIGHT * choices), _MOST_PATIENCE)
        self.patches = Patches(system)
        self.findings = Findings(self.patches, options, _wanted_gap(options))
        lowered = lower_if_possible(system)
        is_signomial = lowered and not (lowered.contradictions or system.discrete.intersection(system.variables))
        self.starts = Starts(self.findings, lowered if is_signomial else None)
        self.provers = Provers(self.patches)
        self.bound, self.box = -math.inf, ""
        self.conflict: Conflict | None = None
        self._race: Race | None = None

    @property
    def is_closed(self) -> bool:
        return self.bound >= cutoff(self.findings)

    def run(self) -> None:
        """After `begin`."""
        findings = self.findings
        if not self.patches.space.is_empty:
            self._further_first_searches()
        if self.effort == "local" and (findings.limit or (findings.best and findings.best.is_minimum)):
            return
        if findings.best and findings.best.is_minimum and not (findings.limit or findings.best.is_in_doubt):
            self.watcher.found(self.answer())
        if not findings.best or (self.effort != "local" and self.size <= _MOST_FOR_A_QUICK_PROOF):
            self._prove(self.patience / 2)
        was_gaining = False
        if not self.is_closed:
            was_gaining = self._more_searches()
            self._explore_limits()
        if not self.is_closed and (self.effort != "local" or not findings.best):
            patience = self.patience if findings.value < math.inf else _PATIENCE_WITH_NO_POINT * self.patience
            self._prove(math.inf if self.is_patient and not findings.limit else patience)
        if was_gaining and not self.is_closed and self.size > FEW_VARIABLES:
            self.starts.run(_MOST_STARTS, self.options, by_descent=False)
        if self.bound == math.inf and findings.value == math.inf:
            seconds = self.seconds / 2 if self.is_patient else _CONFLICT_SECONDS
            self.conflict = conflict_in(self.system, self.options.within(seconds))
        elif not self.is_closed and self.effort != "local" and not findings.limit:
            self._prove_nearby()

    def _searching(self) -> Options:
        return self.options.within(_SEARCH_SHARE * self.seconds)

    def begin(self) -> None:
        """The first search may take all the time there is, unless it has a tree of discrete choices to go through."""
        starts, options = self.starts, self._first_round
        if self.patches.space.is_empty:
            return
        if self._makes_every_first_start and not starts.program:
            starts.run(self.options.iterations or _FIRST_STARTS, options, by_descent=True)
        else:
            starts.run(1, options if self.system.discrete else self.options, by_descent=False)

    @cached_property
    def _makes_every_first_start(self) -> bool:
        """As it does where they cost next to nothing. A root of a sum may add a variable to the search."""
        searched = len(self.patches.at(self.system.point).smooth.columns)
        return searched <= FEW_TO_SEARCH and self.effort != "local" and not self.system.discrete

    @cached_property
    def _first_round(self) -> Options:
        if self.effort != "local" and FEW_TO_SEARCH < self.size <= _MOST_FOR_A_QUICK_PROOF:
            return self._searching().within(self.patience / 4)  # the provers look for points too
        return self._searching()

    def _further_first_searches(self) -> None:
        starts, options = self.starts, self._first_round
        is_dear = self.size > FEW_TO_SEARCH
        wanted = self.options.iterations or (_FIRST_STARTS_AMONG_MANY if is_dear else _FIRST_STARTS)
        while starts.count < wanted and not (options.out_of_time or self._has_enough_for_now()):
            starts.run(1, options, by_descent=False)
        self._settle_doubts()

    def _has_enough_for_now(self) -> bool:
        best = self.findings.best
        if self.effort != "local" and self.system.discrete and self.size > FEW_TO_SEARCH:
            return True  # the provers are better at finding discrete points
        return bool(best and best.is_minimum and not self._makes_every_first_start)

    def _settle_doubts(self) -> None:
        if self.size <= FEW_VARIABLES and not (self.findings.best and self.findings.best.is_calm):
            self._explore_limits()

    def _explore_limits(self) -> None:
        findings = self.findings
        if not findings.has_unexplored_points or self.size > FEW_VARIABLES:
            return
        best = findings.best
        if best and not best.is_far and self.provers.rule_out_limits(findings, self.options):
            best.is_cleared = True
        elif findings.has_only_poor_leads:
            findings.explore_limits(self.options.within(_QUICK_SECONDS))
        else:  # a doubt about the best point must be settled before anything else is worth doing
            findings.explore_limits(self.options if best and best.is_in_doubt else self._searching())

    def _more_searches(self) -> bool:
        """It goes on for longer while there is no minimum, or while new ones keep turning up.

        Returns whether it found a better point, and then ran out of time.
        """
        findings, starts, options = self.findings, self.starts, self._searching()
        wanted = self.options.iterations or min(20 + 2 * self.size, _MOST_STARTS)
        by_descent = self.size <= _SMALL
        is_costly = (starts.program and not by_descent) or (self.system.discrete and self.size <= FEW_TO_SEARCH)
        if is_costly and not self.options.iterations:
            wanted = _FIRST_STARTS
        before = findings.value
        starts.run(wanted - starts.count, options, by_descent)
        if options.out_of_time:
            return findings.value < before - _CLEAR_GAIN * abs(before) and not self.options.iterations
        levels = {f"{each.value:.4e}" for each in findings.candidates if each.is_minimum}
        if not (self.options.iterations or findings.limit) and (
            not levels or 4 * len(levels) > wanted or len(levels) >= _FIRST_STARTS // 2
        ):
            starts.run(2 * wanted, options, by_descent or not levels)
        return False

    def _prove(self, patience: float) -> None:
        """The provers start afresh, from narrower ranges, whenever the best value has gained much."""
        findings = self.findings
        while not (self.is_closed or self.options.out_of_time):
            if self._race is None or self._race.is_stale:
                self._race = self.provers.race(findings, self.options)
            try:
                self._race.run(self.options, patience)
            finally:  # Ctrl-C keeps the bound too
                self.bound = max(self.bound, self._race.bound)
            self._settle_doubts()
            if not self._race.is_stale:
                return

    def _prove_nearby(self) -> None:
        if not ((best := self.findings.best) and best.is_minimum and self.size <= _SMALL):
            return
        space = self.patches.space
        if np.isfinite(space.high - space.low).all() and (space.low[space.positive] > 0).all():
            return
        x = space.vector(best.point)
        reach = _BOX * np.maximum(np.abs(x), space.sizes)
        low, high = np.where(space.positive, x / _BOX, -reach), np.where(space.positive, x * _BOX, reach)
        inside = Interval(low[:, None], high[:, None])
        brief = self.options.within(_QUICK_SECONDS)
        bound = self.provers.race(self.findings, brief, inside).run(brief)
        self._settle_doubts()
        if bound >= cutoff(self.findings) and self.findings.best is best:
            ends = zip(
                space.columns,
                np.maximum(low, space.low),
                np.minimum(high, space.high),
                (low > space.low) | (high < space.high),
                strict=True,
            )
            self.box = listing(
                f"{rounded_text(a, 3)} <= {name} <= {rounded_text(b, 3)}" for name, a, b, own in ends if own
            )

    def answer(self, remark: str = "") -> Solution:
        findings, evidence = self.findings, self._evidence()
        solution = verdict(self.system, replace(evidence, account=evidence.account + remark))
        best = findings.best if solution.found_minimum else None
        sensitivities = {}
        if best and best.is_minimum and self.system.constant_values:
            sensitivities = local_sensitivities(self.system, best.point, best.examination.multipliers)
        method = "multistart + global" if solution.bound is not None else "multistart"
        return replace(
            solution,
            others=[OtherOptimum(each.measured.objective, each.point) for each in self._others(best)],
            sensitivities=sensitivities,
            method=method if self.effort == "auto" else self.effort,
            iterations=findings.iterations + self.starts.iterations,
        )

    def _others(self, best: Candidate | None) -> Iterator[Candidate]:
        """The minima with other values. With no time to spare, only those that have been examined already."""
        findings, options = self.findings, self.options.within(_LAST_LOOK)
        for each in findings.candidates:
            if best and math.isclose(each.value, best.value, rel_tol=TIGHTNESS, abs_tol=findings.slack):
                continue
            can_tell = each.is_examined or self.size <= FEW_TO_SEARCH or not options.out_of_time
            if can_tell and each.is_minimum and each.is_believed and not each.may_be_drifting:
                yield each

    def _written(self, value: float) -> float:
        return written_value(self.objective, value + self.findings.constant)

    def _evidence(self) -> Evidence:
        findings, best, limit = self.findings, self.findings.best, self.findings.limit
        if self.conflict:
            labels = self.conflict.labels
            account = (
                f"No point meets {listing(labels)}."
                if labels
                else "The objective has no value at any point that is allowed."
            )
            return Evidence(account, conflict=self.conflict)
        if not (best or limit):
            return Evidence(
                f"No feasible point was found from {counted(self.starts.count, 'start')}, though one may exist; "
                'bounds on every variable, or a start given with "set", may settle it.'
            )
        # A bound above a feasible point is no bound, unless it is within what that point gains by the tolerance.
        is_bound = -math.inf < self.bound <= findings.value + 20 * findings.slack
        bound = self._written(min(self.bound, findings.value)) if is_bound else None
        if self.objective.turned == "reciprocal" and self.bound + findings.constant <= 0:
            bound = None
        common = Evidence(
            bound=bound, gap=findings.gap, scale=findings.scale if self.size <= _MOST_FOR_A_SCALE else 0.0
        )
        if limit:
            return replace(common, limit=written_value(self.objective, limit.value), runaway=limit.runaway)
        assert best
        word = "maximum" if self.objective.seeks_maximum else "minimum"
        return replace(
            common,
            account=self._account(best, word, bound) + best.examination.remark,
            point=best.point,
            prices=best.examination.sensitivities if best.is_minimum else None,
            nearby="minimum" if best.is_minimum else None,
            drifting=best.may_be_drifting or best.is_in_doubt,
            proof=f"This is the global {word}: a bound covers every feasible point.{best.examination.remark}",
        )

    def _account(self, best: Candidate, word: str, bound: float | None) -> str:
        if not best.is_minimum:
            return f"The best feasible point found is not shown to be a {word}. {best.examination.sentence}"
        if best.is_in_doubt:
            return (
                f"The best point found may be on its way to a limit and no {word}. There was no time to tell; "
                'a longer "time=" may settle it.'
            )
        if self.effort == "local":
            return f'This is a local {word}; plain "solve" goes on to other starts and a proof.'
        lead = f"This is the best local {word} from {counted(self.starts.count, 'start')}"
        if self.box:
            lead = f"This is a local {word}, and proved the best with {self.box}; beyond that it is unproved"
        if bound is None:
            return f"{lead}." if self.box else f"{lead}; no bound was reached, so the gap is open."
        gap = abs(bound - best.measured.objective) / (abs(best.measured.objective) or 1.0)
        return f"{lead}; no point is better than {rounded_text(bound)}, a gap of {rounded_text(100 * gap, 3)}%."


def _wanted_gap(options: Options) -> float:
    text = options.settings.get("gap")
    try:
        gap = float(text) if text else max(options.tolerance or 0.0, GLOBAL_GAP)
    except ValueError:
        gap = math.nan
    if not 0 < gap < 1:
        raise InputError("the gap must be a number between 0 and 1", "such as gap=1e-4")
    return gap
