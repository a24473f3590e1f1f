"""A series of problems of zero difficulty: Wessels' idea, reconstructed from chapter 5 of Ketchum (1996).

Condense terms until the difficulty is zero, solve by the four rules, and condense again at the new point. A group of
terms u with shares s becomes the one term Π (u/s)^s, which is never larger than their sum. So each round's optimum is
a lower bound, and it is the true optimum once the shares are those of its own point.

The sources leave three things open, and these are ours.

- The terms to join are the two of one row that pull most nearly the same way, again and again.
- The shares move only part of the way if the whole move would make a weight negative or pass the best bound.
- A constraint whose weights fall to 0 is left out as slack, and a constraint or bound that is then broken is put in.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from gpsolv.document.blocks import listing
from gpsolv.errors import NotApplicable
from gpsolv.lowering.signomial.dual import log_dual, log_term_values, rule_two_floats
from gpsolv.lowering.signomial.program import Program
from gpsolv.lowering.signomial.ratios import log_start
from gpsolv.model.core.solution import Worksheet
from gpsolv.numerics.arrays import Flags, Floats, Indices
from gpsolv.numerics.linear_programs import LinearProgram
from gpsolv.numerics.log_sums import bounded_exp
from gpsolv.numerics.norms import largest
from gpsolv.numerics.sparse import SparseMatrix
from gpsolv.solvers.applicability import alternative, require_at_most, require_posynomial
from gpsolv.solvers.classic.posynomial import monomial_text
from gpsolv.solvers.interface import MOST_SHOWN, Iteration, Options, Result, shown_values
from gpsolv.solvers.stopping import Stopped, not_converged

MOST_TERMS = 60
_ROUNDS = 2000
_ROUNDS_SHOWN = 3  # in full
_SETTLED = 1e-10  # a move in the shares that counts as none
_HALVINGS = 50
_VANISHED = 1e-7  # a smaller multiplier means a slack constraint
_BROKEN = 1e-9  # the logarithm of a row that was left out may be this much above 0
_ROUNDING = 1e-12  # in the logarithm of the bound
_BALANCED = 1e-9  # how nearly a round's weights must meet Rule II

Groups = list[list[int]]


class _Round(NamedTuple):
    """One condensed problem, solved."""

    groups: Groups
    shares: Floats  # by term: within its group
    group_weights: Floats
    weights: Floats  # by term: its share of its group's weight
    log_bound: float
    z: Floats  # the logarithms of the point


def solve(program: Program, options: Options) -> Result:
    require_posynomial(program, "series")
    require_at_most(program.with_bounds_as_rows, "series", MOST_TERMS)
    return _Series(program, options).result()


class _Series:
    def __init__(self, program: Program, options: Options) -> None:
        self.given = program
        self.whole = program.with_bounds_as_rows
        self.options = options
        self.z = log_start(program)
        self.rounds = 0
        self.working: list[Worksheet | str] = []

    def result(self) -> Result:
        try:
            with np.errstate(all="ignore"):
                weights = self._settle_tight_rows()
        except Stopped as stop:
            return Result(np.exp(self.z), self.rounds, stopped=stop.reason, working=self.working)
        if self.rounds > _ROUNDS_SHOWN:
            self.working.append(f"So it goes on, until the shares settle in round {self.rounds}.")
        return Result(np.exp(self.z), self.rounds, weights, working=self.working)

    def _settle_tight_rows(self) -> Floats:
        """Runs the series until the rows that it takes to be active are the right ones, and gives every weight."""
        whole = self.whole
        tight = self._first_rows()
        tried = set()
        while tight.tobytes() not in tried:
            tried.add(tight.tobytes())
            kept = tight[whole.term_rows]
            weights = np.zeros(whole.terms)
            weights[kept] = self._run(whole.keeping(kept), np.flatnonzero(kept) + 1)
            slack = tight & ~whole.equalities & (whole.row_sums(weights) < _VANISHED)
            excess = np.where(tight, 0.0, whole.log_rows_and_shares(self.z)[0])
            if slack.any():
                tight = tight & ~slack
                labels = listing(whole.labels[row] for row in np.flatnonzero(slack))
                self.working.append(f"The weights of {labels} fall to 0, which means room to spare; go on without.")
            elif excess.max() > _BROKEN:
                tight[excess.argmax()] = True
                self.working.append(f"That point breaks {whole.labels[excess.argmax()]}; go on with it.")
            else:
                return weights
        raise Stopped("it could not settle which constraints are tight")

    def _first_rows(self) -> Flags:
        """The objective and the constraints; and the bounds too, if the terms cannot balance without them."""
        if _positive_weights(self.given) is None:
            return np.ones(self.whole.rows, dtype=bool)
        return np.arange(self.whole.rows) < self.given.rows

    def _run(self, program: Program, numbers: Indices) -> Floats:
        """Repeats until the shares settle or a constraint's weights vanish. `numbers` are the terms' own."""
        if program.rows > np.linalg.matrix_rank(rule_two_floats(program)):
            message = "series cannot reach zero difficulty here, even with each constraint condensed to one term"
            raise NotApplicable(message, alternative(program))
        current = _first_round(program, self.z)
        limit = self.options.iterations or _ROUNDS
        while True:
            self._record(program, current, numbers)
            wanted = _shares_within(current.groups, program.log_terms(current.z))
            is_settled = largest(wanted - current.shares) <= (self.options.tolerance or _SETTLED)
            if is_settled or (program.row_sums(current.weights)[~program.equalities] < _VANISHED).any():
                return current.weights
            if self.rounds >= limit:
                raise Stopped(not_converged(limit, "round"))
            self.options.check_time()
            current = _next_round(program, current)

    def _record(self, program: Program, current: _Round, numbers: Indices) -> None:
        self.rounds += 1
        self.z = current.z
        bound = bounded_exp(current.log_bound)
        point = shown_values(program.names, np.exp(current.z))
        self.options.report(Iteration(self.rounds, bound, point))
        if self.rounds > _ROUNDS_SHOWN:
            return
        values = ", ".join(f"{name} = {value:.6g}" for name, value in point.items())
        if len(program.names) > MOST_SHOWN:
            values += ", ..."
        self.working += [
            Worksheet(
                (f"round {self.rounds}", "shares", "condensed to", "weight"), [*_rows(program, current, numbers)]
            ),
            f"Rule I gives the bound {bound:.8g}, and Rules III and IV give {values}.",
        ]


def _rows(program: Program, current: _Round, numbers: Indices) -> Iterator[list[str | float]]:
    for group, weight in zip(current.groups, current.group_weights.tolist(), strict=True):
        shares = current.shares[group]
        log_coefficient = float(shares @ (program.log_coefficients[group] - np.log(shares)))
        powers = dict(zip(program.names, (shares @ program.exponents.dense[group]).tolist(), strict=True))
        terms = " + ".join(str(number) for number in numbers[group])
        yield [
            f"terms {terms}" if len(group) > 1 else f"term {terms}",
            ", ".join(f"{share:.4g}" for share in shares) if len(group) > 1 else "",
            monomial_text(log_coefficient, powers),
            weight,
        ]


def _first_round(program: Program, z: Floats) -> _Round:
    """Condenses at the point; or, if those terms cannot balance, in proportion to weights that do."""
    groups = _grouped(program, program.log_rows_and_shares(z)[1])
    if found := _solved(program, groups, _shares_within(groups, program.log_terms(z)), z):
        return found
    weights = _positive_weights(program)
    if weights is not None:
        groups = _grouped(program, weights)
        found = _solved(program, groups, _shares_within(groups, _log_sizes(weights)), z)
    if not found:
        raise Stopped("no condensation has positive weights, so a constraint is slack or there is no minimum")
    return found


def _next_round(program: Program, current: _Round) -> _Round:
    """Condenses at the last point, or as far towards its shares as raises the bound."""
    groups = _grouped(program, current.weights)
    shares = _shares_within(groups, _log_sizes(current.weights))
    start = _solved(program, groups, shares, current.z) or current
    move = _shares_within(start.groups, program.log_terms(start.z)) - start.shares
    first_slope = _slope(program, start, move)
    for halvings in range(_HALVINGS):
        trial = _solved(program, start.groups, start.shares + move / 2**halvings, start.z)
        if (
            trial
            and trial.log_bound >= start.log_bound - _ROUNDING
            and _slope(program, trial, move) >= -first_slope / 2
        ):
            return trial
    raise Stopped("no other condensation raises the bound")


def _slope(program: Program, current: _Round, move: Floats) -> float:
    """How fast the logarithm of the bound rises as the shares move this way."""
    ratios = _shares_within(current.groups, program.log_terms(current.z)) / current.shares
    return float((current.weights / current.shares * move) @ _log_sizes(ratios))


def _log_sizes(values: Floats) -> Floats:
    return np.log(np.maximum(np.abs(values), np.finfo(float).tiny))


def _shares_within(groups: Groups, logs: Floats) -> Floats:
    shares = np.empty(len(logs))
    for group in groups:
        shares[group] = np.exp(logs[group] - np.logaddexp.reduce(logs[group]))
    return shares


def _solved(program: Program, groups: Groups, shares: Floats, z: Floats) -> _Round | None:
    """The four rules on the condensed problem; None unless its weights are positive. What is left open stays at z."""
    condensing = np.zeros((len(groups), program.terms))
    for index, group in enumerate(groups):
        condensing[index, group] = shares[group]
    matrix = rule_two_floats(program) @ condensing.T
    sides = np.eye(len(matrix))[0]
    group_weights = np.linalg.lstsq(matrix, sides)[0]
    weights = group_weights @ condensing
    is_signed = program.equalities[program.term_rows]
    if largest(matrix @ group_weights - sides) > _BALANCED or not (is_signed | (weights > 0)).all():
        return None
    misses = condensing @ (log_term_values(program, weights) - program.log_terms(z))
    step = np.linalg.lstsq(condensing @ program.exponents.dense, misses)[0]
    return _Round(groups, shares, group_weights, weights, log_dual(program, weights), z + step)


def _grouped(program: Program, weights: Floats) -> Groups:
    """Joins terms of one row, two at a time, until there are as many groups as Rule II has independent conditions.

    With b for a group's column of Rule II and w for its weight, a join takes wi·wj/(wi + wj)·(bi - bj)(bi - bj)ᵀ from
    M = Σ w b bᵀ. The one chosen leaves M the largest determinant, and so Rule II furthest from singular.
    """
    matrix = rule_two_floats(program)
    conditions = np.linalg.matrix_rank(matrix)
    groups = [[term] for term in range(program.terms)]
    sizes = np.where(program.equalities[program.term_rows], 1.0, np.maximum(weights, _VANISHED))
    while len(groups) > conditions:
        totals = np.array([sizes[group].sum() for group in groups])
        columns = np.array([matrix[:, group] @ sizes[group] for group in groups]) / totals[:, None]
        inverse = np.linalg.pinv(columns.T @ (totals[:, None] * columns), hermitian=True)
        rows = program.term_rows[[group[0] for group in groups]]
        first, second = np.array([(i, j) for i, j in combinations(range(len(groups)), 2) if rows[i] == rows[j]]).T
        apart = columns[first] - columns[second]
        losses = ((apart @ inverse) * apart).sum(axis=1) / (1 / totals[first] + 1 / totals[second])
        best = losses.argmin()
        joined = groups.pop(second[best])
        groups[first[best]] = sorted(groups[first[best]] + joined)
    return groups


def _positive_weights(program: Program) -> Floats | None:
    """The weights that meet Rule II and whose least is largest; None if that is not positive.

    The linear program is over each weight's excess above the least, and then the least itself.
    """
    matrix = rule_two_floats(program)
    unsigned = ~program.equalities[program.term_rows]
    costs = np.append(np.zeros(program.terms), -1.0)
    floors = np.append(np.where(unsigned, 0.0, -np.inf), 0.0)
    model = LinearProgram(costs, floors, np.full(len(costs), np.inf))
    sides = np.eye(len(matrix))[0]
    model.add_rows(SparseMatrix.from_dense(np.column_stack((matrix, matrix @ unsigned))), sides, sides)
    if model.solve() != "solved" or model.values[-1] < _VANISHED:
        return None
    return model.values[:-1] + np.where(unsigned, model.values[-1], 0.0)
