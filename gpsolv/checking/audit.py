"""A cross-check of the flat arrays against the trees of what was typed.

The solvers and the test of a point both read a problem's flat terms, so a fault in those would pass unseen. Here the
trees are evaluated too: every row of a small problem, and a fixed sample from each block of a large one.
"""

import math
import zlib
from collections.abc import Iterator, Mapping

import numpy as np

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.tree import Expr, summands
from gpsolv.lowering.signomial.lowered import Lowered
from gpsolv.model.flat_sums import flat_sums
from gpsolv.model.indexed.indexed_arrays import values_of
from gpsolv.model.system import OBJECTIVE, Constraint, System
from gpsolv.numerics.arrays import Flags, Floats, Indices, starts_of
from gpsolv.sizes import FULL_AUDIT_TERMS

_SAMPLED_ROWS, _SAMPLED_TERMS = 4, 24  # from a block: so many rows, or fewer once they have so many terms
_SAMPLED_BLOCKS = 60
_AGREEMENT = 1e-9  # of the largest term
_PROBE_SPREAD = 0.2  # in logarithms


def sampled_rows(system: System, tight: Flags | None = None) -> list[tuple[int, Constraint]]:
    """Constraints and bounds as trees, each with its place."""
    lengths = np.diff(flat_sums(system).side_starts[2::2])
    if lengths.sum() <= FULL_AUDIT_TERMS:
        return list(enumerate((*system.constraints.values(), *system.bounds)))
    starts = starts_of([len(block.labels) for block in system.blocks]).tolist()
    chosen = list(zip(system.blocks, starts, strict=False))[:: len(starts) // _SAMPLED_BLOCKS + 1]
    return [
        (place, block.tree(place - first))
        for block, first in chosen
        for place in _sample(np.arange(first, first + len(block.labels)), lengths, tight)
    ]


def _sample(places: Indices, lengths: Indices, tight: Flags | None) -> Iterator[int]:
    """Evenly spread, with the active rows first."""
    places = places[lengths[places] <= FULL_AUDIT_TERMS]
    groups = [places] if tight is None else [places[tight[places]], places[~tight[places]]]
    indexed = (place for group in groups for place in group[:: len(group) // (_SAMPLED_ROWS - 1) + 1].tolist())
    terms = 0
    for _, place in zip(range(_SAMPLED_ROWS), indexed, strict=False):
        if terms < _SAMPLED_TERMS:
            terms += lengths[place]
            yield place


def misread_at(system: System, values: Mapping[str, float], sides: Floats, sizes: Floats, tight: Flags) -> str:
    """The label of an equation whose flat terms do not give its tree's value, or "".

    `sides` and `sizes` are those of FlatSums.values.
    """
    assert system.objective
    if not math.isnan(sides[0]) and not _objective_agrees(system, values, sides[0], sizes[0]):
        return OBJECTIVE
    for place, row in sampled_rows(system, tight):
        for index, side in enumerate(row.sides, 2 * place + 2):
            if not math.isnan(flat := sides[index]) and not _agree(evaluate(side, values), flat, sizes[index]):
                return row.label
    return ""


def _objective_agrees(system: System, values: Mapping[str, float], flat: float, size: float) -> bool:
    """A long one is evaluated by its template, or else by a sample of its terms."""
    assert system.objective
    sums = flat_sums(system)
    if sums.side_starts[1] <= FULL_AUDIT_TERMS:
        return _agree(evaluate(system.objective.expr, values), flat, size)
    if system.indexed_objective:
        return _agree(values_of(system.indexed_objective, 1, values.__getitem__)[0], flat, size)
    terms = summands(system.objective.expr)
    chosen = range(0, len(terms), len(terms) // _SAMPLED_TERMS)
    return all(_agree(evaluate(terms[term], values), sums.term_value(term, values), 0.0) for term in chosen)


def _agree(one: float, other: float, size: float) -> bool:
    return abs(one - other) <= _AGREEMENT * max(size, abs(one))


class _Probe(dict[str, float]):
    """Values near a point, but off it in every variable, since at x = 1 a wrong exponent would not show."""

    def __init__(self, lowered: Lowered, near: Mapping[str, float]) -> None:
        self._constants, self._near = lowered.system.constant_values, near
        self._auxiliaries = dict(zip(reversed(lowered.program.names), reversed(lowered.auxiliaries), strict=False))

    def __missing__(self, name: str) -> float:
        if name in self._constants:
            self[name] = self._constants[name]
        elif name in self._auxiliaries:
            self[name] = evaluate(self._auxiliaries[name], self)
        else:
            shift = _PROBE_SPREAD * (0.5 + zlib.crc32(name.encode()) / 2**32)
            self[name] = (self._near.get(name) or 1.0) * math.exp(shift)
        return self[name]


def mislowered(lowered: Lowered, near: Mapping[str, float]) -> str:
    """The label of an equation that a geometric program's row does not stand for, or "".

    Two sums of terms that agree at a point chosen without regard to them are the same, but by chance (Schwartz 1980).
    The test is made once for a matrix of exponents, since a sweep changes only the coefficients.
    """
    return lowered.system.memo.get("mislowered", (lowered.program.exponents,), lambda: _mislowered(lowered, near))


def _mislowered(lowered: Lowered, near: Mapping[str, float]) -> str:
    system, program, probe = lowered.system, lowered.program.with_bounds_as_rows, _Probe(lowered, near)
    assert system.objective

    def value_of(row: int) -> float:
        logs = [
            program.log_coefficients[term]
            + sum(power * np.log(probe[program.names[column]]) for column, power in program.exponents.entries(term))
            for term in program.terms_of(row)
        ]
        return float(np.exp(logs).sum())

    def differ(typed: float, found: float, *parts: Expr) -> bool:
        """NaN, from a value beyond the floats, shows nothing."""
        if not abs(typed - found) > _AGREEMENT * abs(found):
            return False
        size = max(abs(evaluate(term, probe)) for part in parts for term in summands(part))
        return abs(typed - found) > _AGREEMENT * size and 0 < size < math.inf and abs(found) < math.inf

    written = system.objective.written
    if program.starts[1] <= FULL_AUDIT_TERMS and differ(
        evaluate(written, probe), lowered.reporting(value_of(0)), written
    ):
        return OBJECTIVE
    for place, each in sampled_rows(system):
        if each.excluded:
            continue
        difference, row = evaluate(each.difference, probe), _row_of(lowered, each.label, place)
        if row is None:  # it was taken to hold everywhere
            found = [0.0 if each.relation == "=" else min(difference, 0.0)]
        else:
            # The sides differ by a divisor times the row less 1. An equality may have been divided by either side.
            sides = each.small_and_large[each.relation != "=" :]
            divisors = [lowered.row_divisors[each.label]] if each.label in lowered.row_divisors else sides
            found = [abs(evaluate(divisor, probe)) * (value_of(row) - 1) for divisor in divisors]
        if each.relation == "=":
            difference, found = abs(difference), list(map(abs, found))
        if all(differ(difference, one, *each.sides) for one in found):
            return each.label
    defining = range(lowered.own_rows, lowered.program.rows)
    short = (
        row
        for row in defining[:: len(defining) // FULL_AUDIT_TERMS + 1]
        if len(program.terms_of(row)) <= FULL_AUDIT_TERMS
    )
    return next((program.labels[row] for row in short if 1 + _AGREEMENT < value_of(row) < math.inf), "")


def _row_of(lowered: Lowered, label: str, place: int) -> int | None:
    program = lowered.program
    if place >= len(lowered.system.constraints):
        return program.rows + program.bound_labels.index(label) if label in program.bound_labels else None
    if place + 1 < lowered.own_rows and program.labels[place + 1] == label:
        return place + 1
    own = program.labels[: lowered.own_rows]
    return own.index(label, 1) if label in own[1:] else None
