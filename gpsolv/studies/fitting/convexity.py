"""How far data are from lying on any convex function."""

import numpy as np

from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.linear_programs import LinearProgram
from gpsolv.numerics.sparse import SparseMatrix

_MOST_TESTED = 30  # points
_MOST_BELOW = 2000  # points that a plane must pass under; leaving some out only lowers the height that is found


def highest_bump(x: Floats, y: Floats, fitted: Floats) -> tuple[int, float]:
    """The point that stands highest above the convex envelope of the data, of those highest above a fit; and how high.

    The envelope at a point is the highest plane there that passes under all the data, which is a linear program.
    Any convex function misses some point by at least half of that height.
    """
    points = np.column_stack((np.ones(len(y)), (x - x.mean(axis=0)) / x.std(axis=0)))
    order = np.argsort(y - fitted, kind="stable")
    tested = order[-_MOST_TESTED:]
    below = np.union1d(order[:_MOST_BELOW], tested)
    unbounded = np.full(points.shape[1], np.inf)
    program = LinearProgram(np.zeros(points.shape[1]), -unbounded, unbounded)
    program.add_rows(SparseMatrix.from_dense(points[below]), np.full(len(below), -np.inf), y[below])
    heights = np.zeros(len(y))
    for index in tested:
        program.set_costs(-points[index])
        if program.solve() == "solved":
            heights[index] = y[index] - points[index] @ program.values
    return int(heights.argmax()), float(heights.max())
