"""A problem in the SI's base units, so that it can be compared with one that was written in others."""

from dataclasses import replace

from gpsolv.algebra.dimensions import scaled
from gpsolv.algebra.tree import Expr, Sym, substitute
from gpsolv.model.indexed.symbolic_model import SymbolicModel
from gpsolv.model.system import Objective, System


def in_base_units(system: System) -> System:
    """With its members written out, and no units. A whole number counts its own unit, so it stays as it is."""
    assert system.objective
    units = {name: system.unit(name) for name in system.variables if name not in system.integers}
    scales = {name: unit.scale for name, unit in units.items() if unit}
    in_own_unit: dict[str, Expr] = {name: scaled(Sym(name), 1 / scale) for name, scale in scales.items()}
    rows = [
        replace(each, lhs=substitute(each.lhs, in_own_unit), rhs=substitute(each.rhs, in_own_unit))
        if not each.admitted_zero
        else each
        for each in (*system.included, *(bound for bound in system.bounds if bound.names & scales.keys()))
    ]
    goal, unit = substitute(system.objective.written, in_own_unit), system.symbolic.objective_unit
    objective = Objective(scaled(goal, unit.scale) if unit else goal, system.objective.seeks_maximum)
    system = system.without_bounds(scales)
    records = {
        name: replace(each, choices=tuple(scaled(choice, scales[name]) for choice in each.choices))
        for name, each in system.records.items()
        if name in scales
    }
    return replace(
        system,
        objective=objective,
        constraints={each.label: each for each in rows},
        records={**system.records, **records},
        symbolic=SymbolicModel(),
        point={},
    )
