"""A bound from SCIP's spatial branch and bound (Vigerske and Gleixner 2018).

SCIP's tolerances are absolute, and it takes 1e-9 for zero. So it is given a model in which every variable and every
subexpression is near 1, and is not asked at all if one of them could stray too far from that within the ranges.
"""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from gpsolv.algebra import tree
from gpsolv.algebra.tree import Expr, Pow, Sym, product, total
from gpsolv.bounding.incumbent import Incumbent, cutoff, loose_cutoff
from gpsolv.bounding.interval.enclosure import Enclosure
from gpsolv.bounding.interval.hc4 import enclose
from gpsolv.bounding.scip.settings import SOUND_SETTINGS
from gpsolv.errors import GpsolvError
from gpsolv.lowering.nonlinear.tape import UNDEFINED, Step, Tape
from gpsolv.lowering.signomial.expansion import Expander
from gpsolv.model.system import System
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.intervals import Interval, magnitude
from gpsolv.numerics.tolerances import GLOBAL_GAP
from gpsolv.sizes import SCIP_SEARCH_VARIABLES
from gpsolv.solvers.interface import Options

_MAGNIFIED = 100.0  # each row, so that it is met more closely than the tolerance asks
_LARGEST = 1e12  # times its scale, for any subexpression
_SMALLEST_SHARE = 1e-8  # of a sum; SCIP takes a tenth of that for zero
_SMALLEST_ARGUMENT = 1e-7  # of a logarithm or a divisor, over its scale; and of a variable's range
_STEEPEST_EXP = 1e4  # the scale of its argument; past this, SCIP cannot see a dip as wide as 1
_SETTINGS = {
    **SOUND_SETTINGS,
    "numerics/feastol": 1e-7,
    "misc/catchctrlc": False,
    "propagating/obbt/freq": 3,
    "separating/aggregation/freq": -1,  # its cuts cost more than they gain on rows that are not linear
    "timing/statistictiming": False,
}
_SETTINGS_FOR_A_POINT = {"numerics/feastol": 1e-5}  # about the default, once the rows are magnified
_SLICE = 0.1  # seconds, between looks at the clock and at Ctrl-C
_LONGEST_SLICE = 0.8


class _OutOfRange(ArithmeticError):
    """SCIP's arithmetic does not hold over these ranges."""


class _Rescaled:
    """A tape's steps over variables divided by their scales, with each subexpression divided by a scale of its own."""

    def __init__(self, tape: Tape, scales: Floats, box: Interval) -> None:
        self.steps: list[Step] = []
        nodes: list[tuple[float, int]] = []  # for each old step: its scale, and the new step for it over that
        ranges = enclose(tape, box)
        for (operation, a, b, number, _), ends in zip(tape.steps, ranges, strict=True):
            if operation == "variable":
                node = float(scales[a]), self._add("variable", a)
            elif operation == "number":
                if 0 < abs(number) < sys.float_info.min:  # it has lost its digits to underflow
                    raise _OutOfRange
                node = abs(number), self._add("number", number=float(np.sign(number)))
            else:
                is_divisor = operation == "ln" or (operation == "power" and number < 0)
                if is_divisor and not magnitude(ranges[a]).low[0] >= _SMALLEST_ARGUMENT * nodes[a][0]:
                    raise _OutOfRange
                if operation == "exp" and nodes[a][0] > _STEEPEST_EXP:
                    raise _OutOfRange
                node = self._operation(operation, nodes[a], nodes[b], number, ends)
            if not ends.size[0] <= _LARGEST * node[0] < math.inf:
                raise _OutOfRange
            nodes.append(node)
        self.scale = nodes[-1][0]

    def _add(self, operation: str, first: int = 0, second: int = 0, number: float = 0.0) -> int:
        self.steps.append(Step(operation, first, second, number))
        return len(self.steps) - 1

    def _operation(
        self,
        operation: str,
        first: tuple[float, int],
        second: tuple[float, int],
        number: float,
        ends: Interval,
    ) -> tuple[float, int]:
        (s, u), (t, w) = first, second
        match operation:
            case "multiply":
                return s * t, self._add("multiply", u, w)
            case "scale":
                return s * abs(number), self._add("scale", u, number=math.copysign(1.0, number))
            case "power":
                return math.pow(s, number), self._add("power", u, number=number)
            case "abs":
                return s, self._add("abs", u)
            case "exp":
                middle = (math.log(max(ends.low[0], 1e-6 * ends.high[0])) + math.log(ends.high[0])) / 2
                shifted = self._add("add", self._add("scale", u, number=s), self._add("number", number=-middle))
                return math.exp(middle), self._add("exp", shifted)
            case "ln":
                return 1.0, self._add("add", self._add("ln", u), self._add("number", number=math.log(s)))
        scale = max(s, t) or 1.0
        # SCIP drops so small a part. That is harmless only for a number that nothing cancels, as in sqrt(x + 1e-8).
        is_number = self.steps[u if s < t else w].operation == "number"
        is_harmless = is_number and operation in ("add", "subtract") and magnitude(ends).low[0] >= min(s, t) / 2
        if 0 < min(s, t) / scale < _SMALLEST_SHARE and not is_harmless:
            raise _OutOfRange
        return scale, self._add(
            operation, self._add("scale", u, number=s / scale), self._add("scale", w, number=t / scale)
        )


