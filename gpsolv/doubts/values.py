"""Statements that may not say what they seem to about a value: its kind, its sign or its unit."""

from collections.abc import Iterator

from gpsolv.algebra.names import stem_of
from gpsolv.algebra.printer import brief
from gpsolv.algebra.tree import PI, Call, Div, Expr, Member, Mul, Quantity, Sym, children, walk
from gpsolv.algebra.units import read_unit
from gpsolv.document.blocks import listing
from gpsolv.doubts.statements import Stated
from gpsolv.lowering.signomial.lower import lower_if_possible
from gpsolv.model.indexed.symbolic_model import stems_in
from gpsolv.model.system import System
from gpsolv.regex import regex

_UNLABELLED = regex("c[0-9]+")


def values_typed_as_constraints(system: System, stated: list[Stated]) -> Iterator[str]:
    for each in stated:
        if each.relation != "=" or len(each.sides) != 2 or not _UNLABELLED.fullmatch(each.label):
            continue
        name, value = each.sides
        if not isinstance(name, Sym) or any(stems_in(value)) or name.name not in system.variable_set:
            continue
        if not (system.variable(name.name).declared or f"var {name.name}" in system.symbolic.instantiations):
            typed = f"{name.name} = {brief(value, stars=True)}"
            yield f'{typed} makes {name.name} a variable; "const {typed}" gives a constant, and "fix {typed}" holds it'


def kept_positive_in_exp(system: System, stated: list[Stated]) -> Iterator[str]:
    """A model in logarithms has variables of either sign."""
    if not system.objective or len(system.constant_values) < len(system.constants) or lower_if_possible(system):
        return
    inside: set[str] = set()
    outside = {stem for each in stated if not each.sides for stem in each.stems}
    pending = [side for each in stated for side in each.sides]
    for node in pending:  # the list grows as it is read
        if isinstance(node, Sym | Member):
            outside.update(stems_in(node))
        elif isinstance(node, Call) and node.function == "exp" and not _has_logarithm_or_root(node):
            inside.update(stems_in(node))
        else:
            pending += children(node)
    inside -= outside.union(
        each.rule.stem for each in system.symbolic.instantiations.values() if each.rule.kind == "var"
    )
    plain = (name for name in system.variables if name not in system.records and system.is_positive(name))
    if inside and (names := sorted(inside.intersection(map(stem_of, plain)))):
        verbs = ("stands", "is") if len(names) == 1 else ("stand", "are")
        fix = f'"free {names[0]}" allows either sign, and "var {names[0]}" says that it is meant'
        yield f"{listing(names)} {verbs[0]} only within exp, and {verbs[1]} kept positive; {fix}"


def _has_logarithm_or_root(expr: Expr) -> bool:
    """Then its variables are positive for a reason."""
    return any(isinstance(node, Call) and node.function in ("ln", "log10", "sqrt") for node in walk(expr))


def pi_times_speed(system: System) -> Iterator[str]:
    """The 2π of a turn comes with the conversion from rpm, so a typed one would be a second."""

    def is_speed(factor: Expr) -> bool:
        unit = system.unit(next(stems_in(factor), "")) if isinstance(factor, Sym | Member) else None
        if isinstance(factor, Quantity):
            unit = read_unit(factor.unit, system.symbolic.own_units)
        return unit is not None and unit.turns == 1 and dict(unit.dimensions) == {"time": -1}

    def doubt(speed: Expr, role: str) -> str:
        name = brief(speed, stars=True)
        return f'pi {role} {name}, but its unit already counts 2*pi for each turn; to keep pi, give {name} in "1/min"'

    for rule in (made.rule for made in system.symbolic.instantiations.values() if len(made.rule.sides) <= 3):
        for term in (node for side in rule.sides for node in walk(side) if isinstance(node, Mul)):
            factors = list(_factors_above(term))
            if PI in factors and (speed := next(filter(is_speed, factors), None)):
                yield doubt(speed, "multiplies")
        lone = rule.sides if rule.kind == "constraint" else (rule.target,)
        for side in (side for side in rule.sides if isinstance(side, Div) and PI in _factors_above(side.bottom)):
            if speed := next((each for each in lone if each is not side and is_speed(each)), None):
                yield doubt(speed, "divides the formula for")


def _factors_above(term: Expr) -> Iterator[Expr]:
    if isinstance(term, Mul):
        yield from (each for factor in term.factors for each in _factors_above(factor))
    else:
        yield from _factors_above(term.top) if isinstance(term, Div) else (term,)
