"""Local searches from one start after another: the sparse solver for a signomial program, and descent for any."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import cycle

import numpy as np

from gpsolv.checking.balance import FEW_VARIABLES
from gpsolv.checking.newton import refined
from gpsolv.lowering.lowered import Lowered
from gpsolv.lowering.smooth import Smooth
from gpsolv.lowering.tape import UNDEFINED
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.tolerances import TIGHTNESS
from gpsolv.solvers.general.descent import FEW_TO_SEARCH, Found
from gpsolv.solvers.general.search import Search
from gpsolv.solvers.interface import Iteration, Options, Result
from gpsolv.solvers.signomial import local_solver
from gpsolv.solving.findings import Findings

_MOST_PATCHES = 8


class Starts:
    def __init__(self, findings: Findings, lowered: Lowered | None) -> None:
        """`lowered` is the problem as a signomial program in positive, continuous variables, if it is one."""
        self.findings, self.patches = findings, findings.patches
        self.program = lowered.program if lowered else None
        if lowered and len(findings.system.variables) > FEW_VARIABLES:
            findings.search_from = partial(self._from_a_provers_point, lowered)
        self.count = self.iterations = 0
        self._signomial, self._descents = self._by_the_sparse_solver(), self._by_descent()

    def run(self, count: int, options: Options, by_descent: bool) -> None:
        """Searches from this many more starts."""
        self.options = replace(options, iterations=None, tolerance=None)
        ends: list[tuple[Search, Found]] = []
        for _ in range(count):
            if options.out_of_time:
                break
            self.count += 1
            if self.program is None or by_descent:
                ends += self._hop(ends) if self._is_time_to_hop(ends) else next(self._descents)
            else:
                self._keep(next(self._signomial))
            least = min(
                [each.value for each in self.findings.candidates[:1]] + [end.value for _, end in ends], default=None
            )
            if least is not None:
                options.report(Iteration(self.count, least + self.findings.constant))
        self.findings.add_ends(ends)

    def _is_time_to_hop(self, ends: list[tuple[Search, Found]]) -> bool:
        """Among many variables a fresh start seldom ends anywhere better, and a tree of discrete choices is dear."""
        space = self.patches.space
        has_a_point = bool(ends or self.findings.best)
        is_due = bool(space.discrete.any()) or self.count % 2 == 1
        return has_a_point and is_due and len(space.columns) > FEW_TO_SEARCH

    def _hop(self, ends: list[tuple[Search, Found]]) -> list[tuple[Search, Found]]:
        if best := self.findings.best:
            ends = [*ends, (self.findings.search_on(best.patch), Found(best.value, best.x))]
        search, leader = min(ends, key=lambda each: each[1].value)
        end = search.hop(leader.x, self.options)
        return [(search, end)] if end else []

    def _by_the_sparse_solver(self) -> Iterator[Result]:
        program, system = self.program, self.findings.system
        assert program
        if all(name in system.point for name in system.variables):
            yield local_solver.solve_warm(program, self._solver_options)
        elif system.point:
            yield local_solver.solve_from(program, self._solver_options, program.start)
        yield local_solver.solve(program, self._solver_options)
        for start in local_solver.further_starts(program):
            yield local_solver.solve_from(program, self._solver_options, start)

    def _from_a_provers_point(self, lowered: Lowered, point: Mapping[str, float]) -> None:
        start = lowered.vector(point)
        if (np.isfinite(start) & (start > 0)).all():
            options = replace(self.findings.options, iterations=None, tolerance=None, report=lambda iteration: None)
            self._keep(local_solver.solve_from(lowered.program, options, start))

    @property
    def _solver_options(self) -> Options:
        """The first search shows its own steps."""
        return self.options if self.count == 1 else replace(self.options, report=lambda iteration: None)

    def _keep(self, result: Result) -> None:
        self.iterations += result.iterations
        assert result.point is not None
        point = dict(zip(self.findings.system.variables, result.point.tolist(), strict=False))
        patch = self.patches.at(point)
        x, smooth = patch.vector(point), patch.smooth
        value = smooth.value(x)
        if any(
            math.isclose(each.value, value, rel_tol=TIGHTNESS) and each.is_minimum for each in self.findings.candidates
        ):
            return
        guess = None if result.multipliers is None else self._guess(smooth, x, result.multipliers)
        # Terms that were multiplied out can cancel, which costs the solver digits that the typed form has.
        if (
            guess is not None
            and not smooth.tapes
            and smooth.space.positive.all()
            and self.findings.add(patch, x, guess)
        ):
            return
        if (smooth.excesses(x) <= TIGHTNESS).all():
            self.findings.add(patch, refined(smooth, x, guess), guess)

    def _guess(self, smooth: Smooth, x: Floats, multipliers: Floats) -> Floats | None:
        """The solver's multipliers are for ratios of the rows' two sides, and the test's for their differences."""
        assert self.program
        rows = self.program.with_bounds_as_rows
        if smooth.system is not self.findings.system or rows.auxiliaries:
            return None
        try:
            here = smooth.at(x)
        except UNDEFINED:
            return None
        # An equality's row may be its difference turned round, which their slopes along any line will show.
        line = np.random.default_rng(0).normal(size=len(x))
        slopes = rows.row_sums(rows.signs * np.exp(rows.log_terms(np.log(x))) * rows.exponents.times(line))
        place = dict(zip(rows.labels, range(rows.rows), strict=True))
        places = np.array([place.get(each.label, -1) for each in smooth.constraints], dtype=np.intp)
        is_turned = smooth.equalities & (slopes[places] * (here.gradients @ line)[1:] < 0)
        ratios = np.where(places < 0, 0.0, np.where(is_turned, -1.0, 1.0) * multipliers[places])
        plus, minus = here.by_function(np.maximum(here.terms, 0.0)), here.by_function(np.maximum(-here.terms, 0.0))
        whole = max(plus[0] + max(smooth.constant, 0.0), minus[0] + max(-smooth.constant, 0.0))
        return np.append(1.0, ratios * whole / np.maximum(plus, minus)[1:])

    def _by_descent(self) -> Iterator[list[tuple[Search, Found]]]:
        """Takes the patches in turn, starting with the one that the current point is on."""
        system, poles = self.findings.system, len(self.patches.open_poles)
        random = np.random.default_rng(0)
        sides = [
            (1,) * poles,
            *(tuple(random.choice([-1, 1], poles).tolist()) for _ in range(4 * _MOST_PATCHES if poles else 0)),
        ]
        patches = list(
            dict.fromkeys(
                [self.patches.at(system.point), *map(self.patches.on_sides, list(dict.fromkeys(sides))[:_MOST_PATCHES])]
            )
        )
        searches = [self.findings.search_on(patch) for patch in patches]
        for search, starts in cycle([(each, each.starts(each.patch.vector(system.point))) for each in searches]):
            x = search.limits.clip(next(starts))
            end = search.settle(x, search.box(x), self.options)
            yield [(search, end)] if end else []
