"""Format 2: indices, families, units, defs and models in a saved file.

Each rule is written as its one line. What has been done to its members since, and whatever algebra has made of them,
is in numbers that are converted already, so it goes in the `restore system` line, where no unit is checked.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, get_args

from gpsolv.algebra.names import is_compound
from gpsolv.algebra.own_units import definitions
from gpsolv.algebra.printer import STARRED, to_text
from gpsolv.algebra.tree import ONE, Expr, Relation, names_in
from gpsolv.algebra.units import read_unit
from gpsolv.model.core.constraint import is_holding
from gpsolv.model.indexed.constraints import Constraints
from gpsolv.model.indexed.descriptions import DESCRIBED_KINDS, commented, described_name
from gpsolv.model.indexed.families import Family
from gpsolv.model.indexed.rule_order import in_order
from gpsolv.model.indexed.rule_text import model_lines, statement_of, statements_of
from gpsolv.model.indexed.symbolic_model import EQUATION_KINDS, Instance, Rule
from gpsolv.model.system import OBJECTIVE, Constraint, Objective, System

_KEYS = ("objective", "members", "order", "deleted", "constants", "unfixed", "units", "objective_unit", "instances")


def _text(expr: Expr) -> str:
    return to_text(expr, STARRED)


def is_stated(system: System, names: set[str]) -> bool:
    """Whether a plain statement with these names would read back as it is."""
    return not any(is_compound(name) or system.symbolic.concerns(name) for name in names)


def is_stated_plainly(system: System, constraint: Constraint) -> bool:
    if is_holding(constraint) and not any(map(system.unit, constraint.names)):
        return not system.symbolic.family_key(constraint.label)
    return not is_compound(constraint.label) and is_stated(system, constraint.names)


def plain_constants(system: System) -> dict[str, Expr | None]:
    """Those that a plain `const` statement gives."""
    given = system.symbolic.constants()
    own = ((name, value) for name, value in system.constants.items() if name not in given)
    return {name: value for name, value in own if is_stated(system, {name, *names_in(value or ONE)})}


def declarations(system: System, unwritten: dict[str, str]) -> Iterator[str]:
    """The units and the models, then the constants, indices, defs and kinds, each after what it uses.

    A description is taken out of `unwritten` as it is written.
    """
    symbolic, constants = system.symbolic, plain_constants(system)
    yield from (f"unit {text}" for _, text in definitions(symbolic.own_units))
    for model in symbolic.models.values():
        yield from model_lines(model)
    rules = [rule for rule in symbolic.rules.values() if rule.kind not in EQUATION_KINDS]
    for item in in_order(rules, constants):
        if isinstance(item, Rule):
            first, *others = statements_of(symbolic.instantiations[item.key], symbolic)
            yield commented(first, _description(item, system, unwritten))
            yield from others
        else:
            value = constants[item]
            yield commented(f"const {item} = {_text(value)}" if value else f"const {item}", unwritten.pop(item, None))


def _description(rule: Rule, system: System, unwritten: dict[str, str]) -> str | None:
    if rule.kind not in DESCRIBED_KINDS:
        return None
    name = described_name(rule, system.symbolic.indices)
    is_of_one_instance = "]." in name and name.endswith(rule.stem.rpartition(".")[2])  # as in leg[1].W
    return unwritten.pop(name, None) or (system.descriptions.get(rule.stem) if is_of_one_instance else None)


def differences(system: System) -> dict[str, object]:
    """Between the problem and what its statements give."""
    symbolic, entries = system.symbolic, system.grouped.entries
    given, stated = symbolic.constants(), plain_constants(system)
    constants = {name: x for name, x in system.constants.items() if name not in stated and given.get(name, ()) != x}
    singles = [
        each for each in entries.values() if isinstance(each, Constraint) and not is_stated_plainly(system, each)
    ]
    families = [each for each in entries.values() if isinstance(each, Family)]
    overrides = [
        each
        for family in families
        for each in family.overrides.values()
        if _row(each) != _row(family.members.member(each.label))
    ]
    objective, made = system.objective, symbolic.instantiations.get(OBJECTIVE)
    stated_objective = (
        made.objective if made else objective if objective and is_stated(system, objective.names) else None
    )
    has_changed = objective and (stated_objective is None or _goal(objective) != _goal(stated_objective))
    is_ruled = {rule.stem for rule in symbolic.rules.values()}
    return {
        "objective": _goal(objective) if objective and has_changed else None,
        "members": {each.label: _row(each) for each in (*overrides, *singles)},
        "order": list(entries) if singles else None,
        "deleted": [
            label for each in families if each.removed for label in each.members.labels if label in each.removed
        ],
        "constants": {name: value and _text(value) for name, value in constants.items()},
        "unfixed": [name for name in given if name not in system.constants],
        "units": {stem: unit.text for stem, unit in symbolic.units.items() if stem not in is_ruled},
        "objective_unit": symbolic.objective_unit.text if symbolic.objective_unit and not made else None,
        "instances": {
            stem: [each.model, sorted(each.names), *map(statement_of, each.members)]
            for stem, each in symbolic.instances.items()
        },
    }


def _row(constraint: Constraint) -> list[object]:
    return [_text(constraint.lhs), constraint.relation, _text(constraint.rhs), constraint.must_have]


def _goal(objective: Objective) -> list[object]:
    return [objective.text, objective.maximize, objective.name]


def _declaration(text: str) -> Rule:
    from gpsolv.language.syntax.template_grammar import read_template_statements

    (rule,) = read_template_statements(text, lambda note: None)
    if not isinstance(rule, Rule):
        raise ValueError(text)
    return rule


def with_differences(system: System, details: Mapping[str, Any], read: Callable[[str], Expr]) -> System:
    """Raises KeyError, TypeError, ValueError or AttributeError if the data is damaged."""
    if details.keys().isdisjoint(_KEYS):
        return system
    if "constants" in details or "unfixed" in details:
        constants = {
            **system.constants,
            **{name: text and read(text) for name, text in details.get("constants", {}).items()},
        }
        for name in details.get("unfixed", ()):
            del constants[name]
        system = replace(system, constants=constants).resized()
    members = []
    for label, (lhs, relation, rhs, must_have) in details.get("members", {}).items():
        if relation not in get_args(Relation):
            raise ValueError(relation)
        members.append(Constraint(label, read(lhs), relation, read(rhs), bool(must_have)))
    constraints: Constraints = system.grouped.with_members(members).without(details.get("deleted", ()))
    entries = {key: constraints.entries[key] for key in details.get("order", ()) if key in constraints.entries}
    symbolic = system.symbolic.copy()
    symbolic.units |= {stem: read_unit(text) for stem, text in details.get("units", {}).items()}
    if "objective_unit" in details:
        symbolic.objective_unit = read_unit(details["objective_unit"])
    for stem, (model, names, *members) in details.get("instances", {}).items():
        symbolic.instances[stem] = Instance(str(model), frozenset(map(str, names)), tuple(map(_declaration, members)))
    if "objective" in details:
        text, maximize, name = details["objective"]
        system = replace(system, objective=Objective(read(text), bool(maximize), name and str(name)))
    return replace(system, symbolic=symbolic, constraints=Constraints({**entries, **constraints.entries}))
