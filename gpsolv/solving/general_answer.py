"""What the general route has found, as evidence for the verdict and in words."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from gpsolv.algebra.numerals import rounded_text
from gpsolv.checking.local_study import Optimum, Sensitivities, studied_optimum
from gpsolv.checking.verdict import verdict
from gpsolv.document.blocks import counted, listing
from gpsolv.model.core.infeasibility import Conflict
from gpsolv.model.core.solution import Evidence, OtherOptimum, Proof, Solution
from gpsolv.model.sense import written_value
from gpsolv.numerics.tolerances import TIGHTNESS
from gpsolv.sizes import NATURAL_SCALE_VARIABLES, SQP_VARIABLES
from gpsolv.solving.candidate import Candidate
from gpsolv.solving.solution_pool import SolutionPool

_LAST_LOOK = 0.3  # seconds, at the minima that are not the best
_POINTS_HANDED_OVER = 8


@dataclass(frozen=True)
class Outcome:
    pool: SolutionPool
    starts: int
    bound: float  # of the function being minimised, without its constant
    proof: Proof | None
    conflict: Conflict | None
    box: str  # ranges within which the best point is proved the best
    is_local_only: bool  # whether no more than a local optimum was asked for

    def judged(self, remark: str = "") -> Solution:
        pool, system, evidence = self.pool, self.pool.system, self._evidence()
        met = [each.point for each in pool.candidates[:_POINTS_HANDED_OVER]]
        solution = verdict(system, replace(evidence, account=evidence.account + remark, points_met=met))
        best = pool.best if solution.found_minimum else None
        sensitivities = self._sensitivities.constants if best and best.is_minimum else {}
        others = [OtherOptimum(each.measured.objective, each.point) for each in self._others(best)]
        return replace(solution, others=others, sensitivities=sensitivities)

    @cached_property
    def _sensitivities(self) -> Sensitivities:
        """Those of the best point, which is a minimum. The other points count where they tie with it."""
        best = self.pool.best
        assert best
        rivals = ((each.patch, each.x) for each in self.pool.candidates)
        return studied_optimum(Optimum(best.patch, best.x, best.examination), rivals)

    def _others(self, best: Candidate | None) -> Iterator[Candidate]:
        """The minima with other values. With no time to spare, only those that have been examined already."""
        pool, options = self.pool, self.pool.options.within(_LAST_LOOK)
        for each in pool.candidates:
            if best and math.isclose(each.value, best.value, rel_tol=TIGHTNESS, abs_tol=pool.slack):
                continue
            is_quick = len(pool.system.variables) <= SQP_VARIABLES and not pool.options.out_of_time
            can_tell = each.is_examined or is_quick or not options.out_of_time
            is_minimum = can_tell and each.is_minimum and each.is_believed and not each.may_be_drifting
            if is_minimum and not (pool.limit and each.examination.fading):  # that one is on its way to a limit too
                yield each

    def _evidence(self) -> Evidence:
        pool, best, limit = self.pool, self.pool.best, self.pool.limit
        objective = pool.system.objective
        assert objective
        if self.conflict:
            account = "The objective has no value at any point that is allowed."
            if labels := self.conflict.labels:
                account = f"No point meets {listing(labels)}."
            return Evidence(account, conflict=self.conflict, proof=self.proof)
        if not (best or limit):
            return Evidence(
                f"No feasible point was found from {counted(self.starts, 'start')}, though one may exist; "
                'bounds on every variable, or a start given with "set", may settle it.'
            )
        least = min(self.bound, pool.value) + pool.constant
        has_bound = self.proof and not (objective.turned == "reciprocal" and self.bound + pool.constant <= 0)
        bound = written_value(objective, least) if has_bound else None
        scale = pool.scale if len(pool.system.variables) <= NATURAL_SCALE_VARIABLES else 0.0
        common = Evidence(bound=bound, proof=self.proof, gap=pool.gap, scale=scale)
        if limit:
            return replace(
                common, limit=written_value(objective, limit.value), runaway=limit.runaway, paths=limit.paths
            )
        assert best
        word = "maximum" if objective.seeks_maximum else "minimum"
        return replace(
            common,
            account=self._account(best, word, bound) + best.examination.remark,
            point=best.point,
            sensitivities=self._sensitivities.constraints if best.is_minimum else None,
            nearby="minimum" if best.is_minimum else None,
            drifting=best.may_be_drifting or best.is_in_doubt,
            conclusion=f"This is the global {word}: a bound covers every feasible point.{best.examination.remark}",
        )

    def _account(self, best: Candidate, word: str, bound: float | None) -> str:
        if best.hidden_ways_down:
            return (
                f"The best feasible point found is not shown to be a {word}. The objective still improves with "
                f'{listing(best.hidden_ways_down, 4)}, by too little for floats; a start given with "set" may help.'
            )
        if not best.is_minimum:
            return f"The best feasible point found is not shown to be a {word}. {best.examination.sentence}"
        if best.is_in_doubt:
            return (
                f"The best point found may be on its way to a limit and no {word}. There was no time to tell; "
                'a longer "time=" may settle it.'
            )
        if best.may_be_drifting:
            return f"The best point found seems to be on its way to a limit and no {word}, but no path there was shown."
        if self.is_local_only:
            return f'This is a local {word}; plain "solve" goes on to other starts and a proof.'
        lead = f"This is the best local {word} from {counted(self.starts, 'start')}"
        if self.box:
            lead = f"This is a local {word}, and proved the best with {self.box}; beyond that it is unproved"
        if bound is None:
            return f"{lead}." if self.box else f"{lead}; no bound was reached, so the gap is open."
        gap = abs(bound - best.measured.objective) / (abs(best.measured.objective) or 1.0)
        return f"{lead}; no point is better than {rounded_text(bound)}, a gap of {rounded_text(100 * gap, 3)}%."
