"""Variables that may be 0: which of them cannot be after all, and what the rest do to a geometric program."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace

from gpsolv.algebra.tree import ZERO, names_in
from gpsolv.errors import GpsolvError
from gpsolv.lowering.signomial.expansion import Expander
from gpsolv.lowering.signomial.term import Term
from gpsolv.model.core.variable import Variable
from gpsolv.model.restrictions import domain_of_problem, signs_with_zeros
from gpsolv.model.sense import minimised
from gpsolv.model.signs import NO_VALUE
from gpsolv.model.system import Constraint, System


def with_needless_zeros_barred(system: System, assume: Collection[str] = ()) -> System:
    """The same problem, in which a variable admits 0 only if the problem is defined there and may be feasible.

    With `x*y >= 4` neither can be 0, and then nor can z with `z >= x + w`. The names in `assume` are taken as positive.
    """
    open_ = set(system.admits_zero.intersection(system.variables)) - set(assume)
    open_ -= {name for name in open_ if system.given_range(name)[0] > 0}
    for expr, signs in domain_of_problem(system):
        open_ -= {name for name in names_in(expr) & open_ if not signs_with_zeros(expr, system, (name,)) & signs}
    rows = [row for each in system.included if not each.names.isdisjoint(open_) for row in _forcing_rows(each, system)]
    while forced := {
        name for small, large in rows if any(open_.isdisjoint(term) for term in small) for name in open_ & large
    }:
        open_ -= forced
    never_zero = system.admits_zero.intersection(system.variables) - open_
    return barred(system, {name for name in never_zero if not system.variable(name).choices})


def _forcing_rows(constraint: Constraint, system: System) -> Iterator[tuple[list[set[str]], set[str]]]:
    """The names in each term of the smaller side, and those that every term of the larger side has."""
    expander = Expander(system)
    with suppress(GpsolvError):
        terms = expander.expand(constraint.difference)
        for way in () if expander.auxiliaries else (1, -1) if constraint.relation == "=" else (1,):
            if large := [set(term.powers) for term in terms if way * term.sign < 0]:
                yield [set(term.powers) for term in terms if way * term.sign > 0], set.intersection(*large)


def barred(system: System, names: Collection[str]) -> System:
    """The problem with these variables strictly positive."""
    records = []
    for record in map(system.variable, names):
        lower = record.lower and replace(record.lower, strict=record.lower.value == ZERO)
        records.append(replace(record, sign="positive", lower=lower))
    strict = [replace(each, strict=True) for each in system.included if each.admitted_zero in names]
    strict += [replace(system.constraints[label], admits="") for label, x in system.zero_floors.items() if x in names]
    return system.with_constraints(*strict).with_variables(*records) if names else system


def with_zeros_taken(system: System) -> System | None:
    """The problem with every variable that still admits 0 fixed there, if that is sure to be best; otherwise None.

    It is so in a geometric program as typed. Each term that such a variable is in can only cost something, unless
    it stands alone on a larger side; and then every term of the smaller side has such a variable too, and 0 <= 0.
    """
    assert system.objective
    zeros, expander = system.admits_zero.intersection(system.variables), Expander(system)
    for expr, signs in domain_of_problem(system):
        if not (zeros.isdisjoint(names_in(expr)) or NO_VALUE < signs_with_zeros(expr, system, zeros) <= signs):
            return None
    try:
        costs = expander.expand(minimised(system.objective))
        rows = [
            (each, expander.expand(each.difference)) for each in system.included if not zeros.isdisjoint(each.names)
        ]
    except GpsolvError:
        return None

    def vanishes(term: Term) -> bool:
        return not zeros.isdisjoint(term.powers)

    if expander.auxiliaries or any(term.sign < 0 and vanishes(term) for term in costs):
        return None
    for constraint, terms in rows:
        gives_room = any(vanishes(term) and (term.sign < 0 or constraint.relation == "=") for term in terms)
        if gives_room and not all(map(vanishes, terms)):
            return None
    if any(system.given_range(name)[1] < 0 or system.variable(name).choices for name in zeros):
        return None
    held = system.with_variables(*map(Variable, zeros))
    return replace(held, constants={**system.constants, **dict.fromkeys(zeros, ZERO)})


def gainful_names(system: System) -> set[str]:
    """The variables of an objective that is one term to maximise, which is worth nothing if any of them is 0."""
    assert system.objective
    with suppress(GpsolvError):
        varying = [term for term in Expander(system).expand(minimised(system.objective)) if term.powers]
        if len(varying) == 1 and varying[0].sign < 0:
            return set(varying[0].powers)
    return set()
