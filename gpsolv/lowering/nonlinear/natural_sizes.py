"""Variable scaling: the sizes at which the terms of each sum are most nearly alike (Curtis and Reid 1972).

The logarithm of a product's size is linear in those of its variables, so this is linear least squares.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.tree import Add, Call, Div, Expr, Mul, Neg, Pow, Sym, children, names_in, summands
from gpsolv.model.restrictions import simple_limits
from gpsolv.model.system import System
from gpsolv.numerics.arrays import Floats, starts_of
from gpsolv.numerics.normal_equations import least_squares
from gpsolv.numerics.sparse import SparseMatrix

_LARGEST_LOG = 300.0
_PULL_TO_ONE = 1e-4  # settles a size that nothing else does
_INSIDE_A_FUNCTION = 0.3  # how much it counts that the argument of exp or ln should be about 1
_A_LIMIT = 0.05  # and that a variable should be near a limit, which is often a generous one
Linear = dict[int, float]  # coefficients by column; the column -1 holds the constant part


def natural_sizes(system: System) -> Floats:
    fit = _Fit(system)
    if system.objective:  # an added constant says nothing about the variables
        fit.balance([term for term in summands(system.objective.expr) if not names_in(term) <= fit.constants.keys()])
    limits = {each.label for each in simple_limits(system) if each.relation != "="}
    for each in (*system.included, *system.bounds):
        fit.balance([*summands(each.lhs), *summands(each.rhs)], _A_LIMIT if each.label in limits else 1.0)
    count = len(fit.columns)
    rows = [*fit.equations, *({column: _PULL_TO_ONE} for column in range(count))]
    targets = np.array([-row.pop(-1, 0.0) for row in rows])
    indices = np.array([column for row in rows for column in row], dtype=np.intp)
    data = np.array([entry for row in rows for entry in row.values()])
    matrix = SparseMatrix(starts_of([len(row) for row in rows]), indices, data, count)
    logs = least_squares(matrix)(np.ones(len(rows)), matrix.transposed_times(targets))
    return np.exp(np.clip(np.nan_to_num(logs), -_LARGEST_LOG, _LARGEST_LOG))


def _combined(parts: Iterable[tuple[float, Linear]]) -> Linear:
    result: Linear = defaultdict(float)
    for factor, linear in parts:
        for column, entry in linear.items():
            result[column] += factor * entry
    return result


class _Fit:
    def __init__(self, system: System) -> None:
        self.constants = system.constant_values
        self.columns = {name: column for column, name in enumerate(system.variables)}
        self.equations: list[Linear] = []  # each should be 0

    def balance(self, terms: Sequence[Expr], weight: float = 1.0) -> Linear:
        """Asks that each term be as large as the next, and gives their mean."""
        logs = [log for log in map(self.log_size, terms) if math.isfinite(log.get(-1, 0.0))]
        self.equations += [_combined([(weight, one), (-weight, other)]) for one, other in pairwise(logs)]
        return _combined((1 / len(logs), log) for log in logs)

    def log_size(self, expr: Expr) -> Linear:
        if names_in(expr) <= self.constants.keys():
            size = abs(evaluate(expr, self.constants))
            return {-1: math.log(size) if size > 0 else -math.inf}
        match expr:
            case Sym(name):
                return {self.columns[name]: 1.0}
            case Add(terms) | Call("max" | "min", terms):
                return self.balance(terms)
            case Mul(factors):
                return _combined((1.0, self.log_size(factor)) for factor in factors)
            case Div(top, bottom):
                return _combined([(1.0, self.log_size(top)), (-1.0, self.log_size(bottom))])
            case Neg(inner) | Call("abs", (inner,)):
                return self.log_size(inner)
            case Call("sqrt", (inner,)):
                return _combined([(0.5, self.log_size(inner))])
            case Pow(base, exponent) if math.isfinite(power := evaluate(exponent, self.constants)):
                return _combined([(power, self.log_size(base))])
        for log in map(self.log_size, children(expr)):
            if math.isfinite(log.get(-1, 0.0)):
                self.equations.append(_combined([(_INSIDE_A_FUNCTION, log)]))
        return {}
