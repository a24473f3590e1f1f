"""Any System as functions to differentiate: minimise f(z) subject to g(z) <= 0 or = 0.

A positive variable is x = exp z, so that nothing depends on its units. A free one is x = sinh z,
which behaves in the same way far from zero and passes smoothly through it.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gpsolv.algebra.tree import Expr, Neg
from gpsolv.lowering.lower import require_solvable
from gpsolv.lowering.tape import Tape
from gpsolv.model.residuals import residual_of
from gpsolv.model.system import System
from gpsolv.numerics.arrays import Floats


class Derivatives(NamedTuple):
    """Of one function, with respect to z."""

    value: float
    gradient: Floats
    gross: Floats  # the gradient with no cancellation between terms
    hessian: Floats
    kink: bool


class Smooth:
    def __init__(self, system: System) -> None:
        require_solvable(system)
        assert system.objective
        self.system = system
        self.columns = {name: column for column, name in enumerate(system.variables)}
        self.free = np.array([name in system.free for name in system.variables], dtype=bool)
        self.minimised = Neg(system.objective.expr) if system.objective.maximize else system.objective.expr
        self.objective = self.tape(self.minimised)
        self.constraints = (*system.included, *system.bounds)
        self.rows = [self.tape(constraint.difference) for constraint in self.constraints]
        self.equalities = np.array([each.relation == "=" for each in self.constraints], dtype=bool)

    def tape(self, expr: Expr) -> Tape:
        return Tape(expr, self.columns, self.system.constant_values)

    def x(self, z: Floats) -> Floats:
        return np.where(self.free, np.sinh(z), np.exp(z))

    def z(self, x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.where(self.free, np.arcsinh(x), np.log(x))

    def stretch(self, z: Floats) -> Floats:
        """dx/dz."""
        return np.where(self.free, np.cosh(z), np.exp(z))

    def point(self, z: Floats) -> dict[str, float]:
        point = dict(zip(self.columns, self.x(z).tolist(), strict=True))
        for name in self.system.integers & point.keys():
            if abs(point[name] - round(point[name])) <= 1e-12 * abs(point[name]):  # exp(ln 3) is not quite 3
                point[name] = float(round(point[name]))
        return point

    def vector(self, point: Mapping[str, float]) -> Floats:
        return self.z(np.array([point.get(name, 1.0) for name in self.columns], dtype=float))

    def excesses(self, z: Floats) -> Floats:
        """By how much each constraint and bound is broken, relative to its largest term."""
        values = self.system.values(self.point(z))
        return np.array([residual_of(each, values).excess for each in self.constraints])

    def derivatives(self, tape: Tape, z: Floats) -> Derivatives:
        """Raises one of UNDEFINED where there are none."""
        with np.errstate(over="raise", invalid="raise"):
            x, stretch = self.x(z), self.stretch(z)
            values = tape.values(x.tolist())
            slope = tape.gradient(values)
            hessian = tape.hessian(values) * stretch * stretch[:, None] + np.diag(slope * x)
            gross = tape.gradient(values, gross=True) * stretch
        if not (np.isfinite(hessian).all() and np.isfinite(gross).all()):
            raise OverflowError
        return Derivatives(values[-1], slope * stretch, gross, hessian, tape.has_kink(values))
