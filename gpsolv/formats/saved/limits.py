"""The bounds and signs that a saved file shows in statements. Only the others need its `restore` line."""

from collections.abc import Iterator

from gpsolv.algebra.names import is_compound
from gpsolv.algebra.printer import STARRED, brief, to_text
from gpsolv.algebra.tree import ZERO, names_in
from gpsolv.model.core.variable import Variable, declared_as
from gpsolv.model.indexed.symbolic_model import VARIABLE_KINDS
from gpsolv.model.system import System


def _by_rules(system: System) -> dict[str, Variable]:
    found: dict[str, Variable] = {}
    for made in system.symbolic.instantiations.values():
        for name in made.names if made.rule.kind in VARIABLE_KINDS else ():
            choices = tuple(each for each in made.values if each)
            found[name] = declared_as(found.get(name) or Variable(name), made.rule.kind, choices)
    return found


def _chain(system: System, variable: Variable) -> str:
    """The statement that gives just these bounds, or "" if there is none."""
    name, low, high = variable.name, variable.lower, variable.upper
    if not (low and high) or is_compound(name) or system.symbolic.concerns(name) or names_in(low.value, high.value):
        return ""
    if (low.label, high.label) != (f"{name} >= {brief(low.value)}", f"{name} <= {brief(high.value)}"):
        return ""
    if high.strict or (low.strict and (low.value != ZERO or variable.sign == "free")):
        return ""
    return f"{to_text(low.value, STARRED)} {'<' if low.strict else '<='} {name} <= {to_text(high.value, STARRED)}"


def limit_statements(system: System) -> Iterator[str]:
    ruled = _by_rules(system)
    own = [each for name, each in system.records.items() if name not in ruled and not is_compound(name)]
    if names := sorted(each.name for each in own if each.sign == "nonnegative"):
        yield f"nonnegative {', '.join(names)}"
    yield from filter(None, (_chain(system, each) for each in own))


def unshown_limits(system: System) -> tuple[list[Variable], list[str]]:
    """The variables whose bounds no statement gives, and the nonnegative ones that none declares so."""
    ruled, bounded, signed = _by_rules(system), [], []
    for name, each in system.records.items():
        given = ruled.get(name)
        if not ((given.lower, given.upper) == (each.lower, each.upper) if given else _chain(system, each)):
            bounded.append(each)
        if each.sign == "nonnegative" and (given.sign != each.sign if given else is_compound(name)):
            signed.append(name)
    return bounded, signed
