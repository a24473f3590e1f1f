"""What the formula of a fit rested on, as text that can be compared with the problem later."""

import re
from collections.abc import Collection, Iterable, Iterator

from gpsolv.algebra.names import stem_of
from gpsolv.algebra.numerals import rounded_text
from gpsolv.algebra.tree import Expr, names_in
from gpsolv.model.core.fit_record import FitRecord
from gpsolv.model.indexed.rule_text import statement_of
from gpsolv.model.indexed.symbolic_model import Rule, stems_in
from gpsolv.model.system import System

_DIGITS = 12
_INSTANCE_SUBSCRIPTS = re.compile(r"\[[^]]*\](?=\.)")


def sources_of(system: System, typed: Expr, written_out: Expr, inputs: Collection[str]) -> list[tuple[str, str]]:
    """The constants, defs and indices behind a formula, each with its present state."""
    symbolic, ranged = system.symbolic, set(map(stem_of, inputs))
    stems, waiting = set[str](), set(stems_in(typed))
    while waiting := waiting - stems - ranged:
        stems |= waiting
        defs = waiting & symbolic.formulas.keys()
        waiting = {stem for rule in _defs(symbolic.rules.values() if defs else (), defs) for stem in rule.mentions}
    names = (stems | names_in(written_out)).difference(inputs)
    return [(name, state) for name in sorted(names) if (state := _state(system, name))]


def _defs(rules: Iterable[Rule], stems: Collection[str]) -> Iterator[Rule]:
    return (rule for rule in rules if rule.kind == "def" and rule.stem in stems)


def def_state(rules: Iterable[Rule], stem: str) -> str:
    return "; ".join(sorted(map(statement_of, _defs(rules, [stem]))))


def _state(system: System, name: str) -> str:
    """Empty if the name is no constant, def or index."""
    if name in system.constant_values:
        unit = system.unit(name)
        text = rounded_text(system.constant_values[name], _DIGITS)
        return f'{text} "{unit.text}"' if unit and unit.symbols else text
    if name in system.symbolic.formulas:
        return def_state(system.symbolic.rules.values(), name)
    columns = system.symbolic.indices.get(name, ())
    return "; ".join(", ".join(map(str, column.tolist())) for column in columns)


def changed_sources(system: System, fit: FitRecord) -> Iterator[tuple[str, str]]:
    """Each with its state when the fit was made. `leg.k` stands for that constant in every `leg[i]`."""
    for name, then in fit.sources:
        states = {_state(system, name)}
        if "." in name and states == {""}:
            members = (each for each in system.constants if _INSTANCE_SUBSCRIPTS.sub("", each) == name)
            states = {_state(system, each) for each in members} or states
        if states != {then}:
            yield name, then
