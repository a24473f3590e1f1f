"""The variables that no constraint and no cost bounds in one direction, by the signs of their exponents.

A recession direction moves many variables, most of which only follow. A constraint that was left out usually shows as a
variable that is monotone in every row (monotonicity analysis: Papalambros and Wilde 1988), whether or not it moves.
"""

import numpy as np

from gpsolv.lowering.signomial.lower import lower_if_possible
from gpsolv.model.system import System


def missing_bounds(system: System) -> dict[str, str]:
    """Each with where it is free to go: "0" or "inf". None is found unless the problem is made of sums of terms."""
    if (lowered := lower_if_possible(system)) is None or system.free:
        return {}
    program = lowered.program.with_bounds_as_rows
    exponents = program.exponents
    slopes = exponents.data * program.signs[exponents.entry_rows]
    both_ways = program.equalities[program.term_rows][exponents.entry_rows] & (slopes != 0)
    bars_rise, bars_fall = (
        np.bincount(exponents.indices[bars | both_ways], minlength=exponents.columns) > 0
        for bars in (slopes > 0, slopes < 0)
    )
    ends = {}
    for column in np.flatnonzero(bars_rise ^ bars_fall).tolist():
        name, end = program.names[column], "0" if bars_rise[column] else "inf"
        variable = system.variable(name)
        is_bounded = variable.choices or (end == "0" and (variable.whole or name in system.admits_zero))
        if name in system.variable_set and not variable.hidden and not is_bounded:
            ends[name] = end
    return ends
