"""From a System to a Program, and from a Program's answer back to the user's terms."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.printer import brief, without_minus
from gpsolv.algebra.tree import Expr, Num, names_in, summands
from gpsolv.document.blocks import listing
from gpsolv.errors import InputError
from gpsolv.lowering import rows as rearrange
from gpsolv.lowering import table
from gpsolv.lowering.expansion import Expander, NotSignomial
from gpsolv.lowering.program import Program
from gpsolv.lowering.rows import Reporting, Row
from gpsolv.lowering.table import Block
from gpsolv.model.system import OBJECTIVE, Constraint, System
from gpsolv.numerics.arrays import Flags, Floats, Indices, starts_of
from gpsolv.numerics.sparse import SparseMatrix

_PLAIN_OBJECTIVE = ((Row(OBJECTIVE, []), Reporting()),)  # its terms are in the block


@dataclass(frozen=True, eq=False)
class Lowered:
    system: System
    program: Program  # its first variables are system.variables; integers are relaxed
    reporting: Reporting
    # The rows of the objective and the constraints come first; those after them define auxiliary variables.
    own_rows: int
    subtracting: tuple[str, ...]  # the constraints with a minus sign before a term
    auxiliaries: tuple[Expr, ...]  # what each auxiliary variable stands for
    contradictions: tuple[str, ...]  # constraints and bounds that no point meets; they have no row
    obstacle: str  # why this is no geometric program, or ""
    scales: Mapping[int, Expr]  # by term: the expression in the constants that its coefficient is proportional to
    structural: frozenset[str]  # constants that set more than coefficients and bounds

    def point(self, solved: Floats) -> dict[str, float]:
        """A Program's point by name, without the auxiliary variables."""
        return dict(zip(self.system.variables, solved.tolist(), strict=False))

    def vector(self, point: Mapping[str, float]) -> Floats:
        return _vector(self.system, self.auxiliaries, point)

    def with_constants(self, system: System) -> Lowered:
        """For the same system with other constants. Only coefficients are recomputed, unless the form may change."""
        old, new = self.system.constant_values, system.constant_values
        changed = {name for name in old if old[name] != new.get(name)}
        if changed & self.structural:
            return lower(system)
        logs = self.program.log_coefficients.copy()
        for term in {term for name in changed for term in self.terms_of.get(name, ())}:
            ratio = evaluate(self.scales[term], new) / (evaluate(self.scales[term], old) or math.nan)
            if not 1e-12 < ratio < 1e12:
                return lower(system)
            logs[term] += math.log(ratio)
        return replace(self, system=system, program=replace(self.program, log_coefficients=logs))

    @cached_property
    def terms_of(self) -> Mapping[str, list[int]]:
        """For each constant, the terms whose coefficients name it."""
        terms: dict[str, list[int]] = {}
        for term, scale in self.scales.items():
            for name in names_in(scale):
                terms.setdefault(name, []).append(term)
        return terms


def require_solvable(system: System) -> None:
    if system.objective is None:
        raise InputError("there is no objective yet", 'type one, such as "min x + 1/x"')
    if unvalued := system.constants.keys() - system.constant_values.keys():
        used = system.objective.names.union(*(each.names for each in (*system.included, *system.bounds)))
        if missing := sorted(unvalued & used):
            verb = "has" if len(missing) == 1 else "have"
            raise InputError(
                f"{listing(missing)} {verb} no value",
                f'give one, as in "const {missing[0]} = 2"; "formula" works without',
            )


def lower(system: System) -> Lowered:
    """Raises NotSignomial, naming the smallest piece at fault, when the problem has no Program."""
    require_solvable(system)
    if free := sorted(system.free.intersection(system.variables) if system.free else ()):
        raise NotSignomial(f"{listing(free)} may be negative")
    return _lowered(system, *table.from_plain_sums(system))


