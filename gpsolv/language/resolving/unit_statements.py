"""`unit` statements, carried out on a draft."""

from gpsolv.algebra.numerals import rounded_text
from gpsolv.algebra.own_units import own_unit, refreshed
from gpsolv.algebra.units import as_released
from gpsolv.errors import Doubt
from gpsolv.language.resolving.draft_state import DraftState
from gpsolv.language.syntax.statements import UnitDefinition


def define_unit(draft: DraftState, statement: UnitDefinition) -> None:
    """Whatever was given in a unit follows it when it changes."""
    own, name = draft.symbolic.own_units, statement.name
    old, new = own.get(name), own_unit(name, statement.size, statement.of, own)
    if old and (old.size, old.of) == (new.size, new.of):
        return
    own[name] = new
    if old or draft.symbolic.waiting:
        own.update(refreshed(own))
        draft.load(draft.freeze().with_rules((), afresh=True))
    if old:
        draft.note_replacement(f"the unit {name}")


def keep_released_unit(draft: DraftState, word: str) -> bool:
    """Gives an older saved file the meaning that its word had then, and says whether there was one."""
    if word in draft.symbolic.own_units or not (unit := as_released(word)):
        return False
    base = unit.base_text if unit.dimensions else ""
    with draft.transaction():
        define_unit(draft, UnitDefinition(word, unit.scale, base))
    meaning = rounded_text(unit.scale) + (f' "{base}"' if base else "")
    draft.note(Doubt(f'"{word}" is {meaning}, as when this file was saved; "unit {word} = ..." says what it is'))
    return True
