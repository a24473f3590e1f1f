"""`set`, `fix` and `unfix`, carried out on a draft."""

import math
from collections.abc import Mapping, Sequence

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.faults import ModelError
from gpsolv.algebra.names import is_compound, stem_of
from gpsolv.algebra.printer import brief
from gpsolv.algebra.tree import ONE, Expr, Quantity, Sym, names_in, number
from gpsolv.errors import InputError, did_you_mean
from gpsolv.language.resolving.draft_state import DraftState
from gpsolv.language.syntax.preview import Preview
from gpsolv.language.syntax.statements import Setting
from gpsolv.model.core.constraint import Constraint, holding_label
from gpsolv.model.fixed_variables import members_named, unfixed
from gpsolv.model.indexed.symbolic_model import Rule, stems_in


def apply_settings(draft: DraftState, settings: Sequence[Setting], is_template: bool, preview: Preview) -> None:
    if is_template or any(_needs_template(draft, setting) for setting in settings):
        for setting in settings:
            _apply_to_members(draft, setting, preview)
        return
    values = _values_for(draft, [setting.value or ONE for setting in settings])
    for setting in settings:
        assert isinstance(setting.target, Sym)
        try:
            _move(draft, setting.target.name, setting.value or ONE, values, preview)
        except InputError as error:
            error.offset = setting.offset
            raise


def _needs_template(draft: DraftState, setting: Setting) -> bool:
    symbolic, objective = draft.symbolic, draft.objective
    names = (*stems_in(setting.target), *stems_in(setting.value or ONE)) if symbolic else ()
    in_own_unit = objective.name if objective and symbolic.objective_unit else None
    return any(symbolic.concerns(name) or name in symbolic.instances or name == in_own_unit for name in names)


def _apply_to_members(draft: DraftState, setting: Setting, preview: Preview) -> None:
    from gpsolv.model.views.expressions import assigned, with_objective_unit

    with draft.trial_scope() as scope:
        given = assigned(with_objective_unit(scope, draft.objective), setting.target, setting.loops, setting.value)
    if not draft.symbolic.examples.keys().isdisjoint(given):
        given = {member: value for name, value in given.items() for member in members_named(draft.freeze(), name)}
    if not given:
        return
    if setting.keyword == "unfix":
        draft.load(unfixed(draft.freeze(), list(given)))
        return
    stated = {name: value or number(draft.point.get(name, 1.0)) for name, value in given.items()}
    values = _values_for(draft, list(stated.values()))
    try:
        for name, value in stated.items():
            _move(draft, name, value, values, preview)
    except InputError as error:
        raise ModelError(error.message, error.hint, stem_of(next(iter(given)))) from None
    for name, value in stated.items() if setting.keyword == "fix" else ():
        _fix(draft, name, value)
    if setting.keyword == "fix" and (rules := _holding_rules(draft, setting, stated)):
        draft.state(rules)


def _fix(draft: DraftState, name: str, value: Expr) -> None:
    """A value in constants follows them. One that uses variables is taken at the present point."""
    if not draft.has_variable(name):
        hint = did_you_mean(name, draft.freeze().variables, '"show" lists the variables')
        raise ModelError(f"there is no variable {name}", hint, stem_of(name))
    held = value if draft.constants.keys() >= names_in(value) else number(draft.point[name])
    label = holding_label(name)
    if not draft.unit(name) and label not in draft.symbolic.instantiations:
        draft.constraints.put(label, Constraint(label, Sym(name), "=", held))


def _holding_rules(draft: DraftState, setting: Setting, stated: Mapping[str, Expr]) -> list[Rule]:
    """Where units are converted, the equality is kept as typed, so that it is made again when one of them changes."""
    from gpsolv.model.views.expressions import as_template, typed_values

    with draft.trial_scope() as scope:
        typed = typed_values(scope, setting.target, setting.loops, setting.value) if setting.value else {}
    rules = []
    for name, value in stated.items():
        unit, label = draft.unit(name), holding_label(name)
        follows = name in typed and bool(used := names_in(value)) and draft.constants.keys() >= used
        if not (unit or label in draft.symbolic.instantiations or (follows and any(map(draft.unit, used)))):
            continue
        if follows or (name in typed and isinstance(typed[name], Quantity) and not names_in(value)):
            held = typed[name]
        else:
            held = number(draft.point[name]) if names_in(value) else value
            held = Quantity(held, unit.text) if unit else held
        rules.append(Rule("constraint", as_template(label), sides=(as_template(name), held)))
    return rules


def _values_for(draft: DraftState, formulas: Sequence[Expr]) -> Mapping[str, float]:
    """As they stand before anything has moved."""
    return draft.numbers if draft.numbers.keys() >= names_in(*formulas) else draft.freeze().values()


def _move(draft: DraftState, name: str, formula: Expr, values: Mapping[str, float], preview: Preview) -> None:
    _require_variable(draft, name, preview)
    value = evaluate(formula, values)
    if not math.isfinite(value):
        raise InputError(f"{brief(formula)} has no finite value", "give a number")
    if value <= 0 and draft.variable(name).sign != "free":
        admits_zero = draft.admits_zero(name)
        if value < 0:
            least = "0 or more" if admits_zero else "positive"
            raise InputError(f"{name} must be {least}", f'"free {name}" allows either sign')
        if not admits_zero:
            raise InputError(f"{name} must be positive", f'"nonnegative {name}" allows 0')
    draft.point.put(name, value)


def _require_variable(draft: DraftState, name: str, preview: Preview) -> None:
    """It may be one that the file goes on to use."""
    words = draft.vocabulary
    if name in draft.constants:
        raise InputError(f"{name} is a constant", f'write "const {name} = ..."')
    if name in draft.base.substitutions:
        raise InputError(f"{name} has been eliminated", "set the variables that it depends on")
    if name in draft.symbolic.formulas:
        raise InputError(f"{name} is a def", "set the variables that it depends on")
    if not is_compound(name):
        if words.known and not (words.has(name) or name in preview.usage.names):
            raise InputError(f"there is no variable {name}", did_you_mean(name, words.known))
        return
    stem = stem_of(name)
    is_ahead = stem not in draft.symbolic.mentioned and stem.rpartition(".")[2] in preview.usage.names
    if not (is_ahead or draft.has_variable(name)):
        raise InputError(f"there is no variable {name}", did_you_mean(name, draft.freeze().variables or words.known))
