"""`fix` and `unfix`. A fixed variable stays a variable, held by an equality whose sensitivity is then reported."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from gpsolv.algebra.faults import ModelError
from gpsolv.algebra.names import stem_of
from gpsolv.algebra.tree import Sym, names_in, number
from gpsolv.model.core.constraint import holding_label
from gpsolv.model.core.variable import Variable
from gpsolv.model.indexed.symbolic_model import Rule
from gpsolv.model.system import System


def members_named(system: System, name: str) -> list[str]:
    """The variables or constants of the family with this stem, or else the name alone."""
    if name not in system.symbolic.examples:
        return [name]
    return [each for each in (*system.variables, *system.constants) if stem_of(each) == name] or [name]


def unfixed(system: System, names: Sequence[str]) -> System:
    """A constant becomes a variable, which starts at the value that it had."""
    held = {label for label in map(holding_label, names) if label in system.constraints}
    constants = {name for name in names if name in system.constants}
    stem = stem_of(names[0])
    if not (held or constants):
        raise ModelError(f"{names[0] if len(names) == 1 else stem} is neither fixed nor a constant", "", stem)
    for name, value in system.constants.items():
        if value and name not in constants and (used := names_in(value) & constants):
            raise ModelError(
                f"the constant {name} uses {min(used)}", f'give {name} a number, or "unfix" it first', stem
            )
    if shaping := constants & system.symbolic.reads.keys():
        raise ModelError(f"{min(shaping)} decides which members there are", "it must stay a constant", stem)
    values = system.constant_values
    point = {name: values[name] for name in constants if values.get(name, math.nan) > 0}
    keys = [
        key
        for key, made in system.symbolic.instantiations.items()
        if made.rule.kind == "const" and made.rule.stem == stem
    ]
    if keys and all(constants.issuperset(system.symbolic.instantiations[key].names) for key in keys):
        family, unit = system.symbolic.ranges.get(stem), system.unit(stem)
        declared = [Rule("var", Sym(stem), unit=unit)] if unit else []
        if (
            family
            and family.rule.loops
            and set(family.names) == set(system.symbolic.instantiations[family.rule.key].names)
        ):
            declared = [Rule("var", family.rule.target, family.rule.loops, unit=unit)]
        system = system.with_rules(declared, dropped=keys)
    system = _released(system, held)
    kept = {name: value for name, value in system.constants.items() if name not in constants}
    return replace(system, constants=kept, point={**system.point, **point})


def _released(system: System, labels: Collection[str]) -> System:
    """Without these equalities, and without the rules that keep some of them as they were typed."""
    keys = [key for label in labels if (key := system.symbolic.family_key(label))]
    ruled = [key for key in keys if len(system.symbolic.families[key].labels) == 1]
    return (system.with_rules((), dropped=ruled) if ruled else system).without_constraints(labels)


def as_constants(system: System, values: Mapping[str, Sequence[float]]) -> System:
    """For a sweep: each of these variables becomes a constant, at the first of its values. Its bounds still hold."""
    for name, own in values.items():
        if name in system.discrete:
            raise ModelError(f"{name} takes only some values", "sweep a constant in its place", name)
        if name not in system.free and (min(own) < 0 or (min(own) == 0 and name not in system.admits_zero)):
            raise ModelError(f"{name} cannot be {min(own):g}", f'"free {name}" allows either sign', name)
        bounds = [each for each in system.bounds if each.lhs == Sym(name)]
        system = _released(system, [holding_label(name)]).with_constraints(*bounds)
        system = replace(system.with_variables(Variable(name)), constants={**system.constants, name: number(own[0])})
    return system
