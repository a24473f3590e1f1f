"""A sweep as plain columns, for NumPy, pandas or a plot of one's own."""

import math

from gpsolv.studies.sweeping import Sweep


def sweep_columns(sweep: Sweep) -> dict[str, list[float]]:
    """The swept constants, the objective, the variables and the defs, with NaN at a point that has no optimum."""
    columns = {name: [point.constants[name] for point in sweep.points] for name in sweep.points[0].constants}
    solutions = [sweep.described(point) if point.solution.found_minimum else None for point in sweep.points]
    objective = "objective value" if "objective" in (*columns, *sweep.variables) else "objective"
    columns[objective] = [math.nan if each is None or each.objective is None else each.objective for each in solutions]
    values = [{**each.variables, **each.definitions} if each else {} for each in solutions]
    for name in dict.fromkeys([*sweep.variables, *(name for each in values for name in each)]):
        columns[name] = [each.get(name, math.nan) for each in values]
    return columns
