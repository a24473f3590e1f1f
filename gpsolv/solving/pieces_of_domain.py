"""A problem whose domain comes in pieces, solved on each. The best of their answers is the whole problem's."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import TypeVar

from gpsolv.algebra.numerals import rounded_text
from gpsolv.checking.verdict import combined_verdict
from gpsolv.document.blocks import listing
from gpsolv.lowering.nonlinear.power_pieces import needs_cutting, power_pieces
from gpsolv.model.core.infeasibility import Conflict
from gpsolv.model.core.solution import Evidence, Solution, weakest
from gpsolv.model.system import System
from gpsolv.solvers.interface import Options
from gpsolv.solving.reductions import Reduction

_MOST_PIECES = 16
_TIE = 1e-9  # relative
_CASES = "the cases of a variable exponent's base: above 0, at 0, and below it"
_Value = TypeVar("_Value")


def cut_into_pieces(system: System, options: Options) -> Iterator[Reduction]:
    if needs_cutting(system) and (pieces := list(islice(power_pieces(system), _MOST_PIECES + 1))):
        yield Reduction(pieces[:_MOST_PIECES], partial(_best_of, system, options, len(pieces) <= _MOST_PIECES))


def _best_of(system: System, options: Options, are_all: bool, *answers: Solution) -> Solution:
    """A bound needs one from every piece that is not proved empty."""
    assert system.objective
    way = -1 if system.objective.seeks_maximum else 1
    proof = weakest(each.evidence.proof for each in answers)
    open_ = [each for each in answers if each.status != "infeasible"]
    if not open_:
        return _with_no_point(system, answers, are_all)

    def value(answer: Solution) -> float:
        if answer.found_minimum and answer.objective is not None:
            return way * answer.objective - _TIE * abs(answer.objective)
        return way * answer.evidence.limit if answer.runaway and answer.evidence.limit is not None else math.inf

    best = min(open_, key=lambda each: (value(each), not each.found_minimum))  # a tie goes to a point, at 0 too
    remark = f" The time limit of {options.seconds:g} s was reached." if options.seconds and options.out_of_time else ""
    bounds = [way * each.evidence.bound for each in open_ if each.evidence.bound is not None]
    is_covered = are_all and len(bounds) == len(open_)
    evidence = replace(best.evidence, bound=way * min(bounds) if is_covered else None, proof=proof, is_strict=False)
    if best.found_minimum:
        word = "maximum" if system.objective.seeks_maximum else "minimum"
        evidence = replace(
            evidence,
            nearby="minimum",
            account=f"This is a local {word}. No bound covers all {_CASES}.{remark}",
        )
    elif math.isfinite(limit := value(best)) and (not are_all or any(_may_reach(each, way, limit) for each in open_)):
        account = f"The objective tends to {rounded_text(way * limit)} on one path, but a point may do as well."
        evidence = Evidence(f"{account} The search did not settle all {_CASES}.{remark}")
    if runaway := evidence.runaway:
        own = runaway._replace(
            ends=_shown(runaway.ends), limit_point=_shown(runaway.limit_point), formulas=_shown(runaway.formulas)
        )
        evidence = replace(evidence, runaway=own)
    iterations = sum(each.iterations for each in answers)
    solution = combined_verdict(system, evidence)
    return replace(solution, method=best.method, iterations=iterations, sensitivities=best.sensitivities)


def _may_reach(answer: Solution, way: int, limit: float) -> bool:
    """Whether its piece is unsettled, with no bound that puts it beyond the limit of the function being minimised."""
    bound = answer.evidence.bound
    return not (answer.found_minimum or answer.runaway) and (bound is None or way * bound <= limit)


def _shown(by_name: Mapping[str, _Value]) -> dict[str, _Value]:
    """Without a piece's hidden variables."""
    return {name: each for name, each in by_name.items() if not name.startswith("#")}


def _with_no_point(system: System, answers: Sequence[Solution], are_all: bool) -> Solution:
    if not are_all:
        return combined_verdict(system, Evidence("No feasible point was found, though one may exist."))
    labels = [each.label for each in (*system.included, *system.bounds)]  # any of them may have ruled out a piece
    account = (
        f"No point meets {listing(labels)}." if labels else "The objective has no value at any point that is allowed."
    )
    proof = weakest(each.proof for each in answers)
    return combined_verdict(system, Evidence(account, conflict=Conflict(labels), proof=proof))
