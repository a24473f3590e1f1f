"""Infeasibility of the linear relaxation in which each distinct term is a variable, as with x - y >= 1 and x <= y.

This needs no ranges. HiGHS proposes multiples of the rows (Farkas 1902), and their sum is worked out in fractions.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from gpsolv.lowering.nonlinear.brackets import with_brackets_opened
from gpsolv.lowering.nonlinear.poles import Powers, exact_terms, signs_of_sum
from gpsolv.model.system import System
from gpsolv.numerics.arrays import starts_of
from gpsolv.numerics.linear_programs import LinearProgram
from gpsolv.numerics.sparse import SparseMatrix
from gpsolv.solvers.interface import Options

_DENOMINATOR = 10**7  # of a multiple


def bounds_by_linear_rows(system: System, options: Options) -> Iterator[float]:
    """Yields infinity if a Farkas certificate is found, and otherwise nothing."""
    constraints = (*system.included, *system.bounds)
    rows = [exact_terms(with_brackets_opened(each.difference), system) for each in constraints]
    columns = {key: column for column, key in enumerate(dict.fromkeys(key for row in rows for key in row if key))}
    if not columns or any(not 1e-300 < abs(size) < 1e300 for row in rows for size in row.values()):
        return
    signs = [signs_of_sum({key: Fraction(1)}, system) for key in columns]
    lower, upper = ([way * math.inf if way in each else 0.0 for each in signs] for way in (-1, 1))
    entries = [(columns[key], float(size)) for row in rows for key, size in row.items() if key]
    starts = starts_of([len(row) - (frozenset() in row) for row in rows])
    indices, data = map(np.array, zip(*entries, strict=True))
    limits = np.array([-float(row.get(frozenset(), 0)) for row in rows])
    floors = np.where([each.relation == "=" for each in constraints], limits, -np.inf)
    program = LinearProgram(np.zeros(len(columns)), np.array(lower), np.array(upper))
    program.add_rows(SparseMatrix(starts, indices, data, len(columns)), floors, limits)
    if program.solve(options.seconds_left) != "infeasible" or (ray := program.ray) is None or not ray.any():
        return
    combined: dict[Powers, Fraction] = defaultdict(Fraction)
    for each, row, share in zip(constraints, rows, (-ray / np.abs(ray).max()).tolist(), strict=True):
        multiple = Fraction(share if each.relation == "=" else max(share, 0.0)).limit_denominator(_DENOMINATOR)
        for key, size in row.items():
            combined[key] += multiple * size
    if signs_of_sum(combined, system) == {1}:
        yield math.inf
