"""The objective and the constraints treated alike, with their histories and their side conditions."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

from gpsolv.algebra.tree import Expr
from gpsolv.model.system import Constraint, Earlier, Objective, System

Equation = Constraint | Objective
AnyEquation = TypeVar("AnyEquation", Constraint, Objective)


def equations_of(system: System) -> Iterator[Equation]:
    if system.objective:
        yield system.objective
    yield from system.constraints.values()


def imposed(system: System) -> Iterator[Equation]:
    """The objective, and the constraints that are not excluded."""
    return (each for each in equations_of(system) if isinstance(each, Objective) or not each.excluded)


def is_added(equation: Equation) -> bool:
    """Whether it is a side condition or the definition of a new variable, and so no part of the problem as typed."""
    if isinstance(equation, Objective):
        return False
    return bool(equation.serves) or (equation.definition is not None and equation.definition.kind != "assumed")


def labelled(system: System, label: str) -> Equation:
    equation = system.constraints.get(label) or system.objective
    assert equation
    return equation


def with_equations(system: System, changed: Sequence[Equation]) -> System:
    """The problem with these equations. Each replaces the one with its label, or is added at the end."""
    objective = next((each for each in changed if isinstance(each, Objective)), system.objective)
    constraints = [each for each in changed if isinstance(each, Constraint)]
    return replace(system.with_constraints(*constraints) if constraints else system, objective=objective)


def with_sides(equation: Equation, change: Callable[[Expr], Expr]) -> Equation:
    """The equation with each side changed; the same object if none did."""
    sides = tuple(map(change, equation.sides))
    if sides == equation.sides:
        return equation
    if isinstance(equation, Objective):
        return replace(equation, expr=sides[0])
    return replace(equation, lhs=sides[0], rhs=sides[1])


def history_of(equation: Equation) -> tuple[Earlier, ...]:
    """An equation's earlier forms; none if something other than algebra has rewritten it since."""
    return equation.history if equation.history and equation.history[-1].led_to == equation.sides else ()


def with_history(equation: AnyEquation, history: Sequence[Earlier]) -> AnyEquation:
    if not (history or equation.history):
        return equation
    steps = [replace(each, led_to=()) if each.led_to else each for each in history]
    if steps:
        steps[-1] = replace(steps[-1], led_to=equation.sides)
    return replace(equation, history=tuple(steps))


def typed_form(equation: Equation) -> Equation:
    """An equation's last form that relied on nothing."""
    history = history_of(equation)
    return history[0].form if history else equation


def as_equality(constraint: Constraint) -> Constraint:
    """The constraint taken as tight and imposed, in its earlier forms too."""
    history = [
        replace(each, form=as_equality(each.form))
        for each in history_of(constraint)
        if isinstance(each.form, Constraint)
    ]
    return with_history(replace(constraint, relation="=", excluded=False, strict=False), history)


def with_dependants(system: System, labels: Iterable[str]) -> list[str]:
    """These labels, then those of their side conditions, and of theirs."""
    found = list(labels)
    seen = set(found)
    for label in found:  # the list grows as it is read
        for other in system.constraints[label].conditions if label in system.constraints else ():
            if other not in seen and other in system.constraints and system.constraints[other].serves:
                seen.add(other)
                found.append(other)
    return found
