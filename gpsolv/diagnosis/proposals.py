"""Paths x = c·k^rate from a point, made exact by solving constraints for some of the variables.

With a + b = 4 and a on its way to 0, the path is a = 1/k and b = 4 - 1/k. Nothing here is yet known to be feasible.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

import numpy as np

from gpsolv.algebra.tree import ZERO, Expr, Mul, Neg, Num, Pow, Sym, names_in, number, substitute, walk
from gpsolv.diagnosis.inversion import solved_for
from gpsolv.lowering.nonlinear.pole_splitting import Patch
from gpsolv.lowering.nonlinear.poles import with_constants_as_numbers
from gpsolv.lowering.nonlinear.tape import UNDEFINED
from gpsolv.lowering.nonlinear.variable_domains import VariableDomains
from gpsolv.model.core.solution import PARAMETER
from gpsolv.numerics.arrays import Flags, Floats
from gpsolv.numerics.log_sums import bounded_exp
from gpsolv.numerics.tolerances import TIGHTNESS
from gpsolv.solvers.interface import Options

_DIGITS = 13  # of a coefficient
_MOST_CHOICES = 4  # of variables to solve for, in one direction
_LONGEST_FORMULA = 300  # nodes
_WELL_POSED = 1e-4  # of a constraint's largest slope: a variable with a smaller one is not solved for
_DENOMINATORS = (4, 12, 1000)  # of the fractions that a measured rate is rounded to


class Move(NamedTuple):
    rate: Fraction  # of the variable's size
    sign: int = 0  # the one that it must end up with; 0 keeps its own


Direction = Mapping[str, Move]


class Plan(NamedTuple):
    """Which constraints are solved, and for what."""

    direction: Direction
    solved: Mapping[str, Expr] = {}  # in terms of the variables that are not
    conditions: tuple[Expr, ...] = ()  # the formulas hold where none of these is negative
    used: frozenset[int] = frozenset()  # the constraints that hold by construction
    implicit: tuple[int, str] | None = None  # an equality with no formula, and the variable that is to meet it


class Proposal(NamedTuple):
    plan: Plan
    point: Mapping[str, float]
    formulas: dict[str, Expr]  # each variable in terms of k
    first: float  # the k that gives the point


def _can_vanish(domains: VariableDomains) -> Flags:
    return (domains.low <= 0) & (domains.high >= 0) & ~domains.discrete


def rays_along(domains: VariableDomains, move: Floats) -> Iterator[Direction]:
    """The rates of a move in ln|x|, as simple fractions and as closer ones."""
    can_grow = np.isinf(domains.low) | np.isinf(domains.high)
    move = np.where(np.isfinite(move) & np.where(move > 0, can_grow, _can_vanish(domains)), move, 0.0)
    for denominator in _DENOMINATORS if move.any() else ():
        rates = [Fraction(rate).limit_denominator(denominator) for rate in (move / np.abs(move).max()).tolist()]
        # A whole variable must have a whole power of k.
        multiple = math.lcm(*(rate.denominator for rate, whole in zip(rates, domains.whole, strict=True) if whole))
        yield {name: Move(rate * multiple) for name, rate in zip(domains.columns, rates, strict=True) if rate}


def directions(domains: VariableDomains, moves: Iterable[Floats]) -> Iterator[Direction]:
    """The rays along these moves; then each variable alone, each way."""
    for move in moves:
        yield from rays_along(domains, move)
    names, can_vanish = list(domains.columns), _can_vanish(domains)
    alone = ((1, 1, domains.high == np.inf), (1, -1, domains.low == -np.inf), (-1, 1, can_vanish & domains.positive))
    for rate, sign, allowed in alone:
        yield from ({names[column]: Move(Fraction(rate), sign)} for column in np.flatnonzero(allowed))


def _is_too_long(formula: Expr) -> bool:
    """Each substitution can double a formula."""
    return next(islice(walk(formula), _LONGEST_FORMULA, None), None) is not None


class Proposer:
    def __init__(self, patch: Patch, x: Floats, options: Options) -> None:
        nlp, self._options = patch.nlp, options
        self.system, self.domains, self.point = patch.system, nlp.domains, nlp.domains.point(x)
        self.rows = [with_constants_as_numbers(each.difference, patch.system) for each in nlp.constraints]
        self.equalities = np.flatnonzero(nlp.equalities).tolist()
        tight = (nlp.excesses(x) > -TIGHTNESS) & ~nlp.equalities & ~nlp.is_simple
        self.tight = np.flatnonzero(tight).tolist()
        self._slopes = np.ones((len(self.rows), len(x)))
        with suppress(*UNDEFINED):
            here = nlp.at(x)
            self._slopes = np.nan_to_num(np.abs(here.weighted_gradients(np.ones(len(here.terms)))))[1:]

    def proposals(self, ways: Iterable[Direction]) -> Iterator[Proposal]:
        """For each direction: with the tight constraints kept tight, and then with them left to themselves."""
        seen = set()
        for direction in ways:
            for pending in dict.fromkeys([(*self.equalities, *self.tight), tuple(self.equalities)]):
                for plan in islice(self._plans(Plan(direction), pending), _MOST_CHOICES):
                    proposal = self.through(plan, self.point)
                    if (key := (plan.implicit, *proposal.formulas.values())) not in seen:
                        seen.add(key)
                        yield proposal

    def _plans(self, plan: Plan, pending: tuple[int, ...]) -> Iterator[Plan]:
        """Ways of solving each pending constraint that the move disturbs for one variable."""
        if self._options.out_of_time or any(map(_is_too_long, plan.solved.values())):
            return
        drivers = plan.direction.keys() - plan.solved.keys()
        rows = ((row, substitute(self.rows[row], plan.solved)) for row in pending)
        row, zero = next(((row, zero) for row, zero in rows if not drivers.isdisjoint(names_in(zero))), (None, ZERO))
        if row is None:
            yield plan
            return
        rest, names = tuple(other for other in pending if other != row), self._choices(row, zero, drivers)
        names = [name for name in names if not (plan.implicit and name == plan.implicit[1])]
        inverses = {name: inverse for name in names if (inverse := solved_for(zero, name, self.point))}
        for name, (formula, conditions) in inverses.items():
            solved = {other: substitute(expr, {name: formula}) for other, expr in plan.solved.items()}
            earlier = (substitute(each, {name: formula}) for each in plan.conditions)
            changed = plan._replace(
                solved=solved | {name: formula}, conditions=(*earlier, *conditions), used=plan.used | {row}
            )
            yield from self._plans(changed, rest)
        if not inverses and row in self.equalities and names and not plan.implicit:
            yield from self._plans(plan._replace(implicit=(row, names[0]), used=plan.used | {row}), rest)
        if not inverses or row not in self.equalities:  # it may hold by itself
            yield from self._plans(plan, rest)

    def _choices(self, row: int, zero: Expr, drivers: set[str]) -> list[str]:
        """Hidden variables first, then those that were to stay still, and among equals the one that counts most."""
        columns = self.domains.columns
        names = [name for name in names_in(zero) if not self.domains.discrete[columns[name]] and {name} != drivers]
        slopes = {name: float(self._slopes[row, columns[name]]) or math.inf for name in names}
        largest = max((slope for slope in slopes.values() if slope < math.inf), default=0.0)
        posed = [name for name in names if slopes[name] >= _WELL_POSED * largest]
        return sorted(
            posed, key=lambda name: (not self.system.variable(name).hidden, name in drivers, -slopes[name], name)
        )

    def through(self, plan: Plan, point: Mapping[str, float]) -> Proposal:
        """The plan's path through a point. A lone mover has the coefficient 1 or -1."""
        k, first = Sym(PARAMETER), 1.0
        formulas: dict[str, Expr] = {
            name: number(x if name in self.system.discrete else float(f"{x:.{_DIGITS}g}")) for name, x in point.items()
        }
        moving = {name: move for name, move in plan.direction.items() if name not in plan.solved}
        for name, (rate, sign) in moving.items():
            power = k if rate == 1 else Pow(k, Num(rate))
            if len(moving) > 1:
                formulas[name] = Mul((formulas[name], power))
                continue
            sign = sign or (-1 if point[name] < 0 else 1)
            formulas[name] = power if sign > 0 else Neg(power)
            first = bounded_exp(math.log(sign * point[name]) / rate) if sign * point[name] > 0 else 1.0
        solved = {name: substitute(expr, formulas) for name, expr in plan.solved.items()}
        return Proposal(plan, point, formulas | solved, first)
