"""`tight`: taking a constraint as an equality, solving it for a variable and substituting."""

from dataclasses import replace

from gpsolv.algebra.printer import brief
from gpsolv.algebra.products import as_products
from gpsolv.algebra.tree import Sym
from gpsolv.errors import InputError
from gpsolv.lowering.signomial.form import form_of
from gpsolv.model.system import Constraint, System
from gpsolv.reshape.equations import as_equality, typed_form
from gpsolv.reshape.exclusion import marked
from gpsolv.reshape.facts import Facts, Grounds
from gpsolv.reshape.isolating import isolated
from gpsolv.reshape.relaxations import with_equalities_for
from gpsolv.reshape.substitution import assuming, eliminate

_MOST_TRIED = 30  # variables, when none is named
_KINDS = ("posynomial", "signomial", "general", "incomplete")  # from the simplest


def take_as_tight(system: System, label: str, name: str | None = None) -> System:
    """Eliminates a variable by the constraint. With no variable named, the one goes that leaves the simplest form."""
    constraint = system.constraints[label]
    if constraint.strict:
        raise InputError(f"{label} is strict, so it is never tight", "choose another constraint")
    if constraint.excluded:
        system = marked(system, [label], excluded=False)
    system = with_equalities_for(system, constraint.names, but=label)
    names = [name] if name else [each for each in system.variables if each in constraint.names][:_MOST_TRIED]
    names.sort(key=lambda each: _stands_to_several_powers(constraint, each))  # a tie goes against a quadratic
    results, refusal = [], InputError(f"{label} has no variable")
    for each in names:
        try:
            results.append(_tightened(system, label, each))
        except InputError as error:
            refusal = error
    if not results:
        raise refusal
    best = min(results, key=_awkwardness) if len(results) > 1 else results[0]
    # Preprocessing may have put the constants' present values into the constraint.
    lhs, rhs = typed_form(system.as_typed.constraints.get(label, constraint)).sides
    return assuming(best, Constraint(label, lhs, "=", rhs))


def _stands_to_several_powers(constraint: Constraint, name: str) -> bool:
    terms = as_products(constraint.difference, ())
    return len({term.powers.get(Sym(name)) for term in terms} - {None}) > 1


def _awkwardness(system: System) -> tuple[int, int]:
    form = form_of(system)
    return _KINDS.index(form.kind), form.size.terms or 0


def _tightened(system: System, label: str, name: str) -> System:
    source = as_equality(system.constraints[label])
    if source.admission:
        source = replace(source, admits=source.admission)
    grounds = Grounds(Facts(system.with_constraints(source)))
    value = isolated(source, name, grounds).rhs
    rest = replace(
        system,
        constraints={other: each for other, each in system.constraints.items() if other != label},
        removed={**system.removed, label: f"{label} was taken as tight, and gave {name} = {brief(value)}."},
    )
    return eliminate(rest, source, name, value, grounds)
