"""Multistart: local searches by the sparse solver for a signomial program, and by descent for any problem."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle

import numpy as np

from gpsolv.sizes import SQP_VARIABLES
from gpsolv.solvers.general.descent import Found
from gpsolv.solvers.general.search import Search
from gpsolv.solvers.interface import Iteration, Options, Result
from gpsolv.solvers.signomial import local_solver
from gpsolv.solving.solution_pool import SolutionPool

_MOST_PATCHES = 8


class Starts:
    def __init__(self, pool: SolutionPool) -> None:
        self.pool, self.patches = pool, pool.patches
        self.program = pool.signomial.program if pool.signomial else None
        self.count = 0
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
                self.pool.add_result(next(self._signomial))
            least = min(
                [each.value for each in self.pool.candidates[:1]] + [end.value for _, end in ends], default=None
            )
            if least is not None:
                options.report(Iteration(self.count, least + self.pool.constant))
        self.pool.add_ends(ends)

    def _is_time_to_hop(self, ends: list[tuple[Search, Found]]) -> bool:
        """Among many variables a fresh start seldom ends anywhere better, and a tree of discrete choices is dear."""
        domains = self.patches.domains
        has_a_point = bool(ends or self.pool.best)
        is_due = bool(domains.discrete.any()) or self.count % 2 == 1
        return has_a_point and is_due and len(domains.columns) > SQP_VARIABLES

    def _hop(self, ends: list[tuple[Search, Found]]) -> list[tuple[Search, Found]]:
        if best := self.pool.best:
            ends = [*ends, (self.pool.search_on(best.patch), Found(best.value, best.x))]
        search, leader = min(ends, key=lambda each: each[1].value)
        end = search.hop(leader.x, self.options)
        return [(search, end)] if end else []

    def _by_the_sparse_solver(self) -> Iterator[Result]:
        program, system = self.program, self.pool.system
        assert program
        if all(name in system.point for name in system.variables):
            yield local_solver.solve_warm(program, self._solver_options)
        elif system.point:
            yield local_solver.solve_from(program, self._solver_options, program.start)
        yield local_solver.solve(program, self._solver_options)
        for start in local_solver.further_starts(program):
            yield local_solver.solve_from(program, self._solver_options, start)

    @property
    def _solver_options(self) -> Options:
        """The first search shows its own steps."""
        return self.options if self.count == 1 else replace(self.options, report=lambda iteration: None)

    def _by_descent(self) -> Iterator[list[tuple[Search, Found]]]:
        """Takes the patches in turn, starting with the one that the current point is on."""
        system, poles = self.pool.system, len(self.patches.open_poles)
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
        searches = [self.pool.search_on(patch) for patch in patches]
        for search, starts in cycle([(each, each.starts(each.patch.vector(system.point))) for each in searches]):
            x = search.limits.clip(next(starts))
            end = search.settle(x, search.box(x), self.options)
            yield [(search, end)] if end else []