class _Model:
    """SCIP's model of the problem within a box. Raises one of UNDEFINED if `is_strict` and it would not be sound."""

    def __init__(self, enclosure: Enclosure, box: Interval, size: float | None, is_strict: bool) -> None:
        """The objective is divided by `size`, or without one by its own scale."""
        nlp, domains, (low, high) = enclosure.nlp, enclosure.domains, (end[:, 0] for end in box)
        largest = np.maximum(np.abs(low), np.abs(high))
        if (is_strict and np.isinf(largest).any()) or (domains.discrete & ~domains.whole).any():
            raise _OutOfRange
        scales = np.where(np.isinf(largest), domains.sizes, np.where(low > 0, np.sqrt(low) * np.sqrt(largest), largest))
        self.domains, self.scales = domains, np.where(domains.whole | (largest == 0), 1.0, scales)
        if ((low < high) & (high - low < _SMALLEST_ARGUMENT * self.scales)).any():  # SCIP would fix such a variable
            room = np.where((low < high) & ~domains.whole, _SMALLEST_ARGUMENT * self.scales, 0.0)
            low, high = np.maximum(low - room, domains.low), np.minimum(high + room, domains.high)
        if not is_strict:  # the subexpressions' scales are taken at one point
            box = Interval(*[np.clip(self.scales, low, high)[:, None]] * 2)
        differences = [_cleared(each.difference, nlp.system) for each in enclosure.constraints]
        rows = [_Rescaled(nlp.tape(each), self.scales, box) for each in differences]
        objective = _Rescaled(nlp.tape(nlp.varying), self.scales, box)
        self.size = size or objective.scale or 1.0
        if objective.scale > _LARGEST * self.size:
            raise _OutOfRange

        from pyscipopt import Model

        from gpsolv.bounding.scip.writer import scip_expression

        self.scip = scip = Model()
        scip.hideOutput()
        scip.setParams(_SETTINGS)
        self.variables = [
            scip.addVar(lb=low[column] / scale, ub=high[column] / scale, vtype="I" if domains.whole[column] else "C")
            for column, scale in enumerate(self.scales)
        ]
        for row, constraint in zip(rows, enclosure.constraints, strict=True):
            if not isinstance(expression := _MAGNIFIED * scip_expression(row.steps, self.variables), float):
                scip.addCons(expression == 0 if constraint.relation == "=" else expression <= 0)
        level, value = scip.addVar(lb=None, obj=1.0), scip_expression(objective.steps, self.variables)
        scip.addCons(_MAGNIFIED * (objective.scale / self.size * value - level) <= 0)
        self._offered, self._nodes, self._nodes_a_slice = math.inf, 0, 1

    @property
    def is_paused(self) -> bool:
        return self.scip.getStatus() in ("timelimit", "totalnodelimit")

    def search_lightly(self) -> None:
        """Turns SCIP's heuristics down: with an incumbent, one local search now and then is enough."""
        from pyscipopt import SCIP_PARAMSETTING

        self.scip.setHeuristics(SCIP_PARAMSETTING.OFF)
        self.scip.resetParam("heuristics/subnlp/freq")

    def advance(self, options: Options) -> bool:
        """Runs for one slice; False if SCIP fails. It pauses between nodes, since the work on one would be lost."""
        scip, started = self.scip, self.scip.getSolvingTime()
        scip.setParam("limits/time", started + max(options.within(_LONGEST_SLICE).seconds_left or 0.0, 0.01))
        scip.setParam("limits/totalnodes", self._nodes + self._nodes_a_slice)
        try:
            with _muted():
                scip.optimize()
        except Exception:  # pyscipopt raises this bare class when SCIP's linear programs fail
            return False
        self._nodes = scip.getNTotalNodes()
        is_quick = scip.getSolvingTime() - started < _SLICE
        self._nodes_a_slice = 2 * self._nodes_a_slice if is_quick else max(self._nodes_a_slice // 2, 1)
        return True

    def offer_to(self, incumbent: Incumbent) -> None:
        """Offers SCIP's best point to the incumbent, if that is new and would be a gain."""
        if self.scip.getNSols() and (value := self.scip.getObjVal() * self.size) < min(
            self._offered, cutoff(incumbent)
        ):
            self._offered = value
            incumbent.offer(
                self.domains.point(np.array([self.scip.getVal(each) for each in self.variables]) * self.scales)
            )


def bounds_by_scip(enclosure: Enclosure, box: Interval, incumbent: Incumbent, options: Options) -> Iterator[float]:
    """Yields the dual bound after each slice of time; nothing if the ranges are too wide for SCIP's arithmetic."""
    if incumbent.value == math.inf:
        yield from _looking_for_a_point(enclosure, box, incumbent, options)
        return
    try:
        model = _Model(enclosure, box, incumbent.slack / GLOBAL_GAP, is_strict=True)
    except UNDEFINED:
        return
    scip, size = model.scip, model.size
    scip.setParam("limits/absgap", GLOBAL_GAP / 4)
    model.search_lightly()
    while True:
        scip.setParam("limits/dual", cutoff(incumbent) / size)
        # The best point stays within the limit, so that SCIP shows its own error if it should lose that point.
        scip.setObjlimit(min(loose_cutoff(incumbent) / size, scip.getObjlimit()))
        if not model.advance(options) or scip.getStatus() == "infeasible":
            return
        model.offer_to(incumbent)
        bound = -math.inf if scip.isInfinity(abs(scip.getDualbound())) else scip.getDualbound() * size
        if bound > incumbent.value + 10 * incumbent.slack:
            return  # a bound above a feasible point's value is SCIP's arithmetic gone wrong
        yield bound
        if not model.is_paused:
            return


def _looking_for_a_point(
    enclosure: Enclosure, box: Interval, incumbent: Incumbent, options: Options
) -> Iterator[float]:
    """Every point is checked, so any ranges will do for that. Only within sound ones does "infeasible" count."""
    for is_strict in (True, False) if len(box.low) >= SCIP_SEARCH_VARIABLES else (True,):
        try:
            model = _Model(enclosure, box, None, is_strict)
        except UNDEFINED:
            continue
        model.scip.setParams(_SETTINGS_FOR_A_POINT)
        while model.advance(options):
            model.offer_to(incumbent)
            yield math.inf if is_strict and model.scip.getStatus() == "infeasible" else -math.inf
            if not model.is_paused:
                break
        return


def _cleared(row: Expr, system: System) -> Expr:
    """Multiplied by its denominators, if that leaves a quadratic, for which SCIP has much closer relaxations."""
    expander = Expander(system)
    try:
        terms = expander.expand(row)
    except GpsolvError:
        return row
    names = sorted({name for term in terms for name in term.powers})
    powers = np.array([[float(term.powers.get(name, 0)) for name in names] for term in terms])
    if expander.auxiliaries or not (powers < 0).any():
        return row
    powers -= powers.min(axis=0)
    if (powers % 1).any() or powers.sum(axis=1).max() > 2:
        return row
    return total(
        product(
            [tree.number(term.value)]
            + [Pow(Sym(name), tree.number(power)) for name, power in zip(names, own, strict=True) if power]
        )
        for term, own in zip(terms, powers.tolist(), strict=True)
    )


@contextmanager
def _muted() -> Iterator[None]:
    """SCIP's LP solver writes remarks on its tolerances straight to standard error, and no setting stops it."""
    saved = os.dup(2)
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), 2)
    try:
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
