"""`data` and `const ... from`, as the rules that their file gives."""

from gpsolv.algebra.faults import ModelError
from gpsolv.algebra.tree import Member, Sym
from gpsolv.errors import InputError
from gpsolv.language.data.sheets import read_sheet
from gpsolv.language.data.table_rules import rule_of_constant, rules_of_records
from gpsolv.language.resolving.draft_state import DraftState
from gpsolv.language.syntax.line import Line
from gpsolv.language.syntax.statements import DataFile
from gpsolv.model.indexed.loops import ONCE
from gpsolv.model.indexed.model_update import with_implicit_loops
from gpsolv.model.indexed.symbolic_model import Rule
from gpsolv.model.indexed.template_scope import Scope


def data_rules(draft: DraftState, statement: DataFile, line: Line) -> list[Rule]:
    """The line keeps what was read, so that undo never looks at the file again."""
    if line.data and statement in line.data:
        return line.data[statement]
    rules = _read(draft, statement)
    index = statement.rule.stem if statement.rule.kind == "index" else None
    for rule in rules if index else ():
        known = draft.symbolic.ranges.get(rule.stem)
        if known and index not in known.rule.mentions and not known.names.isdisjoint(rule.listed_for):
            draft.note(f"{statement.file} gives {rule.stem} new values; to keep both, rename its column")
    line.data = {**(line.data or {}), statement: rules}
    return rules


def _read(draft: DraftState, statement: DataFile) -> list[Rule]:
    try:
        if draft.locate is None:
            raise InputError("no file can be read here")
        rule, options, units = statement.rule, statement.options, draft.symbolic.units
        sheet = read_sheet(draft.locate(statement.file), draft.note, options.sheet)
        if rule.kind == "index":
            return rules_of_records(sheet, options, rule.stem, units, draft.note)
        with draft.trial_scope() as scope:
            axes = _axes(scope, rule)
        return [rule_of_constant(sheet, options, rule, axes, units, draft.note)]
    except ModelError:
        raise
    except InputError as error:
        raise ModelError(error.message, error.hint, statement.file) from None


def _axes(scope: Scope, rule: Rule) -> list[list[tuple[int | str, ...]]]:
    """The members that each subscript runs over."""
    for each in rule.target.subscripts if isinstance(rule.target, Member) else ():
        if isinstance(each, Sym) and not each.name.startswith("#"):
            scope.members(each.name, ONCE)
    rule = with_implicit_loops(rule, scope.symbolic.indices)
    subscripts = rule.target.subscripts if isinstance(rule.target, Member) else ()
    domains = {Sym(loop.names[0]): loop.domain for loop in rule.loops}
    if not subscripts or not all(each in domains for each in subscripts):
        hint = 'write const g[a] from "FILE" for a column, or const G[a, b] from "FILE" for a grid'
        raise ModelError("each subscript of a constant from a table is an index", hint, rule.stem)
    axes = (scope.members(domains[each], ONCE) for each in subscripts if isinstance(each, Sym))
    return [list(zip(*(column.tolist() for column in columns), strict=True)) for columns in axes]
