"""Paths of feasible points to a limit, for a problem that is no geometric program.

A path is believed only when every constraint is shown to hold for all large k, and its limit is worked out, never
extrapolated. A pole is a hidden variable on its way to 0.
"""

import math
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from gpsolv.algebra.evaluate import evaluate, evaluate_wide
from gpsolv.algebra.tree import Expr, Neg, Sym, map_children, names_in, substitute, summands, total
from gpsolv.checking.paths import path_fault
from gpsolv.checking.points import measure
from gpsolv.checking.rays import Undecided
from gpsolv.diagnosis.asymptotics import NotAlgebraic, comes_from_above, eventual_sign, limit_of, sympy_clock
from gpsolv.diagnosis.proposals import Direction, Proposal, Proposer
from gpsolv.errors import GpsolvError
from gpsolv.lowering.nonlinear.pole_splitting import Patch
from gpsolv.lowering.nonlinear.poles import with_constants_as_numbers
from gpsolv.lowering.signomial.expansion import Expander
from gpsolv.lowering.signomial.term import written
from gpsolv.model.core.solution import PARAMETER, Path, Runaway
from gpsolv.model.residuals import distance_from_zero
from gpsolv.model.restrictions import restrictions_in
from gpsolv.model.sense import minimised, written_value
from gpsolv.model.signs import NAUGHT, NONNEGATIVE, NONZERO, POSITIVE
from gpsolv.model.system import Signs, System
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.tolerances import FEASIBILITY, NOISE, TIGHTNESS
from gpsolv.solvers.interface import Options

_SETTLED = 1e-11  # relative: how near a path's coefficients are to the point's values
_BRACKET = 1e-9  # relative, each way, on the coefficient of a variable that meets an equality with no formula
_MOST_FOR_SYMPY = 3  # paths from one point
_SAMPLES = (1e20, 1e6, 30.0)  # multiples of the first k; the first at which the objective has a value is used
_STRIDES = (2.0, 10.0, 1e3, 1e12)  # multiples of the first k
_TRIAL_STEP = 1e-4  # in the logarithm of a coefficient


class Limit(NamedTuple):
    value: float  # of the function being minimised, with its constant
    runaway: Runaway
    paths: Sequence[Path]  # as Evidence has them
    leads_on: bool  # whether the objective never rises above its value at the point that the path starts from


