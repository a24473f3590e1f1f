"""Paths of feasible points to a limit, for a problem that is no geometric program.

A search suggests a point and a rate for each variable. The path x = c·k^rate is made exact by solving the equalities,
and perhaps the tight constraints, for some of the variables. It is believed only when every constraint is shown to
hold for all large k, and its limit is worked out, never extrapolated. A pole is a hidden variable on its way to 0.
"""

import math
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

import numpy as np

from gpsolv.algebra.evaluate import evaluate, evaluate_wide
from gpsolv.algebra.tree import ZERO, Expr, Neg, Num, Pow, Sym, names_in, number, product, substitute
from gpsolv.checking.rays import Undecided
from gpsolv.diagnosis.asymptotics import PARAMETER, NotAlgebraic, comes_from_above, eventual_sign, limit_of
from gpsolv.diagnosis.inversion import solved_for
from gpsolv.errors import GpsolvError
from gpsolv.lowering.expansion import Expander
from gpsolv.lowering.patches import Patch
from gpsolv.lowering.poles import with_constants_as_numbers
from gpsolv.lowering.space import Space
from gpsolv.lowering.tape import UNDEFINED
from gpsolv.lowering.term import written
from gpsolv.model.restrictions import restrictions_in
from gpsolv.model.sense import minimised
from gpsolv.model.signs import NAUGHT, NONNEGATIVE, NONZERO, POSITIVE
from gpsolv.model.solution import Runaway
from gpsolv.model.system import Signs, System
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.log_sums import bounded_exp
from gpsolv.numerics.tolerances import TIGHTNESS
from gpsolv.solvers.interface import Options

_K = Sym(PARAMETER)
_DIGITS = 13  # of a coefficient
_MOST_CHOICES = 4  # of variables to solve for
_MOST_FOR_SYMPY = 3  # paths from one point
_WELL_POSED = 1e-4  # of a constraint's largest slope: a variable with a smaller one is not solved for
_SAMPLES = (1e20, 1e6, 30.0)  # of k; the first at which everything has a value is used
_STRIDES = (2.0, 10.0, 1e3, 1e12)  # multiples of the first k


class Limit(NamedTuple):
    value: float  # of the function being minimised, with its constant
    runaway: Runaway
    leads_on: bool  # whether the objective never rises above its value at the point that the path starts from


class Outcome(NamedTuple):
    """What the paths from one point showed."""

    limits: list[Limit]
    points: list[dict[str, float]]  # on paths that go no lower than they already are, such as across a plateau


class _Draft(NamedTuple):
    solved: dict[str, Expr]  # in terms of the variables that are not
    conditions: tuple[Expr, ...]
    used: frozenset[int]  # the constraints that hold by construction


class _Path(NamedTuple):
    draft: _Draft
    formulas: dict[str, Expr]  # each variable in terms of k
    first: float  # the k that gives the point
    objective: Expr


