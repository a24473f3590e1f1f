"""Variables that may have come from a slip in a name."""

from collections import Counter
from collections.abc import Iterator

from gpsolv.algebra.names import stem_of
from gpsolv.doubts.statements import Stated
from gpsolv.errors import did_you_mean
from gpsolv.model.indexed.symbolic_model import EQUATION_KINDS, stems_in
from gpsolv.model.system import System


def _undeclared_variables(system: System) -> set[str]:
    """By stem."""
    declared = {
        made.rule.stem for made in system.symbolic.instantiations.values() if made.rule.kind not in EQUATION_KINDS
    }
    declared.update(name for name, each in system.records.items() if each.declared)
    families = {stem for stem, example in system.symbolic.examples.items() if example not in system.constants}
    return families.union(name for name in system.variables if "[" not in name) - declared


def shadowing_variables(system: System) -> Iterator[str]:
    """A model's variable is its own, though the problem has a variable or a def of that name."""
    symbolic, told = system.symbolic, set()
    for stem in sorted(stem for stem in _undeclared_variables(system) if "." in stem) if symbolic.instances else ():
        owner, _, name = stem.rpartition(".")
        is_family = name in symbolic.examples and symbolic.examples[name] not in system.constants
        is_variable = is_family or name in system.variable_set or system.variable(name).declared
        if owner in symbolic.instances and (is_variable or name in symbolic.formulas or name in symbolic.units):
            model = symbolic.instances[owner].model
            if (model, name) not in told and name not in system.constants:
                told.add((model, name))
                fix = f'pass it as an argument to share it, or write "var {name}" in {model} to keep them apart'
                yield f"{stem} is not the problem's {name}; {fix}"


def lone_variables(system: System, stated: list[Stated]) -> Iterator[str]:
    """A variable that stands once in the whole model can give way, so that its statement may say nothing."""
    counts = Counter(stem for each in stated for stem in each.stems)
    lone = {stem for stem in _undeclared_variables(system) if counts[stem] < 2}
    lone -= set(map(stem_of, system.substitutions))
    used = {_within_model(system, stem) for stem, count in counts.items() if count > 1 and "." in stem}
    lone = {stem for stem in lone if _within_model(system, stem) not in used}  # by another instance, so it is no slip
    known = {*counts, *system.symbolic.units, *map(stem_of, system.constants)} if lone else set()
    for each in stated if lone else ():
        if each.relation not in ("<=", ">=") or lone.isdisjoint(each.stems):
            continue
        stems = Counter(stem for side in each.sides for stem in stems_in(side))
        for stem in sorted(stem for stem in lone.intersection(stems) if stems[stem] == 1):
            if stem not in system.records and system.symbolic.examples.get(stem) not in system.records:
                yield _lone_note(stem, each.label, known)
    for stem in sorted(stem for stem in lone if not counts[stem] and system.variable(stem).lower):
        yield _lone_note(stem, "its bounds", known)


def _within_model(system: System, stem: str) -> tuple[str, str]:
    owner, _, name = stem.rpartition(".")
    return system.symbolic.instances[owner].model if owner in system.symbolic.instances else owner, name


def _lone_note(stem: str, where: str, known: set[str]) -> str:
    fix = did_you_mean(stem, known - {stem}, "check its spelling.").replace("did", "Did").replace("check", "Check")
    return (
        f'{stem} is a variable that stands only in {where}. {fix} "var {stem.rpartition(".")[2]}" says that it is meant'
    )
