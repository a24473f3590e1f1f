"""The global bounds that the provers reach for one problem, and how far each is trusted."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from gpsolv.algebra.numerals import rounded_text
from gpsolv.bounding.incumbent import cutoff
from gpsolv.bounding.portfolio import Portfolio
from gpsolv.bounding.provers import Provers
from gpsolv.checking.refutation import better_than, discrete_neighbours
from gpsolv.document.blocks import listing
from gpsolv.model.core.solution import Proof
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.intervals import Interval
from gpsolv.solvers.interface import Options
from gpsolv.solving.solution_pool import SolutionPool

_OWN_SECONDS = 1.0  # for our own provers, once SCIP has closed the gap
_NEARBY_SECONDS = 1.0
_NEARBY = 100.0  # where nothing is proved everywhere, a proof is tried within this factor each way of the point
_TIE_REACHES, _TIE_SECONDS = (10.0, 1e3), 0.25  # factors each way of the natural sizes, and the time for each
_GAINED_BY_TOLERANCE = 20  # slacks: a point may be so far below a true bound


class Proving:
    def __init__(self, pool: SolutionPool, options: Options) -> None:
        self.pool, self.options = pool, options
        self.provers = Provers(pool.patches)
        self._bounds: dict[Proof, float] = {}
        self._portfolio: Portfolio | None = None

    @property
    def _refuted(self) -> list[Proof]:
        """The provers whose bound lies above a feasible point. Nothing more that they say is believed."""
        highest = self.pool.value + _GAINED_BY_TOLERANCE * self.pool.slack
        return [proof for proof, bound in self._bounds.items() if bound > highest]

    @property
    def proof(self) -> Proof | None:
        """The prover behind the best bound; but SCIP counts only where none of ours closes the gap."""
        refuted, enough = self._refuted, cutoff(self.pool)
        bounds = {proof: bound for proof, bound in self._bounds.items() if proof not in refuted and bound > -math.inf}
        return max(bounds, key=lambda proof: (min(bounds[proof], enough), proof != "scip"), default=None)

    @property
    def bound(self) -> float:
        return self._bounds[proof] if (proof := self.proof) else -math.inf

    @property
    def is_closed(self) -> bool:
        return self.bound >= cutoff(self.pool)

    def run(self, patience: float, after_each_run: Callable[[], None], search_more: Callable[[], None]) -> None:
        """Runs the portfolio. It starts afresh, from narrower ranges, whenever the incumbent has improved much."""
        while not (self.is_closed or self.options.out_of_time):
            if self._portfolio is None or self._portfolio.is_stale:
                self._portfolio = self.provers.portfolio(self.pool, self.options)
            refuted = self._refuted
            self._take_turns(self._portfolio, self.options, patience, without=refuted)
            after_each_run()
            if self.is_closed and self.proof == "scip":
                self._try_to_refute_scip(self._portfolio, search_more)
            if not self._portfolio.is_stale and self._refuted == refuted:
                return

    def _take_turns(self, portfolio: Portfolio, options: Options, patience: float, without: list[Proof]) -> None:
        try:
            portfolio.run(options, patience, without)
        finally:  # Ctrl-C keeps the bounds too
            for proof, bound in portfolio.bounds:
                self._bounds[proof] = max(self._bounds.get(proof, -math.inf), bound)

    def _try_to_refute_scip(self, portfolio: Portfolio, search_more: Callable[[], None]) -> None:
        """Its bound cannot be worked out again, so our own provers and searches have their say first."""
        pool = self.pool
        if (best := pool.best) and (
            better := better_than(pool.system, best.measured.objective, discrete_neighbours(pool.system, best.point))
        ):
            pool.offer(better)
        self._take_turns(portfolio, self.options.within(_OWN_SECONDS), _OWN_SECONDS, without=["scip", *self._refuted])
        if self.proof == "scip":
            search_more()

    def box_of_a_proof(self, after_the_run: Callable[[], None]) -> str:
        """Ranges around the best point within which it is proved the best, in words; or ""."""
        pool, domains = self.pool, self.pool.patches.domains
        best = pool.best
        if not best or (np.isfinite(domains.high - domains.low).all() and (domains.low[domains.positive] > 0).all()):
            return ""
        inside, brief = self._around(domains.vector(best.point), _NEARBY), self.options.within(_NEARBY_SECONDS)
        bound = self.provers.portfolio(pool, brief, inside).run(brief, without=self._refuted)
        after_the_run()
        if bound < cutoff(pool) or pool.best is not best:
            return ""
        low, high = inside.low[:, 0], inside.high[:, 0]
        is_own = (low > domains.low) | (high < domains.high)
        ends = zip(domains.columns, np.maximum(low, domains.low), np.minimum(high, domains.high), is_own, strict=True)
        return listing(f"{rounded_text(a, 3)} <= {name} <= {rounded_text(b, 3)}" for name, a, b, own in ends if own)

    def look_for_a_tie(self) -> None:
        """Looks for a point that attains the limit, as one may although no point is better."""
        incumbent = _JustAbove(self.pool)
        for reach in _TIE_REACHES:
            if self.pool.limit:
                brief = self.options.within(_TIE_SECONDS)
                inside = self._around(self.pool.patches.domains.sizes, reach)
                self.provers.portfolio(incumbent, brief, inside).run(brief, without=["scip"])

    def _around(self, x: Floats, factor: float) -> Interval:
        domains = self.pool.patches.domains
        reach = factor * np.maximum(np.abs(x), domains.sizes)
        low, high = np.where(domains.positive, x / factor, -reach), np.where(domains.positive, x * factor, reach)
        return Interval(low[:, None], high[:, None])


class _JustAbove:
    """An Incumbent a little worse than the best value, so that the provers keep, and offer, points that tie with it."""

    def __init__(self, pool: SolutionPool) -> None:
        self.slack = pool.slack
        self.value = pool.value + 4 * self.slack
        self.multipliers: Mapping[str, float] = {}
        self.point: Mapping[str, float] = {}
        self.seconds_searching = 0.0
        self.offer = pool.offer
