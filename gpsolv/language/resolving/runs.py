"""A run of plain constraints, written into a draft as one block of rows."""

from dataclasses import replace

from gpsolv.language.names.guesses import are_plain_names
from gpsolv.language.resolving.draft_state import DraftState
from gpsolv.language.syntax.plain_rows import Run
from gpsolv.model.indexed.symbolic_model import SymbolicModel
from gpsolv.model.rows.term_shapes import NAME
from gpsolv.model.rows.token_rows import TokenRows


def add_run(draft: DraftState, run: Run) -> bool:
    """Declines, and changes nothing, if any row would get an error or a note, or is more than a scalar constraint."""
    objective, symbolic = draft.objective, draft.symbolic
    if draft.base.substitutions or (objective and objective.implied):
        return False
    if symbolic and _touches_template(set(run.tokens), symbolic):
        return False
    block = _labelled(draft, run.block())
    labels, names = block.labels, block.terms.names
    if len(block.rows) < len(labels) or not draft.constraints.keys().isdisjoint(labels):
        return False
    if (objective and objective.name in names) or _assigns_to_constant(draft, block):
        return False
    if not (are_plain_names(names, draft.vocabulary) and draft.vocabulary.admit_if_clear(names)):
        return False
    draft.constraints.update(dict.fromkeys(labels, block))
    draft.stated_together.update(labels)
    draft.focus = labels[-1]
    return True


def _touches_template(words: set[str], symbolic: SymbolicModel) -> bool:
    names = (symbolic.units.keys(), symbolic.formulas.keys(), symbolic.examples.keys(), symbolic.indices.keys())
    others = (
        symbolic.instances.keys(),
        symbolic.instantiations.keys(),
        symbolic.families.keys(),
        symbolic.member_stems,
    )
    return not all(table.isdisjoint(words) for table in (*names, *others))


def _labelled(draft: DraftState, block: TokenRows) -> TokenRows:
    if not (wanted := block.labels.count("")):
        return block
    spare = iter(draft.next_labels(wanted))
    return replace(block, labels=[label or next(spare) for label in block.labels])


def _assigns_to_constant(draft: DraftState, block: TokenRows) -> bool:
    """As `a = 8` may, after `const a = 2`."""
    shapes = {each for each in set(block.shapes) if each.relations == ("=",) and each.sides[0].lone == NAME}
    rows = zip(block.shapes, block.starts, strict=True) if shapes and draft.constants else ()
    return any(shape in shapes and block.tokens[start] in draft.constants for shape, start in rows)
