"""A System's Program, with what is needed to take an answer back to the user's terms."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.tree import Expr, Num
from gpsolv.lowering.signomial.program import Program
from gpsolv.lowering.signomial.rows import Reporting
from gpsolv.model.system import System
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.sparse import SparseMatrix

_MODEST_CHANGE = 1e12  # a coefficient that changes by a larger factor may be a sum that has cancelled


@dataclass(frozen=True, eq=False)
class Lowered:
    system: System
    program: Program  # its first variables are system.variables; integers are relaxed, and no variable is 0
    reporting: Reporting
    own_rows: int  # those of the objective and the constraints; the rows after them define auxiliary variables
    auxiliaries: tuple[Expr, ...]  # what each auxiliary variable stands for
    contradictions: tuple[str, ...]  # constraints and bounds that no point meets; they have no row
    obstacle: str  # why this is no geometric program, or ""
    # For each constraint of a geometric program that was rearranged: its sides differ by this times its row less 1.
    row_divisors: Mapping[str, Expr]
    # The named constants as columns: term j's coefficient has the factor |parameters[k]|^parameter_powers[j, k].
    parameters: tuple[str | Expr, ...]  # a name, or a formula
    parameter_powers: SparseMatrix
    parameter_values: Floats
    structural: frozenset[str]  # constants that set more than coefficients

    def point(self, solved: Floats) -> dict[str, float]:
        """A Program's point by name, without the auxiliary variables."""
        return dict(zip(self.system.variables, solved.tolist(), strict=False))

    def vector(self, point: Mapping[str, float]) -> Floats:
        return point_as_vector(self.system, self.auxiliaries, point)

    def for_system(self, system: System) -> Lowered:
        """The same lowering, for a System that differs only in its point or in what it remembers of its past."""
        if system.point is self.system.point:
            return self if system is self.system else replace(self, system=system)
        return replace(self, system=system, program=replace(self.program, start=start_vector(system, self.auxiliaries)))

    def with_constants(self, system: System) -> Lowered | None:
        """The lowering for other constants, by one product; None if more than coefficients may change."""
        old, new = self.system.constant_values, system.constant_values
        watched = self.structural.union(*(bound.names for bound in system.bounds if type(bound.rhs) is not Num))
        if old.keys() != new.keys() or any(old.get(name) != new.get(name) for name in watched):
            return None
        values = values_of_parameters(self.parameters, new)
        ratios = values / self.parameter_values
        if not ((ratios > 1 / _MODEST_CHANGE) & (ratios < _MODEST_CHANGE)).all():
            return None
        logs = self.program.log_coefficients + self.parameter_powers.times(np.log(ratios))
        program = replace(self.program, log_coefficients=logs)
        return replace(self, program=program, parameter_values=values).for_system(system)


def values_of_parameters(parameters: Sequence[str | Expr], constants: Mapping[str, float]) -> Floats:
    return np.array([constants[each] if isinstance(each, str) else evaluate(each, constants) for each in parameters])


def point_as_vector(system: System, auxiliaries: tuple[Expr, ...], point: Mapping[str, float]) -> Floats:
    values = system.values(point) if auxiliaries else {}
    own = [point.get(name, 1.0) for name in system.variables]
    return np.array(own + [evaluate(expr, values) for expr in auxiliaries], dtype=float)


def start_vector(system: System, auxiliaries: tuple[Expr, ...]) -> Floats:
    """The current point, with 1 in place of a 0, which has no logarithm."""
    return point_as_vector(system, auxiliaries, {name: value for name, value in system.point.items() if value > 0})
