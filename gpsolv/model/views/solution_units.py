"""What an answer says beyond its variables: the values of the defs, and the units."""

import math
from collections.abc import Mapping
from dataclasses import replace

from gpsolv.algebra.names import stem_of
from gpsolv.algebra.tree import ONE, names_in
from gpsolv.model.core.solution import Solution
from gpsolv.model.system import System


def formula_values(system: System, point: Mapping[str, float]) -> dict[str, float]:
    """The value of every def; NaN for one that uses a variable which is not in the problem."""
    from gpsolv.model.indexed.indexed_arrays import values_of  # NumPy, which the prompt starts without

    found: dict[str, float] = {}
    # A def never holds the objective's name: what was typed for it stands in its place.
    values = system.values(point, with_objective=False) if system.symbolic.formulas else {}
    for formulas in system.symbolic.formulas.values():
        for rows, indexed, _ in reversed(formulas):
            column = values_of(indexed, len(rows), lambda name: values.get(name, math.nan))
            found.update(zip(rows, column.tolist(), strict=True))
    return found


def described(solution: Solution, system: System) -> Solution:
    """A constant that sizes an index has no sensitivity, since it cannot change by a little."""
    symbolic = system.symbolic
    if not symbolic:
        return solution
    definitions = formula_values(system, solution.variables) if solution.variables else {}
    names = (*system.variables, *system.substitutions, *definitions, *system.constants) if symbolic.units else ()
    units = {name: unit.text for name in names if (unit := symbolic.units.get(stem_of(name)))}
    sizes = list(symbolic.sizes)
    for name in sizes:  # the list grows as it is read
        sizes += names_in(system.constants.get(name) or ONE).difference(sizes)
    return replace(
        solution,
        definitions=definitions,
        units=units,
        objective_unit=symbolic.objective_unit.text if symbolic.objective_unit else None,
        sensitivities={name: value for name, value in solution.sensitivities.items() if name not in sizes},
    )
