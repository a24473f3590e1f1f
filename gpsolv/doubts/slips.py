"""Signs that a name was mistyped: a variable that runs away beside a name like it, or a constant that nothing uses."""

from collections.abc import Collection
from itertools import islice

from gpsolv.algebra.names import is_greek
from gpsolv.algebra.tree import names_in
from gpsolv.document.blocks import listing
from gpsolv.model.system import System
from gpsolv.regex import regex

_LIKENESS = 0.8  # by difflib's ratio: W_bat and W_batt are alike, C_L and C_D are not
_MOST_SUSPECTS = 5  # each is compared with every name
_INDEX = regex(r"[0-9]+|\[.*?\]")


def likely_slips(system: System, runaway: Collection[str]) -> str:
    """Sentences that point out what may have been mistyped, or "" if nothing seems to be."""
    sentences = (
        _case_clash(system, runaway) or _run_together(system, runaway) or _near_miss(system, runaway),
        _euler(runaway),
        _unused_constants(system),
    )
    return " ".join(filter(None, sentences))


def _case_clash(system: System, runaway: Collection[str]) -> str:
    spellings: dict[str, list[str]] = {name.casefold(): [] for name in runaway}
    for name in (*system.variables, *system.constants) if runaway else ():
        if name.casefold() in spellings:
            spellings[name.casefold()].append(name)
    for alike in spellings.values():
        if len(alike) > 1:
            return f"{listing(alike)} differ only in case, and are different names; if they are one, spell them alike."
    return ""


def _near_miss(system: System, runaway: Collection[str]) -> str:
    """Names that differ only in their numbers, as x10 and x11 do, are members of a family and no slip."""
    if not runaway:
        return ""
    from difflib import get_close_matches

    # A shared prefix would make wing.A seem like wing.m.
    by_stem = {_INDEX.sub("", name).rpartition(".")[2]: name for name in (*system.variables, *system.constants)}
    for name in islice(runaway, _MOST_SUSPECTS):
        stem = _INDEX.sub("", name).rpartition(".")[2]
        if close := get_close_matches(stem, by_stem.keys() - {stem}, n=1, cutoff=_LIKENESS):
            return f"{name} and {by_stem[close[0]]} are different names; if one is a typo, spell them alike."
    return ""


def _run_together(system: System, runaway: Collection[str]) -> str:
    """LW beside LWH was meant as a product, though a * elsewhere has made it one name."""
    for name in islice(runaway, _MOST_SUSPECTS):
        if not (system.program_style and name.isalpha() and 1 < len(name) < 4) or system.variable(name).declared:
            continue
        if not is_greek(name) and any(other != name and (other in name or name in other) for other in system.variables):
            return (
                f"{name} is one name, as every word is in a problem with * or ·; for a product write {'*'.join(name)}."
            )
    return ""


def _euler(runaway: Collection[str]) -> str:
    return "Here e is a variable; Euler's number is exp(1)." if "e" in runaway else ""


def _unused_constants(system: System) -> str:
    # A table may hold more than one problem needs, and a constant may serve only a def.
    if not (plain := [name for name in system.constants if "[" not in name and name not in system.symbolic.mentioned]):
        return ""
    used = system.remembered("used_constants", lambda: _in_equations(system))
    used = used | names_in(*(value for value in system.constants.values() if value)) | system.symbolic.reads.keys()
    unused = [name for name in plain if name not in used]
    if len(unused) > 1:
        return f"The constants {listing(unused)} are not used."
    return f"The constant {unused[0]} is not used." if unused else ""


def _in_equations(system: System) -> set[str]:
    choices = [choice for variable in system.records.values() for choice in variable.choices]
    names = names_in(*system.substitutions.values(), *choices)
    names.update(*system.name_groups())
    return names.intersection(system.constants)
