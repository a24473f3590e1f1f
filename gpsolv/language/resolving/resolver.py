"""Gives a statement's names their meaning, and writes it into a draft.

A rule is kept as a template if it has loops or units, or a name that has a unit, a formula or members. Any other is
scalar, and its trees are all that need be kept. What templates need is imported late, so other problems start sooner.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

from gpsolv.algebra.tree import Sym, number
from gpsolv.language.resolving.draft_state import DraftState
from gpsolv.language.resolving.scalar_declarations import as_constant, declare, define_constants, state_sign
from gpsolv.language.resolving.scalar_equations import add_constraints, set_objective
from gpsolv.language.resolving.settings import apply_settings
from gpsolv.language.syntax.line import Line
from gpsolv.language.syntax.preview import Preview
from gpsolv.language.syntax.statements import DataFile, Setting, Sign, Statement, UnitDefinition
from gpsolv.model.indexed.descriptions import DESCRIBED_KINDS, described_name
from gpsolv.model.indexed.symbolic_model import EQUATION_KINDS, VARIABLE_KINDS, Rule, SymbolicModel, Use, stems_in
from gpsolv.model.system import OBJECTIVE


def resolve(
    draft: DraftState, statements: Sequence[Statement], is_template: bool, line: Line, preview: Preview
) -> None:
    """They were typed as one statement, such as `const a = 1, b = 2`, and stand or fall together."""
    draft.ahead = preview.until_answer(line)
    entries = (draft.focus, len(draft.constraints))
    with draft.transaction():
        for kind, group in groupby(statements, type):
            own: list[Any] = list(group)
            if kind is Rule:
                _resolve_rules(draft, [_with_preset(draft, rule) for rule in own], is_template, preview)
            elif kind is Setting:
                apply_settings(draft, own, is_template, preview)
            else:
                for each in own:
                    _resolve_other(draft, each, line, preview)
        if comment := line.comment():
            _describe(draft, statements, comment)
        if (draft.new_doubts or draft.doubts) and statements and (subject := _subject(draft, statements[0], entries)):
            draft.keep_doubts(subject)


def _describe(draft: DraftState, statements: Sequence[Statement], comment: str) -> None:
    for rule in (each.rule if isinstance(each, DataFile) else each for each in statements):
        if isinstance(rule, Rule) and rule.kind in DESCRIBED_KINDS:
            draft.descriptions.put(described_name(rule, draft.symbolic.indices), comment)


def _subject(draft: DraftState, statement: Statement, before: tuple[str | None, int]) -> str | None:
    """The label or the name that a statement gave, which its doubts stay with."""
    if isinstance(statement, Use):
        return next(stems_in(statement.target))
    if not isinstance(statement, Rule):
        return statement.rule.stem if isinstance(statement, DataFile) else None
    if statement.kind not in EQUATION_KINDS:
        return statement.stem if statement.sides or draft.new_doubts else None
    if statement.stem or statement.kind != "constraint" or before != (draft.focus, len(draft.constraints)):
        return draft.focus
    return min(statement.mentions, default=None) if draft.new_doubts else None  # a pair of bounds


def _resolve_rules(draft: DraftState, rules: list[Rule], is_template: bool, preview: Preview) -> None:
    first = rules[0]
    if first.kind == "constraint" and len(rules) > 1:  # each needs a label of its own
        for rule in rules:
            _resolve_rules(draft, [rule], is_template, preview)
    elif is_template or (draft.symbolic and any(_needs_template(rule, draft.symbolic) for rule in rules)):
        from gpsolv.language.resolving.template_rules import state_rules

        state_rules(draft, rules, preview)
    elif first.kind in ("min", "max"):
        set_objective(draft, first)
    elif first.is_given and (constant := as_constant(draft, first)):
        define_constants(draft, [constant])
        draft.vocabulary.guess("where", f'took {constant.stem} for a constant; without "where" it is a constraint')
    elif first.kind == "constraint":
        add_constraints(draft, first)
    elif first.kind == "const":
        define_constants(draft, rules)
    else:
        declare(draft, rules)


def _resolve_other(
    draft: DraftState, statement: Sign | Use | DataFile | UnitDefinition, line: Line, preview: Preview
) -> None:
    if isinstance(statement, Sign):
        state_sign(draft, statement)
    elif isinstance(statement, UnitDefinition):
        from gpsolv.language.resolving.unit_statements import define_unit

        define_unit(draft, statement)
    elif isinstance(statement, Use):
        from gpsolv.language.resolving.template_uses import state_use

        state_use(draft, statement, preview)
    else:
        from gpsolv.language.resolving.data_statements import data_rules
        from gpsolv.language.resolving.template_rules import state_rules

        state_rules(draft, data_rules(draft, statement, line), preview)


def _with_preset(draft: DraftState, rule: Rule) -> Rule:
    if rule.kind == "const" and not rule.sides and isinstance(rule.target, Sym) and rule.stem in draft.presets:
        return replace(rule, sides=(number(draft.presets[rule.stem]),))
    return rule


def _needs_template(rule: Rule, symbolic: SymbolicModel) -> bool:
    """Of a rule in scalar notation: whether it touches what templates have made."""
    if rule.kind == "var":
        return False
    if rule.kind in VARIABLE_KINDS and rule.kind != "choose":
        return rule.stem in symbolic.examples or rule.stem in symbolic.formulas
    if OBJECTIVE in symbolic.instantiations and symbolic.instantiations[OBJECTIVE].rule.stem in rule.mentions:
        return True
    if rule.kind == "const" and not symbolic.words.isdisjoint(rule.mentions):
        return True
    names = {*rule.mentions, "" if rule.kind == "constraint" else rule.stem}
    is_replacement = rule.key in symbolic.instantiations or rule.key in symbolic.families
    return is_replacement or any(symbolic.concerns(name) or name in symbolic.instances for name in names)
