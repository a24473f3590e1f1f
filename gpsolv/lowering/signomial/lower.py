"""From a System to its Program, in four steps.

1. Each equation becomes a row of signed terms: flat sums all at once, and any other through its tree.
2. If each constraint has a lone term on its larger side, and the objective can be a posynomial, it is a GP.
3. Each row is divided by one of its terms, which leaves 1 or -1 on its right.
4. The columns are parted into variables and named constants.
"""

import math
from collections.abc import Sequence

import numpy as np

from gpsolv.algebra.printer import brief
from gpsolv.algebra.tree import ONE, Div, Expr, Num, substitute, summands
from gpsolv.document.blocks import listing
from gpsolv.errors import InputError
from gpsolv.lowering.signomial.expansion import Expander, NotSignomial
from gpsolv.lowering.signomial.lowered import Lowered, start_vector, values_of_parameters
from gpsolv.lowering.signomial.program import Program
from gpsolv.lowering.signomial.rows import Reporting, SignomialRow, constraint_row, defining_rows, objective_rows, truth
from gpsolv.lowering.signomial.table import Table, from_flat_sums, from_rows
from gpsolv.lowering.signomial.term import written
from gpsolv.model.flat_sums import flat_sums
from gpsolv.model.residuals import Rows
from gpsolv.model.system import OBJECTIVE, System
from gpsolv.numerics.arrays import Flags, Floats, Indices
from gpsolv.numerics.sparse import SparseMatrix


def require_solvable(system: System) -> None:
    if system.objective is None:
        raise InputError("there is no objective yet", 'type one, such as "min x + 1/x"')
    if len(system.constant_values) < len(system.constants):
        unvalued = system.constants.keys() - system.constant_values.keys()
        used = system.objective.names.union(*(each.names for each in (*system.included, *system.bounds)))
        if missing := sorted(unvalued & used):
            verb = "has" if len(missing) == 1 else "have"
            raise InputError(
                f"{listing(missing)} {verb} no value",
                f'give one, as in "const {missing[0]} = 2"; "formula" works without',
            )


def lower(system: System) -> Lowered:
    """The System's Program. Raises NotSignomial, naming the smallest piece at fault, when the problem has no Program.

    The work is done once for the same equations and constants, and only coefficients are redone for other constants.
    """
    return system.memo.get("lowered", (*system.equations, system.constants), lambda: _lowered(system)).for_system(
        system
    )


def lower_if_possible(system: System) -> Lowered | None:
    try:
        return lower(system)
    except NotSignomial:
        return None


def _lowered(system: System) -> Lowered:
    require_solvable(system)
    if free := sorted(system.free.intersection(system.variables) if system.free else ()):
        raise NotSignomial(f"{listing(free)} may be negative")
    first = system.remembered("first lowering", lambda: _Lowering(system).result())
    if first.system.constants is system.constants:
        return first
    return first.with_constants(system) or _Lowering(system).result()


