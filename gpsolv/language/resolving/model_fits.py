"""`fit` in a model. It is carried out once, when the model is defined, and leaves ordinary rules in its body."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence

from gpsolv.algebra.faults import ModelError
from gpsolv.algebra.names import stem_of
from gpsolv.algebra.printer import brief
from gpsolv.algebra.tree import Expr, Listed, Loop, Member, Sym, children, number
from gpsolv.errors import InputError
from gpsolv.language.resolving.draft_state import DraftState
from gpsolv.language.syntax.line import Line
from gpsolv.language.syntax.notation import unquoted
from gpsolv.language.text.tokens import WORD
from gpsolv.model.core.fit_record import FitRecord, Series
from gpsolv.model.indexed.symbolic_model import Instance, Model, Rule, SymbolicModel, Use, stems_in
from gpsolv.model.system import System
from gpsolv.model.views.expressions import as_template
from gpsolv.model.views.fit_sources import def_state

_GIVE_VALUES = ("index", "const", "members", "def")
_Fitted = tuple[list[Rule], FitRecord]  # the last rule is the constraint


def fitted(
    draft: DraftState, line: Line, text: str, parameters: Collection[str], body: Sequence[Rule | Use]
) -> _Fitted:
    """`body` is the model so far. The line keeps the result, so that undo neither fits nor reads again."""
    key = (len(body), text)
    if not (line.data and key in line.data):
        line.data = {**(line.data or {}), key: _fit(draft, text, parameters, body)}
    result: _Fitted = line.data[key]
    return result


def _fit(draft: DraftState, text: str, parameters: Collection[str], body: Sequence[Rule | Use]) -> _Fitted:
    if draft.fit is None:
        raise InputError("no fit can be made here")
    declarations = [each for each in body if isinstance(each, Rule) and each.kind != "constraint"]
    arguments = {name: name for name in parameters}  # and what depends on one, with that argument
    for rule in (each for each in declarations if each.kind in _GIVE_VALUES):
        if used := rule.mentions & arguments.keys():
            arguments[rule.stem] = arguments[min(used)]
    view = _view(draft, set(re.findall(WORD, unquoted(text))), declarations, arguments.keys())
    try:
        after = draft.fit(view, text)
    except ModelError as error:
        if (name := error.subject.partition(".")[0].partition("[")[0]) not in arguments:
            raise
        cause = "is an argument" if arguments[name] == name else f"depends on the argument {arguments[name]}"
        hint = f'make it an input, by adding ", {name} = 1 to 2", or use a constant'
        if re.search(rf"\sfor\s.*\b{name}\b", text):
            hint = 'fit one member in a model of its own, and "use" that in the loop'
        offset = match.start() if (match := re.search(rf"\b{name}\b", text)) else None
        raise InputError(f"{name} {cause}, but a fit is made once for all instances", hint, offset) from None
    (record,) = after.fits.values()
    return [rule for key, rule in after.symbolic.rules.items() if key not in view.symbolic.instantiations], record


def _view(draft: DraftState, words: set[str], declarations: Sequence[Rule], unknown: Collection[str]) -> System:
    """A small problem, with only the units and the values that a fit with these words may need."""
    own: list[Rule] = []
    for rule in reversed(declarations):
        if rule.stem in words and rule.kind in _GIVE_VALUES and rule.stem not in unknown:
            own.append(rule)
            words = words | rule.mentions
        elif rule.stem in words and rule.unit:
            own.append(Rule("var", Sym(rule.stem), unit=rule.unit))
    shared = sorted(words.difference(unknown, (rule.stem for rule in declarations)))
    rules = [*(rule for stem in shared for rule in _present_values(draft, stem)), *reversed(own)]
    empty = System(symbolic=SymbolicModel(own_units=dict(draft.symbolic.own_units)), program_style=True)
    return empty.with_rules(rules)


def _present_values(draft: DraftState, stem: str) -> Iterator[Rule]:
    """Of the problem's index, constant or family of constants."""
    symbolic = draft.symbolic
    if columns := symbolic.indices.get(stem):
        members = tuple(zip(*(column.tolist() for column in columns), strict=True))
        yield Rule("index", Sym(stem), (Loop(("#",), Listed(members)),))
    for name in sorted(symbolic.ranges[stem].names) if stem in symbolic.ranges else [stem]:
        if name in draft.numbers:
            yield Rule("const", as_template(name), sides=(number(draft.numbers[name]),), unit=draft.unit(name))


def keep_fits_of_instances(draft: DraftState, instances: Mapping[str, Instance], rules: Sequence[Rule]) -> None:
    """Each instance gets its model's records, with the names that its own rules have."""
    constraints = {rule.stem: rule for rule in rules if rule.kind == "constraint"}
    for stem, instance in instances.items():
        model = draft.symbolic.models[instance.model]
        for label, fit in model.fits:
            general = next(each for each in model.body if isinstance(each, Rule) and each.stem == label)
            own = constraints[f"{stem}.{label}"]
            names = dict(pair for sides in zip(general.sides, own.sides, strict=True) for pair in _renamings(*sides))
            inputs = tuple(_renamed(series, names, stem) for series in fit.inputs)
            for series in (each for each in fit.inputs if not isinstance(names.get(each.stem), Sym | Member | None)):
                what = f"{series.stem} in {stem} is no name, so it is not checked against the range of the data"
                draft.note(f"{what}; a variable, a constant or a def would be")
            sources = tuple(_source(name, state, stem, model, rules) for name, state in fit.sources)
            output = _renamed(fit.output, names, stem)
            draft.fit_records[own.stem] = fit._replace(inputs=inputs, output=output, sources=sources)


def _renamings(general: Expr, own: Expr) -> Iterator[tuple[str, Expr]]:
    """Each stem in a model's expression, with what stands for it in an instance."""
    if isinstance(general, Sym | Member):
        yield next(stems_in(general)), own
    else:
        for parts in zip(children(general), children(own), strict=True):
            yield from _renamings(*parts)


def _renamed(series: Series, names: Mapping[str, Expr], instance: str) -> Series:
    name = names.get(series.stem, Sym(f"{instance}.{series.stem}"))
    return series._replace(stem=next(stems_in(name)) if isinstance(name, Sym | Member) else brief(name, stars=True))


def _source(name: str, state: str, instance: str, model: Model, rules: Sequence[Rule]) -> tuple[str, str]:
    kinds = {each.kind for each in model.body if isinstance(each, Rule) and each.stem == stem_of(name)}
    if kinds.isdisjoint(_GIVE_VALUES):
        return name, state
    own = f"{instance}.{name}"
    return own, def_state(rules, own) if "def" in kinds else state
