"""Linear programs over the dual feasible set of a geometric program: the weights that satisfy Rule II."""

from typing import NamedTuple

import numpy as np

from gpsolv.lowering.signomial.dual import rule_two_floats
from gpsolv.lowering.signomial.program import Program
from gpsolv.numerics.arrays import Flags, Floats
from gpsolv.numerics.linear_programs import LinearProgram
from gpsolv.numerics.sparse import SparseMatrix

_HELD = 1e-11  # the room that a fixed weight keeps, so that an end of its range stays feasible


def over_weights(matrix: Floats, costs: Floats, signed: Flags | None = None) -> LinearProgram:
    """Minimise costs·δ subject to matrix·δ = (1, 0, ..., 0), and δ >= 0 where it is not `signed`."""
    floors = np.zeros(len(costs)) if signed is None else np.where(signed, -np.inf, 0.0)
    model = LinearProgram(costs, floors, np.full(len(costs), np.inf))
    sides = np.eye(len(matrix))[0]
    model.add_rows(SparseMatrix.from_dense(matrix), sides, sides)
    return model


class Extremes(NamedTuple):
    """The vertices at which one weight is least and greatest; None where it has no limit."""

    term: int
    least: Floats | None
    most: Floats | None

    @classmethod
    def of(cls, program: Program, term: int) -> "Extremes":
        matrix, signed = rule_two_floats(program), program.equalities[program.term_rows]
        models = (over_weights(matrix, way * np.eye(program.terms)[term], signed) for way in (1, -1))
        corners = (model.values if model.solve() == "solved" else None for model in models)
        return cls(term, *corners)

    @staticmethod
    def at(program: Program, term: int, value: float) -> Floats:
        """The smallest weights in which this one has the value, which must be within its range."""
        signed = program.equalities[program.term_rows]
        model = over_weights(rule_two_floats(program), np.where(signed, 0.0, 1.0), signed)
        model.set_bounds(term, value - _HELD, value + _HELD)
        model.solve()
        return model.values

    @property
    def range(self) -> tuple[float, float]:
        return (
            -np.inf if self.least is None else float(self.least[self.term]),
            np.inf if self.most is None else float(self.most[self.term]),
        )
