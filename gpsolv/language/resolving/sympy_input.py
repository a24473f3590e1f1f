"""A System from SymPy's expressions and relations."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import sympy

from gpsolv.algebra.bridge import from_sympy
from gpsolv.algebra.tree import ONE, ZERO, Relation, number
from gpsolv.errors import InputError
from gpsolv.model.core.variable import Variable
from gpsolv.model.system import Constraint, Objective, System

_RELATIONS: dict[str, Relation] = {"<=": "<=", "<": "<=", ">=": ">=", ">": ">=", "==": "="}


def system_from_sympy(
    objective: Any, constraints: Iterable[Any], maximize: bool, constants: Mapping[str, float], free: Iterable[str]
) -> System:
    if not isinstance(objective, sympy.Expr):
        raise InputError(
            f"a {type(objective).__name__} is not a problem", "give .alg text, a Path or a SymPy expression"
        )
    numbered = ((f"c{index}", each) for index, each in enumerate(constraints, 1))
    relations = dict(constraints.items() if isinstance(constraints, Mapping) else numbered)
    free = frozenset(free)
    rows = {str(label): _constraint(str(label), each, free) for label, each in relations.items()}
    symbols = objective.free_symbols.union(*(each.free_symbols for each in relations.values()))
    names = {symbol.name for symbol in symbols}
    if len(names) < len(symbols) or any(not name or name[0] == "#" for name in names):
        raise InputError("two symbols share a name, or a name is empty or starts with #", "rename one")
    if unknown := sorted((constants.keys() | free) - names):
        raise InputError(f"the problem has no {unknown[0]}", "name symbols that occur in it")
    for symbol in symbols:
        if symbol.is_positive is False and symbol.name not in constants:
            raise InputError(
                f"{symbol.name} is assumed not to be positive", "drop the assumption, and list it in free="
            )
    variables = [
        Variable(each.name, "free" if each.name in free else "positive", whole=bool(each.is_integer))
        for each in symbols
        if each.name not in constants
    ]
    return System(
        Objective(from_sympy(objective), maximize),
        rows,
        {name: number(value) for name, value in constants.items()},
        program_style=True,
    ).with_variables(*variables)


def _constraint(label: str, relation: Any, free: frozenset[str]) -> Constraint:
    if relation is sympy.true or relation is sympy.false:  # SymPy has settled it from the symbols' assumptions
        return Constraint(label, ZERO, "<=" if relation else ">=", ONE)
    if getattr(relation, "rel_op", None) not in _RELATIONS:
        raise InputError(f"{label} is not a SymPy relation", "write a <= b, a >= b, or Eq(a, b) in place of a == b")
    constraint = Constraint(label, from_sympy(relation.lhs), _RELATIONS[relation.rel_op], from_sympy(relation.rhs))
    return (
        replace(constraint, strict=True)
        if relation.rel_op in ("<", ">") and constraint.admitted_zero not in (None, *free)
        else constraint
    )
