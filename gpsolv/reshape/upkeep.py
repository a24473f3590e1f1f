"""Keeping reshaped equations true to the problem after it has been edited.

Every step of algebra has left a record of what it relied on. A step that no longer holds is taken back, with all that
followed it in the same equation. That may undermine others, so the checks repeat until none finds anything.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from gpsolv.algebra.printer import brief
from gpsolv.algebra.tree import Sym, names_in, substitute
from gpsolv.model.core.variable import Variable
from gpsolv.model.signs import NAUGHT, NEGATIVE, NONNEGATIVE, NONZERO, POSITIVE
from gpsolv.model.system import Constraint, Earlier, Elimination, Objective, Premise, System
from gpsolv.reshape.domains import is_defined_everywhere
from gpsolv.reshape.equations import (
    Equation,
    equations_of,
    history_of,
    imposed,
    with_equations,
    with_history,
    with_sides,
)
from gpsolv.reshape.exclusion import deleted
from gpsolv.reshape.facts import Facts
from gpsolv.reshape.naming import kind_for
from gpsolv.reshape.relaxations import is_exact, unrelaxed, variable_of
from gpsolv.reshape.substitution import without_eliminated

_MOST_NOTES = 12
_CLAIMS = {POSITIVE: "positive", NEGATIVE: "negative", NAUGHT: "0", NONNEGATIVE: "at least 0", NONZERO: "other than 0"}
_WIDTHS = ("positive", "nonnegative", "free")  # each kind of variable can take all the values of those before it
_Repair = tuple[System, list[str]] | None  # the problem and the notes, if there was anything to do


def repaired(system: System, keeps_idle: bool = False) -> tuple[System, list[str]]:
    """The problem with each step of algebra undone that no longer holds, and a note for each.

    `keeps_idle` spares a definition that nothing uses, as is right when there may have been no edit.
    """
    notes: list[str] = []
    checks: list[Callable[[Facts], _Repair]] = [*_CHECKS, partial(_definitions, keeps_idle=keeps_idle)]
    while True:
        facts = Facts(system)
        repair = next(filter(None, (check(facts) for check in checks)), None)
        if repair is None:
            break
        system = repair[0]
        notes += repair[1]
    notes = list(dict.fromkeys(notes))
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = [f"and {len(notes) - _MOST_NOTES:,} more changes of the same kind"]
    return system, notes


def _new_equations(facts: Facts) -> _Repair:
    """Replaces the eliminated variables in equations that have just been typed, or have just come back."""
    system = facts.system
    if not (names := system.substitutions.keys()):
        return None
    changed = [without_eliminated(system, each) for each in equations_of(system) if not names.isdisjoint(each.names)]
    return (with_equations(system, changed), []) if changed else None


def _orphans(facts: Facts) -> _Repair:
    """Deletes the side conditions of an equation that has been replaced, or has gone back to an earlier form."""
    system = facts.system
    owners = {each.label: each for each in equations_of(system)}
    gone = {each.source.label: each.source for each in system.eliminations.values()}
    wanted = {label for each in (*owners.values(), *gone.values()) for label in each.conditions}
    wanted.update(label for each in system.eliminations.values() for label in each.conditions)
    orphans = [each for each in system.constraints.values() if each.serves in owners and each.label not in wanted]
    if not orphans:
        return None
    notes = [f"{each.label} belonged to the old form of {each.serves}, and goes with it" for each in orphans]
    return deleted(system, (each.label for each in orphans)), notes


def _why_not(step: Earlier | Elimination, facts: Facts) -> str:
    """Why the step no longer holds, or "" if it does."""
    if failed := next((each for each in step.premises if not facts.holds(each)), None):
        return _relied_on(failed)
    if isinstance(step, Earlier) and step.rests_on and not _still_stands(step, facts.system):
        return f"it relied on {step.rests_on}"
    return ""


def _still_stands(step: Earlier, system: System) -> bool:
    """Whether the formula or the definition that the step put into an equation is still part of the problem."""
    if step.rests_on in step.form.names:  # a part made by `separate` has neither the variable nor its formula
        return step.rests_on in system.substitutions or step.rests_on not in system.variables
    sources = (each.source for each in system.eliminations.values() if each.source.label == step.rests_on)
    support = next(sources, None) or system.constraints.get(step.rests_on)
    return bool(support and support.definition and not support.excluded)


def _relied_on(premise: Premise) -> str:
    return f"it relied on {brief(premise.expr)} being {_CLAIMS.get(premise.signs, 'at most 0')}"


def _gone_back(equation: Equation, place: int) -> Equation:
    """The equation as it was before the step at this place in its history."""
    history = history_of(equation)
    form = history[place].form
    if isinstance(form, Objective):
        return with_history(form, history[:place])
    assert isinstance(equation, Constraint)
    sides = {"lhs": form.lhs, "relation": form.relation, "rhs": form.rhs}
    return with_history(replace(equation, **sides, conditions=form.conditions, admits=form.admits), history[:place])  # type: ignore[arg-type]


def _stale_forms(facts: Facts) -> _Repair:
    changed, notes = [], []
    for equation in equations_of(facts.system):
        for place, step in enumerate(history_of(equation)):
            if reason := _why_not(step, facts):
                changed.append(_gone_back(equation, place))
                notes.append(f"{equation.label} goes back to its earlier form, since {reason}")
                break
    return (with_equations(facts.system, changed), notes) if changed else None


def _before(equation: Equation, support: str) -> Equation:
    """The equation as it was before this variable's formula, or this definition, was put into it."""
    places = (place for place, step in enumerate(history_of(equation)) if step.rests_on == support)
    return equation if (place := next(places, None)) is None else _gone_back(equation, place)