class Paths:
    """What the paths from one point of one patch show."""

    def __init__(self, patch: Patch, x: Floats, options: Options) -> None:
        assert patch.original.objective
        self.patch, self.options, self.proposer = patch, options, Proposer(patch, x, options)
        self.objective = with_constants_as_numbers(minimised(patch.original.objective), patch.system)
        self.value = evaluate_wide(self.objective, self.proposer.point)
        self.noise = _noise(self.objective, self.proposer.point)
        self.limits: list[Limit] = []
        self.is_cut_short = False  # whether time ran out, so that finding no limit shows nothing
        self.points: list[dict[str, float]] = []  # on paths that do not come down to their limits, such as a plateau

    def try_along(self, ways: Iterable[Direction], to_beat: float) -> None:
        """Limits above `to_beat` are of no interest."""
        with sympy_clock(self.options):
            self._try_all(ways, to_beat)
        self.is_cut_short |= self.options.out_of_time

    def _try_all(self, ways: Iterable[Direction], to_beat: float) -> None:
        hard: list[tuple[float, Proposal]] = []  # those that need SymPy, each with its objective far out
        for path in self.proposer.proposals(ways):
            try:
                to_beat = min(to_beat, self._try(path, to_beat, by_sympy=False))
            except NotAlgebraic:
                hard.append((self._far_value(path, to_beat), path))
            if to_beat == -math.inf or self.options.out_of_time:
                return
        for value, path in sorted(hard, key=lambda each: each[0])[:_MOST_FOR_SYMPY]:
            if value == math.inf or self.options.out_of_time or self._try(path, to_beat, by_sympy=True) < math.inf:
                return

    def _try(self, path: Proposal, to_beat: float, by_sympy: bool) -> float:
        """Keeps what the path shows, and gives its limit; infinity if it shows none."""
        with self._giving_up():
            limit = self._limit(path, by_sympy)
            if limit == math.inf or limit > to_beat + TIGHTNESS * abs(to_beat) or not self._is_feasible(path, by_sympy):
                return math.inf
            # With no formula for one variable, whether the limit is reached is left to the points that tie with it.
            if limit == -math.inf or path.plan.implicit or comes_from_above(substitute(self.objective, path.formulas)):
                leads_on = self._leads_on(path)
                if math.isfinite(limit) and not (by_sympy or path.plan.implicit):
                    path, limit = self._with_squares_closed(*self._sharpened(path, limit))
                runaway = self._runaway(path)
                system = self.patch.original
                assert system.objective
                exact = [{name: each.formulas[name] for name in system.variables} for each in self._bracketing(path)]
                if self._is_reached(path, runaway, limit):
                    return math.inf
                if path_fault(system, exact, written_value(system.objective, limit)):
                    return math.inf
                self.limits.append(Limit(limit, runaway, exact, leads_on))
                return limit
            for k in (path.first * stride for stride in (*_STRIDES, *_SAMPLES)):
                names = self.patch.original.variables
                self.points.append({name: evaluate(path.formulas[name], {PARAMETER: k}) for name in names})
        return math.inf

    @contextmanager
    def _giving_up(self) -> Iterator[None]:
        try:
            with suppress(Undecided, RecursionError):
                yield
        except TimeoutError:
            self.is_cut_short = True

    def _is_reached(self, path: Proposal, runaway: Runaway, limit: float) -> bool:
        """Whether a point has that value after all, as one does if the path ends at a 0 that is allowed."""
        system = self.patch.original
        end = {name: runaway.limit_point.get(name, path.point.get(name, 1.0)) for name in system.variables}
        if math.isinf(limit) or (runaway.ends and not any(end[name] == 0 for name in runaway.formulas)):
            return False
        there = measure(system, end)
        if there.is_feasible and evaluate(self.objective, end) <= limit + _SETTLED * abs(limit):
            self.points.append(end)
            return not runaway.ends or float(self.value) > limit + _SETTLED * abs(limit)
        return False

    def _limit(self, path: Proposal, by_sympy: bool) -> float:
        """(x^2 - 2)^2 is not quite 0 at any float, so a limit as small as that is 0."""
        limit = limit_of(substitute(self.objective, path.formulas), by_sympy)
        return 0.0 if abs(limit) <= self.noise else limit

    def _demands(self, path: Proposal) -> Iterator[tuple[Expr, Signs]]:
        """Each expression in k, with the signs that it may end up with."""
        plan, formulas, domains = path.plan, path.formulas, self.proposer.domains
        yield from restrictions_in((formulas[name] for name in plan.solved), {})
        yield from ((substitute(each, formulas), NONNEGATIVE) for each in plan.conditions)
        yield from ((formulas[name], POSITIVE) for name in plan.solved if domains.positive[domains.columns[name]])
        for row, expr in enumerate(self.proposer.rows):
            if row not in plan.used:
                yield Neg(substitute(expr, formulas)), NAUGHT if row in self.proposer.equalities else NONNEGATIVE

    def _is_feasible(self, path: Proposal, by_sympy: bool) -> bool:
        """For all large k. An equality with no formula must change sign between two paths that meet all the rest."""
        if path.plan.implicit is None:
            return self._meets_demands(path, by_sympy)
        row, sides = path.plan.implicit[0], self._bracketing(path)
        signs = {eventual_sign(substitute(self.proposer.rows[row], side.formulas), by_sympy) for side in sides}
        limits = [self._limit(side, by_sympy) for side in sides]
        agree = math.isclose(*limits, rel_tol=TIGHTNESS / 10)
        return signs == NONZERO and agree and all(self._meets_demands(side, by_sympy) for side in sides)

    def _bracketing(self, path: Proposal) -> list[Proposal]:
        """The path itself; or if an equality has no formula, one on each side of its root."""
        if path.plan.implicit is None:
            return [path]
        name = path.plan.implicit[1]
        points = ({**path.point, name: path.point[name] * (1 + way * _BRACKET)} for way in (1, -1))
        return [self.proposer.through(path.plan, point) for point in points]

    def _meets_demands(self, path: Proposal, by_sympy: bool) -> bool:
        """The rows that do not move are left to the checker."""
        if not all(math.isfinite(evaluate(expr, {})) for expr in path.formulas.values() if not names_in(expr)):
            return False
        return all(eventual_sign(expr, by_sympy) in signs for expr, signs in self._demands(path) if names_in(expr))

    def _far_value(self, path: Proposal, to_beat: float) -> float:
        """The objective at a large k; infinity if the path seems infeasible there, or to lead nowhere good."""
        objective = substitute(self.objective, path.formulas)
        for sample in _SAMPLES:
            k = min(sample * max(path.first, 1.0), sys.float_info.max)
            if (value := evaluate_wide(objective, {PARAMETER: k})).is_nan():
                continue
            before = evaluate_wide(objective, {PARAMETER: k / math.sqrt(sample)})
            if float(value) > to_beat + TIGHTNESS * abs(to_beat) and not before.is_nan() and value >= before:
                break
            signed = ((evaluate(expr, {PARAMETER: k}), signs) for expr, signs in self._demands(path) if names_in(expr))
            if not any(value < 0 and -1 not in signs and signs != NAUGHT for value, signs in signed):
                return float(value)
            break
        return math.inf

    def _leads_on(self, path: Proposal) -> bool:
        if self.value.is_nan() or path.plan.implicit:
            return False
        varying = abs(self.value - Decimal(self.patch.nlp.constant))
        highest = self.value + varying * Decimal(_SETTLED) + Decimal(self.noise)
        objective = substitute(self.objective, path.formulas)
        values = (
            evaluate_wide(objective, {PARAMETER: k}) for stride in _STRIDES if (k := path.first * stride) < math.inf
        )
        return all(value.is_nan() or value <= highest for value in values)

    def _sharpened(self, path: Proposal, limit: float) -> tuple[Proposal, float]:
        """The best coefficients for the limit itself. With x^-0.01 in the problem, no float is near enough to it."""
        if math.isclose(float(self.value), limit, rel_tol=FEASIBILITY):
            return path, limit
        size = len(self._adjustable(path))
        trials = _TRIAL_STEP * np.vstack((np.eye(size), -np.eye(size)))
        gainful = [trial for trial in trials if self._limit_after(path, trial) < limit - NOISE * abs(limit)]
        if not gainful:
            return path, limit
        from scipy.optimize import minimize

        basis = 100 * np.array(gainful)
        simplex = np.vstack((np.zeros(len(basis)), np.eye(len(basis))))
        settings = {
            "initial_simplex": simplex,
            "xatol": _TRIAL_STEP,
            "fatol": NOISE * abs(limit),
            "maxfev": 100 * len(basis),
        }
        best = minimize(
            lambda shares: self._limit_after(path, shares @ basis), simplex[0], method="Nelder-Mead", options=settings
        )
        return (self._moved(path, best.x @ basis), best.fun) if best.fun < limit else (path, limit)

    def _with_squares_closed(self, path: Proposal, limit: float) -> tuple[Proposal, float]:
        """A search leaves a square such as (x*y - 1)^2 a little above 0. A parabola finds its foot."""
        if not 0 < limit < FEASIBILITY * max(abs(float(self.value)), 1.0):
            return path, limit
        for step in FEASIBILITY * np.eye(len(self._adjustable(path))):
            below, above = self._limit_after(path, -step), self._limit_after(path, step)
            if 2 * limit < min(below, above) and below + above < math.inf:
                step *= (below - above) / (below + above - 2 * limit) / 2
                other = self._moved(path, step)
                if self._limit_after(path, step) <= _noise(self.objective, other.point):
                    return other, 0.0
        return path, limit

    def _adjustable(self, path: Proposal) -> list[str]:
        domains = self.proposer.domains
        return [
            name for name in path.point if name not in path.plan.solved and not domains.discrete[domains.columns[name]]
        ]

    def _moved(self, path: Proposal, steps: Floats) -> Proposal:
        """The path with these added to the logarithms of its adjustable coefficients."""
        pairs = zip(self._adjustable(path), steps.tolist(), strict=True)
        changed = {name: path.point[name] * math.exp(step) for name, step in pairs}
        return self.proposer.through(path.plan, {**path.point, **changed})

    def _limit_after(self, path: Proposal, steps: Floats) -> float:
        """Infinity unless the moved path is feasible."""
        with suppress(NotAlgebraic, Undecided, OverflowError):
            other = self._moved(path, steps)
            fixed = ((evaluate(expr, {}), signs) for expr, signs in self._demands(other) if not names_in(expr))
            still_holds = all(value >= 0 and (signs != NAUGHT or not value) for value, signs in fixed)
            if still_holds and not self.options.out_of_time and self._meets_demands(other, by_sympy=False):
                return self._limit(other, by_sympy=False)
        return math.inf

    def _runaway(self, path: Proposal) -> Runaway:
        system, formulas, ends, settled = self.patch.original, path.formulas, {}, {}
        for name in system.variables:
            end = limit_of(formulas[name], by_sympy=True) if names_in(formulas[name]) else evaluate(formulas[name], {})
            if math.isinf(end) or (end == 0 and system.is_positive(name)):
                ends[name] = "0" if end == 0 else "inf" if end > 0 else "-inf"
            else:
                settled[name] = end + 0.0
        taken = system.values()
        spare = ("k", "t", "n", *(f"k{count}" for count in range(len(taken) + 1)))
        parameter = next(name for name in spare if name not in taken)
        shown = {name: _tidied(formulas[name], parameter) for name in system.variables if names_in(formulas[name])}
        return Runaway(ends, settled, formulas={} if path.plan.implicit else shown, parameter=parameter)


def _tidied(formula: Expr, parameter: str) -> Expr:
    """For the screen: each sum of terms in it multiplied out."""
    with suppress(GpsolvError):
        expander = Expander(System())
        terms = expander.joined(expander.expand(formula))
        if names_in(formula) and not expander.auxiliaries:
            return substitute(written(sorted(terms, key=lambda term: -term.sign), {}), {PARAMETER: Sym(parameter)})
    return map_children(formula, lambda child: _tidied(child, parameter))


def _noise(objective: Expr, point: Mapping[str, float]) -> float:
    """How far the terms that cancel to 0 at the point can move when its coefficients are rounded."""
    cancelled = total(term for term in summands(objective) if distance_from_zero(term, point) < _SETTLED)
    moved = ({**point, name: point[name] * (1 + _SETTLED)} for name in names_in(cancelled))
    changes = (abs(evaluate(cancelled, each) - evaluate(cancelled, point)) for each in moved)
    return max(filter(math.isfinite, changes), default=0.0)
