"""Variables and members that may have come from a slip in a name."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from difflib import get_close_matches

from gpsolv.algebra.names import stem_of
from gpsolv.algebra.tree import names_in
from gpsolv.doubts.statements import Stated
from gpsolv.errors import did_you_mean
from gpsolv.model.indexed.symbolic_model import EQUATION_KINDS, stems_in
from gpsolv.model.system import System
from gpsolv.regex import regex

_LIKENESS = 0.75  # by difflib's ratio, which two swapped letters in four still reach
_MOST_COMPARED = 50
_DIGITS = regex("[0-9]+")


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
        if lone.isdisjoint(each.stems) or not _only_limits(each, stated, counts):
            continue
        stems = Counter(stem for side in each.sides for stem in stems_in(side))
        for stem in sorted(stem for stem in lone.intersection(stems) if stems[stem] == 1):
            if stem not in system.records and system.symbolic.examples.get(stem) not in system.records:
                yield _lone_note(stem, each.label, known)
    for stem in sorted(stem for stem in lone if not counts[stem] and system.variable(stem).lower):
        yield _lone_note(stem, "its bounds", known)


def _only_limits(statement: Stated, stated: list[Stated], counts: Counter[str]) -> bool:
    """Whether it is an inequality, or a def that one inequality alone uses."""
    if not statement.label.startswith("def "):
        return statement.relation in ("<=", ">=")
    stem = stem_of(statement.label.split()[1])
    users = (each for each in stated if stem in each.stems) if counts[stem] == 1 else ()
    return any(each.relation in ("<=", ">=") for each in users)


def variables_beside_idle_constants(system: System, stated: list[Stated]) -> Iterator[str]:
    """A constant that nothing uses, and a variable with nearly its name, are most likely one thing."""
    symbolic = system.symbolic
    constants = {made.rule.stem for made in symbolic.instantiations.values() if made.rule.kind == "const"}
    constants.update(name for name in system.constants if "[" not in name)
    idle = constants.difference(symbolic.mentioned, *(each.stems for each in stated))
    idle -= names_in(*(value for name in constants if (value := system.constants.get(name)))) if idle else set()
    variables = {stem.casefold(): stem for stem in _undeclared_variables(system)} if idle else {}
    for constant in sorted(idle)[:_MOST_COMPARED]:
        for close in get_close_matches(constant.casefold(), variables, n=1, cutoff=_LIKENESS):
            stem = variables[close]
            if stem.rpartition(".")[0] == constant.rpartition(".")[0] and len(close.rpartition(".")[2]) > 2:
                fix = f'spell them alike, or write "var {stem.rpartition(".")[2]}"'
                yield f"{stem} is a variable, and the constant {constant} is not used; {fix}"


def variables_named_as_columns(system: System) -> Iterator[str]:
    """The column that gives an index its members gives no constant."""
    rules = (made.rule for made in system.symbolic.instantiations.values())
    indices = {heading: rule.stem for rule in rules for heading in rule.headings}
    for stem in sorted(_undeclared_variables(system).intersection(indices)) if indices else ():
        fix = f'put the members first, or write "var {stem}"'
        yield f"{stem} is a variable, since the column {stem} gave the members of {indices[stem]}; {fix}"


def misspelt_members(system: System) -> Iterator[str]:
    """A word that constants hold once, beside one like it that they hold more often, and that no index lists."""
    held: dict[str, Counter[str]] = defaultdict(Counter)
    for name, key in system.symbolic.member_constants.items():
        held[stem_of(name)][str(key)] += isinstance(key, str)
    parts = (part for columns in system.symbolic.indices.values() for part in columns) if held else ()
    listed = {key for part in parts for key in part.tolist()}
    for stem, counts in held.items():
        usual = {word.casefold(): word for word, count in counts.most_common(_MOST_COMPARED) if count > 1}
        rare = [word for word, count in counts.items() if count == 1 and word not in listed]
        for word in rare[:_MOST_COMPARED]:
            for close in get_close_matches(word.casefold(), usual, n=1, cutoff=_LIKENESS):
                if _DIGITS.sub("", word) != _DIGITS.sub("", usual[close]):  # as NAND2 and NAND3
                    fix = "if both are meant, list them in an index"
                    yield f"{stem} holds {word} once, and {usual[close]} more often; {fix}"


def _within_model(system: System, stem: str) -> tuple[str, str]:
    owner, _, name = stem.rpartition(".")
    return system.symbolic.instances[owner].model if owner in system.symbolic.instances else owner, name


def _lone_note(stem: str, where: str, known: set[str]) -> str:
    fix = did_you_mean(stem, known - {stem}, "check its spelling.").replace("did", "Did").replace("check", "Check")
    return (
        f'{stem} is a variable that stands only in {where}. {fix} "var {stem.rpartition(".")[2]}" says that it is meant'
    )