class _Lowering:
    def __init__(self, system: System) -> None:
        assert system.objective
        self.system, self.objective = system, system.objective
        self.expander = Expander(system)
        self.flat, usable = from_flat_sums(system)
        self.expander.structural.update(flat_sums(system).exponents)
        self.labels = [OBJECTIVE, *system.constraints]
        self.constraints = Rows(system)
        self.contradictions: list[str] = []
        # An equation's place is 0 for the objective, and i for the ith constraint.
        self.has_row = np.append(True, ~system.columns.excluded[: len(system.constraints)])
        self.tree_rows: dict[int, SignomialRow] = {}
        self.objectives: tuple[tuple[SignomialRow, Reporting], ...] = ()
        for place in np.flatnonzero(self.has_row & ~usable).tolist():
            try:
                self._expand(place)
            except NotSignomial as error:
                raise NotSignomial(f"in {self.labels[place]}, {error.message}") from None
        self.places = np.flatnonzero(self.has_row)

    def _expand(self, place: int) -> None:
        if not place:
            self.objectives = objective_rows(self.objective, self.expander)
            return
        constraint = self.constraints[place - 1]
        row = constraint_row(constraint, self.expander)
        if (holds := truth(row)) is None:
            self.tree_rows[place] = row
            return
        self.has_row[place] = False
        self.expander.structural |= constraint.names & self.system.constants.keys()
        if not holds or (constraint.strict and not row.terms):
            self.contradictions.append(constraint.label)

    def result(self) -> Lowered:
        system, own_rows = self.system, len(self.places)
        reporting, defining = self._gather(objective_form=-1)
        obstacle = self._obstacle()
        if obstacle and len(self.objectives) > 1:
            reporting, defining = self._gather(objective_form=0)
        divisors, flipped = self._divisors(geometric=not obstacle)
        table = self.table.divided(divisors, flipped)
        right_sides = np.where((divisors >= 0) & ((self.table.signs[divisors] > 0) != flipped), -1.0, 1.0)
        labels = (*map(self.labels.__getitem__, self.places.tolist()), *(row.label for row in defining))
        hidden = list(dict.fromkeys(row.defines for row in defining))
        self._require_exact_auxiliaries(table, labels, defining)
        row_divisors = {} if obstacle else self._row_divisors(divisors)
        obstacle = obstacle or self._later_obstacle(table, labels)

        auxiliaries = tuple(self.expander.auxiliaries[name].expr for name in hidden)
        exponents, parameters, parameter_powers = self._parted(table.powers, hidden)
        lower_bounds, upper_bounds, bound_labels = _bounds(system, exponents.columns)
        program = Program(
            names=(*system.variables, *hidden),
            log_coefficients=table.logs,
            signs=table.signs,
            exponents=exponents,
            starts=table.starts,
            labels=labels,
            right_sides=right_sides,
            equalities=self.equalities,
            lower=lower_bounds,
            upper=upper_bounds,
            bound_labels=bound_labels,
            start=start_vector(system, auxiliaries),
            auxiliaries=len(hidden),
        )
        never = [bound.label for name, bound in system.upper.items() if system.given_range(name)[1] <= 0]
        return Lowered(
            system=system,
            program=program,
            reporting=_as_written(reporting, system),
            own_rows=own_rows,
            auxiliaries=auxiliaries,
            contradictions=(*self.contradictions, *never),
            obstacle=obstacle,
            row_divisors=row_divisors,
            parameters=parameters,
            parameter_powers=parameter_powers,
            parameter_values=values_of_parameters(parameters, system.constant_values),
            structural=frozenset(self.expander.structural),
        )

    def _gather(self, objective_form: int) -> tuple[Reporting, list[SignomialRow]]:
        """Puts all the rows in one table, in order. Gives the objective's reporting, and the defining rows."""
        reporting, rows = Reporting(-1.0 if self.objective.maximize else 1.0), self.tree_rows
        if self.objectives:
            objective, reporting = self.objectives[objective_form]
            rows = {0: objective, **rows}
        defining = defining_rows(list(rows.values()), self.expander)
        sums = flat_sums(self.system)
        names = [*sums.names, *sums.formulas]
        self.columns: dict[str | Expr, int] = dict(zip(names, range(len(names)), strict=True)) if rows else {}
        self.table, count = self.flat, len(self.has_row)
        if rows or len(self.places) < count:
            sources = np.arange(count)
            sources[list(rows)] = count + np.arange(len(rows))
            order = np.append(sources[self.places], count + len(rows) + np.arange(len(defining)))
            self.table = self.flat.followed_by(from_rows([*rows.values(), *defining], self.columns)).take(order)
        self.keys = list(self.columns or names)
        self.is_variable = np.arange(len(self.keys)) < len(self.system.variables)
        self.is_variable[[self.columns[row.defines] for row in defining]] = True
        equalities = np.append(False, self.system.columns.ways == 0)
        self.equalities = np.append(equalities[self.places], np.zeros(len(defining), dtype=bool))
        return reporting, defining

    def _lone_terms(self) -> Indices:
        """By row: the term that stands alone on its larger side, or on either side of an equality; or -1."""
        table, minus = self.table, self.table.signs < 0
        lone_plus = np.where(self.equalities & (table.count(~minus) == 1), table.last(~minus), -1)
        return np.where(table.count(minus) == 1, table.last(minus), lone_plus)

    def _divisors(self, geometric: bool) -> tuple[Indices, Flags]:
        """By row: the term to divide by, and whether the row changes sign, as an equality does to leave +1.

        A signomial problem keeps a number that was typed on one side, so that the weights follow the typed terms.
        """
        table, lone = self.table, self._lone_terms()
        divisors = lone
        if not geometric or (lone[1:] < 0).any():
            numbers = table.last(~table.has_any(self.is_variable))
            keeps_lone = (lone >= 0) & (geometric | (numbers < 0) | (np.arange(len(lone)) >= len(self.places)))
            divisors = np.where(keeps_lone, lone, np.where(numbers >= 0, numbers, table.last(table.signs < 0)))
        divisors[0] = -1
        return divisors, self.equalities & (table.signs[divisors] > 0)

    def _obstacle(self) -> str:
        table, own_rows = self.table, len(self.places)
        if (minus := table.signs[: table.starts[1]] < 0).any():
            if self.objective.maximize and minus.all():
                return f"the objective maximises a sum, {brief(self.objective.expr)}"
            return f"the objective has {_negative_piece(self.system)}"
        unfit = (self._lone_terms() < 0) | (self.equalities & (np.diff(table.starts) > 2))
        for row in np.flatnonzero(unfit[1:own_rows])[:1]:
            constraint = self.constraints[self.places[row + 1] - 1]
            larger = constraint.small_and_large[1]
            if constraint.relation == "=":
                return f"{constraint.label} is an equality with a sum in it"
            if len(summands(larger)) > 1:
                return f"{constraint.label} has a sum on its larger side, {brief(larger)}"
            return f"{constraint.label} has a sum on its larger side once every term is positive"
        return ""

    def _later_obstacle(self, table: Table, labels: Sequence[str]) -> str:
        """What keeps a problem from being a GP although its own rows are in that form."""
        for row in table.term_rows[table.signs < 0][:1]:
            return f"{labels[row]} takes the min of a sum"
        discrete = sorted(self.system.discrete.intersection(self.system.variables) if self.system.discrete else ())
        if whole := [name for name in discrete if name in self.system.integers]:
            return f"{listing(whole)} must be whole"
        return f"{listing(discrete)} must be chosen from a list" if discrete else ""

    def _require_exact_auxiliaries(self, table: Table, labels: Sequence[str], defining: list[SignomialRow]) -> None:
        """t >= sum or t >= max is exact where a smaller t is always welcome, and t <= min where a larger is.

        That is so where t has exponents of one sign, in positive terms of inequalities (Boyd et al. 2007).
        """
        if not defining:
            return
        powers, defined = table.powers, [""] * len(self.places) + [row.defines for row in defining]
        for entry in np.flatnonzero(self.is_variable[powers.indices] & (powers.indices >= len(self.system.variables))):
            term, name = powers.entry_rows[entry], str(self.keys[powers.indices[entry]])
            row, (expr, kind, _) = table.term_rows[term], self.expander.auxiliaries[name]
            is_helped = name != defined[row] and (powers.data[entry] * table.signs[term] > 0) == (kind == "min")
            if not (is_helped or self.equalities[row]):
                continue
            piece = f"the sum {brief(expr)}" if kind == "sum" else brief(expr)
            if self.equalities[row]:
                raise NotSignomial(f"in {labels[row]}, {piece} cannot be multiplied out of the equality")
            way = "smaller" if kind == "min" else "larger"
            raise NotSignomial(f"in {labels[row]}, {piece} stands where a {way} value of it helps")

    def _row_divisors(self, divisors: Indices) -> dict[str, Expr]:
        row_divisors: dict[str, Expr] = {}
        stand_ins = {name: each.expr for name, each in self.expander.auxiliaries.items()}
        by_side = flat_sums(self.system).subtracts[: 2 * len(self.has_row)]
        subtracts = by_side[::2] | by_side[1::2]
        subtracts[list(self.tree_rows)] = [row.factor is not None for row in self.tree_rows.values()]
        for row in np.flatnonzero(subtracts[self.places[1:]]) + 1:
            place, position = self.places[row], divisors[row] - self.table.starts[row]
            constraint = self.constraints[place - 1]
            if tree_row := self.tree_rows.get(place):
                divisor = written([tree_row.terms[position]], self.expander.constants)
                row_divisors[constraint.label] = Div(substitute(divisor, stand_ins), tree_row.factor or ONE)
            else:
                row_divisors[constraint.label] = (*summands(constraint.lhs), *summands(constraint.rhs))[position]
        return row_divisors

    def _parted(
        self, powers: SparseMatrix, hidden: list[str]
    ) -> tuple[SparseMatrix, tuple[str | Expr, ...], SparseMatrix]:
        """The variables' columns; then the expressions in named constants that occur, and their columns."""
        own, places = len(self.system.variables), np.full(len(self.keys), -1)
        places[:own] = np.arange(own)
        places[[self.columns[name] for name in hidden]] = own + np.arange(len(hidden))
        used = np.flatnonzero((np.bincount(powers.indices, minlength=len(self.keys)) > 0) & ~self.is_variable)
        parameter_places = np.full(len(self.keys), -1)
        parameter_places[used] = np.arange(len(used))
        parameters = tuple(map(self.keys.__getitem__, used.tolist()))
        return (
            powers.with_columns(places, own + len(hidden)),
            parameters,
            powers.with_columns(parameter_places, len(used)),
        )