class Paths:
    """From one point of one patch."""

    def __init__(self, patch: Patch, x: Floats, options: Options) -> None:
        self.patch, self.smooth, self.x, self.options = patch, patch.smooth, x, options
        self.point = self.smooth.space.point(x)
        assert patch.original.objective
        self.objective = with_constants_as_numbers(minimised(patch.original.objective), patch.system)
        self.rows = [with_constants_as_numbers(each.difference, patch.system) for each in self.smooth.constraints]
        self.equalities = np.flatnonzero(self.smooth.equalities).tolist()
        tight = (self.smooth.excesses(x) > -TIGHTNESS) & ~self.smooth.equalities & ~self.smooth.is_simple
        self.tight = np.flatnonzero(tight).tolist()
        self.value = evaluate_wide(self.objective, self.point)
        self.slopes = np.ones((len(self.rows), len(x)))
        with suppress(*UNDEFINED):
            here = self.smooth.at(x)
            self.slopes = np.nan_to_num(np.abs(here.weighted_gradients(np.ones(len(here.terms)))))[1:]

    def along(self, directions: Iterable[Mapping[str, Fraction]], to_beat: float) -> Outcome:
        """Each direction gives the rates of the variables that move. Limits above `to_beat` are of no interest."""
        outcome = Outcome([], [])
        hard: list[tuple[float, _Path]] = []  # those that need SymPy, each with its objective far out
        for path in self._paths(directions):
            try:
                to_beat = min(to_beat, self._try(path, to_beat, outcome, by_sympy=False))
            except NotAlgebraic:
                hard.append((self._far_value(path, to_beat), path))
            if to_beat == -math.inf:
                return outcome
        for value, path in sorted(hard, key=lambda each: each[0])[:_MOST_FOR_SYMPY]:
            if (
                value == math.inf
                or self.options.out_of_time
                or self._try(path, to_beat, outcome, by_sympy=True) < math.inf
            ):
                break
        return outcome

    def _paths(self, directions: Iterable[Mapping[str, Fraction]]) -> Iterator[_Path]:
        seen = set()
        for rates in directions:
            for pending in dict.fromkeys([(*self.equalities, *self.tight), tuple(self.equalities)]):
                for draft in islice(self._drafts(_Draft({}, (), frozenset()), pending, rates), _MOST_CHOICES):
                    if self.options.out_of_time:
                        return
                    formulas, first = self._formulas(draft, rates)
                    if (key := tuple(formulas.values())) not in seen:
                        seen.add(key)
                        yield _Path(draft, formulas, first, substitute(self.objective, formulas))

    def _drafts(self, draft: _Draft, pending: tuple[int, ...], rates: Mapping[str, Fraction]) -> Iterator[_Draft]:
        """Ways of solving each pending constraint that the move disturbs for one variable."""
        drivers = rates.keys() - draft.solved.keys()
        rows = ((row, substitute(self.rows[row], draft.solved)) for row in pending)
        row, zero = next(((row, zero) for row, zero in rows if not drivers.isdisjoint(names_in(zero))), (None, ZERO))
        if row is None:
            yield draft
            return
        rest, found = tuple(other for other in pending if other != row), False
        for name in self._choices(row, zero, drivers):
            if inverse := solved_for(zero, name, self.point):
                found, new = True, {name: inverse.formula}
                solved = {other: substitute(expr, new) for other, expr in draft.solved.items()} | new
                conditions = (*(substitute(each, new) for each in draft.conditions), *inverse.conditions)
                yield from self._drafts(_Draft(solved, conditions, draft.used | {row}), rest, rates)
        if not found or row not in self.equalities:  # it may hold by itself
            yield from self._drafts(draft, rest, rates)

    def _choices(self, row: int, zero: Expr, drivers: set[str]) -> list[str]:
        """Hidden variables first, then those that were to stay still, and among equals the one that counts most."""
        space, system = self.smooth.space, self.patch.system
        names = [name for name in names_in(zero) if not space.discrete[space.columns[name]] and {name} != drivers]
        slopes = {name: float(self.slopes[row, space.columns[name]]) or math.inf for name in names}
        largest = max((slope for slope in slopes.values() if slope < math.inf), default=0.0)
        posed = [name for name in names if slopes[name] >= _WELL_POSED * largest]
        return sorted(posed, key=lambda name: (not system.variable(name).hidden, name in drivers, -slopes[name], name))

    def _formulas(self, draft: _Draft, rates: Mapping[str, Fraction]) -> tuple[dict[str, Expr], float]:
        """Each variable in terms of k, and the k that gives the point. A lone mover has the coefficient ±1."""
        space = self.smooth.space
        moving = {name: rate for name, rate in rates.items() if name not in draft.solved}
        path: dict[str, Expr] = {name: number(float(f"{x:.{_DIGITS}g}")) for name, x in self.point.items()}
        path |= {name: number(x) for name, x in self.point.items() if space.discrete[space.columns[name]]}
        first = 1.0
        for name, rate in moving.items():
            way = 1 if space.positive[space.columns[name]] or rate > 0 else -1
            rate = rate if space.positive[space.columns[name]] else abs(rate)
            factors = [path[name], _K if rate == 1 else Pow(_K, Num(rate))]
            if len(moving) == 1 or way * self.point[name] <= 0:
                factors = factors[1:] if way > 0 else [Neg(factors[1])]
                first = bounded_exp(math.log(max(way * self.point[name], 0.0) or 1.0) / rate)
            path[name] = product(factors)
        return path | {name: substitute(expr, path) for name, expr in draft.solved.items()}, first

    def _try(self, path: _Path, to_beat: float, outcome: Outcome, by_sympy: bool) -> float:
        """Adds what the path shows to the outcome, and gives its limit; infinity if it shows none."""
        with suppress(Undecided, RecursionError):
            limit = limit_of(path.objective, by_sympy)
            if limit == math.inf or limit > to_beat + TIGHTNESS * abs(to_beat) or not self._is_feasible(path, by_sympy):
                return math.inf
            strides = [path.first * stride for stride in _STRIDES if path.first * stride < math.inf]
            if limit == -math.inf or comes_from_above(path.objective):
                outcome.limits.append(Limit(limit, self._runaway(path.formulas), self._leads_on(path, strides)))
                return limit
            for k in (*strides, *_SAMPLES):
                names = self.patch.original.variables
                outcome.points.append({name: evaluate(path.formulas[name], {PARAMETER: k}) for name in names})
        return math.inf

    def _leads_on(self, path: _Path, strides: list[float]) -> bool:
        if self.value.is_nan():
            return False
        highest = self.value + abs(self.value - Decimal(self.smooth.constant)) * Decimal(10.0 ** (2 - _DIGITS))
        values = (evaluate_wide(path.objective, {PARAMETER: k}) for k in strides)
        return all(value.is_nan() or value <= highest for value in values)

    def _demands(self, whole: _Path) -> Iterator[tuple[Expr, Signs]]:
        """Each expression in k, with the signs that it may end up with."""
        space, draft, path = self.smooth.space, whole.draft, whole.formulas
        formulas = [path[name] for name in draft.solved]
        for expr, need in restrictions_in(formulas, {}):
            yield expr, {"nonnegative": NONNEGATIVE, "positive": POSITIVE, "nonzero": NONZERO}[need]
        yield from ((substitute(each, path), NONNEGATIVE) for each in draft.conditions)
        yield from ((path[name], POSITIVE) for name in draft.solved if space.positive[space.columns[name]])
        for row, expr in enumerate(self.rows):
            if row not in draft.used:
                yield Neg(substitute(expr, path)), NAUGHT if row in self.equalities else NONNEGATIVE

    def _is_feasible(self, path: _Path, by_sympy: bool) -> bool:
        """For all large k. What does not move holds as it did at the point."""
        if not all(math.isfinite(evaluate(expr, {})) for expr in path.formulas.values() if not names_in(expr)):
            return False
        return all(eventual_sign(expr, by_sympy) in signs for expr, signs in self._demands(path) if names_in(expr))

    def _far_value(self, path: _Path, to_beat: float) -> float:
        """The objective at a large k; infinity if the path seems infeasible there, or to lead nowhere good."""
        for sample in _SAMPLES:
            k = min(sample * max(path.first, 1.0), sys.float_info.max)
            if (value := evaluate_wide(path.objective, {PARAMETER: k})).is_nan():
                continue
            before = evaluate_wide(path.objective, {PARAMETER: k / math.sqrt(sample)})
            if float(value) > to_beat + TIGHTNESS * abs(to_beat) and not before.is_nan() and value >= before:
                break
            signed = ((evaluate(expr, {PARAMETER: k}), signs) for expr, signs in self._demands(path) if names_in(expr))
            if not any(value < 0 and -1 not in signs and signs != NAUGHT for value, signs in signed):
                return float(value)
            break
        return math.inf

    def _runaway(self, path: dict[str, Expr]) -> Runaway:
        system, ends, settled = self.patch.original, {}, {}
        for name in system.variables:
            end = limit_of(path[name], by_sympy=True) if names_in(path[name]) else evaluate(path[name], {})
            if math.isinf(end) or (end == 0 and system.is_positive(name)):
                ends[name] = "0" if end == 0 else "inf" if end > 0 else "-inf"
            else:
                settled[name] = end + 0.0
        taken = system.values()
        parameter = next(
            name for name in ("k", "t", "n", *(f"k{count}" for count in range(len(taken) + 1))) if name not in taken
        )
        formulas = {name: _tidied(path[name], parameter) for name in system.variables if names_in(path[name])}
        return Runaway(ends, settled, formulas=formulas, parameter=parameter)


