"""Local optimality: the KKT conditions (Karush 1939; Kuhn and Tucker 1951), to second order.

Where the curvature does not settle it, the neighbours in each doubtful direction are tried.
"""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from gpsolv.algebra.evaluate import evaluate
from gpsolv.checking.curvature import curvature_along
from gpsolv.checking.local_sensitivities import local_sensitivities, multiplier_sets
from gpsolv.checking.stationarity import MultiplierEstimate, estimate_multipliers
from gpsolv.document.blocks import counted, listing
from gpsolv.lowering.nonlinear.nonlinear_problem import NonlinearProblem
from gpsolv.lowering.nonlinear.pole_splitting import Patches
from gpsolv.lowering.nonlinear.tape import UNDEFINED
from gpsolv.model.core.solution import Evidence
from gpsolv.model.restrictions import sides_of
from gpsolv.model.system import System
from gpsolv.numerics.arrays import Flags, Floats
from gpsolv.numerics.matrices import identity, rescaled, row_sizes, solve_bordered, unit_rows
from gpsolv.numerics.tolerances import NOISE, ROUNDING, STATIONARITY

Kind = Literal["minimum", "maximum", "saddle", "degenerate", "not stationary", "infeasible"]
_FLAT = 1e-7  # a smaller curvature, in scaled variables, is none
_PROBES = (1e-3, -1e-3, 3e-2, -3e-2)  # the largest relative move of a variable, in trying a doubtful direction
_SPARSE_GAIN = 1e-11  # of the scale: in a large problem, a neighbour must be better by more
_PROJECTIONS = 6


@dataclass(frozen=True)
class Examination:
    """What the optimality conditions show of a point.

    `kind` speaks of the function being minimised: the top of a `max` problem is a "minimum".
    """

    kind: Kind
    sentence: str
    multipliers: Mapping[str, float] = field(default_factory=dict)  # by label, for its smaller side less its larger
    sensitivities: Mapping[str, float] = field(default_factory=dict)  # d ln objective / d ln rhs; NaN if not unique
    nothing_better: bool = False  # true of a strict minimum, and of a degenerate point that no neighbour improves on
    fading: Sequence[str] = ()  # variables that would go on to a limit, for a gain too small to show
    # By function, hidden rows too. A second set shows the ways in which the first is not unique.
    multiplier_sets: Sequence[Floats] = field(default=(), repr=False, compare=False)
    # By row, in z: those in which the Lagrangian does not curve up.
    flat_directions: Floats = field(default_factory=lambda: np.zeros((0, 0)), repr=False, compare=False)

    @property
    def remark(self) -> str:
        if not self.fading:
            return ""
        return (
            f" The terms in {listing(self.fading, 4)} have all but vanished; at 0 they would gain less than 1e-9 of it."
        )

    def as_evidence(self, point: Mapping[str, float]) -> Evidence:
        if self.kind in ("not stationary", "infeasible"):
            return Evidence(self.sentence, point)
        return Evidence(
            self.sentence + self.remark, point, self.sensitivities, "minimum" if self.nothing_better else "stationary"
        )


def examine(system: System, point: Mapping[str, float], tolerance: float = STATIONARITY) -> Examination:
    """Tests a point for local optimality. Discrete variables are held where they are."""
    patch = Patches(system).at(point)
    values = system.values(point) if patch.stand_ins else {}
    if values and any(math.isnan(evaluate(side, values)) for side in sides_of(system)):
        return Examination("infeasible", "The point is infeasible: an expression has no value there.")
    return examine_at(patch.nlp, patch.vector(point), tolerance)


def examine_at(
    nlp: NonlinearProblem, x: Floats, tolerance: float = STATIONARITY, guess: Floats | None = None
) -> Examination:
    """As `examine`, for a vector of the problem's variables. `guess` may give the multipliers, by function."""
    try:
        with np.errstate(all="ignore"):
            return _Examiner(nlp, x, tolerance).result(guess)
    except np.linalg.LinAlgError:
        return Examination("not stationary", "The test does not apply: the numbers here are too large or too small.")
    except UNDEFINED:
        return Examination("not stationary", "The test does not apply: a value or a derivative is undefined here.")


