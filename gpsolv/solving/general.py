"""The route for what is no geometric program: find the best point or limit, then try to prove it the best."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from gpsolv.algebra.numerals import rounded_text
from gpsolv.bounding.emptiness import conflict_in
from gpsolv.bounding.goal import cutoff
from gpsolv.bounding.provers import Provers, within
from gpsolv.bounding.race import Race
from gpsolv.checking.sensitivities import local_sensitivities
from gpsolv.checking.verdict import verdict
from gpsolv.document.blocks import counted, listing
from gpsolv.errors import InputError
from gpsolv.lowering.lower import lower_if_possible, require_solvable
from gpsolv.lowering.patches import Patches
from gpsolv.model.sense import written_value
from gpsolv.model.solution import Conflict, Evidence, OtherOptimum, Solution
from gpsolv.model.system import System
from gpsolv.numerics.intervals import Interval
from gpsolv.numerics.tolerances import GLOBAL_GAP, TIGHTNESS
from gpsolv.solvers.interface import Options
from gpsolv.solving.candidate import Candidate
from gpsolv.solving.findings import MOST_FOR_DESCENT, Findings
from gpsolv.solving.starts import Starts
from gpsolv.solving.watcher import Watcher

Effort = Literal["local", "auto", "global"]
_SECONDS, _GLOBAL_SECONDS = 10.0, 60.0  # for the search, and again for the proof
_FIRST_STARTS = 8
_MOST_STARTS = 60
_SMALL = 30  # variables; beyond this the sparse solver alone searches a signomial program
_BOX = 100.0  # where nothing is proved everywhere, a proof is tried within this factor each way of the point
_QUICK_SECONDS = 1.0
_STALE = 0.05  # the provers start afresh, from narrower ranges, when the best value has gained this share
_LEAST_PATIENCE, _PATIENCE_EACH, _MOST_PATIENCE = 0.7, 0.1, 5.0  # seconds, with a gap that is not closing


def solve_general(system: System, effort: Effort, options: Options, watcher: Watcher) -> Solution:
    attempt = _Attempt(system, effort, options, watcher)
    try:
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
        self.seconds = options.seconds / 2 if options.seconds else _GLOBAL_SECONDS if effort == "global" else _SECONDS
        self.options, self.size = options, len(system.variables)
        self.patches = Patches(system)
        self.findings = Findings(self.patches, options, _wanted_gap(options))
        lowered = lower_if_possible(system)
        is_signomial = lowered and not (lowered.contradictions or system.discrete.intersection(system.variables))
        self.starts = Starts(self.findings, lowered.program if lowered and is_signomial else None)
        self.provers = Provers(self.patches)
        self.bound, self.box = -math.inf, ""
        self.conflict: Conflict | None = None
        self._race: Race | None = None
        self._raced_against = math.inf
        self._patience = min(_LEAST_PATIENCE + _PATIENCE_EACH * self.size, _MOST_PATIENCE)

    @property
    def is_closed(self) -> bool:
        return self.bound >= cutoff(self.findings)

    def run(self) -> None:
        findings, searching = self.findings, within(self.options, self.seconds)
        if not self.patches.space.is_empty:
            self._first_searches(searching)
        if self.effort == "local" and (findings.limit or (findings.best and findings.best.is_minimum)):
            return
        if findings.best and findings.best.is_minimum and not findings.limit:
            self.watcher.found(self.answer())
        self._prove(within(self.options, _QUICK_SECONDS), quick=True)
        if not self.is_closed:
            self._more_searches(searching)
            findings.explore_limits()
        if not self.is_closed and (self.effort != "local" or not findings.best):
            self._prove(
                self.options if self.options.seconds else within(self.options, self.seconds), quick=bool(findings.limit)
            )
        if self.bound == math.inf and findings.value == math.inf:
            self.conflict = conflict_in(self.system, within(self.options, self.seconds))
        elif not self.is_closed and self.effort != "local" and not findings.limit:
            self._prove_nearby()

    def _first_searches(self, options: Options) -> None:
        findings, starts = self.findings, self.starts
        wanted = self.options.iterations or _FIRST_STARTS
        while starts.count < wanted and not options.out_of_time:
            starts.run(1 if starts.program or self.effort == "local" else wanted, options, by_descent=False)
            if findings.best and findings.best.is_minimum and (self.effort == "local" or self.size > _SMALL):
                break
        self._settle_doubts()

    def _settle_doubts(self) -> None:
        if not (self.findings.best and self.findings.best.is_calm):
            self.findings.explore_limits()

    def _more_searches(self, options: Options) -> None:
        """It goes on for longer while there is no minimum, or while new ones keep turning up."""
        findings, starts = self.findings, self.starts
        wanted = self.options.iterations or min(20 + 2 * self.size, _MOST_STARTS)
        by_descent = self.size <= _SMALL
        if not by_descent and starts.program and not self.options.iterations:
            wanted = _FIRST_STARTS
        starts.run(wanted - starts.count, options, by_descent)
        levels = {f"{each.value:.4e}" for each in findings.candidates if each.is_minimum}
        if not (self.options.iterations or findings.limit) and (
            not levels or 4 * len(levels) > wanted or len(levels) >= _FIRST_STARTS // 2
        ):
            starts.run(2 * wanted, options, by_descent or not levels)

    def _prove(self, options: Options, quick: bool) -> None:
        findings = self.findings
        for _ in range(2):  # a prover may meet the first point, or one that leads to a limit
            if self.is_closed or (quick and self.effort == "local"):
                return
            had_none = findings.value == math.inf
            if self._race is None or findings.value < self._raced_against - _STALE * abs(findings.value):
                self._race, self._raced_against = self.provers.race(findings, self.options), findings.value
            patience = math.inf if self.effort == "global" or self.options.seconds else self._patience
            self.bound = max(
                self.bound, self._race.run(within(options, _QUICK_SECONDS) if quick else options, patience)
            )
            self._settle_doubts()
            if not (had_none and findings.value < math.inf):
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
        brief = within(self.options, _QUICK_SECONDS)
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
        others = [
            each
            for each in findings.candidates
            if each.is_minimum
            and each.is_believed
            and not each.may_be_drifting
            and not (best and math.isclose(each.value, best.value, rel_tol=TIGHTNESS, abs_tol=findings.slack))
        ]
        sensitivities = {}
        if best and best.is_minimum and self.system.constant_values:
            sensitivities = local_sensitivities(self.system, best.point, best.examination.multipliers)
        method = "multistart + global" if solution.bound is not None else "multistart"
        return replace(
            solution,
            others=[OtherOptimum(each.measured.objective, each.point) for each in others],
            sensitivities=sensitivities,
            method=method if self.effort == "auto" else self.effort,
            iterations=findings.iterations + self.starts.iterations,
        )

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
        common = Evidence(bound=bound, gap=findings.gap, scale=findings.scale if self.size <= MOST_FOR_DESCENT else 0.0)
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
            drifting=best.may_be_drifting,
            proof=f"This is the global {word}: a bound covers every feasible point.{best.examination.remark}",
        )

    def _account(self, best: Candidate, word: str, bound: float | None) -> str:
        if not best.is_minimum:
            return f"The best feasible point found is not shown to be a {word}. {best.examination.sentence}"
        if self.effort == "local":
            return f'This is a local {word}; plain "solve" goes on to other starts and a proof.'
        if self.box:
            return f"This is a local {word}, and proved the best with {self.box}; beyond that it is unproved."
        lead = f"This is the best local {word} from {counted(self.starts.count, 'start')}"
        if bound is None:
            return f"{lead}; no bound was reached, so the gap is open."
        gap = abs(bound - best.measured.objective) / (abs(best.measured.objective) or 1.0)
        return f"{lead}; no point is better than {rounded_text(bound)}, a gap of {100 * gap:.2g}%."


def _wanted_gap(options: Options) -> float:
    text = options.settings.get("gap")
    try:
        gap = float(text) if text else max(options.tolerance or 0.0, GLOBAL_GAP)
    except ValueError:
        gap = math.nan
    if not 0 < gap < 1:
        raise InputError("the gap must be a number between 0 and 1", "such as gap=1e-4")
    return gap
