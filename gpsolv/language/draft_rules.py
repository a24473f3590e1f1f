"""Statements with indices, units or submodels. Each is carried out on the frozen System, which the draft takes up."""

from __future__ import annotations

from dataclasses import replace
from itertools import groupby

from gpsolv.algebra.tree import Sym, number
from gpsolv.errors import InputError
from gpsolv.language.draft_equations import demote
from gpsolv.language.draft_state import DraftState
from gpsolv.language.lines import Line
from gpsolv.language.modelling import DataFile, Request, Setting, labelled, read_model
from gpsolv.language.preview import Preview
from gpsolv.language.requests import Stating, after_setting, as_requests, data_rules, with_model
from gpsolv.language.statements import Statement
from gpsolv.model.outline import EQUATION_KINDS, Rule, Use
from gpsolv.model.system import OBJECTIVE


def define_model(draft: DraftState, line: Line) -> None:
    draft.take_up(with_model(draft.freeze(), read_model(line.statements, draft.note), draft.note))
    draft.vocabulary.program_style = True


def applies_as_rules(draft: DraftState, statement: Statement | None, line: Line, preview: Preview) -> bool:
    """Carries out a plain statement, if it has a name with a unit, a def or a family in it."""
    if requests := as_requests(statement, draft.base):
        carry_out(draft, requests, line, preview)
    return bool(requests)


def carry_out(draft: DraftState, requests: list[Request], line: Line, preview: Preview) -> None:
    before = draft.freeze()
    try:
        for is_rule, group in groupby(requests, lambda each: isinstance(each, Rule)):
            if is_rule:
                _state_rules(draft, [each for each in group if isinstance(each, Rule)], preview)
                continue
            for request in group:
                match request:
                    case Use():
                        draft.take_up(Stating(draft.freeze(), draft.vocabulary, preview).use(request))
                    case DataFile():
                        rules = data_rules(draft.freeze(), request, line, draft.locate, draft.note)
                        _state_rules(draft, rules, preview)
                    case Setting():
                        draft.take_up(after_setting(draft.freeze(), request, draft.vocabulary, preview))
    except InputError:
        draft.take_up(before)
        raise


def _state_rules(draft: DraftState, rules: list[Rule], preview: Preview) -> None:
    rules = [labelled(rule, draft.next_label()) if rule.kind == "constraint" else rule for rule in rules]
    for place, rule in enumerate(rules):
        if rule.kind == "const" and not rule.sides and isinstance(rule.target, Sym) and rule.stem in draft.presets:
            rules[place] = replace(rule, sides=(number(draft.presets[rule.stem]),))
    first, old = rules[0], draft.objective
    replaces = first.key in draft.constraints or (first.key == OBJECTIVE and old is not None)
    if old and old.implied and (first.key == OBJECTIVE or old.name in first.mentions):
        demote(draft, old)
        return _state_rules(draft, rules, preview)
    draft.take_up(Stating(draft.freeze(), draft.vocabulary, preview).rules(rules))
    if replaces:
        draft.note(f"this replaces {'the objective' if first.key == OBJECTIVE else first.key}")
        draft.has_replaced = True
    if first.kind in EQUATION_KINDS:
        draft.focus = first.key
    return None