class _Examiner:
    def __init__(self, nlp: NonlinearProblem, x: Floats, tolerance: float) -> None:
        self.nlp, self.x, self.tolerance = nlp, x, tolerance
        self.excesses = nlp.excesses(x)
        self.active = self.excesses >= -tolerance
        self.moving = np.flatnonzero(~nlp.domains.discrete)
        hidden = {name for name, each in nlp.system.records.items() if each.hidden}
        stated = nlp.system.constraints.keys() | {each.label for each in nlp.system.bounds}
        self.is_shown = np.array(
            [each.label in stated and each.label.partition(".")[0] not in hidden for each in nlp.constraints],
            dtype=bool,
        )

    def _labels(self, constraints: Flags) -> str:
        return listing(self.nlp.constraints[row].label for row in np.flatnonzero(constraints & self.is_shown))

    def result(self, guess: Floats | None) -> Examination:
        nlp, domains, tolerance = self.nlp, self.nlp.domains, self.tolerance
        if (broken := self.excesses > tolerance).any():
            return Examination(
                "infeasible", f"The point is infeasible: it breaks {self._labels(broken) or 'a domain'}."
            )
        if (apart := domains.discrete & (domains.down(self.x) != domains.up(self.x))).any():
            names = listing(nlp.system.variables[column] for column in np.flatnonzero(apart))
            need = "whole" if domains.whole[apart].all() else "one of its choices"
            return Examination("infeasible", f"The point is infeasible: {names} must be {need}.")
        here = self.here = nlp.at(self.x)
        if here.has_kink(np.append(True, self.active)):
            return Examination("not stationary", "The test does not apply: a max, min or abs has its corner here.")
        found = estimate_multipliers(here, self.active, nlp.equalities, guess)
        if not found.error <= tolerance:
            found = estimate_multipliers(here, self.active, np.ones(len(self.active), dtype=bool))
        if not found.error <= tolerance:
            name = nlp.system.variables[int(np.abs(found.residuals).argmax())]
            where = "at the edge of a domain" if nlp.system.variable(name).hidden else f"in {name}"
            return Examination("not stationary", f"The point is not stationary: the slopes {where} do not balance.")
        if not self._is_complementary(found):
            return Examination(
                "not stationary", "The point is not stationary: it leans on constraints that are not quite tight."
            )
        kind, sentence, nothing_better = self._second_order(found)
        fading = [nlp.system.variables[column] for column in np.flatnonzero(found.fading)]
        sets, shown = multiplier_sets(here, self.active, found.multipliers), np.flatnonzero(self.is_shown)
        multipliers = {nlp.constraints[row].label: float(found.multipliers[row + 1]) for row in shown}
        sensitivities = local_sensitivities(here, sets, shown)
        return Examination(
            kind, sentence, multipliers, sensitivities, nothing_better, fading, sets, self.flat_directions
        )

    @cached_property
    def objective_scale(self) -> float:
        first = np.eye(1, len(self.here.values))[0]
        return float((first @ self.here.gross).sum() + self.here.by_function(np.abs(self.here.terms))[0])

    def _is_complementary(self, found: MultiplierEstimate) -> bool:
        """Whether making the constraints exactly active would leave the objective as it is.

        With a + b = 4 and b <= 4, both look active at a = 1e-12, and huge multipliers balance any slope there.
        """
        sizes, allowed = np.abs(found.multipliers[1:]), 10 * self.tolerance * self.objective_scale
        misses = np.abs(self.here.values) + ROUNDING * self.here.by_function(np.abs(self.here.terms))
        if sizes @ misses[1:] <= allowed:
            return True
        values = self.nlp.system.values(self.nlp.domains.point(self.x))
        exact = (
            sizes[row] * abs(evaluate(self.nlp.constraints[row].difference, values)) for row in np.flatnonzero(sizes)
        )
        return sum(exact) <= allowed

    def _second_order(self, found: MultiplierEstimate) -> tuple[Kind, str, bool]:
        nlp, here, moving = self.nlp, self.here, self.moving
        gradients = here.gradients[1:][:, moving]
        forces = found.multipliers[1:] * row_sizes(
            rescaled(gradients, np.ones(len(self.active)), 1 / found.scales[moving])
        )
        holding, pulling = (
            ~nlp.equalities & (forces > self.tolerance),
            ~nlp.equalities & (forces < -self.tolerance),
        )
        binding = nlp.equalities | holding | pulling
        units, rows = 1 / np.sqrt(found.scales[moving]), np.flatnonzero(binding)
        hessian = rescaled(here.hessian(found.multipliers)[moving][:, moving], units, units)
        normals, _ = unit_rows(rescaled(gradients[rows], np.ones(len(rows)), units))
        directions, up, down, doubtful = curvature_along(hessian, normals, max(_FLAT, 10 * found.error))
        self.flat_directions = np.zeros((len(doubtful), len(self.x)))
        self.flat_directions[:, moving] = doubtful * units

        maximize = bool(nlp.system.objective and nlp.system.objective.maximize)
        best, worst = ("maximum", "minimum") if maximize else ("minimum", "maximum")
        where = f" along {names}" if (names := self._labels(binding)) else ""
        if pulling.any():
            if not holding.any() and down == directions:
                return "maximum", f"The point is a local {worst}, not a {best}: every feasible move improves it.", False
            loose = self._labels(pulling) or "the edge"
            return (
                "saddle",
                f"The point is a saddle, not a {best}: the objective improves on moving away from {loose}.",
                False,
            )
        if up == directions:
            held = ", with the whole numbers held fixed" if len(moving) < len(self.x) else ""
            return (
                "minimum",
                f"The point is a strict local {best}{held}: the first- and second-order conditions hold.",
                True,
            )
        improves = any(self._improves(direction * units, binding, found.multipliers) for direction in doubtful)
        # An active constraint with no multiplier may still bar every way down, and so may those with dependent slopes.
        may_be_barred = (self.active & ~binding).any() or directions > len(moving) - len(rows)
        if not down or (len(doubtful) and may_be_barred and not improves):
            tried = "A nearby point is better." if improves else "No nearby point that was tried is better."
            return (
                "degenerate",
                f"The point is stationary, but the curvature{where} does not settle whether it is a {best}. {tried}",
                not improves,
            )
        if down == directions:
            return (
                "maximum",
                f"The point is a {worst}{where}, not a {best}: the objective improves in every direction.",
                False,
            )
        ways = f"{down} of {counted(directions, 'direction')}" if nlp.is_small else "some directions"
        return "saddle", f"The point is a saddle, not a {best}: the objective improves in {ways}{where}.", False

    def _improves(self, direction: Floats, binding: Flags, multipliers: Floats) -> bool:
        """Whether a feasible neighbour in this direction, or the opposite one, is better."""
        nlp, step = self.nlp, np.zeros(len(self.x))
        step[self.moving] = direction / np.abs(direction).max()
        charges = np.where(binding, multipliers[1:], 0.0)

        def cost(x: Floats) -> float:
            """With what the point gains from rounding in the constraints charged back."""
            return nlp.value(x) + float(charges @ nlp.at(x).values[1:])

        start = self._projected(self.x, binding)
        if nlp.excesses(start).max(initial=0.0) > self.tolerance:  # rounding has moved a variable off 0
            start = self.x
        sizes = self.objective_scale + np.abs(charges) @ self.here.by_function(np.abs(self.here.terms))[1:]
        to_beat = cost(start) - (ROUNDING if nlp.is_small else _SPARSE_GAIN) * sizes
        allowed = max(nlp.excesses(start).max(initial=0.0), NOISE)
        for size in _PROBES if nlp.is_small else _PROBES[:2]:
            with suppress(*UNDEFINED):
                moved = np.clip(nlp.moved(start, size * step), nlp.domains.low, nlp.domains.high)
                neighbour = self._projected(moved, binding)
                if cost(neighbour) < to_beat and (nlp.excesses(neighbour) <= allowed).all():
                    return True
        return False

    def _projected(self, x: Floats, binding: Flags) -> Floats:
        """The nearest point at which the binding constraints are active, by Newton's method."""
        nlp, rows = self.nlp, np.flatnonzero(binding) + 1
        for _ in range(_PROJECTIONS if len(rows) else 0):
            here, step = nlp.at(x), np.zeros(len(x))
            if (np.abs(here.values) <= ROUNDING * here.by_function(np.abs(here.terms)))[rows].all():
                break
            normals, sizes = unit_rows(here.gradients[rows][:, self.moving])
            metric = identity(len(self.moving), nlp.is_small)
            step[self.moving] = solve_bordered(metric, normals, np.zeros(len(self.moving)), -here.values[rows] / sizes)
            x = np.clip(nlp.moved(x, step), nlp.domains.low, nlp.domains.high)
        return x
