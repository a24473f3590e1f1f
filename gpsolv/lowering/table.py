"""Rows of a Program as arrays: made at once from plain sums, or one by one from terms, and then put in order."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from gpsolv.lowering.rows import Row
from gpsolv.model.flat_sums import flat_sums
from gpsolv.model.system import System
from gpsolv.numerics.arrays import Flags, Floats, Indices, runs, starts_of


class Block(NamedTuple):
    row_sizes: Indices  # in terms
    term_sizes: Indices  # in entries
    logs: Floats
    signs: Floats
    columns: Indices  # by entry
    powers: Floats

    def take(self, rows: Indices) -> "Block":
        terms = runs(starts_of(self.row_sizes)[rows], self.row_sizes[rows])
        entries = runs(starts_of(self.term_sizes)[terms], self.term_sizes[terms])
        by_term = self.term_sizes[terms], self.logs[terms], self.signs[terms]
        return Block(self.row_sizes[rows], *by_term, self.columns[entries], self.powers[entries])

    def followed_by(self, other: "Block") -> "Block":
        return Block._make(map(np.concatenate, zip(self, other, strict=True)))


def from_rows(rows: Sequence[Row], names: Sequence[str]) -> Block:
    column = dict(zip(names, range(len(names)), strict=True)) if rows else {}
    terms = [term for row in rows for term in row.terms]
    powers = [term.powers for term in terms]
    return Block(
        np.array([len(row.terms) for row in rows], dtype=np.intp),
        np.array(list(map(len, powers)), dtype=np.intp),
        np.array([term.log for term in terms], dtype=float),
        np.array([term.sign for term in terms], dtype=float),
        np.fromiter(map(column.__getitem__, chain.from_iterable(powers)), np.intp),
        np.fromiter(chain.from_iterable(map(dict.values, powers)), float),
    )


def from_plain_sums(system: System) -> tuple[Block, Flags]:
    """A row for the objective and for each constraint, and which of those rows can be used.

    A row is the smaller side divided by the larger. It can be used if the larger is one term, no named constant
    occurs, and nothing cancels.
    """
    assert system.objective
    sums, variables = flat_sums(system), len(system.variables)
    constraints = system.constraints.values()
    relations = np.array([">=" if system.objective.maximize else "<=", *(each.relation for each in constraints)])
    smaller = 2 * np.arange(len(relations)) + (relations == ">=")
    larger, sizes = smaller ^ 1, np.diff(sums.side_starts)
    usable = (sizes[larger] == 1) & (relations != "=") & [True, *(not each.excluded for each in constraints)]
    usable[0] &= not system.objective.maximize

    columns, numbers, powers = sums.by_factor()
    named = columns >= 0
    logs = np.add.reduceat(np.where(columns < variables, powers * np.log(numbers), np.nan), sums.term_starts[:-1])
    counts = np.add.reduceat(named.astype(np.intp), sums.term_starts[:-1])
    firsts, columns, powers = starts_of(counts), columns[named], powers[named]

    terms, rows = runs(sums.side_starts[smaller], sizes[smaller]), np.repeat(np.arange(len(smaller)), sizes[smaller])
    divisors = sums.side_starts[larger][rows]
    pairs = np.column_stack((terms, divisors)).ravel()
    entries, term_sizes = runs(firsts[pairs], counts[pairs]), counts[terms] + counts[divisors]
    directions = np.repeat(np.tile([1.0, -1.0], len(terms)), counts[pairs])
    block = Block(
        sizes[smaller],
        term_sizes,
        logs[terms] - logs[divisors],
        np.ones(len(terms)),
        columns[entries],
        powers[entries] * directions,
    )
    usable[rows[np.isnan(block.logs) | ((term_sizes == 0) & (rows > 0)) | _repeats_a_name(block)]] = False
    return block, usable


def _repeats_a_name(block: Block) -> Flags:
    width = int(block.columns.max(initial=0)) + 1
    keys = np.sort(np.repeat(np.arange(len(block.logs)) * width, block.term_sizes) + block.columns)
    repeats = np.zeros(len(block.logs), dtype=bool)
    repeats[keys[1:][keys[1:] == keys[:-1]] // width] = True
    return repeats
