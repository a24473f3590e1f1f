"""Carrying out a step of algebra: its side conditions, and the record that lets it be taken back."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from gpsolv.algebra.tree import Sym
from gpsolv.model.signs import POSITIVE
from gpsolv.model.system import Constraint, Earlier, Premise, System
from gpsolv.reshape.domains import as_constraint, beyond
from gpsolv.reshape.equations import Equation, history_of, imposed, labelled, with_equations, with_history
from gpsolv.reshape.facts import Facts, Grounds

Change = Callable[[Equation, Grounds], Equation]
Progress = Callable[[int, int], None]  # is told how many equations are done, and of how many


def unwatched(done: int, count: int) -> None:
    """Progress that nobody is told of."""


def stepped(
    system: System, labels: Sequence[str], change: Change, progress: Progress = unwatched, facts: Facts | None = None
) -> System:
    """The problem with these equations changed, and a side condition for what would be lost of their domains.

    `facts` are those of the system, unless the step is the second half of one that began from another.
    """
    facts = facts or Facts(system)
    changed: list[Equation] = []
    for done, label in enumerate(labels):
        progress(done, len(labels))
        old, grounds = labelled(system, label), Grounds(facts)
        if (new := change(old, grounds)) is old or new == old:
            continue
        needs = [("sign", each) for each in grounds.required]
        needs += [("domain", each) for each in beyond(old.sides, new.sides, grounds)]
        new, conditions = _with_conditions(system, new, needs, grounds)
        changed += [recorded(old, new, grounds.premises), *conditions]
    if not changed:
        return system
    result = with_equations(system, changed)
    return _with_zeros_guarded(result, facts) if system.admits_zero else result


def recorded(old: Equation, new: Equation, premises: tuple[Premise, ...] = (), rests_on: str = "") -> Equation:
    """The new form, with the old one behind it unless the step holds whatever may be edited."""
    if isinstance(old, Constraint) and isinstance(new, Constraint) and new.admission != old.admission:
        new = replace(new, admits=old.admission or "")
    history = history_of(old)
    if premises or rests_on or new.conditions != old.conditions:
        history += (Earlier(_bare(old), premises, rests_on),)
    return with_history(new, history)  # type: ignore[type-var]


def _bare(equation: Equation) -> Equation:
    """Without its history, or its being excluded, which is no part of a form."""
    if isinstance(equation, Constraint) and equation.excluded:
        equation = replace(equation, excluded=False)
    return replace(equation, history=()) if equation.history else equation


def side_conditions(
    system: System, owner: str, needs: Iterable[tuple[str, Premise]], grounds: Grounds
) -> list[Constraint]:
    """A constraint for each need, which comes with the word that ends its label."""
    made: dict[str, Constraint] = {}
    for word, need in needs:
        label = system.unused_label(f"{owner}_{word}", taken=made)
        made[label] = replace(as_constraint(label, need, grounds), serves=owner)
    return list(made.values())


def _with_conditions(
    system: System, owner: Equation, needs: Sequence[tuple[str, Premise]], grounds: Grounds
) -> tuple[Equation, list[Constraint]]:
    if not needs:
        return owner, []
    excluded = isinstance(owner, Constraint) and owner.excluded
    conditions = [replace(each, excluded=excluded) for each in side_conditions(system, owner.label, needs, grounds)]
    return replace(owner, conditions=(*owner.conditions, *(each.label for each in conditions))), conditions


def _with_zeros_guarded(system: System, before: Facts) -> System:
    """A step may cancel the very pole that showed x not to be 0. `x > 0` must then say so."""
    lost = before.never_zero - Facts(system).kept_from_zero - system.substitutions.keys()
    for owner in list(imposed(system)) if lost else ():
        history = history_of(owner)
        used = lost.intersection(name for each in history for name in each.form.names) if history else set()
        if used:
            needs = [("domain", Premise(Sym(name), POSITIVE)) for name in sorted(used)]
            guarded, conditions = _with_conditions(system, owner, needs, Grounds(before))
            system = with_equations(system, [guarded, *conditions])
            lost -= used
    return system