def _lowered(system: System, plain: Block, usable: Flags) -> Lowered:
    """The objective and each constraint have a place; where it is not `usable`, the row is made from the trees."""
    assert system.objective
    expander, constraints = Expander(system.constant_values, system.free), list(system.constraints.values())
    label = OBJECTIVE
    differences, places, contradictions = [], [0], []
    try:
        objectives = _PLAIN_OBJECTIVE if usable[0] else rearrange.objective_rows(system.objective, expander)
        for index in np.flatnonzero(~usable[1:]).tolist():
            if (constraint := constraints[index]).excluded:
                continue
            label, equality = constraint.label, constraint.relation == "="
            terms = rearrange.difference(constraint, expander)
            if (holds := rearrange.truth(terms, equality)) is None:
                differences.append((label, terms, equality))
                places.append(index + 1)
                continue
            expander.structural |= constraint.names & system.constants.keys()
            if not holds:
                contradictions.append(label)
    except NotSignomial as error:
        raise NotSignomial(f"in {label}, {error.message}") from None

    objective, reporting = objectives[-1]
    rearranged = [rearrange.posynomial_row(*each) for each in differences]
    obstacle = _obstacle(system, objective, [label for label, _, _ in differences], rearranged)
    if obstacle and usable.any():  # a signomial's rows are arranged in another way
        return _lowered(system, plain, np.zeros_like(usable))
    if obstacle:
        objective, reporting = objectives[0]
        rows = [objective, *(rearrange.signomial_row(*each) for each in differences)]
    else:
        rows = [objective, *filter(None, rearranged)]
    if usable[0]:
        del rows[0], places[0]
    defining, hidden = rearrange.defining_rows(rows, expander)
    if not obstacle and (bad := next((row for row in defining if not row.is_posynomial), None)):
        obstacle = f"{bad.label} takes the min of a sum"
    if not obstacle and system.integers and (integers := sorted(system.integers.intersection(system.variables))):
        obstacle = f"{listing(integers)} must be whole"

    auxiliaries = tuple(expander.auxiliaries[name].expr for name in hidden)
    contradictions += [bound.label for name, bound in system.upper.items() if system.given_range(name)[1] <= 0]
    sources = np.where(usable, np.arange(len(usable)), -1)
    sources[places] = len(usable) + np.arange(len(rows))
    order = np.append(sources[sources >= 0], len(usable) + len(rows) + np.arange(len(defining)))
    rows += defining
    program = _program(system, plain, rows, order, hidden, _vector(system, auxiliaries, system.point))
    firsts = program.starts[:-1][order >= len(usable)].tolist()
    scales = {
        first + j: term.scale for first, row in zip(firsts, rows, strict=True) for j, term in enumerate(row.terms)
    }
    return Lowered(
        system,
        program,
        _as_written(reporting, system),
        program.rows - len(defining),
        tuple(label for label, _, _ in differences if _subtracts(system.constraints[label])),
        auxiliaries,
        tuple(contradictions),
        obstacle,
        {term: scale for term, scale in scales.items() if scale},
        frozenset(expander.structural | names_in(*(bound.rhs for bound in system.bounds))),
    )


def _subtracts(constraint: Constraint) -> bool:
    return any(without_minus(term) for side in (constraint.lhs, constraint.rhs) for term in summands(side))


def _as_written(reporting: Reporting, system: System) -> Reporting:
    assert system.objective
    sign, power, offset = reporting
    if system.objective.turned == "negative":
        return Reporting(-sign, power, -offset)
    if system.objective.turned == "reciprocal":
        return Reporting(sign, -power, 1 / offset if offset else 0.0)  # only a constant objective has an offset here
    return reporting


def _obstacle(system: System, objective: Row, labels: list[str], rows: list[Row | None]) -> str:
    assert system.objective
    if not objective.is_posynomial:
        if system.objective.maximize and all(term.sign < 0 for term in objective.terms):
            return f"the objective maximises a sum, {brief(system.objective.expr)}"
        return f"the objective has {_negative_piece(system)}"
    for label, row in zip(labels, rows, strict=True):
        if row is None or (row.equality and len(row.terms) > 1):
            constraint = system.constraints[label]
            if constraint.relation == "=":
                return f"{label} is an equality with a sum in it"
            larger = constraint.rhs if constraint.relation == "<=" else constraint.lhs
            if len(summands(larger)) > 1:
                return f"{label} has a sum on its larger side, {brief(larger)}"
            return f"{label} has a sum on its larger side once every term is positive"
    return ""


def _negative_piece(system: System) -> str:
    assert system.objective
    against = 1 if system.objective.maximize else -1
    expander = Expander(system.constant_values, system.free)
    for piece in summands(system.objective.expr):
        if not isinstance(piece, Num) and any(term.sign == against for term in expander.expand(piece)):
            return f"{'a positive' if against > 0 else 'a negative'} part, {brief(piece)}"
    return "terms of both signs"


def _vector(system: System, auxiliaries: tuple[Expr, ...], point: Mapping[str, float]) -> Floats:
    values = system.values(point) if auxiliaries else {}
    own = [point.get(name, 1.0) for name in system.variables]
    return np.array(own + [evaluate(expr, values) for expr in auxiliaries], dtype=float)


def _program(
    system: System, plain: Block, rows: list[Row], order: Indices, hidden: list[str], start: Floats
) -> Program:
    """`order` picks from the plain rows followed by the others."""
    names, count = (*system.variables, *hidden), len(plain.row_sizes)
    block = plain.followed_by(table.from_rows(rows, names))
    block = block if np.array_equal(order, np.arange(len(block.row_sizes))) else block.take(order)
    labels = [OBJECTIVE, *system.constraints, *(row.label for row in rows)]
    column = dict(zip(names, range(len(names)), strict=True)) if system.bounds else {}
    lower_bounds, upper_bounds = np.zeros(len(names)), np.full(len(names), np.inf)
    for name in system.lower.keys() | system.upper.keys():
        low, high = system.given_range(name)
        lower_bounds[column[name]], upper_bounds[column[name]] = low, high if high > 0 else math.inf
    return Program(
        names,
        block.logs,
        block.signs,
        SparseMatrix(starts_of(block.term_sizes), block.columns, block.powers, len(names)),
        starts_of(block.row_sizes),
        tuple(map(labels.__getitem__, order.tolist())),
        np.append(np.ones(count), [row.right_side for row in rows])[order],
        np.append(np.zeros(count), [row.equality for row in rows])[order] > 0,
        lower_bounds,
        upper_bounds,
        (
            *(system.lower[names[index]].label for index in np.flatnonzero(lower_bounds > 0)),
            *(system.upper[names[index]].label for index in np.flatnonzero(np.isfinite(upper_bounds))),
        ),
        start,
    )