def _tidied(formula: Expr, parameter: str) -> Expr:
    """For the screen."""
    with suppress(GpsolvError):
        expander = Expander(System())
        terms = expander.joined(expander.expand(formula))
        formula = formula if expander.auxiliaries else written(sorted(terms, key=lambda term: -term.sign), {})
    return substitute(formula, {PARAMETER: Sym(parameter)})


def directions(space: Space, moves: Iterable[Floats]) -> Iterator[dict[str, Fraction]]:
    """The rates of these moves in z, as simple fractions and as closer ones; then each variable alone, each way."""
    names = list(space.columns)
    can_rise, can_fall = space.high == np.inf, np.where(space.positive, space.low == 0, space.low == -np.inf)
    for move in moves:
        move = np.where(np.where(move > 0, can_rise, can_fall), move, 0.0)
        if np.isfinite(move).all() and move.any():
            for denominator in (4, 12, 1000):
                rates = [Fraction(rate).limit_denominator(denominator) for rate in (move / np.abs(move).max()).tolist()]
                # A whole variable must have a whole power of k.
                multiple = math.lcm(
                    *(rate.denominator for rate, whole in zip(rates, space.whole, strict=True) if whole)
                )
                yield {name: rate * multiple for name, rate in zip(names, rates, strict=True) if rate}
    for way, allowed in ((1, can_rise), (-1, can_fall)):
        yield from ({names[column]: Fraction(way)} for column in np.flatnonzero(allowed))