def _stale_eliminations(facts: Facts) -> _Repair:
    system = facts.system
    for name, elimination in system.eliminations.items():
        record, source = system.variable(name), elimination.source
        steps: list[Earlier | Elimination] = [elimination, *history_of(source)]
        reason = next(filter(None, (_why_not(step, facts) for step in steps)), "")
        if record.lower or record.upper or name in system.discrete or facts.signs(Sym(name)) != elimination.signs:
            reason = "the values that it may take have changed"
        if reason:
            return brought_back(system, name), [f"{name} is a variable again, held by {source.label}, since {reason}"]
    return None


def brought_back(system: System, name: str) -> System:
    elimination = system.eliminations[name]
    source, record = elimination.source, system.variable(name)
    if not (record.lower or record.upper):  # new bounds replace the old
        record = replace(record, lower=elimination.lower, upper=elimination.upper)
    system = replace(
        deleted(system, elimination.conditions).with_variables(record),
        substitutions={other: each for other, each in system.substitutions.items() if other != name},
        eliminations={other: each for other, each in system.eliminations.items() if other != name},
        removed={label: why for label, why in system.removed.items() if label != source.label},
    )
    restored = [_before(each, name) for each in equations_of(system)]
    return with_equations(system, [*restored, replace(source, label=system.unused_label(source.label))])


def _definitions(facts: Facts, keeps_idle: bool) -> _Repair:
    system = facts.system
    for constraint in system.constraints.values():
        definition, name = constraint.definition, variable_of(constraint.definition)
        if definition is None or name is None:
            continue
        record, kind = system.variable(name), kind_for(facts.signs(definition.expr))
        is_variable = name not in system.constants
        if is_variable and _WIDTHS.index(kind) > _WIDTHS.index(record.sign):
            note = f"{brief(definition.expr)} need no longer be {record.sign}, so {name} is now {kind}"
            return system.with_variables(replace(record, sign=kind)), [note]
        if constraint.excluded:
            continue
        if is_variable and not keeps_idle and name not in system.substitutions and _is_idle(system, constraint, name):
            return _retired(system, constraint, name), [f"nothing uses {name} any more, so {constraint.label} goes"]
        if definition.relation != "=" and not is_exact(facts, constraint.label, name, definition.relation):
            note = (
                f"{constraint.label} becomes an equality, since {name} could now differ from {brief(definition.expr)}"
            )
            return system.with_constraints(unrelaxed(constraint)), [note]
    return None


def _is_idle(system: System, definition: Constraint, name: str) -> bool:
    record = system.variable(name)
    formulas = [system.substitutions[each] for each in system.eliminations]
    if record.lower or record.upper or name in system.discrete or name in names_in(*formulas):
        return False
    own = {definition.label, *definition.conditions}
    return not any(name in each.names for each in imposed(system) if each.label not in own)


def _retired(system: System, constraint: Constraint, name: str) -> System:
    """Without the definition, whose domain would still confine the problem.

    A name that the user gave is still reported, provided that it has a value at every point.
    """
    assert constraint.definition
    expr = constraint.definition.expr
    system = deleted(system, [constraint.label])
    restored = [_before(each, constraint.label) for each in equations_of(system)]
    is_kept = constraint.definition.kind == "let" and is_defined_everywhere(expr)
    substitutions = {other: substitute(each, {name: expr}) for other, each in system.substitutions.items()}
    if not is_kept:
        restored = [with_sides(each, lambda side: substitute(side, {name: expr})) for each in restored]
    return replace(
        with_equations(system, restored).with_variables(Variable(name, declared=is_kept)),
        substitutions={name: expr, **substitutions} if is_kept else substitutions,
        point={other: value for other, value in system.point.items() if other != name},
    )


_CHECKS: tuple[Callable[[Facts], _Repair], ...] = (
    _new_equations,
    _orphans,
    _stale_eliminations,
    _stale_forms,
)
