"""The notes that bear on any answer to a problem. docs/modelling.md lists them, each with what silences it."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from gpsolv.doubts.fits import fits_left_behind, slack_fits
from gpsolv.doubts.statements import statements_of
from gpsolv.doubts.values import kept_positive_in_exp, pi_times_speed, values_typed_as_constraints
from gpsolv.errors import Doubt
from gpsolv.model.core.solution import Solution
from gpsolv.model.system import OBJECTIVE, System

_MOST_OF_A_KIND = 5


def doubts_about(system: System) -> list[str]:
    """They rest on the statements alone, and not on the answer."""
    parts = (*system.equations, system.symbolic, system.doubts)
    kept = system.memo.get("doubts", parts, lambda: _found(system), system.constants.keys())
    return [*kept, *fits_left_behind(system)[:_MOST_OF_A_KIND]]  # these turn on values, which the memo's key leaves out


def with_notes(system: System, solution: Solution) -> Solution:
    """With each note that bears on it, once."""
    slack = slack_fits(system, solution)[:_MOST_OF_A_KIND]
    return replace(solution, notes=list(dict.fromkeys([*doubts_about(system), *solution.notes, *slack])))


def _found(system: System) -> list[str]:
    stated = statements_of(system)
    kinds = [
        _from_reading(system),
        (text for each in stated for text in each.doubts),
        values_typed_as_constraints(system, stated),
        kept_positive_in_exp(system, stated),
    ]
    if system.symbolic:
        from gpsolv.doubts.members import starts_within_the_family, stray_members
        from gpsolv.doubts.names import (
            lone_variables,
            misspelt_members,
            shadowing_variables,
            variables_beside_idle_constants,
            variables_named_as_columns,
        )

        kinds += [stray_members(system, stated), shadowing_variables(system), lone_variables(system, stated)]
        kinds += [variables_beside_idle_constants(system, stated), misspelt_members(system), pi_times_speed(system)]
        kinds += [starts_within_the_family(system, stated), variables_named_as_columns(system)]
    return list(map(Doubt, dict.fromkeys(text for kind in kinds for text in islice(kind, _MOST_OF_A_KIND))))


def _from_reading(system: System) -> Iterator[str]:
    """Each lasts as long as the equation or the name that it came with."""
    excluded = {row.label for row in system.singles() if row.excluded} if system.doubts else set()
    for subject, texts in system.doubts.items():
        is_name = subject in system.constants or subject in system.variable_set or system.symbolic.concerns(subject)
        is_equation = subject == OBJECTIVE or (system.has_label(subject) and subject not in excluded)
        if is_name or is_equation or subject in system.symbolic.instances:
            yield from texts
