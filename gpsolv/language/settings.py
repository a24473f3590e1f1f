"""The checks on the values that `set` and `fix` give."""

import math

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.names import is_compound, stem_of
from gpsolv.algebra.printer import brief
from gpsolv.algebra.tree import names_in
from gpsolv.errors import InputError, did_you_mean
from gpsolv.language.preview import Preview
from gpsolv.language.statements import Item
from gpsolv.language.vocabulary import Vocabulary
from gpsolv.model.system import System


def moves(items: list[Item], words: Vocabulary, preview: Preview, system: System) -> dict[str, float]:
    """The values that `set` gives, once each is known to be one that its variable may take."""
    found = {}
    members = set(system.variables) if any(is_compound(item.name) for item in items) else set()
    values = system.values() if any(item.value and names_in(item.value) for item in items) else {}
    for item in items:
        name = item.name
        assert item.value
        if name in system.constants:
            raise InputError(f"{name} is a constant", f'write "const {name} = ..."', item.offset)
        if name in system.substitutions:
            raise InputError(f"{name} has been eliminated", "set the variables that it depends on", item.offset)
        if name in system.outline.formulas:
            raise InputError(f"{name} is a def", "set the variables that it depends on", item.offset)
        if is_compound(name):
            is_known = name in members or stem_of(name).rpartition(".")[2] in _used_ahead(preview, system, name)
        else:
            is_known = not words.known or words.has(name) or name in preview.outlook.names
        if not is_known:
            raise InputError(f"there is no variable {name}", did_you_mean(name, members or words.known), item.offset)
        found[name] = evaluate(item.value, values)
        if not math.isfinite(found[name]):
            raise InputError(f"{brief(item.value)} has no finite value", "give a number", item.offset)
        if found[name] <= 0 and system.variable(name).sign != "free":
            _require_zero_admitted(item, found[name], system)
    return found


def _used_ahead(preview: Preview, system: System, name: str) -> set[str]:
    """The words that the file goes on to use, unless the name's family is in the problem already."""
    return set() if stem_of(name) in system.outline.mentioned else preview.outlook.names


def _require_zero_admitted(item: Item, value: float, system: System) -> None:
    name = item.name
    admitted = name in system.admits_zero
    if value < 0:
        least = "0 or more" if admitted else "positive"
        raise InputError(f"{name} must be {least}", f'"free {name}" allows either sign', item.offset)
    if not admitted:
        raise InputError(f"{name} must be positive", f'"nonnegative {name}" allows 0', item.offset)
