"""Converts the signomial solver's multipliers, which are for ratios of the rows' sides, to those for differences."""

import numpy as np

from gpsolv.lowering.nonlinear.nonlinear_problem import NonlinearProblem
from gpsolv.lowering.nonlinear.tape import UNDEFINED
from gpsolv.lowering.signomial.lowered import Lowered
from gpsolv.numerics.arrays import Floats


def converted_multipliers(lowered: Lowered, nlp: NonlinearProblem, x: Floats, multipliers: Floats) -> Floats | None:
    """The multipliers by function of `nlp`, the lowered problem itself. None where the rows do not correspond."""
    rows = lowered.program.with_bounds_as_rows
    if rows.auxiliaries:
        return None
    try:
        here = nlp.at(x)
    except UNDEFINED:
        return None
    # An equality's row may be its difference turned round, which their slopes along any line will show.
    line = np.random.default_rng(0).normal(size=len(x))
    slopes = rows.row_sums(rows.signs * np.exp(rows.log_terms(np.log(x))) * rows.exponents.times(line))
    place = dict(zip(rows.labels, range(rows.rows), strict=True))
    places = np.array([place.get(each.label, -1) for each in nlp.constraints], dtype=np.intp)
    is_turned = nlp.equalities & (slopes[places] * (here.gradients @ line)[1:] < 0)
    ratios = np.where(places < 0, 0.0, np.where(is_turned, -1.0, 1.0) * multipliers[places])
    plus, minus = here.by_function(np.maximum(here.terms, 0.0)), here.by_function(np.maximum(-here.terms, 0.0))
    whole = max(plus[0] + max(nlp.constant, 0.0), minus[0] + max(-nlp.constant, 0.0))
    return np.append(1.0, ratios * whole / np.maximum(plus, minus)[1:])
