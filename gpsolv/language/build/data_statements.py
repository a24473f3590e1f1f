"""`data` and `const ... from`, as the rules that their file gives."""

from gpsolv.algebra.faults import ModelError
from gpsolv.algebra.tree import Member, Sym
from gpsolv.errors import InputError
from gpsolv.language.build.draft_state import DraftState
from gpsolv.language.data.data_files import rule_of_grid, rules_of_records
from gpsolv.language.data.sheets import read_sheet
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
        sheet = read_sheet(draft.locate(statement.file), draft.note, statement.options.sheet)
        if statement.rule.kind == "index":
            return rules_of_records(
                sheet, statement.rule.stem, statement.options.keys or 1, statement.options.skipped, draft.note
            )
        with draft.trial_scope() as scope:
            return [rule_of_grid(sheet, statement.rule, _axes(scope, statement.rule))]
    except ModelError:
        raise
    except InputError as error:
        raise ModelError(error.message, error.hint, statement.file) from None


def _axes(scope: Scope, rule: Rule) -> list[list[int | str]]:
    loops = with_implicit_loops(rule, scope.symbolic.indices).loops
    subscripts = rule.target.subscripts if isinstance(rule.target, Member) else ()
    for each in subscripts:
        if isinstance(each, Sym) and not each.name.startswith("#"):
            scope.members(each.name, ONCE)
    columns = [column for loop in loops for column in scope.members(loop.domain, ONCE)]
    if len(columns) != len(subscripts) or len(columns) not in (1, 2):
        hint = 'write const G[a, b] from "FILE" with two indices, or "data" for a list of pairs'
        raise ModelError("a table has one index down the side, and one along the top", hint, rule.stem)
    return [column.tolist() for column in columns]