def _bounds(system: System, width: int) -> tuple[Floats, Floats, tuple[str, ...]]:
    """The lower and upper bound on each column, and the labels of those that say something."""
    names = system.variables
    column = dict(zip(names, range(len(names)), strict=True)) if system.bounds else {}
    lower, upper = np.zeros(width), np.full(width, np.inf)
    for name in system.lower.keys() | system.upper.keys():
        low, high = system.given_range(name)
        lower[column[name]] = low
        upper[column[name]] = high if high > 0 else math.inf
    labels = [system.lower[names[index]].label for index in np.flatnonzero(lower > 0)]
    labels += [system.upper[names[index]].label for index in np.flatnonzero(np.isfinite(upper))]
    return lower, upper, tuple(labels)


def _as_written(reporting: Reporting, system: System) -> Reporting:
    assert system.objective
    sign, power, offset = reporting
    if system.objective.turned == "negative":
        return Reporting(-sign, power, -offset)
    if system.objective.turned == "reciprocal":
        return Reporting(sign, -power, 1 / offset if offset else 0.0)  # only a constant objective has an offset here
    return reporting


def _negative_piece(system: System) -> str:
    assert system.objective
    against = 1 if system.objective.maximize else -1
    expander = Expander(system)
    for piece in summands(system.objective.expr):
        if not isinstance(piece, Num) and any(term.sign == against for term in expander.expand(piece)):
            return f"{'a positive' if against > 0 else 'a negative'} part, {brief(piece)}"
    return "terms of both signs"
